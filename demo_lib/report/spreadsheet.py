"""`tables.xlsx`: a page of contents, and a formatted sheet for each table of a run."""

import csv
import io
import math
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from demo_lib import display
from demo_lib.analysis.shared.records import Record, chapter_title, read_records
from demo_lib.display import heading, is_year
from demo_lib.io.writing import unguarded
from demo_lib.language import Translator

MOST_ROWS, MOST_COLUMNS = 1_048_575, 16_384

_NAMES = ("area", "name", "origin", "destination", "parent", "region", "grouping")
_HEADER = {"bold": True, "font_color": "white", "bg_color": "#0072B2", "text_wrap": True}


@dataclass(frozen=True)
class _Table:
    file: Path
    title: str
    chapter: str
    text_columns: list[str]


def write_spreadsheet(out: Path) -> Path:
    """Write the workbook from a run's CSV files. Numbers keep their precision; text stays text."""
    records = read_records(out)
    first = next(iter(records.values()), Record(""))
    words = Translator(first.language, "report")
    source = first.describe(words) if records else ""
    if any(record.simulated for record in records.values()):
        source += f" {words.label('Simulated data')}."
    with _workbook(out / "tables.xlsx") as book:
        contents = _contents(book, words, source)
        for row, table in enumerate(_tables(out, records, words), 3):
            sheet = book.add_worksheet(_sheet_name(table.file.stem, book))
            size = _fill(book, sheet, table, Translator(first.language, table.chapter), source)
            contents.write_url(row, 0, f"internal:'{sheet.name}'!A1", string=sheet.name)
            contents.write_string(row, 1, table.title)
            contents.write_string(row, 2, words.label(chapter_title(table.chapter)))
            contents.write_number(row, 3, size)
            contents.write_string(row, 4, f"tables/{table.file.name}")
    return out / "tables.xlsx"


def write_copies(file: Path, names: Sequence[str], text_columns: list[str]) -> None:
    """Write a workbook with a sheet for each of these CSV files beside it."""
    with _workbook(file) as book:
        for name in names:
            table = _Table(file.with_name(f"{name}.csv"), f"{name}.csv", "", text_columns)
            _fill(book, book.add_worksheet(name), table, Translator(), "")


@contextmanager
def _workbook(file: Path) -> Iterator[Any]:
    """A workbook that is zipped in memory, so that a full disk is a plain `OSError`."""
    content = io.BytesIO()
    with tempfile.TemporaryDirectory(prefix="demolib-", ignore_cleanup_errors=True) as rows:
        book = xlsxwriter.Workbook(content, {"constant_memory": True, "tmpdir": rows})
        yield book
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
    file.write_bytes(content.getvalue())


def _tables(out: Path, records: dict[str, Record], words: Translator) -> list[_Table]:
    """The indicators, then each chapter's tables in the order shown, then any others."""
    files = {file.stem: file for file in sorted((out / "tables").glob("*.csv"))}
    listed = {
        name: _Table(files[name], title, chapter, record.text_columns.get(name, []))
        for chapter, record in records.items()
        for name, title in record.tables.items()
        if name in files
    }
    others = [
        _Table(file, heading(name, words.label), "", [])
        for name, file in files.items()
        if name not in listed
    ]
    return sorted([*listed.values(), *others], key=lambda table: table.file.stem != "indicators")


def _contents(book: Any, words: Translator, source: str) -> Any:
    sheet = book.add_worksheet(words.label("Contents"))
    sheet.hide_gridlines(2)
    sheet.write_string(0, 0, source, book.add_format({"bold": True, "font_size": 12}))
    header = book.add_format(_HEADER)
    widths = {"Sheet": 32, "Table": 80, "Chapter": 24, "Rows": 10, "File": 44}
    for column, (name, width) in enumerate(widths.items()):
        sheet.set_column(column, column, width, book.add_format({"align": "left"}))
        sheet.write_string(2, column, words.label(name), header)
    sheet.freeze_panes(3, 0)
    return sheet


def _sheet_name(stem: str, book: Any) -> str:
    """At most 31 characters, and unlike any other; Excel keeps "History" for itself."""
    taken = {"history", *(sheet.name.lower() for sheet in book.worksheets())}
    stem = display.file_name(stem)
    names = (f"{stem[: 30 - len(str(n))]}~{n}" if n > 1 else stem[:31] for n in range(1, 10**6))
    return next(name for name in names if name not in taken)


def _fill(book: Any, sheet: Any, table: _Table, words: Translator, source: str) -> int:
    """Write one table, or a pointer to its file. Returns its number of rows."""
    rows, columns = _size(table.file)
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        pointer = words.label("This table is too large for a sheet. It is in {file}.")
        for row, line in enumerate([table.title, pointer.format(file=f"tables/{table.file.name}")]):
            sheet.write_string(row, 0, line)
        return rows
    texts = dict.fromkeys([*_NAMES, *table.text_columns], "str")
    frame = pd.read_csv(table.file, dtype=texts, keep_default_na=False, na_values=[""])
    writers = [_column(book, sheet, at, frame[name], words) for at, name in enumerate(frame)]
    for row, values in enumerate(frame.itertuples(index=False, name=None), 1):
        for column, value in enumerate(values):
            if value == value:
                writers[column](row, column, value)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, rows, columns - 1)
    sheet.repeat_rows(0)
    if columns < MOST_COLUMNS - 8:
        box = {"width": 400, "height": 110, "line": {"none": True}}
        sheet.insert_textbox(1, columns + 1, f"{table.title}\n\n{source}", box)
    return rows


def _size(file: Path) -> tuple[int, int]:
    with file.open(encoding="utf-8-sig", newline="") as text:
        lines = csv.reader(text)
        columns = len(next(lines, ()))
        return sum(1 for _ in lines), columns


def _column(
    book: Any, sheet: Any, at: int, values: pd.Series, words: Translator
) -> Callable[[int, int, Any], Any]:
    """Head and format a column, and return what writes its cells."""
    title = heading(unguarded(str(values.name)), words.label)
    numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
    if numeric:
        shape, longest = _number_format(values), len(f"{values.abs().max():,.0f}") + 5
    else:
        shown = {value: _text(value, values.name, words) for value in values.dropna().unique()}
        shape, longest = "@", max((len(str(text)) for text in shown.values()), default=0)
    width = min(max(longest + 2, min(len(title), 24) + 4), 60)
    sheet.set_column(at, at, width, book.add_format({"num_format": shape}))
    sheet.write_string(0, at, title, book.add_format(_HEADER | {"valign": "top"}))

    def write(row: int, column: int, value: Any) -> None:
        content = value if numeric else shown[value]
        if isinstance(content, str):
            sheet.write_string(row, column, content)
        elif math.isfinite(content):
            sheet.write_number(row, column, content)
        else:
            sheet.write_string(row, column, "∞" if content > 0 else "-∞")

    return write


def _text(value: Any, column: Any, words: Translator) -> str:
    if pd.api.types.is_bool(value):
        return words.label("yes" if value else "no")
    text = unguarded(str(value))
    return text if column in _NAMES else words.label(text)


def _number_format(values: pd.Series) -> str:
    if is_year(values.name) or values.name in ("quantile", "age", "width"):
        return "General"
    sizes = values.abs()[lambda size: (size > 0) & (size < math.inf)]
    places = display.decimals(sizes.iloc[:: 1 + len(sizes) // 1000].tolist())
    if places and sizes.min() < 0.01 or sizes.max() > 500 * sizes.min() and values.name == "value":
        places = max(places, 5 if sizes.max() < 10 else 3)
    return "#,##0" + "." * bool(places) + "0" * places
