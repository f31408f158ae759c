"""A result as the tidy rows of its CSV file."""

from collections.abc import Mapping
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.errors import listing

Result: TypeAlias = xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series | Mapping[Any, Any]
Digits: TypeAlias = int | Mapping[Any, int] | None

KEYS = ("area", "year", "year_end", "sex", "age", "width")
_MAY_BE_EMPTY = ("width", "width_days")


def as_table(data: Result) -> xr.Dataset | pd.DataFrame:
    """A Dataset or a DataFrame. A dict holds arrays, Series, or single numbers."""
    if isinstance(data, xr.Dataset | pd.DataFrame):
        return data
    if isinstance(data, xr.DataArray):
        return data.to_dataset(name=data.name if data.name not in (None, *data.coords) else "value")
    if isinstance(data, pd.Series):
        return data.to_frame(data.name if data.name not in (None, *data.index.names) else "value")
    if all(np.ndim(value) == 0 and not isinstance(value, Mapping) for value in data.values()):
        values = [np.asarray(value).item() for value in data.values()]
        labels = pd.Index(list(data), name="measure")
        return pd.DataFrame({"value": pd.Series(values, labels, dtype=object)})
    if any(isinstance(value, xr.DataArray) for value in data.values()):
        return _merged(data)
    return pd.DataFrame(data)


def tidy(table: xr.Dataset | pd.DataFrame, area: str) -> pd.DataFrame:
    """One row an observation, `area` first, and an empty `width` for the open group."""
    if isinstance(table, xr.Dataset):
        frame = long_rows(table, [key for key in KEYS if key in table.coords])
    else:
        frame = table.copy()
        frame.columns = pd.Index([_joined(column) for column in frame.columns])
        frame = _with_index(frame)
    if "area" not in frame:
        frame.insert(0, "area", area)
    if "width" in frame and "age" in frame:
        frame["width"] = pd.to_numeric(frame["width"]).replace(np.inf, np.nan).astype("Int64")
    frame = frame.infer_objects()
    for name in frame.select_dtypes("float"):
        frame[name] = frame[name] + 0.0
    return frame[["area", *(name for name in frame if name != "area")]]


def require_sound(name: str, frame: pd.DataFrame, *, blanks: bool) -> None:
    """Refuse a negative or missing population and, unless `blanks`, any missing number."""
    for column, values in frame.select_dtypes("number").items():
        numbers = values.to_numpy(dtype=float, na_value=np.nan)
        people = column == "population"
        if column in _MAY_BE_EMPTY or (blanks and not people):
            continue
        wrong = ~np.isfinite(numbers) | (people & (numbers < 0))
        if wrong.any():
            row = frame.iloc[int(wrong.argmax())]
            where = listing(f"{key} {row[key]}" for key in KEYS[:-1] if key in frame)
            raise ValueError(
                f"The table '{name}' was not written: `{column}` is {numbers[wrong][0]} at {where} "
                f"({wrong.sum()} of {len(frame)} rows are wrong). Check the inputs for those rows, "
                "or rename a column that is not what its name says."
            )


def _merged(arrays: Mapping[Any, Any]) -> xr.Dataset:
    """Arrays side by side. Ages that start alike and end differently must not share a row."""
    bare = {
        str(key): value.drop_vars(_loose_coords(value))
        if isinstance(value, xr.DataArray)
        else value
        for key, value in arrays.items()
    }
    parts = [xr.Dataset({key: value}) for key, value in bare.items()]
    try:
        merged = xr.merge(parts, join="outer", compat="no_conflicts")
    except xr.MergeError as error:
        raise ValueError("The columns have different age groups: use `align_ages`.") from error
    return merged


def _loose_coords(array: xr.DataArray) -> list[Any]:
    kept = (*array.dims, "width") if "age" in array.dims else array.dims
    return [name for name in array.coords if name not in kept]


def long_rows(table: xr.Dataset, keys: list[str]) -> pd.DataFrame:
    dims = [str(dim) for dim in table.dims]
    order = [*KEYS[:4], *(dim for dim in dims if dim not in KEYS), *KEYS[4:]]
    if not dims:
        table, dims = table.expand_dims("row"), ["row"]
    frame = table.to_dataframe([d for d in (*order, "row") if d in dims][: len(dims)]).reset_index()
    names = [str(name) for name in table.coords if name == "name"]
    return frame[[*(k for k in order if k in dims or k in keys), *names, *table.data_vars]]


def _with_index(frame: pd.DataFrame) -> pd.DataFrame:
    if not has_labels(frame):
        return frame.reset_index(drop=True)
    names = [name or "row" + "_" * at for at, name in enumerate(frame.index.names)]
    repeated = [name for name in names if name in frame]
    return frame.drop(columns=repeated).rename_axis(names).reset_index()


def has_labels(frame: pd.DataFrame) -> bool:
    """Whether the index says anything: row numbers, even sorted or filtered, do not."""
    index = frame.index
    if any(index.names) or not pd.api.types.is_integer_dtype(index):
        return True
    if "year" not in frame and len(index) and 1500 <= index.min() <= index.max() <= 2700:
        return True
    has_keys = any(not pd.api.types.is_float_dtype(dtype) for dtype in frame.dtypes)
    return not (has_keys or index.equals(pd.RangeIndex(len(index))))


def column_path(name: Any) -> tuple:
    return name if isinstance(name, tuple) else (name,)


def _joined(name: Any) -> str:
    return "_".join(str(part) for part in column_path(name) if part != "")


Labelled = TypeVar("Labelled", xr.DataArray, xr.Dataset)


def with_part(table: Labelled, part: Labelled, **label: str) -> Labelled:
    """The table with one more label at the end of a dimension, as in `sex="total"`."""
    ((dim, name),) = label.items()
    return xr.concat([as_text(table, dim), as_text(part.expand_dims({dim: [name]}), dim)], dim)


def as_text(table: Labelled, dim: str) -> Labelled:
    """The table with numpy's text as labels: older xarray cannot join pandas's (its GH-10553)."""
    return table.assign_coords({dim: table[dim].values.tolist()})


def as_columns(tables: Mapping[str, xr.DataArray | pd.Series]) -> pd.DataFrame:
    """Tables on the same labels, each as a column."""
    series = {n: t if isinstance(t, pd.Series) else t.to_series() for n, t in tables.items()}
    return pd.DataFrame(series)


def by_age(**columns: xr.DataArray | pd.Series) -> pd.DataFrame:
    """Tables of one population side by side, indexed by the lower bound of each age group."""
    return as_columns(columns).rename_axis("age")


def in_fives(counts: xr.DataArray | pd.Series, open_age: int = 1000) -> pd.Series:
    """One population's counts in five-year groups; the last is open, from `open_age` at most."""
    series = counts if isinstance(counts, pd.Series) else counts.to_series()
    return series.groupby(lambda age: min(age - age % 5, open_age)).sum().rename_axis("age")
