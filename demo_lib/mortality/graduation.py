"""Smooth rates and counts from rough or grouped ones, and the actuary's tests of a graduation."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, Table
from demo_lib.ages.inputs import COUNTS, EXPOSURE, RATES, takes
from demo_lib.errors import InputError, listing, require_choice, warn
from demo_lib.mortality import poisson

_DEATHS, _PEOPLE = COUNTS.but(closed=True), EXPOSURE.but(closed=True)
_TESTS = [
    "chi-square",
    "largest deviation",
    "cumulative deviation",
    "signs",
    "runs",
    "serial correlation",
]


@dataclass(frozen=True)
class Graduation:
    """Smooth `rates`, the `standard_errors` of their logarithms, and the `penalty` used.

    `parameters` is the effective number of them, the trace of the smoother.
    """

    rates: Any
    standard_errors: Any
    penalty: Any
    parameters: Any
    converged: Any


@takes(deaths=_DEATHS, exposure=_PEOPLE)
def whittaker_henderson(
    deaths: Table,
    exposure: Table,
    penalty: float | None = None,
    *,
    order: int = 2,
    method: str = "poisson",
) -> Any:
    """Log rates that minimise misfit + `penalty` times their squared differences: a `Graduation`.

    The groups are closed and of equal width. Without a `penalty`, restricted maximum likelihood
    chooses each schedule's. The misfit is the `poisson` deviance or, by `least_squares`, squared
    errors of the log rates weighted by deaths, in which an age without deaths weighs nothing.
    """
    require_choice("method", method, ("poisson", "least_squares"))
    died, exposed = poisson.usable_cells(deaths, exposure)
    if (grid := AgeGrid.of(died)).is_open or grid.step is None:
        raise InputError(f"Give closed groups of equal width, not {listing(grid.labels)}.")
    if order not in (1, 2, 3, 4) or (penalty is not None and not 0 < penalty < 1e13):
        raise InputError("Give an `order` from 1 to 4, and a `penalty` above zero and under 1e13.")
    kept = poisson.fittable(died, order + 1)
    d, e = poisson.as_rows(died)[kept], poisson.as_rows(exposed)[kept]
    if method == "least_squares" and ((d == 0) & (e > 0)).any():
        warn("Least squares ignores ages without deaths, which raises the rates. Prefer `poisson`.")
    chosen = (
        _best_penalty(d, e, order, method) if penalty is None else np.full(len(d), float(penalty))
    )
    fit, weights, _ = _smooth(d, e, chosen, order, method)
    variance = np.diagonal(fit.covariance, axis1=1, axis2=2)
    return Graduation(
        poisson.labelled(np.exp(fit.log_rate), died, kept, **grid.coords).rename("mx"),
        poisson.labelled(np.sqrt(variance), died, kept, **grid.coords),
        poisson.labelled(chosen, died, kept),
        poisson.labelled((variance * weights).sum(axis=-1), died, kept),
        poisson.convergence(fit.converged, died, kept),
    )


@takes(deaths=_DEATHS, exposure=_PEOPLE, rates=RATES.but(closed=True))
def graduation_tests(deaths: Table, exposure: Table, rates: Table, parameters: Any = 0) -> Any:
    """The `statistic` and `p_value` of six tests on z = (deaths - expected) / √expected.

    `parameters` were fitted, and are taken from the chi-square's degrees of freedom. The `signs`
    test counts positive z, and `runs` their groups, of which too few mean too much smoothing; so
    does a positive `serial correlation`. A fit that keeps the total has no `cumulative deviation`.
    """
    died, exposed = poisson.usable_cells(deaths, exposure)
    if AgeGrid.of(rates) != AgeGrid.of(died):
        raise InputError(
            f"Give `rates` for the ages of the deaths, {listing(AgeGrid.of(died).labels)}."
        )
    expected = (exposed * rates).transpose(*died.dims)
    fitted = xr.DataArray(parameters).broadcast_like(died.isel(age=0, drop=True)).values.ravel()
    kept = poisson.fittable(expected, 4)
    rows = zip(
        poisson.as_rows(died)[kept], poisson.as_rows(expected)[kept], fitted[kept], strict=True
    )
    found = np.array([_tests(d[e > 0], e[e > 0], p) for d, e, p in rows])
    columns = {"statistic": found[..., 0], "p_value": found[..., 1]}
    return xr.Dataset({n: poisson.labelled(v, died, kept, test=_TESTS) for n, v in columns.items()})


@takes(counts=COUNTS)
def split_counts(counts: Table, penalty: float = 10.0, *, last_age: int = 110) -> Any:
    """Counts by single age from groups, by a penalised composite link (Rizzi and others 2015).

    The log count is a cubic spline with a knot every two years, and `penalty` weighs the squared
    second differences of its coefficients against the deviance. An open group is spread up to
    `last_age`, which stays open. The total is kept, and each group's count nearly.
    """
    from scipy.interpolate import BSpline

    grid = AgeGrid.of(counts)
    x = np.arange(grid.starts[0], grid.end or last_age + 1)
    if x[-1] < grid.starts[-1] or len(x) < 6 or not penalty > 0:
        raise InputError(
            "Give six ages or more, a `last_age` in the open group, and a positive `penalty`."
        )
    margin, spans = 0.01 * np.ptp(x), len(x) // 2
    knots = x[0] - margin + (np.ptp(x) + 2 * margin) / spans * np.arange(-3, spans + 4)
    basis = BSpline.design_matrix(x, knots, 3).toarray()
    member = (
        np.searchsorted(grid.starts, x, side="right") - 1 == np.arange(len(grid.starts))[:, None]
    )

    def grouped(theta: Floats, _rows: Any) -> tuple[Floats, Floats]:
        parts = np.exp(theta @ basis.T)[:, None] * member
        return np.log(parts.sum(axis=-1)), parts @ basis / parts.sum(axis=-1, keepdims=True)

    kept = poisson.fittable(counts, 3)
    known, y = poisson.as_rows(counts.notnull())[kept], poisson.as_rows(counts.fillna(0))[kept]
    if not known.all():
        warn("Groups without a count are filled from their neighbours.")
    start = np.log(y.sum(axis=-1, keepdims=True) / len(x)) + np.zeros(basis.shape[1])
    fit = poisson.maximise(
        y, 1.0 * known, grouped, start, penalty * poisson.roughness(basis.shape[1])
    )
    poisson.convergence(fit.converged, counts, kept)
    single = AgeGrid(tuple(x), grid.end).coords
    return poisson.labelled(np.exp(fit.parameters @ basis.T), counts, kept, **single).rename(
        counts.name
    )


def _smooth(d: Floats, e: Floats, penalty: Floats, order: int, method: str) -> tuple[Any, ...]:
    """The fit, each age's weight in it, and its misfit."""
    identity = np.eye(d.shape[-1])
    bends = penalty[:, None, None] * poisson.roughness(d.shape[-1], order)
    observed = np.log(np.where(d > 0, d, 1) / np.where(e > 0, e, 1))
    covariance: Any = np.linalg.inv(d[..., None] * identity + bends)
    z = (covariance @ (d * observed)[..., None])[..., 0]
    if method == "least_squares":
        return (
            poisson.Fit(z, covariance, z, np.ones(len(d), bool)),
            d,
            (d * (observed - z) ** 2).sum(-1),
        )
    fit = poisson.maximise(d, e, lambda theta, _: (theta, identity), z, bends)
    expected = e * np.exp(fit.log_rate)
    return fit, expected, poisson.deviance_terms(d, expected).sum(axis=-1)


