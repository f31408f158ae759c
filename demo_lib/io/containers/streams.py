"""Files read a batch of rows at a time, so that their size does not matter."""

import bz2
import csv
import gzip
import io
import lzma
import re
import shutil
import struct
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from demo_lib.errors import InputError
from demo_lib.io.containers.encodings import decode, guess
from demo_lib.io.containers.grid import MOST_CELLS, Grid, require_size
from demo_lib.io.containers.text_files import delimiter_of
from demo_lib.io.options import ReadOptions

Opener = Callable[[], Any]

DAMAGED = "the file is damaged or incomplete ({}). Download or save it again."
DAMAGE = (
    OSError,
    EOFError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    RuntimeError,
    ValueError,
    struct.error,
    pa.ArrowException,
)
COMPRESSED: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d": bz2, rb"\xfd7zXZ": lzma}
WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
DEEPEST = 3

_HEAD, _BLOCK = 100_000, 1 << 22
_DBF = rb"[\x03\x04\x30-\x32\x83\x8b\xf5].[\x00-\x0c][\x00-\x1f].{28}[A-Za-z_].{10}[CNFDLIMBT]"
_STATISTICAL = {rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\x00": "dta", rb"\$FL[23]": "sav"}
# A value's label says more than its code if it is a sex, holds an age or a year, or means unknown.
_TELLING = r"^(?!.*(hora|d[ií]a|mes)).*\d|no (especif|sabe)|unknown|ignorad|missing|not stated"


@dataclass(frozen=True)
class Stream:
    """`batches` gives the chosen columns as bytes, which are in `encoding` if that is known."""

    names: list[str]
    batches: Callable[[Sequence[int]], Iterator[list[pa.Array]]]
    encoding: str | None = "utf-8"
    is_text: bool = False

    def texts(self, cells: pa.Array) -> pa.Array:
        """Bytes as trimmed text."""
        encoded = cells if pa.types.is_dictionary(cells.type) else cells.dictionary_encode()
        raw = encoded.dictionary.cast(pa.binary()).to_pylist()
        encoding = self.encoding or guess(b" , ".join(raw).replace(b"\0", b"")).encoding
        labels = [decode(label, encoding).strip("\0 \t\x1a") for label in raw]
        return pa.array(labels, pa.string()).take(encoded.indices).fill_null("")

    def grid(self) -> Grid:
        columns, rows = (
            [[pa.array([name.encode(self.encoding or "ascii", "replace")])] for name in self.names],
            0,
        )
        with undamaged():
            for batch in self.batches(range(len(self.names))):
                require_size(len(columns) * (rows := rows + len(batch[0])), MOST_CELLS, "cells")
                for column, cells in zip(columns, batch, strict=True):
                    column.append(cells.cast(pa.binary()))
        return Grid((self.texts(pa.concat_arrays(own)) for own in columns), native=True)


@contextmanager
def undamaged() -> Iterator[None]:
    """Turn what the libraries raise on a broken file into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except DAMAGE as error:
        raise InputError(DAMAGED.format(error)) from None


def compressor(head: bytes) -> Any:
    return next((module for mark, module in COMPRESSED.items() if re.match(mark, head)), None)


def members(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", name)]


def open_streams(opener: Opener, options: ReadOptions, depth: int = 0) -> dict[str, Stream]:
    """The files inside any archives whose first row may be headings, by their names there."""
    with opener() as file:
        head = file.read(_HEAD)
    if depth > DEEPEST:
        return {}
    if module := compressor(head):
        return open_streams(partial(_inside, opener, module.open), options, depth + 1)
    if not head.startswith(b"PK\x03\x04"):
        stream = binary_stream(head, opener, options) or _delimited(head, opener, options)
        return {"": stream} if stream else {}
    with opener() as file:
        names = members(zipfile.ZipFile(file))
    found: dict[str, Stream] = {}
    for name in () if WORKBOOK_PARTS & set(names) else names:
        member = partial(_inside, opener, partial(_member, name))
        inner = open_streams(member, options, depth + 1)
        found |= {f"{name}/{own}" if len(inner) > 1 else name: inner[own] for own in inner}
    return found


def binary_stream(head: bytes, opener: Opener, options: ReadOptions) -> Stream | None:
    """Parquet, dBase, Stata or SPSS, if the first bytes are one of theirs."""
    if head.startswith(b"PAR1"):
        return _parquet(opener)
    if re.match(_DBF, head, re.S):
        return _dbf(head, opener, options.encoding)
    kind = next((kind for mark, kind in _STATISTICAL.items() if re.match(mark, head)), None)
    return _statistical(opener, kind, options.encoding) if kind else None


def _member(name: str, archive: IO[bytes]) -> IO[bytes]:
    return zipfile.ZipFile(archive).open(name)


@contextmanager
def _inside(opener: Opener, unpack: Callable[[IO[bytes]], Any]) -> Iterator[Any]:
    with opener() as outer, unpack(outer) as inner:
        yield inner


@contextmanager
def _seekable(opener: Opener) -> Iterator[Any]:
    """The file itself or, if going back in it is slow, an unpacked copy."""
    with opener() as file:
        if isinstance(file, io.BufferedReader | io.BytesIO):
            yield file
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            copy.seek(0)
            yield copy


def _delimited(head: bytes, opener: Opener, options: ReadOptions) -> Stream | None:
    whole = head[: head.rfind(b"\n")] if len(head) == _HEAD and b"\0" not in head else head
    encoding = options.encoding or guess(whole).encoding
    wide = "16" in encoding or "32" in encoding
    text = decode(whole, encoding if wide or options.encoding else None).lstrip("\ufeff")
    delimiter = options.delimiter or delimiter_of(text)
    if not (delimiter and delimiter.isascii()) or "\0" in text:
        return None
    try:
        names = next(csv.reader(text.splitlines()[:1], delimiter=delimiter))
    except csv.Error:
        return None
    numbers = [str(at) for at in range(len(names))]

    def batches(chosen: Sequence[int]) -> Iterator[list[pa.Array]]:
        wanted = [numbers[at] for at in chosen]
        source = encoding if wide else "utf8"
        with opener() as file:
            reader = pyarrow.csv.open_csv(
                file,
                pyarrow.csv.ReadOptions(
                    use_threads=False, skip_rows=1, column_names=numbers, encoding=source
                ),
                pyarrow.csv.ParseOptions(
                    delimiter=delimiter,
                    newlines_in_values=b'"' in head,
                    invalid_row_handler=_only_an_end_mark,
                ),
                pyarrow.csv.ConvertOptions(
                    column_types=dict.fromkeys(wanted, pa.dictionary(pa.int32(), pa.binary())),
                    include_columns=wanted,
                ),
            )
            yield from (batch.columns for batch in reader)

    return Stream(
        [name.strip() for name in names], batches, "utf-8" if wide else options.encoding, True
    )


def _only_an_end_mark(row: Any) -> str:
    return "error" if row.text.strip("\x1a\0 \t") else "skip"


def _parquet(opener: Opener) -> Stream:
    import pyarrow.parquet

    with _seekable(opener) as file:
        fields = pyarrow.parquet.ParquetFile(file).schema_arrow
    names = [
        f.name
        for f in fields
        if not (pa.types.is_nested(f.type) or f.name.startswith("__index_level"))
    ]

    def batches(chosen: Sequence[int]) -> Iterator[list[pa.Array]]:
        with _seekable(opener) as file:
            wanted = [names[at] for at in chosen]
            for batch in pyarrow.parquet.ParquetFile(file).iter_batches(columns=wanted):
                yield [pc.cast(batch[name], pa.string()) for name in wanted]

    return Stream(names, batches)


def _dbf(head: bytes, opener: Opener, encoding: str | None) -> Stream:
    """Records of fixed length, each a mark of deletion and then its fields as padded text."""
    count, start, length = struct.unpack("<IHH", head[4:12])
    fields, offset = [], 1
    for at in range(32, start - 32, 32):
        if head[at : at + 1] in (b"\r", b""):
            break
        name, kind, size = struct.unpack("<11sc4xB", head[at : at + 17])
        fields.append((name.partition(b"\0")[0].decode("cp1252", "replace"), kind, offset, size))
        offset += size
    if offset > length or not all(size for *_, size in fields) or not fields:
        raise ValueError("its fields do not fit its records")

    def column(rows: np.ndarray, kind: bytes, offset: int, size: int) -> pa.Array:
        cells = np.ascontiguousarray(rows[:, offset : offset + size])
        if number := {(b"I", 4): "<i4", (b"B", 8): "<f8"}.get((kind, size)):
            return pc.cast(pa.array(cells.view(number).ravel()), pa.string())
        return pa.Array.from_buffers(pa.binary(size), len(cells), [None, pa.py_buffer(cells)])

    def batches(chosen: Sequence[int]) -> Iterator[list[pa.Array]]:
        with opener() as file:
            file.read(start)
            for done in range(0, count, step := max(_BLOCK // length, 1)):
                size = min(step, count - done) * length
                if len(block := file.read(size)) < size:
                    raise EOFError(f"it ends before its {count:,} records")
                rows = np.frombuffer(block, np.uint8).reshape(-1, length)
                rows = rows[rows[:, 0] != ord("*")]
                yield [column(rows, *fields[at][1:]) for at in chosen]

    return Stream([name for name, *_ in fields], batches, encoding)


def _statistical(opener: Opener, kind: str, encoding: str | None) -> Stream:
    import pyreadstat

    def read(file: IO[bytes], **more: Any) -> Any:
        try:
            file.seek(0)
            return getattr(pyreadstat, f"read_{kind}")(file, encoding=encoding, **more)
        except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
            raise ValueError(error) from None

    with _seekable(opener) as file:
        about = read(file, metadataonly=True)[1]

    def column(values: pd.Series) -> pa.Array:
        named = about.variable_value_labels.get(values.name, {})
        is_sex = re.search(r"sex|gen(d?er|ero)", str(values.name), re.I)
        told = {c: text for c, text in named.items() if is_sex or re.search(_TELLING, text, re.I)}
        codes, distinct = pd.factorize(values)
        texts = [told.get(code) or str(code).removesuffix(".0") for code in distinct]
        return pa.array([*texts, ""]).take(np.where(codes < 0, len(texts), codes))

    def batches(chosen: Sequence[int]) -> Iterator[list[pa.Array]]:
        wanted, step = [about.column_names[at] for at in chosen], _BLOCK // len(chosen)
        with _seekable(opener) as file:
            for start in range(0, about.number_rows or 2**31, step):
                rows = read(file, usecols=wanted, row_offset=start, row_limit=step)[0]
                yield [column(rows[name]) for name in wanted]
                if len(rows) < step:
                    break

    return Stream(about.column_names, batches)
