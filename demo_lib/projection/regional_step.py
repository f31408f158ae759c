"""A year forwards or backwards for regions whose migration is partly rates and partly counts.

This is Canales and Montiel's step, corrected: P(x, t + 1) = P(x - 1, t) (s + i - e) + M. Tables
are by single age and end in an open group. `survival` is by age at the end of the year, as
`survival_ratios` gives it. `net_rates` (i - e) and `net_migrants` (M) are yearly and by age at the
move, so a cohort takes half of each of the two ages that it passes through.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, on_grid
from demo_lib.ages.inputs import BY_AGE, FERTILITY, LABELLED, SEX_RATIO, takes
from demo_lib.ages.plausibility import births_per_woman
from demo_lib.errors import InputError, listing
from demo_lib.fertility import spread_fertility
from demo_lib.projection.cohort_component import SURVIVAL, step_means
from demo_lib.projection.municipal_differentials import by_single_age
from demo_lib.projection.step import Step, cohort_step

Rates = xr.DataArray | float

# These may be one number, and may hold more areas than the population.
MOVES = LABELLED.but(matched=False)


@dataclass(frozen=True)
class RebuiltChildren:
    """`population` with its youngest ages replaced, and how they were reached.

    `women` (year, ..., age) are those aged 15-49 at each mid-year up to the population's own;
    `births` (year, ...) run from that mid-year to the next.
    """

    population: xr.DataArray
    women: xr.DataArray
    births: xr.DataArray


@takes(
    population=BY_AGE,
    survival=SURVIVAL,
    fertility=MOVES,
    net_rates=MOVES,
    net_migrants=MOVES,
    sex_ratio=SEX_RATIO,
)
def step_forward(
    population: xr.DataArray,
    survival: xr.DataArray,
    fertility: Rates = 0.0,
    net_rates: Rates = 0.0,
    net_migrants: Rates = 0.0,
    *,
    sex_ratio: float = 1.05,
) -> xr.DataArray:
    """The population (..., sex, age) a year later; no cohort falls below zero."""
    population = _ordered(population)
    if isinstance(fertility, xr.DataArray):
        fertility = spread_fertility(fertility, AgeGrid.of(population))
        births_per_woman("fertility", xr.DataArray(fertility))
    rates = laid_out(fertility, population)[..., 1, :]
    s, r, m = (laid_out(table, population) for table in (survival, net_rates, net_migrants))
    step = advance(population.values, s, r, m, (rates, rates), sex_ratio)
    return population.copy(data=step.population)


@takes(population=BY_AGE, survival=SURVIVAL, net_rates=MOVES, net_migrants=MOVES)
def step_backward(
    population: xr.DataArray,
    survival: xr.DataArray,
    net_rates: Rates = 0.0,
    net_migrants: Rates = 0.0,
) -> xr.DataArray:
    """The population a year earlier: P(x, t) = [P(x + 1, t + 1) - M] / (s + i - e).

    The open group came from two groups that cannot be told apart again, so the result's open
    group starts a year younger. Where more arrived than are now present, the cohort is zero.
    """
    population = _ordered(population)
    if (size := population.sizes["age"]) < survival.sizes["age"]:
        survival = survival.isel(age=slice(size))
        net_rates, net_migrants = (
            table.isel(age=slice(size)) if isinstance(table, xr.DataArray) else table
            for table in (net_rates, net_migrants)
        )
    factors = cohort_factors(laid_out(survival, population), laid_out(net_rates, population))
    stayed = np.maximum(population.values - by_cohort(laid_out(net_migrants, population)), 0)
    before = np.divide(stayed, factors, out=np.zeros_like(stayed), where=factors > 0)
    return on_grid(before[..., 1:], population, AgeGrid.single(size - 2))


@takes(
    population=BY_AGE,
    survival=SURVIVAL,
    fertility=FERTILITY.but(matched=False),
    net_rates=MOVES,
    net_migrants=MOVES,
    sex_ratio=SEX_RATIO,
)
def rebuild_children(
    population: xr.DataArray,
    survival: xr.DataArray,
    fertility: xr.DataArray,
    net_rates: Rates = 0.0,
    net_migrants: Rates = 0.0,
    *,
    sex_ratio: float = 1.05,
    relative_fertility: xr.DataArray | None = None,
) -> RebuiltChildren:
    """Replace the youngest ages, which censuses undercount, by the survivors of estimated births.

    `fertility` (year, age) runs up to the population's year, and each year before that rebuilds
    one age: four years give ages 0-2. `survival` is labelled by the year in which a step starts.
    The women are projected backwards, bear children at those rates, and the children are
    projected forwards. `relative_fertility` (area) shifts births between areas and keeps their sum.
    """
    population, years = _ordered(population), fertility["year"].values
    if len(years) < 2 or (np.diff(years) != 1).any() or population.sizes["age"] < 50 + len(years):
        raise InputError(
            f"Fertility is for {listing(years)}. Rebuilding needs two or more years in a row, and "
            "single ages to beyond those of the oldest mothers."
        )
    past = [population]
    for year in years[-2::-1]:
        moves = in_year(net_rates, year), in_year(net_migrants, year)
        past.insert(0, step_backward(past[0], xr.DataArray(in_year(survival, year)), *moves))
    mothers = [table.sel(sex="female", drop=True).drop_vars("width") for table in past]
    women = xr.concat(mothers, xr.DataArray(years, dims="year", name="year"), join="inner")
    women = women.assign_coords(width=("age", np.ones(women.sizes["age"])))
    rates = spread_fertility(fertility, AgeGrid.of(population)).drop_vars("width")
    yearly = (women * rates).sum("age")
    if relative_fertility is not None:
        shifted = yearly * relative_fertility
        yearly = shifted * (yearly.sum("area") / shifted.sum("area")).fillna(0)
    births = step_means(yearly).rename("births")

    children, sexes = np.zeros(population.shape), np.array([sex_ratio, 1.0]) / (1 + sex_ratio)
    for year, born in zip(years, births.values, strict=False):
        s, r, m = (
            laid_out(in_year(table, year), population)
            for table in (survival, net_rates, net_migrants)
        )
        children[..., 1:] = children[..., :-1].copy()
        children[..., 0] = np.asarray(born)[..., None] * sexes
        children = np.maximum(children * cohort_factors(s, r) + by_cohort(m), 0)
    young = population["age"].values < len(years) - 1
    rebuilt = population.copy(data=np.where(young, children, population.values))
    return RebuiltChildren(rebuilt, women.sel(age=slice(15, 49)), births)


def advance(
    population: Floats,
    survival: Floats,
    net_rates: Floats,
    net_migrants: Floats,
    fertility: tuple[Floats, Floats],
    sex_ratio: float,
) -> Step:
    """`step_forward` on plain arrays. Births are the mean of f W at the two ends of the year.

    The result's `migrants` are by age at the end, and include those that `net_rates` moved.
    """
    factors, arrivals = cohort_factors(survival, net_rates), by_cohort(net_migrants)
    aged = cohort_step(population, factors, 0 * fertility[0], arrivals, timing="end")
    after, capped = aged.population, aged.capped
    born = (population[..., 1, :] * fertility[0] + after[..., 1, :] * fertility[1]).sum(-1) / 2
    births = born[..., None] * np.array([sex_ratio, 1.0]) / (1 + sex_ratio)
    infants = births * factors[..., 0] + arrivals[..., 0]
    after[..., 0], capped[..., 0] = np.maximum(infants, 0), np.maximum(-infants, 0)
    cohorts = np.concatenate([births[..., None], population[..., :-1]], axis=-1)
    cohorts[..., -1] += population[..., -1]
    deaths = cohorts * (1 - survival)
    return Step(after, births, deaths, after - cohorts + deaths, capped)


def cohort_factors(survival: Floats, net_rates: Floats) -> Floats:
    """s + i - e by age at the end of the year; the newborn are exposed for half of it."""
    mean = net_rates / 2
    mean[..., 1:] += net_rates[..., :-1] / 2
    return np.maximum(survival + mean, 0)


def by_cohort(migrants: Floats) -> Floats:
    """Migrants by age at the move, as migrants by age at the end of the year."""
    cohorts = migrants / 2
    cohorts[..., 1:] += migrants[..., :-1] / 2
    cohorts[..., -1] += migrants[..., -1] / 2
    return cohorts


def laid_out(table: Rates, population: xr.DataArray) -> Floats:
    """A table's values in the shape of `population`, matched by label."""
    if not isinstance(table, xr.DataArray):
        return np.full(population.shape, float(table))
    if extra := set(table.dims) - set(population.dims):
        raise InputError(f"Rates by {listing(extra)} do not fit this population. Select one value.")
    if "age" in table.dims and table.sizes["age"] != population.sizes["age"]:
        raise InputError("Rates and migrants must be on the population's single ages.")
    labels = population.indexes
    unlike = {d: labels[d] for d, own in table.indexes.items() if not own.equals(labels[d])}
    matched = table.reindex(unlike) if unlike else table
    if not np.isfinite(matched.values).all():
        raise InputError(
            "Rates and migrants are needed for every area, sex and age. Fill the gaps."
        )
    return matched.variable.set_dims(dict(population.sizes)).values.astype(float)


def _ordered(population: xr.DataArray) -> xr.DataArray:
    leading = [str(dim) for dim in population.dims if dim not in ("sex", "age")]
    return by_single_age(population, "The population", *leading)


def in_year(table: Rates, year: int) -> Rates:
    if not isinstance(table, xr.DataArray) or "year" not in table.dims:
        return table
    if year not in table["year"]:
        raise InputError(f"The rates lack {year}. Give each year, or none to hold them constant.")
    return table.sel(year=year, drop=True)
