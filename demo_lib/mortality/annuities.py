"""Cohort life tables, commutation columns, and the present values of life contingencies.

Benefits are of 1, interest is a yearly effective rate, and ages are single. Beyond the open age
the force of mortality is constant.
"""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, on_grid
from demo_lib.ages.inputs import COLUMNS, PER_PERSON, columns_of, takes
from demo_lib.errors import InputError, listing

__all__ = [
    "annuity",
    "annuity_deviation",
    "cohort_rates",
    "commutation",
    "insurance",
    "net_premium",
]


@takes(mx=PER_PERSON)
def cohort_rates(mx: xr.DataArray, age: int, year: int) -> xr.DataArray:
    """The death rates met by those who turn `age` on 1 January of `year`: a diagonal of `mx`.

    The open group keeps the rate of the year in which the cohort enters it.
    """
    if "year" not in mx.dims:
        raise InputError("A cohort lives through many years. Give the rates by `year`.")
    table, own = mx, _single_ages(mx)
    _require_ages(own, age)
    grid = AgeGrid(tuple(range(age, own.starts[-1] + 1)))
    years = year + np.arange(len(grid.starts))
    if lacking := sorted(set(years.tolist()) - set(table["year"].values.tolist())):
        raise InputError(
            f"A cohort aged {age} in {year} needs death rates up to {years[-1]}, and "
            f"{listing(lacking, 3)} are missing. Forecast further ahead."
        )
    rows = table.get_index("year").get_indexer(years)
    values = table.transpose(..., "year", "age").values[
        ..., rows, years - year + age - own.starts[0]
    ]
    return on_grid(values, table.isel(year=0, drop=True), grid)


@takes(table=COLUMNS)
def commutation(table: Any, interest: float) -> Any:
    """The columns Dx, Nx, Cx and Mx of a life table, as a Dataset, or a DataFrame for one.

    Dx = v^x lx and Cx = v^(x+1) dx; Nx and Mx add them up from x on. At the open age, Nx, Cx and
    Mx hold all later ages too.
    """
    if not 0 <= interest < 1:
        raise InputError(f"Give interest as a fraction from 0, such as 0.035, not {interest:g}.")
    lx, dx, mx = columns_of(table, "lx", "dx", "mx")
    v = 1 / (1 + interest)
    discount = v ** np.array(_single_ages(lx).starts)
    living, dying = lx.values * discount, dx.values * discount * v
    staying = np.exp(-mx.values[..., -1])
    later = living.copy()
    later[..., -1] /= 1 - v * staying
    dying[..., -1] = later[..., -1] * v * (1 - staying)
    columns = {"Dx": living, "Nx": _from_age_on(later), "Cx": dying, "Mx": _from_age_on(dying)}
    return xr.Dataset({name: (lx.dims, values) for name, values in columns.items()}, lx.coords)


@takes(columns=COLUMNS)
def annuity(
    columns: Any, age: int, term: int | None = None, *, deferred: int = 0, payments: int = 1
) -> Any:
    """The value at `age` of 1 a year, paid in advance while alive: (N(x+u) - N(x+u+n)) / D(x).

    It starts after `deferred` years and runs for `term` years, or for life. With several
    `payments` a year it uses Woolhouse's two-term formula.

    >>> import pandas as pd
    >>> from demo_lib.mortality import life_table
    >>> table = life_table(pd.Series(0.05, index=range(60, 64)))
    >>> round(annuity(commutation(table, 0.04), 60, term=1), 6)
    1.0
    """
    if payments < 1:
        raise InputError(f"There must be 1 or more payments a year, not {payments}.")
    yearly, ends = (_between(columns, name, age, deferred, term) for name in ("Nx", "Dx"))
    return yearly - (payments - 1) / (2 * payments) * ends


@takes(columns=COLUMNS)
def insurance(columns: Any, age: int, term: int | None = None, *, endowment: bool = False) -> Any:
    """The value at `age` of 1 paid at the end of the year of death: (M(x) - M(x+n)) / D(x).

    Cover lasts `term` years, or for life. An `endowment` also pays those who outlive the term.
    """
    value = _between(columns, "Mx", age, 0, term)
    if endowment:
        value = value + 1 - _between(columns, "Dx", age, 0, term)
    return value


@takes(columns=COLUMNS)
def net_premium(columns: Any, age: int, term: int | None = None, *, endowment: bool = False) -> Any:
    """The level yearly premium, paid in advance during the cover, that buys an `insurance`."""
    return insurance(columns, age, term, endowment=endowment) / annuity(columns, age, term)


@takes(table=COLUMNS)
def annuity_deviation(table: Any, interest: float, age: int) -> Any:
    """The standard deviation of what one whole-life annuity costs, at a known mortality.

    It is the root of (²A - A²) / d², where ²A is the insurance at double the force of interest.
    """
    if not 0 < interest < 0.4:
        raise InputError(f"Give interest above 0 and below 0.4, such as 0.035, not {interest:g}.")
    once, twice = (
        insurance(commutation(table, i), age) for i in (interest, (1 + interest) ** 2 - 1)
    )
    return np.maximum(twice - once**2, 0) ** 0.5 * (1 + interest) / interest


def _between(columns: Any, name: str, age: int, deferred: int, term: int | None) -> xr.DataArray:
    """A column's fall over the term, per unit of Dx at `age`."""
    if deferred < 0 or (term is not None and term < 1):
        raise InputError(
            f"Give a term of 1 or more and a deferment from 0, not {term}, {deferred}."
        )
    column, living, later = columns_of(columns, name, "Dx", "Nx")
    grid = AgeGrid.of(column)
    _require_ages(grid, age)
    # Past the open age every column shrinks by the same factor each year: v times survival.
    shrink = (1 - living / later.where(later > 0)).isel(age=-1, drop=True).fillna(0)

    def at(exact: int) -> xr.DataArray:
        beyond = max(exact - grid.starts[-1], 0)
        return column.sel(age=exact - beyond, drop=True) * shrink**beyond

    fall = at(age + deferred) - (0.0 if term is None else at(age + deferred + term))
    return (fall / living.sel(age=age, drop=True)).rename("value")


def _from_age_on(values: Floats) -> Floats:
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def _single_ages(table: xr.DataArray) -> AgeGrid:
    grid = AgeGrid.of(table)
    if not grid.is_open or (grid.widths[:-1] != 1).any():
        raise InputError(
            f"Life contingencies need single ages and an open group, not {listing(grid.labels)}. "
            "Use `single_age_rates`."
        )
    return grid


def _require_ages(grid: AgeGrid, *ages: int) -> None:
    if outside := sorted(set(ages) - set(grid.starts)):
        raise InputError(
            f"The table runs from age {grid.starts[0]} to {grid.starts[-1]}, without "
            f"{listing(outside)}. Choose another age."
        )
