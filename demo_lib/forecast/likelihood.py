"""The exact likelihood of an ARMA model of a short series, quick enough to try many orders."""

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtrs
from scipy.optimize import leastsq
from scipy.signal import lfilter

from demo_lib.ages import Floats

# Weights of past shocks that are added up. With a root under 0.99, the rest are negligible.
_MEMORY = 600


def quick_fit(values: Floats, p: int, q: int, constant: bool) -> tuple[Floats, float]:
    """The mean (if `constant`), the AR and the MA coefficients, and their log likelihood.

    The series is whitened by the Cholesky factor of its covariance. Times the n-th root of that
    factor's determinant, the likelihood becomes a sum of squares (Ansley 1979).
    """
    count, impulse = len(values), np.eye(1, _MEMORY + len(values))[0]
    lags = abs(np.subtract.outer(np.arange(count), np.arange(count)))
    columns = np.column_stack([values, np.ones(count)])

    def whitened(free: Floats) -> tuple[Floats, float]:
        ar, ma = _stationary(free[:p]), -_stationary(free[p:])
        weights = lfilter([1.0, *ma], [1.0, *-ar], impulse)
        factor, failed = dpotrf(np.correlate(weights, weights[:_MEMORY])[lags], lower=1, clean=0)
        if failed:
            return np.full(count, 1e3), 0.0
        series, ones = dtrtrs(factor, columns, lower=1)[0].T
        mean = float(series @ ones / (ones @ ones)) if constant else 0.0
        return (series - mean * ones) * np.exp(np.log(factor.diagonal()).sum() / count), mean

    free = leastsq(
        lambda free: whitened(free)[0], np.zeros(p + q), ftol=1e-7, factor=1.0, maxfev=60 * (p + q)
    )[0]
    errors, mean = whitened(free)
    estimates = np.concatenate([[mean] * constant, _stationary(free[:p]), -_stationary(free[p:])])
    return estimates, float(-count / 2 * (np.log(2 * np.pi * (errors @ errors) / count) + 1))


def _stationary(free: Floats) -> Floats:
    """The AR coefficients whose partial autocorrelations are tanh of any numbers (Jones 1980)."""
    found: list[float] = []
    for partial in np.tanh(free).tolist():
        found = [a - partial * b for a, b in zip(found, found[::-1], strict=True)] + [partial]
    return np.array(found)
