"""Models of deaths by age and year, fitted by likelihood: Lee-Carter, CBD, APC and M7.

All four are link(rate) = ax + Σ bx kt + g(year - age), with some terms absent or fixed.
"""

from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, Table
from demo_lib.ages.inputs import COUNTS, EXPOSURE, reads
from demo_lib.errors import InputError, listing, require_choice
from demo_lib.forecast.decomposition import singular_vectors
from demo_lib.mortality import poisson

MODELS = ("lee_carter", "cbd", "apc", "m7")
# How many period indices each has, and how many powers of the cohort its effects are clear of.
_INDICES = {"lee_carter": 1, "cbd": 2, "apc": 1, "m7": 3}
_COHORT_TRENDS = {"apc": 2, "m7": 3}
_MOST_STEPS = 200


@reads(deaths=COUNTS.but(closed=True), exposure=EXPOSURE.but(closed=True))
def fit_mortality_model(
    deaths: Table, exposure: Table, model: str = "lee_carter", *, link: str = "log", clip: int = 3
) -> xr.Dataset:
    """Fit a model to deaths and mid-year people by year and age.

    Other dimensions get fits of their own.

    model: `lee_carter` (Brouhns and others 2002), with Σ bx = 1 and Σ kt = 0. `cbd` (Cairns, Blake
        and Dowd 2006), a line in age each year, for ages from about 55. `apc`, with Σ kt = 0 and
        cohort effects that have no linear trend. `m7` (Cairns and others 2009), a parabola in age
        each year, and cohort effects without a quadratic trend. Those two need single ages.
    link: `log` for Poisson deaths and ln m; `logit` for binomial deaths and logit q.
    clip: cohorts left out at each end by the models that have them, since they are seen too little.

    The result has `ax`, `bx` and `kt` (along `index`), `gc` (along `cohort`), the `predictor` on
    the link's scale, each cell's deviance `residual`, and the `deviance`, `loglik`, `parameters`,
    `cells` and `converged`. A cell that is missing, or has no people, is left out.
    """
    require_choice("model", model, MODELS)
    require_choice("link", link, ("log", "logit"))
    if "year" not in deaths.dims or deaths.sizes["year"] < 3 or deaths.sizes["age"] < 4:
        raise InputError(
            "A mortality model needs deaths by `year`, for three years and four ages or more."
        )
    died, exposed = poisson.usable_cells(deaths, exposure)
    if died.dims[-2] != "year" or not died.indexes["year"].is_monotonic_increasing:
        died, exposed = (t.sortby("year").transpose(..., "year", "age") for t in (died, exposed))
    layout = _Layout.of(model, died["year"].values, AgeGrid.of(died), clip)
    if link == "logit" and (died > 2 * exposed).any():
        raise InputError(
            "Some cells have more deaths than people at risk. Leave out the oldest ages."
        )
    pairs = zip(*(t.values.reshape(-1, *t.shape[-2:]) for t in (died, exposed)), strict=True)
    fits = [_fit(layout, link, d, e) for d, e in pairs]
    dims = {"ax": ["age"], "bx": ["index", "age"], "kt": ["index", "year"], "gc": ["cohort"]}
    dims |= {"predictor": ["year", "age"], "residual": ["year", "age"]}
    found = {
        name: (
            (*died.dims[:-2], *dims.get(name, ())),
            np.reshape([fit[name] for fit in fits], died.shape[:-2] + np.shape(fits[0][name])),
        )
        for name in fits[0]
    }
    converged = np.array([fit["converged"] for fit in fits])
    if not converged.all():
        poisson.convergence(converged, died.isel(year=0, drop=True), converged | True)
    coords = dict(died.coords) | {"index": 1 + np.arange(_INDICES[model]), "cohort": layout.cohorts}
    return xr.Dataset(found, coords, {"model": model, "link": link})


