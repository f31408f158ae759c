"""Fitting an ARIMA model: of a given order, or of the order that a stepwise search finds."""

import warnings
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import Floats
from demo_lib.errors import InputError, listing, warn
from demo_lib.forecast.arima import LARGEST_ORDER, Arima, Order, largest_root, model_name

# Kwiatkowski, Phillips, Schmidt and Shin (1992), table 1: level stationarity at 5%.
_KPSS_CRITICAL = 0.463
# The search passes over models with a root this near the unit circle.
_NEAR_UNIT_ROOT = 1 / 1.01
# Of models whose AICc are this close, the one tried first is kept.
_TIED = 1e-6


def fit_arima(series: pd.Series | xr.DataArray, order: Order, *, drift: bool = False) -> Arima:
    """Fit ARIMA(p, d, q) by maximum likelihood to a series indexed by year.

    The step is the largest that all the years fit; absent years and NaN are gaps, which the model
    bridges. `drift` applies when d is 1; with d = 0 the mean is always estimated. If the fit
    fails, the order is lowered until one succeeds, with a warning.

    >>> index = pd.Series(range(10, -11, -2), range(2000, 2011))
    >>> fit_arima(index, (0, 1, 0), drift=True).forecast(1)["mean"].to_dict()
    {2011: -12.0}
    """
    p, d, q = order
    if min(order) < 0 or max(p, q) > LARGEST_ORDER or d > 2 or (drift and d == 2):
        raise InputError(
            f"{model_name(order, drift)} cannot be fitted. Choose p and q from 0 to "
            f"{LARGEST_ORDER} and d from 0 to 2, and no drift when d is 2."
        )
    constant = drift or d == 0
    regular = _regular(series, (p, d, q), constant)
    while (model := _attempt(regular, (p, d, q), constant)) is None:
        p, q = (p, q - 1) if q else (p - 1, 0)
    if model.order != tuple(order):
        warn(
            f"{model_name(order, constant)} could not be fitted to {regular.name or 'the series'}, "
            f"so the simpler {model.name} is used."
        )
    return model


