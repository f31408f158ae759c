"""Forecasts from the fitted mortality models."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from demo_lib.errors import InputError
from demo_lib.forecast.arima import Arima
from demo_lib.forecast.components import RANDOM_WALK
from demo_lib.forecast.indices import Forecast, index_models

# A cohort effect that may drift, and one that returns to zero.
_COHORT_ORDERS = {"apc": (1, 1, 0), "m7": (1, 0, 0)}


@dataclass(frozen=True)
class _WithCohorts(Forecast):
    """A forecast whose indices also hold the `cohort` effect of each year and age.

    `cohorts` forecasts those by year of birth, independently of the period indices.
    """

    cohorts: Forecast = field(default_factory=lambda: Forecast.fixed(xr.DataArray()))
    ages: Sequence[int] = ()

    def central_indices(self, years: ArrayLike) -> xr.Dataset:
        effects = self.cohorts.central_indices(self._born(years))
        return self._joined(super().central_indices(years), effects)

    def indices(self, years: ArrayLike, paths: int, seed: int) -> xr.Dataset:
        effects = self.cohorts.indices(self._born(years), paths, seed)
        return self._joined(super().indices(years, paths, seed), effects)

    def _born(self, years: ArrayLike) -> np.ndarray:
        return np.unique(np.subtract.outer(np.atleast_1d(years), self.ages))

    def _joined(self, indices: xr.Dataset, effects: xr.Dataset) -> xr.Dataset:
        born = indices["year"] - xr.DataArray(list(self.ages), {"age": list(self.ages)})
        return indices.assign(
            cohort=effects["cohort"].rename(year="born").sel(born=born).drop_vars("born")
        )


def forecast_mortality_model(fit: xr.Dataset) -> Forecast:
    """Death rates from one population's `fit_mortality_model`, setting off from the fitted rates.

    The period indices are correlated random walks with drift. The effects of later cohorts follow
    ARIMA(1,1,0) with drift in `apc`, and AR(1) in `m7`. Paths include the error of those models'
    parameters, but not that of the fit, nor the chance in a year's deaths. No rate passes 1.
    """
    if extra := set(fit["deviance"].dims):
        raise InputError(f"A forecast is of one population. Select one `{extra.pop()}` first.")
    if not fit["converged"]:
        raise InputError(
            "A fit that did not converge cannot be forecast. Pool years, or fit fewer ages."
        )
    names = {f"k{index}": index for index in fit["index"].values}
    models: dict[str, Arima] = {}
    for name, index in names.items():
        models |= index_models(name, fit["kt"].sel(index=index, drop=True), RANDOM_WALK, True)

    def rates(indices: xr.Dataset) -> xr.DataArray:
        terms = (indices[name] * fit["bx"].sel(index=i, drop=True) for name, i in names.items())
        odds: Any = np.exp((sum(terms) + fit["ax"] + indices.get("cohort", 0)).clip(max=5))
        mx = odds if fit.attrs["link"] == "log" else odds / (1 + odds / 2)
        return mx.clip(max=1).transpose(..., "year", "age").rename("mx")

    if not fit.sizes["cohort"]:
        return Forecast(models, rates)
    order = _COHORT_ORDERS[fit.attrs["model"]]
    cohorts = index_models("cohort", fit["gc"].rename(cohort="year"), order, True)
    return _WithCohorts(
        models,
        rates,
        cohorts=Forecast(cohorts, lambda own: own["cohort"]),
        ages=fit["age"].values.tolist(),
    )
