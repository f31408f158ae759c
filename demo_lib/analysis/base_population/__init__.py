"""Chapter 5: the population that projections start from."""

from demo_lib.analysis.base_population.launch import (
    BASE,
    COUNTED_BASE,
    KNOWN_AGES,
    NEEDS,
    base_population,
    is_carried_forward,
    is_from_census,
    known_single_ages,
    launch_population,
    preflight,
    require_base,
    tried_base,
)
from demo_lib.analysis.base_population.rates import (
    LAUNCH_FERTILITY,
    LAUNCH_MIGRATION,
    LAUNCH_MORTALITY,
    amended,
    is_reconciled,
    launch_fertility,
    launch_life_tables,
    launch_migrants,
    reconciled_deaths,
    reconciled_fertility,
    smooth_migrants,
    steady_residual,
)
