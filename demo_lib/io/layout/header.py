"""Where a sheet's titles end, its header lies and its body begins."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from demo_lib.io import labels
from demo_lib.io.containers.grid import Grid, Positions
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.headings import describe
from demo_lib.io.labels.numbers import is_missing, looks_numeric
from demo_lib.io.labels.words import SEXES, fold, heading, key_named, mark, mentioned
from demo_lib.io.log import Log
from demo_lib.io.options import ReadOptions, how

UNUSED = "(unused)"  # in front of the heading of a column that is known not to be ours
DECODED = f"{UNUSED} decoded"  # the heading of one that another has been made from
_LOOK = 200
_LINK = re.compile(r"(volver al |back to )?(indice|index|contents)")


@dataclass(frozen=True)
class Layout:
    """`body` holds the rows below the header that are not empty.

    Once the `header` has been put into our words, `written` keeps the file's own.
    """

    titles: list[str]
    header: list[list[str]]
    body: Positions
    written: list[list[str]] | None = None

    def name(self, column: int) -> str:
        """A column's heading, for messages and options."""
        for header in filter(None, (self.written, self.header)):
            if cells := dict.fromkeys(row[column] for row in header if row[column]):
                return " ".join(cells)
        return f"column {column + 1}"

    def columns_named(self, name: str) -> list[int]:
        """The columns with that heading, or else the one at that position, counted from 1."""
        columns, words = range(len(self.header[0])), heading(name)
        found = [at for at in columns if name == self.name(at)]
        found = found or [at for at in columns if words == heading(self.name(at))]
        for header in filter(None, (self.written, self.header)):
            found = found or [
                at for at in columns if any(words == heading(row[at]) for row in header)
            ]
        return found or [at for at in columns if name == str(at + 1)]

    def renamed(self, names: Sequence[str]) -> "Layout":
        """The layout under one row of headings, of which the last ones may be of new columns."""
        more = [""] * (len(names) - len(self.header[0]))
        written = [[*row, *more] for row in self.written or self.header]
        return replace(self, header=[list(names)], written=written)


def find_layout(
    grid: Grid, kind: str, options: ReadOptions, log: Log, rows: Positions | None = None
) -> Layout:
    """The header is what lies between the titles and the first figures, of all or some `rows`."""
    if grid.counted:
        return Layout([], grid.rows(np.arange(1)), np.arange(1, grid.height))
    filled = np.flatnonzero(grid.filled) if rows is None else rows
    if not len(filled):
        raise log.other_content("it is empty. Name the file that holds the table.")
    top = grid.rows(filled[:_LOOK])
    width = int(grid.filled[filled[:_LOOK]].max())
    known = {heading(name) for name in options.columns}
    titles: list[str] = []
    header: list[list[str]] = []
    end = 0
    for at, row in enumerate(top):
        is_link = [_LINK.fullmatch(fold(cell)) for cell in row]
        if not (is_link[0] and sum(map(bool, row)) > 3):  # there it heads the rows' numbers
            row = ["" if link else cell for cell, link in zip(row, is_link, strict=True)]
        cells = [cell for cell in row if cell]
        keyed = any(key_named(cell, kind) or heading(cell) in known for cell in cells)
        if header and (KINDS[kind].is_catalogue or _is_data(row, kind, keyed)):
            return Layout(titles, header, filled[end:])
        if _is_title(row, header, width, kind):
            titles += [_title(cells, kind)] if not header or row[0] == "" else []
        else:
            cut = [above for above in header if _covers_a_key(above, row, kind)]
            titles += [", ".join(filter(None, above)) for above in cut]
            header = [*(above for above in header if above not in cut), row]
            end = at + 1
    if header and len(top) > end or len(header) > 1:
        raise log.other_content(
            f"no figures were found under the headings {', '.join(filter(None, header[0]))[:200]}. "
            f"If its cells are not parted rightly, give {how('delimiter', ';')}."
        )
    problem = "it has headings and no rows" if header else "no table with headings was found"
    raise log.other_content(f"{problem}. Name the file that holds the table.")


