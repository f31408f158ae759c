"""A projection beside what came later: the same date, the same areas and ages, and its error."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import align_ages
from demo_lib.analysis.shared.dates import at_time, census_time
from demo_lib.scoring import percentage_error
from demo_lib.study import Study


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
