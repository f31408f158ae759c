"""The share of adult deaths that is registered, judged from the ages of the living and the dead.

The methods assume that the share is the same at all ages from 5. They work on five-year groups, and
`ages` names the first and the last group used by their lower bounds.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from demo_lib import ties
from demo_lib.ages import AgeGrid, Floats, Table, on_grid, regroup
from demo_lib.ages.inputs import BY_AGE, COUNTS, LABELLED, takes
from demo_lib.errors import InputError, require_choice
from demo_lib.migration import rogers_castro
from demo_lib.mortality.probabilities import USUAL_SLOPE, from_age_on

Ages = tuple[int, int] | str
_LINES = ("sd-ratio", "total-least-squares", "least-squares")
# A fitted range has at least this many groups, and a table must reach this age.
_FEWEST_GROUPS, _LOWEST_OPEN_AGE = 8, 60
_TWO_COUNTS = {"first": COUNTS, "second": COUNTS, "deaths": COUNTS, "migrants": BY_AGE}


@dataclass(frozen=True)
class Balance:
    """A growth balance: the line of `entry_rate` on `death_rate`, each for an age and over.

    completeness: 1 / `slope`. It is relative to the count, or to the mean of the two.
    coverage_ratio: the coverage of the first count over that of the second.
    misfit: the points' root mean square distance from the line, as a share of their mean height.
    """

    completeness: Any
    coverage_ratio: Any
    intercept: Any
    slope: Any
    misfit: Any
    death_rate: Any
    entry_rate: Any


@dataclass(frozen=True)
class Generations:
    """The people that the deaths imply over those counted: `by_age`, and its mean `completeness`.

    `migrants` are the net migrants of the interval that were allowed for.
    """

    completeness: Any
    by_age: Any
    coverage_ratio: Any
    migrants: Any


@takes(population=COUNTS, deaths=COUNTS)
def brass_growth_balance(
    population: Table, deaths: Table, ages: Ages = (5, 65), line: str = "sd-ratio"
) -> Balance:
    """Brass's method for one count and one year's deaths. The `intercept` is the growth rate.

    It assumes a stable, closed population, so falling fertility or migration misleads it.
    """
    (people, died), template = _in_fives(population, deaths)
    x, y = (
        _divide(from_age_on(died), from_age_on(people)),
        _divide(_entries(people, people), from_age_on(people)),
    )
    return _balance(x, y, ages, line, 0.0, template)


@takes(**_TWO_COUNTS)
def growth_balance(
    first: Table,
    second: Table,
    deaths: Table,
    years: float,
    migrants: Table | None = None,
    ages: Ages = (5, 65),
    line: str = "sd-ratio",
) -> Balance:
    """Hill's (1987) generalised growth balance, for two counts `years` apart.

    `deaths` and net `migrants` are totals for the interval. `ages` may be `fitted`: the run of
    eight or more groups from 5 to 75 that lies nearest to its line. `line` is `sd-ratio`,
    `total-least-squares` or `least-squares`.
    """
    counts, template = _interval(first, second, deaths, migrants, years)
    return _balance(*_points(counts, years), ages, line, years, template)


@takes(**_TWO_COUNTS, e_open=LABELLED, delta=LABELLED)
def extinct_generations(
    first: Table,
    second: Table,
    deaths: Table,
    years: float,
    migrants: Table | None = None,
    ages: Ages = (15, 65),
    e_open: Any = None,
    delta: Any = 0.0,
) -> Generations:
    """Bennett and Horiuchi's (1981, 1984) synthetic extinct generations.

    e_open: life expectancy in the open group. Unset, it follows from the corrected death rate of
        the last closed group, rising at the usual pace.
    delta: added to every growth rate, to allow for a change in the coverage of the counts.
    ages: may be `fitted`: the run of eight or more groups from 5 to 75 that varies least.
    """
    counts, template = _interval(first, second, deaths, migrants, years)
    by_age = _generations(counts, years, _beside(e_open, template), _beside(delta, template))
    return _summary(by_age, ages, 1.0, counts[3], template)


@takes(**_TWO_COUNTS, e_open=LABELLED)
def hybrid_completeness(
    first: Table,
    second: Table,
    deaths: Table,
    years: float,
    migrants: Table | None = None,
    ages: Ages = (50, 70),
    e_open: Any = None,
    balance_ages: Ages = (5, 65),
    fit_migration: bool = False,
) -> Generations:
    """Extinct generations after the growth balance has levelled the counts' coverage.

    This is the method of Hill, You and Choi (2009). Its completeness is relative to the second
    count. With `fit_migration`, migrants beyond any given follow Rogers and Castro's standard ages,
    in the number that makes the growth balance straightest.
    """
    counts, template = _interval(first, second, deaths, migrants, years)
    if fit_migration:
        counts[3] = counts[3] + _fitted_migrants(counts, years, balance_ages)
    intercept = _best_line(*_points(counts, years), balance_ages, "sd-ratio")[0]
    ratio = np.exp(intercept * years)
    counts[0] = counts[0] / ratio[..., None]
    by_age = _generations(counts, years, _beside(e_open, template), 0.0)
    return _summary(by_age, ages, ratio, counts[3], template)


def _in_fives(*tables: Any) -> tuple[list[Floats], xr.DataArray]:
    grids = [AgeGrid.of(table) for table in tables]
    grid = AgeGrid.five_year(min(own.starts[-1] for own in grids))
    if grid.starts[-1] < _LOWEST_OPEN_AGE or not all(own.holds(grid) for own in grids):
        raise InputError(
            "Completeness needs five-year groups from age 0 to an open group at "
            f"{_LOWEST_OPEN_AGE} or later. Split wider groups with `graduate`."
        )
    fives = [t.transpose(..., "age") for t in xr.broadcast(*(regroup(t, grid) for t in tables))]
    return [table.values for table in fives], fives[0]


def _interval(
    first: Any, second: Any, deaths: Any, migrants: Any, years: float
) -> tuple[list[Floats], xr.DataArray]:
    if not 0 < years < 100:
        raise InputError(f"`years` cannot be {years}. Give the time between the two counts.")
    return _in_fives(first, second, deaths, 0 * first if migrants is None else migrants)


def _beside(value: Any, template: xr.DataArray) -> Any:
    """A number or an array without ages, in the shape of the template's other dimensions."""
    if not isinstance(value, xr.DataArray):
        return value
    rest = template.isel(age=0, drop=True)
    return value.broadcast_like(rest).transpose(*rest.dims).values


