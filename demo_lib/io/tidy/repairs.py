"""Bounds that a tidy table plainly means otherwise: of its periods, and of its oldest age."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from demo_lib.ages import age_label
from demo_lib.io.log import Log

# Kinds that cover both sexes and every age.
WHOLE = ("census", "population", "deaths", "control", "official")
# Next to nobody lives beyond this age.
_OLDEST = 100


def repaired(table: pd.DataFrame, kind: str, log: Log, *, continued: bool) -> pd.DataFrame:
    """The table with both repairs. If `continued`, another file holds its older ages."""
    if "year_start" in table and kind not in ("flows", "birthplace"):
        table = _adjoining_periods(table, log)
    if kind in (*WHOLE, "mortality") and "age" in table and not continued:
        table = _open_oldest(table, log)
    return table


def age_groups(rows: Any) -> NDArray[np.float64]:
    """The distinct (lower, upper) bounds of the known ages in a frame, or in a dict of arrays."""
    lower, width = floats(rows["age"]), np.nan_to_num(floats(rows["width"]), nan=0)
    lower, width = np.divmod(pd.unique((1000 * lower + width)[~np.isnan(lower)]), 1000)
    return np.column_stack([lower, np.where(width > 0, lower + width, np.inf)])


def floats(column: Any) -> NDArray[np.float64]:
    """A column of numbers as a plain array, NaN where it is empty."""
    return column if isinstance(column, np.ndarray) else column.to_numpy(float, na_value=np.nan)


def _adjoining_periods(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    """Periods that end where the next starts, also if written as 2015-2019 and 2020-2024."""
    periods = table[["year_start", "year_end"]].drop_duplicates().to_numpy(dtype=int)
    starts, ends = np.unique(periods, axis=0).T
    lengths = ends - starts
    if len(starts) > 1 and (starts[1:] == ends[:-1] + 1).all() and (lengths % 5 == 4).all():
        log.warn(
            f"each period starts the year after the last one ends, so {starts[0]}-{ends[0]} is "
            f"read as {lengths[0] + 1} years, and the others likewise."
        )
        return table.assign(year_end=table["year_end"] + 1)
    if len(starts) == 1 and lengths[0] in (4, 9):
        log.warn(
            f"the period {starts[0]}-{ends[0]} is read as {lengths[0]} years. If it includes all "
            f"of {ends[0]}, end it in {ends[0] + 1}."
        )
    return table


def _open_oldest(table: pd.DataFrame, log: Log) -> pd.DataFrame:
    """The last age group opened, if no group is open and it runs to 100 or beyond."""
    if (table["width"].isna() & table["age"].notna()).any():
        return table
    groups = age_groups(table)
    if groups.max(initial=0) < _OLDEST:
        return table
    age, end = groups[groups[:, 0].argmax()]
    log.warn(f"it has no open age group, so {age_label(age, end - age)} is taken as open.")
    return table.assign(width=table["width"].mask((table["age"] == age).fillna(False)))
