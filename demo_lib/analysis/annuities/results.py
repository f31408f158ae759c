"""The results of the chapter on annuities."""

import pandas as pd
import xarray as xr

from demo_lib import plots
from demo_lib.analysis.annuities import pricing
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.mortality.annuities import annuity, commutation, insurance, net_premium
from demo_lib.study import Study


def cohort_table(study: Study, out: Ledger) -> tuple[xr.Dataset, xr.Dataset]:
    age, start = study.settings.annuity_age, study.launch + 1
    period, cohort = _tables(study, age)
    curves = {"Period": period["lx"], "Cohort": cohort["lx"]}
    out.figure(
        "cohort_survivors",
        lambda: plots.lines(curves, "Survivors", dashed=["Period"]),
        "Survivors of 100,000 people aged {age} in {year}, {place}",
        age=age,
        year=start,
    )
    out.save("cohort_life_table", cohort.assign_coords(year=start), "Cohort life table")
    table = xr.Dataset({"period": period["ex"], "cohort": cohort["ex"]})
    out.table("cohort_expectancy", table, "Years of life remaining", 2, rows=slice(None, None, 10))
    return period, cohort


def commutation_columns(study: Study, out: Ledger) -> None:
    interest = study.settings.interest_rate
    columns = commutation(pricing.cohort_table(study, study.settings.annuity_age), interest)
    title = "Commutation columns of the cohort at {interest:.2%}"
    out.table("commutation_columns", columns, title, 1, slice(None, None, 10), interest=interest)


def contracts(study: Study, out: Ledger) -> None:
    age = study.settings.annuity_age
    both = _both_bases(study, age)
    prices = {
        "Life annuity": annuity(both, age),
        "Life annuity paid monthly": annuity(both, age, payments=12),
        "Annuity for ten years": annuity(both, age, 10),
        "Annuity deferred ten years": annuity(both, age, deferred=10),
        "Whole-life insurance": insurance(both, age),
        "Insurance for ten years": insurance(both, age, 10),
        "Endowment at ten years": insurance(both, age, 10, endowment=True),
        "Yearly premium for whole-life insurance": net_premium(both, age),
    }
    table = xr.Dataset(prices).to_dataarray("contract").to_dataset("basis")
    out.table(
        "annuity_values", table, "Present values at age {age}, for a benefit of 1", 4, age=age
    )


def shortfall(study: Study, out: Ledger) -> None:
    age, buyers = study.settings.annuity_age, range(pricing.YOUNGEST, 81, 10)
    pensions = [annuity(_both_bases(study, x), x, deferred=max(65 - x, 0)) for x in buyers]
    extra = 100 * _over_period(xr.concat(pensions, pd.Index(buyers, name="age_at_purchase")))
    out.figure(
        "annuity_shortfall",
        lambda: plots.bars(
            extra, "% above the period price", x="age_at_purchase", x_label="Age at purchase"
        ),
        "What a pension from 65 costs on the cohort table",
    )
    title = "Cohort price over period price, % more"
    out.table("annuity_shortfall", extra.rename("percent"), title, digits=1)
    prices = annuity(_both_bases(study, age), age)
    value, gap = prices.sel(basis="cohort", drop=True), _over_period(prices)
    out.finding(
        "At {interest:.2%}, a life annuity of 1 from age {age} costs {men:.2f} for a man and "
        "{women:.2f} for a woman: {men_gap:+.1%} and {women_gap:+.1%} against the period table.",
        interest=study.settings.interest_rate,
        age=age,
        men=value.sel(sex="male"),
        women=value.sel(sex="female"),
        men_gap=gap.sel(sex="male"),
        women_gap=gap.sel(sex="female"),
    )
    out.indicators(year=study.launch + 1, life_annuity=value)


def longevity_risk(study: Study, out: Ledger) -> xr.Dataset:
    simulated = pricing.simulated_annuities(study)
    prices = simulated["value"]
    out.figure(
        "annuity_distribution",
        lambda: plots.histogram(prices, "Cost of the annuity", "Paths", quantile=0.995),
        "The cost of a life annuity over simulated mortality, {place}",
    )
    quantiles = prices.quantile([0.025, 0.1, 0.5, 0.9, 0.975, 0.995], "path")
    out.table("annuity_quantiles", quantiles, "Quantiles of the cost of a life annuity", digits=2)
    margin = prices.quantile(0.975, "path") / prices.median("path") - 1
    out.finding(
        "To cover 97.5% of the paths of mortality, a woman's annuity needs {women:.1%} more than "
        "its median cost, and a man's {men:.1%}.",
        women=margin.sel(sex="female"),
        men=margin.sel(sex="male"),
    )
    return simulated


def _tables(study: Study, age: int) -> tuple[xr.Dataset, xr.Dataset]:
    return pricing.period_table(study, age), pricing.cohort_table(study, age)


def _both_bases(study: Study, age: int) -> xr.Dataset:
    tables = xr.concat(_tables(study, age), pd.Index(["period", "cohort"], name="basis"))
    return commutation(tables, study.settings.interest_rate)


def _over_period(prices: xr.DataArray) -> xr.DataArray:
    return prices.sel(basis="cohort", drop=True) / prices.sel(basis="period", drop=True) - 1


PARTS: Parts = {
    cohort_table: [],
    commutation_columns: [],
    contracts: [],
    shortfall: [],
    longevity_risk: [pricing.LONGEVITY_RISK],
}
