"""The results of the chapter on annuities."""

from typing import Any

import pandas as pd
import xarray as xr

from demo_lib import plots
from demo_lib.ages import SEXES
from demo_lib.analysis.annuities import pricing
from demo_lib.analysis.annuities.regulatory import study_table
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.mortality.annuities import annuity, commutation, insurance, net_premium, reserves
from demo_lib.mortality.joint_lives import joint_table, pension_with_survivor, reversionary_annuity
from demo_lib.study import Study

_TERM = 20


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
    table = _contract_values(_both_bases(study, age), age).to_dataset("basis")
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


def policy_reserves(study: Study, out: Ledger) -> None:
    """Policies of 1, bought twenty years before `annuity_age` on the cohort table."""
    age = max(study.settings.annuity_age - _TERM, pricing.YOUNGEST)
    columns = commutation(pricing.cohort_table(study, age), study.settings.interest_rate)
    policies: dict[str, dict[str, Any]] = {"Whole life": {}, "Temporary": {"term": _TERM}}
    policies["Endowment"] = {"term": _TERM, "endowment": True}
    premiums = {name: net_premium(columns, age, **terms) for name, terms in policies.items()}
    title = "Yearly net premiums at age {age}, for life or for twenty years"
    out.table(
        "net_premiums",
        xr.Dataset(premiums).to_dataarray("contract").rename("premium"),
        title,
        5,
        age=age,
    )
    held = {
        name: reserves(columns, age, **terms)[..., : _TERM + 1] for name, terms in policies.items()
    }
    out.save(
        "reserves", xr.Dataset(held).to_dataarray("contract").rename("reserve"), "Net reserves"
    )


def couples(study: Study, out: Ledger) -> None:
    settings = study.settings
    ages = (
        settings.annuity_age,
        max(settings.annuity_age - settings.spouse_age_gap, pricing.YOUNGEST),
    )
    tables = [
        pricing.cohort_table(study, x).sel(sex=sex) for sex, x in zip(SEXES, ages, strict=True)
    ]
    title = "Annuities on a man of {his} and a woman of {hers}"
    out.table(
        "couple_annuities", _couple_values(study, tables, ages), title, 4, his=ages[0], hers=ages[1]
    )


def regulatory(study: Study, out: Ledger) -> None:
    if not study.settings.annuity_table:
        return
    age, columns = (
        study.settings.annuity_age,
        commutation(study_table(study), study.settings.interest_rate),
    )
    values = _contract_values(columns, age).rename("value")
    out.table("regulatory_values", values, "Present values on the regulatory table", 4)
    out.finding(
        "On the regulatory table, the life annuity costs {men:.2f} for a man and {women:.2f} "
        "for a woman.",
        men=values.sel(sex="male")[0],
        women=values.sel(sex="female")[0],
    )


def _couple_values(study: Study, tables: list[xr.Dataset], ages: tuple[int, int]) -> pd.Series:
    interest, share = study.settings.interest_rate, study.settings.survivor_share
    values = {
        name: annuity(commutation(joint_table(*tables, ages, status), interest), 0)
        for name, status in (("While both live", "joint"), ("While either lives", "last"))
    }
    values["To his widow"] = reversionary_annuity(*tables, ages, interest)
    values["His pension with her benefit"] = pension_with_survivor(*tables, ages, interest, share)
    return pd.Series(values, dtype=float, name="value").rename_axis("contract")


def _contract_values(columns: xr.Dataset, age: int) -> xr.DataArray:
    prices = {
        "Life annuity": annuity(columns, age),
        "Life annuity paid monthly": annuity(columns, age, payments=12),
        "Annuity for ten years": annuity(columns, age, 10),
        "Annuity deferred ten years": annuity(columns, age, deferred=10),
        "Whole-life insurance": insurance(columns, age),
        "Insurance for ten years": insurance(columns, age, 10),
        "Endowment at ten years": insurance(columns, age, 10, endowment=True),
        "Yearly premium for whole-life insurance": net_premium(columns, age),
    }
    return xr.Dataset(prices).to_dataarray("contract")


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
    policy_reserves: [],
    couples: [],
    regulatory: [],
}
