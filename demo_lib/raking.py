"""Making a table add up to known totals (prorrateo iterativo), and keeping it so in whole numbers.

A margin is a table of totals on some of the dimensions of the table to adjust. Its age groups may
be wider, and one of its dimensions may be a coordinate that groups the table's rows, such as a
`state` coordinate along `area`. Labels are matched by name, never by position.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from demo_lib.ages import AgeGrid, Floats
from demo_lib.ages.frames import is_pandas, to_array
from demo_lib.ages.inputs import LABELLED, takes
from demo_lib.errors import InputError, listing

__all__ = ["rake", "round_to_totals"]

Positions = NDArray[np.intp]

# Totals this close, relative to their size, differ only by floating-point arithmetic.
_SAME = 1e-9


@dataclass(frozen=True)
class _Margin:
    """Totals with one axis for each of the table's.

    `groups` gives, for each axis, the total that each position of the table adds to, and `labels`
    names those totals; an axis that is summed whole has no labels.
    """

    totals: Floats
    groups: tuple[Positions, ...]
    labels: tuple[list[str], ...]

    def sums(self, values: Floats) -> Floats:
        whole = tuple(axis for axis, size in enumerate(self.totals.shape) if size == 1)
        if self._runs:
            values = np.stack([values[run].sum(axis=0) for run in self._runs])
        values = values.sum(axis=whole, keepdims=True) if whole else values
        return _add_groups(values, self.groups, self.totals.shape)

    def multiply(self, values: Floats, factors: Floats) -> None:
        """Multiply each cell, in place, by the factor of its total."""
        if not self._runs:
            values *= self.spread(factors)
        for run, own in zip(self._runs, factors, strict=False):
            values[run] *= self.spread(own[None])

    @cached_property
    def _runs(self) -> list[slice]:
        """Long runs of the first axis that share a total, as areas in order share their parent.

        Working run by run spares copies of the whole table.
        """
        count = len(self.totals) if self.totals.ndim else 0
        if count < 2 or len(self.groups[0]) < 16 * count or (np.diff(self.groups[0]) < 0).any():
            return []
        bounds = np.searchsorted(self.groups[0], np.arange(count + 1))
        return [slice(start, end) for start, end in pairwise(bounds)]

    def spread(self, values: NDArray) -> NDArray:
        """Give each cell of the table the value of its total; summed axes are left to broadcast."""
        for axis, group in enumerate(self.groups):
            if 1 < values.shape[axis] < group.size:
                values = values.take(group, axis)
        return values

    def name(self, cell: NDArray) -> str:
        parts = [labels[i] for labels, i in zip(self.labels, cell, strict=True) if labels]
        return ", ".join(parts) or "the whole table"


@takes(table=LABELLED)
def rake(
    table: xr.DataArray,
    *margins: xr.DataArray,
    slack: float = 0.0,
    fill: bool = False,
    rounds: int = 2000,
) -> xr.DataArray:
    """Scale a table to each margin in turn until it meets them all (Deming and Stephan, 1940).

    Zeros stay zero and cross-product ratios are kept. Margins must agree on the totals that they
    share; where rounding leaves them up to `slack` apart, the earlier margin wins. An empty part
    of the table with a positive total is refused, unless `fill` gives it the shape of the rest.

    >>> table = xr.DataArray([[1.0, 1], [1, 1]], {"area": ["a", "b"], "sex": ["male", "female"]})
    >>> by_area = xr.DataArray([40, 60], {"area": ["a", "b"]})
    >>> by_sex = xr.DataArray([55, 45], {"sex": ["female", "male"]})
    >>> rake(table, by_area, by_sex).values.round(6).tolist()
    [[18.0, 22.0], [27.0, 33.0]]
    """
    values = _counts(table, "The table").copy()
    targets = _reconcile([_lay_out(table, margin) for margin in margins], slack)
    for target in targets:
        if not target.totals.all():
            values *= target.spread(target.totals > 0)
    for target in targets:
        values = _fill_empty(values, target, fill)
    for _ in range(rounds):
        if max([_scale(values, target) for target in targets], default=0.0) < _SAME:
            break
    if misses := _misses(values, targets):
        raise InputError(
            f"After {rounds} rounds of raking, {misses}. The table's zeros may put the margins "
            "out of reach: use wider groups, or give the empty cells a small value."
        )
    return table.copy(data=values)


@takes(table=LABELLED)
def round_to_totals(table: xr.DataArray, *margins: xr.DataArray) -> xr.DataArray:
    """Round each cell up or down so that a table still meets the one or two margins it meets now.

    A whole total is kept exactly, and a fractional one is itself rounded up or down. Without a
    margin the grand total is kept.

    >>> round_to_totals(xr.DataArray([0.4, 0.35, 0.25, 2.0], dims="area")).values.tolist()
    [1, 0, 0, 2]
    """
    if len(margins) > 2:
        raise InputError("Whole numbers cannot always meet three margins. Give one or two.")
    values = _counts(table, "The table")
    targets = [_lay_out(table, margin) for margin in margins or [table.sum()]]
    if misses := _misses(values, targets, within=0.01):
        raise InputError(f"The table does not meet its margins: {misses}. Rake it first.")
    floors = np.floor(values)
    if len(targets) == 2:
        ups = _controlled_rounding(values, floors, targets)
    else:
        age = table.dims.index("age") if "age" in table.dims else None
        ups = _largest_remainders(values, floors, targets[0], age)
    return table.copy(data=(floors + ups).astype(np.int64))


def _counts(array: xr.DataArray, what: str) -> Floats:
    if not isinstance(array, xr.DataArray):
        raise InputError(f"{what} must be an xarray.DataArray with named dimensions, or pandas.")
    values = np.asarray(array.values, dtype=float)
    if not values.size:
        raise InputError(f"{what} has no cells. Check the labels that it was selected by.")
    if not (values.min() >= 0 and values.max() < np.inf):
        cell = np.argwhere(~(np.isfinite(values) & (values >= 0)))[0]
        where = [f"{d} {array[d].values[i]}" for d, i in zip(array.dims, cell, strict=True)]
        raise InputError(
            f"{what} holds {values[tuple(cell)]:g} at {', '.join(where) or 'its only cell'}. "
            "Give counts that are zero or more."
        )
    return values


def _lay_out(table: xr.DataArray, margin: xr.DataArray) -> _Margin:
    """Put a margin's axes and labels in the order of the table's."""
    if is_pandas(margin):
        margin = to_array(margin, table.indexes, by_age=False)
    totals = _counts(margin, "A margin")
    along: dict[object, str] = {}
    for dim in map(str, margin.dims):
        known = (dim in table.dims or dim in table.coords) and table[dim].ndim == 1
        if not known or along.setdefault(table[dim].dims[0], dim) != dim:
            raise InputError(
                f"A margin is by {dim}, but the table is by {listing(table.dims)}. Give each "
                "margin on those dimensions, or on one coordinate that groups a dimension."
            )
    order = [margin.dims.index(along[dim]) for dim in table.dims if dim in along]
    totals = totals.transpose(order).reshape(
        [margin.sizes.get(along.get(d), 1) for d in table.dims]
    )
    groups, labels = [], []
    for axis, (name, size) in enumerate(table.sizes.items()):
        positions, names = np.zeros(size, dtype=np.intp), list[str]()
        if name in along:
            positions, names = _match(table, margin, along[name])
        if len(names) == size:
            totals, names = totals.take(positions, axis), [names[i] for i in positions.tolist()]
            positions = np.arange(size)
        groups.append(positions)
        labels.append(names)
    return _Margin(totals, tuple(groups), tuple(labels))


def _match(table: xr.DataArray, margin: xr.DataArray, dim: str) -> tuple[Positions, list[str]]:
    """For each of the table's positions along `dim`, the margin's; and the margin's labels."""
    if dim == "age" and "age" in table.coords:
        fine, wide = AgeGrid.of(table), AgeGrid.of(margin)
        if not fine.holds(wide) or (fine.starts[0], fine.end) != (wide.starts[0], wide.end):
            raise InputError(
                f"The table's ages ({fine.labels[0]} to {fine.labels[-1]}) do not add up to a "
                f"margin's ({listing(wide.labels)}). Regroup the margin, or graduate the table."
            )
        positions = np.searchsorted(wide.starts, fine.starts, side="right") - 1
        return positions, [f"age {label}" for label in wide.labels]
    own, given = pd.Index(table[dim].values), pd.Index(margin[dim].values)
    faults = {
        "repeats": given[given.duplicated()],
        "lacks": own.difference(given, sort=False),
        "has a total, but the table no cells, for": given.difference(own, sort=False),
    }
    for verb, odd in faults.items():
        if len(odd):
            raise InputError(f"A margin {verb} {dim} {listing(odd)}. Give one total for each.")
    return given.get_indexer(own), [f"{dim} {label}" for label in given.tolist()]


