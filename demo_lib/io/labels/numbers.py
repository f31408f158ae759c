"""Cells to numbers: decimal marks, thousands separators and the signs for a missing figure."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from demo_lib.errors import InputError
from demo_lib.io.containers.grid import Mask

_BLANK = r"^[-–—]?$"
_MISSING = r"(?i)^(n\.? ?/?[ad]\.?|#n/[ad]|nan|null|none|s/?d|\.{1,6}|…|\*+|:|no disponible)$"
_PLAIN = r"^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,3})?$"


class UnsettledMark(InputError):
    """Numbers such as 1,234, in a file that does not show which mark is the decimal one."""


@dataclass(frozen=True)
class Numbers:
    """A column's `values`, NaN where a cell is `blank`, `missing` or not a number at all."""

    values: NDArray[np.float64]
    blank: Mask
    missing: Mask

    @property
    def unreadable(self) -> Mask:
        return ~np.isfinite(self.values) & ~self.blank & ~self.missing


def looks_numeric(text: str) -> bool:
    return bool(re.fullmatch(r"[-+−(]?\d[\d.,'\s]*(e[+-]?\d+)?\)?", text, re.I))


def is_missing(text: str) -> bool:
    return bool(re.match(_MISSING, text))


def decimal_mark(columns: Sequence[pa.Array], *, fractions: bool) -> tuple[str | None, str]:
    """The decimal mark that the cells show, or else None and a cell that could be read two ways.

    With `fractions`, as for rates, a lone mark before three digits is the decimal one.
    """
    odd = [column.filter(pc.invert(pc.ascii_is_decimal(column))) for column in columns]
    cells = pa.concat_arrays(odd)

    def example(pattern: str) -> str:
        found = cells.filter(pc.match_substring_regex(cells, pattern))
        return found[0].as_py() if len(found) else ""

    shown = {}
    for point, other in ((r"\.", ","), (",", r"\.")):
        certain = rf"\d*{point}(\d\d?|\d{{4,}})|(0|\d{{4,}}){point}\d+|\d+({other}\d{{3}}){{2,}}"
        grouped = rf"\d+([{other}'\pZ]\d{{3}})+{point}\d+"
        shown[point[-1]] = example(rf"^-?({certain}|{grouped})$")
    doubtful = example(r"^-?[1-9]\d{0,2}[.,]\d{3}$")
    if bool(shown["."]) != bool(shown[","]):
        return "." if shown["."] else ",", ""
    if shown["."]:
        return None, f"{shown['.']}' beside '{shown[',']}"
    if doubtful and not fractions:
        return None, doubtful
    return "," if "," in doubtful else ".", ""


def read_numbers(cells: pa.Array, decimal: str) -> Numbers:
    values = _cast(cells, pc.ascii_is_decimal(cells))
    blank, missing = np.zeros((2, len(cells)), dtype=bool)
    others = np.flatnonzero(np.isnan(values))
    text = cells.take(others)
    if decimal == "." and pc.all(_matches(text, _PLAIN)).as_py():
        values[others] = pc.cast(pc.utf8_ltrim(text, "+"), pa.float64()).to_numpy(False)
    elif len(others):
        blank[others] = _matches(text, _BLANK).to_numpy(False)
        missing[others] = _matches(text, _MISSING).to_numpy(False)
        values[others] = _formatted(text, decimal)
    values[np.isinf(values)] = np.nan
    return Numbers(values, blank, missing)


def _formatted(text: pa.Array, decimal: str) -> NDArray[np.float64]:
    text = pc.replace_substring_regex(text, r"^['+]|\pZ*[*¹²³†]+$", "")
    text = pc.replace_substring_regex(text, r"^\((.*)\)$|^−(.*)$", r"-\1\2")
    separator = rf"[{',' if decimal == '.' else '.'}'’\pZ]"
    grouped = _matches(text, rf"^-?[1-9]\d{{0,2}}({separator}\d{{3}})+([{decimal}]\d*)?$")
    text = pc.if_else(grouped, pc.replace_substring_regex(text, separator, ""), text)
    if decimal == ",":
        text = pc.if_else(_matches(text, r"\.\d*$"), "", pc.replace_substring(text, ",", "."))
    return _cast(text, _matches(text, _PLAIN))


def _cast(text: pa.Array, chosen: pa.Array) -> NDArray[np.float64]:
    """The chosen cells as numbers, and NaN for the others."""
    # Not `if_else`, which garbles a slice of text before pyarrow 24 (Arrow's GH-49410).
    values, chosen = np.full(len(text), np.nan), chosen.fill_null(False)
    values[chosen.to_numpy(False)] = pc.cast(text.filter(chosen), pa.float64()).to_numpy(False)
    return values


def _matches(text: pa.Array, pattern: str) -> pa.Array:
    return pc.match_substring_regex(text, pattern)
