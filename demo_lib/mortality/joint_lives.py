"""Contracts on two independent lives."""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, on_grid
from demo_lib.ages.inputs import COLUMNS, columns_of, takes
from demo_lib.errors import InputError, require_choice
from demo_lib.mortality.annuities import annuity, commutation, require_ages, single_ages

__all__ = ["joint_table", "pension_with_survivor", "reversionary_annuity"]

_YEARS = AgeGrid.single(120)


@takes(first=COLUMNS, second=COLUMNS)
def joint_table(first: Any, second: Any, ages: tuple[int, int], status: str = "joint") -> Any:
    """The life table of a couple of these `ages`, whose own age is the years since the contract.

    A `joint` status ends with the first death, and a `last` survivor's with the second. Price it as
    one life aged 0: `annuity(commutation(table, interest), 0)`.
    """
    require_choice("status", status, ("joint", "last"))
    one, two = _alive(first, ages[0]), _alive(second, ages[1])
    lx = (100_000 * (one * two if status == "joint" else one + two - one * two)).transpose(
        ..., "age"
    )
    dx = lx - lx.shift(age=-1, fill_value=0.0)
    qx = (dx / lx.where(lx > 0)).fillna(1.0)
    with np.errstate(divide="ignore"):
        return xr.Dataset({"mx": -np.log1p(-qx), "qx": qx, "lx": lx, "dx": dx})


@takes(first=COLUMNS, second=COLUMNS)
def reversionary_annuity(
    first: Any, second: Any, ages: tuple[int, int], interest: float, **options: Any
) -> Any:
    """The value of 1 a year to the second life, after the first has died.

    `options` are `annuity`'s.
    """
    both = commutation(joint_table(first, second, ages), interest)
    return annuity(commutation(second, interest), ages[1], **options) - annuity(both, 0, **options)


@takes(first=COLUMNS, second=COLUMNS)
def pension_with_survivor(
    first: Any, second: Any, ages: tuple[int, int], interest: float, share: float, **options: Any
) -> Any:
    """The value of 1 a year to the first life, and then of a `share` of it to the survivor."""
    if not 0 <= share <= 1:
        raise InputError(f"Give the survivor's `share` as a fraction, such as 0.9, not {share:g}.")
    own = annuity(commutation(first, interest), ages[0], **options)
    return own + share * reversionary_annuity(first, second, ages, interest, **options)


def _alive(table: xr.Dataset, age: int) -> xr.DataArray:
    """The share alive after each whole year; in the open group the force is constant."""
    alone = [name for name, label in table.coords.items() if not label.ndim]  # such as its sex
    lx, mx = columns_of(table.drop_vars(alone), "lx", "mx")
    require_ages(single_ages(lx), age)
    reached = age - int(lx["age"][0]) + np.array(_YEARS.starts)
    inside = np.minimum(reached, lx.sizes["age"] - 1)
    shares = lx.values[..., inside] * np.exp(-mx.values[..., -1:]) ** (reached - inside)
    if not (shares[..., 0] > 0).all():
        raise InputError(f"Nobody in the table reaches age {age}. Choose another age.")
    return on_grid(shares / shares[..., :1], lx, _YEARS)
