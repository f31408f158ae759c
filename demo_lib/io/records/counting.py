"""Adding up records, in as much memory as their distinct combinations take."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demo_lib.errors import InputError
from demo_lib.io.containers.grid import MOST_ROWS, Grid, require_size
from demo_lib.io.containers.streams import Stream
from demo_lib.io.labels.numbers import read_numbers

_WAITING = 500_000  # records that are held before they are added to the sums


@dataclass(frozen=True)
class Counting:
    """The columns that tell records apart, that of their `weight`, and what the sums measure."""

    columns: list[int]
    weight: int | None
    measure: str


def count(stream: Stream, counting: Counting, decimal: str | None) -> Grid:
    """A grid of the distinct rows of the columns, under their headings, each with its sum."""
    weighted = counting.weight is not None
    books: list[dict[bytes, int]] = [{} for _ in counting.columns]
    names = [*map(str, counting.columns), "n"]
    held: list[pa.Table] = []
    waiting = 0
    chosen = list(dict.fromkeys([*counting.columns, *[counting.weight or 0] * weighted]))
    for batch in stream.batches(chosen):
        weights = np.ones(len(batch[0]))
        if weighted:
            weights = _weights(stream, batch[chosen.index(counting.weight or 0)], decimal)
        codes = [_numbered(cells, book) for cells, book in zip(batch, books, strict=False)]
        held.append(pa.table([*codes, weights], names))
        if (waiting := waiting + len(weights)) > max(_WAITING, 2 * len(held[0])):
            held, waiting = [_summed(held)], 0
    if not sum(map(len, held)):
        raise InputError("it has headings and no rows. Name the file that holds the table.")
    sums = _summed(held)
    labels = [stream.texts(pa.array(list(book), pa.binary())) for book in books]
    columns = [
        own.take(sums[name].combine_chunks()) for own, name in zip(labels, names, strict=False)
    ]
    columns.append(pc.cast(sums["n"].combine_chunks(), pa.string()))
    headings = [*(stream.names[at] for at in counting.columns), counting.measure]
    pairs = zip(headings, columns, strict=True)
    grid = Grid((pa.concat_arrays([pa.array([name]), cells]) for name, cells in pairs), native=True)
    grid.counted = True
    return grid


def _numbered(cells: pa.Array, book: dict[bytes, int]) -> np.ndarray:
    """Each cell's number in the book of all that its column has held."""
    if not pa.types.is_dictionary(cells.type):
        cells = cells.cast(pa.binary()).fill_null(b"").dictionary_encode()
    numbers = [book.setdefault(label, len(book)) for label in cells.dictionary.to_pylist()]
    return np.array(numbers, np.int32).take(cells.indices.to_numpy())


def _summed(tables: Sequence[pa.Table]) -> pa.Table:
    names = tables[0].column_names
    sums = (
        pa.concat_tables(tables).group_by(names[:-1], use_threads=False).aggregate([("n", "sum")])
    )
    require_size(len(sums), MOST_ROWS, "rows")
    return sums.select([*names[:-1], "n_sum"]).rename_columns(names)


def _weights(stream: Stream, cells: pa.Array, decimal: str | None) -> np.ndarray:
    """A weight has no mark for thousands, so a comma in it is the decimal one."""
    texts = stream.texts(cells)
    values = read_numbers(
        texts if decimal else pc.replace_substring(texts, ",", "."), decimal or "."
    ).values
    if len(wrong := np.flatnonzero(~(values >= 0))):
        raise InputError(
            f"a record has the weight {texts[wrong[0]].as_py()!r}. Give each one a number that is "
            "not negative."
        )
    return values
