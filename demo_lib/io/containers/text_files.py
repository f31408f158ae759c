"""Text to a grid: delimited files, columns aligned by blanks, and HTML tables."""

import csv
import io
import re
from collections import Counter
from html.parser import HTMLParser

import numpy as np
import pyarrow as pa
import pyarrow.csv

from demo_lib.errors import InputError
from demo_lib.io.containers.encodings import PAGES, decode, guess
from demo_lib.io.containers.grid import MOST_ROWS, Grid, require_size
from demo_lib.io.containers.pc_axis import is_pc_axis, pc_axis_grid
from demo_lib.io.options import ReadOptions

_SAMPLE = 100_000


def text_grid(content: bytes, options: ReadOptions) -> Grid:
    encoding, doubt = (options.encoding, "") if options.encoding else guess(content)
    grid = _grid(content, encoding, options)
    grid.doubts += [doubt] * bool(doubt)
    return grid


def _grid(content: bytes, encoding: str, options: ReadOptions) -> Grid:
    require_size(_lines(content), MOST_ROWS, "rows")
    if len(content) > _SAMPLE and (grid := _rectangular(content, encoding, options.delimiter)):
        return grid
    text = decode(content, encoding).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text[:_SAMPLE]:
        raise InputError("this is not a table. Save it as CSV or xlsx.")
    if re.match(r"\s*<", text) and re.search(r"<(table|html|workbook)\b", text[:_SAMPLE], re.I):
        return _html_grid(text)
    if is_pc_axis(text):
        return pc_axis_grid(text)
    first_end = re.search(r"\r\r\n|\r\n|\n\r|\r|\n", text)
    if first_end and first_end[0] not in ("\n", "\r\n"):
        text = text.replace(first_end[0], "\n")
    declared = re.match(r'"?sep=(.)"?\r?\n', text)
    if declared:
        text = "\n" + text[declared.end() :]
    delimiter = options.delimiter or (declared[1] if declared else delimiter_of(text[:_SAMPLE]))
    return _delimited(text, delimiter) if delimiter else _aligned(text)


def _lines(content: bytes) -> int:
    end = ord("\n" if b"\n" in content else "\r")
    data, block = np.frombuffer(content, np.uint8), 1 << 18
    return sum(
        int(np.count_nonzero(data[at : at + block] == end)) for at in range(0, len(data), block)
    )


def delimiter_of(sample: str) -> str | None:
    """The mark that parts most lines into the same number of cells."""
    lines = [line for line in re.sub(r'"[^"]*"', "q", sample).splitlines() if line.strip()][:300]

    def regularity(mark: str) -> int:
        counts = Counter(line.count(mark) for line in lines if mark in line)
        return max(counts.values(), default=0)

    best = max("\t;|,", key=regularity)
    parted = sum(best in line for line in lines)
    return best if parted >= min(2, len(lines)) and parted else None


def _delimited(text: str, delimiter: str) -> Grid:
    for strict in (True, False):
        lines = io.StringIO(text, newline="")
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
        try:
            return Grid.from_rows(rows)
        except csv.Error as error:
            if "expected after" not in str(error):
                break
    raise InputError("a quotation mark opens a cell and nothing closes it. Close or remove it.")


def _rectangular(content: bytes, encoding: str, delimiter: str | None) -> Grid | None:
    """The quick way, block by block, for a file whose rows all have as many cells as the first."""
    if encoding not in ("utf-8", "latin-1", *PAGES):
        return None
    head = content[:_SAMPLE].decode(encoding, "replace").lstrip("\ufeff")
    delimiter = delimiter or delimiter_of(head)
    if not (delimiter and delimiter.isascii()) or re.search(
        r'^\s*(<|"?sep=|[A-Z-]+=)|\0|\n\r|\r\r', head
    ):
        return None
    names = [str(n) for n in range(len(next(csv.reader(head.splitlines(), delimiter=delimiter))))]
    quoted = b'"' in content
    if (
        len(names) < 2
        or quoted
        and (content.count(b'"') % 2 or f'{delimiter} "'.encode() in content)
    ):
        return None
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, encoding=encoding),
            pyarrow.csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except (pa.ArrowInvalid, UnicodeError):
        return None
    columns = table.columns
    del table  # so that each column's blocks are freed as soon as they are joined
    return Grid(columns.pop(0).combine_chunks() for _ in names)


def _aligned(text: str) -> Grid:
    """Cells parted by blanks. A line of prose above the table stays in one piece."""
    lines = text.splitlines()
    widths = Counter(len(line.split()) for line in lines[:300] if line.strip())
    width = max(reversed(widths), key=widths.__getitem__, default=0)
    fit = (at for at, line in enumerate(lines) if len(line.split()) == width)
    start = next((at for at in fit if not re.search("[:,] ", lines[at])), 0)
    for at, line in enumerate(lines[start:], start):
        if line.strip() and len(line.split()) != width and re.search(r"\d\s+[\d.]+\s*$", line):
            raise InputError(
                f"row {at + 1} has {len(line.split())} cells parted by blanks, and the others "
                f"{width}. Save the table as CSV."
            )
    rows = (line.split() if len(line.split()) == width else [line] for line in lines[start:])
    return Grid.from_rows([*([line] for line in lines[:start]), *rows])


class _Tables(HTMLParser):
    """The rows of every table in a page, one after another."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[str]] = []
        self._cell: int | None = None
        self._reserved: dict[int, int] = {}  # for a column, the last row that a cell above spans

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("tr", "caption", "h1", "h2", "h3") or (tag in ("td", "th") and not self.rows):
            self.rows.append([])
            self._cell = None
        if tag in ("td", "th", "caption", "h1", "h2", "h3"):
            row, spans = self.rows[-1], dict(attrs)
            while self._reserved.get(len(row), 0) >= len(self.rows):
                row.append("")
            self._cell = len(row)
            for _ in range(_span(spans.get("colspan"))):
                self._reserved[len(row)] = len(self.rows) + _span(spans.get("rowspan")) - 1
                row.append("")
        elif tag == "br":
            self.handle_data(" ")
        elif tag in ("sup", "script", "style"):
            self._cell = None

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "caption", "h1", "h2", "h3"):
            self._cell = None

    def handle_data(self, data: str) -> None:
        if self._cell is not None:
            self.rows[-1][self._cell] += re.sub(r"\s+", " ", data)


def _span(text: str | None) -> int:
    return min(max(int(text), 1), 1000) if text and text.isdecimal() and len(text) < 9 else 1


def _html_grid(text: str) -> Grid:
    parser = _Tables()
    parser.feed(text)
    if not any(len(row) > 1 for row in parser.rows):
        raise InputError("this is a web or XML page with no table. Save the table as CSV or xlsx.")
    return Grid.from_rows(parser.rows)
