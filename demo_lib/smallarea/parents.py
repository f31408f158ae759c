"""The projection of the parents, which the areas are scaled to."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, Floats, as_array, common_grid, regroup
from demo_lib.errors import InputError, listing, warn
from demo_lib.mortality import (
    brass_standard,
    brass_survivors,
    life_table_from_survivors,
    survival_ratios,
)
from demo_lib.raking import rake
from demo_lib.smallarea import cohorts
from demo_lib.smallarea.history import History, Unavailable, interpolate, ratio


def project_parents(
    history: History, years: Sequence[int] | np.ndarray, control: xr.DataArray | None = None
) -> xr.DataArray:
    """The parents at mid-year, at the launch and in `years`, by the sexes and ages of the history.

    `control` (parent, year[, sex][, age]) is used as far as it goes: years between its own, or
    between the launch and its first, lie on straight lines. What it lacks, or everything if there
    is none, comes from the parents' own past. Their totals repeat the change since the count
    nearest to ten years back, in people if it was a gain and in proportion if it was a loss.
    """
    if not len(years) or min(years) < history.launch:
        raise InputError(f"Ask for years from the launch ({history.launch}) on.")
    wanted = np.union1d([history.launch], years)
    if control is None:
        return _own_projection(history, wanted)
    control = _in_years(history, _of_parents(history, control), wanted)
    if history.ages is None:
        return control.sum([dim for dim in ("sex", "age") if dim in control.dims])
    if "age" in control.dims:
        control = regroup(control, common_grid(history.grid, AgeGrid.of(control)))
        if "sex" in control.dims and AgeGrid.of(control) == history.grid:
            return control
    return rake(_own_projection(history, wanted), control, fill=True)


def _of_parents(history: History, control: xr.DataArray) -> xr.DataArray:
    names = history.nesting[1]
    control = control.rename(area="parent") if "area" in control.dims else control
    if "parent" not in control.dims and len(names) == 1:
        control = control.expand_dims(parent=names)
    known = set(control["parent"].values.tolist()) if "parent" in control.dims else set()
    if not known >= set(names) or "year" not in control.dims:
        raise InputError(f"Give the control by year for each parent: {listing(names)}.")
    control = control.sel(parent=names).sortby("year").astype(float)
    control = control.sel(sex=list(SEXES)) if "sex" in control.dims else control
    if not (control >= 0).all():
        raise InputError("The control has negative or missing counts. Give zero or more.")
    control = as_array(control) if "age" in control.dims else control
    return control.transpose("parent", "year", ...)


def _in_years(history: History, control: xr.DataArray, years: np.ndarray) -> xr.DataArray:
    given = control["year"].values
    if given[-1] < years[-1]:
        raise InputError(f"The control ends in {given[-1]}, before {years[-1]}. Project less far.")
    if given[0] > history.launch:
        start = _own_projection(history, years[:1])
        if history.ages is None:
            control = control.sum([dim for dim in ("sex", "age") if dim in control.dims])
        elif "age" in control.dims:
            grid = common_grid(history.grid, AgeGrid.of(control))
            start, control = regroup(start, grid), regroup(control, grid)
        start = start.sum([dim for dim in start.dims if dim not in control.dims])
        control = xr.concat([start, control], "year")
        warn(f"The control begins in {given[0]}: earlier years lie on a line from the launch.")
    values = interpolate(control.values, control["year"].values, years)
    return control.reindex(year=years).copy(data=values)


def _own_projection(history: History, years: np.ndarray) -> xr.DataArray:
    counts = history.add_up(history.filled(history.totals.values)[0])
    spans, ahead = history.times[-1] - history.times[:-1], years + 0.5 - history.times[-1]
    now = counts[:, -1:]
    totals = now * np.ones(len(years))
    if spans.size:
        base = abs(np.log(spans / 10)).round(12).argmin()
        then, periods = counts[:, base, None], ahead / spans[base]
        decline = now * ratio(now, then, 1.0).clip(1e-9, 1) ** periods
        totals = np.maximum(np.where(now >= then, now + (now - then) * periods, decline), 0)
    if history.ages is None:
        return history.label(totals, years, "parent")
    ages = _own_ages(history, history.label(totals, years, "parent"))
    shares = ratio(ages, ages.sum(axis=(2, 3), keepdims=True))
    return history.label(shares * totals[..., None, None], years, "parent")


def _own_ages(history: History, totals: xr.DataArray) -> Floats:
    """The parents by Hamilton-Perry or, with one census by age, aged by a model life table."""
    ages = history.by_age()
    counts = history.add_up(history.filled(ages.values)[0])
    table = history.label(counts, ages["year"], "parent").rename(parent="area")
    names = history.nesting[1]
    parents = History(table.sum(["sex", "age"]), table, history.dates, {n: n for n in names})
    try:
        return cohorts.hamilton_perry(parents, totals).values
    except Unavailable:
        base, grid, years = counts[:, -1], history.grid, totals["year"].values
    if years[-1] == history.launch:
        return base[:, None]
    if not cohorts.in_five_years(grid):
        warn("With no control by sex and age, the parents keep the age structure of the launch.")
        return np.repeat(base[:, None], len(years), axis=1)
    warn(
        "With no control by sex and age and only one census with ages, the parents are aged by a "
        "model life table (Brass's general standard, alpha -1.5) and a constant child-woman ratio."
    )
    model = life_table_from_survivors(
        brass_survivors(-1.5, 1.0, brass_standard("brass-general")), 0.2, "total"
    )
    survival = survival_ratios(model, 5, min(grid.starts[-1], 85)).to_numpy()
    survival = np.pad(survival, (0, len(grid.starts) - len(survival)), mode="edge")
    steps = int(np.ceil((years[-1] - history.launch) / 5))
    path = cohorts.carry_forward(base, survival, cohorts.child_ratios(parents, base, 1), steps)
    return interpolate(path, history.launch + 5 * np.arange(steps + 1), years)
