"""Chapter 6: a study's cohort-component projection."""

from demo_lib.analysis.projection.projected import (
    NEEDS,
    ON_TREND,
    SCENARIO_YEARS,
    assumptions,
    components,
    paths,
    preflight,
    projection,
    scenarios,
    structure,
    survivors,
)
