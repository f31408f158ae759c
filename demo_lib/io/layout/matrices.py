"""Origin-destination matrices: places down and places across."""

import re

from demo_lib.io.labels.places import elsewhere, split_code, state_code
from demo_lib.io.labels.titles import Titles
from demo_lib.io.labels.words import fold, mark
from demo_lib.io.layout.across import Across
from demo_lib.io.layout.header import Layout
from demo_lib.io.log import Log
from demo_lib.io.options import how

_ENDS = {
    "origin": r"origen(es)?|origins?|from|desde|procedencia|nacimiento|birth|anterior|previous",
    "destination": r"destinos?|destinations?|to|hacia|actual|current",
}


def first_place_across(layout: Layout, down: list[str]) -> int | None:
    """Where the figures start, if the last header row names states or the places in `down`."""
    known = {fold(part).lstrip("0") for text in down for part in (text, *split_code(text)) if part}
    names = list(enumerate(layout.header[-1]))[1:]
    places = [
        at
        for at, name in names
        if name and not mark(name)
        if state_code(split_code(name).name) or fold(name).lstrip("0") in known
    ]
    others = [at for at, name in names if mark(layout.name(at)) or mark(name) or elsewhere(name)]
    return min(places + others) if len(places) > 1 else None


def matrix_columns(layout: Layout, first: int, rows: str) -> dict[int, Across]:
    """The columns of figures, given whether the `rows` are origins or destinations."""
    across = "destination" if rows == "origin" else "origin"
    names = {at: name or layout.name(at) for at, name in enumerate(layout.header[-1])}
    return {
        at: {"measure": "migrants", across: name}
        for at, name in names.items()
        if at >= first and (layout.header[-1][at] or mark(name))
    }


def rows_of(layout: Layout, titles: Titles, first: int, log: Log) -> str:
    """`origin` or `destination`, by the heading above the columns, the corner or the titles."""
    above = _ends(" ".join(cell for row in layout.header[:-1] for cell in row[first:]))
    if len(above) == 1:
        return next(end for end in _ENDS if end not in above)
    for row in reversed(layout.header):
        if corner := _ends(" ".join(row[:first])):
            return corner[0]
    rows = r"\b(filas|renglones|rows)\b"
    clauses = [part for part in re.split(r"[,;.]| y | and ", titles.text) if re.search(rows, part)]
    if len(said := _ends(" ".join(clauses))) == 1:
        return said[0]
    raise log.refuse(
        "this is a matrix, and nothing says whether its rows are origins or destinations. "
        f"Give {how('matrix_rows', 'origin')} or `destination`."
    )


def _ends(text: str) -> list[str]:
    """The ends of a move that a text mentions, in its order."""
    found = {end: re.search(rf"\b({form})\b", fold(text)) for end, form in _ENDS.items()}
    return [end for _, end in sorted((at.start(), end) for end, at in found.items() if at)]
