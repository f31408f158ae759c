"""A study's municipalities, projected state by state with CONAPO's (2012) method."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import ties
from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.base_population import (
    launch_fertility,
)
from demo_lib.analysis.fertility import FERTILITY_RATES, given_fertility
from demo_lib.analysis.outlook import (
    BY,
    can_control,
    control_years,
    state_control,
    warn_if_far,
)
from demo_lib.analysis.shared.boundaries import Past, past_census
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.territory import (
    NO_CENSUS,
    NO_CONTROL,
    Territory,
    counted,
    named,
    territory,
)
from demo_lib.errors import InputError, listing, warn
from demo_lib.projection.local_base import single_ages
from demo_lib.projection.municipal import MunicipalProjection, project_municipalities
from demo_lib.raking import rake, round_to_totals
from demo_lib.recipes.conapo_2012 import BROAD_AGES
from demo_lib.study import Study

LOCAL_CENSUS = Need(
    "a `census` by sex and age at the launch for the municipalities inside the study's area",
    lambda study: (
        study.has("census")
        and bool(counted(study, territory(study).municipalities, study.launch, BY))
    ),
)
EARLIER_CENSUS = Need(
    "an earlier `census` of the same municipalities",
    lambda study: study.has("census") and bool(_earlier_censuses(study)),
)
CONTROL = Need(
    "a `control` table with the state's projection by sex and age",
    lambda study: any(
        can_control(study, state) for state in territory(study).states or [study.area]
    ),
)
NEEDS = (LOCAL_CENSUS, EARLIER_CENSUS, CONTROL)
EARLIER_AGES = Need(
    "an earlier `census` of the municipalities by sex and age",
    lambda study: "age" in earlier_year(study)[1],
)


@dataclass(frozen=True)
class MunicipalInputs:
    """The arguments of `project_municipalities` for one state."""

    base: xr.DataArray
    earlier: xr.DataArray
    gap: int
    control: xr.DataArray
    fertility: xr.DataArray | None


def preflight(study: Study) -> None:
    for state in projected_territory(study).states:
        if study.years("control", state):
            control_years(study, state)
    earlier_census(study)


def projected_territory(study: Study) -> Territory:
    """The municipalities that can be projected, by state, and why the other areas cannot."""

    def compute() -> Territory:
        found = territory(study)
        lacking = {state: NO_CONTROL for state in found.states if not can_control(study, state)}
        states = {state: codes for state, codes in found.states.items() if state not in lacking}
        if not states:
            raise InputError(f"Municipalities need {LOCAL_CENSUS.remedy}, and {CONTROL.remedy}.")
        return Territory(states, found.left_out | lacking)

    return study.remember("projected_territory", compute)


def earlier_year(study: Study) -> tuple[int, tuple[str, ...]]:
    """The year of the census that the launch's is compared with, and its columns."""
    choices, chosen = _earlier_censuses(study), study.settings.earlier_census
    if not choices or (chosen is not None and chosen not in choices):
        raise InputError(
            f"No municipal census of {chosen or 'any year'} comes before the launch. "
            + (
                f"Set `earlier_census` to {listing(choices)}."
                if choices
                else "Add one to `census`."
            )
        )
    year = chosen or next(iter(choices))
    return year, choices[year]


def earlier_census(study: Study) -> Past:
    """That census on the launch's boundaries, with the new municipalities that were rebuilt."""
    year, by = earlier_year(study)
    areas = projected_territory(study).municipalities
    return study.remember("earlier_census", lambda: past_census(study, year, areas, by))


def municipal_inputs(study: Study, state: str) -> MunicipalInputs:
    """Both censuses by single age, prorated and scaled to the state, and the state's projection."""
    return study.remember(("municipal_inputs", state), lambda: _inputs(study, state))


def _inputs(study: Study, state: str) -> MunicipalInputs:
    codes, control = projected_territory(study).states[state], state_control(study, state)
    launch = control.isel(year=0, drop=True)
    census = study.counts("census", study.launch, codes)
    warn_if_far(study, state, census)
    base = rake(single_ages(census, launch), launch, fill=True)
    year, by = earlier_year(study)
    earlier = earlier_census(study).population.sel(area=codes)
    if "age" in by:
        known = earlier.notnull().all(["sex", "age"])
        earlier = single_ages(earlier.fillna(0), launch).where(known)
        if known.all() and year in study.years("control", state, BY):
            then = study.counts("control", year, state)
            if AgeGrid.of(then).holds(AgeGrid.of(launch)):
                earlier = rake(earlier, regroup(then, AgeGrid.of(launch)), fill=True)
    return MunicipalInputs(base, earlier, study.launch - year, control, _fertility(study, state))


def method_options(study: Study) -> dict[str, Any]:
    """The study's settings as options of `project_municipalities`."""
    settings, (year, by) = study.settings, earlier_year(study)
    some = projected_territory(study).municipalities[:1]
    oldest = int(study.counts("census", study.launch, some)["age"][-1])
    if "age" in by:
        oldest = min(oldest, int(earlier_census(study).population["age"][-1]) + study.launch - year)
    return {
        "decay": settings.differential_decay,
        "half_life": settings.differential_half_life,
        "cap": settings.growth_cap,
        "smallest": settings.smallest_cohort,
        "oldest": min(oldest, 85),
    }


