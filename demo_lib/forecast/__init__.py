"""Forecasts fitted to time series: Lee-Carter, ARIMA, the stochastic projection and backtests."""

from demo_lib.forecast.arima import Arima, residual_checks
from demo_lib.forecast.backtests import backtest, backtest_scores, widening_needed
from demo_lib.forecast.components import (
    forecast_coherent_mortality,
    forecast_fertility,
    forecast_fertility_directly,
    forecast_migration,
    forecast_mortality,
    forecast_net_migration,
)
from demo_lib.forecast.decomposition import LeeCarter, lee_carter, li_lee
from demo_lib.forecast.estimation import fit_arima, search_arima
from demo_lib.forecast.indices import Forecast
from demo_lib.forecast.model_forecasts import forecast_mortality_model
from demo_lib.forecast.mortality_models import fit_mortality_model
from demo_lib.forecast.schedules import complete_death_rates
from demo_lib.forecast.stochastic import chances, project_paths

__all__ = [
    "Arima",
    "Forecast",
    "LeeCarter",
    "backtest",
    "backtest_scores",
    "chances",
    "complete_death_rates",
    "fit_arima",
    "fit_mortality_model",
    "forecast_coherent_mortality",
    "forecast_fertility",
    "forecast_fertility_directly",
    "forecast_migration",
    "forecast_mortality",
    "forecast_mortality_model",
    "forecast_net_migration",
    "lee_carter",
    "li_lee",
    "project_paths",
    "residual_checks",
    "search_arima",
    "widening_needed",
]