def _divide(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, np.nan)


def _entries(first: Floats, second: Floats) -> Floats:
    """Birthdays a year at each group's lower bound; unknown for the first and the open group."""
    entries = np.full(first.shape, np.nan)
    entries[..., 1:-1] = np.sqrt(first[..., :-2] * second[..., 1:-1]) / 5
    return entries


def _points(counts: list[Floats], years: float) -> tuple[Floats, Floats]:
    first, second, deaths, migrants = counts
    lived = years * np.sqrt(from_age_on(first) * from_age_on(second))
    gained = years * _entries(first, second) - from_age_on(second - first - migrants)
    return _divide(from_age_on(deaths), lived), _divide(gained, lived)


def _ranges(ages: Ages, groups: int) -> list[slice]:
    """The runs of groups to try. The first and the open group are never used."""
    if isinstance(ages, str):
        require_choice("`ages`", ages, ["fitted"])
        end = min(groups - 1, 16)
        return [slice(a, b) for a in range(1, end) for b in range(end, a + _FEWEST_GROUPS - 1, -1)]
    run = slice(max(int(ages[0]) // 5, 1), min(int(ages[1]) // 5 + 1, groups - 1))
    if run.stop - run.start < 2:
        raise InputError(f"The ages {ages} hold under two closed groups. Give a wider range.")
    return [run]


def _least(results: list[tuple[Floats, ...]]) -> tuple[Floats, ...]:
    """For each population, the result whose last member is least."""
    parts = np.array(results)
    best = np.apply_along_axis(lambda misfits: ties.order(misfits)[0], 0, parts[:, -1])
    return tuple(np.take_along_axis(parts, np.asarray(best)[None, None], axis=0)[0])


def _best_line(x: Floats, y: Floats, ages: Ages, line: str) -> tuple[Floats, ...]:
    require_choice("`line`", line, _LINES)
    return _least([_line(x[..., run], y[..., run], line) for run in _ranges(ages, x.shape[-1])])


def _line(x: Floats, y: Floats, line: str) -> tuple[Floats, ...]:
    """Intercept, slope and misfit."""
    dx, dy = (points - points.mean(axis=-1, keepdims=True) for points in (x, y))
    xx, yy, xy = ((a * b).sum(axis=-1) for a, b in ((dx, dx), (dy, dy), (dx, dy)))
    slope = {
        "sd-ratio": np.sqrt(_divide(yy, xx)),
        "total-least-squares": _divide(yy - xx + np.hypot(yy - xx, 2 * xy), 2 * xy),
        "least-squares": _divide(xy, xx),
    }[line]
    distance = np.sqrt(((dy - slope[..., None] * dx) ** 2).mean(axis=-1))
    intercept = y.mean(axis=-1) - slope * x.mean(axis=-1)
    return intercept, slope, _divide(distance, np.abs(y).mean(axis=-1))


def _balance(
    x: Floats, y: Floats, ages: Ages, line: str, years: float, template: xr.DataArray
) -> Balance:
    intercept, slope, misfit = _best_line(x, y, ages, line)
    numbers = (_divide(np.ones(()), slope), np.exp(intercept * years), intercept, slope, misfit)
    return Balance(*(_labelled(values, template) for values in (*numbers, x, y)))


def _fitted_migrants(counts: list[Floats], years: float, ages: Ages) -> Floats:
    """The growth balance with a third term, which each migrant of standard ages would add."""
    x, y = _points(counts, years)
    lived = years * np.sqrt(counts[0] * counts[1])
    standard = lived * rogers_castro(5 * np.arange(x.shape[-1]) + 2.5)
    added = _points([*counts[:3], counts[3] + standard], years)[1] - y
    [run] = _ranges((5, 65) if isinstance(ages, str) else ages, x.shape[-1])
    terms = np.nan_to_num(np.stack([np.ones_like(x), x, -added], axis=-1)[..., run, :])
    return (np.linalg.pinv(terms) @ y[..., run, None])[..., 2, :] * standard


def _generations(counts: list[Floats], years: float, e_open: Any, delta: Any) -> Floats:
    first, second, deaths, migrants = counts
    lived = years * np.sqrt(first * second)
    ratio = _divide(second, first)
    growth = np.log(np.where(ratio > 0, ratio, np.nan)) / years - _divide(migrants, lived)
    growth = growth + np.asarray(delta)[..., None]
    by_age = np.ones(first.shape)
    for _ in range(1 if e_open is not None else 4):  # the death rate must itself be corrected
        rate = _divide(deaths[..., -2], lived[..., -2] * by_age[..., -6:-1].mean(axis=-1))
        bulge = growth[..., -1] * (_expectancy(rate) if e_open is None else e_open)
        reaching = np.zeros(first.shape)
        reaching[..., -1] = deaths[..., -1] * (np.exp(bulge) - bulge**2 / 6)
        for at in range(first.shape[-1] - 2, -1, -1):
            half = np.exp(2.5 * growth[..., at])
            reaching[..., at] = reaching[..., at + 1] * half**2 + deaths[..., at] * half
        by_age = _divide(2.5 * (reaching + np.roll(reaching, -1, axis=-1)), lived)
    by_age[..., -1] = np.nan
    return by_age


def _expectancy(rate: Floats) -> Floats:
    """Years left at the end of a five-year group with this death rate, under Gompertz's law."""
    ahead = np.arange(0.25, 60, 0.5)
    force = np.asarray(rate)[..., None] * np.exp(2.5 * USUAL_SLOPE)
    return np.exp(-force * np.expm1(USUAL_SLOPE * ahead) / USUAL_SLOPE).sum(axis=-1) / 2


def _summary(
    by_age: Floats, ages: Ages, ratio: Any, migrants: Floats, template: xr.DataArray
) -> Generations:
    runs = (by_age[..., run] for run in _ranges(ages, by_age.shape[-1]))
    mean = _least([(run.mean(axis=-1), _divide(run.std(-1), run.mean(-1))) for run in runs])[0]
    parts = (mean, by_age, ratio * np.ones_like(mean), migrants)
    return Generations(*(_labelled(values, template) for values in parts))


def _labelled(values: Floats, template: xr.DataArray) -> xr.DataArray:
    if np.ndim(values) == template.ndim:
        return on_grid(values, template, AgeGrid.of(template)).rename(None)
    return template.isel(age=0, drop=True).copy(data=values).rename(None)
