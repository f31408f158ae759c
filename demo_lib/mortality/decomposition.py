"""What each age or cause adds to a difference, the second population less the first."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, Table, as_array, like, regroup
from demo_lib.ages.inputs import COUNTS, DEATH_RATES, PER_PERSON, RATES, takes
from demo_lib.errors import InputError, require_choice
from demo_lib.mortality.life_tables import life_table


@takes(first=RATES, second=RATES, first_population=COUNTS, second_population=COUNTS)
def kitagawa(first: Table, second: Table, first_population: Table, second_population: Table) -> Any:
    """Kitagawa's (1955) two parts of the difference between two crude rates, by age.

    `rates` is the change in each rate at the mean share of people, and `composition` the change in
    each share at the mean rate. An age that one population lacks takes the other's rate.
    """
    grid = _same_ages(first, second)
    before, after = (regroup(people, grid) for people in (first_population, second_population))
    first, second = first.where(before > 0, second), second.where(after > 0, first)
    first, second = (rate.where(before + after > 0, 0.0) for rate in (first, second))
    before, after = (people / people.sum("age", skipna=False) for people in (before, after))
    parts = {"rates": (second - first) * (before + after) / 2}
    return xr.Dataset(parts | {"composition": (after - before) * (first + second) / 2})


@takes(first=DEATH_RATES, second=DEATH_RATES)
def arriaga(
    first: Table, second: Table, sex: str | None = None, *, symmetric: bool = False, **rules: Any
) -> Any:
    """The years that each age group adds to the difference in life expectancy (Arriaga 1984).

    A group adds the years lived in it, and those that its extra survivors live later; the open
    group only the first. `symmetric` is the mean of both directions. `rules` are `life_table`
    options.
    """
    _same_ages(first, second)
    one, two = (life_table(mx, sex, **rules | {"radix": 1.0}) for mx in (first, second))
    years = (_gains(one, two) - _gains(two, one)) / 2 if symmetric else _gains(one, two)
    return as_array(years).rename("years")


@takes(first=PER_PERSON, second=PER_PERSON)
def arriaga_by_cause(
    first: Table, second: Table, sex: str | None = None, *, symmetric: bool = False, **rules: Any
) -> Any:
    """`arriaga`, with each age's years shared among causes as they changed its rate.

    The rates are by `cause`, or have causes as columns, and add up to those of all deaths. Where
    causes change and their sum does not, each is weighed by the slope of life expectancy there.
    """
    dim = (
        "cause"
        if "cause" in first.dims
        else next(iter(set(first.dims) - {"age", "sex", "year"}), None)
    )
    if dim is None or dim not in second.dims:
        raise InputError("Give both tables of rates by `cause`, or with a column for each cause.")
    before, after = (mx.sum(dim, skipna=False) for mx in (first, second))
    years = arriaga(before, after, sex, symmetric=symmetric, **rules)
    # Under `midpoint` no age's a(x) depends on another's rate, so a small change has a sound slope.
    moved = after.where(abs(after - before) > 1e-8, before + 1e-8)
    alone = arriaga(before, moved, sex, symmetric=symmetric, **rules | {"method": "midpoint"})
    own = (second - first) * alone / (moved - before)
    shares = ((first + second) / (before + after).where(before + after > 0)).fillna(
        1 / first.sizes[dim]
    )
    return as_array(own + (years - own.sum(dim, skipna=False)) * shares).rename("years")


def stepwise_replacement(
    function: Callable[[Any], Any], first: Table, second: Table, *, order: str = "both"
) -> Any:
    """What each cell adds to the change in any `function` of a table (Andreev and others 2002).

    Cells are replaced one at a time: all the ages of one column, then of the next. `order` is `up`
    from the first cell, `down` from the last, or `both`. The result is the mean of going from
    `first` to `second` and back, and adds up to the difference. `function` gets tables like
    `first`.
    """
    require_choice("order", order, ("up", "down", "both"))
    value, start, end, back = _flattened(function, first, second)
    cells = np.arange(start.size)

    def replaced(source: Floats, target: Floats, sequence: np.ndarray) -> Floats:
        now, values = source.copy(), [value(source)]
        for cell in sequence:
            now[cell] = target[cell]
            values.append(value(now))
        return np.diff(values)[np.argsort(sequence)]

    sequences = {"up": [cells], "down": [cells[::-1]], "both": [cells, cells[::-1]]}[order]
    ways = [(replaced(start, end, own) - replaced(end, start, own)) / 2 for own in sequences]
    return back(np.mean(ways, axis=0))


def horiuchi(
    function: Callable[[Any], Any], first: Table, second: Table, *, steps: int = 20
) -> Any:
    """The same with all cells changing together, in equal `steps` (Horiuchi and others 2008).

    It needs no order, and adds up to the difference only nearly.
    """
    value, start, end, back = _flattened(function, first, second)
    halves = np.diag((end - start) / (2 * steps))
    points = start + np.outer((np.arange(steps) + 0.5) / steps, end - start)
    return back(np.sum([[value(at + h) - value(at - h) for h in halves] for at in points], axis=0))


def _gains(one: xr.Dataset, two: xr.Dataset) -> xr.DataArray:
    """The change in years lived from each age on, less that from the next age on."""
    onwards = one["lx"] * (two["ex"] - one["ex"])
    return onwards - onwards.shift(age=-1, fill_value=0.0)


def _same_ages(first: xr.DataArray, second: xr.DataArray) -> AgeGrid:
    if AgeGrid.of(first) != AgeGrid.of(second):
        raise InputError(
            "The two tables have different age groups. Regroup their deaths and people, and divide."
        )
    return AgeGrid.of(first)


def _flattened(function: Callable[[Any], Any], first: Table, second: Table) -> tuple[Any, ...]:
    """The function of a flat vector, both tables as such, and the way back to a table."""
    one, two = as_array(first), as_array(second)
    _same_ages(one, two)
    if set(one.dims) != set(two.dims) or any(
        set(one.get_index(dim)) != set(two.get_index(dim)) for dim in one.dims
    ):
        raise InputError("The two tables have different labels. Give both the same columns.")
    two = two.transpose(*one.dims).reindex_like(one)

    def back(cells: Floats) -> Any:
        return like(one.copy(data=cells.reshape(one.shape)), first)

    return lambda cells: float(function(back(cells))), one.values.ravel(), two.values.ravel(), back
