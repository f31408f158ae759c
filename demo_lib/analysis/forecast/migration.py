"""A study's future migration, on the ages of a projection."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, on_grid, regroup
from demo_lib.analysis.base_population import (
    LAUNCH_MIGRATION,
    launch_migrants,
)
from demo_lib.analysis.forecast import history
from demo_lib.analysis.forecast.fading import recommended_migrants
from demo_lib.analysis.forecast.rates import Areas, at_area, for_areas
from demo_lib.analysis.migration import directions, given_migrants
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.errors import InputError, warn
from demo_lib.forecast import Forecast, forecast_migration, forecast_net_migration
from demo_lib.forecast.components import FLOWS
from demo_lib.migration import spread_migrants
from demo_lib.study import Study

# Migrants are fitted by five-year age up to here: single ages and older ones are mostly noise.
_OPEN_AGE = 65
# Internal arrivals and departures this close, in every period, are the same moves.
_SAME_MOVES = 0.002


def migration_forecast(study: Study, grid: AgeGrid, area: Areas = None) -> xr.Dataset:
    """Central international `immigrants` and `emigrants` a year, by year, sex and age on `grid`.

    `year` is the start of each step, from the launch to the year before the horizon. The `net`
    model's balance counts as immigrants where it is positive and as emigrants where negative.
    """

    def central(code: str) -> xr.Dataset:
        model = study.settings.international_model or "lee_carter"
        counts = international_model(study, model, code).central(projected_years(study)[:-1])
        counts = _spreader(at_area(study, code), "international", grid)(counts)
        return counts.to_dataset("flow") if "flow" in counts.dims else directions(counts)

    return for_areas(study, area, central)


def net_migration_forecast(study: Study, grid: AgeGrid) -> xr.DataArray:
    """Central net migrants a year, in the same layout, internal ones included for a state."""
    first, *rest = (
        f.central(projected_years(study)[:-1]) for f in _fitted(study, study.area, grid)
    )
    return sum(rest, first).rename("migrants")


def migration_path(study: Study) -> str:
    """`migration_path`, or else the best that the tables allow."""
    if study.settings.migration_path:
        return study.settings.migration_path
    complete = _has_internal(study) or study.areas.parent(study.area) is None
    if history.MIGRATION_SERIES.met(study) and (complete or not LAUNCH_MIGRATION.met(study)):
        return "forecast"
    return "residual" if LAUNCH_MIGRATION.met(study) else "none"


def migration_models(study: Study, grid: AgeGrid, area: str | None = None) -> list[Forecast]:
    """Forecasts of net migrants on `grid` that add up to the area's, following `migration_path`."""
    local = at_area(study, area)
    path = migration_path(local)
    if path == "forecast":
        return _fitted(study, local.area, grid)
    if path == "recommended":
        return [Forecast.fixed(spread_migrants(recommended_migrants(local), grid))]
    if path == "residual":
        return [Forecast.fixed(launch_migrants(local, grid))]
    if path == "given":
        years = projected_years(study)
        kinds = ["international", *["internal"] * _has_internal(local)]
        if len(kinds) == 2 and not study.has("international"):
            kinds.remove("international")
        if len(kinds) == 1 and (kinds == ["internal"] or local.areas.parent(local.area)):
            warn(f"Only `{kinds[0]}` migration is given, so there is no other.")
        flows = [given_migrants(local, kind, years[:-1].tolist(), grid) for kind in kinds]
        return [Forecast.fixed(_net(f).reindex(year=years, fill_value=0.0)) for f in flows]
    if not study.settings.migration_path:
        warn(f"The forecast has no migration: that needs {history.MIGRATION_SERIES.remedy}.")
    return []


def international_model(study: Study, model: str, area: str | None = None) -> Forecast:
    """The `lee_carter` or `net` forecast of international migrants, on five-year ages."""
    local, settings = at_area(study, area), study.settings

    def build() -> Forecast:
        flows = _grouped(local, "international")
        if model == "lee_carter":
            return forecast_migration(flows, order=settings.international_order)
        bounds = settings.net_migration_bounds if local is study else None
        try:
            return forecast_net_migration(
                _net(flows), bounds=bounds or (None, None), order=settings.international_order
            )
        except InputError as error:
            hint = " They are set by `net_migration_bounds`." * ("bounds" in str(error))
            raise InputError(f"{local.place}: {error}{hint}") from None

    return study.remember(("international_model", model, local.area), build)


