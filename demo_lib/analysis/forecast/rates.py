"""A study's future mortality and fertility, on every path that its settings can name."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid
from demo_lib.analysis.base_population import (
    launch_fertility,
    launch_life_tables,
)
from demo_lib.analysis.forecast import doubts, history
from demo_lib.analysis.forecast.learned import LEARNED, learned_rates
from demo_lib.analysis.forecast.trends import trend_fertility, trend_mortality
from demo_lib.analysis.mortality import life_table_rules
from demo_lib.analysis.shared.dates import in_years, projected_years
from demo_lib.errors import InputError, listing, warn
from demo_lib.fertility import spread_fertility
from demo_lib.forecast import (
    Forecast,
    forecast_coherent_mortality,
    forecast_fertility,
    forecast_fertility_directly,
    forecast_mortality,
)
from demo_lib.forecast.schedules import extended, single_age_exposure
from demo_lib.mortality import life_expectancy
from demo_lib.recipes import conapo_2018
from demo_lib.study import Study
from demo_lib.study.settings.forecast import ForecastSettings

Areas: TypeAlias = str | Sequence[str] | None

# Mortality falls at other ages, and at another pace, than it did longer ago than this.
_RECENT_YEARS = 30


def mortality_forecast(study: Study, area: Areas = None) -> xr.DataArray:
    """Central death rates by year (launch to horizon), sex and single age to 110 and over.

    They follow `mortality_path`, by default `lee_carter`. A list of areas adds that dimension.
    """
    years = projected_years(study)
    return for_areas(study, area, lambda code: mortality_model(study, code).central(years))


def fertility_forecast(study: Study, area: Areas = None) -> xr.DataArray:
    """Central births per woman per year, by year (launch to horizon) and mother's single age.

    They follow `fertility_path`, by default `lee_carter`. A list of areas adds that dimension.
    """

    def single(code: str) -> xr.DataArray:
        fx = fertility_model(study, code).central(projected_years(study))
        own = AgeGrid.of(fx).bounds
        low, high = int(min(own[0], 10)), int(max(own[-1], 55))
        return spread_fertility(fx, AgeGrid(tuple(range(low, high)), high)).rename("fx")

    fx = for_areas(study, area, single)
    fertile = fx["age"].values[(fx > 0).any(set(fx.dims) - {"age"}).values]
    return fx.sel(age=slice(fertile.min(initial=15), fertile.max(initial=49)))


def mortality_paths(study: Study, years: Sequence[int] | None = None) -> xr.DataArray:
    """Simulated death rates on (path, year, sex, age), all in memory at once."""
    when = projected_years(study) if years is None else years
    return mortality_model(study).simulate(when, study.settings.paths, study.settings.seed)


def for_areas(study: Study, area: Areas, compute: Callable[[str], Any]) -> Any:
    """One area's result, or those of a list of areas along `area`."""
    if area is None or isinstance(area, str):
        return compute(area or study.area)
    codes = [str(code) for code in area]
    if not codes:
        raise InputError("The list of areas is empty. Name at least one.")
    return xr.concat([compute(code) for code in codes], "area", join="outer").assign_coords(
        area=codes
    )


def at_area(study: Study, area: str | None) -> Study:
    """The study turned to another area, remembered so that its results are too."""
    return study.at(area)


def mortality_model(study: Study, area: str | None = None) -> Forecast:
    """The forecast behind `mortality_forecast`; only `lee_carter` has uncertainty."""
    local, path = at_area(study, area), study.settings.mortality_path or "lee_carter"

    def build() -> Forecast:
        rules = life_table_rules(study)
        if path in LEARNED:
            return Forecast.fixed(learned_rates(local, "e0", path))
        if path == "constant":
            latest = launch_life_tables(local)["mx"].isel(year=-1, drop=True)
            return Forecast.fixed(extended(latest, **rules))
        if path == "trend":
            return Forecast.fixed(
                extended(trend_mortality(local)["mx"].transpose("year", ...), **rules)
            )
        if path == "given":
            years = _given_years(
                local, "mortality", local.years("mortality") or local.years("deaths", by=history.BY)
            )
            return Forecast.fixed(
                in_years(history.death_rate_series(local, years), projected_years(study))
            )
        mx = mortality_history(local)
        if _follows(study, local):
            forecast = forecast_coherent_mortality(mx, mortality_model(study))
        else:
            doubts.warn_if_abnormal(mx)
            forecast = forecast_mortality(mx, **_mortality_options(local, mx))
        ends = forecast.central([study.launch, study.launch + 30])
        doubts.warn_if_worsening(local, ends)
        doubts.warn_if_sexes_part(local, life_expectancy(ends))
        if not _follows(study, local):
            doubts.warn_if_falling_with_age(ends.isel(year=-1))
        return forecast

    return study.remember(("mortality_model", local.area), build)


