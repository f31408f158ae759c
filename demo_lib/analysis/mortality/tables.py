"""The tables that the chapter on mortality reads its results from."""

from collections.abc import Mapping, Sequence

import xarray as xr

from demo_lib.ages import AgeGrid, as_array, regroup
from demo_lib.analysis.evaluation import Period, abridged
from demo_lib.analysis.mortality.observed import deaths_and_population
from demo_lib.errors import InputError, warn
from demo_lib.mortality import (
    brass_standard,
    brass_survivors,
    death_rates,
    fit_brass,
    smooth_rates,
)
from demo_lib.study import Study


def abridged_counts(study: Study) -> tuple[xr.DataArray, xr.DataArray]:
    """Deaths and population by year and sex at ages 0, 1-4, 5-9 ..., pooled as their rates are."""
    deaths, population = map(abridged, deaths_and_population(study))
    grid = AgeGrid.of(death_rates(deaths, population, together=True))
    return regroup(deaths, grid), regroup(population, grid)


def years_used(periods: Sequence[Period]) -> xr.DataArray:
    """The years behind each period, as text along `year`."""

    def words(years: tuple[int, ...]) -> str:
        if len(years) > 1 and years[-1] - years[0] + 1 == len(years):
            return f"{years[0]}-{years[-1]}"
        return ", ".join(map(str, years))

    return xr.DataArray([words(p.years) for p in periods], {"year": [p.year for p in periods]})


def smoothed_rates(deaths: xr.DataArray, population: xr.DataArray) -> xr.DataArray:
    """`smooth_rates`, or the observed rates with a warning where the groups do not allow it."""
    try:
        return smooth_rates(deaths, population)
    except InputError:
        warn("The death rates are not smoothed: their groups are uneven, or too few have deaths.")
        return death_rates(deaths, population, together=True)


def standardisation_inputs(
    deaths: xr.DataArray, population: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """Rates; then the standard's rates and population, the latest year's with the sexes together.

    A group with nobody in it takes the standard's rate.
    """
    died, people = (counts.isel(year=-1, drop=True).sum("sex") for counts in (deaths, population))
    standard_rates = (died / people.where(people > 0)).fillna(0.0)
    rates = (deaths / population.where(population > 0)).fillna(standard_rates)
    return rates, standard_rates, people


def stacked(tables: Mapping[str, xr.DataArray], dim: str) -> xr.DataArray:
    """Tables along a new dimension, labelled by their keys."""
    return xr.concat(list(tables.values()), dim, join="outer").assign_coords({dim: list(tables)})


def abridged_survivors(life_tables: xr.Dataset) -> xr.DataArray:
    """Survivors at exact ages 0, 1, 5, 10 ... 85, as far as the tables have them."""
    ages = tuple(age for age in AgeGrid.abridged(85).starts if age in life_tables["age"])
    return life_tables["lx"].sel(age=list(ages)).assign_coords(AgeGrid(ages).coords)


def brass_misfit(survivors: xr.DataArray) -> xr.DataArray:
    """Fitted over observed probabilities of dying, by standard, sex and closed age group.

    `survivors` are by sex, as `abridged_survivors` gives them. Groups without deaths are NaN.
    """
    standards = {
        "Own standard": survivors.mean("sex"),
        "General standard": as_array(brass_standard("brass-general")),
        "San Román": as_array(brass_standard("san-roman")),
    }
    observed, ratios = _dying(survivors), {}
    for name, standard in standards.items():
        standard = standard.sel(age=survivors["age"].values).assign_coords(width=survivors["width"])
        fit = fit_brass(survivors, standard)
        fitted = _dying(brass_survivors(fit.level, fit.slope, standard))
        ratios[name] = (fitted / observed).where(observed > 0).isel(age=slice(-1))
    return stacked(ratios, "standard")


def _dying(lx: xr.DataArray) -> xr.DataArray:
    return 1 - lx.shift(age=-1) / lx
