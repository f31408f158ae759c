"""Chapter 11: small areas by many methods, and how each scores."""

from demo_lib.analysis.shared.dates import at_time, census_time
from demo_lib.analysis.small_areas.checks import Backtest, backtest
from demo_lib.analysis.small_areas.inputs import (
    census_history,
    census_years,
    rebuilt_counts,
    study_history,
    study_parents,
)
from demo_lib.analysis.small_areas.methods import Comparison, compare, method_name, method_options
from demo_lib.analysis.small_areas.projected import (
    AGE_TEST,
    COHORTS,
    COMPONENTS,
    DIGITS,
    LATER_CENSUS,
    NEEDS,
    TWO_CENSUSES,
    cohort_gap,
    compare_methods,
    featured_area,
    interval_coverage,
    medians_by_age,
    preflight,
    projection_table,
    small_area_intervals,
    small_area_projection,
    study_errors,
    thesis_tables,
    totals_history,
    with_median,
)

__all__ = [
    "AGE_TEST",
    "COHORTS",
    "COMPONENTS",
    "DIGITS",
    "LATER_CENSUS",
    "NEEDS",
    "Backtest",
    "at_time",
    "backtest",
    "census_history",
    "census_time",
    "cohort_gap",
    "compare_methods",
    "featured_area",
    "interval_coverage",
    "medians_by_age",
    "method_name",
    "projection_table",
    "small_area_intervals",
    "small_area_projection",
    "study_errors",
    "study_history",
    "study_parents",
    "thesis_tables",
    "totals_history",
    "with_median",
]