def _add_groups(values: Floats, groups: tuple[Positions, ...], shape: tuple[int, ...]) -> Floats:
    """Add up, along each axis that is longer than `shape` says, the positions of each group."""
    for axis, group in enumerate(groups):
        if values.shape[axis] > shape[axis]:
            order = np.argsort(group, kind="stable")
            starts = np.searchsorted(group[order], np.arange(shape[axis]))
            values = np.add.reduceat(values.take(order, axis), starts, axis)
    return values


def _reconcile(margins: list[_Margin], slack: float) -> list[_Margin]:
    """Refuse margins that differ by more than `slack` on a total they share; absorb the rest."""
    for i, j in combinations(range(len(margins)), 2):
        first, second = _shared_totals(margins[i], margins[j])
        gaps = abs(first.totals - second.totals)
        cells = np.argwhere(gaps > slack + _SAME * first.totals)
        if len(cells):
            places = (
                f"{first.totals[tuple(cell)]:,.10g} against {second.totals[tuple(cell)]:,.10g} "
                f"for {first.name(cell)}"
                for cell in cells
            )
            raise InputError(
                f"The margins disagree: {listing(places, 3)}. Take both from one source, or "
                "scale one to the other."
            )
        factors = first.totals / np.where(second.totals > 0, second.totals, np.inf)
        for axis, group in enumerate(second.groups):
            factors = factors.take(group, axis)
        margins[j] = replace(margins[j], totals=margins[j].totals * factors)
    return margins


