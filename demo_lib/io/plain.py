"""Small tables of no kind, such as a class list: one row of headings, and only text."""

from pathlib import Path

import numpy as np
import pandas as pd

from demo_lib.errors import InputError
from demo_lib.io.containers.formats import open_sheets
from demo_lib.io.options import ReadOptions


def text_table(file: Path) -> pd.DataFrame:
    """A file's first sheet, under headings in lower case."""
    try:
        grid = next(iter(open_sheets(file, ReadOptions.model_validate({})).values()))()
    except InputError as error:
        raise InputError(*(f"{file.name}: {fault}" for fault in error.faults)) from None
    head, *rows = [row for row in grid.rows(np.arange(grid.height)) if any(row)] or [[]]
    if len({name.lower() for name in head}) < len(head):
        raise InputError(f"{file.name} repeats a heading. Give each column once.")
    return pd.DataFrame(rows, columns=[name.lower() for name in head], dtype=object)
