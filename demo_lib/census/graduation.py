"""Age groups split into single ages, keeping the total of each group."""

from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, Table, on_grid, regroup
from demo_lib.ages.inputs import COUNTS, takes
from demo_lib.census.counts import require_step
from demo_lib.errors import listing, require_choice, warn

METHODS = ("monotone", "sprague", "beers")

# Multipliers in ten-thousandths (Siegel and Swanson 2004, appendix C). Each row gives one age from
# five neighbouring groups: five rows for the first group, five for the second, five for any inner
# group. The last two groups mirror the first two.
_MULTIPLIERS = {
    "sprague": (
        (3616, -2768, 1488, -336, 0),
        (2640, -960, 400, -80, 0),
        (1840, 400, -320, 80, 0),
        (1200, 1360, -720, 160, 0),
        (704, 1968, -848, 176, 0),
        (336, 2272, -752, 144, 0),
        (80, 2320, -480, 80, 0),
        (-80, 2160, -80, 0, 0),
        (-160, 1840, 400, -80, 0),
        (-176, 1408, 912, -144, 0),
        (-128, 848, 1504, -240, 16),
        (-16, 144, 2224, -416, 64),
        (64, -336, 2544, -336, 64),
        (64, -416, 2224, 144, -16),
        (16, -240, 1504, 848, -128),
    ),
    "beers": (
        (3333, -1636, -210, 796, -283),
        (2595, -780, 130, 100, -45),
        (1924, 64, 184, -256, 84),
        (1329, 844, 54, -356, 129),
        (819, 1508, -158, -284, 115),
        (404, 2000, -344, -128, 68),
        (93, 2268, -402, 28, 13),
        (-108, 2272, -248, 112, -28),
        (-198, 1992, 172, 72, -38),
        (-191, 1468, 822, -84, -15),
        (-117, 804, 1570, -284, 27),
        (-20, 160, 2200, -400, 60),
        (50, -280, 2460, -280, 50),
        (60, -400, 2200, 160, -20),
        (27, -284, 1570, 804, -117),
    ),
}


@takes(counts=COUNTS)
def graduate(counts: Table, method: str = "monotone") -> Any:
    """Counts by single age that add up to each given group. The open group is left whole.

    `monotone` takes groups of any width: it differences a cubic spline through the cumulated
    counts, with slopes limited so that it never falls (Hyman 1983). `sprague` and `beers`
    (ordinary) need five or more five-year groups, which may be subdivided, as 0 and 1-4 are.
    A group in which they would give a negative count is split by `monotone`, with a warning.

    >>> import pandas as pd
    >>> graduate(pd.Series([40.0, 15, 7], index=[0, 5, 10])).round(6).tolist()
    [10.0, 9.0, 8.0, 7.0, 6.0, 5.0, 4.0, 3.0, 2.0, 1.0, 7.0]
    """
    require_choice("method", method, METHODS)
    grid = AgeGrid.of(counts)
    bounds = grid.starts if grid.end is None else (*grid.starts, grid.end)
    widths = np.diff(bounds)
    if (widths == 1).all():
        return counts.copy()
    groups, rest = np.split(counts.values, [len(widths)], axis=-1)
    single = _monotone(groups, bounds)
    if method != "monotone":
        single = _keep_groups(_osculatory(counts, bounds, method), single, groups, bounds, method)
    ages = AgeGrid(tuple(range(bounds[0], bounds[-1] + grid.is_open)), grid.end)
    return on_grid(np.concatenate([single, rest], axis=-1), counts, ages)


@lru_cache(maxsize=32)
def _spline_slopes(bounds: tuple[int, ...]) -> Floats:
    """The matrix that takes group counts to the slope of their cumulated spline at each bound."""
    from scipy.interpolate import CubicSpline

    cumulate = np.tri(len(bounds), len(bounds) - 1, -1)
    return np.asarray(CubicSpline(bounds, cumulate)(bounds, 1)).T


def _monotone(groups: Floats, bounds: tuple[int, ...]) -> Floats:
    widths = np.diff(bounds)
    mean = groups / widths
    padded = np.concatenate([mean[..., :1], mean, mean[..., -1:]], axis=-1)
    steepest = 3 * np.minimum(padded[..., :-1], padded[..., 1:])
    slopes = np.clip(groups @ _spline_slopes(bounds), 0, steepest)
    group = np.repeat(np.arange(len(widths)), widths)
    lived = np.arange(bounds[0], bounds[-1]) - np.array(bounds)[group]
    t = np.array([lived, lived + 1]) / widths[group]
    level, left, right = (
        np.diff(basis, axis=0)[0] * widths[group]
        for basis in (t**2 * (3 - 2 * t), t * (1 - t) ** 2, t**2 * (t - 1))
    )
    single = mean[..., group] * level + slopes[..., group] * left + slopes[..., group + 1] * right
    return np.maximum(single, 0)


def _osculatory(counts: xr.DataArray, bounds: tuple[int, ...], method: str) -> Floats:
    inner = [age for age in bounds[1:-1] if (age - bounds[0]) % 5 == 0]
    fives = AgeGrid((bounds[0], *inner), bounds[-1])
    size = require_step(fives, 5, f"Graduation by `{method}`", least=5)
    ends, middle = np.split(np.array(_MULTIPLIERS[method]) / 10_000, [10])
    matrix = np.zeros((5 * size, size))
    matrix[:10, :5], matrix[-10:, -5:] = ends, ends[::-1, ::-1]
    for group in range(2, size - 2):
        matrix[5 * group : 5 * group + 5, group - 2 : group + 3] = middle
    return regroup(counts, fives).values @ matrix.T


def _keep_groups(
    single: Floats, fallback: Floats, groups: Floats, bounds: tuple[int, ...], method: str
) -> Floats:
    """Scale single ages to the given groups, using `fallback` in those where that cannot be."""
    widths, edges = np.diff(bounds), np.array(bounds[:-1]) - bounds[0]
    sums = np.add.reduceat(single, edges, axis=-1)
    failed = (np.minimum.reduceat(single, edges, axis=-1) < 0) | (sums <= 0)
    named = (failed & (groups > 0)).reshape(-1, len(widths)).any(axis=0)
    if named.any():
        labels = np.array(AgeGrid(bounds[:-1], bounds[-1]).labels)[named]
        warn(
            f"{method.capitalize()}'s multipliers give negative counts at ages {listing(labels)}, "
            "which were split by monotone graduation instead."
        )
    scaled = single * np.repeat(groups / np.where(failed, 1, sums), widths, axis=-1)
    return np.where(np.repeat(failed, widths, axis=-1), fallback, scaled)
