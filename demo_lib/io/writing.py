"""Tidy tables to CSV in which no text can be taken for a formula."""

import io
import re
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from demo_lib.io.kinds import STILLBIRTH

# A spreadsheet takes text that starts so for a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*\s*[=+@\t\r-]")


def write_tidy(table: pd.DataFrame, file: str | Path | TextIO) -> None:
    """Write a table from `read_table` as tidy CSV, which reads back equal."""
    words: dict[str, Any] = {}
    for key in {"age", "year_occurred", "age_days"} & set(table):
        words[key] = table[key].astype("string").fillna("unknown")
    if "age_days" in words:
        words["age_days"] = words["age_days"].replace(str(STILLBIRTH), "stillbirth")
    _write(table.assign(**words), file, float_format=_number)


def _number(value: float) -> str:
    """No needless .0, and never three decimals, which could be taken for thousands."""
    return re.sub(r"\.\d{3}$", r"\g<0>0", repr(float(value)).removesuffix(".0"))


def write_csv(table: pd.DataFrame, file: Path, *, for_excel: bool = False) -> Path:
    """Write any table as UTF-8, making its folder if need be.

    Excel garbles accents unless the file starts with a byte-order mark. With `for_excel`, a table
    that holds any gets one.
    """
    text = io.StringIO()
    _write(table, text)
    content = text.getvalue()
    file.parent.mkdir(parents=True, exist_ok=True)
    file.write_bytes(
        content.encode("utf-8-sig" if for_excel and not content.isascii() else "utf-8")
    )
    return file


def _write(table: pd.DataFrame, file: str | Path | TextIO, **format: Any) -> None:
    safe = table.rename(columns=guarded)
    for at in range(safe.shape[1]):
        column = safe.iloc[:, at]
        if not pd.api.types.is_numeric_dtype(column):
            risky = {text: guarded(text) for text in column.unique() if guarded(text) is not text}
            if risky:
                safe.isetitem(at, column.astype(object).replace(risky))
    safe.to_csv(file, index=False, encoding="utf-8", lineterminator="\n", **format)


def guarded(value: Any) -> Any:
    """Text with an apostrophe in front if a spreadsheet would run it.

    >>> guarded("=1+1"), guarded("Álamos"), unguarded(guarded("'=x"))
    ("'=1+1", 'Álamos', "'=x")
    """
    return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value


def unguarded(value: str) -> str:
    """Undo `guarded`."""
    return value[1:] if value.startswith("'") and _FORMULA.match(value) else value
