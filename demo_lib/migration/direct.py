"""Direct measures: growth split in two, and a census's answers on birthplace or past residence."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages.frames import to_array
from demo_lib.errors import InputError, listing, require_choice

UNKNOWN = "unknown"


def natural_and_social_growth(
    births: Any, deaths: Any, population: Any, growth: Any
) -> dict[str, Any]:
    """`natural`, `social` and `total` growth per person per year (San Román 2003, 1.5.1).

    Births and deaths are a year's, and `growth` is the total rate. Social growth is what is left:
    net migration, and every error in the other terms.

    >>> natural_and_social_growth(30, 5, 100, 0.5)
    {'natural': 0.25, 'social': 0.25, 'total': 0.5}
    """
    natural = (births - deaths) / population
    return {"natural": natural, "social": growth - natural, "total": growth}


def between_places(matrix: xr.DataArray) -> xr.DataArray:
    """True where `origin` and `destination` differ."""
    places = {dim: matrix[dim].values for dim in ("origin", "destination")}
    return xr.DataArray(np.not_equal.outer(*places.values()), places)


def as_matrix(people: Any) -> xr.DataArray:
    """People on `origin` and `destination`. A DataFrame's rows are origins by default."""
    if isinstance(people, pd.DataFrame):
        rows = people.T if people.index.name == "destination" else people
        people = to_array(rows.rename_axis(index="origin", columns="destination"), by_age=False)
    if not {"origin", "destination"} <= set(getattr(people, "dims", ())):
        raise InputError("Give people by `origin` and `destination`, as a DataFrame or an array.")
    if not (people >= 0).all():
        raise InputError("The matrix has negative or missing counts. Correct them.")
    return people


def prorate_places(people: xr.DataArray, among: str = "everyone") -> Any:
    """Share out the `unknown` origin and destination of a table of people on those dimensions.

    A destination's people of unknown origin are taken to be like `everyone` who lives there,
    stayers included, or like its `migrants` only. Unknown destinations are treated likewise.
    """
    require_choice("among", among, ("everyone", "migrants"))
    given, people = people, as_matrix(people)
    for dim, other in (("origin", "destination"), ("destination", "origin")):
        if UNKNOWN not in people[dim].values:
            continue
        unknown, known = people.sel({dim: UNKNOWN}, drop=True), people.drop_sel({dim: UNKNOWN})
        weights = known if among == "everyone" else known * between_places(known)
        if UNKNOWN in known[other].values:  # nothing is known of these: they follow the whole
            weights = weights.where(known[other] != UNKNOWN, weights.sum(other))
        total = weights.sum(dim)
        stranded = (unknown > 0) & (total == 0)
        if stranded.any():
            places = people[other].values[stranded.any(set(stranded.dims) - {other}).values]
            raise InputError(
                f"Nobody of {listing(places)} has a known {dim}, so the unknown cannot be "
                "prorated. Add the known rows, or remove the unknown ones."
            )
        people = known + (weights / total.where(total > 0)).fillna(0) * unknown
    if isinstance(given, pd.DataFrame):
        frame = people.transpose("origin", "destination").to_pandas()
        return frame.T if given.index.name == "destination" else frame
    return people


def exchanges(people: xr.DataArray, area: str) -> Any:
    """`immigrants`, `emigrants` and `net` between an area and each other place, along `area`."""
    given, people = people, as_matrix(people)
    places = sorted({*people["origin"].values.tolist(), *people["destination"].values.tolist()})
    if area not in places:
        raise InputError(f"'{area}' is no origin or destination. Choose from {listing(places)}.")
    square = people.reindex(origin=places, destination=places, fill_value=0.0)
    came = square.sel(destination=area, drop=True).rename(origin="area")
    left = square.sel(origin=area, drop=True).rename(destination="area")
    table = xr.Dataset({"immigrants": came, "emigrants": left, "net": came - left})
    table = table.drop_sel(area=area)
    return table.to_dataframe() if isinstance(given, pd.DataFrame) else table
