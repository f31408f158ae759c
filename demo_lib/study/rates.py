"""Tables of rates, which unlike counts cannot be added over ages or areas."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats
from demo_lib.errors import InputError, listing, warn
from demo_lib.study.arrays import finest_grid
from demo_lib.study.layers import Layer
from demo_lib.study.selection import Chosen, gather_columns

People = Callable[[list[str], int], xr.DataArray | None]


def mean_rates(kind: str, chosen: Chosen, sex: str, people: People) -> xr.DataArray:
    """Rates by area, year and the ages that all rows fit, each group the mean of those inside it.

    An area that has only its parts' rates gets their mean, weighted by the `people` of that sex.
    """
    grid = finest_grid(gather_columns(chosen, ["age", "width"]))
    areas, years = (list(dict.fromkeys(labels)) for labels in zip(*chosen, strict=True))
    means = []
    for (area, year), (layer, parts) in chosen.items():
        rows = [layer.slots[part, year] for part in parts]
        if layer.has(["sex"]):
            rows = [own[layer.column("sex")[own] == sex] for own in rows]
        if kind == "mortality":
            _require_every_age(layer, rows, f"{sex} rates of '{area}' in {year}")
        rates, weights = [_over_ages(layer, own, grid.closed()) for own in rows], None
        if len(parts) > 1 and (counts := people(parts, year)) is not None:
            weights = _weights(counts.sel(sex=sex), grid.closed())
        elif len(parts) > 1:
            warn(
                f"The `{kind}` of '{area}' is the plain mean of {listing(parts)}. Add their "
                "population by sex and age to weight it, or give its own rates."
            )
        means.append(np.average(rates, axis=0, weights=weights))
    values = np.reshape(means, (len(areas), len(years), -1))
    return grid.array(values, area=areas, year=years).rename("rate")


def _over_ages(layer: Layer, rows: np.ndarray, grid: AgeGrid) -> Floats:
    age, width, rate = (layer.column(name)[rows] for name in ("age", "width", "rate"))
    known = ~np.isnan(age)
    group = np.searchsorted(grid.starts, age[known], side="right") - 1
    share = np.nan_to_num(width[known] / grid.widths[group], nan=1.0)
    means = np.bincount(group, rate[known] * share, len(grid.starts)).astype(float)
    if layer.has(["sex"]) and (oldest := group == group.max()).sum() > 1:
        # Death rates inside an open group are those of its stationary population.
        by_age = np.argsort(age[known][oldest])
        m, n = rate[known][oldest][by_age], np.nan_to_num(width[known][oldest][by_age], nan=np.inf)
        alive = np.exp(-np.append(0, np.cumsum(np.maximum(m, 1e-9) * n)))
        means[-1] = 1 / (-np.diff(alive) / np.maximum(m, 1e-9)).sum()
    return means


def _require_every_age(layer: Layer, rows: list[np.ndarray], what: str) -> None:
    """An absent count is zero, but nobody is immortal."""
    for own in rows:
        age, width = (layer.column(name)[own] for name in ("age", "width"))
        if not own.size or not np.isnan(width).any() or np.nansum(width) != np.nanmax(age):
            raise InputError(
                f"`mortality` lacks some {what}. Give every age from 0, and leave the `width` of "
                "the last group empty."
            )


def _weights(people: xr.DataArray, grid: AgeGrid) -> Floats:
    """Each part's people in the group of its population that holds each age of `grid`."""
    own = AgeGrid.of(people)
    first = np.maximum(np.searchsorted(own.starts, grid.starts, side="right") - 1, 0)
    last = np.maximum(np.searchsorted(own.starts, grid.bounds[1:]), first + 1)
    counts = np.array([people.values[:, a:b].sum(axis=1) for a, b in zip(first, last, strict=True)])
    return np.where(counts.any(axis=1), counts.T, 1.0)
