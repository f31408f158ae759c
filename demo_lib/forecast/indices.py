"""A forecast of rates: time series models of a few indices, and the way back to the rates."""

import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from demo_lib.ages import Floats
from demo_lib.errors import InputError
from demo_lib.forecast.arima import PARAMETER_DRAWS, Arima, Order
from demo_lib.forecast.decomposition import LeeCarter
from demo_lib.forecast.estimation import fit_arima, search_arima

OrderChoice: TypeAlias = Order | Literal["search"]


@dataclass(frozen=True)
class Forecast:
    """`models` of named indices, and `rates`, which turns a Dataset of them into a table.

    Indices are small, so all their paths are drawn at once; `rates` can then be applied to any
    block of paths. `fits` holds the decompositions behind the indices. `widening` multiplies the
    distance of every simulated index from its central forecast.
    """

    models: Mapping[str, Arima]
    rates: Callable[[xr.Dataset], xr.DataArray]
    fits: Mapping[str, LeeCarter] = field(default_factory=dict)
    widening: float = 1.0

    @classmethod
    def fixed(cls, table: xr.DataArray) -> "Forecast":
        """A table taken as certain: by year, or the same in every year."""
        if "year" in table.dims:
            return cls({}, lambda indices: table.sel(year=indices["year"].values))
        return cls({}, lambda indices: table.expand_dims(year=indices["year"].values))

    def then(self, change: Callable[[xr.DataArray], xr.DataArray]) -> "Forecast":
        """The same forecast, with `change` applied to its rates."""
        return replace(self, rates=lambda indices: change(self.rates(indices)))

    def central(self, years: ArrayLike) -> xr.DataArray:
        """The rates in `years` when no shock comes: the median of each index."""
        return self.rates(self.central_indices(years))

    def central_indices(self, years: ArrayLike) -> xr.Dataset:
        when = np.atleast_1d(years)
        indices = {name: ("year", _central(model, when)) for name, model in self.models.items()}
        return xr.Dataset(indices, {"year": when})

    def simulate(self, years: ArrayLike, paths: int, seed: int) -> xr.DataArray:
        """Rates on (path, year, ...), all in memory at once."""
        rates = self.rates(self.indices(years, paths, seed))
        return rates if "path" in rates.dims else rates.expand_dims(path=np.arange(paths))

    def indices(self, years: ArrayLike, paths: int, seed: int) -> xr.Dataset:
        """Simulated indices on (path, year), with shocks as correlated as their residuals were.

        An index's draws depend on the seed and its name, so forecasts do not disturb one another,
        and a longer horizon continues the same paths.
        """
        when = np.atleast_1d(years)
        indices = xr.Dataset(coords={"path": np.arange(paths), "year": when})
        if not self.models:
            return indices
        steps = max(_steps(model, when) for model in self.models.values())
        streams = [np.random.default_rng([seed, zlib.crc32(n.encode())]) for n in self.models]
        draws = [
            rng.spawn(1)[0].standard_normal((PARAMETER_DRAWS + steps, paths)) for rng in streams
        ]
        normals = np.einsum("ij,jtp->ipt", _mixing(self.models), draws)
        for (name, model), own, rng in zip(self.models.items(), normals, streams, strict=True):
            centre, values = _central(model, when), _at(model, model.paths(own, rng), when)
            # In row order, later sums round the same way in a block of any size.
            widened = np.ascontiguousarray(centre + self.widening * (values - centre))
            indices[name] = ("path", "year"), widened
        return indices


def index_models(
    name: str, index: xr.DataArray, order: OrderChoice, drift: bool
) -> dict[str, Arima]:
    """A model of the index or, if it has a `sex` dimension, of each sex's. A search has d = 1."""
    if extra := set(index.dims) - {"year", "sex"}:
        raise InputError(f"A forecast is of one population. Select one `{extra.pop()}` first.")
    parts = {name: index}
    if "sex" in index.dims:
        parts = {f"{name}, {sex}": index.sel(sex=sex) for sex in index["sex"].values}
    series = {label: part.to_series().rename(f"the {label} index") for label, part in parts.items()}
    if order == "search":
        return {label: search_arima(s, d=1, drift=drift) for label, s in series.items()}
    return {
        label: fit_arima(s, order, drift=drift and order[1] == 1) for label, s in series.items()
    }


def index_of(name: str, indices: xr.Dataset, fit: LeeCarter) -> xr.DataArray:
    """The index that `index_models` split by sex, whole again."""
    if "sex" not in fit.kt.dims:
        return indices[name]
    return xr.concat([indices[f"{name}, {sex}"] for sex in fit.kt["sex"].values], fit.kt["sex"])


def bounded_logit(values: xr.DataArray, bounds: tuple[float, float], what: str) -> xr.DataArray:
    """ln((x - lower) / (upper - x)), for a series by year that lies strictly within its bounds."""
    lower, upper = bounds
    if not lower < values.min() <= values.max() < upper:
        raise InputError(
            f"The bounds of {what}, {lower:,g} and {upper:,g}, must lie outside the values "
            f"observed, which run from {values.min():,.2f} in {values.idxmin('year'):.0f} to "
            f"{values.max():,.2f} in {values.idxmax('year'):.0f}. Widen them, or fit other years."
        )
    return values.copy(data=np.log((values.values - lower) / (upper - values.values)))


def from_logit(logit: xr.DataArray, bounds: tuple[float, float]) -> xr.DataArray:
    """The inverse of `bounded_logit`."""
    return (
        bounds[0] + (bounds[1] - bounds[0]) * (1 + logit.copy(data=np.tanh(logit.values / 2))) / 2
    )


def _steps(model: Arima, years: np.ndarray) -> int:
    return max(int(np.ceil((years.max() - model.series.index[-1]) / model.step)), 1)


def _central(model: Arima, years: np.ndarray) -> Floats:
    return _at(model, model.forecast(_steps(model, years))["mean"].to_numpy()[None], years)[0]


def _at(model: Arima, future: Floats, years: np.ndarray) -> Floats:
    """The series and each row of its future, read in `years`; linear between steps."""
    past = np.broadcast_to(model.series.to_numpy(), (len(future), len(model.series)))
    values = np.concatenate([past, future], axis=1)
    position = np.maximum(years - model.series.index[0], 0) / model.step
    before, after = (values[:, side(position).astype(int)] for side in (np.floor, np.ceil))
    return before + position % 1 * (after - before)


def _mixing(models: Mapping[str, Arima]) -> Floats:
    """The lower triangular matrix that gives independent draws the residuals' correlation."""
    residuals = pd.DataFrame({name: model.residuals for name, model in models.items()})
    correlation = residuals.corr(min_periods=4).fillna(0).to_numpy(copy=True)
    np.fill_diagonal(correlation, 1.0)
    # Correlations over different years, or perfect ones, need not be positive definite.
    ridge = max(1e-9 - np.linalg.eigvalsh(correlation).min(), 0)
    return np.linalg.cholesky((correlation + ridge * np.eye(len(models))) / (1 + ridge))
