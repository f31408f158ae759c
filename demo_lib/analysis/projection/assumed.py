"""What a study's cohort-component projection assumes, on whichever paths its settings name."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.base_population import (
    LAUNCH_MIGRATION,
    base_population,
    launch_fertility,
    launch_life_tables,
    launch_migrants,
)
from demo_lib.analysis.forecast import (
    fertility_model,
    held_constant,
    migration_models,
    migration_path,
    mortality_forecast,
    trend_fertility,
    trend_mortality,
)
from demo_lib.analysis.mortality import life_table_rules
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.errors import InputError, warn
from demo_lib.fertility import spread_fertility, total_fertility
from demo_lib.forecast.schedules import GRID, extended
from demo_lib.mortality import life_expectancy, life_table, survival_ratios
from demo_lib.study import Study


@dataclass(frozen=True)
class Assumptions:
    """The arguments of `project`, whose `year` is the start of each step, and their summaries.

    `e0` and `tfr` run from the launch to the horizon.
    """

    base: xr.DataArray
    survival: xr.DataArray
    fertility: xr.DataArray
    migrants: xr.DataArray
    e0: xr.DataArray
    tfr: xr.DataArray

    @property
    def step(self) -> int:
        return int(self.base["width"][0])


def step_length(study: Study) -> int:
    """The `step` setting; unset, 5 if that reaches the horizon and otherwise 1."""
    span = study.horizon - study.launch
    step = study.settings.step or (1 if span % 5 else 5)
    if span % step:
        raise InputError(
            f"Five-year steps from {study.launch} do not reach {study.horizon}. Set `step: 1`, or "
            f"the horizon to {study.horizon + -span % 5}."
        )
    return step


def chosen_paths(study: Study) -> dict[str, str]:
    """The path of mortality, fertility and migration: the settings, or this chapter's defaults."""
    settings = study.settings
    rates, moves = "trend", "residual" if LAUNCH_MIGRATION.met(study) else "none"
    if settings.recipe == "conapo-2018":
        rates, moves = "lee_carter", migration_path(study)
    return {
        "mortality": settings.mortality_path or rates,
        "fertility": settings.fertility_path or rates,
        "migration": settings.migration_path or moves,
    }


def standard_assumptions(study: Study) -> Assumptions:
    """A step takes the mean of the yearly rates between its two mid-years."""
    step, paths, rules = step_length(study), chosen_paths(study), life_table_rules(study)
    base = base_population(study, step)
    if base["age"][-1] > GRID.starts[-1]:
        base = regroup(base, AgeGrid(GRID.starts[::step]))
    grid = AgeGrid.of(base)
    mx, fx = _death_rates(study, paths["mortality"]), _fertility(study, paths["fertility"])
    e0 = life_expectancy(mx, **rules)
    mx = _step_means(mx, step)
    if not AgeGrid.of(mx).holds(grid):
        mx = extended(mx, **rules)
    table = life_table(mx, **rules)
    return Assumptions(
        base,
        survival_ratios(table, step, grid.starts[-1]),
        spread_fertility(_step_means(fx, step), grid),
        _migrants(study, paths["migration"], base, step),
        e0,
        total_fertility(fx),
    )


def _death_rates(study: Study, path: str) -> xr.DataArray:
    if path == "constant":
        mx = held_constant(launch_life_tables(study)["mx"], study)
    elif path == "trend":
        mx = trend_mortality(study)["mx"]
    else:
        mx = mortality_forecast(study)
    return mx.transpose("year", "sex", "age")


def _fertility(study: Study, path: str) -> xr.DataArray:
    if path == "constant":
        fx = held_constant(launch_fertility(study), study)
    elif path == "trend":
        fx = trend_fertility(study)["fx"]
    else:
        fx = fertility_model(study).central(projected_years(study))
    return fx.transpose("year", "age")


def _migrants(study: Study, path: str, base: xr.DataArray, step: int) -> xr.DataArray:
    """Net migrants over each step, by sex and age at the move."""
    grid, years = AgeGrid.of(base), projected_years(study)[:-1]
    yearly = grid.array(np.zeros((len(years), *base.shape)), year=years, sex=base["sex"])
    if path == "residual":
        yearly = yearly + launch_migrants(study, grid)
    elif path != "none":
        for model in migration_models(study, grid):
            yearly = yearly + model.central(years)
    elif not study.settings.migration_path:
        warn(f"The projection has no migration: estimating it needs {LAUNCH_MIGRATION.remedy}.")
    totals = yearly.values.reshape(-1, step, *base.shape).sum(axis=1)
    return yearly.isel(year=slice(None, None, step)).copy(data=totals).rename("migrants")


def _step_means(yearly: xr.DataArray, step: int) -> xr.DataArray:
    """Means over each step of rates given for every calendar year, `year` first."""
    spans = (yearly.values[:-1] + yearly.values[1:]) / 2
    means = spans.reshape(-1, step, *spans.shape[1:]).mean(axis=1)
    return yearly.isel(year=slice(None, -1, step)).copy(data=means)
