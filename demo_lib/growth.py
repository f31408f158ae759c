"""Growth between two counts, and a count carried to another date.

Three laws: `arithmetic` adds the same number of people each year, `geometric` compounds once a
year and `exponential` compounds continuously. Rates are per year (0.02 is 2%) and times are in
years. Numbers, arrays, Series and DataArrays are all accepted, and keep their labels.
"""

from datetime import date
from itertools import combinations
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.errors import InputError, listing, require_choice, warn

__all__ = ["LAWS", "doubling_time", "grow", "growth_rate", "years_between"]

Law: TypeAlias = Literal["arithmetic", "geometric", "exponential"]
LAWS: tuple[Law, ...] = ("arithmetic", "geometric", "exponential")


def years_between(start: date, end: date) -> float:
    """Years of 365.25 days from one date to another; negative if `end` comes first.

    >>> round(years_between(date(1990, 3, 12), date(2000, 2, 14)), 3)
    9.927
    """
    return (end - start).days / 365.25


def growth_rate(first: Any, second: Any, years: Any, law: Law = "exponential") -> Any:
    """The yearly rate that takes `first` people to `second` in `years`.

    The arithmetic rate is a share of `first`. Counts must be positive, except that `second` may
    be zero under the arithmetic and geometric laws.

    >>> round(float(growth_rate(100, 121, 2, "geometric")), 6)
    0.1
    """
    require_choice("law", law, LAWS)
    first, second, years = _numbers(first, second, years)
    _require(np.greater(first, 0), "A growth rate needs a first count above zero")
    enough = np.greater if law == "exponential" else np.greater_equal
    _require(enough(second, 0), f"A rate of {law} growth needs a second count above zero")
    _require(np.abs(years) > 0, "A growth rate needs counts at two different dates", "Check them")
    ratio = np.divide(second, first)
    if law == "arithmetic":
        return (ratio - 1) / years
    return np.log(ratio) / years if law == "exponential" else ratio ** np.divide(1, years) - 1


def grow(population: Any, rate: Any, years: Any, law: Law = "exponential") -> Any:
    """The population `years` later (earlier, if negative) at a constant yearly `rate`.

    An arithmetic decline stops at zero, with a warning.

    >>> float(grow(100, 0.1, 2, "arithmetic"))
    120.0
    """
    require_choice("law", law, LAWS)
    population, rate, years = _numbers(population, rate, years)
    _require(np.greater_equal(population, 0), "A population cannot be negative", "Check it")
    _require_rate(rate, law)
    if law == "exponential":
        return population * np.exp(np.multiply(rate, years))
    if law == "geometric":
        return population * np.power(np.add(1.0, rate), years)
    factor = 1 + np.multiply(rate, years)
    if np.any(factor < 0):
        warn("Arithmetic growth would take a population below zero, so it stops at zero.")
    return population * np.maximum(factor, 0.0)


def doubling_time(rate: Any, law: Law = "exponential") -> Any:
    """Years in which a population doubles; infinite unless it grows.

    >>> round(float(doubling_time(0.02)), 1)
    34.7
    """
    require_choice("law", law, LAWS)
    _require_rate(rate, law)
    rising = np.abs(np.maximum(rate, 0.0))
    with np.errstate(divide="ignore"):
        if law == "arithmetic":
            return 1 / rising
        return np.log(2) / (np.log1p(rising) if law == "geometric" else rising)


def _numbers(*given: Any) -> list[Any]:
    """Lists as arrays. Labelled tables must have the same labels where they share a dimension."""
    labels: list[Any] = [table.indexes for table in given if isinstance(table, xr.DataArray)]
    labels += [{"index": table.index} for table in given if isinstance(table, pd.Series)]
    for one, other in combinations(labels, 2):
        for dim in set(one) & set(other):
            if len(odd := one[dim].symmetric_difference(other[dim])):
                warn(f"Only one of the tables has {listing(odd)}, so it has no result.")
    return [np.array(each) if isinstance(each, list | tuple) else each for each in given]


def _require_rate(rate: Any, law: Law) -> None:
    _require(np.isfinite(rate), "A growth rate must be a finite number", "Check the counts")
    if np.any(np.asarray(rate) >= 1):
        warn("A growth rate is 100% a year or more. Write 2% as 0.02.")
    if law == "geometric":
        _require(
            np.greater_equal(rate, -1), "A geometric rate cannot be below -1", "Write -2% as -0.02"
        )


def _require(holds: Any, fault: str, remedy: str = "Leave out or merge the empty groups") -> None:
    failed = ~np.asarray(holds, dtype=bool)
    if failed.any():
        share = f" ({failed.sum()} of {failed.size} values fail)" if failed.size > 1 else ""
        raise InputError(f"{fault}{share}. {remedy}.")
