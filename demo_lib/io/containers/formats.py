"""A file's bytes to its sheets. The content tells the format; the name is never consulted."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from demo_lib.errors import InputError
from demo_lib.io.containers.grid import MOST_BYTES, MOST_CELLS, MOST_ROWS, Grid, require_size
from demo_lib.io.containers.text_files import text_grid
from demo_lib.io.options import ReadOptions

Sheets = dict[str, Callable[[], Grid]]

_DAMAGED = "the file is damaged or incomplete ({}). Download or save it again."
_NOT_TABLES = {b"%PDF": "a PDF", b"Rar!": "a RAR archive", b"7z\xbc\xaf": "a 7z archive"}
_DEEPEST = 3


def open_sheets(file: Path, options: ReadOptions) -> Sheets:
    """Each sheet's name and a function that loads it. A text file is one sheet with no name."""
    try:
        require_size(file.stat().st_size, MOST_BYTES, "bytes")
        if not file.is_file():
            raise InputError("this is not a file. Name the table's file itself.")
        content = file.read_bytes()
    except FileNotFoundError:
        raise InputError(f"there is no such file in {file.parent}. Correct the path.") from None
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror}). Check its path.") from None
    return _sheets(content, options, 0)


def _sheets(content: bytes, options: ReadOptions, depth: int) -> Sheets:
    if depth > _DEEPEST:
        raise InputError("it holds archives inside archives. Unpack it first.")
    try:
        if content.startswith(b"\x1f\x8b"):
            return _sheets(_gunzip(content), options, depth + 1)
        if content.startswith(b"PK\x03\x04"):
            return _zipped(content, options, depth)
    except InputError:
        raise
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise InputError(_DAMAGED.format(error)) from None
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return _workbook(content)
    if content.startswith(b"PAR1"):
        return {"": partial(_parquet, content)}
    if content[:4] in _NOT_TABLES:
        raise InputError(f"this is {_NOT_TABLES[content[:4]]}. Get the table as CSV, xlsx or zip.")
    return {"": partial(text_grid, content, options)}


def _gunzip(content: bytes) -> bytes:
    # The trailer gives the size, but only modulo 4 GiB, and rubbish if the file was cut short.
    if int.from_bytes(content[-4:], "little") > MOST_BYTES or len(content) > MOST_BYTES / 1100:
        size = 0
        with gzip.open(io.BytesIO(content)) as stream:
            while block := stream.read(1 << 24):
                require_size(size := size + len(block), MOST_BYTES, "bytes unpacked")
    return gzip.decompress(content)


def _zipped(content: bytes, options: ReadOptions, depth: int) -> Sheets:
    archive = zipfile.ZipFile(io.BytesIO(content))
    require_size(sum(entry.file_size for entry in archive.infolist()), MOST_BYTES, "bytes unpacked")
    names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", name)]
    if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(names):
        for name in names:
            if name.startswith("xl/worksheets/"):
                _require_extent(archive.open(name).read(4000))
        return _workbook(content)
    sheets: Sheets = {}
    for name in names:
        member = archive.read(name)
        if member[:4] not in _NOT_TABLES:
            inner = _sheets(member, options, depth + 1)
            sheets |= {f"{name}/{s}" if len(inner) > 1 else name: inner[s] for s in inner}
    return sheets


def _require_extent(start: bytes) -> None:
    """Refuse a sheet with a stray cell so far out that its rectangle would not fit in memory."""
    if corner := re.search(rb'<dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d+)"', start):
        columns = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
        require_size(columns * int(corner[2]), MOST_CELLS // 4, "cells in a sheet")


def _workbook(content: bytes) -> Sheets:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    def load(name: str) -> Grid:
        try:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        except CalamineError as error:
            raise InputError(_DAMAGED.format(error)) from None
        return Grid.from_rows([_text(cell) for cell in row] for row in rows)

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError as error:
        raise InputError(_DAMAGED.format(error)) from None
    sheets = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {name: partial(load, name) for name in sheets}


def _text(cell: Any) -> str:
    """A cell as text. A fraction gets an exponent, so that its point cannot mark thousands."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else re.sub(r"(\.\d+)$", r"\1e0", repr(cell))
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)


def _parquet(content: bytes) -> Grid:
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(content))
        require_size(file.metadata.num_rows, MOST_ROWS, "rows")
        parts = map(file.metadata.row_group, range(file.num_row_groups))
        require_size(sum(part.total_byte_size for part in parts), MOST_BYTES, "bytes unpacked")
        table = file.read()
        columns = [
            pa.concat_arrays([pa.array([name]), *pc.cast(column, pa.string()).chunks])
            for name, column in zip(table.column_names, table.columns, strict=True)
            if not (pa.types.is_nested(column.type) or name.startswith("__index_level"))
        ]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(_DAMAGED.format(error)) from None
    return Grid(columns, native=True)
