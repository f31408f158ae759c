"""Chapter 5: the population that projections start from."""

from demo_lib.analysis.base_population.launch import (
    BASE,
    KNOWN_AGES,
    NEEDS,
    base_population,
    is_from_census,
    known_single_ages,
    launch_population,
    preflight,
    require_base,
)
