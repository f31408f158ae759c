"""Chapter 13: annuities on a study's mortality."""

from demo_lib.analysis.annuities.pricing import (
    LONGEVITY_RISK,
    NEEDS,
    YOUNGEST,
    cohort_table,
    lifetime_rates,
    mortality_path,
    period_table,
    preflight,
    simulated_annuities,
)
