"""A sheet as a grid of text, and columns as codes into their few distinct labels."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from demo_lib.errors import InputError

Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]

MOST_BYTES = 1_000_000_000
MOST_ROWS = 20_000_000
MOST_CELLS = 400_000_000


def require_size(size: int, most: int, unit: str) -> None:
    if size > most:
        raise InputError(f"it holds more than the limit of {most:,} {unit}. Split the file.")


@dataclass(frozen=True)
class Labels:
    """A column, as a code for each row into the distinct `values`, so that each is parsed once."""

    codes: NDArray[Any]
    values: list[Any]

    @classmethod
    def of(cls, items: Iterable[Hashable]) -> "Labels":
        seen: dict[Hashable, int] = {}
        codes = [seen.setdefault(item, len(seen)) for item in items]
        return cls(np.array(codes, dtype=np.int32), list(seen))

    @classmethod
    def constant(cls, value: Hashable, rows: int) -> "Labels":
        return cls(np.zeros(rows, dtype=np.int32), [value])

    def __getitem__(self, row: int | np.integer) -> Any:
        return self.values[self.codes[row]]

    def map(self, change: Callable[[Any], Hashable]) -> "Labels":
        changed = Labels.of(map(change, self.values))
        if len(changed.values) == len(self.values):
            return Labels(self.codes, changed.values)
        return changed.take(self.codes)

    def take(self, rows: NDArray[Any]) -> "Labels":
        return Labels(self.codes[rows], self.values)

    def where(self, test: Callable[[Any], Any]) -> Mask:
        passed = np.array([bool(test(value)) for value in self.values], dtype=bool)
        return passed[self.codes] if passed.any() else np.zeros(len(self.codes), dtype=bool)

    def numbers(self, number: Callable[[Any], float]) -> NDArray[np.float64]:
        return np.array([number(value) for value in self.values], dtype=float)[self.codes]

    def texts(self) -> pa.Array:
        return pa.array(self.values, pa.string()).take(self.codes)

    def used(self) -> "Labels":
        """The same column without the labels that no row has."""
        kept = np.bincount(self.codes, minlength=len(self.values)) > 0
        if kept.all():
            return self
        values = [value for value, keep in zip(self.values, kept, strict=True) if keep]
        return Labels((np.cumsum(kept, dtype=np.int32) - 1)[self.codes], values)

    def put(self, rows: Mask, value: Hashable) -> "Labels":
        if not rows.any():
            return self
        codes = np.where(rows, len(self.values), self.codes)
        return Labels.of([*self.values, value]).take(codes).used()

    def fill_down(self, empty: Mask) -> "Labels":
        """Give each `empty` row the label of the last row that is not."""
        return self.take(np.maximum.accumulate(np.where(empty, 0, np.arange(len(empty)))))


def groups(columns: Iterable[Labels], rows: int) -> tuple[NDArray[np.int64], int]:
    """A number below the count returned for each combination of labels; some may go unused."""
    ids, count = np.zeros(rows, dtype=np.int64), 1
    for column in columns:
        ids *= len(column.values)
        ids += column.codes
        count *= len(column.values)
        if count > 4 * rows + 1000:
            codes, distinct = pd.factorize(ids)
            ids, count = codes.astype(np.int64, copy=False), len(distinct)
    return ids, count


def combine(columns: Sequence[Labels]) -> Labels:
    """One column whose labels are tuples of those of `columns`."""
    if len(columns) == 1:
        return Labels(columns[0].codes, [(label,) for label in columns[0].values]).used()
    rows = len(columns[0].codes)
    codes, distinct = pd.factorize(groups(columns, rows)[0])
    examples = np.empty(len(distinct), dtype=np.intp)
    examples[codes] = np.arange(rows)
    return Labels(codes, [tuple(column[row] for column in columns) for row in examples])


def _trimmed(column: pa.Array) -> pa.Array:
    """Most columns have no cell that starts or ends in a blank or an accent, and need no copy."""
    data = np.frombuffer(column.buffers()[2] or b"", np.int8)
    if data.min(initial=127) > ord(" "):
        return column
    starts = np.frombuffer(column.buffers()[1], np.int32)[column.offset :][: len(column) + 1]
    edges = (data.take(at, mode="clip").min(initial=127) for at in (starts[:-1], starts[1:] - 1))
    return pc.utf8_trim_whitespace(column) if min(edges) <= ord(" ") else column


class Grid:
    """Columns of trimmed text, all of one length.

    `native` means that decimals follow a point. A `counted` grid is records added up, under one
    row of headings. `doubts` are about the file that it came from.
    """

    def __init__(self, columns: Iterable[pa.Array], *, native: bool = False) -> None:
        whole = (column.fill_null("") if column.null_count else column for column in columns)
        trimmed = map(_trimmed, whole)
        self.columns = [column for column in trimmed if pc.max(pc.binary_length(column)).as_py()]
        self.height = len(self.columns[0]) if self.columns else 0
        self.native = native
        self.counted = False
        self.doubts: list[str] = []

    @classmethod
    def from_rows(cls, rows: Iterable[Sequence[str]]) -> "Grid":
        chunks: list[list[pa.Array]] = []
        height, stream = 0, iter(rows)
        while batch := list(islice(stream, 20_000)):
            width = max(len(chunks), *map(len, batch))
            require_size(width * (height + len(batch)), MOST_CELLS, "cells")
            chunks += [[pa.nulls(height, pa.string())] for _ in range(width - len(chunks))]
            for chunk, cells in zip_longest(chunks, zip_longest(*batch)):
                chunk.append(pa.array(cells or [None] * len(batch), pa.string()))
            height += len(batch)
        return cls([pa.concat_arrays(chunk) for chunk in chunks])

    def with_columns(self, columns: Iterable[pa.Array]) -> "Grid":
        """The same sheet with other columns, of which the empty ones keep their places."""
        other = copy(self)
        other.columns = list(columns)
        vars(other).pop("filled", None)
        return other

    @cached_property
    def filled(self) -> NDArray[np.int32]:
        """How many cells of each row are not empty."""
        counts = np.zeros(self.height, dtype=np.int32)
        for column in self.columns:
            counts += pc.binary_length(column).to_numpy() > 0
        return counts

    def rows(self, positions: Positions) -> list[list[str]]:
        cells = (column.take(positions).to_pylist() for column in self.columns)
        return [list(row) for row in zip(*cells, strict=True)]

    def cells(self, column: int, rows: Positions) -> pa.Array:
        """Part of a column; `rows` ascend."""
        if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
            return self.columns[column].slice(rows[0], len(rows))
        return self.columns[column].take(rows)

    def labels(self, column: int, rows: Positions) -> Labels:
        encoded = self.cells(column, rows).dictionary_encode()
        return Labels(encoded.indices.to_numpy(), encoded.dictionary.to_pylist())
