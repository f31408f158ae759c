"""A table as a list of figures, each with a parsed label for every key."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from demo_lib.io.containers.grid import Labels, Mask, Positions, groups
from demo_lib.io.labels.words import TOTAL, UNKNOWN


@dataclass
class Cells:
    """`values` are NaN where a figure is not available, and 0 where the cell is `blank`.

    `rows` are the sheet's. The key `measure` says what each figure counts.
    """

    keys: dict[str, Labels]
    values: NDArray[np.float64]
    blank: Mask
    rows: Positions

    def __len__(self) -> int:
        return len(self.values)

    def keep(self, mask: Mask) -> None:
        if not mask.all():
            self.keys = {key: column.take(mask).used() for key, column in self.keys.items()}
            self.values, self.blank, self.rows = (
                self.values[mask],
                self.blank[mask],
                self.rows[mask],
            )

    def groups(self, *without: str) -> tuple[NDArray[np.int64], int]:
        """A number for each combination of the other keys."""
        return groups(
            (column for key, column in self.keys.items() if key not in without), len(self)
        )

    def is_total(self, key: str) -> Mask:
        return self.keys[key].where(lambda label: label is TOTAL)

    def describe(self, at: int | np.integer, *without: str) -> str:
        """One figure's keys, for a message."""
        labels = {
            k: column[at] for k, column in self.keys.items() if k not in ("measure", *without)
        }
        words = {TOTAL: "total", UNKNOWN: "unknown"}
        return ", ".join(f"{key} {words.get(label, label)}" for key, label in labels.items())

    def add_over(self, *keys: str) -> None:
        ids, count = self.groups(*keys)
        sums = np.bincount(ids, self.values, count)[ids]
        blank = np.bincount(ids, ~self.blank, count)[ids] == 0
        self.keys = {key: column for key, column in self.keys.items() if key not in keys}
        self.values, self.blank = np.asarray(sums, float), blank
        self.keep(~pd.Series(ids).duplicated().to_numpy())

    def frame(self, columns: tuple[str, ...]) -> pd.DataFrame:
        """The tidy table, with those of `columns` that there are."""
        measures, wide = self.keys["measure"], self
        values: dict[str, Any] = {measures.values[0]: self.values}
        if len(measures.values) > 1:
            ids, distinct = pd.factorize(self.groups("measure")[0])
            table: Any = np.zeros((len(measures.values), len(distinct)))
            table[measures.codes, ids] = self.values
            values = dict(zip(measures.values, table, strict=True))
            wide = Cells(self.keys, self.values, self.blank, self.rows)
            wide.keep(~pd.Series(ids).duplicated().to_numpy())
        data: dict[str, Any] = dict(values)
        for key, column in wide.keys.items():
            data |= _arrays(key, column) if key != "measure" else {}
        return pd.DataFrame({name: data[name] for name in columns if name in data}, copy=False)


def _arrays(key: str, column: Labels) -> dict[str, Any]:
    def array(part: Any, dtype: str) -> Any:
        labels = [None if label is UNKNOWN else part(label) for label in column.values]
        return pd.array(labels, dtype=dtype).take(column.codes)

    if key == "age":
        return {
            "age": array(lambda a: a.lower, "Int64"),
            "width": array(lambda a: a.width, "Int64"),
        }
    if key == "year" and isinstance(column.values[0], tuple):
        ends = np.array(column.values, dtype=np.int64)[column.codes]
        return {"year_start": ends[:, 0], "year_end": ends[:, 1]}
    if key == "year":
        return {key: np.array(column.values, dtype=np.int64)[column.codes]}
    if key in ("year_occurred", "age_days"):
        return {key: array(int, "Int64")}
    texts = ["unknown" if label is UNKNOWN else label for label in column.values]
    return {key: pd.array(texts, dtype="str").take(column.codes)}
