"""Cohort life tables, commutation columns, and the present values of life contingencies.

Benefits are of 1, interest is a yearly effective rate, and ages are single. Beyond the open age
the force of mortality is constant.
"""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, on_grid
from demo_lib.ages.inputs import COLUMNS, PER_PERSON, columns_of, takes
from demo_lib.errors import InputError, listing, require_choice
from demo_lib.mortality.probabilities import from_age_on

__all__ = [
    "annuity",
    "annuity_deviation",
    "cohort_rates",
    "commutation",
    "insurance",
    "net_premium",
    "pure_endowment",
    "reserves",
]


@takes(mx=PER_PERSON)
def cohort_rates(mx: xr.DataArray, age: int, year: int) -> xr.DataArray:
    """The death rates met by those who turn `age` on 1 January of `year`: a diagonal of `mx`.

    The open group keeps the rate of the year in which the cohort enters it.
    """
    if "year" not in mx.dims:
        raise InputError("A cohort lives through many years. Give the rates by `year`.")
    table, own = mx, single_ages(mx)
    require_ages(own, age)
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
    discount = v ** np.array(single_ages(lx).starts)
    living, dying = lx.values * discount, dx.values * discount * v
    staying = np.exp(-mx.values[..., -1])
    later = living.copy()
    later[..., -1] /= 1 - v * staying
    dying[..., -1] = later[..., -1] * v * (1 - staying)
    columns = {"Dx": living, "Nx": from_age_on(later), "Cx": dying, "Mx": from_age_on(dying)}
    return xr.Dataset({name: (lx.dims, values) for name, values in columns.items()}, lx.coords)


@takes(columns=COLUMNS)
def annuity(
    columns: Any,
    age: int,
    term: int | None = None,
    *,
    deferred: int = 0,
    payments: int = 1,
    fractions: str = "woolhouse",
) -> Any:
    """The value at `age` of 1 a year, paid in advance while alive: (N(x+u) - N(x+u+n)) / D(x).

    It starts after `deferred` years and runs for `term` years, or for life. With several
    `payments` a year, `fractions` of a year follow `woolhouse`'s two-term formula, or are exact for
    deaths that are `uniform` within each year of age.

    >>> import pandas as pd
    >>> from demo_lib.mortality import life_table
    >>> table = life_table(pd.Series(0.05, index=range(60, 64)))
    >>> round(annuity(commutation(table, 0.04), 60, term=1), 6)
    1.0
    """
    require_choice("fractions", fractions, ("woolhouse", "uniform"))
    _require_payments(payments)
    yearly, ends = (_between(columns, name, age, deferred, term) for name in ("Nx", "Dx"))
    if fractions == "woolhouse":
        return yearly - (payments - 1) / (2 * payments) * ends
    times, v = np.arange(payments) / payments, _discount(columns)
    deaths = _between(columns, "Mx", age, deferred, term) / v
    return sum(v**t * (yearly - t * deaths) for t in times) / payments


@takes(columns=COLUMNS)
def insurance(
    columns: Any,
    age: int,
    term: int | None = None,
    *,
    endowment: bool = False,
    benefit: str = "level",
    payments: int = 1,
) -> Any:
    """The value at `age` of 1 paid at the end of the year of death: (M(x) - M(x+n)) / D(x).

    Cover lasts `term` years, or for life. An `endowment` also pays 1 to those who outlive the term.
    Within a term, the `benefit` may be `increasing` (1, 2 ... n) or `decreasing` (n ... 1). With 12
    `payments` it is paid at the end of the month of death, deaths being uniform within the year.
    """
    require_choice("benefit", benefit, ("level", "increasing", "decreasing"))
    _require_payments(payments)
    value = _between(columns, "Mx", age, 0, term)
    if benefit != "level":
        if term is None:
            raise InputError(f"Give a `term` for a benefit that is {benefit}.")
        shorter: Any = sum(_between(columns, "Mx", age, 0, n) for n in range(1, term + 1))
        value = shorter if benefit == "decreasing" else (term + 1) * value - shorter
    if payments > 1:
        value = (
            value * sum(_discount(columns) ** (-k / payments) for k in range(payments)) / payments
        )
    return value + pure_endowment(columns, age, term) if endowment else value


