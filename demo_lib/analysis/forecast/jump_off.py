"""The level and the recent past of e0 and TFR, from which the learned paths set off."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import Floats
from demo_lib.analysis.base_population import amended, launch_fertility, launch_life_tables
from demo_lib.analysis.evaluation import mid_year_population, population_years
from demo_lib.analysis.forecast import history
from demo_lib.analysis.forecast.leaders import leader
from demo_lib.analysis.shared.dates import in_years, interpolated
from demo_lib.analysis.shared.events import exposure_year
from demo_lib.analysis.shared.given import life_table_rules, mortality_is_given
from demo_lib.errors import InputError, listening, listing, warn
from demo_lib.fertility import total_fertility
from demo_lib.forecast.schedules import extended
from demo_lib.indirect import excess_deaths
from demo_lib.mortality import life_expectancy
from demo_lib.study import Study
from demo_lib.world.fitted import STEP

# With this many people, chance moves a five-year change as much as real differences do.
_EVEN_CHANGE = {"e0": 90_000, "tfr": 7_500}
# With more people than this, the launch year's own births give its fertility: those of the year
# after it are the least complete.
_ONE_YEAR = 300_000
# About how many births a year there are per person, for each child per woman.
_BIRTHS_PER_CHILD = 0.007


@dataclass(frozen=True)
class Launch:
    """Where `e0` (by sex) or `tfr` sets off from.

    schedule: the latest rates by age, which give the pattern.
    levels: the indicator in each year that measures it, up to `year`.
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
    return study.remember(("launch_of", indicator), lambda: _launch(study, indicator))


def _launch(study: Study, indicator: str) -> Launch:
    rules, settings = life_table_rules(study), study.settings
    if indicator == "e0":
        tables, given = launch_life_tables(study)["mx"], mortality_is_given(study)
        tables = extended(tables.transpose("year", "sex", "age"), **rules)
        years, skipped = history.mortality_years(study), settings.mortality_skip_years
    else:
        tables, given = launch_fertility(study), bool(study.years("fertility"))
        years, skipped = history.fertility_years(study), settings.fertility_skip_years
        if not given and (reconciled := amended(study, "fertility")):
            years = [year for year in reconciled.fertility_years if year >= reconciled.counts[0]]
    levels, year = measure(study, indicator, tables), int(tables["year"][-1])
    if indicator == "tfr" and year in study.years("fertility") and not settings.fertility_years:
        year = min(year, int(exposure_year(study, "fertility", year)))  # a period's middle
    people, now = np.inf if given else max(_people(study), 1.0), levels.values[-1]
    years = [y for y in years if y <= year and y not in (skipped or ())]
    # An area that follows another takes its pace, so it needs no series of life tables.
    series = (
        levels if indicator == "e0" and leader(study) else _series(study, indicator, years, levels)
    )
    if indicator == "tfr" and not (given or settings.fertility_years):
        latest, series = int(series["year"][-1]), _before_sudden_fall(series, people)
        last = int(series["year"][-1])
        if last < latest or (last == year and people > _ONE_YEAR):
            year, now = last, series.values[-1]
    past = _every_five_years(series)
    if not given and len(past) > 2:
        # A register's coverage drifts, so its last change is read over ten years.
        past[-2] = (past[-1] + past[-3]) / 2
    past = past - past[-1] + now if indicator == "e0" else past * now / max(past[-1], 1e-9)
    levels = in_years(series, [*series["year"].values[series["year"] < year], year])
    levels.values[-1] = now
    return Launch(indicator, tables.isel(year=-1, drop=True), year, levels, past, people)


def _before_sudden_fall(tfr: xr.DataArray, people: float) -> xr.DataArray:
    """The series without last years so far under its trend that births must be missing."""
    found = excess_deaths(tfr.to_series() * people * _BIRTHS_PER_CHILD)
    low = (found["abnormal"] & (found["excess"] < 0))[::-1].cummin()[::-1]
    if low.any():
        warn(
            f"Fertility in {listing(low.index[low])} is far below its trend, as when births are "
            "still to be registered, so the future sets off from the year before. If the fall is "
            f"real, set `fertility_years: {low.index[-1]}`."
        )
    return tfr[~low.to_numpy()]


def measure(study: Study, indicator: str, rates: xr.DataArray) -> xr.DataArray:
    """`e0` of death rates, or `tfr` of fertility rates, with `year` first."""
    rules = life_table_rules(study)
    found = life_expectancy(rates, **rules) if indicator == "e0" else total_fertility(rates)
    return found.transpose("year", ...)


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
