"""Chapter 8: the areas inside a study's, projected together."""

from demo_lib.analysis.multiregional.projected import (
    AREAS,
    NEEDS,
    multiregional_base,
    multiregional_migration,
    multiregional_projection,
    multiregional_rates,
    preflight,
)
