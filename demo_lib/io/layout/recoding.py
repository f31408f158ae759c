"""Columns made from others, by a user's codebook or a publisher's."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demo_lib.io.containers.grid import Grid, Labels, combine
from demo_lib.io.labels.words import PLACES, fold, key_named
from demo_lib.io.layout.columns import require_columns
from demo_lib.io.layout.header import UNUSED, Layout
from demo_lib.io.log import Log
from demo_lib.io.options import ReadOptions


def code_of(text: str) -> str:
    """A code as it is compared, whatever a spreadsheet did to its zeros.

    >>> code_of("01"), code_of("1.0"), code_of("000"), code_of("Sí")
    ('1', '1', '0', 'si')
    """
    words = re.sub(r"^([1-9])[,. ](?!000)(\d{3})$", r"\1\2", fold(text))
    if re.fullmatch(r"\d(\.\d+)?e\+\d\d?", words) and float(words).is_integer():
        return str(int(float(words)))
    number = re.fullmatch(r"0*(\d+)(?:[.,]0+(?:e0)?)?", words)
    return number[1] if number else words


def decoded(
    grid: Grid, layout: Layout, sources: Sequence[int], decode: Callable[..., str]
) -> tuple[pa.Array, bool]:
    """A column from the cells of `sources`, and whether it gives several codes one label.

    Titles and notes, which fill one cell of their rows, stay in the first column alone.
    """
    rows = layout.body[grid.filled[layout.body] > 1]
    codes = combine([grid.labels(at, rows) for at in sources]) if len(rows) else Labels.of([])
    made = codes.map(lambda cells: decode(*cells))
    positions = np.full(grid.height, len(made.values))
    positions[rows] = made.codes
    return Labels(positions, [*made.values, ""]).texts(), len(made.values) < len(codes.values)


def recoded(
    grid: Grid, layout: Layout, kind: str, options: ReadOptions, log: Log
) -> tuple[Grid, Layout, list[str]]:
    """The sheet under the option `recode`, and the columns to add over where codes were merged."""
    merged: list[str] = []
    for name, given in options.recode.items():
        book = {code_of(code): label for code, label in given.items()}

        def label(text: str, book: dict[str, str] = book) -> str:
            return book.get(code_of(text), text)

        columns = [] if name == "headings" else _columns(layout, name, kind, options)
        if not columns and any(code_of(cell) in book for row in layout.header for cell in row):
            header = [
                [f"{UNUSED} {c}" if label(c) == "ignore" else label(c) for c in row]
                for row in layout.header
            ]
            layout = replace(layout, header=header)
            continue
        for at in columns or require_columns(layout, name, log):
            dropped = grid.labels(at, layout.body).where(lambda text: label(text) == "ignore")  # noqa: B023
            log.aside(f"rows that `recode` leaves out by {name}", dropped.sum())
            layout = replace(layout, body=layout.body[~dropped])
            own, merges = decoded(grid, layout, [at], label)
            cells = pc.if_else(pc.equal(own, ""), grid.columns[at], own)
            before = [grid.columns[at]] * merges
            grid = grid.with_columns([*grid.columns[:at], cells, *grid.columns[at + 1 :], *before])
            if merges:
                merged.append(f"{UNUSED} codes {len(merged) + 1}")
                layout = replace(layout, header=[[*row, merged[-1]] for row in layout.header])
    return grid, layout, merged


def _columns(layout: Layout, name: str, kind: str, options: ReadOptions) -> list[int]:
    """By their heading, or else by the tidy name of their role."""
    chosen = [
        at
        for own, role in options.columns.items()
        if role == name
        for at in layout.columns_named(own)
    ]
    keys = PLACES if name == "area" else (name,)
    known = [at for at in range(len(layout.header[0])) if key_named(layout.name(at), kind) in keys]
    return chosen or layout.columns_named(name) or known
