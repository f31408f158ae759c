"""Files of one kind, sorted into layers: sets of rows in which no one is counted twice.

Files that complete one another (men and women, one census each) form one layer. Files that
describe the same people or events stay in different layers, and layers are never added.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from demo_lib.ages import SEXES
from demo_lib.errors import listing, warn
from demo_lib.io.kinds import KINDS
from demo_lib.io.tidy.repairs import age_groups, floats

# Columns that split the same total in another way, so that they cannot show two files disjoint.
_AGE_COLUMNS = ("age", "width", "age_days", "width_days")
# Among fewer deaths than this, the youngest or the oldest ages may have none by chance.
_FEW_DEATHS = 300
# So many people are hardly ever all of one sex.
_BOTH_SEXES = 200


class Layer:
    """A tidy frame, indexed by the area and year that each row describes."""

    def __init__(self, frame: pd.DataFrame, files: tuple[str, ...]) -> None:
        self.frame = frame
        self.files = files
        self._names = frozenset(frame.columns)
        self._columns: dict[str, NDArray[Any]] = {}

    @property
    def by_occurrence(self) -> bool:
        """Whether `year` is the year of registration and `year_occurred` that of the event."""
        return "year_occurred" in self._names

    def has(self, columns: Iterable[str]) -> bool:
        return self._names.issuperset(columns)

    def column(self, name: str) -> NDArray[Any]:
        """A column as a plain array of floats or of labels, NaN where it is empty or absent."""
        if name not in self._columns:
            column = self.frame.get(name, pd.Series(np.nan, self.frame.index))
            if pd.api.types.is_numeric_dtype(column):
                self._columns[name] = floats(column)
            else:
                codes, labels = pd.factorize(column)
                self._columns[name] = np.array([*labels, np.nan], dtype=object)[codes]
        return self._columns[name]

    @cached_property
    def years(self) -> pd.Series:
        """The year that each row describes: of occurrence, or at the start of its period."""
        names = [name for name in ("year_occurred", "year", "year_start") if name in self.frame]
        return self.frame[names[0]]

    @cached_property
    def slots(self) -> dict[tuple[str, int], NDArray[np.intp]]:
        """Row positions for each area and year.

        Events that occurred before the layer's first year of registration have no slot: only
        the few that were registered late are there.
        """
        groups = self.frame.groupby([self.frame["area"], self.years], observed=True).indices
        first = self.frame["year"].min() if self.by_occurrence else -np.inf
        return {(area, int(year)): rows for (area, year), rows in groups.items() if year >= first}

    @cached_property
    def known_years(self) -> set[int]:
        return {year for _, year in self.slots}

    @cached_property
    def age_bounds(self) -> set[float]:
        """Every bound of an age group in the layer; infinity stands for an open group."""
        groups = age_groups(self.frame)
        bounds: set[float] = set(groups.ravel().tolist())
        if bounds and "deaths" in self.frame and self.frame["deaths"].sum() < _FEW_DEATHS:
            bounds |= _bounds_left_out(groups)
        return bounds


def _bounds_left_out(groups: NDArray[np.float64]) -> set[float]:
    """The usual bounds at the ages for which a sparse table has no row.

    A table that stops before 60 is taken to be about the young, and stays closed.
    """
    closed = groups[np.isfinite(groups[:, 1])]
    step = 1 if (np.diff(closed) == 1).all() else 5
    usual = np.array([1.0, *range(0, int(groups[:, 0].max()), step)])
    inside = ((usual[:, None] > groups[:, 0]) & (usual[:, None] < groups[:, 1])).any(axis=1)
    return {*usual[~inside], *([np.inf] if groups.max() >= 60 else [])}


def warn_of_one_sex(layer: Layer, value: str) -> None:
    """Point out the areas and years in which a sex is absent, and so counts as zero."""
    frame = layer.frame
    if "sex" not in frame:
        return
    counts = frame[value].to_numpy(dtype=float)
    male = np.where(frame["sex"] == "male", counts, 0)
    female = np.where(frame["sex"] == "female", counts, 0)
    slots = layer.slots
    if not slots:
        return
    order = np.concatenate(list(slots.values()))
    starts = np.cumsum([0, *map(len, slots.values())])[:-1]
    totals = np.add.reduceat(np.array([male[order], female[order]]), starts, axis=1)
    names = list(slots)
    for sex, own, other in zip(SEXES, totals, totals[::-1], strict=True):
        if (found := np.flatnonzero((own == 0) & (other >= _BOTH_SEXES))).size:
            where = listing((f"'{names[at][0]}' in {names[at][1]}" for at in found), 4)
            warn(
                f"{listing(layer.files)} has nobody {sex} for {where}. That is read as zero, so "
                "add the rows if they are missing."
            )


def yearly(frame: pd.DataFrame, counts: list[str]) -> pd.DataFrame:
    """A row for each year of each period, with an even share of the `counts`.

    `period_middle` is the year in which those events happened on average.
    """
    lengths = (frame["year_end"] - frame["year_start"]).to_numpy()
    frame = frame.assign(**{name: frame[name] / lengths for name in counts})
    if (lengths > 1).any():
        frame["period_middle"] = frame["year_start"].to_numpy(float) + (lengths - 1) / 2
    rows = frame.loc[frame.index.repeat(lengths)]
    rows = rows.assign(year=rows["year_start"] + rows.groupby(level=0).cumcount())
    return rows.drop(columns=["year_start", "year_end"]).reset_index(drop=True)


def split_undetailed(frame: pd.DataFrame) -> list[pd.DataFrame]:
    """Set apart, without that column, the areas and years in which no sex or no age is known.

    Prorating them would lend them the structure of other years.
    """
    if not {"area", "year"} <= set(frame):
        return [frame]
    for columns in (["age", "width"], ["sex"]):
        if columns[0] not in frame:
            continue
        unknown = frame["age"].isna() if "age" in columns else frame["sex"] == "unknown"
        if not unknown.any():
            continue
        slot = frame.groupby(["area", "year"]).ngroup().to_numpy()
        bare = (np.bincount(slot, ~unknown) == 0)[slot]
        if bare.any():
            parts = [frame[~bare], frame[bare].drop(columns=columns)]
            return [
                piece
                for part in parts
                if len(part)
                for piece in split_undetailed(part.reset_index(drop=True))
            ]
    return [frame]


def sort_into_layers(kind: str, frames: Iterable[tuple[str, pd.DataFrame]]) -> list[Layer]:
    """Merge each named frame into the first layer that it completes."""
    layers: list[Layer] = []
    for name, frame in frames:
        for position, layer in enumerate(layers):
            if _completes(kind, frame, layer.frame):
                merged = pd.concat([layer.frame, frame], ignore_index=True)
                layers[position] = Layer(merged, (*layer.files, name))
                break
        else:
            layers.append(Layer(frame, (name,)))
    return layers


def _completes(kind: str, frame: pd.DataFrame, layer: pd.DataFrame) -> bool:
    if set(frame.columns) != set(layer.columns):
        return False
    keys = [key for key in KINDS[kind].keys if key in frame and key not in _AGE_COLUMNS]
    if not keys:
        return False
    if any(not set(frame[key].unique()) & set(layer[key].unique()) for key in keys):
        return True
    shared = frame[keys].drop_duplicates().merge(layer[keys].drop_duplicates())
    return shared.empty or ("age" in frame and _ages_apart(frame, layer))


def _ages_apart(first: pd.DataFrame, second: pd.DataFrame) -> bool:
    one, other = age_groups(first), age_groups(second)
    if not (one.size and other.size):
        return False
    return bool(one.max() <= other.min() or other.max() <= one.min())
