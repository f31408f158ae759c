"""Small tables of no kind, such as a class list: one row of headings, and only text."""

from collections.abc import Mapping
from difflib import get_close_matches
from itertools import dropwhile
from pathlib import Path

import numpy as np
import pandas as pd

from demo_lib.errors import InputError, suggestion, warn
from demo_lib.io.containers.formats import open_sheets
from demo_lib.io.options import ReadOptions


def text_table(file: Path, key: str, others: Mapping[str, str]) -> pd.DataFrame:
    """The known columns of a file's first sheet, from the first row that names `key`.

    `others` maps further headings, in lower case, to their columns' names. The rest are left out
    with a warning, or refused if they look like a misspelling.
    """
    try:
        grid = next(iter(open_sheets(file, ReadOptions.model_validate({})).values()))()
    except InputError as error:
        raise InputError(*(f"{file.name}: {fault}" for fault in error.faults)) from None
    known = {key: key, **others}
    rows = [[" ".join(cell.split()) for cell in row] for row in grid.rows(np.arange(grid.height))]
    rows = list(dropwhile(lambda row: key not in (known.get(c.lower()) for c in row), rows))
    if not rows:
        raise InputError(f"{file.name} needs a column `{key}`.")
    head, body = [cell.lower() for cell in rows[0]], [row for row in rows[1:] if any(row)]
    for odd in (name for name in head if name and name not in known):
        if get_close_matches(odd, known, cutoff=0.8):
            raise InputError(f"{file.name} has the column '{odd}'. {suggestion(odd, known)}")
        warn(f"The column '{odd}' of {file.name} is not used.")
    table = pd.DataFrame(body, columns=[known.get(name) for name in head], dtype=object)
    table = table.loc[:, table.columns.notna()]
    if table.columns.has_duplicates:
        raise InputError(f"{file.name} repeats a heading. Give each column once.")
    return table
