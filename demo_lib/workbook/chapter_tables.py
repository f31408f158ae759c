"""A result laid out for reading: wide, labelled and rounded."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import display
from demo_lib.ages import age_label
from demo_lib.analysis.shared.tidy import Digits, column_path, has_labels, long_rows
from demo_lib.display import heading, is_year

_MOST_ROWS, _MOST_COLUMNS = 35, 12
_NAMED_IN_CODE = ("method", "check", "indicator", "term", "model")


@dataclass(frozen=True)
class Grid:
    """A table as rows of text. `left` marks the columns of words; `hidden` counts rows cut."""

    header: list[list[str]]
    body: list[list[str]]
    left: list[bool]
    hidden: int


def grid(
    table: xr.Dataset | pd.DataFrame,
    digits: Digits,
    rows: Any,
    translate: Callable[[str], str],
    area_name: Callable[[str], str],
) -> Grid:
    """Lay a table out for reading: ages as groups, areas by name, numbers rounded."""
    whole = _wide(table) if isinstance(table, xr.Dataset) else table
    if list(whole).count("area") == 1 and len(whole) > 1 and whole["area"].nunique() == 1:
        whole = whole.drop(columns="area")
    frame, gap = _chosen(whole, rows)
    stubs = frame.index.to_frame(index=False) if has_labels(frame) else pd.DataFrame()
    stubs.columns = pd.Index([name or "" for name in frame.index.names][: stubs.shape[1]])
    columns = [((name,), list(stubs.iloc[:, at])) for at, name in enumerate(stubs)]
    columns += [(column_path(name), list(frame.iloc[:, at])) for at, name in enumerate(frame)]
    columns = _with_age_labels(columns)
    found = dict(columns)
    if found.get(("name",)) == found.get(("area",), ()):
        columns = [column for column in columns if column[0] != ("name",)]
    has_names = any(path == ("name",) for path, _ in columns)
    depth = max(len(path) for path, _ in columns)
    texts, heads, left = [], [], []
    for at, (path, values) in enumerate(columns):
        words = translate
        if path[-1] in ("area", "origin", "destination", "parent"):
            words = str if has_names else area_name
        elif path[-1] in _NAMED_IN_CODE:
            words = partial(heading, translate=translate)
        is_label = at < stubs.shape[1] or is_year(path[-1])
        places = _places(path, values, list(frame.index), digits)
        texts.append([_cell(v, n, is_label, words) for v, n in zip(values, places, strict=True)])
        left.append(at < stubs.shape[1] or not any(map(display.is_number, values)))
        heads.append([""] * (depth - len(path)) + [heading(part, translate) for part in path])
    body = [list(row) for row in zip(*texts, strict=True)]
    if gap is not None:
        body.insert(gap, ["…"] * len(columns))
    return Grid(
        [list(row) for row in zip(*heads, strict=True)], body, left, len(whole) - len(frame)
    )


def _wide(table: xr.Dataset) -> pd.DataFrame:
    dims = [str(dim) for dim in table.dims]
    if not dims:
        return long_rows(table, []).reset_index(drop=True)
    down: list[str] = [dim for dim in ("area", "age") if dim in dims]
    down = down or (["year"] if "year" in dims else [min(dims, key=lambda dim: dim == "sex")])
    across = [dim for dim in dims if dim not in down]
    while across and len(table) * np.prod([table.sizes[d] for d in across]) > _MOST_COLUMNS:
        longest = max(across, key=lambda dim: table.sizes[dim])
        across.remove(longest)
        down.insert(int(down[0] == "area"), longest)
    down.sort(key=lambda dim: {"area": 0, "year": 1, "age": 3}.get(dim, 2))
    if "age" in dims and "width" in table.coords:
        labels = list(map(age_label, table["age"].values, table["width"].values))
        table = table.assign_coords(age=labels)
    index = pd.MultiIndex.from_product([table[dim].values for dim in down], names=down)
    columns: dict[Any, Any] = {}
    for name, array in table.data_vars.items():
        # A total over the sexes must not appear once under each of them.
        own = [dim for dim in across if dim in array.dims]
        spread = array.variable.set_dims({dim: table.sizes[dim] for dim in (*down, *own)})
        values = spread.values.reshape(len(index), -1)
        paths = product(*(table[dim].values.tolist() for dim in own))
        for path, column in zip(paths, values.T, strict=True):
            columns[(name, *path) if name != "value" or not path else path] = column
    frame = pd.DataFrame(dict(enumerate(columns.values())))
    frame.index = index if len(down) > 1 else index.get_level_values(0)
    return frame.set_axis(pd.Index(list(columns), tupleize_cols=False), axis=1)


def _chosen(frame: pd.DataFrame, rows: Any) -> tuple[pd.DataFrame, int | None]:
    """The rows to show, and where to mark those left out."""
    if rows is None and len(frame) > _MOST_ROWS:
        return pd.concat([frame.head(15), frame.tail(5)]), 15
    if rows is None or isinstance(rows, int | slice):
        return frame.iloc[rows if isinstance(rows, slice) else slice(rows)], None
    labels = frame.index.get_level_values(-1)
    if labels.name == "age":
        labels = labels.astype(str).str.extract(r"(\d+)")[0].astype(float)
    return frame[np.isin(labels, list(rows))], None


def _with_age_labels(columns: list[tuple[tuple, list]]) -> list[tuple[tuple, list]]:
    found = dict(columns)
    ages, widths = found.get(("age",)), found.get(("width",))
    if not ages or not widths or not all(map(display.is_number, ages)):
        return columns
    labels = [age_label(a, np.inf if pd.isna(w) else w) for a, w in zip(ages, widths, strict=True)]
    return [(p, labels if p == ("age",) else v) for p, v in columns if p != ("width",)]


def _places(path: tuple, values: list, labels: list, digits: Digits) -> list[int]:
    """Decimals for each cell: by column, under the key `...`, by row, or from the numbers."""
    if isinstance(digits, int):
        return [digits] * len(values)
    given = digits or {}
    if named := [given[part] for part in (path, *path) if part in given]:
        return named[:1] * len(values)
    if ... in given:
        return [given[...]] * len(values)
    sizes = [abs(value) for value in values if display.is_number(value) and value]
    unlike = bool(sizes) and isinstance(labels[0], str) and not labels[0][:1].isdigit()
    unlike = unlike and max(sizes) > 500 * min(sizes)
    shared = display.decimals(values)
    return [
        given.get(label, display.decimals([value]) if unlike else shared)
        for label, value in zip(labels, values, strict=True)
    ]


def _cell(value: Any, places: int, is_label: bool, words: Callable[[str], str]) -> str:
    if isinstance(value, bool | np.bool_):
        return words("yes" if value else "no")
    if pd.isna(value) is True:
        return display.BLANK
    if display.is_number(value):
        return f"{value:z.10g}" if is_label else display.number(value, places).replace("inf", "∞")
    return words(value) if isinstance(value, str) else str(value)
