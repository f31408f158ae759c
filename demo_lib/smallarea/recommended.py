"""The recommended method. docs/methods/small_areas.md tells how its constants were chosen."""

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats
from demo_lib.raking import rake
from demo_lib.smallarea.history import Draft, History, ratio, totals_of
from demo_lib.smallarea.neighbours import neighbour_mean

# The weight of the trend; the rest goes to a constant share of the parent.
TREND_WEIGHT = 0.6
# An area of this many people trusts its own trend and its neighbours' equally.
EVEN_SIZE = 1000.0
# Yearly growth per unit of: the turn in the birth rate, and ln(men / women).
SIGNAL_WEIGHTS = {"births": 0.5, "men": -0.02}
# Limits on a yearly trend, and on the sum of the signals.
FASTEST_TREND, STRONGEST_SIGNAL = 0.15, 0.015
# The weight of a cohort's own share after ten years: at most ages, and at 20-29.
COHORT_WEIGHT, MOBILE_COHORT_WEIGHT = 0.7, 0.3
# How much more of an area's extra growth falls under age 40 than above it.
YOUNG_GROWTH = 0.5

MISSED = "missing count: grows as its neighbours"
ZERO_BASE = "zero base: grows as its neighbours"
CAPPED = "trend beyond 15% a year: capped"


def recommended(history: History, control: xr.DataArray) -> Draft:
    """Totals from a blend of trends and a constant share; ages raked to them and to the control.

    It needs one count. Earlier totals, ages at the launch and neighbours each improve it.
    """
    ahead = np.maximum(control["year"].values + 0.5 - history.times[-1], 0)
    growth, rules = extra_growth(history, ahead)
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


def extra_growth(history: History, ahead: Floats) -> tuple[Floats, dict[str, int]]:
    """The logarithm of each area's growth over its parent's, `ahead` years on, before scaling."""
    parts, rules = _growth(history)
    trend = np.outer(TREND_WEIGHT * parts["trend"], _fading(ahead, 20))
    return trend + np.outer(parts["signals"], _fading(ahead, 10)), rules


def growth_parts(history: History) -> xr.Dataset:
    """The yearly rates behind the recommended totals, by area.

    `own` is the area's trend over its parent's, `nearby` that of its neighbours, and `trend`
    their blend by size. `signals` is what its launch ages add. The area outgrows its parent by
    0.6 `trend` + `signals` a year, before all are scaled to the parent.
    """
    parts, _ = _growth(history)
    return xr.Dataset(
        {name: ("area", rate) for name, rate in parts.items()}, {"area": history.areas}
    )


def _growth(history: History) -> tuple[dict[str, Floats], dict[str, int]]:
    size = history.size
    own, known, rules = _trend(history)
    weights = np.sqrt(size) * known
    typical = ratio(history.of_parent(own * weights), history.of_parent(weights))
    nearby = neighbour_mean(history.areas, history.neighbours, own, weights, typical)
    trust = size / (size + EVEN_SIZE)
    trend = nearby + trust * known * (own - nearby)
    parent = ratio(history.of_parent(own * size * known), history.of_parent(size * known))
    parts = {"own": np.where(known, own, np.nan), "nearby": nearby, "trend": trend}
    parts = {name: rate - parent for name, rate in parts.items()}
    return parts | {"signals": trust * _signals(history)}, rules


def _trend(history: History) -> tuple[Floats, np.ndarray, dict[str, int]]:
    """Mean yearly growth since the counts nearest to 10 and 20 years back, and where it is known.

    A base shorter than ten years says less, so its rate is scaled by the root of its length.
    """
    spans = history.times[-1] - history.times[:-1]
    if not spans.size:
        return np.zeros(len(history.size)), np.zeros(len(history.size), dtype=bool), {}
    chosen = sorted({int(abs(np.log(spans / target)).round(12).argmin()) for target in (10, 20)})
    then, now, spans = history.totals.values[:, chosen], history.size[:, None], spans[chosen]
    usable = (then > 0) & (now > 0)
    rates = np.log(np.where(usable, ratio(now, then), 1.0)) / spans
    mean = ratio((rates * np.sqrt(np.minimum(spans / 10, 1))).sum(axis=1), usable.sum(axis=1))
    known, missed = usable.sum(axis=1) > 0, np.isnan(then).all(axis=1)
    rules = {
        MISSED: int(missed.sum()),
        ZERO_BASE: int((~known & ~missed).sum()),
        CAPPED: int((abs(mean) > FASTEST_TREND).sum()),
    }
    return np.clip(mean, -FASTEST_TREND, FASTEST_TREND), known, rules


def _signals(history: History) -> Floats:
    """Yearly growth over the parent's that the launch ages foretell and the trend does not.

    Births that have lately risen or fallen will go on adding more or fewer people, and a surplus
    or lack of men marks migrants who do not stay where they are.
    """
    size = history.size
    if history.ages is None:
        return np.zeros(len(size))
    people, grid = history.ages.values[:, -1], history.grid
    both, ages = people.sum(axis=1), np.array(grid.starts)
    men, women = people.sum(axis=2).T
    found = {"men": np.log((men + 1) / (women + 1))}
    if {5, 15} <= set(grid.starts):
        older = both @ ((ages >= 5) & (ages < 15)) / 10
        found["births"] = ratio(both @ (ages < 5) / 5 - older, size)
    signal = sum(SIGNAL_WEIGHTS[name] * value for name, value in found.items())
    signal -= ratio(history.of_parent(signal * size), history.of_parent(size))
    return np.clip(signal, -STRONGEST_SIGNAL, STRONGEST_SIGNAL)


def _fading(years: Floats, full: float) -> Floats:
    """Years' worth of a rate that holds for `full` years and then dies away over about ten."""
    return np.minimum(years, full) - 10 * np.expm1(-np.maximum(years - full, 0) / 10)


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
