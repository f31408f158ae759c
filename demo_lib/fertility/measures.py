"""Measures of fertility. Rates are births per woman per year, in closed age groups."""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import (
    AgeGrid,
    Table,
    align_ages,
    between,
    common_grid,
    on_grid,
    padded,
    rates,
    regroup,
)
from demo_lib.ages.inputs import (
    BIRTHS,
    COLUMNS,
    FERTILITY,
    SCHEDULE,
    SEX_RATIO,
    TOTAL,
    WOMEN,
    columns_of,
    takes,
)
from demo_lib.census import graduate
from demo_lib.errors import InputError, listing, warn

FIVE_YEAR_MOTHERS = AgeGrid(tuple(range(15, 50, 5)), 50)


@takes(births=BIRTHS, women=WOMEN)
def fertility_rates(births: Table, women: Table) -> Any:
    """Age-specific rates at 15-49, from a year's births by mother's age and mid-year women.

    Births to mothers under 15 join the first group and those at 50 and over the last, so that
    none is lost. Where births stop inside a group of women, the rest of the group has none.
    """
    born, exposed = _filling_groups(births, AgeGrid.of(women)), women
    shared = common_grid(AgeGrid.of(born), AgeGrid.of(exposed))
    starts = [age for age in shared.starts if 15 <= age < 50]
    if len(starts) < 2:
        raise InputError(
            f"Births by ages {listing(AgeGrid.of(born).labels)} and women by ages "
            f"{listing(AgeGrid.of(exposed).labels)} share too few groups within 15-49."
        )
    after = shared.bounds[shared.starts.index(starts[-1]) + 1]
    grid = AgeGrid(tuple(starts), int(min(after, 50)))
    edges = [0, *np.searchsorted(born["age"].values, starts[1:])]
    folded = on_grid(np.add.reduceat(born.values, edges, axis=-1), born, grid)
    return rates(folded, regroup(exposed, grid)).rename("fx")


@takes(women=WOMEN, births=TOTAL)
def general_fertility_rate(births: Any, women: Table) -> Any:
    """A year's total `births` per woman aged 15-49."""
    return births / between(women, 15, 50)


@takes(fx=FERTILITY)
def total_fertility(fx: Table) -> Any:
    """Children per woman who lives through these rates.

    >>> import pandas as pd
    >>> total_fertility(pd.Series([0.1, 0.2, 0.1], index=[20, 25, 30]))
    2.0
    """
    return (fx * fx["width"]).sum("age").rename("tfr")


@takes(fx=FERTILITY, sex_ratio=SEX_RATIO)
def gross_reproduction(fx: Table, sex_ratio: float = 1.05) -> Any:
    """Daughters per woman, with `sex_ratio` boys born for each girl and no deaths."""
    return total_fertility(fx) / (1 + sex_ratio)


@takes(fx=FERTILITY, female_table=COLUMNS, sex_ratio=SEX_RATIO)
def net_reproduction(fx: Table, female_table: Any, sex_ratio: float = 1.05) -> Any:
    """Daughters per newborn girl: the sum of fx Lx / l0 over ages, times the share of girls."""
    years, lx = columns_of(female_table, "Lx", "lx")
    if AgeGrid.of(lx).starts[0]:
        raise InputError("Net reproduction counts newborn girls. Give a life table from age 0.")
    if "sex" in lx.coords and "sex" not in fx.dims and (lx["sex"] == "male").any():
        warn('Net reproduction needs the life table of women. Select `sex="female"`.')
    children = _filling_groups((fx * fx["width"]).rename("children"), AgeGrid.of(years))
    children, years = align_ages(children, years)
    daughters = (children / children["width"] * years).sum("age", skipna=False)
    return (daughters / lx.isel(age=0, drop=True) / (1 + sex_ratio)).rename("nrr")


@takes(fx=SCHEDULE)
def mean_age_at_childbearing(fx: Table) -> Any:
    """The mean of the groups' midpoints, weighted by the rates; of all births, not the first."""
    children = fx * fx["width"]
    middle = fx["age"] + fx["width"] / 2
    return (children * middle).sum("age") / children.sum("age")


@takes(fx=SCHEDULE)
def peak_type(fx: Table) -> Any:
    """Where the schedule peaks: `early` (20-24), `late` (25-29), `broad` (those two within 5%
    of each other), or `displaced` (under 20, or from 30).
    """
    shares = _shares(fx, FIVE_YEAR_MOTHERS)
    peak = shares.round(9).idxmax("age")
    pair = shares.sel(age=[20, 25])
    broad = pair.min("age") >= 0.95 * pair.max("age")
    names = np.select(
        [~peak.isin([20, 25]), broad, peak == 20], ["displaced", "broad", "early"], "late"
    )
    return peak.copy(data=names)


@takes(fx=SCHEDULE)
def concentration(fx: Table) -> Any:
    """Shares of total fertility under age 20, at 20-34 and from 35."""
    return _shares(fx, AgeGrid((15, 20, 35), 50))


def _filling_groups(births: xr.DataArray, grid: AgeGrid) -> xr.DataArray:
    """Births with empty ages on both sides, as far as the nearest bounds of `grid`."""
    own = AgeGrid.of(births).bounds
    low = max((bound for bound in grid.bounds if bound <= own[0]), default=own[0])
    high = min((bound for bound in grid.bounds if own[-1] <= bound < np.inf), default=own[-1])
    return padded(births, low, high)


def _shares(fx: Table, grid: AgeGrid) -> xr.DataArray:
    """Shares of total fertility on `grid`, whose outer groups take any ages beyond it."""
    children = spread_fertility(fx, AgeGrid.single(100))
    edges = [0, *grid.starts[1:]]
    shares = on_grid(np.add.reduceat(children.values, edges, axis=-1), children, grid)
    return shares / shares.sum("age")


@takes(fx=SCHEDULE)
def spread_fertility(fx: Table, grid: AgeGrid) -> Any:
    """The rates on a population's age groups, zero outside childbearing, with the same total.

    Groups are split by monotone graduation, a cubic spline through cumulative fertility.
    """
    bounds = np.array(AgeGrid.of(fx).bounds)
    if grid.starts[0] > bounds[0] or grid.bounds[-1 - grid.is_open] < bounds[-1]:
        raise InputError(
            f"The closed groups of {listing(grid.labels)} do not cover the ages of childbearing, "
            f"{bounds[0]:.0f} to {bounds[-1] - 1:.0f}. Give the population in finer groups."
        )
    children = fx.copy(data=fx.values * fx["width"].values)
    wanted = np.clip(grid.bounds, bounds[0], bounds[-1])
    if not set(wanted) <= set(bounds):
        # An empty group after the last brings the curve down to zero there.
        longer = AgeGrid(tuple(bounds), int(bounds[-1]) + 5)
        padded = np.concatenate([children.values, 0 * children.values[..., :1]], axis=-1)
        children = graduate(on_grid(padded, children, longer))
    cumulative = np.cumsum(children.values, axis=-1)
    cumulative = np.concatenate([np.zeros_like(cumulative[..., :1]), cumulative], axis=-1)
    cumulative = cumulative[..., np.searchsorted(AgeGrid.of(children).bounds, wanted)]
    return on_grid(np.diff(cumulative, axis=-1) / grid.widths, fx, grid)
