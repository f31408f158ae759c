"""The pandas edge: a Series or a DataFrame as a labelled array, and a result back in kind."""

import re
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.errors import InputError, listing

SEXES = ("male", "female")

SEX_WORDS = {
    word: sex
    for sex, words in {
        "male": "male males men man m hombre hombres h",
        "female": "female females women woman f mujer mujeres",
        "total": "total both ambos",
    }.items()
    for word in words.split()
}
AGE_WORDS = ("age", "ages", "edad", "x")
_AGE_LABEL = re.compile(r"(\d+)\s*(?:[-–]\s*(\d+)|(\+))?")
# pandas has nowhere to keep widths, so a closed last group's bounds travel in `attrs`.
_LAST_GROUP = "last_age_group"

Labels = Mapping[Any, pd.Index]


def is_pandas(table: Any) -> bool:
    return isinstance(table, pd.Series | pd.DataFrame)


def to_array(table: Any, known: Labels | None = None, *, by_age: bool = True) -> xr.DataArray:
    """A table as an array whose dimensions are named for what their labels are.

    An axis that shares labels with one of the `known` dimensions takes its name.
    """
    if isinstance(table, xr.DataArray):
        return table
    if not is_pandas(table):
        hint = " Choose one of its variables." * isinstance(table, xr.Dataset)
        raise InputError(
            f"A {type(table).__name__} is not a table by age. Give a Series or a DataFrame indexed "
            f"by the lower bound of each age group, or a DataArray.{hint}"
        )
    table, widths = _without_age_columns(table)
    axes = _axes(table, known or {}, by_age)
    if any(axis.has_duplicates for axis in table.axes):
        repeated = [label for axis in table.axes for label in axis[axis.duplicated()].unique()]
        raise InputError(
            f"The table repeats {listing(repeated)}. Give each age one row, with sexes, areas or "
            "years as columns."
        )
    whole = table
    for at, axis in enumerate(axes):
        whole = whole.reindex(_product(axis), axis=at) if len(axis) > 1 else whole
    coords: dict[str, Any] = {dim: labels for axis in axes for dim, labels in axis.items()}
    dims, values = list(coords), _numbers(whole).reshape([len(c) for c in coords.values()])
    coords = {dim: np.array(labels.tolist()) for dim, labels in coords.items()}
    if "sex" in coords:
        coords["sex"] = [_sex(label) or label for label in coords["sex"]]
    if "age" in coords:
        coords |= _age_coords(coords["age"], widths, table.attrs.get(_LAST_GROUP))
    name = table.name if isinstance(table, pd.Series) else None
    return xr.DataArray(values, coords, dims, name)


def to_dataset(table: Any, known: Labels | None = None) -> xr.Dataset:
    """Named columns by age, such as a life table's."""
    if isinstance(table, xr.Dataset):
        return table
    if not isinstance(table, pd.DataFrame | Mapping):
        raise InputError(
            f"A {type(table).__name__} has no named columns. Give the whole table, as "
            "`life_table` returns it."
        )
    if isinstance(table, pd.DataFrame):
        table, widths = _without_age_columns(table)
        table = table.select_dtypes("number")
        if widths is not None and np.isfinite(widths[-1]):
            table.attrs[_LAST_GROUP] = [table.index[-1], table.index[-1] + widths[-1]]
    names = dict.fromkeys(name[0] if isinstance(name, tuple) else name for name in table)
    return xr.Dataset({name: to_array(table[name], known) for name in names})


def like(result: Any, given: Any, known: Labels | None = None) -> Any:
    """A result in the caller's own kind: pandas, with the same columns, for a pandas `given`."""
    if not is_pandas(given):
        return result
    if is_dataclass(result) and not isinstance(result, type):
        parts = {f.name: like(getattr(result, f.name), given, known) for f in fields(result)}
        return replace(result, **parts)
    if isinstance(result, xr.Dataset):
        if len({frozenset(part.dims) for part in result.values()}) > 1:
            return result
        parts = {str(name): like(part, given, known) for name, part in result.items()}
        return pd.concat(parts, axis=1) if result.dims else pd.Series(parts)
    if not isinstance(result, xr.DataArray):
        return result
    if not result.ndim:
        return result.item()
    given = _without_age_columns(given)[0]
    rows, *columns = axes = _axes(given, known or {}, "age" in result.dims or given.ndim == 2)
    if not columns and result.ndim > len(rows):
        return result
    turned = bool(columns) and "age" in columns[0]
    across = [dim for axis in ([rows] if turned else columns) for dim in axis if dim in result.dims]
    down = [*(d for d in result.dims if d not in (*across, "age")), *{"age"} & set(result.dims)]
    down = list(rows) if set(down) == set(rows) else down
    labels = {dim: result.get_index(dim) for dim in result.dims}
    for axis in (axis for axis in axes if "sex" in axis and "sex" in labels):
        words = {_sex(word): word for word in axis["sex"]}
        labels["sex"] = pd.Index([words.get(sex, sex) for sex in labels["sex"]], name="sex")
    values = result.transpose(*down, *across).values
    indexes = [_product({dim: labels[dim] for dim in dims}) for dims in (down, across) if dims]
    if across and indexes[-1].nlevels == given.axes[not turned].nlevels:
        indexes[-1] = indexes[-1].set_names(given.axes[not turned].names)
    if len(indexes) == 1:
        table = pd.Series(values.ravel(), indexes[0], name=result.name)
    else:
        table = pd.DataFrame(values.reshape(len(indexes[0]), -1), *indexes)
    if "age" in result.dims and "width" in result.coords and np.isfinite(result["width"][-1]):
        last = int(result["age"][-1])
        table.attrs[_LAST_GROUP] = [last, last + int(result["width"][-1])]
    return table.T if turned else table


