"""Every small-area method, and the official projections, against a later census."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, common_grid, regroup
from demo_lib.analysis.shared.boundaries import stable_areas
from demo_lib.analysis.shared.dates import at_time, census_time, nearest_years
from demo_lib.analysis.shared.later import merge_areas, official_tables
from demo_lib.analysis.shared.territory import counted, named, territory
from demo_lib.analysis.small_areas.events import BY_AGE
from demo_lib.analysis.small_areas.inputs import (
    census_years,
    has_control,
    study_history,
    study_parents,
)
from demo_lib.analysis.small_areas.methods import method_options, run_each
from demo_lib.errors import InputError, listening, warn
from demo_lib.smallarea import METHODS, History, project_areas, project_parents
from demo_lib.study import Study

BROAD_AGES = AgeGrid((0, 15, 30, 45, 65))
SIZES = np.array([0, 2_500, 10_000, 50_000, 250_000])


@dataclass(frozen=True)
class Backtest:
    """Projections from `launch` beside the census of `year`, at its date, on unchanging boundaries.

    `totals` is by method and area, and `by_age` also by sex and broad age (None if either census
    lacks them); `observed` and `observed_by_age` match them. Their `size` coordinate is the lower
    bound of an area's class at the launch. `merged` maps each area to the one it is scored in. If
    the methods were `controlled`, by the study's `control`, the `official` projections are scaled
    to the same totals in each parent that they cover whole. `rules` counts the rules that each
    method applied, and `skipped` says why others did not run.
    """

    launch: int
    year: int
    totals: xr.DataArray
    observed: xr.DataArray
    by_age: xr.DataArray | None
    observed_by_age: xr.DataArray | None
    merged: dict[str, str]
    official: list[str]
    rules: pd.DataFrame
    skipped: pd.DataFrame
    controlled: bool = False


def backtest(study: Study, methods: Sequence[str] = tuple(METHODS)) -> Backtest:
    """Score the methods on the last census between the launch and the horizon.

    If there is none, they are launched from the census before and scored on the launch's. The
    `control` and `official` tables are then left out, since they were made with hindsight.
    """
    return study.remember(("backtest", tuple(methods)), lambda: _choose_test(study, methods))


def _choose_test(study: Study, methods: Sequence[str]) -> Backtest:
    parents = study_parents(study)
    later = [y for y in census_years(study) if study.launch < y <= parents["year"].values[-1]]
    if later:
        return _backtest(study, later[-1], methods, parents)
    earlier = [year for year in census_years(study) if year < study.launch]
    if not earlier:
        raise InputError("A backtest needs two censuses of the areas. Add an earlier one.")
    with listening():  # Its warnings would describe a launch that the user did not ask for.
        return _backtest(study.replace(launch=earlier[-1]), study.launch, methods, None)


def _backtest(
    study: Study, year: int, methods: Sequence[str], parents: xr.DataArray | None
) -> Backtest:
    history, time = study_history(study), census_time(study, year)
    merged = stable_areas(study, [study.launch, year], history.areas.tolist())
    official = (
        {} if parents is None else official_tables(study, history.areas.tolist(), merged, time)
    )
    controlled = parents is not None and has_control(study)
    parents = project_parents(history, [year - 1, year]) if parents is None else parents
    years = nearest_years(parents["year"].values, time)
    found, rules, skipped = run_each(
        methods, lambda m: project_areas(history, years, m, parents, **method_options(study, m))
    )
    projected = {m: merge_areas(at_time(r.population, time), merged) for m, r in found.items()}
    observed, by_age = _observed(study, history, year, merged)
    scored = observed["area"].values
    official = {name: t for name, t in official.items() if t.reindex(area=scored).notnull().any()}
    projected |= official
    totals = {name: t.sum(set(BY_AGE) & set(t.dims), skipna=False) for name, t in projected.items()}
    aged = {name: table for name, table in projected.items() if set(BY_AGE) <= set(table.dims)}
    if by_age is not None:
        grid = common_grid(BROAD_AGES, *map(AgeGrid.of, [by_age, *aged.values()]))
        by_age, aged = regroup(by_age, grid), {n: regroup(t, grid) for n, t in aged.items()}
    for tables in (totals, aged) if controlled and found else ():
        ours = next(iter(found))
        for name in set(official) & set(tables) if ours in tables else ():
            tables[name] = _scaled_like(tables[name], tables[ours], history.parents or {})
    return Backtest(
        study.launch,
        year,
        _side_by_side(totals, observed),
        observed,
        None if by_age is None else _side_by_side(aged, by_age),
        by_age,
        merged,
        list(official),
        rules,
        skipped,
        controlled,
    )


def _scaled_like(
    rival: xr.DataArray, ours: xr.DataArray, parents: Mapping[str, str]
) -> xr.DataArray:
    rival = rival.reindex(area=ours["area"].values)
    parent = xr.DataArray(
        [parents[code] for code in ours["area"].values], dims="area", name="parent"
    )
    wanted, own = (table.groupby(parent).sum(skipna=False) for table in (ours, rival))
    return rival * (wanted / own.where(own > 0)).fillna(1).sel(parent=parent).drop_vars("parent")


def _side_by_side(tables: dict[str, xr.DataArray], observed: xr.DataArray) -> xr.DataArray:
    if not tables:
        raise InputError("None of the methods asked for can run. Include `recommended`.")
    aligned = [table.reindex(area=observed["area"].values) for table in tables.values()]
    return xr.concat(aligned, pd.Index(list(tables), name="method", dtype=object))


def _observed(
    study: Study, history: History, year: int, merged: dict[str, str]
) -> tuple[xr.DataArray, xr.DataArray | None]:
    codes = counted(study, merged, year)
    if strays := [c for c in counted(study, territory(study).left_out, year) if c not in merged]:
        strays = [code for code in strays if study.areas.parent(code) in territory(study).states]
    if strays:
        warn(
            f"{named(study, strays)}: in the {year} census but not at the launch, so the areas "
            "they came from seem to lose people. Name those in a `splits` table."
        )
    launch = merge_areas(history.totals.isel(year=-1, drop=True), merged)
    observed = merge_areas(study.counts("census", year, codes, ()), merged)
    scored = observed.indexes["area"].intersection(launch.indexes["area"]).to_numpy()
    classes = SIZES[np.searchsorted(SIZES, launch.sel(area=scored).values, side="right") - 1]
    observed = observed.sel(area=scored).assign_coords(size=("area", classes))
    if history.ages is None or counted(study, codes, year, BY_AGE) != codes:
        return observed, None
    by_age = merge_areas(study.counts("census", year, codes, BY_AGE), merged)
    return observed, by_age.sel(area=scored).assign_coords(size=("area", classes))
