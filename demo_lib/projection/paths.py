"""Future mortality and fertility from the trend of relational parameters, within stated bounds.

The latest observed schedule is its own standard, so a path starts exactly on the data.
"""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from demo_lib.ages import as_array
from demo_lib.ages.inputs import COLUMNS, FERTILITY, LABELLED, takes
from demo_lib.errors import InputError, listening, warn
from demo_lib.fertility import fit_gompertz, gompertz_rates, total_fertility
from demo_lib.mortality import (
    brass_survivors,
    fit_brass,
    life_expectancy,
    life_table_from_survivors,
)

# The highest total fertility observed lies at most this far from the floor to the ceiling.
_NEAR_CEILING = 0.8
_FASTEST_FALL = 0.2


def fading_change(yearly_change: Any, elapsed: Any, half_life: float) -> Any:
    """The total of a yearly change that halves every `half_life` years.

    It never passes `yearly_change * half_life / ln 2`.

    >>> round(float(fading_change(np.log(2), np.inf, 10)), 6)
    10.0
    """
    rate = np.log(2) / half_life
    return yearly_change * -np.expm1(-rate * elapsed) / rate


@takes(tables=COLUMNS, ceiling=LABELLED)
def mortality_trend(
    tables: xr.Dataset, years: ArrayLike, ceiling: Any, half_life: float, **rules: Any
) -> xr.Dataset:
    """Death rates `mx` for `years`, with their `alpha`, `beta` and `e0`.

    `tables` holds life tables by year; `rules` are their `life_table` options.
    Life expectancy sets off at its past pace and closes the gap to `ceiling` exponentially. Beta
    continues its own trend, fading with `half_life`, and alpha is what then gives that life
    expectancy. No rate rises above the latest observed one, and the open group's follows the
    group before it. Where life expectancy has not risen, or is past the ceiling, rates are held.
    """
    elapsed, tables = _elapsed(tables, years), tables.sortby("year")
    latest = tables.isel(year=-1, drop=True)
    e0 = tables["ex"].isel(age=0, drop=True)
    now, gain = e0.isel(year=-1, drop=True), _yearly_change(e0)
    room = ceiling - now
    if tables.sizes["year"] == 1:
        warn("One life table shows no trend, so mortality is held constant.")
    elif (gain <= 0).any():
        warn("Life expectancy did not rise for one sex or both, whose mortality is held constant.")
    if (room <= 0).any():
        warn("Life expectancy is past its ceiling, so mortality is held. Raise `e0_ceiling`.")
    moving = (gain > 0) & (room > 0)
    target = now + (room * -np.expm1(-gain / room.where(moving) * elapsed)).fillna(0)
    slope = _yearly_change(np.log(fit_brass(tables["lx"], latest["lx"]).slope))
    beta = np.exp(fading_change(slope.where(moving, 0), elapsed, half_life))

    low, high = xr.full_like(target, -4.0), xr.full_like(target, 4.0)
    for _ in range(24):  # bisection: life expectancy falls as alpha rises
        alpha = (low + high) / 2
        with listening():  # trial rates are nobody's
            mx = _brass_rates(alpha, beta, latest, rules)
            too_long = life_expectancy(mx, **rules) > target + 1e-9
        low, high = alpha.where(too_long, low), high.where(too_long, alpha)
    still = target == now
    mx = as_array(mx.where(~still, latest["mx"]))
    parameters = {"alpha": alpha.where(~still, 0.0), "beta": beta}
    return xr.Dataset({"mx": mx, **parameters, "e0": life_expectancy(mx, **rules)})


@takes(fx=FERTILITY)
def fertility_trend(
    fx: xr.DataArray, years: ArrayLike, floor: float, ceiling: float, half_life: float
) -> xr.Dataset:
    """Fertility rates `fx` for `years`, with their `A`, `B` and `tfr`.

    `fx` holds rates by year. Total fertility follows a logistic curve from
    `ceiling` down to `floor`, at its past pace; it is held where it has not fallen or is outside
    the bounds. A and B continue their trends, fading with `half_life`.
    """
    elapsed, fx = _elapsed(fx, years), fx.sortby("year")
    latest = fx.isel(year=-1, drop=True)
    tfr = total_fertility(fx)
    inside = ((tfr > floor) & (tfr < ceiling)).all("year")
    # Near the ceiling a small fall is a long way in logits, and would pass for a collapse.
    top = np.maximum(ceiling, floor + (tfr.max("year") - floor) / _NEAR_CEILING)
    share = ((tfr - floor) / (top - floor)).where(inside, 0.5)
    logit = np.log(share / (1 - share))
    pace = _yearly_change(logit)
    if fx.sizes["year"] == 1:
        warn("One fertility schedule shows no trend, so fertility is held constant.")
    elif not inside.all():
        warn(
            f"Total fertility has been outside its bounds, {floor:g} and {ceiling:g}, so it is "
            "held constant. Set `tfr_floor` and `tfr_ceiling` to let it move."
        )
    elif (pace >= 0).any():
        warn("Total fertility did not fall in the years observed, so it is held constant.")
    curve = floor + (top - floor) / (1 + np.exp(-logit.isel(year=-1, drop=True) - pace * elapsed))
    level = curve.where(inside & (pace < 0), tfr.isel(year=-1, drop=True))
    if (inside & (pace < 0) & (top > ceiling)).any():
        warn(
            f"Total fertility has been near its ceiling, {ceiling:g}, which is raised so that the "
            "trend does not collapse."
        )
    if (
        level.sizes["year"] > 1
        and (level.diff("year") < -_FASTEST_FALL * elapsed.diff("year") - 1e-9).any()
    ):
        warn(
            "On its trend, total fertility falls by over one child in five years, which few "
            "countries have done. Compare `fertility_path: recommended`."
        )
    fit = fit_gompertz(fx, latest)
    a = fading_change(_yearly_change(fit.level), elapsed, half_life)
    b = np.exp(fading_change(_yearly_change(np.log(fit.slope)), elapsed, half_life))
    return xr.Dataset({"fx": gompertz_rates(a, b, latest, level), "A": a, "B": b, "tfr": level})


def _elapsed(observed: xr.DataArray | xr.Dataset, years: ArrayLike) -> xr.DataArray:
    if "year" not in observed.dims:
        raise InputError("A trend needs a past. Give the table by `year`.")
    future = np.asarray(years)
    return xr.DataArray(
        np.maximum(future - int(observed["year"].max()), 0), {"year": future}, "year"
    )


def _yearly_change(series: Any) -> xr.DataArray:
    """The least-squares slope over `year`; zero for a single year."""
    time = series["year"] - series["year"].mean()
    return (series * time).sum("year") / (float((time**2).sum()) or 1.0)


def _brass_rates(
    alpha: xr.DataArray, beta: xr.DataArray, latest: xr.Dataset, rules: dict[str, Any]
) -> xr.DataArray:
    lx = brass_survivors(alpha, beta, latest["lx"])
    observed = latest["mx"]
    mx = life_table_from_survivors(lx, observed.isel(age=-1, drop=True), **rules)["mx"]
    ratio = (mx / observed.where(observed > 0)).fillna(1.0).clip(max=1.0)
    ratio = as_array(ratio)
    ratio.values[..., -1] = ratio.values[..., -2]
    return ratio * observed
