"""The force of mortality, and the laws of Gompertz, Makeham, and Heligman and Pollard."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, Table, ages_where
from demo_lib.ages.inputs import BY_AGE, COUNTS, EXPOSURE, RATES, takes
from demo_lib.errors import InputError, require_choice, warn
from demo_lib.mortality import poisson

# Heligman and Pollard's A to H: usual values, and limits that keep each term in its own ages.
_USUAL = np.array([0.001, 0.03, 0.11, 0.001, 10, 22, 5e-5, 1.1])
_LIMITS = np.log(
    [[1e-7, 1e-7, 0.01, 1e-9, 0.1, 10, 1e-9, 1.01], [1, 5, 1, 0.1, 200, 50, 0.01, 1.3]]
)


@dataclass(frozen=True)
class LawFit:
    """A law's `parameters` with their `standard_errors`, its `fitted` values and its `misfit`."""

    parameters: Any
    standard_errors: Any
    fitted: Any
    misfit: Any
    converged: Any


@takes(lx=BY_AGE)
def force_of_mortality(lx: Table) -> Any:
    """μ = -d ln l / dx at each exact age of a life table, from the parabola through three ages.

    It is rough at birth, where mortality falls too fast for that.
    """
    if lx.sizes["age"] < 3 or not (lx > 0).all():
        raise InputError("The force of mortality needs survivors above zero at three ages or more.")
    slope = np.gradient(-np.log(lx.values), lx["age"].values, axis=-1, edge_order=2)
    return lx.copy(data=np.maximum(slope, 0)).rename("force")


@takes(deaths=COUNTS.but(closed=True), exposure=EXPOSURE.but(closed=True))
def fit_law(deaths: Table, exposure: Table, law: str = "makeham") -> Any:
    """Gompertz's m = A exp(B x), or Makeham's, which adds C, by Poisson likelihood: a `LawFit`.

    x is the completed age, or the mean of those in a group. Give adult ages, without an open group.
    `misfit` is the deviance. C is never negative: at zero, the fit is Gompertz's.
    """
    require_choice("law", law, ("gompertz", "makeham"))
    died, exposed = poisson.usable_cells(deaths, exposure)
    if (grid := AgeGrid.of(died)).is_open:
        raise InputError(f"A law is fitted to closed groups. Leave out {grid.labels[-1]}.")
    kept, names = poisson.fittable(died, 3), ["A", "B", "C"][: 2 + (law == "makeham")]
    d, e, x = poisson.as_rows(died)[kept], poisson.as_rows(exposed)[kept], grid.midpoints() - 0.5
    design = np.stack([np.ones_like(x), (x - x.mean()) / 10], axis=-1)

    def makeham(theta: Floats, _rows: Any) -> tuple[Floats, Floats]:
        ageing, constant = np.exp(theta[:, :2] @ design.T), np.exp(theta[:, 2:])
        share = (ageing / (ageing + constant))[..., None]
        return np.log(ageing + constant), np.concatenate([share * design, 1 - share], axis=-1)

    start = np.stack([np.log(d.sum(-1) / e.sum(-1)), np.full(len(d), 0.5)], axis=-1)
    fit = poisson.maximise(d, e, lambda theta, _: (theta @ design.T, design), start)
    theta = np.pad(fit.parameters, [(0, 0), (0, 1)], constant_values=-np.inf)
    covariance = np.pad(fit.covariance, [(0, 0), (0, 1), (0, 1)])
    log_rate, converged = fit.log_rate, fit.converged
    # A constant helps where the likelihood rises with it at zero.
    helps = ((d / np.exp(log_rate) - e).sum(axis=-1) > 1e-7 * e.sum(axis=-1)) & (law == "makeham")
    if helps.any():
        start = np.column_stack([theta[helps, :2], log_rate[helps].min(axis=-1) - 1])
        fit = poisson.maximise(d[helps], e[helps], makeham, start)
        theta[helps], covariance[helps] = fit.parameters, fit.covariance
        log_rate[helps], converged[helps] = fit.log_rate, fit.converged
    if law == "makeham" and not helps.all():
        warn("Makeham's constant would be negative, so it is zero and the fit is Gompertz's.")
    change = np.array([[1, -x.mean() / 10, 0], [0, 0.1, 0], [0, 0, 1]])
    logs = np.column_stack([theta[:, :2] @ change[:2, :2].T, theta[:, 2]])
    values = np.where([True, False, True], np.exp(logs), logs)
    errors = np.sqrt(np.abs(np.einsum("ij,kjl,il->ki", change, covariance, change)))
    errors *= np.where([True, False, True], values, 1)
    misfit = poisson.deviance_terms(d, e * np.exp(log_rate)).sum(axis=-1)
    return _law_fit(died, kept, names, values, errors, np.exp(log_rate), misfit, converged)


