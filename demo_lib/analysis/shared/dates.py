"""Tables by year, read at other times. A table's year stands for its middle."""

from collections.abc import Sequence
from datetime import date

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from demo_lib.ages import Floats, align_ages
from demo_lib.growth import years_between
from demo_lib.study import Study

# The days that mid-year stands for: in our own populations, and in official controls.
JUNE_30, JULY_1 = (6, 30), (7, 1)


def projected_years(study: Study) -> np.ndarray:
    return np.arange(study.launch, study.horizon + 1)


def shown_years(study: Study) -> list[int]:
    """Every fifth year from the launch, and the horizon."""
    return sorted({*range(study.launch, study.horizon, 5), study.horizon})


def census_time(study: Study, year: int, mid_year: tuple[int, int] | None = None) -> float:
    """A census's reference date in decimal years; with `mid_year`, that day counts as the half."""
    day = study.census_date(year)
    if mid_year:
        return year + 0.5 + years_between(date(year, *mid_year), day)
    start, end = date(day.year, 1, 1), date(day.year + 1, 1, 1)
    return day.year + (day - start) / (end - start)


def along_years(counts: Sequence[xr.DataArray], years: Sequence[int]) -> xr.DataArray:
    """Tables of counts along `year`, on the age groups that they share if they have any."""
    counts = align_ages(*counts) if "age" in counts[0].dims else counts
    first = counts[0].drop_vars("year", errors="ignore")
    if all(table.dims == first.dims and table.coords.equals(first.coords) for table in counts):
        stacked = np.stack([table.values for table in counts])
        return first.expand_dims(year=list(years)).copy(data=stacked)
    tables = [table.drop_vars("year", errors="ignore") for table in counts]
    return xr.concat(tables, "year", join="exact").assign_coords(year=list(years))


def nearest_years(years: Sequence[int] | np.ndarray, time: float) -> list[int]:
    """The two years whose middles enclose a time in decimal years, or else the nearest two."""
    at = int(np.clip(np.searchsorted(np.add(years, 0.5), time), 1, max(len(years) - 1, 1)))
    return [int(year) for year in years[at - 1 : at + 1]]


def at_time(table: xr.DataArray, time: float, *, geometric: bool = False) -> xr.DataArray:
    """Counts at a time in decimal years, on the line through their `nearest_years`.

    If `geometric`, each cell that has people in both years grows at a constant rate instead.
    """
    years = nearest_years(table["year"].values, time)
    positions = table.get_index("year").get_indexer([years[0], years[-1]])
    first, second = np.moveaxis(table.values, table.get_axis_num("year"), 0)[positions]
    weight = (time - 0.5 - years[0]) / max(years[-1] - years[0], 1)
    values = np.maximum(first + (second - first) * weight, 0)
    if geometric:
        both = first * second > 0
        values = np.where(
            both, first * (np.where(both, second, 1) / np.where(both, first, 1)) ** weight, values
        )
    return table.isel(year=0, drop=True).copy(data=values)


def in_years(table: xr.DataArray, years: Sequence[float] | np.ndarray) -> xr.DataArray:
    """A table in other years, first among its dimensions: linear between its own, level beyond."""
    values = interpolated(table.transpose("year", ...).values, table["year"].values, years)
    return table.isel(year=0, drop=True).expand_dims(year=list(years)).copy(data=values)


def interpolated(values: ArrayLike, known: ArrayLike, years: ArrayLike) -> Floats:
    """The same for a plain array, whose first axis holds the `known` years."""
    own, wanted = np.asarray(known, dtype=float), np.asarray(years, dtype=float)
    weights = np.array([np.interp(wanted, own, row) for row in np.eye(len(own))])
    return np.tensordot(weights.T, np.asarray(values, dtype=float), 1)
