"""Migration by age: the Rogers-Castro curve, and counts moved from one age grid to another."""

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from demo_lib.ages import AgeGrid, Floats, Table, on_grid, regroup
from demo_lib.ages.inputs import BY_AGE, PER_PERSON, reads, takes
from demo_lib.census import graduate
from demo_lib.errors import InputError

_PARAMETERS = ("a1", "alpha1", "a2", "alpha2", "mu2", "lambda2", "c")
# Limits of the fit, for rates scaled to a maximum of one.
_LOW = (0, 0.01, 0, 0.01, 10, 0.05, 0)
_HIGH = (5, 1, 20, 1, 45, 2, 1)
# Migrants of an open group thin out by this factor with each year of age.
_THINNING = 0.75


def rogers_castro(
    ages: ArrayLike,
    a1: float = 0.02,
    alpha1: float = 0.1,
    a2: float = 0.06,
    alpha2: float = 0.1,
    mu2: float = 20.0,
    lambda2: float = 0.4,
    c: float = 0.003,
) -> Floats:
    """Moves per person per year at exact ages: a childhood curve, a labour peak and a constant.

    The defaults are the standard schedule of Rogers and Castro (1981).

    >>> rogers_castro([0, 20]).round(4).tolist()
    [0.023, 0.0278]
    """
    x = np.asarray(ages, dtype=float)
    return a1 * np.exp(-alpha1 * x) + a2 * double_exponential(x - mu2, alpha2, lambda2) + c


def double_exponential(x: Floats, descent: float, ascent: float) -> Floats:
    """A hump that climbs at the pace `ascent` and falls away at the pace `descent`."""
    return np.exp(np.minimum(-descent * x - np.exp(np.minimum(-ascent * x, 500)), 500))


@reads(rates=PER_PERSON)
def fit_rogers_castro(rates: Table) -> xr.Dataset:
    """The seven parameters of each schedule by least squares, and its fitted `rate`.

    A group stands at its middle. The open group is left out of the fit, and given the curve's
    value five years into it.
    """
    grid = AgeGrid.of(rates)
    closed, ages = np.isfinite(grid.widths), grid.midpoints()
    if closed.sum() <= len(_PARAMETERS):
        raise InputError(
            f"A Rogers-Castro fit needs 8 closed age groups, not {closed.sum()}. Give finer ages."
        )
    values = rates.values[..., closed]
    if not np.isfinite(values).all() or (values < 0).any():
        raise InputError("Migration rates are negative or missing. Fit each direction by itself.")
    found = np.apply_along_axis(_fit, -1, values, ages[closed])
    fitted = np.apply_along_axis(lambda own: rogers_castro(ages, *own), -1, found)
    parameters = {name: (rates.dims[:-1], found[..., i]) for i, name in enumerate(_PARAMETERS)}
    return xr.Dataset({"rate": rates.copy(data=fitted), **parameters})


def _fit(rates: Floats, ages: Floats) -> Floats:
    from scipy.optimize import least_squares

    top = rates.max()
    found = np.array([0.4, 0.1, 1.5, 0.1, 20, 0.4, 0.08])
    if top > 0:
        found = least_squares(
            lambda p: rogers_castro(ages, *p) - rates / top,
            found,
            bounds=(_LOW, _HIGH),
            x_scale=found,
        ).x
    return found * np.array([top, 1, top, 1, 1, 1, top])


@takes(migrants=BY_AGE)
def spread_migrants(migrants: Table, grid: AgeGrid) -> Any:
    """The same migrants on another grid, from 0 to an open group.

    Groups are split by monotone graduation, so only single ages may be negative (net). An open
    group thins out by a quarter with each year of age, and ages that the table lacks have nobody.
    """
    if AgeGrid.of(migrants).holds(grid):
        return regroup(migrants, grid)
    array = migrants if AgeGrid.of(migrants).step == 1 else graduate(migrants)
    own = AgeGrid.of(array)
    first, last = own.starts[0], own.starts[-1]
    fine = AgeGrid.single(max(last + 1, grid.starts[-1]))
    values = np.zeros((*array.shape[:-1], len(fine.starts)))
    values[..., first : last + 1] = array.values
    if own.is_open:
        tail = _THINNING ** np.arange(len(fine.starts) - last)
        values[..., last:] = array.values[..., -1:] * np.append(-np.diff(tail), tail[-1])
    return regroup(on_grid(values, array, fine), grid)
