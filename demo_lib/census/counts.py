"""Checks and small operations that the census methods share."""

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, Table, as_array, on_grid
from demo_lib.errors import InputError, listing


def require_step(grid: AgeGrid, step: int, method: str, least: int) -> int:
    """The number of closed groups, which must be at least `least` and all `step` years wide."""
    closed = len(grid.starts) - grid.is_open
    unit = "single ages" if step == 1 else f"{step}-year groups"
    if uneven := [grid.labels[at] for at in range(closed) if grid.widths[at] != step]:
        raise InputError(
            f"{method} needs {unit}, but the table has {listing(uneven)}. "
            "Merge narrower groups with `regroup`, or split wider ones with `graduate`."
        )
    if closed < least:
        raise InputError(
            f"{method} needs {least} {unit} before the open group, and the table has {closed}. "
            "Give more ages."
        )
    return closed


def by_sex(table: Table, method: str) -> tuple[xr.DataArray, xr.DataArray]:
    """The males and the females of a table."""
    if not isinstance(table, xr.DataArray) or not (
        "sex" in table.dims and set(SEXES) <= set(table["sex"].values)
    ):
        raise InputError(f"{method} needs a table by `sex`, with male and female.")
    return table.sel(sex="male", drop=True), table.sel(sex="female", drop=True)


def run_of(grid: AgeGrid, start: int, step: int) -> int:
    """The age at which groups of `step` years, counted from `start`, can no longer be formed."""
    end = start
    while end in grid.bounds and end + step in grid.bounds:
        end += step
    return end


def splice(counts: xr.DataArray, part: xr.DataArray) -> xr.DataArray:
    """`counts` with the closed ages that `part` covers replaced by the groups of `part`."""
    counts, whole, inner = as_array(counts), AgeGrid.of(counts), AgeGrid.of(part)
    low, high = whole.bounds.index(inner.bounds[0]), whole.bounds.index(inner.bounds[-1])
    _, middle = xr.align(counts, part, join="left", exclude=["age"])
    inside = middle.transpose(*counts.dims).values
    pieces = [counts.values[..., :low], inside, counts.values[..., high:]]
    grid = AgeGrid((*whole.starts[:low], *inner.starts, *whole.starts[high:]), whole.end)
    return on_grid(np.concatenate(pieces, axis=-1), counts, grid)
