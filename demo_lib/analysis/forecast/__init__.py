"""Chapter 7: future rates on every path, and the stochastic forecast."""

from demo_lib.analysis.forecast.backtests import track_record
from demo_lib.analysis.forecast.fading import (
    following_migrants,
    recent_migrants,
    recommended_migrants,
    single_base,
    usual_migrants,
)
from demo_lib.analysis.forecast.history import (
    FERTILITY_SERIES,
    MIGRATION_SERIES,
    MORTALITY_SERIES,
    migration_periods,
    mortality_years,
    yearly_counts,
)
from demo_lib.analysis.forecast.jump_off import launch_of, measure
from demo_lib.analysis.forecast.leaders import can_project, has_rates, leader
from demo_lib.analysis.forecast.learned import (
    LEARNED,
    following_rates,
    learned_rates,
    rates_at,
    un_paths,
)
from demo_lib.analysis.forecast.migration import (
    international_model,
    migration_forecast,
    migration_models,
    migration_path,
    net_migration_forecast,
)
from demo_lib.analysis.forecast.rates import (
    Areas,
    at_area,
    fertility_forecast,
    fertility_history,
    fertility_model,
    for_areas,
    has_choices,
    mortality_forecast,
    mortality_history,
    mortality_model,
    mortality_paths,
)
from demo_lib.analysis.forecast.stochastic import (
    INNER_AREAS,
    LATER_FIGURES,
    NEEDS,
    POPULATION,
    fitted_study,
    forecast_base,
    forecast_indicators,
    inner_areas,
    later_populations,
    model_summary,
    observed_indicators,
    preflight,
    stochastic_projection,
)
from demo_lib.analysis.forecast.trends import held_constant, trend_fertility, trend_mortality

__all__ = [
    "fertility_forecast",
    "forecast_indicators",
    "migration_forecast",
    "mortality_forecast",
    "mortality_paths",
    "net_migration_forecast",
    "stochastic_projection",
]
