"""The years of a projection."""

import numpy as np

from demo_lib.study import Study


def projected_years(study: Study) -> np.ndarray:
    return np.arange(study.launch, study.horizon + 1)
