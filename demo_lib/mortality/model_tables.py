"""The log-quadratic model life table (Wilmoth and others 2012)."""

from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, Floats
from demo_lib.ages.inputs import LABELLED, reads
from demo_lib.errors import InputError, require_choice, warn

GRID = AgeGrid.abridged(110)
# The range of under-five mortality that a search covers.
LOWEST, HIGHEST = 0.001, 0.45
_ADULTS = slice(4, 13)
# Real life tables have a k between these bounds.
_USUAL_K = 4.0


def log_quadratic(sex: str, q0_5: Any = None, q15_45: Any = None, *, e0: Any = None) -> Any:
    """Death rates at ages 0, 1-4, 5-9 ... 110+, from ln m = a + b h + c h² + v k, h = ln `q0_5`.

    q0_5: the probability of dying under five. Give it, or else the life expectancy `e0`.
    q15_45: the probability of dying from 15 to 60, which sets k. Without it k is 0.

    Each is a number, or a Series or an array by area or year. Probabilities and `e0` are met with
    a constant hazard in every group; `life_table`, whose infants die earlier, differs slightly.

    >>> round(float(log_quadratic("female", 0.0336)[0]), 4)
    0.0277
    """
    require_choice("sex", sex, SEXES)
    if (q0_5 is None) == (e0 is None):
        raise InputError("Give either `q0_5` or `e0`, with or without `q15_45`.")
    given = e0 if q0_5 is None else q0_5
    if isinstance(given, pd.Series):  # its labels are no ages, whatever they look like
        adult = q15_45.reindex(given.index) if isinstance(q15_45, pd.Series) else q15_45
        level, adult = (
            v if np.ndim(v) == 0 else xr.DataArray(np.asarray(v)) for v in (given, adult)
        )
        values = _rates(level=level, q15_45=adult, sex=sex, by_e0=q0_5 is None).values
        return pd.DataFrame(values.T, pd.Index(GRID.starts, name="age"), given.index)
    return _rates(level=given, q15_45=q15_45, sex=sex, by_e0=q0_5 is None)


@reads(level=LABELLED, q15_45=LABELLED)
def _rates(level: Any, q15_45: Any, sex: str, by_e0: bool) -> xr.DataArray:
    level, adult = xr.broadcast(
        xr.DataArray(level), xr.DataArray(0.5 if q15_45 is None else q15_45)
    )
    if not all(((q > 0) & (q < 1)).all() for q in [adult, *[level] * (not by_e0)]):
        raise InputError(
            "Probabilities of dying must lie between 0 and 1. Divide figures per thousand by 1,000."
        )

    def shape(q: Floats) -> Floats:
        return np.zeros_like(q) if q15_45 is None else adult_shape(sex, q, adult.values)

    child = level.values.astype(float)
    if by_e0:
        child = solve(lambda q: level.values - _e0(model_rates(sex, q, shape(q))), level.shape)
        if not np.allclose(_e0(model_rates(sex, child, shape(child))), level.values):
            raise InputError("The model has no table with that life expectancy. Give `q0_5`.")
    if (np.abs(shape(child)) > _USUAL_K).any():
        warn("Adult mortality is further from child mortality than in real tables. Check both.")
    values = model_rates(sex, child, shape(child))
    coords = {**level.coords, **GRID.coords, "sex": sex}
    return xr.DataArray(values, coords, (*level.dims, "age"), "mx")


def model_rates(sex: str, q0_5: Any, k: Any = 0.0) -> Floats:
    """The model's rates on `GRID`, age last. The rate at 1-4 is what then gives `q0_5`."""
    a, b, c, v = _coefficients(sex)
    h = np.log(q0_5)[..., None]
    rates = np.exp(a + b * h + c * h**2 + v * np.asarray(k)[..., None])
    return np.insert(rates, 1, (-np.log1p(-q0_5) - rates[..., 0]) / 4, axis=-1)


def adult_shape(sex: str, q0_5: Any, q15_45: Any) -> Floats:
    """The k at which the model has this adult mortality."""

    def excess(k: Floats) -> Floats:
        return 5 * model_rates(sex, q0_5, k)[..., _ADULTS].sum(axis=-1) + np.log1p(-q15_45)

    return bisect(excess, np.full(np.shape(q0_5), -20.0), 20.0)


def solve(excess: Callable[[Floats], Floats], shape: tuple[int, ...] = ()) -> Floats:
    """The under-five mortality at which `excess`, which rises with it, is zero."""
    low = np.full(shape, np.log(LOWEST))
    return np.exp(bisect(lambda h: excess(np.exp(h)), low, np.log(HIGHEST)))


def bisect(excess: Callable[[Floats], Floats], low: Floats, high: Any) -> Floats:
    """The root of a rising function, or the bound that is nearest to it."""
    for _ in range(36):
        middle = (low + high) / 2
        above = excess(middle) > 0
        low, high = np.where(above, low, middle), np.where(above, middle, high)
    return (low + high) / 2


def survivors(rates: Floats) -> Floats:
    """Survivors out of 1 at the start of each group of `GRID`, under constant hazards."""
    hazard = np.cumsum(rates[..., :-1] * GRID.widths[:-1], axis=-1)
    return np.exp(-np.insert(hazard, 0, 0, axis=-1))


def _e0(rates: Floats) -> Floats:
    return (-np.diff(survivors(rates), append=0) / rates).sum(axis=-1)


@cache
def _coefficients(sex: str) -> Floats:
    table = pd.read_csv(Path(__file__).with_name("log_quadratic.csv"), comment="#")
    return table[[f"{sex}_{name}" for name in "abcv"]].to_numpy().T
