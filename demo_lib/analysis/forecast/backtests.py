"""How a study's own forecasts would have fared in its past."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.analysis.forecast import rates
from demo_lib.analysis.forecast.history import death_rate_series
from demo_lib.analysis.mortality import life_table_rules
from demo_lib.analysis.reconciliation import as_given
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listening, listing, require_choice, warn
from demo_lib.fertility import total_fertility
from demo_lib.forecast import Forecast, backtest, widening_needed
from demo_lib.forecast.backtests import Indicator, covered
from demo_lib.mortality import life_expectancy
from demo_lib.study import Study

# 80% bands that held less than this of the past were too narrow, or more than this too wide.
TOO_NARROW, _TOO_WIDE = 0.75, 0.95
# The years of life expectancy that a widened band may lose and gain.
_MOST_CHANGE = (-12.0, 25.0)
_MOST_ORIGINS = 10
# An origin has at least this share of the series behind it, and ten observations.
_TRAINING_SHARE, _FEWEST_FITTED = 1 / 3, 10
_FEWEST_ORIGINS = 3
_LONG = _FEWEST_FITTED + _FEWEST_ORIGINS

BACKTEST = Need(
    f"{_LONG} years of mortality and of fertility up to the launch",
    lambda study: all(len(_years(study, name)) >= _LONG for name in ("e0", "tfr")),
)


@dataclass(frozen=True)
class TrackRecord:
    """A `backtest`'s trials, as forecast and with the bands multiplied by `widening`."""

    trials: pd.DataFrame
    widening: float
    widened: pd.DataFrame

    @property
    def coverage(self) -> float:
        return float(covered(self.trials).mean())

    @property
    def verdict(self) -> str:
        if self.coverage < TOO_NARROW:
            return "too narrow"
        return "wider than needed" if self.coverage > _TOO_WIDE else "wide enough"

    @property
    def widened_coverage(self) -> float:
        return float(covered(self.widened).mean())


def track_record(study: Study, indicator: str, area: str | None = None) -> TrackRecord:
    """The backtest of `e0` or `tfr` on the `lee_carter` path, with the study's other settings.

    Each origin is the study launched in that year, and is checked only up to the real launch. The
    registers are taken as given, since their corrections rest on later counts.
    """
    require_choice("indicator", indicator, ("e0", "tfr"))
    study = as_given(study)
    local = rates.at_area(study, area)

    def compute() -> TrackRecord:
        measure: Indicator
        model: Callable[[Study, str], Forecast]
        if indicator == "e0":
            rates.mortality_history(local)  # refuses a series that is too short
            observed, model = death_rate_series(local, _years(local, "e0")), rates.mortality_model
            measure = partial(life_expectancy, **life_table_rules(study))
        else:
            observed, model = rates.fertility_history(local), rates.fertility_model
            measure = total_fertility
        forecasts = _past_forecasts(study, observed, partial(_refit, model, local.area))
        trials = backtest(observed, forecasts, measure, seed=study.settings.seed)
        if covered(trials).mean() >= TOO_NARROW:
            return TrackRecord(trials, 1.0, trials)
        factor = widening_needed(observed, forecasts, measure, seed=study.settings.seed)
        if indicator == "e0":
            factor = _plausible_widening(
                study, _refit(model, local.area, study.replace(mortality_path="lee_carter")), factor
            )
        wider = {origin: replace(f, widening=factor) for origin, f in forecasts.items()}
        return TrackRecord(
            trials, factor, backtest(observed, wider, measure, seed=study.settings.seed)
        )

    return study.remember(("track_record", indicator, local.area), compute)


def _plausible_widening(study: Study, forecast: Forecast, factor: float) -> float:
    """The widening, cut back until the 95% band of e0 stays near that of the launch.

    Far from its central path, Lee-Carter lets the rates of some ages grow without limit.
    """

    def e0(widening: float) -> xr.DataArray:
        years = [study.launch, max(study.horizon, study.launch + 30)]
        count, seed = min(study.settings.paths, 2000), study.settings.seed
        paths = replace(forecast, widening=widening).simulate(years, count, seed)
        with listening():
            return life_expectancy(paths).quantile([0.025, 0.975], "path")

    allowed = factor
    while allowed > 1:
        band = e0(allowed)
        change = band.isel(year=1) - band.isel(year=0)
        if _MOST_CHANGE[0] <= change.min() and change.max() <= _MOST_CHANGE[1]:
            break
        allowed = max(allowed / 1.2, 1.0)
    if allowed < factor:
        warn(
            f"To hold the past, the bands of mortality would be {factor:.1f} times as wide, and "
            f"reach absurd life expectancies. They are {allowed:.1f} times as wide instead. The "
            "model fits this past badly: set `mortality_fit_from`, or use the outlook."
        )
    return allowed


def _years(study: Study, indicator: str) -> list[int]:
    if indicator == "e0":
        return rates.mortality_window(study, recent=False)
    return rates.fertility_window(study)


def _refit(model: Callable[[Study, str], Forecast], area: str, past: Study) -> Forecast:
    with listening():  # its warnings are given once, at the launch
        return model(past, area)


def _past_forecasts(
    study: Study, observed: xr.DataArray, refit: Callable[[Study], Forecast]
) -> dict[int, Forecast]:
    years = observed["year"].values
    candidates = years[max(_FEWEST_FITTED, round(_TRAINING_SHARE * len(years))) - 1 : -1]
    picks = np.linspace(0, len(candidates) - 1, min(_MOST_ORIGINS, len(candidates)))
    forecasts, refused = {}, []
    for origin in candidates[picks.round().astype(int)].tolist():
        past = study.replace(
            launch=origin, mortality_path="lee_carter", fertility_path="lee_carter"
        )
        try:
            forecasts[origin] = refit(past)
        except InputError:
            refused.append(origin)
    if len(candidates) < _FEWEST_ORIGINS or not forecasts:
        raise InputError(
            f"A backtest needs {BACKTEST.remedy}, and a forecast that can be fitted to the first "
            f"{_FEWEST_FITTED}. Add years, choose lower ARIMA orders, or leave `widen_bands` off."
        )
    if refused:
        warn(f"The data up to {listing(refused)} allow no forecast, so the backtest skips them.")
    return forecasts
