"""What the outlook sets off from, as plain DataFrames for a lesson or for work by hand."""

import numpy as np
import pandas as pd

from demo_lib.analysis import forecast
from demo_lib.analysis.outlook.central import COMPONENTS
from demo_lib.analysis.shared.needs import Need
from demo_lib.study import Study
from demo_lib.world.fitted import STEP, constants

OWN_PAST = Need(
    "deaths and births for two dates, five or more years apart",
    lambda study: (
        COMPONENTS.met(study)
        and all(len(forecast.launch_of(study, name).past) > 1 for name in ("e0", "tfr"))
    ),
)


def recent_levels(study: Study, indicator: str) -> pd.DataFrame:
    """The `e0` of `men` and `women`, or the `tfr`, every five years up to the latest rates."""
    own = forecast.launch_of(study, indicator)
    years = pd.Index(own.year - STEP * np.arange(len(own.past))[::-1], name="year")
    return pd.DataFrame(own.past, years, ["men", "women"] if indicator == "e0" else ["tfr"])[-5:]


def usual(indicator: str, name: str) -> pd.Series:
    """One of the pooled model's broken lines, such as `usual("e0", "gain")`, by level."""
    own = constants(indicator)
    return pd.Series(own[name], pd.Index(own[f"{name}_at"], name=indicator), name=name)
