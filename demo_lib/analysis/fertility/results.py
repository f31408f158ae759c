"""The results of the chapter on fertility."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import fertility, plots
from demo_lib.ages import between
from demo_lib.analysis.fertility import observed
from demo_lib.analysis.mortality import DEATH_RATES, years_used
from demo_lib.analysis.shared.events import share_registered
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.study import Study


def late_births(study: Study, out: Ledger) -> pd.DataFrame:
    shares, title = share_registered(study, "births"), "Births by delay in registration"
    out.table("late_births", shares, title, digits={"births": 0}, rows=slice(-6, None))
    return shares


def birth_rates(study: Study, out: Ledger) -> None:
    births, population = observed.births_and_population(study)
    total, women = births.sum("age"), population.sel(sex="female", drop=True)
    rates: dict[str, Any] = {
        "crude_birth_rate": 1000 * total / population.sum(["sex", "age"]),
        "general_fertility_rate": 1000 * total / between(women, 15, 50),
    }
    digits = {"births": 0} | dict.fromkeys(rates, 2)
    out.table(
        "birth_rates", {"births": total, **rates}, "Yearly births, and rates per 1,000", digits
    )
    out.indicators(**rates)


def rates_by_age(study: Study, out: Ledger) -> xr.DataArray:
    fx = observed.observed_fertility(study)
    out.figure(
        "fertility_rates",
        lambda: plots.lines(1000 * fx, "Births per 1,000 women", midpoints=True, y_range=(0, None)),
        "{place}: fertility by mother's age",
    )
    out.table("fertility_rates", fx, "Births per woman per year", digits=4)
    return fx


def total_fertility(study: Study, out: Ledger) -> None:
    fx = observed.observed_fertility(study)
    tfr, age = fertility.total_fertility(fx), fertility.mean_age_at_childbearing(fx)
    grr = fertility.gross_reproduction(fx, study.settings.sex_ratio_at_birth)
    used = years_used(observed.fertility_periods(study))
    table = {"years_used": used, "tfr": tfr, "grr": grr, "mean_age": age}
    out.table("total_fertility", table, "Level and timing of fertility", digits=2)
    out.indicators(tfr=tfr, grr=grr, mean_age_at_childbearing=age)
    out.finding(
        "At {year} rates, a woman in {place} has {tfr:.2f} children, at a mean age of {age:.1f}.",
        year=fx["year"][-1],
        tfr=tfr[-1],
        age=age[-1],
    )


def net_reproduction(study: Study, out: Ledger) -> xr.DataArray:
    rates, women = observed.rates_and_female_tables(study)
    nrr = fertility.net_reproduction(rates, women, study.settings.sex_ratio_at_birth)
    replacement = fertility.total_fertility(rates) / nrr
    growth = 100 * np.log(nrr) / fertility.mean_age_at_childbearing(rates)
    table = {"nrr": nrr, "replacement_fertility": replacement, "long_run_growth_percent": growth}
    out.table("net_reproduction", table, "Net reproduction", digits=2)
    out.indicators(nrr=nrr)
    return replacement


def shape(study: Study, out: Ledger) -> tuple[xr.DataArray, xr.DataArray]:
    fx = observed.observed_fertility(study)
    peak, shares = fertility.peak_type(fx), 100 * fertility.concentration(fx)
    out.table("fertility_peak", peak.rename("peak"), "Type of peak")
    out.table(
        "fertility_concentration", shares.rename("percent"), "Share of total fertility (%)", 1
    )
    return peak, shares


def gompertz_parameters(study: Study, out: Ledger) -> None:
    fx = observed.observed_fertility(study)
    fit = fertility.fit_gompertz(fx, (fx / fertility.total_fertility(fx)).mean("year"))
    out.table("gompertz_parameters", {"A": fit.level, "B": fit.slope}, "Gompertz's parameters", 3)


PARTS: Parts = {
    late_births: [observed.LATE_BIRTHS],
    birth_rates: [observed.BIRTHS],
    rates_by_age: [],
    total_fertility: [],
    net_reproduction: [DEATH_RATES],
    shape: [],
    gompertz_parameters: [],
}
