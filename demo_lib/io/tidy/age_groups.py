"""Making age groups whole: widths for bare ages, the open group, subtotals and overlaps."""

from itertools import pairwise
from typing import Any

import numpy as np

from demo_lib.io.containers.grid import Labels, Mask, combine
from demo_lib.io.labels.parsers import OPEN_ENDED, Age
from demo_lib.io.labels.words import UNKNOWN
from demo_lib.io.log import Log
from demo_lib.io.tidy.cells import Cells
from demo_lib.io.tidy.totals import compare

_OPEN_FROM = 65


def settle_widths(cells: Cells, log: Log, *, open_last: bool) -> None:
    """Give bare numbers their widths, and read 0-5, 5-10 and `over 64` by their neighbours."""
    ages = cells.keys["age"]
    known = [age for age in ages.values if isinstance(age, Age)]
    settled = _settled(known, open_last)
    cells.keys["age"] = ages.map(lambda age: settled.get(age, age))
    if any(age.width == 0 for age in known):
        _regrid_grouped_years(cells, ages, open_last)
    for before, after in settled.items():
        if before.width == 0 and (after.width or 0) > 1:
            log.note("each age taken as the lower bound of a group that runs to the next")
        if after.width is None and before.width is not None:
            log.note(f"the last age, {before}, taken as {after}")


def _regrid_grouped_years(cells: Cells, ages: Labels, open_last: bool) -> None:
    """A year whose bare ages run 0, 5, 10 has its own grid, whatever the other years have."""
    years, count = cells.keys["year"], len(ages.values)
    present = np.bincount(years.codes * count + ages.codes, minlength=len(years.values) * count)
    grids = {}
    for year, row in zip(years.values, present.reshape(-1, count), strict=True):
        own = [ages.values[at] for at in np.flatnonzero(row) if isinstance(ages.values[at], Age)]
        if len(own) > 6 and _is_five_yearly(own):
            grids[year] = _settled(own, open_last)
    if grids:
        rows = combine([years, ages, cells.keys["age"]])
        cells.keys["age"] = rows.map(lambda row: grids.get(row[0], {}).get(row[1], row[2]))


def _is_five_yearly(ages: list[Age]) -> bool:
    lowers = sorted({age.lower for age in ages if age.lower >= 5})
    return len(lowers) > 1 and lowers[0] % 5 == 0 and set(np.diff(lowers)) == {5}


def _settled(ages: list[Age], open_last: bool) -> dict[Age, Age]:
    ranges = sorted(age for age in ages if age.width and age.width > 1)
    lowers = sorted({age.lower for age in ages})
    settled = {age: age for age in ages} | _bare_widths(ages, lowers, bool(ranges))
    if len(ranges) > 2 and all(one.upper - 1 == other.lower for one, other in pairwise(ranges)):
        settled |= {age: Age(age.lower, int(age.upper) - age.lower - 1) for age in ranges}
    ends = {settled[age].upper for age in ranges}
    for age in ages:
        if age.width is None and age.lower + 1 in ends and age.lower not in ends:
            settled[age] = Age(age.lower + 1, None)
        if open_last and age.lower == lowers[-1] and age == Age(85, 5):
            settled[age] = Age(age.lower, None)
    return settled


def _bare_widths(ages: list[Age], lowers: list[int], beside_ranges: bool) -> dict[Age, Age]:
    """Bare numbers are single ages, unless they run 0, 1, 5, 10 as lower bounds do."""
    young, old = {x for x in lowers if x < 5}, [x for x in lowers if x >= 5]
    like_bounds = (young <= {0, 1} or len(young) == 5) and all(x % 5 == 0 for x in old)
    grouped = like_bounds and old and len(lowers) > 1 and not beside_ranges
    steps = np.diff(lowers).tolist() if grouped else [1] * len(lowers)
    widths: dict[int, int | None] = dict(zip(lowers, [*steps, *steps[-1:]], strict=False))
    if lowers and lowers[-1] >= _OPEN_FROM:
        widths[lowers[-1]] = None
    return {age: Age(age.lower, widths[age.lower]) for age in ages if age.width == 0}