def _without_age_columns(table: Any) -> tuple[Any, np.ndarray | None]:
    """The table indexed by its `age` column, if it has one, and its `width` column apart."""
    if isinstance(table, pd.Series) or table.columns.nlevels > 1:
        return table, None
    table = table.set_index("age") if "age" in table else table
    if "width" not in table or table.index.nlevels > 1:
        return table.drop(columns="width", errors="ignore"), None
    return table.drop(columns="width"), table["width"].to_numpy(float, na_value=np.inf)


def _axes(table: Any, known: Labels, by_age: bool) -> list[dict[str, pd.Index]]:
    """For the rows, and then any columns, the dimension and the distinct labels of each level."""
    levels = [[axis.unique(level) for level in range(axis.nlevels)] for axis in table.axes]
    flat = [labels for axis in levels for labels in axis]
    told = [_dimension(labels, known) for labels in flat]
    if "age" not in told and by_age:
        free = [at for at, dim in enumerate(told) if dim not in ("sex", "year")]
        told[next((at for at in free if _are_ages(flat[at])), [*free, 0][0])] = "age"
    names: list[str] = []
    for labels, dim in zip(flat, told, strict=True):
        guess = "age" if "age" not in told and not names and _are_ages(labels) else "area"
        name = dim or str(labels.name or guess)
        names.append(name + "_" * names.count(name))
    return [{names.pop(0): labels for labels in axis} for axis in levels]


def _dimension(labels: pd.Index, known: Labels) -> str | None:
    if str(labels.name).lower() in AGE_WORDS:
        return "age"
    if labels.name in ("area", "year", "sex", "path", "origin", "destination"):
        return labels.name
    sexes = [_sex(label) for label in labels]
    if all(sexes) and len(set(sexes)) == len(sexes) and set(sexes) & set(SEXES):
        return "sex"
    if pd.api.types.is_numeric_dtype(labels) and ((labels >= 1500) & (labels <= 2700)).all():
        return "year"
    shared = (dim for dim, own in known.items() if dim != "age" and labels.isin(own).all())
    return None if _are_ages(labels) and len(labels) > 6 else next(shared, None)


def _sex(label: Any) -> str | None:
    return SEX_WORDS.get(str(label).strip().lower())


def _are_ages(labels: pd.Index) -> bool:
    if pd.api.types.is_numeric_dtype(labels):
        return True
    return all(_AGE_LABEL.fullmatch(str(label).strip()) for label in labels)


def _age_coords(labels: np.ndarray, widths: np.ndarray | None, last: Any) -> dict[str, Any]:
    """Lower bounds, with widths where a column, labels such as 15-19, or `attrs` give them."""
    ages = labels
    if labels.dtype.kind not in "iuf":
        found = [_AGE_LABEL.fullmatch(str(label).strip()) for label in labels]
        if odd := [label for label, parts in zip(labels, found, strict=True) if not parts]:
            raise InputError(
                f"{listing(odd)} cannot be ages. Index the table by the lower bound of each age "
                "group, without totals or unknown ages."
            )
        groups = [parts.groups() for parts in found if parts]
        ages = np.array([int(low) for low, _, _ in groups])
        low, high, plus = groups[-1]
        last = [int(low), int(high) + 1] if high else [int(low), np.inf] if plus else None
    elif not (ages % 1).any():
        ages = ages.astype(int)
    if widths is None and last and len(ages) and ages[-1] == last[0]:
        widths = np.diff([*ages, last[1]])
    return {"age": ages} | ({} if widths is None else {"width": ("age", widths.astype(float))})


def _product(levels: Mapping[Any, pd.Index]) -> pd.Index:
    whole = pd.MultiIndex.from_product(list(levels.values()), names=list(levels))
    return whole if len(levels) > 1 else whole.get_level_values(0)


def _numbers(table: Any) -> np.ndarray:
    try:
        return table.to_numpy(dtype=float, na_value=np.nan, copy=True)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The table must hold only numbers ({error}). Convert text with `pd.to_numeric`, and "
            "move labels to the index or the column headings."
        ) from None
