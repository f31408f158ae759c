"""The raw inputs of the lessons on the projection, as plain DataFrames."""

import pandas as pd

from demo_lib.analysis.projection.projected import assumptions
from demo_lib.analysis.shared.tidy import in_fives
from demo_lib.analysis.stable_populations import launch_table
from demo_lib.study import Study


def net_migrants(study: Study, sex: str) -> pd.Series:
    """Net migrants in five years at the pace of the projection's first step, on the same ages."""
    assumed, last = assumptions(study), launch_table(study, sex).index[-1]
    return in_fives(assumed.migrants.isel(year=0).sel(sex=sex), last) * 5 / assumed.step
