"""A study under the recipe of San Román (2003)."""

from collections.abc import Collection

import xarray as xr

from demo_lib.ages import AgeGrid
from demo_lib.analysis.fertility import BIRTHS, births_and_population
from demo_lib.analysis.mortality import deaths_and_population
from demo_lib.analysis.projection.assumed import Assumptions
from demo_lib.errors import InputError, listing, warn
from demo_lib.fertility import spread_fertility
from demo_lib.projection import Projection
from demo_lib.projection.cohort_component import step_means
from demo_lib.recipes import adi_2003
from demo_lib.study import Study

_IGNORED = ("mortality_path", "fertility_path", "migration_path", "step")


def follows_thesis(study: Study) -> bool:
    return study.settings.recipe == "adi-2003"


def thesis_results(study: Study) -> adi_2003.Results:
    """The recipe, on the last two counts up to the launch and their births and deaths."""

    def compute() -> adi_2003.Results:
        deaths, population = deaths_and_population(study)
        years = deaths["year"].values[-2:].tolist()
        births = births_and_population(study)[0] if BIRTHS.met(study) else None
        if (
            len(years) < 2
            or years[1] != study.launch
            or births is None
            or (set(years) - set(births["year"].values))
        ):
            raise InputError(
                "`recipe: adi-2003` needs the population, `deaths` by sex and age and `births` by "
                "mother's age for the launch and an earlier count. Add them, or use "
                "`recipe: standard`."
            )
        if (study.horizon - study.launch) % 5:
            raise InputError(
                f"`recipe: adi-2003` moves five years at a time, and cannot reach {study.horizon} "
                f"from {study.launch}. Change the horizon, or use `recipe: standard`."
            )
        if ignored := [f"`{name}`" for name in _IGNORED if getattr(study.settings, name)]:
            warn(f"`recipe: adi-2003` makes its own assumptions, and ignores {listing(ignored)}.")
        people, died, born = (table.sel(year=years) for table in (population, deaths, births))
        return adi_2003.run(people, died, born, study.horizon)

    return study.remember("thesis_results", compute)


def thesis_assumptions(study: Study) -> Assumptions:
    """The recipe's fitted rates, with no migration."""
    results = thesis_results(study)
    years, grid = results.population["year"], AgeGrid.of(results.population)
    fitted, fertility = results.fitted.sel(year=years), results.fertility.sel(year=years)
    return Assumptions(
        results.population.isel(year=0, drop=True),
        results.survival,
        step_means(spread_fertility(fertility["fx"] / adi_2003.GIRLS, grid)),
        xr.zeros_like(results.survival).rename("migrants"),
        fitted["ex"].isel(age=0, drop=True),
        fertility["grr"] / adi_2003.GIRLS,
    )


def thesis_projection(study: Study, fertility_scale: xr.DataArray) -> Projection:
    """The recipe's own step. Its deaths are whoever is missing, the vanished old included."""
    results = thesis_results(study)
    base = results.population.isel(year=0, drop=True)
    daughters = spread_fertility(results.fertility["fx"] * fertility_scale, AgeGrid.of(base))
    born, population = adi_2003.project(base, results.survival, daughters)
    starts = results.survival["year"]
    births = born.sum("age").assign_coords(year=starts.values)
    before = population.sel(year=starts)
    cohorts = before.shift(age=1, fill_value=0.0)
    cohorts.values[..., 0] = births.values
    cohorts.values[..., -1] += before.values[..., -1]
    deaths = (cohorts - population.values[1:]).rename("deaths")
    return Projection(population, births, deaths, xr.zeros_like(deaths), xr.zeros_like(deaths))


def thesis_total(study: Study, corrected: Collection[str] = ()) -> float:
    """The recipe's total at the horizon on a bundled Sonora study, with some errors corrected."""

    def tables() -> list[xr.DataArray]:
        years = list(adi_2003.YEARS)
        counts = [study.counts(kind, years) for kind in ("population", "deaths")]
        return [*counts, study.counts("births", years, by=("age",))]

    population, deaths, births = study.remember("thesis_tables", tables)
    results = adi_2003.run(population, deaths, births, study.horizon, corrected)
    return float(results.population.isel(year=-1).sum())