def _fitted(study: Study, area: str, grid: AgeGrid) -> list[Forecast]:
    local = at_area(study, area)
    # Paths of log counts have no ceiling, and on a volatile series they swamp the population.
    model = study.settings.international_model or "net"
    abroad = international_model(study, model, area)
    if model == "lee_carter":
        abroad = abroad.then(lambda counts: _net(counts.to_dataset("flow")))
    models = [abroad.then(_spreader(local, "international", grid))]
    if not _has_internal(local):
        if local.areas.parent(local.area) is not None:
            warn(
                f"Moves between {local.place} and the rest of the country are left out. Add an "
                "`internal` table, or set `migration_path: residual`."
            )
        return models
    inside = forecast_net_migration(_net(_grouped(local, "internal")), name="internal migration")
    return [*models, inside.then(_spreader(local, "internal", grid))]


def _has_internal(study: Study) -> bool:
    """Whether the area gains or loses by internal moves, as the whole country does not."""
    years = study.years("internal", by=history.BY)
    years = [year for year in years if year <= study.launch] or years
    if not years:
        return False
    arrivals, departures = (study.counts("internal", years, by=(), value=flow) for flow in FLOWS)
    return bool((abs(arrivals - departures) > _SAME_MOVES * (arrivals + departures)).any())


def _net(flows: xr.Dataset) -> xr.DataArray:
    return flows["immigrants"] - flows["emigrants"]


def _series(study: Study, kind: str) -> xr.Dataset:
    """The history, ending in an open group even if the table stops at its oldest migrant."""

    def compute() -> xr.Dataset:
        flows = history.migration_series(study, kind)
        own = AgeGrid.of(flows)
        grid = AgeGrid(tuple(sorted({0, *own.starts, own.end or 0})))
        padded = flows.drop_vars("width").reindex(age=list(grid.starts), fill_value=0.0)
        return padded.assign_coords(grid.coords)

    return study.remember(("migration_series", kind), compute)


def _groups(flows: xr.Dataset) -> AgeGrid:
    ages = flows["age"].values
    return AgeGrid(tuple(ages[(ages % 5 == 0) & (ages <= _OPEN_AGE)]))


def _grouped(study: Study, kind: str) -> xr.Dataset:
    flows = _series(study, kind)
    return xr.Dataset({flow: regroup(flows[flow], _groups(flows)) for flow in FLOWS})


def _spreader(study: Study, kind: str, grid: AgeGrid) -> Callable[[xr.DataArray], xr.DataArray]:
    """From the groups fitted to `grid`, sharing out each as the last five years' migrants were."""
    flows = _series(study, kind)
    recent = flows.sel(year=slice(int(flows["year"][-1]) - 4, None)).sum("year")
    fine = AgeGrid.single(max(110, grid.starts[-1]))
    single = spread_migrants(recent["immigrants"] + recent["emigrants"], fine)
    # The floor gives a shape to a group from which nobody has moved of late.
    weights = single + 1e-9 * 0.9 ** np.array(fine.starts)
    groups = _groups(flows)
    group = np.searchsorted(groups.starts, fine.starts, side="right") - 1
    shares = weights / regroup(weights, groups).values[:, group]
    member = xr.DataArray(group == np.arange(len(groups.starts))[:, None], dims=("group", "age"))
    parts = regroup(shares * member, grid).transpose("group", "sex", "age").values

    def spread(counts: xr.DataArray) -> xr.DataArray:
        counts = counts.transpose(..., "sex", "age")
        # Not a matrix product, whose rounding would depend on the size of a block of paths.
        values = np.zeros((*counts.shape[:-1], len(grid.starts)))
        for at, part in enumerate(parts):
            reached = np.flatnonzero(part.any(axis=0))
            ages = slice(reached[0], reached[-1] + 1)
            values[..., ages] += counts.values[..., at, None] * part[:, ages]
        return on_grid(values, counts, grid)

    return spread
