"""Chapter 1: the censuses judged and corrected, and the people at risk in any year."""

from demo_lib.analysis.evaluation.correction import correct_census, moved_census
from demo_lib.analysis.evaluation.exposure import (
    Period,
    abridged,
    events_and_exposure,
    periods,
    population_at,
    rate_periods,
    thinned,
)
from demo_lib.analysis.evaluation.mid_year import (
    NEEDS,
    POPULATION,
    later_census_years,
    mid_year_population,
    population_years,
)
from demo_lib.analysis.evaluation.tables import (
    CENSUS,
    census_years,
    five_year_groups,
    nearest_launch,
    steps,
    with_total,
)
