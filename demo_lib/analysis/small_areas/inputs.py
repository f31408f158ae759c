"""A study's small areas as the methods want them: their history, and their parents' control."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, common_grid, regroup
from demo_lib.analysis.outlook import OUTLOOK, central_outlook
from demo_lib.analysis.shared.boundaries import past_census, split_parents, stable_areas
from demo_lib.analysis.shared.dates import census_time
from demo_lib.analysis.shared.territory import counted, named, parts_of, study_neighbours, territory
from demo_lib.analysis.small_areas.events import BY_AGE, area_events, area_flows, stack_years
from demo_lib.errors import InputError, warn
from demo_lib.smallarea import History, project_parents
from demo_lib.smallarea.cohorts import in_five_years
from demo_lib.study import Study

# A control further than this from the census is for some other population.
_LARGEST_CORRECTION = 0.25


def census_years(study: Study) -> list[int]:
    """The censuses that count any of the study's small areas, those after the launch included."""
    areas = territory(study).municipalities
    years = study.years_anywhere("census")
    return [year for year in years if counted(study, areas, year)]


def census_history(study: Study) -> History:
    """The censuses up to the launch on its boundaries, with unknown ages and sexes prorated.

    Ages are five-year groups up to 85 and over, or the census's own if those are wider.
    """
    return study.remember("census_history", lambda: _census_history(study))


def study_history(study: Study) -> History:
    """`census_history`, with whatever births, deaths and flows the study has for the areas."""

    def build() -> History:
        history = census_history(study)
        deaths, births = (area_events(study, history, kind) for kind in ("deaths", "births"))
        return replace(history, deaths=deaths, births=births, flows=area_flows(study, history))

    return study.remember("study_history", build)


def rebuilt_counts(study: Study) -> xr.DataArray:
    """True on (area, year) where a count was rebuilt, because the boundary changed afterwards."""
    history = census_history(study)
    rebuilt = xr.zeros_like(history.totals, dtype=bool)
    for year in history.years[:-1]:
        merged = pd.Series(stable_areas(study, [year, study.launch], history.areas.tolist()))
        rebuilt.loc[{"year": year}] = merged.duplicated(keep=False)[history.areas].to_numpy()
    return rebuilt


def study_parents(study: Study) -> xr.DataArray:
    """What the areas add up to, on (parent, year[, sex, age]), each year from launch to horizon.

    It is the `control` as far as that goes, and the outlook for a parent that has none.
    """
    return study.remember("study_parents", lambda: _study_parents(study, _from_outlook))


def has_control(study: Study) -> bool:
    """Whether a `control` gives the totals of the study's area, or of some parent."""
    return any(study.years("control", code) for code in (study.area, *territory(study).states))


def given_parents(study: Study) -> xr.DataArray:
    """The same without the work of an outlook: a parent with no `control` follows its trend."""
    return study.remember("given_parents", lambda: _study_parents(study, _from_trend))


def _census_history(study: Study) -> History:
    states = territory(study).states
    areas = territory(study).municipalities
    if not areas:
        raise InputError(
            f"No area inside {study.place} has a census in {study.launch}. Add one, or choose "
            "another `area` or `launch`."
        )
    years = [year for year in census_years(study) if year <= study.launch]
    totals = {year: _census(study, year, ()) for year in years}
    aged = {
        year: _census(study, year, BY_AGE)
        for year in years
        if counted(study, areas, year, BY_AGE) == counted(study, areas, year)
    }
    if study.launch not in aged:
        warn(f"The {study.launch} census lacks sex and age for some area: totals are projected.")
    parents = {area: state for state, codes in states.items() for area in codes}
    if _only_the_whole_is_controlled(study):
        parents = dict.fromkeys(areas, study.area)
    return History(
        stack_years(totals),
        stack_years(_on_one_grid(aged, study.launch)) if study.launch in aged else None,
        {year: census_time(study, year) for year in years},
        parents,
        study_neighbours(study) if study.map else None,
    )


def _census(study: Study, year: int, by: tuple[str, ...]) -> xr.DataArray:
    states, areas = territory(study).states, territory(study).municipalities
    if year == study.launch:
        return study.counts("census", year, areas, by)
    present = [code for codes in states.values() if counted(study, codes, year) for code in codes]
    return past_census(study, year, present, by).population.reindex(area=areas)


def _only_the_whole_is_controlled(study: Study) -> bool:
    states = territory(study).states
    return bool(study.years("control")) and not any(study.years("control", s) for s in states)