def fertility_model(study: Study, area: str | None = None) -> Forecast:
    """The forecast behind `fertility_forecast`, on the age groups of the tables."""
    local, settings = at_area(study, area), study.settings

    def build() -> Forecast:
        if settings.fertility_path in LEARNED:
            return Forecast.fixed(learned_rates(local, "tfr", settings.fertility_path))
        if settings.fertility_path == "constant":
            return Forecast.fixed(launch_fertility(local).isel(year=-1, drop=True))
        if settings.fertility_path == "trend":
            return Forecast.fixed(trend_fertility(local)["fx"].transpose("year", ...))
        if settings.fertility_path == "given":
            known = local.years("fertility", by=("age",))
            if max(known, default=0) <= study.launch:
                known = local.years("births", by=("age",)) or known
            years = _given_years(local, "fertility", known)
            return Forecast.fixed(
                in_years(history.fertility_series(local, years), projected_years(study))
            )
        fx, options = fertility_history(local), _fertility_options(local)
        if settings.fertility_model == "direct":
            return forecast_fertility_directly(fx, **options)
        try:
            return forecast_fertility(fx, **options)
        except InputError as error:
            hint = " They are set by `tfr_bounds`." * ("bounds" in str(error))
            raise InputError(f"{local.place}: {error}{hint}") from None

    return study.remember(("fertility_model", local.area), build)


def has_choices(study: Study) -> bool:
    """Whether the study sets a recipe, a path or an option of its forecasts.

    The defaults fit any series that is long enough. A choice may not, and only fitting tells.
    """
    names = {"recipe", "mortality_path", "fertility_path", "migration_path"}
    return bool(study.settings.model_fields_set & {*names, *ForecastSettings.model_fields})


def mortality_window(study: Study, *, recent: bool = True) -> list[int]:
    """The years to which mortality is fitted: if `recent`, by default the last thirty."""
    settings = study.settings
    years = _window(history.mortality_years(study), None, settings.mortality_skip_years)
    years = [year for year in years if year <= max(settings.mortality_years or years)]
    first: int | None
    if _as_conapo(study):
        first = conapo_2018.mortality_from(_is_national(study))
    elif not recent:
        first = None
    else:
        first = min([max(years, default=0) - _RECENT_YEARS, *years[-history.FEWEST_OBSERVATIONS :]])
    return _window(years, settings.mortality_fit_from or first, None)


def fertility_window(study: Study) -> list[int]:
    """The years to which fertility is fitted."""
    settings = study.settings
    first = settings.fertility_fit_from or (conapo_2018.FERTILITY_FROM if _as_conapo(study) else 0)
    return _window(history.fertility_years(study), first, settings.fertility_skip_years)


def mortality_history(study: Study) -> xr.DataArray:
    """The death rates that Lee-Carter is fitted to, by year, sex and single age."""
    years = mortality_window(study)
    history.require_series(study, "mortality", history.MORTALITY_SERIES, years)
    return history.death_rate_series(study, years)


def fertility_history(study: Study) -> xr.DataArray:
    """The fertility rates that the forecast is fitted to, by year and mother's age."""
    years = fertility_window(study)
    history.require_series(study, "fertility", history.FERTILITY_SERIES, years)
    return study.remember("fertility_history", lambda: history.fertility_series(study, years))


def _window(years: list[int], first: int | None, skipped: Sequence[int] | None) -> list[int]:
    return [year for year in years if year >= (first or 0) and year not in (skipped or ())]


def _as_conapo(study: Study) -> bool:
    return study.settings.recipe == "conapo-2018"


def _is_national(study: Study) -> bool:
    return study.areas.parent(study.area) is None


def _follows(study: Study, local: Study) -> bool:
    """Whether an area's mortality is tied to that of the study's area, which holds it."""
    coherent = study.settings.coherent_mortality
    if not (not _as_conapo(study) if coherent is None else coherent):
        return False
    return study.area in study.areas.lineage(local.area)[1:]


def _chosen(**settings: Any) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _mortality_options(study: Study, mx: xr.DataArray) -> dict[str, Any]:
    settings = study.settings
    options: dict[str, Any] = {"adjust": "e0", "curve_from": mx.attrs["curve_from"]}
    if _as_conapo(study):
        options = conapo_2018.mortality_options(_is_national(study))
    options |= _chosen(
        method=settings.lee_carter_method,
        sexes=settings.lee_carter_sexes,
        level_years=settings.lee_carter_level_years,
        adjust=settings.lee_carter_adjust,
        jump_off=settings.lee_carter_jump_off,
        order=settings.mortality_order,
        drift=settings.mortality_drift,
    )
    if options["adjust"] == "deaths":
        people = history.exposure(study, mx["year"].values.tolist())
        options["exposure"] = single_age_exposure(people, mx)
    return options


def _fertility_options(study: Study) -> dict[str, Any]:
    settings = study.settings
    options = _chosen(order=settings.fertility_order, drift=settings.fertility_drift)
    if settings.fertility_model == "direct":
        return options
    options |= _chosen(bounds=settings.tfr_bounds, pattern_order=settings.fertility_pattern_order)
    if _as_conapo(study):
        return conapo_2018.fertility_options(_is_national(study), study.area) | options
    return options


def _given_years(study: Study, topic: str, known: list[int]) -> list[int]:
    """The years of the tables that enclose the projection."""
    before = [year for year in known if year <= study.launch]
    after = [year for year in known if year >= study.horizon]
    if not after:
        kinds = "`deaths` and `population`" if topic == "mortality" else "`fertility`"
        raise InputError(
            f"`{topic}_path: given` needs {kinds} for {study.place} up to {study.horizon}, and "
            f"the last year given is {max(known, default='none')}. Bring the horizon forward, or "
            "choose another path."
        )
    years = [year for year in known if max(before, default=0) <= year <= after[0]]
    if years[0] > study.launch + 1:
        warn(f"Given {topic} starts in {years[0]}; its rates stand for the years before.")
    if np.diff(years).max(initial=0) > 5:
        warn(f"Given {topic} is interpolated over more than five years, from {listing(years)}.")
    return years
