"""Each small area's survival and fertility through time, by Brass's and Gompertz's models."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, align_ages, regroup
from demo_lib.errors import listening
from demo_lib.fertility import (
    bilogit,
    fertility_rates,
    fit_gompertz,
    gompertz_rates,
    spread_fertility,
    total_fertility,
)
from demo_lib.mortality import (
    brass_logit,
    brass_survivors,
    fit_brass,
    life_table,
    life_table_from_survivors,
    survival_ratios,
)
from demo_lib.smallarea.cohorts import in_five_years
from demo_lib.smallarea.history import History, Unavailable, ratio
from demo_lib.smallarea.trends import prolong_polynomial

NO_EVENTS = "no births or deaths in a cell: leans on its parent's rate"
# Life tables are found by iteration, which slows once they outgrow the processor's cache.
_AREAS_AT_ONCE = 1000


@dataclass(frozen=True)
class VitalRates:
    """`survival` (area, step, sex, age at its end) and `fertility` (area, step, age)."""

    survival: Floats
    fertility: Floats
    rules: dict[str, int]


def vital_rates(history: History, years: np.ndarray) -> VitalRates:
    """Rates at the middle of five-year steps, from the births and deaths around each census.

    An area's standard is the mean of its own logits (or bilogits) over the censuses. Both
    parameters of each model, and the logarithm of total fertility, follow straight lines, which
    stop as far beyond the launch as the first census lies before it.
    """
    deaths, births = history.deaths, history.births
    if (
        deaths is None
        or births is None
        or not {"sex", "age"} <= set(deaths.dims)
        or "age" not in births.dims
        or history.launch not in np.intersect1d(deaths["year"], births["year"])
    ):
        raise Unavailable("deaths by sex and age, and births by mother's age, at the launch")
    ages = history.by_age()
    ages = ages.copy(data=history.filled(ages.values)[0])
    died, exposed = align_ages(*xr.align(deaths, ages, exclude=["age"]))
    if not in_five_years(AgeGrid.of(died)):
        raise Unavailable("deaths in five-year groups up to age 55 or more")
    born, women = xr.align(births, ages.sel(sex="female", drop=True), exclude=["age"])
    fertility = fertility_rates(born, women + 1e-9)
    women = regroup(women, AgeGrid.of(fertility))
    empty = int((died == 0).any("year").sum() + (fertility == 0).any("year").sum())
    return VitalRates(
        _survival(history, _steadied(history, died, exposed), years),
        _fertility(history, _steadied(history, fertility * (women + 1e-9), women), years),
        {NO_EVENTS: empty},
    )


def _steadied(history: History, events: xr.DataArray, exposed: xr.DataArray) -> xr.DataArray:
    """Rates after adding to each cell one event, and the people who would have it in the parent."""
    counts, people = events.values, exposed.values
    parent = ratio(history.of_parent(counts), history.of_parent(people), 0.2).clip(1e-6, 1)
    return events.copy(data=(counts + 1) / (people + 1 / parent))


def _trend(parameter: xr.DataArray, years: Floats) -> xr.DataArray:
    known = parameter["year"].values
    held = np.clip(years, known[0], 2 * known[-1] - known[0]) - known[-1]
    parameter = parameter.transpose("area", "year", ...)
    values = prolong_polynomial(parameter.values, known - known[-1], held, min(len(known) - 1, 1))
    return parameter.isel(year=[0] * len(years)).copy(data=values).assign_coords(year=years)


def _survival(history: History, mx: xr.DataArray, years: Floats) -> Floats:
    starts = range(0, len(mx), _AREAS_AT_ONCE)
    ratios = np.concatenate([_brass_ratios(mx[i : i + _AREAS_AT_ONCE], years) for i in starts])
    missing = len(history.grid.starts) - ratios.shape[-1]
    return np.pad(ratios, [(0, 0)] * 3 + [(0, missing)], mode="edge")


def _brass_ratios(mx: xr.DataArray, years: Floats) -> Floats:
    lx = life_table(mx)["lx"]
    standard = 1 / (1 + np.exp(2 * brass_logit(lx).mean("year")))
    fit = fit_brass(lx, standard)
    modelled = brass_survivors(
        _trend(fit.level, years), _trend(fit.slope, years).clip(0.5, 2), standard
    )
    with listening():  # the observed rates have been judged above
        table = life_table_from_survivors(modelled, mx.isel(age=-1, drop=True).mean("year"))
    return survival_ratios(table, 5).transpose("area", "year", "sex", "age").values


def _fertility(history: History, fx: xr.DataArray, years: Floats) -> Floats:
    shares = np.exp(-np.exp(bilogit(fx).mean("year")))
    standard = shares.copy(data=np.diff(shares.values, prepend=0) / fx["width"].values)
    fit, level = fit_gompertz(fx, standard), np.exp(_trend(np.log(total_fertility(fx)), years))
    slope = _trend(fit.slope, years).clip(0.5, 2)
    rates = gompertz_rates(_trend(fit.level, years), slope, standard, level)
    return spread_fertility(rates, history.grid).transpose("area", "year", "age").values
