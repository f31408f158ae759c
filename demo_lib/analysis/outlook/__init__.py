"""The outlook: one forecast of a study's area and of every area inside it."""

from demo_lib.analysis.outlook.assumed import (
    Assumptions,
    future_of,
    in_steps,
    outlook_paths,
    yearly_migrants,
)
from demo_lib.analysis.outlook.bands import outlook_bands
from demo_lib.analysis.outlook.central import (
    COMPONENTS,
    INNER_AREAS,
    NEEDS,
    OUTLOOK,
    Outlook,
    by_components,
    central_outlook,
)
from demo_lib.analysis.outlook.cohorts import own_cohorts
from demo_lib.analysis.outlook.controls import (
    BY,
    can_control,
    control_years,
    every_year,
    state_control,
    warn_if_far,
)
from demo_lib.analysis.outlook.shares import on_groups, under_control
from demo_lib.analysis.outlook.tables import say_distance
