"""People of unknown age or sex, and the months between a census and mid-year."""

from datetime import date
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import Table
from demo_lib.ages.frames import to_array
from demo_lib.ages.inputs import LABELLED, takes
from demo_lib.errors import InputError
from demo_lib.growth import grow, years_between


@takes(counts=LABELLED, unknown=LABELLED.but(matched=False))
def prorate(counts: Table, unknown: Any, over: str = "age") -> Any:
    """Share `unknown` people among the known `counts` along `over`, in proportion to them.

    `unknown` is a number for a single distribution, or an array on the other dimensions.

    >>> import pandas as pd
    >>> prorate(pd.Series([30.0, 10.0], index=[0, 15]), 4).tolist()
    [33.0, 11.0]
    """
    counts = to_array(counts)
    over = str(counts.dims[0]) if over == "age" and counts.ndim == 1 else over
    if over not in counts.dims:
        raise InputError(f"The counts have no `{over}` dimension. Name one of theirs in `over`.")
    known = counts.sum(over, skipna=False)
    given = unknown if isinstance(unknown, xr.DataArray) else xr.DataArray(0)
    if set(given.dims) != set(known.dims) or any(
        set(given[dim].values) != set(known[dim].values) for dim in known.dims
    ):
        raise InputError(
            f"`unknown` must hold one count for each {', '.join(map(str, known.dims))} of the "
            "table, or the same people would be shared out twice or not at all."
        )
    if np.any(counts < 0) or np.any(unknown < 0):
        raise InputError("Counts to prorate cannot be negative. Correct them.")
    if np.any((known == 0) & (unknown > 0)):
        raise InputError(
            f"Some people of unknown {over} have nobody of known {over} to follow. "
            "Merge that area or sex with another."
        )
    return counts + counts * (unknown / (known + (known == 0)))


def years_to_mid_year(census_date: date, year: int | None = None) -> float:
    """Years from a census to 30 June of `year` (its own by default); negative if it came later."""
    return years_between(census_date, date(year or census_date.year, 6, 30))


@takes(counts=LABELLED, rate=LABELLED)
def move_to_mid_year(counts: Table, rate: Any, census_date: date, year: int | None = None) -> Any:
    """Counts moved to 30 June of `year`, all ages growing at the yearly geometric `rate`.

    `rate` is a number, or an array by sex or area. `year` defaults to that of the date.
    """
    return counts * grow(1.0, rate, years_to_mid_year(census_date, year), "geometric")
