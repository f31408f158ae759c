"""PC-Axis (.px): keywords that name a cube's sides, and then its figures, last side fastest."""

import math
import re

import numpy as np
import pyarrow as pa

from demo_lib.errors import InputError
from demo_lib.io.containers.grid import MOST_ROWS, Grid, require_size

_ENTRY = re.compile(
    r'\s*([A-Z][A-Z-]*)(\[\w+\])?(?:\(((?:"[^"]*",?\s*)+)\))?\s*=((?:"[^"]*"|[^";])*+);'
)
_REMEDY = "Download it again, or export it as CSV."


def is_pc_axis(text: str) -> bool:
    return bool(re.match(r"\s*[A-Z][A-Z-]{3,}=", text) and re.search(r"(^|[;\n])\s*DATA\s*=", text))


def pc_axis_grid(text: str) -> Grid:
    """The title, then a long table with a column for each side, in the file's first language."""
    head, data = re.split(r"(?:^|(?<=[;\n]))\s*DATA\s*=", text, maxsplit=1)
    entries = {
        (keyword, "".join(_texts(side))): _texts(value)
        for keyword, language, side, value in _ENTRY.findall(head)
        if not language
    }
    sides = [*entries.get(("STUB", ""), ()), *entries.get(("HEADING", ""), ())]
    values = [entries.get(("VALUES", side), []) for side in sides]
    if not (sides and all(values)) or any(keyword == "KEYS" for keyword, _ in entries):
        raise InputError(f"this PC-Axis file does not list the values of all its sides. {_REMEDY}")
    count = math.prod(map(len, values))
    require_size(count, MOST_ROWS, "rows")
    figures = re.findall(r'[^\s",;]+', data.partition(";")[0])
    if len(figures) != count:
        raise InputError(
            f"this PC-Axis file has {len(figures):,} figures for {count:,} cells. {_REMEDY}"
        )
    titles = [
        " ".join(entries.get((keyword, ""), ())) for keyword in ("TITLE", "UNITS", "REFPERIOD")
    ]
    above = [""] * len(titles)
    positions = np.unravel_index(np.arange(count), [len(own) for own in values])
    columns = [
        pa.concat_arrays([pa.array([*(above if at else titles), side]), pa.array(own).take(rows)])
        for at, (side, own, rows) in enumerate(zip(sides, values, positions, strict=True))
    ]
    return Grid([*columns, pa.array([*above, "value", *figures])], native=True)


def _texts(value: str) -> list[str]:
    """Quoted texts parted by commas. A long one is cut into several with no comma between."""
    return re.findall(r'"([^"]*)"', re.sub(r'(?<![,=]\s)(?<!^)"\s*\n\s*"', "", value.strip()))
