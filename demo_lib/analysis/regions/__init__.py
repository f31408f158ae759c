"""Chapter 9: groups of municipalities, held to official totals."""

from demo_lib.analysis.regions.projected import (
    NEEDS,
    REBUILT_AGES,
    REGIONS,
    STATE_CONTROL,
    TWO_MARGINS,
    RegionalBase,
    every_grouping,
    first_step,
    largest,
    launch_migration,
    margin_gaps,
    preflight,
    regional_base,
    regional_inputs,
    regional_projection,
    regional_table,
)
