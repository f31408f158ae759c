"""Tables of rates, which unlike counts cannot be added over ages or areas."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats
from demo_lib.errors import listing, warn
from demo_lib.study.arrays import finest_grid
from demo_lib.study.layers import Layer
from demo_lib.study.selection import Chosen, gather_columns

Women = Callable[[list[str], int], xr.DataArray | None]


def mean_rates(chosen: Chosen, women: Women) -> xr.DataArray:
    """Rates by area, year and the ages that all rows fit, each group the mean of those inside it.

    An area that has only its parts' rates gets their mean, weighted by the `women` of each age.
    """
    grid = finest_grid(gather_columns(chosen, ["age", "width"]))
    areas, years = (list(dict.fromkeys(labels)) for labels in zip(*chosen, strict=True))
    means = []
    for (area, year), (layer, parts) in chosen.items():
        rates = [_over_ages(layer, layer.slots[part, year], grid.closed()) for part in parts]
        weights = (
            None if len(parts) == 1 else _weights(women(parts, year), grid.closed(), area, parts)
        )
        means.append(np.average(rates, axis=0, weights=weights))
    values = np.reshape(means, (len(areas), len(years), -1))
    return grid.array(values, area=areas, year=years).rename("rate")


def _over_ages(layer: Layer, rows: np.ndarray, grid: AgeGrid) -> Floats:
    age, width, rate = (layer.column(name)[rows] for name in ("age", "width", "rate"))
    known = ~np.isnan(age)
    group = np.searchsorted(grid.starts, age[known], side="right") - 1
    share = np.nan_to_num(width[known] / grid.widths[group], nan=1.0)
    return np.bincount(group, rate[known] * share, len(grid.starts)).astype(float)


def _weights(women: xr.DataArray | None, grid: AgeGrid, area: str, parts: list[str]) -> Floats:
    """Each part's women in the group of its population that holds each age of `grid`."""
    if women is None:
        warn(
            f"The `fertility` of '{area}' is the plain mean of {listing(parts)}. Add their "
            "population by sex and age to weight it, or give its own rates."
        )
        return np.ones((len(parts), len(grid.starts)))
    own = AgeGrid.of(women)
    first = np.maximum(np.searchsorted(own.starts, grid.starts, side="right") - 1, 0)
    last = np.maximum(np.searchsorted(own.starts, grid.bounds[1:]), first + 1)
    counts = np.array([women.values[:, a:b].sum(axis=1) for a, b in zip(first, last, strict=True)])
    return np.where(counts.any(axis=1), counts.T, 1.0)
