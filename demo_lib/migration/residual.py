"""Net migration as what survival leaves unexplained between two counts of a population."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, align_ages, as_array, on_grid, regroup
from demo_lib.ages.inputs import BY_AGE, COLUMNS, COUNTS, LABELLED, columns_of, takes
from demo_lib.census import graduate
from demo_lib.errors import InputError, warn
from demo_lib.mortality import life_table, survival_ratios
from demo_lib.mortality.life_tables import single_age_rates

# Weight of smoothness against fit in `migrants_by_age`. At zero, errors of age become waves.
_SMOOTHNESS = 0.3


@takes(first=BY_AGE, second=BY_AGE, table=COLUMNS.but(matched=False), births=LABELLED)
def residual_migration(
    first: xr.DataArray,
    second: xr.DataArray,
    table: xr.Dataset,
    years: int,
    births: xr.DataArray | None = None,
) -> xr.Dataset:
    """Net migrants of each cohort over `years` years, by its age at the second count.

    Holds the cohort's size at the `start` and `end`, its `survival` ratio S, and the estimates
    `forward` = end - S start, `reverse` = end / S - start and their `average`.

    table: the interval's life table. If it has a `year` dimension, the ratios are averaged.
    births: by sex, a year's or, along `year`, those of each year of the interval in order. They
        start the cohorts born between the counts, which are left out if there are none.

    Cohorts are five years wide if `years` is a multiple of five. Otherwise grouped counts are
    graduated, with a warning, and cohorts are one year wide. The open group is the youngest of
    the three tables'.
    """
    first, second = _on_cohorts(first, second, table, years)
    grid = AgeGrid.of(second)
    width = grid.starts[1]
    born = int(years) // width
    lived = regroup(_person_years(table, grid), grid)
    at_birth = width * as_array(table["lx"]).isel(age=0, drop=True)
    survival = lived / _aged(lived, born).fillna(at_birth)
    survival = survival.mean("year") if "year" in survival.dims else survival
    start = _aged(first, born)
    if births is not None:
        start = start.fillna(
            _birth_cohorts(births, first, int(years), width).reindex(age=start["age"].values)
        )
    forward = second - survival * start
    reverse = forward / survival
    result = xr.Dataset({"start": start, "survival": survival, "end": second})
    result = result.assign(forward=forward, reverse=reverse, average=(forward + reverse) / 2)
    return result.transpose(..., "age").isel(age=slice(born if births is None else 0, None))


@takes(residual=COLUMNS, population=COUNTS, table=COLUMNS.but(matched=False))
def migrants_by_age(
    residual: xr.Dataset, population: xr.DataArray, table: xr.Dataset, years: int
) -> xr.DataArray:
    """Net migrants a year by single age at the move, from `residual_migration`'s cohorts.

    A cohort passes through many ages, so no answer is exact. This one is the smooth schedule of
    rates, on the interval's mean `population`, whose migrants come nearest to the forward estimate
    of each cohort when `cohort_step` moves and ages them. It meets each sex's total exactly.
    """
    cohorts = AgeGrid.of(residual)
    grid = AgeGrid.single(cohorts.starts[-1])
    people = regroup(graduate(population), grid)
    survival = survival_ratios(_by_single_age(table), 1, grid.starts[-1])
    survival = survival.mean("year") if "year" in survival.dims else survival
    edges = np.array(cohorts.starts)
    migrants = xr.apply_ufunc(
        partial(_unfold, edges=edges, years=int(years)),
        people,
        survival,
        *(
            part.drop_vars("width").rename(age="cohort")
            for part in columns_of(residual, "forward", "end")
        ),
        input_core_dims=[["age"], ["age"], ["cohort"], ["cohort"]],
        output_core_dims=[["age"]],
        vectorize=True,
    )
    return migrants.assign_coords(grid.coords).rename("migrants")


def _unfold(
    people: Floats, survival: Floats, forward: Floats, end: Floats, edges: Floats, years: int
) -> Floats:
    """Least squares on the cohorts' relative errors, with a penalty on changes between ages."""
    size = len(people)
    ageing = np.diag(survival[1:], -1)
    ageing[-1, -1] = survival[-1]
    half, alive = np.diag(people) / 2, np.zeros((size, size))
    for _ in range(years):
        alive = ageing @ (alive + half) + half
    effect = np.add.reduceat(alive, edges.astype(int), axis=0)
    # A cohort weighs as its size: the small old ones, which are mostly error, bend the curve least.
    weights = 1 / np.sqrt(np.maximum(end, 1) * max(people.mean(), 1))
    roughness = _SMOOTHNESS * years * 5 * np.diff(np.eye(size), axis=0)
    design = np.vstack([effect * weights[:, None], roughness])
    target = np.concatenate([forward * weights, np.zeros(size - 1)])
    rates = np.linalg.lstsq(design, target)[0]
    # A flat rate adds no roughness, and closes what is left of the total.
    rates += (forward - effect @ rates).sum() / max(effect.sum(), 1e-12)
    return rates * people


