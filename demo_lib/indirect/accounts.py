"""The balancing equation, cohort by cohort, on plain arrays by year, sex and single age.

Populations are those of mid-year, so a step takes half of the events of each of two calendar years.
What a step adds is indexed by the age at its end. The last age is open.
"""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from scipy.ndimage import gaussian_filter1d

from demo_lib.ages import Floats

# Of the infants who die between two mid-years, this share was born after the first.
_NEWBORN_DEATHS = 0.85
# Between these ages a residual passes from migration to errors in the ages of the old.
_MIGRANTS_FADE = (65, 85)
# Gaps that differ by less than the first share are alike. Coverage seldom changes by the second.
_ALIKE, _MOST_COVERAGE = 0.015, 0.12
# Residuals are smoothed over about this many years of age.
_SMOOTHING = 2.5


def natural_step(population: Floats, births: Floats, deaths: Floats) -> Floats:
    """The population a year later without migration, given that year's births and deaths."""
    leaving = deaths / 2
    leaving[..., 0], leaving[..., -1] = _NEWBORN_DEATHS * deaths[..., 0], deaths[..., -1]
    older = population - (deaths - leaving)
    moved = np.concatenate([births[..., None], older[..., :-1]], axis=-1)
    moved[..., -1] += older[..., -1]
    return moved - leaving


def step_means(yearly: Floats) -> Floats:
    return (yearly[:-1] + yearly[1:]) / 2


def residuals(population: Floats, births: Floats, deaths: Floats) -> Floats:
    """What births and deaths leave unexplained in each step."""
    return population[1:] - natural_step(population[:-1], step_means(births), step_means(deaths))


def through_counts(counts: Mapping[int, Floats], births: Floats, deaths: Floats) -> Floats:
    """Populations from the first count to the last; `counts` are keyed by position among the years.

    Each cohort makes up its gap at the next count in equal yearly parts.
    """
    born, died = step_means(births), step_means(deaths)
    people = [counts[0]]
    for start, end in pairwise(sorted(counts)):
        events = born[start:end], died[start:end]
        closed = carried(counts[start], *events, np.zeros(died[start:end].shape))
        added = _along_cohorts(counts[end] - closed[-1], counts[start], end - start)
        people += [*np.maximum(carried(counts[start], *events, added)[:-1], 0), counts[end]]
    return np.array(people)


def carried(population: Floats, births: Floats, deaths: Floats, added: Floats) -> Floats:
    """The population after each step, given the steps' own births, deaths and additions."""
    people = [population]
    for born, died, more in zip(births, deaths, added, strict=True):
        people.append(natural_step(people[-1], born, died) + more)
    return np.array(people[1:]).reshape(-1, *population.shape)


def _along_cohorts(gap: Floats, first: Floats, years: int) -> Floats:
    """The open group's gap is shared among the cohorts that enter it, by their first size."""
    oldest = gap.shape[-1] - 1
    entering = np.pad(first, [(0, 0), (years, 0)])[..., oldest:] + 1e-9
    shares = entering / entering.sum(axis=-1, keepdims=True)
    by_cohort = np.concatenate([gap[..., :-1], gap[..., -1:] * shares], axis=-1)
    yearly = by_cohort / np.minimum(np.arange(by_cohort.shape[-1]) + 1, years)
    added = np.array([yearly[..., left : left + oldest + 1] for left in range(years - 1, -1, -1)])
    for step, left in enumerate(range(years - 1, -1, -1)):
        added[step, ..., -1] = yearly[..., left + oldest :].sum(axis=-1)
    return added


def coverage_change(residual: Floats, population: Floats) -> float:
    """The share by which the later of two counts is the more complete; NaN if migration hides it.

    Coverage changes all ages alike, whereas migrants are young. So it is what the residuals of
    cohorts aged 10-24, 25-39, 40-54 and 55-69 have in common, if they agree.
    """
    totals = (
        np.add.reduceat(t.sum(axis=(0, 1))[:70], [10, 25, 40, 55]) for t in (residual, population)
    )
    gaps = next(totals) / np.maximum(next(totals), 1e-9) * len(residual)
    common = float(np.median(gaps))
    alike = np.ptp(gaps) < max(_ALIKE, abs(common) / 3) and abs(common) < _MOST_COVERAGE
    return common if alike else np.nan


def plausible_migrants(residual: Floats) -> Floats:
    """The part of a residual that is smooth by age, and not of the very old."""
    ages = np.arange(residual.shape[-1])
    young = np.interp(ages, np.minimum(_MIGRANTS_FADE, [ages[-1] - 5, ages[-1]]), [1, 0])
    return gaussian_filter1d(residual * young, _SMOOTHING, axis=-1, mode="reflect")
