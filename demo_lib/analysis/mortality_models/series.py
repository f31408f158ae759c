"""The four models on a study's deaths by year: their fits, forecasts and backtest."""

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid
from demo_lib.analysis.forecast import (
    MORTALITY_SERIES,
    mortality_history,
    yearly_counts,
)
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listening, warn
from demo_lib.forecast import (
    Forecast,
    backtest,
    backtest_scores,
    fit_mortality_model,
    forecast_mortality_model,
)
from demo_lib.forecast.mortality_models import MODELS
from demo_lib.study import Study

# A backtest fits at least this many years, and looks this many ahead at most.
_FEWEST_FITTED, _AHEAD = 10, 10

SERIES = MORTALITY_SERIES
SINGLE_AGES = Need(
    "`deaths` and a population by single age in consecutive years, for the models with cohorts",
    lambda study: SERIES.met(study) and _follows_cohorts(study),
)
BACKTEST = Need(
    "the same series for fifteen years or more",
    lambda study: SERIES.met(study) and bool(origins(study)),
)


def counts(study: Study) -> tuple[xr.DataArray, xr.DataArray]:
    """Deaths and people in the years of the chapter `forecast`, at the models' closed ages."""

    def compute() -> tuple[xr.DataArray, xr.DataArray]:
        ages = slice(study.settings.model_first_age, study.settings.model_last_age)
        with listening():
            years = mortality_history(study)["year"].values.tolist()
        deaths, people = (
            own.isel(age=slice(-1)).sel(age=ages)
            for own in yearly_counts(study, years, normal=True)
        )
        return deaths, people

    return study.remember("model_counts", compute)


def fits(study: Study) -> dict[str, xr.Dataset]:
    """By name, each model that the tables allow and that converges, fitted to each sex."""

    def compute() -> dict[str, xr.Dataset]:
        found: dict[str, xr.Dataset] = {}
        for model in MODELS if SINGLE_AGES.met(study) else MODELS[:2]:
            try:
                with listening() as heard:
                    fit = fit_mortality_model(*counts(study), model)
            except InputError as error:
                warn(f"The model `{model}` is left out. {error}")
                continue
            for message in heard:
                warn(
                    message
                    if fit["converged"].all()
                    else f"The model `{model}` is left out. {message}"
                )
            found |= {model: fit} if fit["converged"].all() else {}
        return found

    return study.remember("model_fits", compute)


def model_forecast(study: Study, model: str) -> dict[str, Forecast]:
    """One model's forecast for each sex."""
    if not SERIES.met(study) or model not in fits(study):
        need = SINGLE_AGES if SERIES.met(study) and model in MODELS[2:] else SERIES
        raise InputError(
            f"The model `{model}` cannot be fitted. It needs {need.remedy}, and enough deaths."
        )
    return study.remember(
        ("model_forecast", model),
        lambda: {
            sex: forecast_mortality_model(fits(study)[model].sel(sex=sex, drop=True))
            for sex in SEXES
        },
    )


def years_lived(mx: xr.DataArray) -> xr.DataArray:
    """Partial life expectancy: the years lived within the rates' ages, each rate being constant."""
    hazard = (mx * mx["width"]).clip(min=1e-12)
    alive = np.exp(hazard - hazard.cumsum("age"))
    return (alive * mx["width"] * (1 - np.exp(-hazard)) / hazard).sum("age", skipna=False)


def origins(study: Study) -> list[int]:
    """Every fifth year back from the last, four at most, that has enough years up to it."""
    years = counts(study)[0]["year"].values
    back = years[-1] - 5 * np.arange(1, 5)
    return [int(year) for year in back if year in years and (years <= year).sum() >= _FEWEST_FITTED]


def compare(
    deaths: xr.DataArray, people: xr.DataArray, models: list[str], starts: list[int], span: int = 30
) -> pd.DataFrame:
    """Each model's backtest on `years_lived`, by sex, fitted to `span` years up to each start."""
    history, frames = deaths / people.where(people > 0), []
    for model in models:
        for sex in SEXES:
            forecasts = {}
            for origin in starts:
                known = {"sex": sex, "year": slice(origin - span, origin)}
                fit = fit_mortality_model(
                    *(own.sel(known, drop=True) for own in (deaths, people)), model
                )
                forecasts[origin] = forecast_mortality_model(fit)
            trials = backtest(
                history.sel(sex=sex, drop=True), forecasts, years_lived, horizon=_AHEAD
            )
            frames.append(trials.assign(model=model, sex=sex))
    return pd.concat(frames, ignore_index=True).dropna(subset=["observed", "no_change"])


def scores(study: Study) -> pd.DataFrame:
    """By model, the `backtest_scores` of both sexes and all horizons.

    One that fails somewhere has none.
    """
    found = {}
    for model in fits(study):
        try:
            with listening():
                trials = compare(*counts(study), [model], origins(study), span=1000)
        except InputError as error:
            warn(f"The model `{model}` is left out of the backtest. {error}")
        else:
            found[model] = backtest_scores(trials, _AHEAD).iloc[0]
    return pd.DataFrame(found).T.rename_axis("model")


def _follows_cohorts(study: Study) -> bool:
    deaths = counts(study)[0]
    return AgeGrid.of(deaths).step == 1 and np.diff(deaths["year"]).min() == 1
