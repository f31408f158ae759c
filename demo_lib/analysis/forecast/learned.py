"""The `recommended` and `un` paths: mortality and fertility that learn from the world.

An area inside another that has rates follows that one, and slowly loses its difference from it.
"""

from collections.abc import Callable

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, Floats
from demo_lib.analysis.forecast.jump_off import Launch, launch_of, measure
from demo_lib.analysis.forecast.leaders import leader
from demo_lib.analysis.shared.dates import in_years, interpolated, projected_years
from demo_lib.analysis.shared.given import life_table_rules
from demo_lib.errors import listening
from demo_lib.study import Study
from demo_lib.world import fertility_at, mortality_at, pooled_e0, pooled_tfr
from demo_lib.world.errors import stream
from demo_lib.world.fitted import STEP
from demo_lib.world.hierarchical import hierarchical_e0, hierarchical_tfr

LEARNED = ("recommended", "un")
# Years in which an area's difference from its leader falls to 1/e: in the mean e0 of the sexes,
# in the gap between them, and in the logarithm of TFR.
E0_YEARS, GAP_YEARS, TFR_YEARS = 80.0, 25.0, 20.0
# With this many people, chance moves three years' rates as much as places really differ.
_EVEN_LEVEL = {"e0": 10_000, "tfr": 1_500}
# A place with fewer people takes its leader's pattern by age.
_OWN_PATTERN = 50_000
_UN_PATHS = 2000


def learned_rates(study: Study, indicator: str, path: str) -> xr.DataArray:
    """Death rates by single age (for `e0`) or fertility rates (`tfr`), launch to horizon."""

    def compute() -> xr.DataArray:
        if (outer := leader(study)) is None:
            return _world_rates(study, indicator, path)
        with listening():
            lead = learned_rates(outer, indicator, path)
        return following_rates(study, indicator, outer, lead)

    return study.remember(("learned_rates", indicator, path), compute)


def _world_rates(study: Study, indicator: str, path: str) -> xr.DataArray:
    own = launch_of(study, indicator)
    if path == "un":
        future = np.median(_un_steps(study, own, _UN_PATHS, 0), axis=0)
    else:
        model = pooled_e0 if indicator == "e0" else pooled_tfr
        future = model(own.past, _steps(study, own), own.trust)
    return rates_at(study, indicator, own.schedule, _labelled(study, _yearly(study, own, future)))


def un_paths(study: Study, indicator: str) -> Floats:
    """The hierarchical model's paths of the indicator, on (path, year[, sex])."""
    own = launch_of(study, indicator)
    paths = _un_steps(study, own, study.settings.paths, study.settings.seed)
    return _yearly(study, own, paths.swapaxes(0, 1)).swapaxes(0, 1)


def following_rates(study: Study, indicator: str, outer: Study, lead: xr.DataArray) -> xr.DataArray:
    """Rates from the launch to the horizon that follow `lead`, those of the `outer` area."""
    with listening():  # its doubts are its own
        theirs = launch_of(outer, indicator)
    own, path = launch_of(study, indicator), measure(study, indicator, lead)
    known = xr.concat([theirs.levels, path.sel(year=path["year"] > theirs.year)], "year")
    then, elapsed = in_years(known, [own.year]).values[0], projected_years(study) - own.year
    weight = 1.0 if own.people >= _OWN_PATTERN else 1 / (1 + _EVEN_LEVEL[indicator] / own.people)
    if indicator == "e0":
        apart = weight * (own.past[-1] - then)
        level = path.values + np.outer(np.exp(-elapsed / E0_YEARS), [apart.mean()] * 2)
        level += np.outer(np.exp(-elapsed / GAP_YEARS), apart - apart.mean())
    else:
        ratio = 1 + weight * (own.past[-1] / max(then, 1e-9) - 1)
        level = path.values * ratio ** np.exp(-elapsed / TFR_YEARS)
    schedule = own.schedule if own.people >= _OWN_PATTERN else theirs.schedule
    return rates_at(study, indicator, schedule, _labelled(study, level))


def rates_at(
    study: Study, indicator: str, rates: xr.DataArray, level: xr.DataArray
) -> xr.DataArray:
    if indicator == "e0":
        return mortality_at(rates, level, **life_table_rules(study)).transpose("year", "sex", "age")
    return fertility_at(rates, level)


def _steps(study: Study, own: Launch) -> int:
    return max(-((own.year - study.horizon) // STEP), 1)


def _un_steps(study: Study, own: Launch, paths: int, seed: int) -> Floats:
    model: Callable[..., Floats] = hierarchical_e0 if own.indicator == "e0" else hierarchical_tfr
    return model(own.past, _steps(study, own), paths, stream(seed, "un", own.indicator))


def _yearly(study: Study, own: Launch, future: Floats) -> Floats:
    """From the five-year steps, on the first axis, to the years projected."""
    steps = np.concatenate([np.broadcast_to(own.past[-1], future[:1].shape), future])
    return interpolated(steps, own.year + STEP * np.arange(len(steps)), projected_years(study))


def _labelled(study: Study, level: Floats) -> xr.DataArray:
    sexes = {"sex": list(SEXES)} if level.ndim == 2 else {}
    return xr.DataArray(level, {"year": projected_years(study), **sexes})
