"""Death rates: specific, smoothed and standardised."""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import (
    AgeGrid,
    Floats,
    Table,
    ages_where,
    align_ages,
    as_array,
    on_grid,
    regroup,
)
from demo_lib.ages.inputs import COUNTS, EXPOSURE, PER_PERSON, RATES, TOTAL, takes
from demo_lib.ages.plausibility import open_rate_rises
from demo_lib.errors import InputError, listing, warn
from demo_lib.mortality import poisson
from demo_lib.mortality.brass import brass_standard, brass_survivors
from demo_lib.mortality.life_tables import life_table_from_survivors
from demo_lib.mortality.probabilities import from_age_on


@takes(deaths=COUNTS, population=EXPOSURE)
def death_rates(deaths: Table, population: Table, *, together: bool = False) -> Any:
    """Deaths per person-year, on the finest ages that both tables share.

    Each schedule's oldest groups are pooled until its open group has people and deaths, and no
    group from age 80 has none of the first or fewer people than deaths. One that is pooled from a
    younger age than its companions repeats its pooled rate; with `together`, all are pooled from
    the same age. A younger group with nobody in it is NaN, which `life_table` fills.
    """
    died, exposed = map(as_array, xr.broadcast(*align_ages(deaths, population)))
    mx, grid = (died / exposed.where(exposed > 0)).rename("mx"), AgeGrid.of(died)
    if not grid.is_open:
        return mx
    above = [from_age_on(counts.values) for counts in (died, exposed)]
    opens = _open_groups(died.values, exposed.values, above, grid, together)
    if opens.min() < len(grid.starts) - 1:
        warn(
            f"Ages {grid.starts[opens.min()]}+ are pooled: above that, there are too few people "
            "or deaths for a rate."
        )
        top, bottom = (np.take_along_axis(counts, opens, axis=-1) for counts in above)
        pooled = top / np.where(bottom > 0, bottom, np.nan)
        values = np.where(np.arange(len(grid.starts)) < opens, mx.values, pooled)
        kept = AgeGrid(grid.starts[: opens.max() + 1])
        mx = on_grid(values[..., : len(kept.starts)], mx, kept)
    open_rate_rises("deaths", mx)
    return mx


def _open_groups(
    died: Floats,
    exposed: Floats,
    above: list[Floats],
    grid: AgeGrid,
    together: bool,
) -> Any:
    """The position of the oldest sound open group of each schedule, with an axis for age."""
    ages, (died_above, exposed_above) = np.array(grid.starts), above
    broken = ((exposed == 0) | (died > exposed)) & (ages >= 80)
    sound = (died_above > 0) & (died_above <= exposed_above) & (ages >= min(60, ages[-1]))
    sound &= np.cumsum(broken, axis=-1) - broken == 0
    if together:
        sound[...] = sound.reshape(-1, len(ages)).all(axis=0)
    return len(ages) - 1 - sound[..., ::-1].argmax(axis=-1, keepdims=True)


@takes(deaths=COUNTS, population=EXPOSURE)
def smooth_rates(deaths: Table, population: Table, strength: float = 100.0) -> Any:
    """Death rates smoothed from age 5 to the last closed group; the others stay as observed.

    Whittaker's graduation of log rates, with a Poisson likelihood: it weighs the fit against the
    squared second differences, so a group bends the curve in proportion to its deaths, and the
    total of deaths is kept. `strength` is that of five-year groups, rescaled for other widths.
    """
    died, exposed = map(as_array, xr.broadcast(*align_ages(deaths, population)))
    grid = AgeGrid.of(died)
    inner = (np.array(grid.starts) >= 5) & np.isfinite(grid.widths)
    widths = set(grid.widths[inner])
    events, years = died.values[..., inner], exposed.values[..., inner]
    events = np.where(years > 0, events, 0)
    if len(widths) != 1 or ((events > 0).sum(axis=-1) < 3).any():
        raise InputError(
            f"Smoothing needs equal groups from age 5, not {listing(grid.labels)}, and deaths in "
            "three of them. Regroup the ages, or pool years."
        )
    size = int(inner.sum())
    penalty = strength * (5 / widths.pop()) ** 3 * poisson.roughness(size)
    d, e = events.reshape(-1, size), years.reshape(-1, size)
    fit = poisson.maximise(
        d, e, lambda z, _: (z, np.eye(size)), np.log((d + 0.5) / (e + 1)), penalty
    )
    smoothed = (died / exposed.where(exposed > 0)).rename("mx")
    smoothed.values[..., inner] = np.exp(fit.log_rate).reshape(events.shape)
    return smoothed