def _shared_totals(first: _Margin, second: _Margin) -> tuple[_Margin, _Margin]:
    """Each margin added up to the finest totals that both determine."""
    blocks = [_blocks(a, b) for a, b in zip(first.groups, second.groups, strict=True)]
    shape = tuple(int(ours.max()) + 1 for ours, _ in blocks)
    labels = []
    for axis, size in enumerate(shape):
        side = int(len(second.labels[axis]) < len(first.labels[axis]))
        names: list[list[str]] = [[] for _ in range(size)]
        for name, block in zip((first, second)[side].labels[axis], blocks[axis][side]):  # noqa: B905
            names[block].append(name)
        labels.append([" + ".join(parts) for parts in names] if size > 1 else [])

    def added(margin: _Margin, side: int) -> _Margin:
        groups = tuple(pair[side] for pair in blocks)
        return _Margin(_add_groups(margin.totals, groups, shape), groups, tuple(labels))

    return added(first, 0), added(second, 1)


def _blocks(first: Positions, second: Positions) -> tuple[Positions, Positions]:
    """The block of each group in two groupings of an axis; groups that overlap share a block."""
    ours = np.arange(first.max() + 1)
    while True:
        theirs = np.full(second.max() + 1, ours.size)
        np.minimum.at(theirs, second, ours[first])
        if (theirs[second] == ours[first]).all():
            numbers = np.unique(ours)
            return np.searchsorted(numbers, ours), np.searchsorted(numbers, theirs)
        np.minimum.at(ours, first, theirs[second])


def _fill_empty(values: Floats, margin: _Margin, fill: bool) -> Floats:
    """Deal with the parts of the table that hold nobody and must hold somebody."""
    empty = (margin.sums(values) == 0) & (margin.totals > 0)
    if not empty.any():
        return values
    if not fill:
        names = [f"({margin.name(cell)})" for cell in np.argwhere(empty)]
        raise InputError(
            f"The table is empty where a margin is not: {listing(names, 4)}. "
            "Scaling cannot fill a zero: give those cells a start, or pass `fill=True`."
        )
    kept = [axis for axis, labels in enumerate(margin.labels) if len(labels) == values.shape[axis]]
    shape = values.mean(axis=tuple(kept), keepdims=True)
    shape = np.where(margin.spread(margin.sums(shape + 0 * values)) > 0, shape, 1.0)
    return np.where(margin.spread(empty), shape, values)


