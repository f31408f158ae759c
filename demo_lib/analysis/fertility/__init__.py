"""Chapter 3: a study's observed fertility."""

from demo_lib.analysis.fertility.observed import (
    AS_IN_THESIS,
    BIRTHS,
    FERTILITY_RATES,
    LATE_BIRTHS,
    NEEDS,
    births_and_population,
    fertility_periods,
    given_fertility,
    observed_fertility,
    preflight,
    rates_and_female_tables,
    uses_given_rates,
)
