"""From a future e0 or TFR to rates by age that set off from a place's own."""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats
from demo_lib.ages.inputs import DEATH_RATES, FERTILITY, LABELLED, takes
from demo_lib.errors import InputError, listening
from demo_lib.mortality import life_expectancy
from demo_lib.world.fitted import STEP, broken_line, constants

# The gains in life expectancy for which schedules are laid out; others lie between them.
_GAINS = np.arange(-60, 90.1, 0.5)
# The mean age at childbearing moves for this many years.
_POSTPONEMENT_YEARS = 40


def improvement(e0: Any, ages: np.ndarray) -> Floats:
    """The fall in log mortality for each year of e0 gained, on (..., age).

    Where life is short it is mostly the children's, and it moves to the old as life lengthens.
    """
    own = constants("improvement")
    by_age = np.array([np.interp(ages, own["ages"], row) for row in own["falls"]])
    weights = np.stack([np.interp(e0, own["e0"], row) for row in np.eye(len(by_age))], axis=-1)
    return weights @ by_age


@takes(mx=DEATH_RATES, e0=LABELLED)
def mortality_at(mx: xr.DataArray, e0: Any, **rules: Any) -> xr.DataArray:
    """Death rates with the life expectancy `e0`, reached from `mx` as the world's rates moved.

    `mx` runs from age 0 to an open group. `e0` is a number, or an array that may add `year` to
    the other dimensions of `mx`. `rules` are `life_table` options.
    """
    now, grid = life_expectancy(mx, **rules), AgeGrid.of(mx)
    target = xr.DataArray(e0).broadcast_like(now).transpose(..., *now.dims)
    pace = improvement(np.add.outer(_GAINS, now.values), grid.midpoints())
    fallen = np.cumsum(pace, axis=0) * (_GAINS[1] - _GAINS[0])
    fallen -= fallen[_GAINS == 0]

    def rates(falls: Floats) -> Floats:
        return np.minimum(mx.values * np.exp(-falls), np.maximum(mx.values, 1.0))

    with listening():  # trial rates are nobody's
        trials = mx.expand_dims(gain=len(_GAINS)).copy(data=rates(fallen))
        reached = life_expectancy(trials, **rules).values
    if not ((target.values >= reached[0]) & (target.values <= reached[-1])).all():
        raise InputError(
            f"These death rates cannot be brought to a life expectancy of {target.min():.0f} to "
            f"{target.max():.0f} years. Choose one nearer to their own, {now.mean():.0f}."
        )
    falls = np.empty((*target.shape, len(grid.starts)))
    for cell in np.ndindex(now.shape):
        own = fallen[:, *cell]
        at = np.interp(target.values[..., *cell], reached[:, *cell], np.arange(len(own)))
        low = np.minimum(at, len(own) - 2).astype(int)
        falls[..., *cell, :] = own[low] + (at - low)[..., None] * (own[low + 1] - own[low])
    coords = {**target.coords, **mx.drop_vars("year", errors="ignore").coords}
    return xr.DataArray(rates(falls), coords, (*target.dims, "age"), "mx")


@takes(fx=FERTILITY, tfr=LABELLED)
def fertility_at(fx: xr.DataArray, tfr: Any) -> xr.DataArray:
    """Fertility rates that add up to `tfr`, in the closed groups of `fx` and with its pattern.

    If `tfr` runs along `year`, the pattern then tilts so that the mean age at childbearing moves
    as it did in the world: down while fertility is high, and up once it is low.
    """
    total, shift = xr.DataArray(tfr), xr.DataArray(0.0)
    if "year" in total.dims:
        elapsed = (total["year"] - total["year"][0]).clip(max=_POSTPONEMENT_YEARS)
        pace = total.copy(data=broken_line(total.values, constants("timing"), "mean_age") / STEP)
        shift = (pace * elapsed.copy(data=np.diff(elapsed, prepend=0))).cumsum("year")
        fx = fx if "year" in fx.dims else fx.drop_vars("year", errors="ignore")
    shares, age = fx * fx["width"] / (fx * fx["width"]).sum("age"), fx["age"] + fx["width"] / 2
    apart = age - (shares * age).sum("age")
    tilted = shares * np.exp(apart * shift / (shares * apart**2).sum("age").clip(min=10))
    rates = (total * tilted / tilted.sum("age")).fillna(0) / fx["width"]
    return rates.transpose(..., "age").rename("fx")
