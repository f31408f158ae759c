"""Age groups, and arrays laid out on them."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from demo_lib.ages.frames import to_array
from demo_lib.errors import InputError, listing

# Marks ages that were given widths. xarray drops `width` when two tables disagree on it, and the
# mark that stays behind is how `has_lost_widths` can tell.
_GROUPED = {"meaning": "lower bound of the group"}

Floats: TypeAlias = NDArray[np.float64]
Table: TypeAlias = xr.DataArray | pd.Series | pd.DataFrame


@dataclass(frozen=True)
class AgeGrid:
    """Adjoining age groups: their lower bounds, and the age at which the last ends (None: open).

    >>> AgeGrid.abridged(10).labels
    ['0', '1-4', '5-9', '10+']
    """

    starts: tuple[int, ...]
    end: int | None = None

    def __post_init__(self) -> None:
        if any(start % 1 != 0 for start in self.starts):
            raise InputError(f"Ages must be whole years, not {listing(self.starts)}.")
        object.__setattr__(self, "starts", tuple(int(start) for start in self.starts))
        if not self.starts or any(low >= high for low, high in pairwise(self.bounds)):
            raise InputError(f"Ages must rise, without repeats: sort {listing(self.starts)}.")

    @classmethod
    def single(cls, open_age: int) -> "AgeGrid":
        """0, 1, 2 ... `open_age` and over."""
        return cls(tuple(range(open_age + 1)))

    @classmethod
    def five_year(cls, open_age: int) -> "AgeGrid":
        """0-4, 5-9 ... and an open group from the last multiple of five up to `open_age`."""
        return cls(tuple(range(0, open_age + 1, 5)))

    @classmethod
    def abridged(cls, open_age: int) -> "AgeGrid":
        """As `five_year`, with age 0 apart from 1-4."""
        return cls((0, 1, *range(5, open_age + 1, 5)))

    @classmethod
    def of(cls, table: Table | xr.Dataset) -> "AgeGrid":
        """The grid that a table is laid out on."""
        array = table if isinstance(table, xr.DataArray | xr.Dataset) else to_array(table)
        coords = array.coords.variables
        if "age" not in array.dims or "age" not in coords or coords["age"].dtype.kind not in "iuf":
            raise InputError("The table needs an `age` dimension of lower bounds, in years.")
        widths = tuple(coords["width"].values.tolist()) if "width" in coords else None
        return _grid_of(tuple(coords["age"].values.tolist()), widths)

    def closed(self) -> "AgeGrid":
        """With an open last group, such as mothers of 50+, as wide as the one before it."""
        if not self.is_open or len(self.starts) < 2:
            return self
        return AgeGrid(self.starts, 2 * self.starts[-1] - self.starts[-2])

    @property
    def bounds(self) -> tuple[float, ...]:
        """The lower bounds followed by the last upper bound, infinite if open."""
        return (*self.starts, np.inf if self.end is None else self.end)

    @property
    def widths(self) -> Floats:
        """Years in each group; infinite for the open one."""
        return np.diff(np.array(self.bounds, dtype=float))

    @property
    def is_open(self) -> bool:
        return self.end is None

    @property
    def step(self) -> int | None:
        """The width that all closed groups share, or None if they differ."""
        closed = {int(width) for width in self.widths if np.isfinite(width)}
        return closed.pop() if len(closed) == 1 else None

    @property
    def labels(self) -> list[str]:
        return [age_label(low, high - low) for low, high in pairwise(self.bounds)]

    @property
    def coords(self) -> dict[str, Any]:
        """The `age` and `width` coordinates of a table on this grid."""
        return {"age": ("age", list(self.starts), _GROUPED), "width": ("age", self.widths)}

    def midpoints(self, open_width: float = 10.0) -> Floats:
        """The middle of each group, taking the open one to span `open_width` years."""
        return np.array(self.starts) + np.nan_to_num(self.widths, posinf=open_width) / 2

    def array(self, values: ArrayLike, **leading: Any) -> xr.DataArray:
        """Label `values`, whose last axis is age; keywords name and label the axes before it."""
        coords = {name: np.asarray(labels) for name, labels in leading.items()}
        data = np.asarray(values, dtype=float)
        return xr.DataArray(data, dims=(*leading, "age"), coords=coords | self.coords)

    def holds(self, other: "AgeGrid") -> bool:
        """Whether the groups of `other` can be made by adding up groups of this grid."""
        return set(other.bounds) <= set(self.bounds)


@lru_cache(maxsize=256)
def _grid_of(starts: tuple[int, ...], widths: tuple[float, ...] | None) -> AgeGrid:
    grid = AgeGrid(starts)
    if widths is None:
        return grid
    ends = np.add(starts, widths)
    if (gaps := np.array(starts[:-1])[ends[:-1] != starts[1:]]).size:
        raise InputError(
            f"The age groups from {listing(gaps)} do not end where the next begins. "
            "Keep every group, or merge groups with `regroup`."
        )
    return AgeGrid(starts, int(ends[-1]) if np.isfinite(ends[-1]) else None)


def age_label(age: float, width: float) -> str:
    """'0', '1-4' or '85+'."""
    if not np.isfinite(width):
        return f"{age:.0f}+"
    return f"{age:.0f}" if width == 1 else f"{age:.0f}-{age + width - 1:.0f}"


def as_array(table: Table, *, closed: bool = False) -> xr.DataArray:
    """The table as a float array with age last and widths attached.

    A table without widths ends in an open group or, if `closed` (fertility), in a group as wide
    as the one before it.
    """
    array = to_array(table)
    grid = AgeGrid.of(array)
    ready = array.dims[-1] == "age" and array.dtype == float
    array = array.copy(False) if ready else array.transpose(..., "age").astype(float, copy=False)
    if "width" in array.coords:
        return array
    return array.assign_coords((grid.closed() if closed else grid).coords)


def has_lost_widths(table: xr.DataArray) -> bool:
    """Whether a table came from arithmetic on tables whose age groups differ."""
    coords = table.coords.variables
    return "age" in coords and "width" not in coords and coords["age"].attrs == _GROUPED


def on_grid(values: ArrayLike, template: xr.DataArray, grid: AgeGrid) -> xr.DataArray:
    """Label a kernel's output with the other dimensions of `template` (age last) and new ages."""
    labels = template.coords.variables
    coords = {name: label for name, label in labels.items() if "age" not in label.dims}
    return xr.DataArray(values, dims=template.dims, coords=coords | grid.coords, name=template.name)


def common_grid(*grids: AgeGrid) -> AgeGrid:
    """The finest grid that all of `grids` add up to, over the ages that all of them cover."""
    shared = sorted(set.intersection(*(set(grid.bounds) for grid in grids)))
    if len(shared) < 2:
        raise InputError("The tables share no age group. Give them for the same range of ages.")
    return AgeGrid(tuple(map(int, shared[:-1])), None if np.isinf(shared[-1]) else int(shared[-1]))


def ages_where(condition: xr.DataArray) -> str:
    """The age groups in which a condition holds anywhere, for a message."""
    flagged = condition.any([dim for dim in condition.dims if dim != "age"]).values
    return listing(np.array(AgeGrid.of(condition).labels)[flagged])