def _on_cohorts(
    first: xr.DataArray, second: xr.DataArray, table: xr.Dataset, years: int
) -> tuple[xr.DataArray, xr.DataArray]:
    """Both counts in groups whose width divides the interval."""
    counts = align_ages(*(c.drop_vars("year", errors="ignore") for c in (first, second)))
    own = AgeGrid.of(counts[0])
    columns_of(table, "lx", "Lx")
    if set(first.dims) != set(second.dims):
        raise InputError("Give both counts by the same sexes and areas, and each for one year.")
    for dim in set(table.dims) - {"year", "age"}:
        if dim not in first.dims or not first.get_index(dim).isin(table.get_index(dim)).all():
            raise InputError(f"The life table and the counts differ by {dim}. Give the same.")
    if own.starts[0] != 0 or not own.is_open or AgeGrid.of(table).starts[0] != 0:
        raise InputError("Give both counts and the life table from age 0 to an open group.")
    if any(not (count >= 0).all() for count in counts):
        raise InputError("A count is negative or missing. Correct it.")
    width = 1 if years % 5 else 5
    oldest = min(own.starts[-1], AgeGrid.of(table).starts[-1])
    grid = AgeGrid(tuple(range(0, oldest + 1, width)))
    if years != int(years) or not 0 < years < grid.starts[-1]:
        raise InputError(
            f"The counts must be a whole number of years apart, from 1 to {grid.starts[-1] - 1}, "
            f"not {years}. Move both to mid-year first."
        )
    if not own.holds(grid):
        warn(
            f"Cohorts do not stay in the age groups over {years} years, so the counts are "
            "graduated. Trust the sums of neighbouring cohorts more than each one."
        )
        counts = tuple(graduate(count) for count in counts)
    return regroup(counts[0], grid), regroup(counts[1], grid)


def _by_single_age(table: xr.Dataset) -> xr.Dataset:
    if AgeGrid.of(table).step == 1:
        return table
    return life_table(single_age_rates(table), radix=float(table["lx"].max()))


def _person_years(table: xr.Dataset, grid: AgeGrid) -> xr.DataArray:
    return as_array((table if AgeGrid.of(table).holds(grid) else _by_single_age(table))["Lx"])


def _aged(counts: xr.DataArray, groups: int) -> xr.DataArray:
    """Each count under the age that it has `groups` groups later; missing for those not born."""
    values = np.full(counts.shape, np.nan)
    values[..., groups:] = counts.values[..., :-groups]
    values[..., -1] += counts.values[..., -groups:].sum(axis=-1)
    return on_grid(values, counts, AgeGrid.of(counts))


def _birth_cohorts(births: Any, people: xr.DataArray, years: int, width: int) -> xr.DataArray:
    """Births by the age that they reach at the second count: the latest are the youngest."""
    births = xr.DataArray(births)
    yearly = births if "year" in births.dims else births.expand_dims(year=years)
    if yearly.sizes["year"] != years or set(yearly.dims) - {"year"} != set(people.dims) - {"age"}:
        raise InputError(
            f"Give births by sex, as the counts are, for one year or each of the {years} years."
        )
    latest_first = yearly.isel(year=slice(None, None, -1)).rename(year="age")
    cohorts = latest_first.coarsen(age=width).reduce(np.sum)
    return cohorts.assign_coords(age=np.arange(0, years, width))