def _on_one_grid(censuses: dict[int, xr.DataArray], launch: int) -> dict[int, xr.DataArray]:
    """Censuses on the launch's groups; an earlier one that would make them wider is dropped."""
    grid = common_grid(AgeGrid.of(censuses[launch]), AgeGrid.five_year(85))
    for year in sorted(censuses, reverse=True):
        shared = common_grid(grid, AgeGrid.of(censuses[year]))
        if in_five_years(shared) and shared.starts[-1] >= 65:
            grid = shared
    return {y: regroup(c, grid) for y, c in censuses.items() if AgeGrid.of(c).holds(grid)}


def _from_trend(study: Study, history: History, years: range) -> xr.DataArray:
    warn(
        f"There is no `control` after the launch for {named(study, history.nesting[1])}: the areas "
        "add up to the trend of their own total."
    )
    return project_parents(history, years)


def _from_outlook(study: Study, history: History, years: range) -> xr.DataArray:
    people = central_outlook(study).population if OUTLOOK.met(study) else None
    if people is None or not history.areas.isin(people["area"].values).all():
        return _from_trend(study, history, years)
    warn(
        f"There is no `control` after the launch for {named(study, history.nesting[1])}: the areas "
        "add up to the outlook."
    )
    people = people.sel(area=history.areas, year=list(years))
    sums = people[: len(history.nesting[1])].copy(data=history.add_up(people.values))
    sums = sums.assign_coords(area=history.nesting[1])
    return project_parents(history, years, sums if sums.sizes["sex"] > 1 else sums.sum(BY_AGE))


def _study_parents(
    study: Study, otherwise: Callable[[Study, History, range], xr.DataArray]
) -> xr.DataArray:
    history = census_history(study)
    spans = {code: study.years("control", code) for code in history.nesting[1]}
    controlled = [code for code, years in spans.items() if years and years[-1] > study.launch]
    free = [code for code in spans if code not in controlled]
    last = min([study.horizon, *(spans[code][-1] for code in controlled)])
    if last < study.horizon:
        warn(f"The `control` ends in {last}, and so does the projection.")
    years = range(study.launch, last + 1)
    if not controlled:
        return otherwise(study, history, years)
    shared = sorted(set.intersection(*(set(spans[code]) for code in controlled)))
    first = max((year for year in shared if year <= study.launch), default=study.launch)
    end = min((year for year in shared if year >= last), default=last)
    by = [k for k in BY_AGE if all(study.years("control", c, (k,)) == spans[c] for c in controlled)]
    control = study.counts("control", [y for y in shared if first <= y <= end], controlled, by)
    given = project_parents(_within(history, controlled), years, control)
    given = given * _coverage(study, history, given)
    if not free:
        return given
    return xr.concat([given, otherwise(study, _within(history, free), years)], "parent").sortby(
        "parent"
    )


def _within(history: History, parents: Sequence[str]) -> History:
    inside = np.isin(history.spread(np.array(history.nesting[1])), parents)
    return history if inside.all() else replace(history, totals=history.totals[inside])


def _coverage(study: Study, history: History, control: xr.DataArray) -> xr.DataArray:
    """The part of each parent's control that belongs to the areas which are projected."""
    launch = control.isel(year=0, drop=True)
    launch = launch.sum([dim for dim in BY_AGE if dim in launch.dims])
    people = dict(zip(history.nesting[1], history.add_up(history.size), strict=True))
    parts = xr.ones_like(launch)
    for code in launch["parent"].values.tolist():
        part = _counted_part(study, code, people[code])
        implied = people[code] / max(float(launch.sel(parent=code)), 1e-9)
        if abs(implied / part - 1) > _LARGEST_CORRECTION:
            part = implied
        if abs(part - 1) > 0.005:
            warn(
                f"The areas with a {study.launch} census hold {part:.1%} of {named(study, [code])}"
                ", so they add up to that part of its `control`. Add the other areas, or check "
                "the control's units."
            )
            parts.loc[code] = part
    return parts


def _counted_part(study: Study, parent: str, people: float) -> float:
    """The part of a parent that is in areas with a launch census, as the censuses tell it."""
    absent = [code for code in parts_of(study, parent) if code in territory(study).left_out]
    if not absent:
        return 1.0
    if parent in study.areas_in("census", study.launch):
        return min(people / max(float(study.counts("census", study.launch, parent, ())), 1e-9), 1)
    divided = set().union(*split_parents(study).values())
    for year in reversed(census_history(study).years[:-1]):
        if missed := [code for code in counted(study, absent, year) if code not in divided]:
            everyone = counted(study, parts_of(study, parent), year)
            counts = study.counts("census", year, everyone, ())
            return 1 - float(counts.sel(area=missed).sum() / counts.sum())
    return 1.0
