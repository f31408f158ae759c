"""A census of small areas, brought to the single ages of the state that holds them."""

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, as_array, on_grid, regroup
from demo_lib.ages.inputs import COUNTS, takes
from demo_lib.census import graduate, smooth_gray


@takes(census=COUNTS, state=COUNTS.but(matched=False))
def single_ages(census: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
    """Smooth a census by single age with Gray's formula, or graduate one that has only groups.

    The result is on the single ages of `state` (sex, age), and each area keeps its total by sex.
    An open group that starts before the state's is spread as the state's people are.
    """
    if AgeGrid.of(census).step != 1:
        return extend_open_group(graduate(census), state)
    smooth = smooth_gray(census)
    totals = smooth.sum("age")
    return extend_open_group(
        smooth * (census.sum("age") / totals.where(totals > 0)).fillna(0), state
    )


def extend_open_group(counts: xr.DataArray, state: xr.DataArray) -> xr.DataArray:
    """Counts by single age on the ages of `state`, which gives the shape of the oldest."""
    counts, grid = as_array(counts), AgeGrid.of(state)
    last = AgeGrid.of(counts).starts[-1]
    if last >= grid.starts[-1]:
        return regroup(counts, grid)
    oldest = as_array(state).sel(age=slice(last, None))
    if "sex" in oldest.dims and "sex" not in counts.dims:
        oldest = oldest.sum("sex")
    shares = (oldest / oldest.sum("age")).fillna(oldest["age"] == last)
    tail = (counts.isel(age=-1, drop=True) * shares).reindex_like(counts.isel(age=-1, drop=True))
    values = np.concatenate([counts.values[..., :-1], tail.transpose(*counts.dims).values], -1)
    return on_grid(values, counts, grid)
