"""The level of migration through time: the three curves of Partida and García Guerrero (2018)."""

from collections.abc import Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from demo_lib import ties
from demo_lib.ages import Floats
from demo_lib.ages.inputs import LABELLED, takes
from demo_lib.errors import InputError
from demo_lib.migration.schedules import double_exponential

# Tuning constants, in robust standard deviations, that keep 95% efficiency under normal errors.
_HUBER, _BIWEIGHT = 1.345, 4.685


@takes(levels=LABELLED)
def spline_trend(levels: xr.DataArray) -> xr.DataArray:
    """Every whole year between the first and the last `year`, by a natural cubic spline."""
    from scipy.interpolate import CubicSpline

    known = _checked(levels, 2)
    times = known["year"].values
    years = np.arange(int(np.ceil(times[0])), int(times[-1]) + 1)
    values = CubicSpline(times, known.values, axis=-1, bc_type="natural")(years)
    labels = known.isel(year=0, drop=True).expand_dims(year=years, axis=-1)
    return labels.copy(data=values.clip(min=0))


@takes(levels=LABELLED)
def exponential_trend(levels: xr.DataArray, origin: float, robust: bool = True) -> xr.Dataset:
    """`a` and `b` of exp(a + b (year - origin)), for each series of positive levels.

    The robust fit reweights least squares on the logarithms, by Huber's weights and then Tukey's
    biweight, so that an exceptional period does not set the slope.
    """
    known = _checked(levels, 2)
    if (known <= 0).any():
        raise InputError("An exponential trend needs positive levels. Leave out the empty years.")
    found = np.apply_along_axis(
        _line, -1, np.log(known.values), known["year"].values - origin, robust
    )
    labels = known.isel(year=0, drop=True)
    return xr.Dataset({"a": labels.copy(data=found[..., 0]), "b": labels.copy(data=found[..., 1])})


def _line(y: Floats, t: Floats, robust: bool) -> Floats:
    b, a = np.polyfit(t, y, 1)
    for turn in range(60 if robust and len(y) > 4 else 0):
        errors = abs(y - a - b * t)
        z = errors / max(np.median(errors) / 0.6745, 1e-12)
        huber = _HUBER / np.maximum(z, _HUBER)
        weights = huber if turn < 20 else (1 - np.minimum(z / _BIWEIGHT, 1) ** 2) ** 2
        b, a = np.polyfit(t, y, 1, w=np.sqrt(weights))
    return np.array([a, b])


def multi_exponential(t: ArrayLike, parameters: Sequence[float] | Floats) -> Floats:
    """An exponential and two humps, at `t` years from the origin (their equation 3.9).

    The parameters are a1 and alpha1, then a, alpha, lambda and theta of each hump.
    """
    time, p = np.asarray(t, dtype=float), np.asarray(parameters, dtype=float)
    humps = (
        a * double_exponential(time - theta, alpha, pace)
        for a, alpha, pace, theta in p[2:].reshape(2, 4)
    )
    return p[0] * np.exp(-p[1] * time) + sum(humps)


@takes(levels=LABELLED)
def fit_multi_exponential(levels: xr.DataArray, origin: float) -> Floats:
    """The ten parameters of `multi_exponential` for one series, best of three starts.

    Many sets fit equally well and part ways outside the data: describe with it, do not project.
    """
    from scipy.optimize import least_squares

    known = _checked(levels, 10)
    if known.ndim != 1 or not known.any():
        raise InputError("Fit one series at a time, with some migration in it.")
    t, top = known["year"].values - origin, float(known.max())
    span = t[-1] - t[0]
    low = [0, -0.2, *[0, 0, 0.01, t[0] - span] * 2]
    high = [np.inf, 0.3, *[np.inf, 1, 2, t[-1] + span] * 2]
    fits = [
        least_squares(
            lambda p: multi_exponential(t, p) - known.values / top,
            [0.3, 0.01, 1, 0.15, 0.2, t[0] + early * span, 1, 0.15, 0.2, t[0] + late * span],
            bounds=(low, high),
            max_nfev=100,
        )
        for early, late in ((0.1, 0.6), (0.3, 0.8), (0.45, 0.95))
    ]
    return fits[ties.order([fit.cost for fit in fits])[0]].x * np.array(
        [top, 1, *[top, 1, 1, 1] * 2]
    )


def _checked(levels: xr.DataArray, fewest: int) -> xr.DataArray:
    if getattr(levels, "sizes", {}).get("year", 0) < fewest or not np.isfinite(levels).all():
        raise InputError(f"This curve needs levels for {fewest} years or more, none missing.")
    return levels.sortby("year").transpose(..., "year").astype(float)
