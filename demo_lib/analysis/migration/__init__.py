"""Chapter 4: a study's migration, as its counts imply it and as its tables give it."""

from demo_lib.analysis.migration.flows import (
    ABROAD,
    PAST_RESIDENCE,
    census_answers,
    latest_rows,
    partners,
)
from demo_lib.analysis.migration.residual import (
    BY,
    ESTIMATES,
    FLOWS,
    NEEDS,
    RECORDED_MIGRANTS,
    TWO_POPULATIONS,
    VITAL_RATES,
    Interval,
    cohort_residuals,
    directions,
    given_migrants,
    growth_components,
    in_five_year_groups,
    interval,
    interval_years,
    last_interval,
    net_migrants,
    preflight,
    recorded_migrants,
    residual_estimates,
)
