"""From where people lived some years ago to yearly rates of moving, and their sum over age."""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, Table
from demo_lib.ages.inputs import PER_PERSON, takes
from demo_lib.errors import InputError, listing, warn
from demo_lib.migration.direct import as_matrix

# A repair that moves a transition probability by more than this is worth a warning.
_NOTICEABLE = 0.001


def transition_rates(people: xr.DataArray, years: float = 5) -> xr.Dataset:
    """Yearly `rate` of moving from each `origin` to each `destination`, by the matrix logarithm.

    `people` counts the survivors of `years` years by both places, stayers included. The logarithm
    restores the return and onward moves that a census cannot see. The diagonal of `rate` is zero.

    A negative rate is set to zero, and the origin's other rates are scaled to keep its total. If
    there is no real logarithm, movers are taken to move once. `repaired` counts the rates so
    changed, and `misfit` is the largest error in a probability rebuilt from the rates.
    """
    people = as_matrix(people)
    places = people["origin"].values
    if sorted(places) != sorted(people["destination"].values):
        raise InputError("Origins and destinations must be the same areas. Drop the others.")
    counts = people.sel(destination=places).transpose(..., "origin", "destination").astype(float)
    stayers = np.diagonal(counts.values, axis1=-2, axis2=-1).reshape(-1, len(places))
    if (empty := (stayers == 0).any(axis=0)).any():
        raise InputError(
            f"Nobody stayed in {listing(places[empty])}. Add the rows whose origin is their "
            "destination."
        )
    shares = (counts / counts.sum("destination")).values
    rates, repaired, misfit = np.vectorize(_generator, signature="(n,n)->(n,n),(),()")(shares)
    if misfit.max() > _NOTICEABLE:
        warn(
            f"No set of rates gives this migration matrix exactly. {repaired.sum()} were repaired, "
            f"and the probabilities they imply are off by up to {misfit.max():.4f}."
        )
    others = counts.dims[:-2]
    rate = counts.copy(data=rates / years)
    return xr.Dataset({"rate": rate, "repaired": (others, repaired), "misfit": (others, misfit)})


def _generator(shares: Floats) -> tuple[Floats, int, float]:
    from scipy.linalg import expm, logm

    moves = ~np.eye(len(shares), dtype=bool)
    roots = np.linalg.eigvals(shares)
    real = not ((abs(roots.imag) < 1e-9) & (roots.real < 1e-9)).any()
    logarithm = np.real(logm(shares)) if real else shares
    if real and (np.diag(logarithm) < 1e-12).all():
        leaving, repaired = -np.diag(logarithm), (logarithm[moves] < -1e-12).sum()
    else:
        logarithm, leaving, repaired = shares, -np.log(np.diag(shares)), moves.sum()
    rates = np.where(moves, logarithm.clip(min=0), 0)
    rates *= (leaving.clip(min=0) / rates.sum(axis=1).clip(min=1e-300))[:, None]
    rebuilt = expm(rates - np.diag(rates.sum(axis=1)))
    return rates, int(repaired), float(abs(rebuilt - shares).max())


@takes(rates=PER_PERSON)
def gross_migraproduction(rates: Table, last_age: int = 90) -> Any:
    """The moves of a life lived to `last_age` at these yearly rates; nobody moves after it.

    The open group lasts until then. Sexes stay apart: CONAPO's figure is the sum of the two.

    >>> import pandas as pd
    >>> round(gross_migraproduction(pd.Series([0.02, 0.01], index=[0, 40])), 6)
    1.3
    """
    spans = np.diff(np.minimum(AgeGrid.of(rates).bounds, last_age))
    return (rates * spans).sum("age", skipna=False).rename("migraproduction")
