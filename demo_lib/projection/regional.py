"""Canales and Montiel's projection of a state's regions, held each year to official totals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats
from demo_lib.ages.inputs import BY_AGE, FERTILITY, SEX_RATIO, reads
from demo_lib.errors import InputError, listing, warn
from demo_lib.fertility import spread_fertility
from demo_lib.projection.cohort_component import SURVIVAL, require_launch
from demo_lib.projection.municipal_differentials import by_single_age
from demo_lib.projection.regional_step import Rates, advance, in_year, laid_out
from demo_lib.raking import rake

COMPONENTS = ("births", "deaths", "interregional", "external", "raking")


@dataclass(frozen=True)
class Exchange:
    """One stream of the state's migrants, such as interstate arrivals, and who takes part in it.

    `migrants` (year, sex, age) are the state's, negative for departures. Each year they are shared
    among the regions in proportion to population times `rates` (area, sex, age).
    """

    migrants: xr.DataArray
    rates: Rates = 1.0

    def shared(self, population: xr.DataArray, year: int) -> Floats:
        """Each region's migrants in the year from mid-`year`."""
        weights = population.values * laid_out(self.rates, population)
        for fallback in (population.values, population.values.sum((1, 2), keepdims=True), 1.0):
            weights = np.where(weights.sum(axis=0) > 0, weights, fallback)
        return laid_out(in_year(self.migrants, year), population) * weights / weights.sum(axis=0)


@dataclass(frozen=True)
class RegionalProjection:
    """`population` (area, year, sex, age) and its `components` (area, year, sex).

    These run from that mid-year to the next: population + births - deaths + interregional +
    external + raking is the next year's population.
    """

    population: xr.DataArray
    components: xr.Dataset


@reads(base=BY_AGE, survival=SURVIVAL, fertility=FERTILITY.but(matched=False), sex_ratio=SEX_RATIO)
def project_regions(
    base: xr.DataArray,
    survival: xr.DataArray,
    fertility: xr.DataArray,
    *,
    in_rates: Rates = 0.0,
    out_rates: Rates = 0.0,
    exchanges: Sequence[Exchange] = (),
    margins: Sequence[xr.DataArray] = (),
    sex_ratio: float = 1.05,
) -> RegionalProjection:
    """Project `base` (area, sex, age) a year at a time, raking each year to `margins`.

    The `year` of `survival` gives the start of each step; `fertility` and `margins` need the last
    year too. `in_rates` and `out_rates` (area, sex, age) are of moves between the regions, both per
    person of the region itself. The next step starts from the raked population.
    """
    population = by_single_age(base, "The base population", "area")
    starts = survival["year"].values if "year" in survival.dims else np.array([])
    if not starts.size or (np.diff(starts) != 1).any():
        raise InputError("Give `survival` a `year` for each step, one year apart.")
    require_launch(base, starts[0])
    fertility = spread_fertility(fertility, AgeGrid.of(population))
    populations, components, capped = [population], [], 0.0
    for year in starts:
        external = sum((e.shared(population, year) for e in exchanges), np.zeros(population.shape))
        f0, f1 = (laid_out(in_year(fertility, y), population)[:, 1] for y in (year, year + 1))
        ratios, births = laid_out(in_year(survival, year), population), None
        for _ in range(2):  # The first pass finds the births, whose moves the second balances.
            net_rates = balanced_rates(population, in_rates, out_rates, births).values
            step = advance(population.values, ratios, net_rates, external, (f0, f1), sex_ratio)
            births = step.births
        population = hold_to(population.copy(data=step.population), margins, year + 1)
        abroad = (external + step.capped).sum(axis=-1)
        moved = step.migrants.sum(axis=-1) - abroad
        raked = (population.values - step.population).sum(axis=-1)
        components.append([step.births, step.deaths.sum(axis=-1), moved, abroad, raked])
        populations.append(population)
        capped += step.capped.sum()
    if capped >= 0.5:
        warn(f"Emigration exceeded the people present in some cohorts: {capped:,.0f} fewer leave.")
    years = xr.DataArray(np.append(starts, starts[-1] + 1), dims="year", name="year")
    coords = {"area": population["area"].values, "year": starts, "sex": population["sex"].values}
    values = np.array(components).transpose(1, 2, 0, 3)
    return RegionalProjection(
        xr.concat(populations, years).transpose("area", "year", ...).rename("population"),
        xr.Dataset({n: (list(coords), v) for n, v in zip(COMPONENTS, values, strict=True)}, coords),
    )


def balanced_rates(
    population: xr.DataArray, in_rates: Rates, out_rates: Rates, births: Floats | None = None
) -> xr.DataArray:
    """Net rates between regions, with arrivals scaled to departures in each sex and age.

    The rates of an age move half of each of the two cohorts that pass through it in the year.
    Without the year's `births` (area, sex), the children aged 0 stand for them.
    """
    inward, outward = laid_out(in_rates, population), laid_out(out_rates, population)
    people = population.values
    newborn = people[..., :1] if births is None else births[..., None]
    cohorts = np.concatenate([newborn, people[..., :-1]], axis=-1)
    cohorts[..., -1] += people[..., -1]
    exposed = cohorts + np.concatenate([cohorts[..., 1:], 0 * cohorts[..., :1]], axis=-1)
    arrivals, departures = ((rates * exposed).sum(axis=0) for rates in (inward, outward))
    scale = np.divide(departures, arrivals, out=np.zeros_like(arrivals), where=arrivals > 0)
    return population.copy(data=inward * scale - outward * (arrivals > 0))


def hold_to(population: xr.DataArray, margins: Sequence[xr.DataArray], year: int) -> xr.DataArray:
    """Rake to one year of the margins. An age that no region has follows the regions' totals."""
    totals = [in_year(margin, year) for margin in margins]
    empty = population.values.sum(axis=0) == 0
    trace = 1e-9 * population.values.sum(axis=(1, 2), keepdims=True) * empty * bool(margins)
    try:
        return rake(population + trace, *map(xr.DataArray, totals), fill=True)
    except InputError as error:
        raise InputError(f"In {year}: {listing(error.faults)}") from None
