"""Where constant rates lead a population of women: the Leslie matrix and Lotka's equation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, Table, as_array, regroup
from demo_lib.ages.inputs import COLUMNS, FERTILITY, RATES, columns_of, reads, takes
from demo_lib.errors import InputError, listing
from demo_lib.fertility import spread_fertility
from demo_lib.mortality.probabilities import from_age_on
from demo_lib.projection.step import cohort_step


@dataclass(frozen=True)
class Stable:
    """What a Leslie matrix leads to.

    growth_factor: its dominant eigenvalue λ, for one step; `rate` is ln λ per year.
    generation: the years in which it grows by the `net_reproduction` rate.
    shares: the stable population by age, adding up to 1.
    reproductive_value: each group's weight in all future births, the first group's being 1.
    damping: λ over the next largest eigenvalue's modulus; waves shrink by this factor each step.
    """

    growth_factor: Any
    rate: Any
    net_reproduction: Any
    generation: Any
    shares: Any
    reproductive_value: Any
    damping: Any


@reads(survival=RATES, fx=FERTILITY)
def leslie_matrix(survival: Table, fx: Table, sex_ratio: float = 1.05) -> Any:
    """The women at each `age` after a step, for one woman at each `from_age` before it.

    It is `cohort_step` as a matrix. `survival` is the women's, as `survival_ratios` gives it, and
    `fx` is births of both sexes per woman per year. Use `.to_pandas()` for a DataFrame.
    """
    grid = AgeGrid.of(survival)
    if not (grid.is_open and grid.step and grid.starts[0] == 0) or "sex" in survival.dims:
        raise InputError(
            "Give the women's `survival` alone, in equal groups from 0 to an open one."
        )
    ratios, rates = map(as_array, xr.broadcast(survival, spread_fertility(fx, grid)))
    each = np.stack([np.eye(len(grid.starts))] * 2, axis=1)
    step = cohort_step(
        each,
        ratios.values[..., None, None, :],
        rates.values[..., None, :],
        step=grid.step,
        sex_ratio=sex_ratio,
    )
    coords = dict(ratios.coords) | {"from_age": list(grid.starts)}
    return xr.DataArray(
        np.swapaxes(step.population[..., 1, :], -1, -2), coords, (*ratios.dims, "from_age")
    )


def stable_population(leslie: xr.DataArray | pd.DataFrame) -> Stable:
    """The `Stable` population of a Leslie matrix, or of many.

    A DataFrame gives pandas and numbers.
    """
    matrix = _as_matrix(leslie)
    template, values = matrix.isel(from_age=0, drop=True), matrix.values
    births, ageing, staying = (
        values[..., 0, :],
        np.diagonal(values, -1, -2, -1),
        values[..., -1, -1],
    )
    reached = np.cumprod(np.concatenate([np.ones_like(births[..., :1]), ageing], axis=-1), axis=-1)
    net = (births * reached).sum(axis=-1)
    if not (net > 0).all() or births[..., -1].any():
        raise InputError("A stable population needs some births, and none in the open group.")
    fertile = np.flatnonzero(births.reshape(-1, births.shape[-1]).any(axis=0))[-1] + 1
    sizes = np.sort(np.abs(np.linalg.eigvals(values[..., :fertile, :fertile])), axis=-1)
    factor, steps = sizes[..., -1], np.arange(births.shape[-1])
    if (factor <= staying).any():
        raise InputError(
            "With so few births, the open group would outlast all the others. Open it later."
        )
    shares = reached / factor[..., None] ** steps
    to_come = from_age_on(births * shares) / factor[..., None]
    value = np.divide(to_come, shares, out=np.zeros_like(shares), where=shares > 0)
    shares[..., -1] /= 1 - staying / factor
    step = AgeGrid.of(template).widths[0]
    rate, mean_age = np.log(factor) / step, step * (births * reached) @ (steps + 1.0) / net
    generation = np.where(abs(rate) > 1e-9, np.log(net) / np.where(rate == 0, 1, rate), mean_age)
    one = template.isel(age=0, drop=True)
    found = [one.copy(data=own) for own in (factor, rate, net, generation)]
    found += [template.copy(data=own) for own in (shares / shares.sum(-1, keepdims=True), value)]
    found.append(one.copy(data=factor / np.maximum(sizes[..., -min(fertile, 2)], 1e-300)))
    if isinstance(leslie, pd.DataFrame):
        return Stable(*(part.to_series() if part.ndim else part.item() for part in found))
    return Stable(*found)


def momentum(leslie: xr.DataArray | pd.DataFrame, women: Table) -> Any:
    """The final over the present number of women, if fertility went to replacement at once."""
    matrix = _as_matrix(leslie)
    scale = xr.where(matrix["age"] == 0, stable_population(matrix).net_reproduction, 1.0)
    level, people = stable_population(matrix / scale), regroup(as_array(women), AgeGrid.of(matrix))
    weight = (level.reproductive_value * people).sum("age", skipna=False) / people.sum("age")
    ratio = weight / (level.reproductive_value * level.shares).sum("age")
    return ratio.rename("momentum") if ratio.ndim else ratio.item()


@takes(fx=FERTILITY, female_table=COLUMNS)
def intrinsic_rate(fx: Table, female_table: Any, sex_ratio: float = 1.05) -> Any:
    """The yearly r that solves Lotka's equation, Σ exp(-r x) f L / l0 = 1, counting daughters only.

    x is the middle of each group, so r differs slightly from the Leslie matrix's.
    """
    years, lx = columns_of(female_table, "Lx", "lx")
    grid = AgeGrid.of(fx)
    if not AgeGrid.of(years).holds(grid) or years["age"][0] > 0:
        raise InputError(
            f"Give a life table from age 0 that has the groups {listing(grid.labels)}."
        )
    daughters = as_array(fx * regroup(years, grid) / lx.isel(age=0, drop=True) / (1 + sex_ratio))
    if not (daughters.sum("age", skipna=False) > 0).all():
        raise InputError("A stable population needs some births, and none in the open group.")
    x, rate = grid.midpoints(), np.zeros(daughters.shape[:-1])
    for _ in range(30):  # Newton's method on the logarithm of the sum
        terms: Floats = daughters.values * np.exp(-rate[..., None] * x)
        rate = rate + np.log(terms.sum(axis=-1)) * terms.sum(axis=-1) / (terms @ x)
    return daughters.isel(age=0, drop=True).copy(data=rate).rename("rate")


def _as_matrix(leslie: xr.DataArray | pd.DataFrame) -> xr.DataArray:
    if isinstance(leslie, pd.DataFrame):
        leslie = xr.DataArray(
            leslie.to_numpy(float), {"age": leslie.index.to_numpy()}, ("age", "from_age")
        )
    if not isinstance(leslie, xr.DataArray) or not {"age", "from_age"} <= set(leslie.dims):
        raise InputError(
            "Give the matrix of `leslie_matrix`, or a DataFrame with ages as its index."
        )
    matrix, grid = leslie.transpose(..., "age", "from_age"), AgeGrid.of(leslie)
    allowed = np.eye(len(grid.starts), k=-1, dtype=bool)
    allowed[0], allowed[-1, -1] = True, True
    if (
        matrix.shape[-2:] != allowed.shape
        or not grid.step
        or not (matrix >= 0).all()
        or matrix.values[..., ~allowed].any()
    ):
        raise InputError(
            "A Leslie matrix is square, on equal age groups, with births in its first row and "
            "survival under its diagonal. If it is turned over, transpose it."
        )
    return matrix.assign_coords(grid.coords)
