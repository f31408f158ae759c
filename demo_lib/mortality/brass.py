"""Brass's (1971) logit system: one life table as a straight line against another."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, Table, as_array
from demo_lib.ages.inputs import BY_AGE, LABELLED, takes
from demo_lib.errors import InputError, require_choice
from demo_lib.relational import RelationalFit, fit_line

# Logits at exact ages 1, 5, 10 ...: Brass's (1971) general standard, from its four-digit survivors,
# and the standard of unstated origin in San Román (2003).
STANDARD_LOGITS = {
    "brass-general": (
        *(-0.8669, -0.6016, -0.5498, -0.5132, -0.4550, -0.3829, -0.3150, -0.2497, -0.1816),
        *(-0.1074, -0.0212, 0.0832, 0.2100, 0.3746, 0.5818, 0.8673, 1.2490, 1.7555),
    ),
    "san-roman": (
        *(-1.30512, -1.07894, -1.03358, -1.00794, -0.97575, -0.92946, -0.87384, -0.81172),
        *(-0.74311, -0.66803, -0.58497, -0.48993, -0.37414, -0.23828, -0.07118, 0.14570),
        *(0.45015, 0.95086),
    ),
}


def brass_standard(name: str) -> pd.Series:
    """Survivors out of 1 at exact ages 0, 1, 5 ... 85: `brass-general` or `san-roman`."""
    require_choice("The standard", name, STANDARD_LOGITS)
    lx = 1 / (1 + np.exp(2 * np.array([-np.inf, *STANDARD_LOGITS[name]])))
    return pd.Series(lx, index=pd.Index(AgeGrid.abridged(85).starts, name="age"), name="lx")


@takes(lx=BY_AGE)
def brass_logit(lx: Table) -> Any:
    """Y(x) = ½ ln((l0 - lx) / lx), for survivors from age 0 on any radix; -inf at age 0."""
    if lx["age"][0] != 0:
        raise InputError("Brass's logit needs survivors from age 0. Add the radix at age 0.")
    with np.errstate(divide="ignore"):
        return 0.5 * xr.ufuncs.log(lx.isel(age=0, drop=True) / lx - 1)


@takes(lx=BY_AGE, standard=BY_AGE)
def fit_brass(lx: Table, standard: Table, method: str = "least-squares") -> RelationalFit:
    """Alpha (`level`) and beta (`slope`) of survivors against a standard, at their shared ages.

    A lower alpha is lower mortality at every age. A beta above 1 lowers it among the young and
    raises it among the old. `method` is `least-squares` or `group-means`.
    """
    logits = [brass_logit(table).isel(age=slice(1, None)) for table in (lx, standard)]
    return fit_line(logits[0].drop_vars("width"), logits[1].drop_vars("width"), method)


@takes(standard=BY_AGE, alpha=LABELLED, beta=LABELLED)
def brass_survivors(alpha: Any, beta: Any, standard: Table) -> Any:
    """Survivors out of 1 at the standard's ages, for numbers or arrays of parameters."""
    if np.any(np.asarray(beta) <= 0):
        raise InputError("Brass's beta must be above 0, or survivors would rise with age.")
    logits = alpha + beta * brass_logit(standard)
    return as_array(1 / (1 + np.exp(2 * logits))).rename("lx")