def municipal_projection(study: Study) -> MunicipalProjection:
    """Every municipality by single age, each state scaled to its own control."""

    def compute() -> MunicipalProjection:
        options = method_options(study)
        states = projected_territory(study).states
        parts = [
            project_municipalities(**vars(municipal_inputs(study, state)), **options)
            for state in states
        ]
        if len({part.population.sizes["age"] for part in parts}) > 1:
            raise InputError("The states' controls end at different ages. Give one open group.")
        result = MunicipalProjection(
            *(
                xr.concat([getattr(part, field.name) for part in parts], "area", join="exact")
                for field in fields(MunicipalProjection)
            )
        )
        _name_fallbacks(study, result)
        return result

    return study.remember("municipal_projection", compute)


def municipal_table(study: Study) -> xr.DataArray:
    """The projection in the ages of `municipal_ages`, in whole persons if `whole_numbers`."""
    population = municipal_projection(study).population
    last = int(population["age"][-1])
    grid = {
        "single": AgeGrid.single(last),
        "five_year": AgeGrid.five_year(last),
        "broad": AgeGrid(tuple(age for age in BROAD_AGES.starts if age <= last)),
    }[study.settings.municipal_ages]
    table = regroup(population, grid)
    if not study.settings.whole_numbers:
        return table
    parts = [
        round_to_totals(table.sel(area=codes), regroup(state_control(study, state), grid))
        for state, codes in projected_territory(study).states.items()
    ]
    return xr.concat(parts, "area")


def control_gaps(study: Study, table: xr.DataArray) -> pd.Series:
    """For each state, the most by which its municipalities miss the control in any cell."""
    grid, states = AgeGrid.of(table), projected_territory(study).states
    gaps = {
        state: abs(table.sel(area=codes).sum("area") - regroup(state_control(study, state), grid))
        for state, codes in states.items()
    }
    return pd.Series({state: float(gap.max()) for state, gap in gaps.items()}).rename_axis("area")


def example_municipality(study: Study) -> tuple[str, str]:
    """A state and the municipality in it to teach with: large, uncapped and unlike its state."""
    result = municipal_projection(study)
    sizes = result.population.isel(year=0).sum(["sex", "age"])
    unlike = abs(result.differentials.sel(age=slice(15, 29)).mean(["sex", "age"]) - 1)
    usable = (result.cap_factor == 1) & ~result.borrowed.sel(age=slice(50)).any(["sex", "age"])
    code = ties.highest(unlike + 10 * (sizes.round(6) >= sizes.round(6).median()) + 20 * usable)
    states = projected_territory(study).states
    return next(state for state, codes in states.items() if code in codes), code


def share_of_state(study: Study, code: str, half_life: float | None = None) -> xr.DataArray:
    """A municipality's percentage of its state by year, with the study's half-life or another."""
    states = projected_territory(study).states
    state = next(state for state, codes in states.items() if code in codes)
    options = method_options(study) | ({"half_life": half_life} if half_life else {})
    if half_life and options["decay"] == "none":
        options["decay"] = "linear"
    result = project_municipalities(**vars(municipal_inputs(study, state)), **options)
    totals = result.population.sum(["sex", "age"])
    return (100 * totals.sel(area=code, drop=True) / totals.sum("area")).rename("percent")


def _earlier_censuses(study: Study) -> dict[int, tuple[str, ...]]:
    """The censuses before the launch that have municipalities, best first, with their columns."""
    return study.remember("earlier_censuses", lambda: _rank_censuses(study))


def _rank_censuses(study: Study) -> dict[int, tuple[str, ...]]:
    states = territory(study).states.values()
    years = study.years_anywhere("census")
    ranked = []
    for year in (year for year in years if year < study.launch):
        for by in (BY, ("sex",), ()):
            if covered := sum(bool(counted(study, codes, year, by)) for codes in states):
                recent = study.launch - year <= 15
                ranked.append((covered, recent and by == BY, year, len(by), by))
    choices: dict[int, tuple[str, ...]] = {}
    for *_, year, _, by in sorted(ranked, reverse=True):
        choices.setdefault(year, by)
    return choices


def _fertility(study: Study, state: str) -> xr.DataArray | None:
    """The state's rates; only their age pattern matters, since births are scaled to the control."""
    own = study if state == study.area else study.replace(area=state)
    years = projected_years(study)
    given = [year for year in own.years("fertility", by=("age",)) if year in years]
    if given and study.settings.fertility_path in (None, "given"):
        return given_fertility(own, given).reindex(year=years, method="nearest")
    return launch_fertility(own).isel(year=-1, drop=True) if FERTILITY_RATES.met(own) else None


def _name_fallbacks(study: Study, result: MunicipalProjection) -> None:
    year, by = earlier_year(study)
    found = projected_territory(study)
    if found.left_out:
        warn(f"Left out of the municipal projection: {named(study, sorted(found.left_out))}.")
    absent = [code for code, reason in found.left_out.items() if reason == NO_CENSUS]
    merged = {code for parents in earlier_census(study).parents.values() for code in parents}
    absent = [code for code in absent if study.years("control", study.areas.parent(code))]
    if lost := [code for code in counted(study, absent, year) if code not in merged]:
        people = float(study.counts("census", year, lost, by=()).sum())
        warn(
            f"{named(study, lost)} had {people:,.0f} people in {year} and no census at the launch. "
            "Scaling to the state gives those people to the other municipalities, which are "
            "overstated by as much. Add the missing rows."
        )
    if "age" not in by:
        warn(
            f"The {year} census has no municipal ages, so each municipality has one growth "
            "differential for all ages, from its totals."
        )
    if any(municipal_inputs(study, state).fertility is None for state in found.states):
        warn("Without the state's fertility by age, births follow the number of women aged 15-49.")
    if (thin := result.borrowed.any(["sex", "age"]).values).any():
        warn(
            "Cohorts too small to measure grow as the state's do, in "
            f"{named(study, np.array(found.municipalities)[thin].tolist(), 4)}."
        )
