"""Rankings that are the same on every processor.

Values within a billionth of each other are tied, since their last bits depend on the machine. Of
tied values, the one listed first comes first. NaN comes last.
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

_RELATIVE, _ABSOLUTE = 1e-9, 1e-12


def ranks(values: ArrayLike, *, descending: bool = False) -> NDArray[np.intp]:
    """How many values come strictly before each one.

    >>> ranks([0.1 + 0.2, 0.3, 0.1]).tolist()
    [1, 1, 0]
    """
    numbers = np.asarray(values, dtype=float) * (-1 if descending else 1)
    by_size = np.argsort(numbers, kind="stable")
    rising, starts = numbers[by_size], np.arange(len(numbers))
    starts[1:][np.isclose(rising[1:], rising[:-1], _RELATIVE, _ABSOLUTE, equal_nan=True)] = 0
    return np.maximum.accumulate(starts)[np.argsort(by_size)]


def order(values: ArrayLike, *, descending: bool = False) -> NDArray[np.intp]:
    """The positions of the values, from the lowest."""
    return np.argsort(ranks(values, descending=descending), kind="stable")


def ordered(table: Any, by: Any = None, *, descending: bool = False) -> Any:
    """A Series, or a DataFrame by one of its columns, from the lowest."""
    return table.iloc[order(table if by is None else table[by], descending=descending)]


def lowest(values: pd.Series | xr.DataArray) -> Any:
    """The label of the lowest value along the one dimension.

    >>> lowest(pd.Series({"geometric": 0.1 + 0.2, "exponential": 0.3}))
    'geometric'
    """
    labels = values.index if isinstance(values, pd.Series) else values.get_index(values.dims[0])
    return labels.tolist()[order(values)[0]]


def highest(values: pd.Series | xr.DataArray) -> Any:
    """The label of the highest value along the one dimension."""
    return lowest(-values)
