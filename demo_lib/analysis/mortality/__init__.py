"""Chapter 2: a study's observed mortality."""

from demo_lib.analysis.mortality.observed import (
    AS_IN_THESIS,
    CAUSES,
    DEATH_RATES,
    INFANT_DEATHS,
    LATE_DEATHS,
    NEEDS,
    brass_standard_of,
    deaths_and_population,
    deaths_by_cause,
    implied_deaths,
    infant_mortality,
    life_table_rules,
    mortality_periods,
    observed_life_tables,
    preflight,
    yearly_deaths,
)
from demo_lib.analysis.mortality.tables import abridged_counts, years_used
