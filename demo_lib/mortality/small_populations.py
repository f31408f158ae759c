"""TOPALS: a life table for a population with few deaths, from a standard's shape."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, Table
from demo_lib.ages.inputs import COUNTS, EXPOSURE, PER_PERSON, takes
from demo_lib.errors import InputError, listing
from demo_lib.mortality import poisson
from demo_lib.mortality.life_tables import life_expectancy

_KNOTS = (0, 1, 10, 20, 40, 70)


@dataclass(frozen=True)
class Topals:
    """Death `rates` at the standard's ages; the `offsets` from its log rates at each `knot`, with
    their `standard_errors`; and life expectancy `e0`, between `lower` and `upper`.
    """

    rates: Any
    offsets: Any
    standard_errors: Any
    e0: Any
    lower: Any
    upper: Any
    converged: Any


@takes(deaths=COUNTS, exposure=EXPOSURE, standard=PER_PERSON.but(matched=False))
def topals(
    deaths: Table,
    exposure: Table,
    standard: Table,
    sex: str | None = None,
    *,
    penalty: float = 1.0,
    level: float = 0.8,
    **rules: Any,
) -> Any:
    """Fit a standard's log rates plus a broken line to deaths (Gonzaga and Schmertmann 2016).

    The line bends at ages 0, 1, 10, 20, 40, 70 and the standard's last, and `penalty` times its
    squared steps is taken from the log-likelihood. The `standard` is by single age from 0 to an
    open group, and may be by sex. Deaths and person-years may be grouped: a closed group has the
    plain mean of its rates, and an open one that of the standard's stationary population. The
    interval holds e0 with probability `level`, by the delta method. `rules` are `life_table`
    options.
    """
    died, exposed = poisson.usable_cells(deaths, exposure)
    groups, grid = AgeGrid.of(died), AgeGrid.single(int(standard["age"][-1]))
    if AgeGrid.of(standard).starts != grid.starts or grid.starts[-1] < max(groups.starts[-1], 75):
        raise InputError(
            f"Give the `standard` by single age, from 0 to {max(groups.starts[-1], 75)} or more. "
            "Use `single_age_rates` and `kannisto`."
        )
    if not (standard > 0).all() or not penalty > 0 or not 0 < level < 1:
        raise InputError(
            "Give standard rates and a `penalty` above zero, and `level` as a fraction."
        )
    if extra := set(standard.dims) - set(died.dims):
        raise InputError(
            f"The `standard` varies by {listing(extra)}, and the deaths do not. Choose one."
        )
    kept, x = poisson.fittable(died, 1), np.array(grid.starts)
    knots = [*_KNOTS, x[-1]]
    basis = np.array([np.interp(x, knots, unit) for unit in np.eye(len(knots))]).T
    template = poisson.labelled(np.ones((len(kept), len(x))), died, kept | True, **grid.coords)
    own = standard.drop_vars("width").reindex_like(template.drop_vars("width"))
    if own.isnull().any():
        raise InputError("The `standard` lacks a sex, an area or a year of the deaths. Add it.")
    base = poisson.as_rows(own.broadcast_like(template).transpose(*template.dims))[kept]
    d, e = poisson.as_rows(died)[kept], poisson.as_rows(exposed)[kept]
    fit = _fit(d, e, base, groups, basis, penalty)

    def rates(offsets: Floats) -> xr.DataArray:
        # Areas without a fit take the standard, so that the others' tables can be made.
        whole = poisson.labelled(
            np.minimum(base * np.exp(offsets @ basis.T), 1), died, kept, **grid.coords
        )
        return whole.fillna(own).transpose(*template.dims).rename("mx")

    def e0(offsets: Floats) -> Floats:
        return life_expectancy(rates(offsets), sex, **rules).values.ravel()[kept]

    middle = e0(fit.parameters)
    slopes = (
        np.array([e0(fit.parameters + 1e-5 * unit) - middle for unit in np.eye(len(knots))]).T
        / 1e-5
    )
    margin = NormalDist().inv_cdf((1 + level) / 2) * np.sqrt(
        np.einsum("ki,kij,kj->k", slopes, fit.covariance, slopes)
    )
    errors = np.sqrt(np.diagonal(fit.covariance, axis1=1, axis2=2))
    return Topals(
        poisson.labelled(base * np.exp(fit.parameters @ basis.T), died, kept, **grid.coords).rename(
            "mx"
        ),
        poisson.labelled(fit.parameters, died, kept, knot=knots),
        poisson.labelled(errors, died, kept, knot=knots),
        poisson.labelled(middle, died, kept),
        poisson.labelled(middle - margin, died, kept),
        poisson.labelled(middle + margin, died, kept),
        poisson.convergence(fit.converged, died, kept),
    )


def _fit(
    d: Floats, e: Floats, base: Floats, groups: AgeGrid, basis: Floats, penalty: float
) -> poisson.Fit:
    x, bounds = np.arange(base.shape[-1]), np.array(groups.bounds)
    member = 1.0 * ((x >= bounds[:-1, None]) & (x < bounds[1:, None]))
    weights = np.ones_like(base)
    if groups.is_open:
        oldest = base[:, groups.starts[-1] :]
        alive = np.exp(oldest - np.cumsum(oldest, axis=-1))
        weights[:, groups.starts[-1] :] = -np.diff(alive, append=0) / oldest
    shares = weights / np.maximum(weights @ member.T @ member, 1e-300) * base
    within = (member[:, :, None] * basis).transpose(1, 0, 2).reshape(len(x), -1)

    def grouped(theta: Floats, rows: Any) -> tuple[Floats, Floats]:
        parts = shares[rows] * np.exp(theta @ basis.T)
        means = parts @ member.T
        return np.log(means), (parts @ within).reshape(*means.shape, -1) / means[..., None]

    level = np.log(d.sum(axis=-1) / (e * (shares @ member.T)).sum(axis=-1))
    start = level[:, None] + np.zeros(basis.shape[1])
    return poisson.maximise(
        d, e, grouped, start, 2 * penalty * poisson.roughness(basis.shape[1], 1)
    )
