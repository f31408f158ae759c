"""The visible sheets of xlsx, xls and ods files, with their error cells and without stray ones."""

import io
import re
import zipfile
from collections.abc import Callable
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from demo_lib.errors import InputError, listing
from demo_lib.io.containers.grid import Grid, require_size
from demo_lib.io.containers.streams import DAMAGED

# The library holds a sheet's whole rectangle, at 32 bytes a cell.
_ROOMY, _MOST = 2_000_000, 40_000_000
# So many rows or columns from the others, a few cells are no part of the table.
_FAR, _FEW = (5_000, 200), 20
_CELL = re.compile(
    rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d{1,8})"[^>]*(?<!/)>(?!</).*?</(?:\w+:)?c>', re.S
)


def workbook_sheets(content: bytes, hidden_too: bool) -> dict[str, Callable[[], Grid]]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    def load(name: str) -> Grid:
        try:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        except CalamineError as error:
            raise InputError(DAMAGED.format(error)) from None
        for row, column, text in errors.get(name, ()):
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = text
        grid = Grid.from_rows([_text(cell) for cell in row] for row in rows)
        grid.doubts += doubts
        return grid

    zipped = content.startswith(b"PK")
    content, doubts = _mended(content) if zipped else (content, [])
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except CalamineError as error:
        raise InputError(DAMAGED.format(error)) from None
    errors = {} if zipped else _errors_of_xls(content)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    visible = [sheet for sheet in sheets if hidden_too or sheet.visible == SheetVisibleEnum.Visible]
    return {sheet.name: partial(load, sheet.name) for sheet in visible or sheets}


def _mended(content: bytes) -> tuple[bytes, list[str]]:
    """The file with its error cells as text, which the library would give as blanks."""
    archive, changed, strays = zipfile.ZipFile(io.BytesIO(content)), {}, []
    for name in archive.namelist():
        if name == "content.xml" or re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            xml = archive.read(name)
            own, far = _without_strays(xml.replace(b' t="e"', b' t="str"'))
            own = re.sub(rb'office:string-value=""( calcext:value-type="error")', rb"\1", own)
            strays += far
            if own != xml:
                changed[name] = own
    if not changed:
        return content, []
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as mended:
        for name in archive.namelist():
            mended.writestr(name, changed.get(name) or archive.read(name))
    doubt = f"cells far from the rest of their sheet are set aside: {listing(strays)}."
    return copy.getvalue(), [doubt] * bool(strays)


def _without_strays(xml: bytes) -> tuple[bytes, list[str]]:
    wide = re.search(rb' r="[A-Z]{3}\d', xml)
    if not re.search(rb' r="[A-Z]+\d{%d}' % (3 if wide else 5), xml):
        return xml, []
    spans = [(cell.span(), cell[1], int(cell[2])) for cell in _CELL.finditer(xml)]
    letters = {
        own: sum((c - 64) * 26**n for n, c in enumerate(own[::-1])) for own in {s[1] for s in spans}
    }
    places = np.array([(row, letters[column]) for _, column, row in spans]).reshape(-1, 2)
    stray = np.zeros(len(places), dtype=bool)
    for axis, far in enumerate(_FAR) if places.max(axis=0, initial=0).prod() > _ROOMY else ():
        used = np.unique(places[:, axis])
        for edge in used[1:][np.diff(used) > far]:
            beyond = places[:, axis] >= edge
            stray |= beyond & (beyond.sum() <= _FEW)
    require_size(int(places[~stray].max(axis=0, initial=0).prod()), _MOST, "cells in a sheet")
    removed = [spans[at] for at in np.flatnonzero(stray)]
    for (start, end), *_ in reversed(removed):
        xml = xml[:start] + xml[end:]
    return xml, [f"{column.decode()}{row}" for _, column, row in removed]


def _errors_of_xls(content: bytes) -> dict[str, list[tuple[int, int, str]]]:
    """Each sheet's error cells, if the file has a record of one, typed or from a formula."""
    if not re.search(rb"\x05\x02[\x08\x09]\x00.{7}\x01|\x02\x00.\x00{3}\xff\xff", content, re.S):
        return {}
    import xlrd

    try:
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())
    except Exception as error:  # it has no one class for a broken file
        raise InputError(DAMAGED.format(error)) from None
    return {
        sheet.name: [
            (row, column, xlrd.error_text_from_code.get(cell.value, "#N/A"))
            for row, cells in enumerate(sheet.get_rows())
            for column, cell in enumerate(cells)
            if cell.ctype == xlrd.XL_CELL_ERROR
        ]
        for sheet in book.sheets()
    }


def _text(cell: Any) -> str:
    """A cell as text. A fraction gets an exponent, so that its point cannot mark thousands."""
    if isinstance(cell, float):
        return str(int(cell)) if cell.is_integer() else re.sub(r"(\.\d+)$", r"\1e0", repr(cell))
    return cell.isoformat()[:10] if isinstance(cell, date) else str(cell)
