"""`tables.xlsx`: a summary, the outlook for people to read, and a sheet for each tidy table."""

import csv
import io
import math
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from demo_lib import display
from demo_lib.ages import age_label
from demo_lib.analysis.shared.records import chapter_title
from demo_lib.display import heading, is_year
from demo_lib.io.writing import guarded, unguarded
from demo_lib.language import Translator
from demo_lib.report.answer import Answer
from demo_lib.report.folder import NAMES, Folder
from demo_lib.report.sheets import HEADER, LONGEST, workbook, write_outlook, write_summary

MOST_ROWS, MOST_COLUMNS = 1_048_575, 16_384

# The tables of these chapters are given whole, however long, as far as a sheet can hold them.
_WHOLE = {
    *("foundations", "evaluation", "mortality", "fertility", "migration", "base_population"),
    *("projection", "forecast", "multiregional", "regions", "municipalities", "small_areas"),
    *("estimates", "annuities", ""),
}
# Programs read these, so they get no column for people.
FIXED = {
    *("indicators", "mid_year_population", "life_tables", "projection", "forecast_indicators"),
    *("multiregional_projection", "regional_projection", "municipal_projection"),
    *("small_area_projection", "small_area_intervals", "data_quality", "reconciled_indicators"),
    *("outlook", "outlook_indicators", "cause_deleted", "mortality_model_forecasts"),
}


@dataclass(frozen=True)
class _Table:
    file: Path
    title: str
    chapter: str
    text_columns: list[str]


def write_spreadsheet(out: Path | Folder) -> Path:
    """Write the workbook from a run's CSV files. Numbers keep their precision; text stays text."""
    folder = Folder.of(out)
    words, answer = folder.words, Answer.of(folder)
    names = folder.study.areas.name if folder.study else str
    with workbook(folder.path / "tables.xlsx") as book:
        write_summary(book, folder, answer)
        entries = [(*entry, "outlook") for entry in (write_outlook(book, answer) if answer else ())]
        contents = _contents(book, words, folder.source)
        for table in _tables(folder):
            rows, columns = _size(table.file)
            sheet = None
            if rows <= LONGEST or table.chapter in _WHOLE:
                sheet = book.add_worksheet(_sheet_name(table.file.stem, book))
                own = Translator(words.language, table.chapter)
                _fill(book, sheet, table, (rows, columns), own, folder.source, names)
            entries.append((sheet, table.title, rows, table.file.stem, table.chapter))
        for row, (sheet, title, rows, file, chapter) in enumerate(entries, 3):
            if sheet:
                contents.write_url(row, 0, f"internal:'{sheet.name}'!A1", string=sheet.name)
            else:
                contents.write_string(row, 0, words.label("Too long: see its CSV file"))
            contents.write_string(row, 1, title)
            contents.write_string(row, 2, words.label(chapter_title(chapter)))
            contents.write_number(row, 3, rows)
            contents.write_string(row, 4, f"tables/{file}.csv")
    return folder.path / "tables.xlsx"


def add_copy(book: Any, file: Path, text_columns: list[str], words: Translator) -> None:
    """A sheet with the name and the content of a CSV file."""
    table = _Table(file, file.name, "", text_columns)
    _fill(book, book.add_worksheet(file.stem), table, _size(file), words, "", str)


def _tables(folder: Folder) -> list[_Table]:
    """The fixed tables, each chapter's other results, and last those that only teach."""
    files = {file.stem: file for file in sorted((folder.path / "tables").glob("*.csv"))}
    listed = {
        name: _Table(files[name], title, chapter, record.text_columns.get(name, []))
        for chapter, record in folder.records.items()
        for name, title in record.tables.items()
        if name in files
    }
    others = [
        _Table(file, heading(name, folder.words.label), "", [])
        for name, file in files.items()
        if name not in listed
    ]
    teach = {name for record in folder.records.values() for name in record.lesson_only}
    tables = [*listed.values(), *others]
    return sorted(tables, key=lambda t: (t.file.stem not in FIXED, t.file.stem in teach))


def _contents(book: Any, words: Translator, source: str) -> Any:
    sheet = book.add_worksheet(words.label("Contents"))
    sheet.hide_gridlines(2)
    sheet.write_string(0, 0, source, book.add_format({"bold": True, "font_size": 12}))
    header = book.add_format(HEADER)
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


def _fill(
    book: Any,
    sheet: Any,
    table: _Table,
    size: tuple[int, int],
    words: Translator,
    source: str,
    names: Callable[[str], str],
) -> None:
    """Write one table, or a pointer to its file."""
    rows, columns = size
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        pointer = words.label("This table is too large for a sheet. It is in {file}.")
        for row, line in enumerate([table.title, pointer.format(file=f"tables/{table.file.name}")]):
            sheet.write_string(row, 0, line)
        return
    texts = dict.fromkeys([*NAMES, *table.text_columns], "str")
    frame = pd.read_csv(table.file, dtype=texts, keep_default_na=False, na_values=[""])
    if table.chapter and table.file.stem not in FIXED:
        frame = _for_people(frame, names)
        columns = frame.shape[1]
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


def _for_people(frame: pd.DataFrame, names: Callable[[str], str]) -> pd.DataFrame:
    """The table with, at its end, the names of its areas and its ages as people write them."""
    if "name" not in frame and "area" in frame and frame["area"].nunique() > 1:
        named = frame["area"].map(lambda code: guarded(names(unguarded(code))), na_action="ignore")
        frame = frame if named.equals(frame["area"]) else frame.assign(name=named)
    numbers = set(frame.select_dtypes("number"))
    if {"age", "width"} <= numbers and "ages" not in frame and frame["age"].notna().all():
        frame = frame.assign(ages=list(map(age_label, frame["age"], frame["width"])))
    return frame


def _size(file: Path) -> tuple[int, int]:
    """Rows and columns. Without a quotation mark, each line is a row."""
    content = file.read_bytes()
    lines = csv.reader(io.TextIOWrapper(io.BytesIO(content), "utf-8-sig", newline=""))
    columns = len(next(lines, ()))
    return (sum(1 for _ in lines) if b'"' in content else content.count(b"\n") - 1), columns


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
    sheet.write_string(0, at, title, book.add_format(HEADER | {"valign": "top"}))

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
    if column in NAMES:
        return text
    spaced = text.replace("_", " ")
    return words.label(spaced if not words.knows(text) and words.knows(spaced) else text)


def _number_format(values: pd.Series) -> str:
    if is_year(values.name) or values.name in ("quantile", "age", "width"):
        return "General"
    sizes = values.abs()[lambda size: (size > 0) & (size < math.inf)]
    places = display.decimals(sizes.iloc[:: 1 + len(sizes) // 1000].tolist())
    if places and sizes.min() < 0.01 or sizes.max() > 500 * sizes.min() and values.name == "value":
        places = max(places, 5 if sizes.max() < 10 else 3)
    return "#,##0" + "." * bool(places) + "0" * places