@takes(qx=RATES.but(closed=True))
def fit_heligman_pollard(qx: Table) -> Any:
    """The law q/(1 - q) = A^((x + B)^C) + D exp(-E ln²(x/F)) + G H^x, at single ages: a `LawFit`.

    Its terms are childhood, the hump of young adults and old age. `misfit` is the sum of squared
    logarithms of fitted over observed q. Missing ages, and any with q = 1, are left out. The
    parameters are strongly correlated, so their standard errors are only a guide.
    """
    grid = AgeGrid.of(qx)
    if grid.step != 1 or grid.starts[0] > 1 or grid.starts[-1] < 60 or (qx > 1).any():
        raise InputError(
            "Heligman-Pollard needs probabilities at single ages from 0 to 60 or more. Split "
            "groups "
            "with `single_age_rates`."
        )
    if (qx <= 0).any():
        raise InputError(
            f"Nobody died at ages {ages_where(qx <= 0)}, and zero has no logarithm. Pool years, or "
            "graduate the rates first."
        )
    observed = qx.where(qx < 1)
    kept, x = poisson.fittable(observed, 16), np.array(grid.starts, dtype=float)
    fits = [_fit_eight(x, row) for row in poisson.as_rows(observed)[kept]]
    return _law_fit(qx, kept, list("ABCDEFGH"), *map(np.array, zip(*fits, strict=True)))


def heligman_pollard(ages: Any, parameters: Any) -> Floats:
    """The probability of dying at each single age, from the parameters A to H."""
    (a, b, c, d, e, f, g, h), x = np.asarray(parameters), np.asarray(ages, dtype=float)
    hump = np.where(x > 0, d * np.exp(-e * np.log(np.maximum(x, 1e-9) / f) ** 2), 0)
    odds = a ** ((x + b) ** c) + hump + g * h**x
    return odds / (1 + odds)


def _fit_eight(x: Floats, q: Floats) -> tuple[Any, ...]:
    from scipy.optimize import least_squares

    known = np.isfinite(q)

    def misses(logs: Floats) -> Floats:
        return np.log(heligman_pollard(x[known], np.exp(logs)) / q[known])

    starts = np.log(
        _USUAL * [[1] * 8, [5, 3, 1.5, 1, 0.3, 1.3, 2, 1], [0.3, 1, 1, 0.3, 2, 0.9, 0.3, 1]]
    )
    tries = [least_squares(misses, s, bounds=_LIMITS, xtol=1e-12, ftol=1e-12) for s in starts]
    best = min(tries, key=lambda fit: round(fit.cost, 9))
    values, variance = np.exp(best.x), 2 * best.cost / (known.sum() - len(best.x))
    errors = values * np.sqrt(variance * np.diag(np.linalg.pinv(best.jac.T @ best.jac, 1e-14)))
    return values, errors, heligman_pollard(x, values), 2 * best.cost, bool(best.success)


def _law_fit(table: xr.DataArray, kept: np.ndarray, names: list[str], *found: Any) -> LawFit:
    values, errors, fitted, misfit, converged = found
    return LawFit(
        poisson.labelled(values[:, : len(names)], table, kept, parameter=names),
        poisson.labelled(errors[:, : len(names)], table, kept, parameter=names),
        poisson.labelled(fitted, table, kept, **AgeGrid.of(table).coords),
        poisson.labelled(misfit, table, kept),
        poisson.convergence(converged, table, kept),
    )
