"""Counts moved between age grids."""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages.grid import AgeGrid, Table, ages_where, as_array, common_grid, on_grid
from demo_lib.ages.inputs import BY_AGE, EXPOSURE, takes
from demo_lib.ages.plausibility import not_rates
from demo_lib.errors import InputError, listing, warn


@takes(counts=BY_AGE)
def regroup(counts: Table, grid: AgeGrid) -> Any:
    """Add counts up into the wider groups of `grid`; ages outside it are left out.

    >>> import pandas as pd
    >>> regroup(pd.Series([1.0, 2, 3, 4], index=[0, 1, 5, 10]), AgeGrid((0, 5))).tolist()
    [3.0, 7.0]
    """
    own = AgeGrid.of(counts)
    if own == grid:
        return counts.copy(deep=False, data=counts.values.copy())
    if not own.holds(grid):
        cuts = sorted(set(grid.bounds) - set(own.bounds))
        where = listing("the open group" if np.isinf(cut) else f"age {cut}" for cut in cuts)
        raise InputError(
            f"The groups {listing(own.labels)} have no bound for {where}. "
            "Choose wider groups, or split these by graduation first."
        )
    edges = np.searchsorted(own.bounds, grid.bounds)
    if (np.diff(edges) > 1).any():
        not_rates("counts", counts)
    summed = np.add.reduceat(counts.values[..., : edges[-1]], edges[:-1], axis=-1)
    return on_grid(summed, counts, grid)


@takes(counts=BY_AGE)
def between(counts: Table, low: int, high: int | None = None) -> Any:
    """The total from exact age `low` up to, but without, exact age `high` (None: all above)."""
    return regroup(counts, AgeGrid((low,), high)).sum("age", skipna=False)


def align_ages(*counts: Table) -> tuple[Any, ...]:
    """Regroup tables of counts on their common grid, so that they can be added or divided."""
    grid = common_grid(*(AgeGrid.of(table) for table in counts))
    return tuple(regroup(table, grid) for table in counts)


@takes(events=BY_AGE, exposure=EXPOSURE)
def rates(events: Table, exposure: Table) -> Any:
    """Events per person-year, on the ages that both tables share; zero where nobody is exposed.

    Prefer this to `events / exposure` when the grids may differ: plain division would pair the
    deaths at age 0 with the population aged 0-4.
    """
    top, bottom = align_ages(events, exposure)
    stranded = (top > 0) & (bottom == 0)
    if stranded.any():
        warn(
            f"Events but nobody exposed at ages {ages_where(stranded)}: the rate there is set "
            "to zero. Use wider age groups."
        )
    return top / bottom.where(bottom != 0, np.inf)


def padded(counts: xr.DataArray, low: float, high: float) -> xr.DataArray:
    """Counts with an empty group from age `low` before them, and one up to `high` after them."""
    own, values = AgeGrid.of(counts), as_array(counts).values
    before, after = int(low < own.bounds[0]), int(high > own.bounds[-1])
    *starts, end = (*[low] * before, *own.bounds, *[high] * after)
    grid = AgeGrid(tuple(map(int, starts)), None if np.isinf(end) else int(end))
    widened = np.pad(values, [(0, 0)] * (values.ndim - 1) + [(before, after)])
    return on_grid(widened, as_array(counts), grid)