def drop_subtotals(cells: Cells, log: Log, *, additive: bool, strict: bool, slack: float) -> None:
    """Set aside a group that finer ones fill, after checking it. Any other overlap is a fault.

    With `strict`, as for a tidy table, a group that disagrees with its parts is an overlap too.
    """
    known = sorted(
        (a for a in cells.keys["age"].values if isinstance(a, Age)),
        key=lambda a: (a.upper - a.lower, -a.lower),
    )
    by_start = sorted(known, key=lambda age: age.lower)
    if all(one.upper <= other.lower for one, other in pairwise(by_start)):
        return
    ages = cells.keys["age"]
    ids, count = cells.groups("age")
    lower = ages.numbers(lambda age: age.lower if isinstance(age, Age) else np.nan)
    upper = ages.numbers(lambda age: min(age.upper, 1000) if isinstance(age, Age) else np.nan)
    kept = np.ones(len(cells), dtype=bool)
    for group in known:
        if not any(
            group.lower <= age.lower and age.upper <= group.upper and age != group for age in known
        ):
            continue
        own, end = _is(ages, group), min(group.upper, 1000)
        inside = kept & ~own & (lower >= group.lower) & (upper <= end)
        covered = np.bincount(ids[inside], (upper - lower)[inside], count)[ids]
        sums = np.bincount(ids[inside], cells.values[inside], count)[ids]
        agrees = ~(abs(sums - cells.values) > slack) & additive
        subtotal = own & (covered > 0) & (agrees | ((covered == end - group.lower) & (not strict)))
        if additive:
            compare(cells, np.flatnonzero(subtotal), sums[subtotal], log, slack)
        kept &= ~subtotal
    log.aside("subtotals by age", (~kept).sum())
    _name_overlaps(cells, kept & ~np.isnan(lower), ids, lower, upper, log)
    cells.keep(kept)


def _is(ages: Labels, group: Age) -> Mask:
    return ages.where(lambda age: age == group)


def _name_overlaps(cells: Cells, kept: Mask, ids: Any, lower: Any, upper: Any, log: Log) -> None:
    order = np.flatnonzero(kept & ~cells.blank)
    order = order[np.lexsort((upper[order], lower[order], ids[order]))]
    first, second = order[:-1], order[1:]
    clash = (ids[first] == ids[second]) & (upper[first] > lower[second])
    first, second, ages = first[clash], second[clash], cells.keys["age"]
    log.row_faults(
        cells.rows[first],
        lambda n: (
            f"ages {ages[first[n]]} overlap ages {ages[second[n]]} in row "
            f"{cells.rows[second[n]] + 1} ({cells.describe(first[n], 'age')}). Correct the age or "
            "the width, or remove one of them."
        ),
    )


def settle_mothers(cells: Cells, log: Log) -> None:
    """Among mothers' ages, 98 and 99 are codes for unknown unless the ages run up to them."""
    ages = cells.keys["age"]
    lowers = {age.lower for age in ages.values if isinstance(age, Age)}
    if lowers & {98, 99} and not lowers & set(range(80, 98)):
        coded = {Age(age, width) for age in (98, 99) for width in (0, 1)}
        cells.keys["age"] = ages.map(lambda age: UNKNOWN if age in coded else age)
        log.note("a mother's age of 98 or 99 taken as unknown")


def open_the_oldest(cells: Cells, least: int) -> None:
    """No record is older than the oldest, so a single age of `least` or more is the open group."""
    ages = cells.keys["age"]
    known = [age for age in ages.values if isinstance(age, Age)]
    last = Age(max([least, *(age.lower for age in known)]), 1)
    if all(age.width for age in known):
        cells.keys["age"] = ages.map(lambda age: Age(age.lower, None) if age == last else age)


def settle_open_groups(cells: Cells, log: Log) -> None:
    """Where places or years close their ages differently, each keeps the groups that it has.

    A cell with no figure goes if its ages lie in a group that has one, or the other way round.
    """
    ages = cells.keys["age"]
    known = sorted((age for age in ages.values if isinstance(age, Age)), key=lambda age: age.lower)
    nested = any(one.upper > other.lower for one, other in pairwise(known))
    empty = np.isnan(cells.values) | cells.blank
    if OPEN_ENDED not in known and not (nested and empty.any()):
        return
    ids, count = cells.groups("age")
    lower = ages.numbers(lambda age: age.lower if isinstance(age, Age) else np.nan)
    upper = ages.numbers(lambda age: min(age.upper, 1000) if isinstance(age, Age) else np.nan)
    if (unbounded := _is(ages, OPEN_ENDED)).any():
        ends, closed = np.zeros(count), ~empty & (upper < 1000)
        np.maximum.at(ends, ids[closed], upper[closed])
        lower[unbounded] = np.where(ends[ids] > 0, ends[ids], upper[upper < 1000].max(initial=0))[
            unbounded
        ]
        for start in np.unique(lower[unbounded]):
            ages = ages.put(unbounded & (lower == start), Age(int(start), None))
        cells.keys["age"] = ages
    covered = np.zeros(len(cells), dtype=bool)
    for group in (age for age in ages.take(empty).used().values if isinstance(age, Age)):
        overlaps = ~empty & ~_is(ages, group) & (lower < group.upper) & (upper > group.lower)
        covered |= empty & _is(ages, group) & (np.bincount(ids, overlaps, count) > 0)[ids]
    log.aside("empty cells of ages that other groups hold", covered.sum())
    cells.keep(~covered)