@takes(columns=COLUMNS)
def pure_endowment(columns: Any, age: int, term: int | None) -> Any:
    """The value at `age` of 1 paid after `term` years, if alive: D(x+n) / D(x)."""
    return 1 - _between(columns, "Dx", age, 0, term)


@takes(columns=COLUMNS)
def net_premium(
    columns: Any,
    age: int,
    term: int | None = None,
    *,
    endowment: bool = False,
    paying: int | None = None,
) -> Any:
    """The level yearly premium that buys an `insurance`, paid in advance during the cover, or
    during its first `paying` years.
    """
    if paying is not None and not 1 <= paying <= (term or paying):
        raise InputError(
            f"Premiums are paid for 1 year or more, within the cover, not for {paying}."
        )
    return insurance(columns, age, term, endowment=endowment) / annuity(
        columns, age, paying or term
    )


@takes(columns=COLUMNS)
def reserves(
    columns: Any,
    age: int,
    term: int | None = None,
    *,
    endowment: bool = False,
    paying: int | None = None,
    method: str = "prospective",
) -> Any:
    """The net reserve of a policy in force at each `duration`, just before the premium then due.

    `prospective` is future benefits less future `net_premium`s, and `retrospective` is past
    premiums less past claims, with interest and per survivor. Durations end with the term, or at
    the open age.
    """
    require_choice("method", method, ("prospective", "retrospective"))
    premium = net_premium(columns, age, term, endowment=endowment, paying=paying)
    (living,) = columns_of(columns, "Dx")
    last = min(int(living["age"][-1]) - age, term or 1000)
    when, paid = xr.DataArray(np.arange(last + 1), dims="duration"), paying or term

    def at(name: str, years: Any) -> xr.DataArray:
        return _at(columns, name, age + years) if years is not None else 0 * premium

    stopped = when.clip(max=paid) if paid else when
    if method == "retrospective":
        fund = premium * (at("Nx", 0) - at("Nx", stopped)) - at("Mx", 0) + at("Mx", when)
    else:
        benefits = at("Mx", when) - at("Mx", term) + endowment * at("Dx", term)
        fund = benefits - premium * (at("Nx", stopped) - at("Nx", paid))
    alive = at("Dx", when)
    reserve = (fund / alive.where(alive > 0)).transpose(..., "duration")
    return reserve.assign_coords(duration=when.values).rename("reserve")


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
    require_ages(AgeGrid.of(columns), age)
    fall = _at(columns, name, age + deferred)
    if term is not None:
        fall = fall - _at(columns, name, age + deferred + term)
    return (fall / _at(columns, "Dx", age)).rename("value")


def _at(columns: Any, name: str, age: Any) -> xr.DataArray:
    """A column at any ages. Past the open one, it shrinks each year by v times survival."""
    column, living, later = columns_of(columns, name, "Dx", "Nx")
    shrink = (1 - living / later.where(later > 0)).isel(age=-1, drop=True).fillna(0)
    beyond = np.maximum(age - int(column["age"][-1]), 0)
    return column.sel(age=age - beyond).drop_vars(["age", "width"]) * shrink**beyond


def _discount(columns: Any) -> xr.DataArray:
    """v, which the columns imply, since M = D - (1 - v) N."""
    living, later, dying = (c.isel(age=0, drop=True) for c in columns_of(columns, "Dx", "Nx", "Mx"))
    return 1 - (living - dying) / later


def _require_payments(payments: int) -> None:
    if payments < 1:
        raise InputError(f"There must be 1 or more payments a year, not {payments}.")


def single_ages(table: xr.DataArray) -> AgeGrid:
    grid = AgeGrid.of(table)
    if not grid.is_open or (grid.widths[:-1] != 1).any():
        raise InputError(
            f"Life contingencies need single ages and an open group, not {listing(grid.labels)}. "
            "Use `single_age_rates`."
        )
    return grid


def require_ages(grid: AgeGrid, *ages: int) -> None:
    if outside := sorted(set(ages) - set(grid.starts)):
        raise InputError(
            f"The table runs from age {grid.starts[0]} to {grid.starts[-1]}, without "
            f"{listing(outside)}. Choose another age."
        )