@dataclass(frozen=True)
class _Layout:
    """Where each cell's parameters are. They lie in the order ax, bx (if fitted), kt, gc."""

    model: str
    years: np.ndarray
    ages: np.ndarray
    shapes: Floats  # the fixed bx, by index and age
    cohorts: np.ndarray
    cohort: np.ndarray  # each cell's position among them, or -1

    @classmethod
    def of(cls, model: str, years: np.ndarray, grid: AgeGrid, clip: int) -> "_Layout":
        ages, x = np.array(grid.starts), grid.midpoints() - grid.midpoints().mean()
        shapes = np.array([np.ones_like(x), x, x**2 - (x**2).mean()])[: _INDICES[model]]
        born, cohorts = years[:, None] - ages, np.array([], dtype=int)
        if model in _COHORT_TRENDS:
            if grid.step != 1 or grid.is_open or np.diff(years).min() > 1:
                raise InputError(
                    f"`{model}` follows cohorts, so it needs consecutive years and single ages, "
                    "without an open group. Use `lee_carter` or `cbd`."
                )
            cohorts = np.unique(born)[max(clip, 0) : len(np.unique(born)) - clip]
        cohort = np.where(np.isin(born, cohorts), np.searchsorted(cohorts, born), -1)
        return cls(model, years, ages, shapes, cohorts, cohort)

    @property
    def sizes(self) -> list[int]:
        ax, bx = self.model in ("lee_carter", "apc"), self.model == "lee_carter"
        return [
            ax * len(self.ages),
            bx * len(self.ages),
            len(self.shapes) * len(self.years),
            len(self.cohorts),
        ]

    def split(self, theta: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        ax, bx, kt, gc = (theta[a:b] for a, b in pairwise(accumulate([0, *self.sizes])))
        ax = ax if ax.size else np.zeros(len(self.ages))
        return ax, bx[None] if bx.size else self.shapes, kt.reshape(len(self.shapes), -1), gc

    def predictor(self, theta: Floats) -> Floats:
        ax, bx, kt, gc = self.split(theta)
        return ax + kt.T @ bx + (np.append(gc, np.nan)[self.cohort] if gc.size else 0)

    def slopes(self, theta: Floats, t: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, Floats]:
        """For the cells (t, x), the parameters that move each, and by how much."""
        (_, bx, kt, _), starts = self.split(theta), np.cumsum([0, *self.sizes])
        terms = [(starts[2] + i * len(self.years) + t, own[x]) for i, own in enumerate(bx)]
        optional = {0: (x, 1.0), 1: (x, kt[0, t]), 3: (self.cohort[t, x], 1.0)}
        terms += [
            (starts[k] + at, by * np.ones(len(t)))
            for k, (at, by) in optional.items()
            if self.sizes[k]
        ]
        return np.array([at for at, _ in terms]), np.array([by for _, by in terms])

    def constraints(self) -> Floats:
        """Rows whose product with the parameters never changes from the start's."""
        starts, rows = np.cumsum([0, *self.sizes]), []
        c = (self.cohorts - self.years.mean() + self.ages.mean()) / 30
        parts = [(1, 1.0)] * bool(self.sizes[1]) + [(2, 1.0)] * bool(self.sizes[0])
        for block, weights in [
            *parts,
            *((3, c**k) for k in range(_COHORT_TRENDS.get(self.model, 0))),
        ]:
            rows.append(np.zeros(starts[-1]))
            rows[-1][starts[block] : starts[block + 1]] = weights
        return np.reshape(rows, (len(rows), starts[-1]))


def _fit(layout: _Layout, link: str, deaths: Floats, people: Floats) -> dict[str, Any]:
    from scipy.linalg import LinAlgError, cho_factor, cho_solve

    used = (people > 0) & ((layout.cohort >= 0) | (not layout.cohorts.size))
    _require_deaths(layout, deaths * used)
    (t, x), fixed = np.nonzero(used), layout.constraints()
    d, e = deaths[used], (people + (link == "logit") * deaths / 2)[used]
    theta, converged = _start(layout, deaths, people), False
    deviance = _deviances(link, d, e, layout.predictor(theta)[used]).sum()
    for _ in range(_MOST_STEPS):
        predictor, (at, by) = layout.predictor(theta)[used], layout.slopes(theta, t, x)
        expected, size = e * _rate(link, predictor), len(theta)
        weight = expected if link == "log" else expected * (1 - expected / e)
        score = np.bincount(at.ravel(), (by * (d - expected)).ravel(), size)
        pairs = (at[:, None] * size + at).ravel(), (by[:, None] * by * weight).ravel()
        information = np.bincount(*pairs, size**2).reshape(size, size)
        try:
            factor = cho_factor(information + fixed.T @ fixed * weight.mean(), check_finite=False)
        except LinAlgError:
            break
        step = cho_solve(factor, score, check_finite=False)
        for _ in range(30):
            after = layout.predictor(theta + step)[used]
            if (new := _deviances(link, d, e, after).sum()) <= deviance + 1e-7:
                break
            step /= 2
        theta, deviance = theta + step, new
        # A linear model's error is now about the square of its last change.
        settled = 1e-8 if layout.model == "lee_carter" else 1e-4
        if converged := np.abs(after - predictor).max() < settled and step @ score < 1e-3:
            break
    return _described(layout, link, theta, used, d, e) | {"converged": bool(converged)}


def _described(
    layout: _Layout, link: str, theta: Floats, used: np.ndarray, d: Floats, e: Floats
) -> dict[str, Any]:
    from scipy.special import gammaln, xlogy

    predictor, residual = layout.predictor(theta), np.full(used.shape, np.nan)
    rate, terms = _rate(link, predictor[used]), _deviances(link, d, e, predictor[used])
    residual[used] = np.sign(d - e * rate) * np.sqrt(np.maximum(terms, 0))
    if link == "log":
        loglik = xlogy(d, e * rate) - e * rate - gammaln(d + 1)
    else:
        n, k = e.round(), d.round()
        ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
        loglik = xlogy(d, rate) + xlogy(e - d, 1 - rate) + ways
    found = dict(zip(("ax", "bx", "kt", "gc"), layout.split(theta), strict=True))
    counts = {"parameters": len(theta) - len(layout.constraints()), "cells": len(d)}
    sums = {"deviance": terms.sum(), "loglik": loglik.sum()}
    return {**found, "predictor": predictor, "residual": residual, **sums, **counts}


def _start(layout: _Layout, deaths: Floats, people: Floats) -> Floats:
    """Least squares on the log rates, without cohort effects; it meets the constraints."""
    overall = (deaths.sum(axis=0) + 0.5) / (people.sum(axis=0) + 1)
    logs = np.log((deaths + 0.5) / (people + 0.5 / overall))
    ax = logs.mean(axis=0) * bool(layout.sizes[0])
    if layout.model == "lee_carter":
        return np.concatenate([ax, *singular_vectors(logs - ax)])
    kt = np.linalg.lstsq(layout.shapes.T, (logs - ax).T)[0]
    return np.concatenate([ax[: layout.sizes[0]], kt.ravel(), np.zeros(len(layout.cohorts))])


def _require_deaths(layout: _Layout, deaths: Floats) -> None:
    """A parameter whose cells have no deaths has no finite value."""
    by_cohort = np.bincount(layout.cohort.ravel() + 1, deaths.ravel(), len(layout.cohorts) + 1)[1:]
    if (years := layout.years[(deaths > 0).sum(axis=1) < len(layout.shapes)]).size:
        raise InputError(f"Too few ages have deaths in {listing(years)}. Leave those years out.")
    if layout.sizes[0] and (ages := layout.ages[deaths.sum(axis=0) == 0]).size:
        raise InputError(
            f"There are no deaths at ages {listing(ages)}. Leave them out, or use wider groups."
        )
    if (cohorts := layout.cohorts[by_cohort == 0]).size:
        raise InputError(
            f"The cohorts born in {listing(cohorts)} have no deaths. Raise `clip`, or use `cbd`."
        )


def _rate(link: str, predictor: Floats) -> Floats:
    odds = np.exp(np.clip(predictor, -300, 30))
    return odds if link == "log" else odds / (1 + odds)


def _deviances(link: str, deaths: Floats, exposure: Floats, predictor: Floats) -> Floats:
    expected = exposure * _rate(link, predictor)
    terms = poisson.deviance_terms(deaths, expected)
    return (
        terms
        if link == "log"
        else terms + poisson.deviance_terms(exposure - deaths, exposure - expected)
    )