def search_arima(
    series: pd.Series | xr.DataArray, *, d: int | None = None, drift: bool | None = None
) -> Arima:
    """The model with the lowest AICc along the stepwise search of Hyndman and Khandakar (2008).

    Unless given, `d` is the number of differences after which the KPSS test finds no trend, and
    `drift` is searched too.
    """
    regular = _regular(series, (0, d or 1, 0), drift is not False)
    d = _differences(regular.dropna().to_numpy()) if d is None else d
    constants = [d == 0] if d != 1 else [True, False] if drift is None else [drift]
    largest = min(LARGEST_ORDER, regular.count() // 3)
    best = fit_arima(regular, (0, d, 0), drift=constants[-1] and d == 1)
    tried = {(0, 0, best.has_constant)}

    def improves(p: int, q: int, constant: bool) -> bool:
        nonlocal best
        fits = regular.count() >= years_needed((p, d, q), constant)
        if (p, q, constant) in tried or not (fits and 0 <= p <= largest and 0 <= q <= largest):
            return False
        tried.add((p, q, constant))
        model = _attempt(regular, (p, d, q), constant, beat=best.aicc)
        if model is None or max(largest_root(model.ar), largest_root(-model.ma)) > _NEAR_UNIT_ROOT:
            return False
        best = model if model.aicc < best.aicc - _TIED else best
        return best is model

    for p, q in ((2, 2), (0, 0), (1, 0), (0, 1)):
        improves(p, q, constants[0])
    while any(improves(*candidate) for candidate in _neighbours(best, constants)):
        pass
    return best


def years_needed(order: Order, constant: bool) -> int:
    """The shortest series that leaves the model three degrees of freedom."""
    return sum(order) + constant + 3


def _neighbours(model: Arima, constants: list[bool]) -> Iterator[tuple[int, int, bool]]:
    p, _, q = model.order
    for more_p, more_q in ((-1, 0), (0, -1), (1, 0), (0, 1), *product((-1, 1), repeat=2)):
        yield p + more_p, q + more_q, model.has_constant
    for constant in constants:
        yield p, q, constant


def _differences(values: Floats) -> int:
    from statsmodels.tsa.stattools import kpss

    for d in range(2):
        changes = np.diff(values, d)
        if np.ptp(changes) <= 1e-10 * np.abs(values).max():
            return d
        with warnings.catch_warnings(action="ignore"):  # of p-values beyond its table
            statistic = kpss(changes, nlags=int(3 * np.sqrt(len(changes)) / 13))[0]
        if statistic < _KPSS_CRITICAL:
            return d
    return 2


def _regular(series: pd.Series | xr.DataArray, order: Order, constant: bool) -> pd.Series:
    """The series at equal steps from its first value to its last, NaN in the gaps."""
    if not isinstance(series, pd.Series | pd.DataFrame | xr.DataArray):
        raise InputError("ARIMA needs the years of its values. Give a Series indexed by year.")
    if series.ndim != 1:
        raise InputError("ARIMA takes one series along `year`. Select one sex or area first.")
    known = (series if isinstance(series, pd.Series) else series.to_series()).dropna().sort_index()
    whole = pd.api.types.is_numeric_dtype(known.index) and not (known.index % 1).any()
    if not whole or known.index.has_duplicates or not np.isfinite(known).all():
        raise InputError("Give the series one finite value for each year, indexed by whole years.")
    if len(known) < (needed := years_needed(order, constant)):
        raise InputError(
            f"{model_name(order, constant)} needs {needed} years of data, and "
            f"{known.name or 'the series'} has {len(known)} ({listing(known.index)}). "
            "Add years, or choose a lower order."
        )
    years = known.index.to_numpy(dtype=int)
    steps = np.arange(years[0], years[-1] + 1, np.gcd.reduce(np.diff(years)))
    return known.astype(float).set_axis(years).reindex(steps).rename_axis("year")


def _attempt(series: pd.Series, order: Order, constant: bool, beat: float = np.inf) -> Arima | None:
    """The fitted model; None if it fails, or cannot have an AICc under `beat`."""
    simple = _without_memory(series, order[1], constant)
    if order[0] == order[2] == 0:
        return simple
    if simple.variance == 0:
        return None
    try:
        with warnings.catch_warnings(action="ignore"):  # convergence is judged from the result
            return _maximum_likelihood(series, order, simple, beat)
    except (np.linalg.LinAlgError, ValueError):
        return None


def _without_memory(series: pd.Series, d: int, constant: bool) -> Arima:
    """ARIMA(0, d, 0) in closed form. Over a gap of n steps, a random walk's variance is n-fold."""
    known, filled = series.dropna(), series.interpolate()
    if d == 1:
        changes = known.diff().iloc[1:]
        spans = np.diff(np.flatnonzero(series.notna())).astype(float)
    else:
        changes = known if d == 0 else filled.diff().diff().loc[known.index[2:]]
        spans = np.ones(len(changes))
    mean = float(changes.sum() / spans.sum()) if constant else 0.0
    residuals = (changes - mean * spans) / np.sqrt(spans)
    n, squares = len(residuals), float((residuals**2).sum())
    if squares <= 1e-24 * max(float((known**2).sum()), 1.0):
        squares = 0.0
    variance = squares / (n - constant)
    loglik = -n / 2 * (np.log(2 * np.pi * max(squares, 1e-300) / n) + 1) - np.log(spans).sum() / 2
    covariance, none = np.array([[constant * variance / spans.sum()]]), np.zeros(0)
    return Arima(
        (0, d, 0), constant, mean, none, none, variance, covariance, loglik, filled, residuals, none
    )


def _maximum_likelihood(
    series: pd.Series, order: Order, simple: Arima, beat: float
) -> Arima | None:
    """Fit through statsmodels, on the series scaled so that its shocks are near 1."""
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    (p, d, q), constant = order, simple.has_constant
    unit, n = np.sqrt(simple.variance), len(simple.residuals)
    trend = np.arange(len(series), dtype=float) ** d
    line = simple.constant * trend + (series.iloc[0] if d else 0.0)
    scaled = (series.to_numpy() - line) / unit
    estimates = None
    if np.isfinite(beat) and not series.hasnans:
        estimates = _promising(np.diff(scaled, d), order, constant, beat - 2 * n * np.log(unit))
        if estimates is None:
            return None
    model = SARIMAX(scaled, trend if constant else None, order=order, concentrate_scale=True)
    estimates = _optimise(model) if estimates is None else estimates
    if estimates is None:
        return None
    loglik = model.loglike(estimates) - n * np.log(unit)
    if -2 * loglik + 2 * (len(estimates) + 1) >= beat:
        return None
    # Rounded far below their standard errors, so that every processor simulates the same paths.
    estimates = _polished(model, estimates).round(6)
    result = model.smooth(estimates, cov_type="none")
    information = _information(model, estimates).round(3)
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min() <= 0:
        return None

    inflation = n / (n - len(estimates))
    first = int(not constant)
    coefficients, covariance = np.zeros(1 + p + q), np.zeros((1 + p + q, 1 + p + q))
    coefficients[first:], covariance[first:, first:] = estimates, np.linalg.inv(information)
    units = np.append(unit, np.ones(p + q))
    errors = result.standardized_forecasts_error[0] * np.sqrt(result.scale) * unit
    smoothed = result.smoother_results.smoothed_forecasts[0] * unit + line
    return Arima(
        order=order,
        has_constant=constant,
        constant=float(simple.constant + coefficients[0] * unit),
        ar=coefficients[1 : 1 + p],
        ma=coefficients[1 + p :],
        variance=float(result.scale * unit**2 * inflation),
        covariance=covariance * np.outer(units, units) * inflation,
        loglik=float(loglik),
        series=series.fillna(pd.Series(smoothed, series.index)),
        residuals=pd.Series(errors, series.index).loc[simple.residuals.index],
        shocks=result.smoothed_state_disturbance[0, len(series) - 1 - q : -1] * unit,
    )


def _promising(changes: Floats, order: Order, constant: bool, beat: float) -> Floats | None:
    """The estimates of an order that the search would take. This quick fit rules out most."""
    from demo_lib.forecast.likelihood import quick_fit

    p, _, q = order
    estimates, loglik = quick_fit(changes, p, q, constant)
    k, (ar, ma) = len(estimates) + 1, np.split(estimates[int(constant) :], [p])
    aicc = -2 * loglik + 2 * k * len(changes) / (len(changes) - k - 1)
    stable = max(largest_root(ar), largest_root(-ma)) <= _NEAR_UNIT_ROOT
    return estimates if stable and aicc < beat - _TIED else None


def _step(model: Any, estimates: Floats) -> float:
    """The step of numerical derivatives: wide against rounding noise, yet short of a unit root."""
    room = 1 - largest_root(estimates[model.k_exog :][: model.k_ar_params])
    return 1e-3 if room > 0.05 else 1e-4 if room > 2e-4 else 1e-5


def _information(model: Any, estimates: Floats) -> Floats:
    from statsmodels.tools.numdiff import approx_hess

    return -approx_hess(estimates, model.loglike, epsilon=_step(model, estimates))


def _polished(model: Any, estimates: Floats) -> Floats:
    """One Newton step to the maximum. Where the optimiser stops short of it varies by processor."""
    width = _step(model, estimates)
    moves = width * np.eye(len(estimates))
    slope = np.array([model.loglike(estimates + h) - model.loglike(estimates - h) for h in moves])
    step = np.linalg.solve(_information(model, estimates), slope / (2 * width))
    gain = model.loglike(estimates + step) - model.loglike(estimates)
    return estimates + step if abs(step).max() < 0.01 and gain > -1e-8 else estimates


def _optimise(model: Any) -> Floats | None:
    """From statsmodels' own start and then, if that does not converge, from white noise."""
    for start, method in ((None, "lbfgs"), (np.zeros(model.k_params), "nm")):
        limit = 100 if method == "lbfgs" else 300 * model.k_params
        result = model.fit(
            start, method=method, maxiter=limit, disp=False, cov_type="none", low_memory=True
        )
        if result.mle_retvals["converged"] and np.isfinite(result.llf):
            return np.asarray(result.params)
    return None
