"""A file's bytes to its sheets. The content tells the format; the name is never consulted."""

import gzip
import io
import zipfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from demo_lib.errors import InputError
from demo_lib.io.containers.grid import MOST_BYTES, Grid, require_size
from demo_lib.io.containers.streams import (
    DEEPEST,
    WORKBOOK_PARTS,
    binary_stream,
    compressor,
    members,
    undamaged,
)
from demo_lib.io.containers.text_files import text_grid
from demo_lib.io.containers.workbooks import workbook_sheets
from demo_lib.io.options import ReadOptions

Sheets = dict[str, Callable[[], Grid]]

_NOT_TABLES = {b"%PDF": "a PDF", b"Rar!": "a RAR archive", b"7z\xbc\xaf": "a 7z archive"}
_NOT_TABLES |= dict.fromkeys([b"RDX2", b"RDX3", b"X\n\0\0"], "a file of R's own")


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
    if depth > DEEPEST:
        raise InputError("it holds archives inside archives. Unpack it first.")
    with undamaged():
        if module := compressor(content):
            return _sheets(_unpacked(module, content), options, depth + 1)
        if content.startswith(b"PK\x03\x04"):
            return _zipped(content, options, depth)
        if stream := binary_stream(content[:100_000], partial(io.BytesIO, content), options):
            return {"": stream.grid}
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        return workbook_sheets(content, options.sheet is not None)
    if content[:4] in _NOT_TABLES:
        raise InputError(f"this is {_NOT_TABLES[content[:4]]}. Get the table as CSV, xlsx or zip.")
    return {"": partial(text_grid, content, options)}


def _unpacked(module: Any, content: bytes) -> bytes:
    """Measured first, block by block, if it could be too large to hold."""
    if module is not gzip or len(content) > MOST_BYTES / 1100:
        size = 0
        with module.open(io.BytesIO(content)) as stream:
            while block := stream.read(1 << 24):
                require_size(size := size + len(block), MOST_BYTES, "bytes unpacked")
    return module.decompress(content)


def _zipped(content: bytes, options: ReadOptions, depth: int) -> Sheets:
    archive = zipfile.ZipFile(io.BytesIO(content))
    require_size(sum(entry.file_size for entry in archive.infolist()), MOST_BYTES, "bytes unpacked")
    names = members(archive)
    if WORKBOOK_PARTS & set(names):
        return workbook_sheets(content, options.sheet is not None)
    sheets: Sheets = {}
    for name in names:
        member = archive.read(name)
        if member[:4] not in _NOT_TABLES:
            inner = _sheets(member, options, depth + 1)
            sheets |= {f"{name}/{s}" if len(inner) > 1 else name: inner[s] for s in inner}
    return sheets
