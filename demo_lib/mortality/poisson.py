"""Penalised Poisson likelihood, maximised for many schedules at once: the core of every graduation.

Arrays are plain numpy, with a row for each schedule.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, ages_where, align_ages, as_array
from demo_lib.errors import InputError, listing, warn

# From parameters, and the rows that they are for, to each cell's log rate and its derivatives.
Model = Callable[[Floats, Any], tuple[Floats, Floats]]

_MOST_STEPS, _SETTLED = 300, 1e-9


@dataclass(frozen=True)
class Fit:
    """`covariance` is the inverse of the expected information plus the penalty."""

    parameters: Floats
    covariance: Floats
    log_rate: Floats
    converged: np.ndarray


def maximise(
    deaths: Floats, exposure: Floats, model: Model, start: Floats, penalty: Any = 0.0
) -> Fit:
    """Fisher's scoring of the log-likelihood less θ' `penalty` θ / 2, halving steps that lose."""
    theta, size = start.copy(), start.shape[-1]
    penalty = np.broadcast_to(penalty, (len(theta), size, size))
    converged, rows = np.zeros(len(theta), dtype=bool), np.arange(len(theta))

    def objective(at: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            log_rate = model(at, rows)[0]
            fit = (deaths[rows] * log_rate - exposure[rows] * np.exp(log_rate)).sum(axis=-1)
        return np.nan_to_num(
            fit - np.einsum("ki,kij,kj->k", at, penalty[rows], at) / 2, nan=-np.inf
        )

    for _ in range(_MOST_STEPS):
        now, (log_rate, slopes) = theta[rows], model(theta[rows], rows)
        expected = exposure[rows] * np.exp(log_rate)
        score = ((deaths[rows] - expected)[:, None] @ slopes)[:, 0]
        score -= (penalty[rows] @ now[..., None])[..., 0]
        step = (_inverse(_information(expected, slopes) + penalty[rows]) @ score[..., None])[..., 0]
        converged[rows] = np.abs(step).max(axis=-1) < 1e-7
        step /= np.maximum(np.abs(step).max(axis=-1, keepdims=True) / 3, 1)
        before = objective(now)
        for _ in range(30):
            if not (worse := objective(now + step) < before - 1e-11 * np.abs(before) - 1e-9).any():
                break
            step[worse] /= 2
        theta[rows] += step
        if not (rows := rows[np.abs(step).max(axis=-1) > _SETTLED]).size:
            break
    log_rate, slopes = model(theta, slice(None))
    information = _information(exposure * np.exp(log_rate), slopes) + penalty
    return Fit(theta, _inverse(information), log_rate, converged)


def deviance_terms(deaths: Floats, expected: Floats) -> Floats:
    """Each cell's part of the Poisson deviance; zero where nobody was exposed."""
    from scipy.special import xlogy

    return 2 * (xlogy(deaths, deaths) - xlogy(deaths, expected) - deaths + expected)


def roughness(size: int, order: int = 2) -> Floats:
    """K, for which θ' K θ is the sum of squared differences of that order."""
    differences = np.diff(np.eye(size), order, axis=0)
    return differences.T @ differences


def usable_cells(deaths: xr.DataArray, exposure: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """Both tables on the same cells. One that is missing, or has no people, weighs nothing."""
    died, exposed = deaths, exposure
    if (
        died.sizes != exposed.sizes
        or died.dims != exposed.dims
        or AgeGrid.of(died) != AgeGrid.of(exposed)
    ):
        died, exposed = map(as_array, xr.broadcast(*align_ages(deaths, exposure)))
    d, e = died.values, exposed.values
    known = ~np.isnan(d) & (e > 0)
    if (lost := ~known & ((d > 0) | (e > 0))).any():
        ages = ages_where(died.copy(data=lost))
        warn(f"Cells without a figure, or without people, are left out of the fit at ages {ages}.")
    return died.copy(False, np.where(known, d, 0.0)), died.copy(False, np.where(known, e, 0.0))


def as_rows(table: xr.DataArray) -> Floats:
    return table.values.reshape(-1, table.shape[-1])


def fittable(deaths: xr.DataArray, fewest: int) -> np.ndarray:
    """Which schedules have deaths in enough groups.

    The others get no fit; if none has, it is refused.
    """
    enough = (as_rows(deaths) > 0).sum(axis=-1) >= fewest
    why = f"This fit needs deaths in {fewest} or more age groups. Pool years or areas."
    if not enough.any():
        raise InputError(why)
    if not enough.all():
        warn(f"There is no fit for {named(deaths, ~enough)}. {why}")
    return enough


def labelled(values: Any, table: xr.DataArray, kept: np.ndarray, **last: Any) -> xr.DataArray:
    """Values of the `kept` schedules of a table, with its labels. `last` names a further axis."""
    values, template = np.asarray(values), table.isel(age=0, drop=True)
    blank = False if values.dtype == bool else np.nan
    whole = np.full((len(kept), *values.shape[1:]), blank)
    whole[kept] = values
    dims = (*template.dims, *list(last)[:1])
    return xr.DataArray(
        whole.reshape(template.shape + values.shape[1:]), dict(template.coords) | last, dims
    )


def convergence(converged: np.ndarray, table: xr.DataArray, kept: np.ndarray) -> xr.DataArray:
    """Whether each schedule's fit converged, with a warning for any that did not."""
    if not converged.all():
        failed = kept.copy()
        failed[kept] = ~converged
        which = f" for {named(table, failed)}" if table.ndim > 1 else ""
        warn(f"The fit did not converge{which}, so do not use it. Pool years, or fit fewer ages.")
    return labelled(converged, table, kept)


def named(table: xr.DataArray, rows: np.ndarray) -> str:
    labels = [table.get_index(dim) for dim in table.dims[:-1]]
    places = zip(*np.unravel_index(np.flatnonzero(rows), table.shape[:-1]), strict=True)
    keys = ("/".join(str(own[i]) for own, i in zip(labels, at, strict=True)) for at in places)
    return listing(f"`{key}`" for key in keys)


def _information(expected: Floats, slopes: Floats) -> Floats:
    return np.swapaxes(slopes * expected[..., None], -1, -2) @ slopes


def _inverse(matrices: Floats) -> Any:
    try:
        return np.linalg.inv(matrices)
    except np.linalg.LinAlgError:
        return np.linalg.pinv(matrices, hermitian=True)