def _scale(values: Floats, margin: _Margin) -> float:
    """Scale `values` in place to a margin; the result is the largest relative change needed."""
    sums = margin.sums(values)
    factors = np.divide(margin.totals, sums, out=np.ones_like(sums), where=sums > 0)
    margin.multiply(values, factors)
    return np.inf if margin.totals[sums == 0].any() else float(abs(factors - 1).max())


def _misses(values: Floats, margins: list[_Margin], within: float = 0.0) -> str:
    """Words for the largest miss of each margin that is not met."""
    misses = []
    for margin in margins:
        sums = margin.sums(values)
        gaps = abs(sums - margin.totals) - 10 * _SAME * margin.totals
        if gaps.max() > within:
            cell = np.unravel_index(gaps.argmax(), gaps.shape)
            name = margin.name(np.array(cell))
            misses.append(f"{name} adds to {sums[cell]:,.8g} and not {margin.totals[cell]:,.8g}")
    return "; ".join(misses)


def _total_of_each_cell(margin: _Margin, shape: tuple[int, ...]) -> Positions:
    numbers = np.arange(margin.totals.size).reshape(margin.totals.shape)
    return np.broadcast_to(margin.spread(numbers), shape)


def _largest_remainders(values: Floats, floors: Floats, margin: _Margin, age: int | None) -> Floats:
    """Which cells to round up: within each total, those with the largest remainders.

    Where each age has its own total, what a row has lost to rounding at younger ages counts as
    remainder too. Otherwise a village with 0.3 persons at every age would be rounded away.
    """
    numbers = _total_of_each_cell(margin, values.shape)
    spare = (np.rint(margin.totals) - margin.sums(floors)).ravel()
    ups = np.zeros_like(values)
    arrays = [values - floors, numbers, ups]
    by_age = age is not None and margin.totals.shape[age] == values.shape[age]
    steps = [np.moveaxis(a[None], age + 1 if by_age and age is not None else 0, 0) for a in arrays]
    owed = np.zeros(steps[0][0].size)
    for step, (remainders, totals) in enumerate(zip(*steps[:2], strict=True)):
        remainder, total = remainders.ravel(), totals.ravel()
        order = np.lexsort((np.where(remainder > 0, (-remainder - owed).round(9), np.inf), total))
        rank = np.empty_like(order)
        rank[order] = np.arange(order.size) - np.searchsorted(total[order], total[order])
        up = rank < spare[total]
        owed += remainder - up
        steps[2][step] = up.reshape(remainders.shape)
    return ups


def _controlled_rounding(values: Floats, floors: Floats, margins: list[_Margin]) -> Floats:
    """Which cells to round up so that two margins hold, with the least change.

    It is a transportation problem, so a solution in whole numbers always exists. If it can be done,
    a total within a quarter of a whole number takes that number.
    """
    from scipy.optimize import LinearConstraint, milp
    from scipy.sparse import csr_array

    remainders = (values - floors).ravel()
    cells = np.arange(remainders.size)
    bounds = (0, np.ceil(remainders))
    for near in (0.25, 0.01):
        constraints = []
        for margin in margins:
            rows = _total_of_each_cell(margin, values.shape).ravel()
            spare = (margin.totals - margin.sums(floors)).ravel()
            spare = np.where(abs(spare - np.rint(spare)) <= near, np.rint(spare), spare)
            matrix = csr_array((np.ones(cells.size), (rows, cells)))
            constraints.append(LinearConstraint(matrix, np.floor(spare), np.ceil(spare)))
        solved = milp(
            (1 - 2 * remainders).round(9), constraints=constraints, integrality=1, bounds=bounds
        )
        if solved.x is not None:
            return np.rint(solved.x).reshape(values.shape)
    raise InputError("No rounding meets both margins. Rake the table to them first.")
