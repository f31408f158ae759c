"""What a projection by components assumes of an area, on whichever paths are named."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, regroup
from demo_lib.analysis import forecast
from demo_lib.analysis.base_population import launch_fertility, launch_life_tables, launch_migrants
from demo_lib.analysis.mortality import life_table_rules
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.errors import InputError, listening
from demo_lib.fertility import spread_fertility, total_fertility
from demo_lib.forecast.schedules import GRID, extended
from demo_lib.migration import spread_migrants
from demo_lib.mortality import life_expectancy, life_table, survival_ratios
from demo_lib.study import Study

TOPICS = ("mortality", "fertility", "migration")


@dataclass(frozen=True)
class Future:
    """An area's death rates `mx` and fertility `fx` in each year from the launch to the horizon.

    `paths` names what they follow. The migrants, whose ages depend on the base's, come from
    `yearly_migrants`.
    """

    area: str
    paths: Mapping[str, str]
    mx: xr.DataArray
    fx: xr.DataArray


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


def outlook_paths(study: Study) -> dict[str, str]:
    return {topic: getattr(study.settings, f"{topic}_path") or "recommended" for topic in TOPICS}


def is_replaced(study: Study) -> bool:
    """Whether the settings replace any of the recommended assumptions."""
    settings = study.settings
    figures = (settings.horizon_e0, settings.horizon_tfr, settings.net_migrants)
    return set(outlook_paths(study).values()) != {"recommended"} or figures != (None,) * 3


def future_of(study: Study, area: str, paths: Mapping[str, str]) -> Future:
    """The future of the study's area, or of one inside it, which follows the area that holds it."""

    def rates(indicator: str, path: str, target: float | None) -> xr.DataArray:
        if area == study.area:
            return _reaching(study, indicator, _on_path(study, indicator, path), target)
        local, outer = study.at(area), study.at(study.areas.parent(area))
        if path in ("constant", "given") and target is None:
            with suppress(InputError):
                return _on_path(local, indicator, path)
        lead = future_of(study, outer.area, paths)
        return forecast.following_rates(
            local, indicator, outer, lead.mx if indicator == "e0" else lead.fx
        )

    def compute() -> Future:
        mx = rates("e0", paths["mortality"], study.settings.horizon_e0)
        return Future(area, paths, mx, rates("tfr", paths["fertility"], study.settings.horizon_tfr))

    return study.remember(("future", area, *paths.values()), compute)


def yearly_migrants(study: Study, area: str, path: str, grid: AgeGrid) -> xr.DataArray:
    """Net migrants in the twelve months from each mid-year, by sex and age at the move."""
    local, years, figure = study.at(area), projected_years(study), study.settings.net_migrants
    none = grid.array(np.zeros((len(years), 2, len(grid.starts))), year=years, sex=SEXES)
    if area == study.area and figure is not None:
        usual = GRID.array(forecast.usual_migrants(forecast.single_base(study)), sex=SEXES)
        return none + figure * spread_migrants(usual, grid)
    if area == study.area or (figure is None and path in ("none", "residual")):
        return none + _own_migrants(local, path, grid)
    if path == "given" and figure is None:
        with suppress(InputError):
            return none + _own_migrants(local, path, grid)
    outer = study.at(study.areas.parent(area))
    with listening():
        lead = yearly_migrants(study, outer.area, path, GRID)
    return spread_migrants(forecast.following_migrants(local, outer, lead), grid)


def in_steps(study: Study, future: Future, base: xr.DataArray) -> Assumptions:
    """The future on the base's ages. A step takes the mean of the rates between its mid-years."""
    step, rules = int(base["width"][0]), life_table_rules(study)
    if base["age"][-1] > GRID.starts[-1]:
        base = regroup(base, AgeGrid(GRID.starts[::step]))
    grid, mx = AgeGrid.of(base), _step_means(future.mx, step)
    if not AgeGrid.of(mx).holds(grid):
        mx = extended(mx, **rules)
    yearly = yearly_migrants(study, future.area, future.paths["migration"], grid)[:-1]
    totals = yearly.values.reshape(-1, step, *base.shape).sum(axis=1)
    return Assumptions(
        base,
        survival_ratios(life_table(mx, **rules), step, grid.starts[-1]),
        spread_fertility(_step_means(future.fx, step), grid),
        yearly[::step].copy(data=totals).rename("migrants"),
        life_expectancy(future.mx, **rules),
        total_fertility(future.fx),
    )


def _on_path(study: Study, indicator: str, path: str) -> xr.DataArray:
    if path in forecast.LEARNED:
        rates = forecast.learned_rates(study, indicator, path)
    elif path == "constant":
        latest = launch_life_tables(study)["mx"] if indicator == "e0" else launch_fertility(study)
        rates = forecast.held_constant(latest, study)
    elif indicator == "e0":
        trend = path == "trend"
        rates = (
            forecast.trend_mortality(study)["mx"] if trend else forecast.mortality_forecast(study)
        )
    elif path == "trend":
        rates = forecast.trend_fertility(study)["fx"]
    else:
        rates = forecast.fertility_model(study).central(projected_years(study))
    return rates.transpose("year", ..., "age")


def _reaching(
    study: Study, indicator: str, rates: xr.DataArray, target: float | None
) -> xr.DataArray:
    """The rates, moved by equal yearly parts until the horizon's have the `target`."""
    if target is None:
        return rates
    level = forecast.measure(study, indicator, rates)
    part = (level["year"] - study.launch) / (study.horizon - study.launch)
    if indicator == "e0":
        return forecast.rates_at(
            study, "e0", rates, level + part * (target - level[-1].mean().item())
        )
    return rates * (target / level[-1].item()) ** part


def _own_migrants(study: Study, path: str, grid: AgeGrid) -> xr.DataArray | float:
    if path == "recommended":
        return spread_migrants(forecast.recommended_migrants(study), grid)
    if path == "residual":
        return launch_migrants(study, grid)
    models = [] if path == "none" else forecast.migration_models(study, grid)
    return sum((model.central(projected_years(study)) for model in models), 0.0)


def _step_means(yearly: xr.DataArray, step: int) -> xr.DataArray:
    """Means over each step of rates given for every calendar year, `year` first."""
    spans = (yearly.values[:-1] + yearly.values[1:]) / 2
    means = spans.reshape(-1, step, *spans.shape[1:]).mean(axis=1)
    return yearly.isel(year=slice(None, -1, step)).copy(data=means)
