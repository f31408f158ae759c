"""A study's stochastic forecast of its population."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.base_population import (
    BASE,
    base_population,
    tried_base,
)
from demo_lib.analysis.forecast import history
from demo_lib.analysis.forecast.backtests import track_record
from demo_lib.analysis.forecast.migration import (
    migration_models,
)
from demo_lib.analysis.forecast.rates import (
    Areas,
    at_area,
    fertility_history,
    fertility_model,
    for_areas,
    has_choices,
    mortality_history,
    mortality_model,
)
from demo_lib.analysis.mortality import life_table_rules
from demo_lib.analysis.reconciliation import as_given
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.analysis.shared.later import later_years
from demo_lib.analysis.shared.needs import Need, missing
from demo_lib.fertility import total_fertility
from demo_lib.forecast import Arima, Forecast, project_paths, residual_checks
from demo_lib.forecast.schedules import GRID
from demo_lib.forecast.stochastic import QUANTILES
from demo_lib.mortality import life_expectancy
from demo_lib.study import Study

NEEDS = (history.MORTALITY_SERIES,)
# Without these the chapter forecasts mortality alone.
POPULATION = (history.FERTILITY_SERIES, BASE)
LATER_FIGURES = Need(
    "a `population` or `official` table for years after the launch",
    lambda study: bool(later_populations(study)),
)
INNER_AREAS = Need(
    "the same mortality series for two or more areas inside this one",
    lambda study: len(inner_areas(study)) > 1,
)

# The chapter compares this many inner areas at most.
_MOST_AREAS = 6


def preflight(study: Study) -> None:
    whole = not missing(study, POPULATION)
    if whole:
        tried_base(study)
    history.require_whole_series(study)
    for chosen in (fitted_study(study), study) if has_choices(study) else ():
        mortality_model(chosen)
        if whole:
            fertility_model(chosen)
    if whole and has_choices(study):
        migration_models(study, AgeGrid.of(forecast_base(study)))


def e0_paths(study: Study) -> xr.DataArray:
    """Life expectancy on (path, year, sex), which needs neither fertility nor a base."""
    settings, model = study.settings, mortality_model(study)
    if model.models and settings.widen_bands:
        model = replace(model, widening=track_record(study, "e0").widening)
    indices = model.indices(projected_years(study), settings.paths, settings.seed)
    blocks = (
        indices.isel(path=slice(start, start + settings.block_size))
        for start in range(0, settings.paths, settings.block_size)
    )
    rules = life_table_rules(study)
    e0 = (life_expectancy(model.rates(b), **rules).broadcast_like(b["path"]) for b in blocks)
    return xr.concat(e0, "path")


def fitted_study(study: Study) -> Study:
    """The study with mortality and fertility on the `lee_carter` path, whatever it asks for."""
    paths = {study.settings.mortality_path, study.settings.fertility_path}
    if paths <= {None, "lee_carter"}:
        return study
    return study.remember(
        "fitted_study",
        lambda: study.replace(mortality_path="lee_carter", fertility_path="lee_carter"),
    )


def inner_areas(study: Study) -> list[str]:
    """A few of the areas just inside the study's, evenly picked, that have a mortality series."""
    reported = set(study.areas_in("deaths", by=history.BY))
    codes = [code for code in study.areas.children(study.area) if code in reported]
    picked = codes[:: max(-(-len(codes) // _MOST_AREAS), 1)]
    return [code for code in picked if history.MORTALITY_SERIES.met(at_area(study, code))]


def forecast_base(study: Study) -> xr.DataArray:
    """The launch's population by sex and single age, open at 110 at most."""
    base = base_population(study, step=1)
    return regroup(base, GRID) if base["age"][-1] > GRID.starts[-1] else base


def stochastic_projection(
    study: Study, area: Areas = None, *, widen: bool | None = None, progress: bool = False
) -> xr.Dataset:
    """The study's `paths` futures, as `project_paths` keeps them; a list of areas adds `area`.

    Each area is projected by itself, so areas are not made to add up: the multiregional
    projection does that. `widen` (by default `widen_bands`) stretches mortality and fertility by
    what their backtests ask for. `progress` shows a bar on standard error.
    """
    settings = study.settings
    count = 1 if area is None or isinstance(area, str) else len(area)

    def stretched(forecast: Forecast, indicator: str, code: str) -> Forecast:
        if not (forecast.models and (settings.widen_bands if widen is None else widen)):
            return forecast
        return replace(forecast, widening=track_record(study, indicator, code).widening)

    def project(code: str) -> xr.Dataset:
        mortality = stretched(mortality_model(study, code), "e0", code)
        fertility = stretched(fertility_model(study, code), "tfr", code)
        if area is not None or progress:
            return along(code, mortality, fertility)
        key = ("stochastic_projection", mortality.widening, fertility.widening)
        return study.remember(key, lambda: along(code, mortality, fertility)).copy(deep=True)

    def along(code: str, mortality: Forecast, fertility: Forecast) -> xr.Dataset:
        base = forecast_base(at_area(study, code))
        return project_paths(
            base,
            projected_years(study),
            mortality,
            fertility,
            migration_models(study, AgeGrid.of(base), code),
            paths=settings.paths,
            seed=settings.seed,
            block=settings.block_size,
            sex_ratio=settings.sex_ratio_at_birth,
            progress=advance,
            **life_table_rules(study),
        )

    with _progress_bar(count * settings.paths, progress) as advance:
        return for_areas(study, area, project)


def forecast_indicators(result: xr.Dataset) -> pd.DataFrame:
    """Quantiles of `e0` and `population` by sex, and of `tfr` and the total `population`."""
    both, series = {"sex": ["total"]}, [("e0", result["e0"])]
    if "population" in result:
        series += [
            ("tfr", result["tfr"].expand_dims(both)),
            ("population", result["population"]),
            ("population", result["population"].sum("sex").expand_dims(both)),
        ]
    keys = [*["area"] * ("area" in result.dims), "year", "sex", "indicator", "quantile"]
    parts = [
        values.quantile(QUANTILES, "path")
        .expand_dims(indicator=[name])
        .transpose(*keys)
        .to_series()
        for name, values in series
    ]
    return pd.concat(parts).sort_index().to_frame("value")


def observed_indicators(study: Study) -> dict[str, xr.DataArray]:
    """`e0`, `tfr` and total `population` in the years fitted."""
    study = as_given(study)
    mx = mortality_history(study)
    return {
        "e0": life_expectancy(mx, **life_table_rules(study)),
        "tfr": total_fertility(fertility_history(study)),
        "population": history.exposure(study, mx["year"].values.tolist()).sum(["sex", "age"]),
    }


def later_populations(study: Study) -> dict[str, xr.DataArray]:
    """Totals that the tables hold for the years projected, by the name of their source."""
    found = {}
    for kind, label in (("population", "Population table"), ("official", "Official projection")):
        years = later_years(study, kind, ())
        if not years:
            continue
        if not study.years(kind, by=("method",)):
            found[label] = study.counts(kind, years, by=())
            continue
        for method, totals in study.counts(kind, years, by=("method",)).groupby("method"):
            totals = totals.squeeze("method", drop=True)
            found[str(method)] = totals[totals > 0]
    return found


def model_summary(models: Mapping[str, Arima]) -> pd.DataFrame:
    """A row for each index: its model, drift or mean, shocks and `residual_checks`."""
    rows = {
        name: {
            "model": model.name,
            "constant": model.constant,
            "shock": model.variance**0.5,
            **residual_checks(model),
        }
        for name, model in models.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("series")


@contextmanager
def _progress_bar(total: int, shown: bool) -> Iterator[Callable[[int], None] | None]:
    if not shown:
        yield None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True)) as bar:
        task = bar.add_task("Paths", total=total)
        yield lambda done: bar.advance(task, done)
