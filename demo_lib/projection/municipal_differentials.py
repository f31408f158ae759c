"""How a municipality differs from its state: in the growth of each cohort, and in fertility.

Tables are by area, sex and single age, and the state is the sum of the areas.
"""

from typing import Literal

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from demo_lib.ages import SEXES, AgeGrid, Floats, as_array, between
from demo_lib.ages.inputs import BY_AGE, COUNTS, takes
from demo_lib.errors import InputError, listing, require_choice

Decay = Literal["linear", "exponential", "none"]


def by_single_age(table: xr.DataArray, what: str, *leading: str) -> xr.DataArray:
    """The table on (*leading, sex, age) in that order, refusing any other layout."""
    dims = (*leading, "sex", "age")
    if set(table.dims) != set(dims):
        raise InputError(f"{what} is by {listing(table.dims)}. Give it by {listing(dims)}.")
    grid = AgeGrid.of(table)
    if grid != AgeGrid.single(grid.starts[-1]):
        raise InputError(
            f"{what} has the ages {listing(grid.labels, 4)}. Give single ages from 0 to an open "
            "group; `single_ages` makes them."
        )
    if sorted(table["sex"].values) != sorted(SEXES):
        raise InputError(f"{what} needs the sexes {listing(SEXES)}, and no other.")
    if (table.values < 0).any():
        raise InputError(f"{what} holds a negative count. Give counts that are zero or more.")
    ordered = table if tuple(table["sex"].values) == SEXES else table.sel(sex=list(SEXES))
    return as_array(ordered).transpose(*dims)


def same_areas(earlier: xr.DataArray, later: xr.DataArray) -> xr.DataArray:
    """The earlier count in the order of the later one's areas, which must be the same."""
    if odd := sorted(set(later["area"].values.tolist()) ^ set(earlier["area"].values.tolist())):
        raise InputError(
            f"Only one of the counts has {listing(odd)}. Put both on the same boundaries "
            "with `rebuild_past`."
        )
    return earlier.sel(area=later["area"].values)


@takes(state=COUNTS)
def cohort_ratios(state: xr.DataArray) -> xr.DataArray:
    """P(x+1, t+1) / P(x, t) for a population by year and single age, labelled by x and t.

    The open group and the age below it share one ratio, since both end in the open group. The
    ratio of an empty cohort is 1.
    """
    if "year" not in state.dims:
        raise InputError("Cohort ratios need the population by `year`. Give two years or more.")
    state = state.transpose("year", ..., "age")
    before, after = state.values[:-1].copy(), state.values[1:]
    before[..., -2:] = before[..., -2:].sum(axis=-1, keepdims=True)
    after = np.concatenate([after[..., 1:], after[..., -1:]], axis=-1)
    ratios = np.divide(after, before, out=np.ones_like(before), where=before > 0)
    return state.isel(year=slice(-1)).copy(data=ratios).rename("cohort_ratio")


@takes(later=BY_AGE, earlier=BY_AGE.but(matched=False))
def growth_differentials(
    earlier: xr.DataArray,
    later: xr.DataArray,
    gap: int,
    *,
    oldest: int = 85,
    smallest: float = 1.0,
) -> xr.Dataset:
    """Yearly growth of each area's cohorts over the state's, from two counts `gap` years apart.

    `differential` is labelled by the age at which a yearly step starts. A cohort's value belongs
    to the middle of its `gap` steps: x + 2 for five years, and between x + 4 and x + 5 for ten.
    Younger ages take the first cohort's value. Cohorts that reach `oldest` are pooled, and
    their value serves all later ages and the open group.

    A cohort of fewer than `smallest` people in either count, or unknown (NaN) in the earlier,
    grows as the state's does: its value is 1, and `borrowed` marks it.
    """
    later = by_single_age(later, "The later count", "area")
    earlier = by_single_age(earlier, "The earlier count", "area")
    oldest = min(oldest, later.sizes["age"] - 1, earlier.sizes["age"] - 1 + gap)
    if not 0 < gap < oldest:
        raise InputError(f"The counts cannot be {gap} years apart. Give two, five or ten apart.")
    before = _pool_from(same_areas(earlier, later).values, oldest - gap)
    after = _pool_from(later.values, oldest)[..., gap:]
    state_before = np.nansum(before, axis=0)
    state_after = np.where(np.isnan(before), 0, after).sum(axis=0)
    measured = np.minimum(before, after) >= max(smallest, 1e-9)
    ratios = np.divide(
        after * state_before, before * state_after, out=np.ones_like(after), where=measured
    )
    cohort = np.clip(later["age"].values - (gap - 1) / 2, 0, oldest - gap)
    low, high = np.floor(cohort).astype(int), np.ceil(cohort).astype(int)
    differential = (ratios[..., low] * ratios[..., high]) ** (0.5 / gap)
    borrowed = ~(measured[..., low] & measured[..., high])
    return xr.Dataset(
        {"differential": later.copy(data=differential), "borrowed": later.copy(data=borrowed)}
    )


@takes(population=COUNTS)
def fertility_differentials(
    population: xr.DataArray, mothers: tuple[int, int] = (20, 50), smallest: float = 1.0
) -> xr.DataArray:
    """Each area's child-woman ratio over the state's: children 5-9 to women of the ages `mothers`.

    The upper age is excluded. With fewer than `smallest` children or women it is 1.
    """
    if not {"area", "sex"} <= set(population.dims):
        raise InputError("Fertility differentials compare areas. Give people by area and sex.")
    children = between(population, 5, 10).sum("sex")
    women = between(population.sel(sex="female", drop=True), *mothers)
    measured = np.minimum(children, women) >= max(smallest, 1e-9)
    ratio = children / women.where(measured) * women.sum("area") / children.sum("area")
    return ratio.fillna(1.0).rename("fertility_differential")


def decay_weights(steps: ArrayLike, decay: Decay = "linear", half_life: float = 20.0) -> Floats:
    """The part of a differential's distance from 1 that is left after `steps` years.

    Both forms leave half at `half_life`; the linear one then goes on to zero and stays there.

    >>> decay_weights([0, 10, 20, 50]).tolist()
    [1.0, 0.75, 0.5, 0.0]
    """
    require_choice("decay", decay, ("linear", "exponential", "none"))
    if not half_life > 0:
        raise InputError(f"The half-life cannot be {half_life}. Give a positive number of years.")
    halvings = np.asarray(steps, dtype=float) / half_life
    if decay == "none":
        return np.ones_like(halvings)
    return 0.5**halvings if decay == "exponential" else np.maximum(1 - halvings / 2, 0.0)


def _pool_from(values: Floats, age: int) -> Floats:
    return np.add.reduceat(values, np.arange(age + 1), axis=-1)
