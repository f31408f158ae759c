"""The `recommended` and `un` paths: mortality and fertility that learn from the world.

An area inside another that has rates follows that one, and slowly loses its difference from it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, Floats
from demo_lib.analysis.base_population import launch_fertility, launch_life_tables
from demo_lib.analysis.evaluation import mid_year_population, population_years
from demo_lib.analysis.forecast import history
from demo_lib.analysis.forecast.leaders import leader
from demo_lib.analysis.shared.dates import in_years, interpolated, projected_years
from demo_lib.analysis.shared.given import life_table_rules, mortality_is_given
from demo_lib.errors import InputError, listening
from demo_lib.fertility import total_fertility
from demo_lib.forecast.schedules import extended
from demo_lib.mortality import life_expectancy
from demo_lib.study import Study
from demo_lib.world import fertility_at, mortality_at, pooled_e0, pooled_tfr
from demo_lib.world.errors import stream
from demo_lib.world.fitted import STEP
from demo_lib.world.hierarchical import hierarchical_e0, hierarchical_tfr

LEARNED = ("recommended", "un")
# Years in which an area's difference from its leader falls to 1/e: in the mean e0 of the sexes,
# in the gap between them, and in the logarithm of TFR.
E0_YEARS, GAP_YEARS, TFR_YEARS = 80.0, 25.0, 20.0
# With this many people, chance moves three years' rates as much as real differences do: between
# places, and between one five-year change and another.
_EVEN_LEVEL, _EVEN_CHANGE = {"e0": 10_000, "tfr": 1_500}, {"e0": 90_000, "tfr": 7_500}
# A place with fewer people takes its leader's pattern by age.
_OWN_PATTERN = 50_000
# With more people than this, the launch year's own births give its fertility: those of the year
# after it are the least complete.
_ONE_YEAR = 300_000
_UN_PATHS = 2000


@dataclass(frozen=True)
class Launch:
    """Where `e0` (by sex) or `tfr` sets off from.

    schedule: the latest rates by age, which are those of `year`.
    levels: the indicator in each year that has a launch table.
    past: the same every five years up to `year`, oldest first.
    people: those behind the rates; infinite if the rates are given as such.
    """

    indicator: str
    schedule: xr.DataArray
    year: int
    levels: xr.DataArray
    past: Floats
    people: float

    @property
    def trust(self) -> float:
        """How much of its past changes is not chance."""
        return 1 / (1 + _EVEN_CHANGE[self.indicator] / self.people)


def launch_of(study: Study, indicator: str) -> Launch:
    def compute() -> Launch:
        rules, settings = life_table_rules(study), study.settings
        if indicator == "e0":
            tables, given = launch_life_tables(study)["mx"], mortality_is_given(study)
            tables = extended(tables.transpose("year", "sex", "age"), **rules)
            years, skipped = history.mortality_years(study), settings.mortality_skip_years
        else:
            tables, given = launch_fertility(study), bool(study.years("fertility"))
            years, skipped = history.fertility_years(study), settings.fertility_skip_years
        levels, year = measure(study, indicator, tables), int(tables["year"][-1])
        years = [y for y in years if y <= year and y not in (skipped or ())]
        series, now = _series(study, indicator, years, levels), levels.values[-1]
        past, people = _every_five_years(series), np.inf if given else max(_people(study), 1.0)
        if not given and len(past) > 2:
            # A register's coverage drifts, so its last change is read over ten years.
            past[-2] = (past[-1] + past[-3]) / 2
        if indicator == "e0":
            past = past - past[-1] + now
        else:
            if people > _ONE_YEAR and year == series["year"][-1] and not settings.fertility_years:
                now = series.values[-1]
            past = past * now / max(past[-1], 1e-9)
        levels = levels.where(levels["year"] < year, now)
        return Launch(indicator, tables.isel(year=-1, drop=True), year, levels, past, people)

    return study.remember(("launch_of", indicator), compute)


def measure(study: Study, indicator: str, rates: xr.DataArray) -> xr.DataArray:
    """`e0` of death rates, or `tfr` of fertility rates, with `year` first."""
    rules = life_table_rules(study)
    found = life_expectancy(rates, **rules) if indicator == "e0" else total_fertility(rates)
    return found.transpose("year", ...)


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


def _series(study: Study, indicator: str, years: list[int], levels: xr.DataArray) -> xr.DataArray:
    """The indicator in every year that measures it, unless the launch tables tell more."""
    if len(years) <= levels.sizes["year"] or years[-1] < levels["year"][-1] - 2:
        return levels
    series = history.death_rate_series if indicator == "e0" else history.fertility_series
    try:
        with listening():  # only its changes are used
            return measure(study, indicator, series(study, years))
    except InputError:
        return levels


def _every_five_years(series: xr.DataArray) -> Floats:
    """Means of three years where the series is yearly; otherwise read between its years."""
    years = series["year"].values
    last = years[-1] - int(set(years) >= {years[-1] - 2, years[-1] - 1})
    times = np.arange(last, years[0] - 1, -STEP)[::-1]
    values = interpolated(series.values, years, times)
    for at, time in enumerate(times):
        if (near := abs(years - time) <= 1).sum() == 3:
            values[at] = series.values[near].mean(axis=0)
    return values


def _people(study: Study) -> float:
    with listening():
        return float(mid_year_population(study, population_years(study)[-1]).sum())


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
