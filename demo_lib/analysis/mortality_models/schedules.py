"""A study's latest deaths by age, for the laws and graduations of one period."""

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, align_ages, as_array, regroup
from demo_lib.analysis.evaluation import mid_year_population, population_years
from demo_lib.analysis.mortality import (
    DEATH_RATES,
    deaths_and_population,
    life_table_rules,
    mortality_periods,
    observed_life_tables,
)
from demo_lib.analysis.shared.given import mortality_is_given
from demo_lib.analysis.shared.needs import Need
from demo_lib.forecast.schedules import extended
from demo_lib.mortality import split_counts, topals
from demo_lib.mortality.small_populations import Topals
from demo_lib.study import Study

_BY = ("sex", "age")
ADULTS = slice(30, 89)

NEEDS = (DEATH_RATES,)
ADULT_AGES = Need(
    "`deaths` in eight or more groups of equal width at ages 30-89, with deaths in most",
    lambda study: DEATH_RATES.met(study) and _has_adults(study),
)
WHOLE_LIFE = Need(
    "1,000 or more `deaths` of each sex, with age 0 apart and groups of five years at most "
    "up to 70",
    lambda study: ADULT_AGES.met(study) and _has_whole_life(study),
)
INNER_AREAS = Need(
    "`deaths` and a population by sex and age for areas inside this one, in the year of the "
    "latest life table",
    lambda study: DEATH_RATES.met(study) and bool(inner_areas(study)),
)


def latest_counts(study: Study) -> tuple[xr.DataArray, xr.DataArray]:
    """Deaths and person-years by sex and age, added over the years of the latest life table."""
    years = len(mortality_periods(study)[-1].years)
    deaths, people = (years * own.isel(year=-1) for own in deaths_and_population(study))
    return deaths, people


def adult_counts(study: Study) -> tuple[xr.DataArray, xr.DataArray]:
    """The same in the closed groups from age 30 to 89."""
    deaths, people = (own.isel(age=slice(-1)).sel(age=ADULTS) for own in latest_counts(study))
    return deaths, people


def single_counts(study: Study) -> tuple[xr.DataArray, xr.DataArray]:
    """The same at closed single ages up to 89: as they are, or with the groups from age 1 split."""

    def single(counts: xr.DataArray) -> xr.DataArray:
        if AgeGrid.of(counts).step != 1:
            counts = xr.concat(
                [counts.isel(age=[0]), split_counts(counts.isel(age=slice(1, None)))], "age"
            )
        return counts.sel(age=slice(min(ADULTS.stop, open_age - 1)))

    deaths, people = latest_counts(study)
    open_age = int(deaths["age"][-1])
    return single(deaths), single(people)


def inner_areas(study: Study) -> list[str]:
    """The areas inside the study's that have deaths and people in the latest life table's year."""

    def find() -> list[str]:
        year = mortality_periods(study)[-1].year
        if mortality_is_given(study) or year not in population_years(study):
            return []
        dying = set(study.areas_in("deaths", year, by=_BY))
        counted = {
            code for kind in ("census", "population") for code in study.areas_in(kind, year, by=_BY)
        }
        inside, queue = [], list(study.areas.children(study.area))
        while queue:
            inside.append(queue.pop(0))
            queue += study.areas.children(inside[-1])
        return [code for code in inside if code in dying & counted]

    return study.remember("topals_areas", find)


def inner_life_tables(study: Study) -> tuple[xr.DataArray, Topals]:
    """The deaths of each inner area and sex in that year, and TOPALS on the whole's rates."""
    year, codes, rules = (
        mortality_periods(study)[-1].year,
        inner_areas(study),
        life_table_rules(study),
    )
    deaths, people = align_ages(
        study.counts("deaths", year, codes), mid_year_population(study, year, codes)
    )
    grid = AgeGrid(tuple(age for age in AgeGrid.of(deaths).starts if age <= 85))
    deaths, people = (
        regroup(own, grid).drop_vars(["year", "year_end"], errors="ignore")
        for own in (deaths, people)
    )
    standard = extended(observed_life_tables(study)["mx"].isel(year=-1, drop=True), **rules)
    standard = as_array(standard.where(standard > 0, standard.where(standard > 0).min("age")))
    return deaths.sum("age"), topals(deaths, people, standard, **rules)


def _has_adults(study: Study) -> bool:
    deaths = adult_counts(study)[0]
    groups = deaths.sizes["age"]
    return (
        groups >= 8
        and bool(AgeGrid.of(deaths).step)
        and bool(((deaths > 0).sum("age") > groups / 2).all())
    )


def _has_whole_life(study: Study) -> bool:
    deaths = latest_counts(study)[0]
    grid = AgeGrid.of(deaths)
    fine = grid.starts[1] == 1 and np.max(grid.widths[:-1]) <= 5 and grid.starts[-1] >= 70
    return bool(fine and (deaths.sum("age") >= 1000).all() and (deaths.isel(age=0) > 0).all())
