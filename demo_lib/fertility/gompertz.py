"""The relational Gompertz (bilogit) model: one fertility schedule as a line against another."""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Table, on_grid
from demo_lib.ages.inputs import LABELLED, SCHEDULE, takes
from demo_lib.errors import InputError
from demo_lib.relational import RelationalFit, fit_line


@takes(fx=SCHEDULE)
def bilogit(fx: Table) -> Any:
    """V = ln(-ln G), with G the share of total fertility reached by the end of each group.

    It is -inf in the last group, where G is 1.
    """
    children = (fx * fx["width"]).cumsum("age")
    with np.errstate(divide="ignore"):
        share = children / children.isel(age=-1, drop=True)
        return xr.ufuncs.log(-xr.ufuncs.log(share))


@takes(fx=SCHEDULE, standard=SCHEDULE)
def fit_gompertz(fx: Table, standard: Table, method: str = "least-squares") -> RelationalFit:
    """A (`level`) and B (`slope`) of a schedule against a standard on the same ages.

    A higher A is later childbearing, and a higher B a narrower schedule. `method` is
    `least-squares` or `group-means`.
    """
    if AgeGrid.of(fx) != AgeGrid.of(standard):
        raise InputError("The schedule and its standard differ in age groups. Regroup one.")
    points = [bilogit(rates).isel(age=slice(-1)) for rates in (fx, standard)]
    return fit_line(points[0], points[1], method)


@takes(standard=SCHEDULE, a=LABELLED, b=LABELLED, tfr=LABELLED)
def gompertz_rates(a: Any, b: Any, standard: Table, tfr: Any) -> Any:
    """Rates at the standard's ages that add up to `tfr`, for numbers or arrays of parameters."""
    if np.any(np.asarray(b) <= 0):
        raise InputError("Gompertz's B must be above 0, or the rates would be negative.")
    children = (tfr * np.exp(-np.exp(a + b * bilogit(standard)))).transpose(..., "age")
    grid = AgeGrid.of(standard)
    rates = on_grid(np.diff(children.values, axis=-1, prepend=0) / grid.widths, children, grid)
    return rates.rename("fx")
