"""The recommended method. docs/methods/small_areas.md tells how its constants were chosen."""

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, Floats
from demo_lib.raking import rake
from demo_lib.smallarea.blend import extra_growth
from demo_lib.smallarea.blend import growth_parts as growth_parts
from demo_lib.smallarea.history import Draft, History, ratio, totals_of

# The weight of a cohort's own share after ten years: at most ages, and at 20-29.
COHORT_WEIGHT, MOBILE_COHORT_WEIGHT = 0.7, 0.3
# How much more of an area's extra growth falls under age 40 than above it.
YOUNG_GROWTH = 0.5


def recommended(history: History, control: xr.DataArray, weights: pd.Series | None = None) -> Draft:
    """Totals from a blend of trends and a constant share; ages raked to them and to the control.

    It needs one count. Earlier totals, ages at the launch and neighbours each improve it.
    `weights` replace the `learned_weights`.
    """
    ahead = np.maximum(control["year"].values + 0.5 - history.times[-1], 0)
    growth, rules = extra_growth(history, ahead, weights)
    size = history.size[:, None]
    shares = ratio(size * np.exp(growth), history.of_parent(size * np.exp(growth)))
    totals = shares * history.spread(totals_of(control.values))
    if history.ages is None:
        return Draft(totals, rules)
    extra = growth - ratio(history.of_parent(size * growth), history.of_parent(size))
    seed = _age_pattern(history, ahead, extra) * history.spread(control.values)
    years = control["year"].values
    margin = history.label(totals, years).drop_vars("parent")
    return Draft(rake(history.label(seed, years), control, margin, fill=True).values, rules)


def _age_pattern(history: History, ahead: Floats, extra: Floats) -> Floats:
    """Each area's share of each sex and age of its parent, up to a factor for the area and year.

    It lies between the share that the area had of that age at the launch and the share that it
    had of the cohort which will then be that age.
    """
    people, grid = history.by_age().values[:, -1], history.grid
    part = ratio(history.size, history.of_parent(history.size))[:, None, None]

    def departure(counts: Floats) -> Floats:
        return np.log((counts + 0.5) / (history.of_parent(counts) * part + 0.5))

    middle, same_age = grid.midpoints(), departure(people)
    weights = np.where((middle > 20) & (middle < 30), MOBILE_COHORT_WEIGHT, COHORT_WEIGHT)
    young = YOUNG_GROWTH * np.interp(middle, [35, 45], [1, 0])
    pattern = np.empty((len(people), len(ahead), *people.shape[1:]))
    for i, years in enumerate(ahead):
        unborn = np.clip((years - np.array(grid.starts)) / grid.widths, 0, 1)
        weight = weights ** (years / 10) * (1 - unborn)
        cohort = departure(people @ _ageing(grid, years))
        pattern[:, i] = same_age + weight * (cohort - same_age) + young * extra[:, i, None, None]
    return np.exp(pattern, out=pattern) * part[:, None]


def _ageing(grid: AgeGrid, years: float) -> Floats:
    """The part of each age group (rows) that is in each group (columns) `years` later.

    People are spread evenly within a group, and over ten years in the open one.
    """
    starts, widths = np.array(grid.starts) + years, np.nan_to_num(grid.widths, posinf=10.0)
    below = np.clip((np.array(grid.bounds) - starts[:, None]) / widths[:, None], 0, 1)
    return np.diff(below, axis=1)