@takes(mx=RATES, standard_population=COUNTS)
def standardised_rate(mx: Table, standard_population: Table) -> Any:
    """Direct standardisation: the crude rate that `mx` would give in the standard population.

    The standard is regrouped to the ages of the rates.
    """
    standard = regroup(standard_population, AgeGrid.of(mx))
    if AgeGrid.of(mx).starts[-1] < AgeGrid.of(standard_population).starts[-1] and mx.max() <= 1:
        open_rate_rises("mx", mx)
    return (mx * standard).sum("age", skipna=False) / standard.sum("age")


@takes(population=EXPOSURE, deaths=TOTAL, standard_rates=PER_PERSON)
def standardised_mortality_ratio(deaths: Any, population: Table, standard_rates: Table) -> Any:
    """Indirect standardisation: all `deaths` over those expected at the standard's rates."""
    expected = standard_rates * regroup(population, AgeGrid.of(standard_rates))
    return deaths / expected.sum("age", skipna=False)


def fill_sparse_deaths(deaths: xr.DataArray, population: xr.DataArray) -> xr.DataArray:
    """Deaths on the same ages, in which a schedule too sparse for a life table follows a model.

    That is one with under 30 deaths, and with some in fewer than three groups at ages 5-59. It
    gets those of Brass's general standard at alpha = -1, scaled to all the schedules' deaths.
    """
    young = deaths.sel(age=slice(5, 59))
    sparse = (young > 0).sum("age") < min(3, young.sizes["age"])
    sparse = (sparse & (deaths.sum("age") < 30)) | (deaths.sum("age") == 0)
    if not sparse.any():
        return deaths
    if not deaths.any():
        raise InputError("There are no deaths in any year. Choose a larger area, or other years.")
    lx = brass_survivors(-1.0, 1.0, brass_standard("brass-general"))
    model = life_table_from_survivors(lx, open_rate=0.2)["mx"]
    middles = AgeGrid.of(deaths).midpoints(), AgeGrid.of(model).midpoints()
    expected = as_array(population) * np.exp(np.interp(*middles, np.log(model)))
    warn(
        f"{int(sparse.sum())} of the {sparse.size} schedules by year and sex have too few deaths "
        "for a life table. Their deaths are replaced by a model's, at the level of all the deaths "
        "observed."
    )
    return deaths.where(~sparse, expected * deaths.sum() / expected.sum())


def warn_of_running_sums(deaths: Table, population: Table) -> None:
    """Warn when deaths at 5-19 look like running sums of the groups before them.

    Mortality falls from ages 1-4 to its lowest at 5-14. Counts that keep growing from 1-4 through
    10-14, in groups of similar size and by more than chance allows, are a fault in the table.
    """
    died, exposed = align_ages(as_array(deaths), as_array(population))
    young = AgeGrid((1, 5, 10, 15), 20)
    if not AgeGrid.of(died).holds(young):
        return
    died, exposed = regroup(died, young), regroup(exposed, young)
    rate = died / exposed.where(exposed > 0)
    toddlers, children, older = (rate.sel(age=age, drop=True) for age in (1, 5, 10))
    rising = (children > toddlers) & (older > 1.5 * children)
    doubtful = rising & (died.sel(age=1, drop=True) >= 20) & (died["age"] >= 5)
    if doubtful.any():
        warn(
            f"Death rates at ages {ages_where(doubtful)} are above those at 1-4 and keep rising, "
            "where they should be the lowest of all. Check whether the counts are running sums."
        )
