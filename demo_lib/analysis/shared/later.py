"""A projection beside what came later: the same date, the same areas and ages, and its error."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, align_ages
from demo_lib.analysis.shared.dates import at_time, census_time, nearest_years
from demo_lib.scoring import percentage_error
from demo_lib.study import Study
from demo_lib.study.arrays import finest_grid, to_array


def later_years(study: Study, kind: str, by: tuple[str, ...] | None = None) -> list[int]:
    """Years after the launch, up to the horizon, with rows for any area or, given `by`, its own."""
    years = study.years_anywhere(kind) if by is None else study.years(kind, by=by)
    return [year for year in years if study.launch < year <= study.horizon]


def on_date_of(
    study: Study, kind: str, year: int, projected: xr.DataArray, mid_year: tuple[int, int]
) -> xr.DataArray:
    """A projection on the day of a census, or at mid-year for a table of any other kind."""
    return at_time(
        projected, census_time(study, year, mid_year) if kind == "census" else year + 0.5
    )


def merge_areas(table: xr.DataArray, merged: Mapping[str, str]) -> xr.DataArray:
    """Add areas up into those that they are merged in; one NaN makes its sum NaN."""
    table = table.drop_vars("parent", errors="ignore").transpose("area", ...)
    positions, codes = pd.factorize(table.indexes["area"].map(merged), sort=True)
    sums = np.zeros((len(codes), *table.shape[1:]))
    np.add.at(sums, positions, table.values)
    return table.isel(area=slice(len(codes))).copy(data=sums).assign_coords(area=codes.to_numpy())


def beside(
    projected: xr.DataArray, observed: xr.DataArray, merged: Mapping[str, str] | None = None
) -> xr.Dataset:
    """`projected`, `observed` and the `error` in per cent, on the areas and ages that both have.

    `merged` maps each area to the one it is scored in, where boundaries changed.
    """
    both = [merge_areas(table, merged) if merged else table for table in (projected, observed)]
    ours, theirs = xr.align(*(align_ages(*both) if "age" in observed.dims else both))
    return xr.Dataset(
        {"projected": ours, "observed": theirs, "error": percentage_error(ours, theirs)}
    )


def official_tables(
    study: Study, areas: Sequence[str], merged: Mapping[str, str], time: float
) -> dict[str, xr.DataArray]:
    """Each `official` projection at the date; NaN for a merged area that it has only a part of."""
    found: dict[str, xr.DataArray] = {}
    for layer in study.layers("official"):
        frame = layer.frame[layer.frame["area"].isin(list(merged))]
        labels = frame["method"].fillna("") if "method" in frame else np.full(len(frame), "")
        for label, rows in frame.groupby(labels):
            years = np.sort(rows["year"].unique())
            if not years[0] <= time <= years[-1] + 1:
                continue
            years = np.array(nearest_years(years, time))
            rows = rows[rows["year"].isin(years)]
            codes = sorted(set(rows["area"]) | set(areas))
            axes: dict[str, object] = {"area": codes, "year": years}
            if "sex" in rows and "age" in rows:
                axes |= {"sex": SEXES, "age": finest_grid([(layer, rows)])}
            table = to_array(rows, "population", axes, prorate=True)
            whole = rows.groupby("area")["year"].nunique().reindex(codes).to_numpy() == len(years)
            table = table.where(xr.DataArray(whole, {"area": codes}))
            name = f"official: {label}" if label else "official"
            name += f" ({len(found) + 1})" * (name in found)
            found[name] = merge_areas(at_time(table, time), merged)
    return found
