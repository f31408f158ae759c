"""How far a projection was from a later count."""

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid
from demo_lib.errors import InputError, listing

MEASURES = ("cells", "median_ape", "mape", "bias", "median_error", "mae", "chi_square", "loss")


def percentage_error(projected: xr.DataArray, observed: xr.DataArray) -> xr.DataArray:
    """100 (projected - observed) / observed, by label; NaN where nobody was observed."""
    projected = _matched(projected, observed)
    return (100 * (projected - observed) / observed.where(observed > 0)).rename("percentage_error")


def score(projected: xr.DataArray, observed: xr.DataArray) -> pd.Series:
    """Summary errors over the `cells` in which somebody was observed and a figure was projected.

    With E = projected - observed and O = observed: `mae` is the mean of |E| and `chi_square` the
    sum of E²/O. In percent of O, `mape` and `median_ape` are the mean and median of |E|, and
    `bias` and `median_error` those of E. `loss` is the mean of |E|^a |E/O|^(1-a), with
    a = ln(range of O) / 25 kept within 0 and 1 (Swanson and Tayman, as in Hernández, 2016).

    >>> cells = {"area": ["a", "b"]}
    >>> errors = score(xr.DataArray([110, 190], cells), xr.DataArray([100, 200], cells))
    >>> errors[["mae", "mape", "bias", "chi_square"]].tolist()
    [10.0, 7.5, 2.5, 1.5]
    """
    forecast = _matched(projected, observed).transpose(*observed.dims).values.ravel()
    truth = observed.values.ravel()
    scored = (truth > 0) & ~np.isnan(forecast)
    if not scored.any():
        return pd.Series({"cells": 0.0}, index=list(MEASURES))
    truth, error = truth[scored], forecast[scored] - truth[scored]
    percent = 100 * error / truth
    weight = min(np.log(max(np.ptp(truth), 1)) / 25, 1)
    values = (
        *(scored.sum(), np.median(abs(percent)), abs(percent).mean()),
        *(percent.mean(), np.median(percent), abs(error).mean(), (error**2 / truth).sum()),
        (abs(error) ** weight * abs(error / truth) ** (1 - weight)).mean(),
    )
    return pd.Series(values, index=list(MEASURES), dtype=float)


def score_methods(
    projected: xr.DataArray, observed: xr.DataArray, by: str | None = None
) -> pd.DataFrame:
    """`score` for each `method` of `projected`, and for each value of the coordinate `by`."""
    groups = {None: observed}
    if by is not None:
        along, labels = observed[by].dims[0], observed[by].values
        groups = {label: observed.isel({along: labels == label}) for label in np.unique(labels)}
    rows = {}
    for position, method in enumerate(projected["method"].values.tolist()):
        own = _matched(projected.isel(method=position, drop=True), observed)
        for label, cells in groups.items():
            part = own if by is None else own.isel({along: labels == label})
            rows[method if by is None else (method, label)] = score(part, cells)
    table = pd.DataFrame(rows).T.astype({"cells": int})
    return table.rename_axis("method" if by is None else ["method", by])


def _matched(projected: xr.DataArray, observed: xr.DataArray) -> xr.DataArray:
    """The projection on the cells of the observation, which it must have."""
    if set(projected.dims) - {"method"} != set(observed.dims):
        raise InputError(
            f"The projection is by {listing(projected.dims)} and the observation by "
            f"{listing(observed.dims)}. Sum both to the same cells."
        )
    if "age" in observed.dims and not _same_ages(projected, observed):
        raise InputError("The projection and the observation differ in age groups. Regroup both.")
    for dim, labels in observed.indexes.items():
        if not labels.equals(projected.indexes[dim]):
            if (absent := labels.difference(projected.indexes[dim])).size:
                raise InputError(f"The projection lacks {dim} {listing(absent)}. Score fewer.")
            projected = projected.sel({dim: labels})
    return projected


def _same_ages(first: xr.DataArray, second: xr.DataArray) -> bool:
    return AgeGrid.of(first) == AgeGrid.of(second)
