"""What a table by age must be, and what it usually is. `inputs` applies these on the way in."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages.grid import AgeGrid, ages_where
from demo_lib.errors import InputError, listing, warn

# Fitted curves are carried well beyond the oldest person; codes for unknown ages lie further out.
_OLDEST = 500
# A table of groups has no more rows than this.
_MOST_GROUPS = 28
_YOUNGEST_MOTHER, _MOST_CHILDREN = 8, 15
# The open group's rate exceeds the one before it by about 0.07 or more, at any level of mortality.
_LEAST_RISE = 0.03
# Years of life expectancy that a low open rate must add before it is worth a warning.
_NOTICEABLE = 0.2


def human_ages(name: str, grid: AgeGrid) -> None:
    if grid.starts[0] < 0 or grid.starts[-1] > _OLDEST:
        odd = [age for age in grid.starts if not 0 <= age <= _OLDEST]
        raise InputError(
            f"`{name}` has the ages {listing(odd)}. Index it by age in years; if these are codes "
            "for unknown ages, share those people out with `prorate`."
        )
    if len(grid.starts) > 3 and grid.starts[-1] in (98, 99):
        before, gap = np.diff(grid.starts[-3:])
        if gap != before:
            warn(
                f"The last age of `{name}`, {grid.starts[-1]}, looks like a code for unknown ages. "
                "If it is, share those people out with `prorate`."
            )


def not_row_numbers(name: str, index: pd.Index) -> None:
    default = isinstance(index, pd.RangeIndex) and index.name is None
    if default and len(index) <= _MOST_GROUPS and index.equals(pd.RangeIndex(len(index))):
        warn(
            f"`{name}` is indexed 0 to {len(index) - 1}, which are taken as single ages. If they "
            "are row numbers, index it by age; if they are ages, name the index `age`."
        )


def lost_widths(name: str, *, refuse: bool) -> None:
    if refuse:
        raise InputError(
            "These rates have lost their `width`, as happens when tables with different age "
            "groups are divided. Use `rates(events, population)`, which regroups them first."
        )
    warn(
        f"`{name}` has lost its `width`, as happens when tables with different age groups are "
        "combined, and then it lacks some people. Use `align_ages` first."
    )


def not_negative(_name: str, counts: xr.DataArray) -> None:
    if (counts.values < 0).any():
        raise InputError(
            f"Counts are negative at ages {ages_where(counts < 0)}. Correct them; for net "
            "migration, treat arrivals and departures separately."
        )


def not_rates(name: str, counts: xr.DataArray) -> None:
    """Only the library's own names for rates can tell them from counts."""
    if counts.name in ("mx", "qx", "fx", "ex", "ax", "lx", "Tx", "rate", "survival"):
        warn(
            f"`{name}` holds `{counts.name}`, which cannot be added over ages. Regroup the events "
            "and the people, and then divide."
        )


def per_person(name: str, rates: xr.DataArray) -> None:
    """Small populations have the odd rate above 1, and only among the old do they have many."""
    young = rates.values[..., : np.searchsorted(rates.get_index("age"), 90)]
    if young.size and young.max() > 1 and ((young > 1).mean(axis=-1) > 0.25).any():
        warn(f"`{name}` is above 1 at many ages. Divide rates per thousand by 1,000.")


def open_rate_rises(_name: str, mx: xr.DataArray) -> None:
    """Doubt an open rate so low that it lengthens life. One held level on purpose passes."""
    grid = AgeGrid.of(mx)
    if not grid.is_open or len(grid.starts) < 2:
        return
    values = mx.values.reshape(-1, len(grid.starts))
    recent = min(int(np.searchsorted(grid.starts, grid.starts[-1] - 5)), len(grid.starts) - 2)
    least, last = values[:, recent:-1].mean(axis=1) + _LEAST_RISE, values[:, -1]
    low = (last > 0) & (last < least) & (last != values[:, -2])
    reaching = np.exp(-(np.nan_to_num(values[low, :-1]) * grid.widths[:-1]).sum(axis=1))
    if (reaching * (1 / last[low] - 1 / least[low]) > _NOTICEABLE).any():
        warn(
            f"The death rate at {grid.labels[-1]} is too low beside the ages before it, which "
            "overstates life expectancy. Check that its deaths and its people cover all older "
            "ages, or replace it by Kannisto's curve."
        )


def ages_of_mothers(name: str, fx: xr.DataArray) -> None:
    grid = AgeGrid.of(fx)
    births = fx.values[..., -1] if grid.is_open else 0
    if np.any(births) or not (fx.values >= 0).all():
        raise InputError(
            "Fertility rates must be 0 or more, in closed age groups. Give the last group a "
            "width, or compute the rates with `fertility_rates`."
        )
    if fx.values[..., np.array(grid.bounds[1:]) <= _YOUNGEST_MOTHER].any():
        raise InputError(
            f"`{name}` has births to mothers aged {grid.labels[0]}. Index it by the lower bound "
            "of each age group: 15, 20, 25 ..."
        )


def births_per_woman(name: str, fx: xr.DataArray) -> None:
    widths = np.nan_to_num(AgeGrid.of(fx).widths, posinf=0)
    if ((fx.values * widths).sum(axis=-1) > _MOST_CHILDREN).any():
        warn(
            f"`{name}` adds up to more than {_MOST_CHILDREN} children per woman. Give births per "
            "woman: divide rates per thousand by 1,000."
        )


def boys_per_girl(name: str, ratio: Any) -> None:
    if not np.all((np.asarray(ratio) >= 0) & (np.asarray(ratio) <= 3)):
        raise InputError(
            f"`{name}` cannot be {np.max(np.asarray(ratio)):g}. Give boys born per girl, such as "
            "1.05: divide a ratio per hundred by 100."
        )


def not_a_range(name: str, grid: AgeGrid, others: Sequence[AgeGrid]) -> None:
    """Doubt a table without widths inside another's ages: its last group may be closed."""
    if any(o.starts[0] < grid.starts[0] and grid.starts[-1] < o.starts[-1] for o in others):
        warn(
            f"`{name}` has no widths, so its last group is taken as {grid.labels[-1]}. If it is a "
            "range of ages, cut the other table to the same range."
        )


def same_people(
    events_name: str, events: xr.DataArray, name: str, people: xr.DataArray, mothers: bool
) -> None:
    """Events must be as detailed as the people at risk. The sex of a birth is not its mother's."""
    for dim in ("area", "year", "sex"):
        if people.sizes.get(dim, 1) > 1 and dim not in events.dims:
            fault = f"`{name}` is by {dim} and `{events_name}` is not, so each {dim} would get all."
            if dim != "year":
                raise InputError(f"{fault} Give both by {dim}, or select or add up `{name}`.")
            warn(f"{fault} Select the same year in both.")
        elif dim == "sex" and mothers:
            continue
        elif events.sizes.get(dim, 1) > 1 and dim not in people.dims:
            warn(f"`{events_name}` is by {dim} and `{name}` is not. Give both by {dim}.")
        elif all(dim in table.coords and not table[dim].ndim for table in (events, people)):
            ours, theirs = events[dim].item(), people[dim].item()
            if ours != theirs:
                warn(f"`{events_name}` is of {dim} {ours} and `{name}` of {theirs}. Check both.")
