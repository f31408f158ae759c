"""Tidy rows to labelled arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, Floats
from demo_lib.errors import InputError, listing
from demo_lib.io.tidy.repairs import age_groups, floats
from demo_lib.study.layers import Layer
from demo_lib.study.selection import Chosen, gather_columns


def finest_grid(pieces: Sequence[tuple[Layer, Any]]) -> AgeGrid:
    """The finest age groups that all rows fit into.

    Bounds come from the whole of each layer, so that a group left out because it is zero
    keeps its place.
    """
    groups = np.concatenate([age_groups(rows) for _, rows in pieces])
    bounds = np.array(sorted(set().union(*(layer.age_bounds for layer, _ in pieces))))
    if not bounds.size:
        raise InputError("Every age in the table is unknown. Add a table with ages.")
    inside = ((bounds[:, None] > groups[:, 0]) & (bounds[:, None] < groups[:, 1])).any(axis=1)
    *starts, end = bounds[~inside]
    return AgeGrid(tuple(starts), None if np.isinf(end) else int(end))


def sums(
    kind: str, chosen: Chosen, value: str, by: Sequence[str], *, prorate: bool, drop: Sequence[str]
) -> xr.DataArray:
    """The chosen rows of a table of counts, added up by area, year and the columns `by`."""
    apart = {"official": ["method"], "symptoms": ["indicator"]}.get(kind, [])
    periods = any(layer.has(["year_end"]) for layer, _ in chosen.values())
    names = [value, *by, *apart, *["width"] * ("age" in by), *["year_end"] * periods]
    pieces = gather_columns(chosen, names)
    rows = {name: np.concatenate([piece[name] for _, piece in pieces]) for name in pieces[0][1]}
    for name in set(apart) - set(by):
        if len(labels := _distinct(rows[name])) > 1:
            raise InputError(
                f"`{kind}` holds {listing(labels)}, which cannot be added. Ask for it by '{name}'."
            )
    areas, years = (list(dict.fromkeys(labels)) for labels in zip(*chosen, strict=True))
    axes: dict[str, Any] = {"area": areas, "year": years}
    for key in by:
        if key == "age":
            axes[key] = finest_grid(pieces)
        else:
            axes[key] = SEXES if key == "sex" else sorted(_distinct(rows[key]))
    array = to_array(rows, value, axes, prorate=prorate, drop=drop)
    if not periods:
        return array
    ends = np.fmax(rows["year_end"], rows["year"] + 1)
    last = [int(ends[rows["year"] == year].max()) for year in years]
    return array.assign_coords(year_end=last[0] if "year" in drop else ("year", last))


def _distinct(column: np.ndarray) -> list[Any]:
    """The known labels of a column. Those that are numbers are whole."""
    labels = pd.factorize(column)[1]
    return (labels if labels.dtype == object else labels.astype(int)).tolist()


def to_array(
    rows: pd.DataFrame | Mapping[str, np.ndarray],
    value: str,
    axes: Mapping[str, Any],
    *,
    prorate: bool,
    drop: Sequence[str] = (),
) -> xr.DataArray:
    """Add `value` up over `axes`, which map a column to its labels or, for age, to a grid.

    An absent row is zero. Unknown ages, then unknown sexes, are prorated or else left out.
    The axes in `drop` have one label, and are left out of the result.
    """
    positions, shape = [], []
    for name, labels in axes.items():
        column = rows[name]
        if name == "age":
            ages = floats(column)
            found = np.searchsorted(labels.starts, ages, side="right") - 1
            positions.append(np.where(np.isnan(ages), len(labels.starts), found))
            shape.append(len(labels.starts) + 1)
        else:
            found = _positions(labels, column)
            positions.append(np.where(found < 0, len(labels), found))
            shape.append(len(labels) + (name in _MAY_BE_UNKNOWN))
    cells = np.ravel_multi_index(positions, shape)
    weights = floats(rows[value])
    values: Floats = np.bincount(cells, weights, int(np.prod(shape))).reshape(shape).astype(float)
    names = list(axes)
    for name in _MAY_BE_UNKNOWN:
        if name in axes:
            values = _absorb_unknown(values, names.index(name), name, prorate)
    values = values.squeeze(tuple(names.index(name) for name in drop))
    names = [name for name in names if name not in drop]
    coords: dict[str, Any] = {name: list(axes[name]) for name in names if name != "age"}
    coords |= axes["age"].coords if "age" in axes else {}
    return xr.DataArray(values, dims=names, coords=coords, name=value)


_MAY_BE_UNKNOWN = ("age", "age_days", "sex")


def _positions(labels: Sequence[Any], column: Any) -> np.ndarray:
    """Where each row's label is among `labels`; -1 if it is not."""
    codes, distinct = pd.factorize(column)
    known = {label: at for at, label in enumerate(labels)}
    return np.array([*(known.get(label, -1) for label in distinct), -1])[codes]


def _absorb_unknown(values: Floats, axis: int, name: str, prorate: bool) -> Floats:
    """Share the last entry along `axis` among the others, in proportion to them.

    Where nothing is known in a cell, the shares of ever wider sets of cells stand in. The axes
    open with area and year, and those are pooled last.
    """
    values = np.moveaxis(values, axis, -1)
    known, unknown = values[..., :-1], values[..., -1:]
    if prorate and unknown.any():
        shares = known
        for depth in range(known.ndim - 2, -1, -1):
            pooled = known.sum(axis=tuple(range(depth, known.ndim - 1)), keepdims=True)
            shares = np.where(shares.sum(axis=-1, keepdims=True) > 0, shares, pooled)
        if not shares.any() and name != "sex":
            raise InputError(f"Every `{name}` in these rows is unknown. Add a table that has it.")
        shares = shares if shares.any() else np.ones(len(SEXES))
        known = known + unknown * shares / shares.sum(axis=-1, keepdims=True)
    return np.ascontiguousarray(np.moveaxis(known, -1, axis))