def stacked_layouts(
    grid: Grid, layout: Layout, kind: str, options: ReadOptions, log: Log
) -> list[Layout]:
    """One layout for each block, if the header comes again below with other years or sexes."""
    corner = next(((n, row[0]) for n, row in enumerate(layout.header) if row[0]), None)
    if not (corner and key_named(corner[1], kind)):
        return [layout]
    again = layout.body[pc.equal(grid.cells(0, layout.body), corner[1]).to_numpy(False)]
    starts = [at - corner[0] for at in again if not corner[0] or at - 1 not in again]
    heads = [
        grid.rows(np.arange(at, min(at + len(layout.header), grid.height))) for at in starts[:500]
    ]
    if all(head == layout.header for head in heads):
        return [layout]
    for n, start in enumerate(starts):
        while grid.filled[start - 1] < 2 and start > layout.body[0]:  # the block's own titles
            start -= 1
        starts[n] = start
    first, *others = np.split(layout.body, np.searchsorted(layout.body, starts))
    found = [replace(layout, body=first)]
    for rows in others:
        own = find_layout(grid, kind, options, log, rows)
        # A block's title takes the place of the first block's, which is the last line above it.
        shared = layout.titles[: -1 if own.titles and len(layout.titles) > 1 else None]
        shared = [line for line in shared if not (own.titles and mentioned(fold(line), SEXES))]
        found.append(replace(own, titles=[*shared, *own.titles]))
    return found


def _covers_a_key(above: list[str], row: list[str], kind: str) -> bool:
    """Other words above a key's heading belong to a title that its commas cut into cells."""
    return bool(above[0] and not key_named(above[0], kind) and key_named(row[0], kind))


def _title(cells: list[str], kind: str) -> str:
    is_pair = len(cells) == 2 and key_named(cells[0], kind)
    return f"{cells[0].rstrip(':')} : {cells[1]}" if is_pair else " ".join(cells)


def _is_title(row: list[str], header: list[list[str]], width: int, kind: str) -> bool:
    cells = [cell for cell in row if cell]
    if not cells or cells[0].startswith("# ") or (len(cells) == 1 and " : " in fold(cells[0])):
        return True
    named = [key_named(cell, kind) for cell in cells]
    said = [describe(cell, kind) for cell in cells]
    if len(cells) == 1:
        return not named[0] if width == 1 else bool(row[0]) or not (named[0] or said[0])
    if header:
        return False
    if len(cells) == 2 and row[0] and (width > 2 or row[0].endswith(":")):
        is_pair = row[1] and not (named[1] or "measure" in (said[1] or ()))
        if (named[0] and is_pair) or (not named[0] and (is_pair or len(row[0].split()) > 4)):
            return True
    return not (any(named) or any(said)) and 2 * len(cells) < width


def _is_data(row: list[str], kind: str, keyed: bool) -> bool:
    """Whether a row holds figures. Years or ages beside blanks or key headings are labels."""
    figures = [cell for cell in row if looks_numeric(cell) or is_missing(cell)]
    if not figures or sum(map(bool, row)) < 2:
        return False
    words = [cell for cell in row if cell and cell not in figures and not key_named(cell, kind)]
    if row[0] in figures or (row[0] and not keyed):
        return True
    if all(isinstance(labels.year(cell), int) for cell in figures):
        in_a_row = not row[0] and set(
            np.diff([int(str(labels.year(cell))) for cell in figures])
        ) == {1}
        return not (in_a_row or all(mark(cell) or labels.year(cell) for cell in words))
    if not all(labels.age(cell) for cell in [*figures, *words]):
        return True
    lowers = [age.lower for age in map(labels.age, row) if isinstance(age, labels.Age)]
    distinct = list(dict.fromkeys(lowers))
    spelt = sum(not mark(cell) for cell in words) > 1
    return not (len(distinct) > 2 and distinct == sorted(distinct) and (spelt or distinct[0] < 2))