def _best_penalty(d: Floats, e: Floats, order: int, method: str) -> Floats:
    """From 0.01 to 1e9: the best of a grid, and then of ever finer ones around it."""

    def criterion(power: Floats) -> Floats:
        fit, _, misfit = _smooth(d, e, 10**power, order, method)
        rough = 10**power * (np.diff(fit.log_rate, order) ** 2).sum(axis=-1)
        free = (d.shape[-1] - order) * power * np.log(10)
        return misfit + rough - np.linalg.slogdet(fit.covariance)[1] - free

    grid = np.arange(-2.0, 10)
    best = grid[np.argmin([criterion(np.full(len(d), power)) for power in grid], axis=0)]
    for width in (0.5, 0.1, 0.01):
        low, middle, high = (criterion(best + shift) for shift in (-width, 0, width))
        bend = np.maximum(low - 2 * middle + high, 1e-9)
        best = np.clip(best + np.clip(width * (low - high) / (2 * bend), -width, width), -2, 9)
    return 10**best


def _tests(deaths: Floats, expected: Floats, parameters: float) -> list[tuple[float, float]]:
    from scipy import stats

    z, n = (deaths - expected) / np.sqrt(expected), len(deaths)
    largest, total = z[np.abs(z).argmax()], (deaths - expected).sum() / np.sqrt(expected.sum())
    positive, runs = int((z > 0).sum()), int((np.diff(1 * (z > 0), prepend=0) == 1).sum())
    centred = z - z.mean()
    serial = (centred[1:] * centred[:-1]).mean() / max((centred**2).mean(), 1e-300)
    return [
        (z @ z, stats.chi2.sf(z @ z, max(n - parameters, 1))),
        (largest, 1 - (1 - 2 * stats.norm.sf(abs(largest))) ** n),
        (total, 2 * stats.norm.sf(abs(total))),
        (positive, stats.binomtest(positive, n).pvalue),
        # Stevens's (1939) exact chance of so few groups of positive signs.
        (runs, stats.hypergeom.cdf(runs, n, n - positive + 1, positive) if positive else 1.0),
        (serial, stats.norm.sf(serial * np.sqrt(n))),
    ]
