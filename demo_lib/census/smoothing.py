"""Smoothers of misreported ages. None of them touches the open group or draws on it."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.lib.stride_tricks import sliding_window_view

from demo_lib.ages import AgeGrid, Floats, Table, ages_where
from demo_lib.ages.inputs import COUNTS, takes
from demo_lib.census.counts import require_step
from demo_lib.errors import warn

_SIXTEENTHS = np.array([-1, 4, 10, 4, -1]) / 16
_DECADE = np.array([1, *[2] * 9, 1]) / 20
_GRAY = 2 * np.pad(_DECADE, 5) - np.convolve(_DECADE, _DECADE)


@takes(counts=COUNTS)
def smooth_un(counts: Table, ages: tuple[int, int] = (15, 79)) -> Any:
    """The United Nations' 1/16 formula on five-year groups: weights -1, 4, 10, 4, -1.

    It changes the groups within `ages` that have two closed groups on each side; the default
    keeps the undercounted 0-4 out of every window. The total is not rescaled. A group that would
    turn negative keeps its count, with a warning.

    >>> import pandas as pd
    >>> smooth_un(pd.Series([9.0, 80, 80, 96, 80, 80, 7], index=range(0, 35, 5))).tolist()
    [9.0, 80.0, 80.0, 90.0, 80.0, 80.0, 7.0]
    """
    closed = require_step(AgeGrid.of(counts), 5, "The 1/16 formula", least=5)
    starts = counts["age"].values
    chosen = (starts >= ages[0]) & (starts + 4 <= ages[1])
    smooth = np.where(chosen, _moving_average(counts.values, _SIXTEENTHS, closed), counts.values)
    remedy = "The 1/16 formula gives a negative count at ages {}, which were left unsmoothed."
    return _unless(smooth < 0, smooth, counts.values, counts, remedy)


@takes(counts=COUNTS)
def smooth_arriaga(counts: Table) -> Any:
    """Arriaga's (1968) light formula: five-year groups are paired, and each pair split anew.

    The split follows a parabola through three ten-year totals, so every ten-year total is kept.
    A last group without a partner is unchanged, and so, with a warning, is a pair in which a
    count would turn negative.
    """
    paired = require_step(AgeGrid.of(counts), 5, "Arriaga's formula", least=6) // 2 * 2
    tens = counts.values[..., 0:paired:2] + counts.values[..., 1:paired:2]
    older = np.empty_like(tens)
    older[..., 0] = tens[..., :3] @ np.array([8, 5, -1]) / 24
    older[..., 1:-1] = sliding_window_view(tens, 3, axis=-1) @ np.array([-1, 11, 2]) / 24
    older[..., -1] = tens[..., -3:] @ np.array([1, -5, 16]) / 24
    smooth, failed = counts.values.copy(), np.zeros(counts.shape, dtype=bool)
    smooth[..., 0:paired:2], smooth[..., 1:paired:2] = tens - older, older
    failed[..., :paired] = np.repeat((older < 0) | (older > tens), 2, axis=-1)
    remedy = "Arriaga's formula gives a negative count at ages {}, which were left unsmoothed."
    return _unless(failed, smooth, counts.values, counts, remedy)


@takes(counts=COUNTS)
def smooth_gray(counts: Table) -> Any:
    """Gray's (1987) formula on single ages: 2S - S², where S is a centred ten-year average.

    Its 21 weights give each final digit a tenth and leave a cubic as it is. The first and the
    last ten single ages are unchanged, and the total is not rescaled. Where the result would be
    negative, S stands in, with a warning.
    """
    closed = require_step(AgeGrid.of(counts), 1, "Gray's formula", least=21)
    smooth, plain = (_moving_average(counts.values, w, closed) for w in (_GRAY, _DECADE))
    remedy = "Gray's formula gives a negative count at ages {}, where a ten-year average is used."
    return _unless(smooth < 0, smooth, plain, counts, remedy)


def _moving_average(values: Floats, weights: Floats, closed: int) -> Floats:
    """The average wherever its window fits in the `closed` groups; elsewhere the values."""
    half, smooth = len(weights) // 2, values.copy()
    windows = sliding_window_view(values[..., :closed], len(weights), axis=-1)
    smooth[..., half : closed - half] = windows @ weights
    return smooth


def _unless(
    failed: Any, smooth: Floats, fallback: Floats, template: xr.DataArray, message: str
) -> xr.DataArray:
    if failed.any():
        warn(message.format(ages_where(template.copy(data=failed))))
    return template.copy(data=np.where(failed, fallback, smooth))
