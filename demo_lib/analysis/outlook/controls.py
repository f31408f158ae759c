"""What regions and municipalities must add up to: the given `control`, or else the outlook."""

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.outlook.central import OUTLOOK, central_outlook
from demo_lib.analysis.outlook.shares import BY
from demo_lib.analysis.shared.dates import in_years, projected_years
from demo_lib.census import graduate
from demo_lib.errors import InputError, listing, warn
from demo_lib.study import Study

# Official projections run further, but few are older and local tables would be mostly zeros.
OLDEST = 100
_FAR = 0.15


def has_control(study: Study, state: str) -> bool:
    """Whether `control` gives the state by sex and age for the launch or later."""
    return any(year >= study.launch for year in study.years("control", state, BY))


def can_control(study: Study, state: str) -> bool:
    """Whether it does, or the study has no `control` at all and the outlook can take its place."""
    if study.has("control"):
        return has_control(study, state)
    return OUTLOOK.met(study)


def control_years(study: Study, area: str, by: tuple[str, ...] = BY) -> list[int]:
    """The years of an area's `control` that span the launch to the horizon."""
    years = study.years("control", area, by)
    before, after = (
        [y for y in years if y <= study.launch],
        [y for y in years if y >= study.horizon],
    )
    if not before or not after:
        have = f"runs from {years[0]} to {years[-1]}" if years else "is missing"
        raise InputError(
            f"The `control` for {study.areas.name(area)} {have}, but the projection runs from "
            f"{study.launch} to {study.horizon}. Add those years, or change `launch` or `horizon`."
        )
    return [year for year in years if before[-1] <= year <= after[0]]


def state_control(study: Study, state: str) -> xr.DataArray:
    """The state's control by year, sex and single age up to 100+, from launch to horizon."""

    def compute() -> xr.DataArray:
        if not study.years("control", state):
            return _from_outlook(study, state)
        control = every_year(study, study.counts("control", control_years(study, state), state))
        grid = AgeGrid.of(control)
        if grid.starts[0] != 0 or not grid.is_open or grid.starts[-1] < 55:
            raise InputError(
                f"The `control` for {study.areas.name(state)} has the ages {listing(grid.labels)}. "
                "Give all ages from 0, with an open group at 55 or later."
            )
        if grid.step != 1:
            warn("The state's control is by age group, and was graduated to single ages.")
            control = graduate(control)
        return regroup(control, AgeGrid.single(min(grid.starts[-1], OLDEST)))

    return study.remember(("state_control", state), compute)


def warn_if_far(study: Study, state: str, census: xr.DataArray) -> None:
    """Point out a launch census that is too far from the control for omission to explain it."""
    counted, official = float(census.sum()), float(state_control(study, state).isel(year=0).sum())
    if abs(counted - official) > _FAR * official:
        warn(
            f"The municipalities of {study.areas.name(state)} have {counted:,.0f} people in the "
            f"census and {official:,.0f} in `control`, to which they are scaled. Check that none "
            "is missing, and that both tables count persons."
        )


def every_year(study: Study, control: xr.DataArray) -> xr.DataArray:
    """A control for each year of the projection, linear between the years that it gives."""
    years = projected_years(study)
    if np.isin(years, control["year"]).all():
        return control.sel(year=years)
    warn("The control skips some years, which were interpolated in a straight line.")
    return in_years(control, years).transpose(*control.dims)


def _from_outlook(study: Study, state: str) -> xr.DataArray:
    outlook = central_outlook(study)
    warn("There is no `control`, so the areas add up to the outlook.")
    if state in outlook.cohorts:
        people = outlook.cohorts[state].projection.population
    elif state in outlook.areas.index and outlook.population["age"][-1] >= 55:
        people = graduate(outlook.population.sel(area=state, drop=True))
    else:
        raise InputError(
            f"The outlook has no ages for {study.areas.name(state)}. Add a `control` by age."
        )
    # The areas that the launch's census missed keep their people.
    inside = outlook.areas[outlook.areas["parent"] == state]
    if not inside["carried"].all() and len(inside):
        held = outlook.totals.sel(area=inside.index[~inside["carried"]].tolist()).sum("area")
        people = people * (held / outlook.totals.sel(area=state, drop=True))
    return regroup(people, AgeGrid.single(min(int(people["age"][-1]), OLDEST)))
