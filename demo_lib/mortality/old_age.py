"""Kannisto's curve for the oldest ages, where counts are small and ages misreported."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, Floats, Table, ages_where, on_grid
from demo_lib.ages.inputs import PER_PERSON, takes
from demo_lib.errors import InputError, listing, require_choice, warn
from demo_lib.mortality.probabilities import USUAL_SLOPE


@takes(mx=PER_PERSON)
def kannisto(
    mx: Table, fit_ages: Sequence[int] | None = None, open_age: int = 110, *, scale: str = "logit"
) -> Any:
    """Death rates with every age above `fit_ages` replaced by a logistic curve, to `open_age`.

    logit m(x) is a line in x, the group's lower bound, fitted by least squares on the `logit`
    or the `log` of the rates. `fit_ages` defaults to the closed groups from 80 to 94 or, with
    fewer than three of those, to the last twenty years of closed groups. The new groups are as
    wide as the last ones fitted. The result never falls with age beyond the last age fitted.
    Each schedule has its own curve, so a warning says if women's rates come to pass men's.
    """
    extended = kannisto_curve(mx, fit_ages, open_age, scale)
    if "sex" in extended.dims and set(SEXES) <= set(extended["sex"].values):
        last = max(_default_ages(AgeGrid.of(mx)) if fit_ages is None else fit_ages)
        above = extended.sel(sex="female", drop=True) > extended.sel(sex="male", drop=True)
        crossed = above & (above["age"] > last) & ~above.sel(age=last, drop=True)
        if crossed.any():
            warn(
                f"Kannisto's curves give women higher death rates than men at ages "
                f"{ages_where(crossed)}. Fit them to other ages."
            )
    return extended


def kannisto_curve(
    mx: xr.DataArray, fit_ages: Sequence[int] | None, open_age: int, scale: str = "logit"
) -> xr.DataArray:
    """`kannisto` for an array that has been checked."""
    require_choice("scale", scale, ("logit", "log"))
    grid = AgeGrid.of(mx)
    ages = _default_ages(grid) if fit_ages is None else sorted(fit_ages)
    if len(ages) < 2 or not set(ages) <= set(grid.starts) or open_age <= ages[-1]:
        raise InputError(
            f"Kannisto's curve cannot be fitted at ages {listing(ages)} and carried to "
            f"{open_age}. Choose two or more of the table's ages, all below the open age."
        )
    last = grid.starts.index(ages[-1])
    step = int(grid.widths[min(last, len(grid.starts) - 1 - grid.is_open)])
    beyond = np.arange(ages[-1] + step, max(open_age, ages[-1] + step) + 1, step)
    rates = mx.values[..., np.searchsorted(grid.starts, ages)]
    level, slope = _fit(rates, np.array(ages, dtype=float) - ages[-1], scale)
    curve = 1 / (1 + np.exp(-level - slope * (beyond - ages[-1])))
    kept = mx.values[..., : last + 1]
    curve = np.maximum(curve, np.nan_to_num(kept[..., -1:], posinf=0))
    extended = AgeGrid((*grid.starts[: last + 1], *beyond))
    return on_grid(np.concatenate([kept, curve], axis=-1), mx, extended)


def _default_ages(grid: AgeGrid) -> list[int]:
    closed = grid.starts[:-1] if grid.is_open else grid.starts
    oldest = [age for age in closed if 80 <= age < 95]
    return oldest if len(oldest) >= 3 else [age for age in closed if age >= grid.starts[-1] - 20]


def _fit(rates: Floats, x: Floats, scale: str) -> tuple[Floats, Floats]:
    usable = (rates > 0) & (rates < 1)
    if not usable.any(axis=-1).all():
        raise InputError(
            "Kannisto's curve needs a death rate between 0 and 1 at one of the ages fitted. "
            "Fit it at younger ages, or pool areas or years."
        )
    if not usable.all():
        warn("Death rates of 0, or of 1 and more, were left out of the fit of Kannisto's curve.")
    rates = np.where(usable, rates, 0.5)
    logits = np.log(rates / (1 - rates))
    level, slope = _line(logits, x, usable.astype(float))
    for _ in range(25 if scale == "log" else 0):  # Gauss-Newton
        fitted = 1 / (1 + np.exp(-level - slope * x))
        working = level + slope * x + np.log(rates / fitted) / (1 - fitted)
        level, slope = _line(working, x, usable * (1 - fitted) ** 2)
    flat = ~(slope > 0)
    if flat.any():
        warn(
            "Death rates do not rise at the ages where Kannisto's curve is fitted. "
            f"The usual slope, {USUAL_SLOPE} a year, is used instead."
        )
        centre = np.average(logits - USUAL_SLOPE * x, axis=-1, weights=usable, keepdims=True)
        level, slope = np.where(flat, centre, level), np.where(flat, USUAL_SLOPE, slope)
    return level, slope


def _line(y: Floats, x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    share = weights / weights.sum(axis=-1, keepdims=True)
    x_mean = (share * x).sum(axis=-1, keepdims=True)
    spread = (share * (x - x_mean) ** 2).sum(axis=-1, keepdims=True)
    slope = (share * (x - x_mean) * y).sum(axis=-1, keepdims=True) / np.maximum(spread, 1e-12)
    return (share * y).sum(axis=-1, keepdims=True) - slope * x_mean, slope
