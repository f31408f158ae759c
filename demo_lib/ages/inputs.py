"""The way into every public function by age: its tables' labels, grids and units are checked here.

A function declares what each argument is, as in `@takes(deaths=COUNTS, population=EXPOSURE)`. Its
body then sees float arrays with age last, widths attached and labels in one order.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import plausibility as check
from demo_lib.ages.frames import is_pandas, like, to_array, to_dataset
from demo_lib.ages.grid import AgeGrid, as_array, has_lost_widths
from demo_lib.errors import InputError, listing, warn

Function = Callable[..., Any]


@dataclass(frozen=True)
class Role:
    """What an argument is.

    form: `ages`, a table by age; `columns`, several of them by name; `labelled`, a number or a
        table on any dimensions; `total`, the same, added up over ages if it has them.
    closed: whether a table without widths ends in a closed group.
    ratio: whether it holds rates, which are worthless if made from different grids.
    exposed: whether these are the people at risk of the function's first table.
    matched: whether its labels must be those of the other tables, and not just include them.
    """

    form: str = "ages"
    checks: tuple[Function, ...] = ()
    closed: bool = False
    ratio: bool = False
    exposed: bool = False
    matched: bool = True

    def but(self, *checks: Function, **changes: Any) -> "Role":
        return replace(self, checks=(*self.checks, *checks), **changes)


BY_AGE = Role()
COUNTS = BY_AGE.but(check.not_negative)
EXPOSURE = COUNTS.but(exposed=True)
BIRTHS, WOMEN = COUNTS.but(closed=True), EXPOSURE.but(closed=True)
RATES = BY_AGE.but(ratio=True)
PER_PERSON = RATES.but(check.per_person)
DEATH_RATES = PER_PERSON.but(check.open_rate_rises)
SCHEDULE = RATES.but(check.ages_of_mothers, closed=True)
FERTILITY = SCHEDULE.but(check.births_per_woman)
COLUMNS, LABELLED, TOTAL = Role("columns"), Role("labelled"), Role("total")
SEX_RATIO = LABELLED.but(check.boys_per_girl)


def takes(**roles: Role) -> Callable[[Function], Function]:
    """Check the arguments named, and return the result in the kind of the first."""
    return lambda function: _checked(function, roles, in_kind=True)


def reads(**roles: Role) -> Callable[[Function], Function]:
    """The same for a function that returns a model, whose parts stay arrays."""
    return lambda function: _checked(function, roles, in_kind=False)


def _checked(function: Function, roles: dict[str, Role], *, in_kind: bool) -> Function:
    signature, first = inspect.signature(function), next(iter(roles))

    @wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        call = signature.bind(*arguments, **options)
        given = call.arguments
        model = given.get(first)
        names = [name for name in roles if given.get(name) is not None]
        known = _labels(*(given[name] for name in names))
        bare = []
        for name in names:
            table = _labelled(name, given[name], roles[name], known)
            if roles[name].form == "ages" and "width" not in table.coords:
                bare += [name] * (not roles[name].closed)
            given[name] = _sound(name, table, roles[name])
            known = _labels(given[name]) | known
        tables = {name: given[name] for name in names if _is_array(given[name])}
        if len(tables) > 1:
            _compare(tables, roles, bare)
            matched = _matched({name: tables[name] for name in tables if roles[name].matched})
            order = _labels(*matched.values())
            given |= {name: _in_order(table, order) for name, table in tables.items()} | matched
        result = function(*call.args, **call.kwargs)
        if roles[first].form == "columns" and not _is_array(model):
            model = _first_column(model)
        return like(result, model, known) if in_kind else result

    return checked


def _is_array(table: Any) -> bool:
    return isinstance(table, xr.DataArray | xr.Dataset)


def _labels(*tables: Any) -> dict[Any, pd.Index]:
    arrays = [table for table in reversed(tables) if _is_array(table)]
    return {dim: array.get_index(dim) for array in arrays for dim in array.dims if dim != "age"}


def _first_column(table: Any) -> Any:
    names = (name[0] if isinstance(name, tuple) else name for name in table)
    name = next(name for name in names if name not in ("age", "width"))
    return (table.set_index("age") if is_pandas(table) and "age" in table else table)[name]


def _labelled(name: str, table: Any, role: Role, known: dict[Any, pd.Index]) -> Any:
    if role.form in ("labelled", "total"):
        if isinstance(table, list | tuple):
            return np.asarray(table, dtype=float)
        return to_array(table, known, by_age=False) if is_pandas(table) else table
    if role.form == "columns":
        return to_dataset(table, known)
    array = to_array(table, known)
    if is_pandas(table) and "age" not in getattr(table, "columns", ()):
        check.not_row_numbers(name, table.index)
    return array


def _sound(name: str, table: Any, role: Role) -> Any:
    if role.form == "total" and "age" in getattr(table, "dims", ()):
        table = table.sum("age", skipna=False)
    if role.form in ("ages", "columns"):
        check.human_ages(name, AgeGrid.of(table))
    if role.form == "ages":
        if has_lost_widths(table):
            check.lost_widths(name, refuse=role.ratio)
        table = as_array(table, closed=role.closed)
    for test in role.checks:
        test(name, table)
    # Fertility spread over a population's ages ends in an open group without births.
    is_spread = role.ratio and role.closed and AgeGrid.of(table).is_open
    return table.isel(age=slice(-1)) if is_spread else table


def _compare(tables: dict[str, Any], roles: dict[str, Role], bare: list[str]) -> None:
    """Doubt tables that cannot describe the same people."""
    for name in bare:
        others = [t for other, t in tables.items() if other != name and roles[other].form == "ages"]
        check.not_a_range(name, AgeGrid.of(tables[name]), [AgeGrid.of(t) for t in others])
    events = next((name for name in tables if not roles[name].exposed), None)
    for name in (name for name in tables if events and roles[name].exposed):
        check.same_people(str(events), tables[str(events)], name, tables[name], roles[name].closed)


def _matched(tables: dict[str, Any]) -> dict[str, Any]:
    """The tables on the labels that they share, in the order of the first that has each."""
    for dim in _labels(*tables.values()):
        own = {name: table.get_index(dim) for name, table in tables.items() if dim in table.dims}
        first, *others = own.values()
        if all(first.equals(other) for other in others):
            continue
        shared = first[np.all([first.isin(other) for other in others], axis=0)]
        odd = sorted({label for labels in own.values() for label in labels} - set(shared), key=str)
        names = " and ".join(f"`{name}`" for name in own)
        if shared.empty or any(labels.has_duplicates for labels in own.values()):
            raise InputError(
                f"{names} cannot be matched by {dim}: they have {listing(odd or shared)}. Give "
                "them the same labels, once each."
            )
        if odd:
            warn(f"{names} do not all have {dim} {listing(odd)}, so the result leaves it out.")
        tables |= {name: tables[name].sel({dim: shared.to_numpy()}) for name in own}
    return tables


def _in_order(table: Any, order: dict[Any, pd.Index]) -> Any:
    """The table with any labels that it has in another order put in this one."""
    for dim, own in _labels(table).items():
        wanted = order.get(dim, own)
        if not own.equals(wanted) and own.is_unique and set(own) == set(wanted):
            table = table.sel({dim: wanted.to_numpy()})
    return table


def columns_of(table: xr.Dataset, *names: str) -> list[xr.DataArray]:
    """The columns that a function needs of a table, each with age last."""
    if absent := [name for name in names if name not in table]:
        raise InputError(
            f"The table has {listing(table)}, and lacks {listing(absent)}. Give it whole, as "
            "`life_table` or `commutation` returns it."
        )
    return [as_array(table[name]) for name in names]
