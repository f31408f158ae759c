"""What is known of a set of small areas at the launch. Every method reads this and nothing else."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from demo_lib.ages import SEXES, AgeGrid, Floats, as_array
from demo_lib.errors import InputError, listing

# The rules that a method may apply, as its result names them.
MISSED = "missing count: grows as its parent"
ZERO_BASE = "zero base: grows as its parent"
NEGATIVE = "negative extrapolation: set to zero"


class Unavailable(InputError):
    """A method lacks its inputs. The message completes "it needs ..."."""


class Draft(NamedTuple):
    """What a method returns: people on (area, year[, sex, age]), and how often each rule applied.

    The years are those of the parents' projection that the method was given.
    """

    values: Floats
    rules: Mapping[str, int] = {}


@dataclass(frozen=True)
class History:
    """Counts of small areas on one set of boundaries. The last count is the launch.

    totals: (area, year), NaN where an earlier count missed an area.
    ages: (area, year, sex, age), for the launch and any earlier counts that have them, from age 0
        to an open group.
    dates: the time of each count in decimal years; mid-year where it is not given.
    parents: the larger area that holds each one. Without it they make up a single parent.
    neighbours: the areas that adjoin each one.
    deaths, births: events per year around each count, on (area, year) or, for the component
        methods, on (area, year, sex, age) and (area, year, mother's age).
    flows: `origin`, `destination` and `migrants` over the five years before the launch.
    """

    totals: xr.DataArray
    ages: xr.DataArray | None = None
    dates: Mapping[int, float] | None = None
    parents: Mapping[str, str] | None = None
    neighbours: Mapping[str, Sequence[str]] | None = None
    deaths: xr.DataArray | None = None
    births: xr.DataArray | None = None
    flows: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        if set(self.totals.dims) != {"area", "year"} or not self.totals.size:
            raise InputError("Give the totals by area and year, with at least one of each.")
        totals = self.totals.transpose("area", "year").sortby("year").astype(float)
        object.__setattr__(self, "totals", totals)
        faulty = (totals < 0).any("year") | ~np.isfinite(totals.isel(year=-1))
        if (faulty := faulty.values | self.areas.duplicated()).any():
            raise InputError(
                f"{listing(self.areas[faulty])}: repeated, negative, or not counted in "
                f"{self.launch}. Give each area one count of zero or more at the launch."
            )
        if (np.diff(self.times) <= 0).any():
            raise InputError(f"The counts of {listing(self.years)} need dates in that order.")
        if self.parents is not None and (odd := self.areas.difference(list(self.parents))).size:
            raise InputError(f"`parents` lacks {listing(odd)}. Name the parent of every area.")
        for name in ("ages", "deaths", "births"):
            if (table := getattr(self, name)) is not None:
                object.__setattr__(self, name, self._laid_out(table, name))
        if self.ages is not None:
            _check_ages(self.ages, self.launch)

    def _laid_out(self, table: xr.DataArray, name: str) -> xr.DataArray:
        if not {"area", "year"} <= set(table.dims):
            raise InputError(f"Give `{name}` by area and year.")
        if not self.areas.equals(table.indexes["area"]):
            if (absent := self.areas.difference(table.indexes["area"])).size:
                raise InputError(f"`{name}` lacks {listing(absent)}. Give it for every area.")
            table = table.sel(area=self.areas)
        table = table.sel(year=np.intersect1d(table["year"], self.years))
        table = table.sel(sex=list(SEXES)) if "sex" in table.dims else table
        table = as_array(table, closed=name == "births") if "age" in table.dims else table
        return table.transpose("area", "year", ...)

    @property
    def areas(self) -> pd.Index:
        return self.totals.indexes["area"]

    @property
    def years(self) -> list[int]:
        return self.totals["year"].values.tolist()

    @property
    def launch(self) -> int:
        return self.years[-1]

    @property
    def times(self) -> Floats:
        """When each count was taken, in decimal years."""
        return np.array([(self.dates or {}).get(year, year + 0.5) for year in self.years])

    @property
    def size(self) -> Floats:
        """Each area's population at the launch."""
        return self.totals.values[:, -1]

    @property
    def grid(self) -> AgeGrid:
        return AgeGrid.of(self.by_age())

    @cached_property
    def nesting(self) -> tuple[NDArray[np.intp], list[str]]:
        """The position of each area's parent, and the parents in that order."""
        codes = [self.parents[area] if self.parents else "all" for area in self.areas.tolist()]
        positions, names = pd.factorize(np.array(codes, dtype=object), sort=True)
        return positions, names.tolist()

    def until(self, launch: int) -> "History":
        """What was known at an earlier count."""
        return self.only([year for year in self.years if year <= launch])

    def as_counted(self, year: int) -> "History | None":
        """The counts up to an earlier one, of the areas that it has; None if it has none."""
        totals = self.totals.sel(year=slice(year))
        totals = totals[totals.values[:, -1] >= 0]
        if not totals.size:
            return None
        aged = self.ages is not None and year in self.ages["year"]
        ages = self.by_age().sel(area=totals["area"], year=[year]) if aged else None
        ages = None if ages is None or ages.isnull().any() else ages
        return History(totals, ages, self.dates, self.parents, self.neighbours)

    def only(self, years: Sequence[int]) -> "History":
        """The counts of `years` alone, which sets the base period of a method."""
        if not years or not set(years) <= set(self.years):
            raise InputError(f"Choose among the counts of {listing(self.years)}.")
        aged = self.ages is not None and max(years) in self.ages["year"]
        return replace(
            self,
            totals=self.totals.sel(year=list(years)),
            ages=self.ages if aged else None,
            flows=self.flows if max(years) == self.launch else None,
        )

    def by_age(self) -> xr.DataArray:
        if self.ages is None:
            raise Unavailable("a launch census by sex and age")
        return self.ages

    def add_up(self, values: Floats) -> Floats:
        """Sum values whose first axis is the area into their parents."""
        return np.stack([values[rows].sum(axis=0) for rows in self._members])

    @cached_property
    def _members(self) -> list[NDArray[np.intp]]:
        positions = self.nesting[0]
        return np.split(np.argsort(positions, kind="stable"), np.bincount(positions).cumsum()[:-1])

    def spread(self, values: np.ndarray) -> np.ndarray:
        """Give each area the value of its parent."""
        return values[self.nesting[0]]

    def of_parent(self, values: Floats) -> Floats:
        """For each area, the sum of `values` over its parent."""
        return self.spread(self.add_up(values))

    def series(self, least: int = 2, most: int | None = None, by_age: bool = True) -> "Series":
        """The last `most` counts, by sex and age if they all have them, and otherwise totals.

        An area that a count missed is given its launch share of the parent.
        """
        if len(self.years) < least:
            raise Unavailable(f"{least} counts up to the launch")
        years = self.years[-most:] if most else self.years
        table = self.totals
        if by_age and self.ages is not None and set(years) <= set(self.ages["year"].values):
            table = self.ages
        counts, missed = self.filled(table.sel(year=years).values)
        return Series(counts, self.times[-len(years) :], {MISSED: missed})

    def filled(self, counts: Floats) -> tuple[Floats, int]:
        """Counts on (area, year, ...) with NaN replaced, and the number of areas that had any."""
        missing = np.isnan(counts)
        if not missing.any():
            return counts, 0
        now = counts[:, -1:]
        growth = ratio(self.of_parent(np.nan_to_num(counts)), self.of_parent(now * ~missing), 1.0)
        areas = missing.reshape(len(counts), -1).any(axis=1)
        return np.where(missing, now * growth, counts), int(areas.sum())

    def label(self, values: Floats, years: ArrayLike, of: str = "area") -> xr.DataArray:
        """Name the axes of values on (area or parent, year[, sex, age])."""
        positions, names = self.nesting
        coords: dict[str, Any] = {"parent": names}
        if of == "area":
            coords = {"area": self.areas, "parent": ("area", np.array(names)[positions])}
        coords["year"] = np.asarray(years)
        if values.ndim == 4:
            coords |= {"sex": list(SEXES), **self.grid.coords}
        dims = (of, "year", "sex", "age")[: values.ndim]
        return xr.DataArray(values, coords, dims, name="population")


class Series(NamedTuple):
    """Counts on (area, year[, sex, age]), their times, and the rules applied to get them."""

    counts: Floats
    times: Floats
    rules: dict[str, int]

    def along(self, values: ArrayLike) -> Floats:
        """Lay one value for each year along the second axis, to broadcast against the counts."""
        return np.reshape(values, (1, -1) + (1,) * (self.counts.ndim - 2))

    def ahead(self, control: xr.DataArray) -> Floats:
        """Years from the last count to each mid-year of the control."""
        return self.along(mid_years(control) - self.times[-1])

    def match(self, control: xr.DataArray) -> Floats:
        """The control in as much detail as the counts."""
        return control.values if self.counts.ndim == 4 else totals_of(control.values)


def _check_ages(ages: xr.DataArray, launch: int) -> None:
    if ages.dims != ("area", "year", "sex", "age") or launch not in ages["year"]:
        raise InputError(f"Give `ages` by area, year, sex and age, with the launch ({launch}).")
    grid = AgeGrid.of(ages)
    if grid.starts[0] != 0 or not grid.is_open:
        raise InputError(f"`ages` has {listing(grid.labels)}. Give age 0 up to an open group.")
    if (ages < 0).any() or ages.sel(year=launch).isnull().any():
        raise InputError("`ages` has negative or missing counts. Give zero or more in each cell.")


def mid_years(table: xr.DataArray) -> Floats:
    return table["year"].values + 0.5


def totals_of(values: Floats) -> Floats:
    """Values on (area, year[, sex, age]) summed over sex and age."""
    return values.sum(axis=(2, 3)) if values.ndim == 4 else values


def ratio(top: ArrayLike, bottom: ArrayLike, otherwise: ArrayLike = 0.0) -> Floats:
    """top / bottom where the bottom is positive."""
    positive = np.asarray(bottom) > 0
    return np.where(positive, np.asarray(top) / np.where(positive, bottom, 1.0), otherwise)


def interpolate(values: Floats, times: np.ndarray, wanted: np.ndarray) -> Floats:
    """Values along their second axis at other times, on straight lines prolonged at both ends."""
    if len(times) == 1:
        return np.repeat(values, len(wanted), axis=1)
    upper = np.clip(np.searchsorted(times, wanted), 1, len(times) - 1)
    weight = (wanted - times[upper - 1]) / (times[upper] - times[upper - 1])
    weight = weight.reshape((1, -1) + (1,) * (values.ndim - 2))
    return np.maximum(values[:, upper - 1] * (1 - weight) + values[:, upper] * weight, 0)


def step_times(history: History, control: xr.DataArray, step: float) -> Floats:
    """The launch and every `step` years after it, until the control's last year is in reach."""
    span = control["year"].values[-1] - history.launch
    return history.times[-1] + step * np.arange(max(np.ceil(span / step), 1) + 1)
