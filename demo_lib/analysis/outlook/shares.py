"""Areas without rates: a whole that follows its trend, and parts that share out their parent."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, align_ages, common_grid, regroup
from demo_lib.analysis.outlook.counts import Level, Panel, own_total, panels
from demo_lib.analysis.shared.dates import in_years, projected_years
from demo_lib.analysis.shared.territory import counted, named, parts_of
from demo_lib.census import graduate
from demo_lib.errors import warn
from demo_lib.smallarea import History, learned_weights, project_areas, project_parents
from demo_lib.smallarea.history import ratio
from demo_lib.study import Study

BY = ("sex", "age")
OLDEST = 85
# Areas that hold less of their parent's count than this are not all of it.
_WHOLE = {"census": 0.97, "population": 0.9}
# Appended to a parent's code, it names the people who are in none of its listed areas.
_REST = "\nrest"
_FAR = 0.25


def five_year(table: xr.DataArray) -> xr.DataArray:
    """People in five-year groups to 85 and over, or to the table's own earlier open group."""
    own = AgeGrid.of(table)
    grid = AgeGrid.five_year(min(own.starts[-1], OLDEST))
    return regroup(table if own.holds(grid) else graduate(table), grid)


def own_trend(study: Study, level: Level) -> xr.DataArray:
    """The study's area by year and, if its last count has them, by sex and age."""
    (panel,) = panels(study, level)
    history, ages = panel.history, _summed_ages(study, level.kind, study.area, panel.history.launch)
    if ages is not None and ages.values.any():
        ages = five_year(ages) * history.size[0] / ages.values.sum()
        history = replace(history, ages=ages.expand_dims(area=[study.area], year=[history.launch]))
    years = projected_years(study)
    return project_parents(history, years).isel(parent=0, drop=True).sel(year=years)


def shared_out(
    study: Study, level: Level, panel: Panel, parents: Mapping[str, xr.DataArray]
) -> tuple[xr.DataArray, list[str]]:
    """A panel's areas by the recommended method, and those whose ages are their parent's."""
    history, borrowed = _with_rest(study, level, panel.history), list[str]()
    names = history.nesting[1]
    control = parents[names[0]].expand_dims(parent=names)
    control = control.copy(data=np.stack([parents[name].values for name in names]))
    if "age" in control.dims:
        history, borrowed = _with_ages(study, level, history, control.isel(year=0, drop=True))
    years = projected_years(study)
    control = in_years(control, np.union1d([history.launch], years)).transpose("parent", ...)
    weights = learned_weights(panel.counted)
    found = project_areas(history, years, "recommended", control, weights=weights).population
    return found.sel(area=panel.history.areas, year=years).drop_vars("parent"), borrowed


def under_control(study: Study, area: str, table: xr.DataArray) -> xr.DataArray:
    """An area's table scaled to its `control`. After the control's last year the scale stays."""
    years = study.years("control", area)
    by = [key for key in BY if key in table.dims and study.years("control", area, (key,)) == years]
    given, own = study.counts("control", years, area, by), table
    inside = table["year"].values[(table["year"] >= years[0]) & (table["year"] <= years[-1])]
    if not inside.size:
        return table
    if "age" in by:
        given, own = align_ages(given, own)
    own = own.sum([key for key in BY if key in own.dims and key not in by]).sel(year=inside)
    given = in_years(given, inside).transpose(*own.dims)
    if (
        abs(given[0].sum() / max(own.values[0].sum(), 1e-9) - 1) > _FAR
        and inside[0] == study.launch
    ):
        warn(
            f"The `control` has {given[0].sum():,.0f} people in {named(study, [area])}, and its "
            f"counts {own[0].sum():,.0f}. The outlook follows the control: check its units."
        )
    if years[-1] < study.horizon:
        warn(f"The `control` ends in {years[-1]}. From then on the areas follow their own trend.")
    scale = own.copy(data=ratio(given.values, own.values, 1.0))
    if inside[0] > study.launch:
        scale = xr.concat(
            [xr.ones_like(scale[:1]).assign_coords(year=[study.launch]), scale], "year"
        )
    scale = in_years(scale, table["year"].values)
    if "age" in by:
        scale = scale.drop_vars("width").reindex(age=table["age"].values, method="ffill")
    return table * scale.variable


def on_groups(counts: xr.DataArray, pattern: xr.DataArray) -> Floats:
    """Counts on the age groups of `pattern`, whose shares split any that are wider."""
    grid = AgeGrid.of(pattern)
    shared, pattern = common_grid(AgeGrid.of(counts), grid), pattern + 1e-9
    scale = regroup(counts, shared).values / regroup(pattern, shared).values
    return pattern.values * scale[..., np.searchsorted(shared.starts, grid.starts, "right") - 1]


def _with_rest(study: Study, level: Level, history: History) -> History:
    """The history with one more area for each parent whose listed areas are only a part of it."""
    rest, sums = {}, history.add_up(history.filled(history.totals.values)[0])
    for parent, held in zip(history.nesting[1], sums, strict=True):
        kind = level.kind
        if np.isnan(own_total(study, parent, history.launch, kind)):
            kind = "population"
        if held[-1] < _WHOLE[kind] * own_total(study, parent, history.launch, kind):
            left = np.array([own_total(study, parent, year, kind) for year in history.years]) - held
            rest[parent] = np.where(left > 0, left, np.nan)
    if not rest:
        return history
    warn(
        f"The listed areas are only a part of {named(study, rest)}, so they add up to less than "
        "it. Add the other areas."
    )
    labels = {"area": [*history.areas, *(code + _REST for code in rest)], "year": history.years}
    return replace(
        history,
        totals=xr.DataArray(np.vstack([history.totals.values, *rest.values()]), labels),
        parents={**(history.parents or {}), **{code + _REST: code for code in rest}},
    )


def _with_ages(
    study: Study, level: Level, history: History, parents: xr.DataArray
) -> tuple[History, list[str]]:
    """The history with each area's own ages or, where its count has none, its parent's."""
    pattern = parents.isel(parent=history.nesting[0]).rename(parent="area")
    pattern, year = pattern.assign_coords(area=history.areas.tolist()), history.launch
    if level.kind == "census":
        aged = counted(study, history.areas, year, BY)
    else:
        aged = sorted(set(study.areas_in(level.kind, year, BY)) & set(history.areas))
    values = pattern.values + 1e-9
    if aged:
        counts = study.counts(level.kind, year, aged)
        if AgeGrid.of(counts).starts[0] == 0 and AgeGrid.of(counts).is_open:
            values[history.areas.get_indexer(aged)] = on_groups(counts, pattern.sel(area=aged))
        else:
            aged = []
    values *= ratio(history.size, values.sum(axis=(1, 2)))[:, None, None]
    ages = pattern.copy(data=values).expand_dims(year=[year], axis=1)
    return replace(history, ages=ages), pd.Index(history.areas).difference(aged).tolist()


def _summed_ages(study: Study, kind: str, area: str, year: int) -> xr.DataArray | None:
    """The area by sex and age, or the sum of those of its parts that have them."""
    if year in study.years(kind, area, BY):
        counts = study.counts(kind, year, area)
        grid = AgeGrid.of(counts)
        return counts if grid.starts[0] == 0 and grid.is_open and grid.starts[-1] >= 15 else None
    if not study.areas_in(kind, year, BY):
        return None
    found = [_summed_ages(study, kind, code, year) for code in parts_of(study, area)]
    parts = [part for part in found if part is not None]
    return sum(align_ages(*parts)[1:], align_ages(*parts)[0]) if parts else None
