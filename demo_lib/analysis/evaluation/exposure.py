"""The years in which a study's rates are measured, and the people at risk in them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.evaluation.mid_year import mid_year_population, population_years
from demo_lib.analysis.shared.dates import along_years, at_time, nearest_years
from demo_lib.analysis.shared.events import (
    averaging_years,
    event_years,
    exposure_year,
    mean_events,
    on_all_ages,
)
from demo_lib.errors import InputError, listing, warn
from demo_lib.study import Study

# Events this many years before a population count can still be set against it.
_REACH = 5


@dataclass(frozen=True)
class Period:
    """The `years` whose events are averaged, and the `year` that the average stands for."""

    year: int
    years: tuple[int, ...]


def thinned(years: Sequence[int]) -> list[int]:
    """All of a few years; of a long series, the last and those ten and twenty years before it."""
    if len(years) <= 3:
        return list(years)
    picks = {min(years, key=lambda year: abs(year - years[-1] + back)) for back in (0, 10, 20)}
    return sorted(picks)


def periods(
    study: Study, kind: str, by: Sequence[str], chosen: Sequence[int] | None = None
) -> list[Period]:
    """A period for each count of the population up to the launch, as `thinned`.

    It is centred on the count's year or, without events for that year, on the last year before it
    that has them; events given as a total for several years stand at the middle of those.
    `chosen` years replace the latest period.
    """
    usable = set(event_years(study, kind, by))
    measured = usable & {*study.years(kind, by=by), *study.years(kind, by=("year_occurred",))}
    centres = {
        min(int(exposure_year(study, kind, max(near))), study.launch)
        for count in population_years(study)
        if (near := measured & set(range(count - _REACH, count + 1)))
    }
    found = [
        Period(y, tuple(averaging_years(study, kind, y, by))) for y in thinned(sorted(centres))
    ]
    if not chosen:
        return found
    if wrong := [year for year in chosen if year not in usable or year > study.launch + 1]:
        allowed = sorted((year for year in usable if year <= study.launch + 1), reverse=True)
        raise InputError(
            f"`{kind}` of {listing(wrong)} cannot be used for a launch in {study.launch}. "
            f"Choose among {listing(allowed)}."
        )
    latest = Period(min(round(float(np.mean(chosen))), study.launch), tuple(sorted(set(chosen))))
    return [*(period for period in found[:-1] if period.year < min(chosen)), latest]


def rate_periods(given: Sequence[int], chosen: Sequence[int] | None, kind: str) -> list[Period]:
    """The same for a table of rates, which needs no count: each of its `thinned` years alone."""
    spans = [Period(year, (year,)) for year in thinned(given)]
    if not chosen:
        return spans
    if wrong := sorted(set(chosen) - set(given)):
        raise InputError(
            f"`{kind}` has no rates for {listing(wrong)} up to the launch. "
            f"Choose `{kind}_years` among {listing(reversed(given))}."
        )
    latest = Period(round(sum(chosen) / len(chosen)), tuple(chosen))
    return [*(span for span in spans[:-1] if span.year < min(chosen)), latest]


def events_and_exposure(
    study: Study, kind: str, by: Sequence[str], spans: Sequence[Period]
) -> tuple[xr.DataArray, xr.DataArray]:
    """Yearly events and the population at the centre of each period, each along `year`."""
    events = [mean_events(study, kind, period.years, by) for period in spans]
    middles = [np.mean([exposure_year(study, kind, y) for y in period.years]) for period in spans]
    people = [population_at(study, float(middle)) for middle in middles]
    years = [period.year for period in spans]
    return along_years(on_all_ages(kind, events), years), along_years(people, years)


def population_at(study: Study, year: float) -> xr.DataArray:
    """The mid-year population by sex and age in any year near the counts up to the launch.

    Between counts, and just beyond them, each age group grows geometrically.
    """
    known = population_years(study)
    if year in known:
        return mid_year_population(study, int(year))
    if len(known) == 1:
        warn(f"With one count only, the population of {known[0]} stands in for that of {year:g}.")
        return mid_year_population(study, known[0])
    ends = nearest_years(known, year + 0.5)
    counts = study.remember(
        ("populations", *ends),
        lambda: along_years([mid_year_population(study, y) for y in ends], ends),
    )
    return at_time(counts, year + 0.5, geometric=True)


def abridged(counts: xr.DataArray) -> xr.DataArray:
    """Counts at ages 0, 1-4, 5-9 ... as far as their own groups allow."""
    bounds = AgeGrid.of(counts).starts
    return regroup(counts, AgeGrid(tuple(age for age in bounds if age == 1 or age % 5 == 0)))
