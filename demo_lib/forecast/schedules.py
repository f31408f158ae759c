"""Death rates made ready for a forecast: positive, by single age, and complete at old ages."""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, ages_where, align_ages, as_array, on_grid, regroup
from demo_lib.ages.inputs import COUNTS, EXPOSURE, takes
from demo_lib.errors import InputError, listening, listing, warn
from demo_lib.mortality import life_expectancy, life_table, single_age_rates
from demo_lib.mortality.old_age import kannisto_curve

GRID = AgeGrid.single(110)
# With more than this share of cells without a death, single years and ages are mostly noise.
_SPARSE = 0.02


@takes(deaths=COUNTS, population=EXPOSURE)
def complete_death_rates(
    deaths: xr.DataArray, population: xr.DataArray, kannisto_from: int = 95, **rules: Any
) -> xr.DataArray:
    """Death rates at single ages to 110 and over, from counts by year, sex and any ages.

    From age `kannisto_from`, or from an earlier open group, they follow Kannisto's curve; the
    attribute `curve_from` holds that age. Cells without deaths lean on the other years, with a
    warning. `rules` are `life_table` options.
    """
    if "year" not in deaths.dims:
        raise InputError("Give deaths and population by `year`, so that years can lean on others.")
    if dims := [dim for dim in deaths.dims if dim not in ("year", "sex", "age")]:
        # Whether deaths are too few is judged for each area by itself.
        people = population.broadcast_like(deaths.isel(age=0, drop=True))
        each = [
            complete_death_rates(
                *(t.isel({dims[0]: at}) for t in (deaths, people)), kannisto_from, **rules
            )
            for at in range(deaths.sizes[dims[0]])
        ]
        return xr.concat(each, dims[0]).transpose(*deaths.dims)
    died, exposed = align_ages(deaths, population)
    own = AgeGrid.of(died)
    if not own.is_open or own.starts[0] > 0 or own.starts[-1] < 60:
        raise InputError(
            "A mortality forecast needs deaths and population from age 0 to an open group at 60 "
            f"or later, not {own.labels[0]} to {own.labels[-1]}."
        )
    if (none := (died.sum("age") == 0).all("year")).any():
        lacking = f"{none.to_series().idxmax()} " if none.ndim else ""
        raise InputError(f"There are no {lacking}deaths. Forecast a larger area.")
    grid = AgeGrid(tuple(age for age in own.starts if age <= kannisto_from))
    died, exposed = regroup(died, grid), regroup(exposed, grid)
    empty = (died == 0) | (exposed == 0)
    if empty.mean() > _SPARSE:
        warn(
            "Deaths are few, so ages are grouped by five and each rate is drawn towards the "
            "schedule of all years together. A larger area would give a safer forecast."
        )
        kept = (age for age in grid.starts if age == 1 or (age % 5 == 0 and age <= 85))
        grid = AgeGrid(tuple(kept))
        mx = _shrunk(regroup(died, grid), regroup(exposed, grid), 5.0)
    else:
        mx = died / exposed.where(~empty)
        if empty.any():
            warn(
                f"Some years have no deaths or no people at ages {ages_where(empty)}. Those rates "
                "are drawn from the other years, to less than half a death."
            )
            mx = mx.fillna(_shrunk(died, exposed, 0.5))
    complete = extended(mx, keep_open_rate=grid.starts[-1] < kannisto_from, **rules)
    return complete.assign_attrs(curve_from=grid.starts[-1])


def extended(mx: xr.DataArray, keep_open_rate: bool = True, **rules: Any) -> xr.DataArray:
    """Rates on any ages, as single ages to 110 and over; the open group follows Kannisto's curve.

    With `keep_open_rate` the curve is shifted until the open group has its own life expectancy.
    """
    table = life_table(mx, **rules)
    single = table["mx"] if AgeGrid.of(mx).step == 1 else single_age_rates(table)
    first = min(int(single["age"][-1]), GRID.starts[-1])
    fit_ages = range(first - 15, first) if first <= 100 else range(85, 100)
    tail = (
        kannisto_curve(single, fit_ages, GRID.starts[-1]).sel(age=slice(first, None)).clip(max=0.99)
    )
    if first == GRID.starts[-1]:
        tail = tail.copy(data=1 / table["ex"].sel(age=[first]).values)
    elif keep_open_rate:
        with listening():  # of trial curves
            tail = _shifted(tail, table["ex"].sel(age=first, drop=True))
    values = np.concatenate([single.values[..., :first], tail.values], axis=-1)
    return on_grid(np.minimum(values, 1.0), single, GRID).rename("mx")


def single_age_exposure(population: xr.DataArray, mx: xr.DataArray) -> xr.DataArray:
    """The population on the ages of `mx`, each group split as its life table's person-years are."""
    grid = AgeGrid(tuple(age for age in population["age"].values if age <= GRID.starts[-1]))
    years = life_table(mx)["Lx"]
    ratio = (regroup(population, grid) / regroup(years, grid)).transpose(*years.dims)
    return years * ratio.values[..., np.searchsorted(grid.starts, GRID.starts, side="right") - 1]


def _shrunk(deaths: xr.DataArray, exposure: xr.DataArray, weight: float) -> xr.DataArray:
    """Rates drawn to a prior worth `weight` deaths: all years' rate, at the year's level."""
    people = exposure.sum("year")
    pooled = deaths.sum("year").clip(min=0.5) / people.where(people > 0)
    if (nobody := exposure.sum("age") == 0).any():
        years = nobody["year"].values[nobody.any(set(nobody.dims) - {"year"}).values]
        raise InputError(f"The population of a sex is zero in {listing(years)}. Correct it.")
    level = (deaths.sum("age") + weight) / ((pooled * exposure).sum("age") + weight)
    return as_array((deaths + weight) / (exposure + weight / (level * pooled)))


def _shifted(tail: xr.DataArray, expectancy: xr.DataArray) -> xr.DataArray:
    """The curve moved on the logit scale until its life expectancy is the one given."""
    odds = tail.values / (1 - tail.values)
    for _ in range(60):
        excess = (life_expectancy(tail) / expectancy).values[..., None]
        if np.abs(excess - 1).max() < 1e-8:
            break
        odds = odds * excess**1.5
        tail = tail.copy(data=odds / (1 + odds))
    return tail
