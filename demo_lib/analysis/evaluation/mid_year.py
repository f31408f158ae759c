"""The mid-year populations of a study, on which every later chapter builds."""

from collections.abc import Sequence

import xarray as xr

from demo_lib.ages import AgeGrid, align_ages, regroup
from demo_lib.analysis.evaluation.correction import correct_census
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listing
from demo_lib.study import Study

_BY = ("sex", "age")

POPULATION = Need(
    "a `census` or `population` table by sex and age, for a year up to the launch",
    lambda study: bool(population_years(study)),
)
NEEDS = (POPULATION,)


def population_years(study: Study) -> list[int]:
    """The years up to the launch that have a `mid_year_population`."""
    years = {*study.years("population", by=_BY), *study.years("census", by=_BY)}
    return sorted(year for year in years if year <= study.launch)


def later_census_years(study: Study) -> list[int]:
    """The years after the launch that have a census by sex and age, to check projections with."""
    return [year for year in study.years("census", by=_BY) if year > study.launch]


def mid_year_population(
    study: Study, year: int, areas: Sequence[str] | None = None
) -> xr.DataArray:
    """The population on 30 June by sex and age; a list of `areas` adds that dimension.

    It is the `population` table where that has the area and year, and otherwise the corrected
    census, at ages 0, 1-4, 5-9 ... (single ages if the smoother keeps them). Years after the launch
    are allowed; those up to it use nothing from after it.
    """
    year = int(year)
    if areas is None:
        return study.remember(("mid-year", year), lambda: _one_source(study, year, None))
    codes = [str(code) for code in areas]
    given = {code for code in codes if year in study.years("population", code, _BY)}
    groups = [group for group in (sorted(given), sorted(set(codes) - given)) if group]
    if not groups:
        raise InputError("No area was given. Name at least one, or leave `areas` out.")
    parts = align_ages(*(_one_source(study, year, group) for group in groups))
    return xr.concat(parts, "area").sel(area=codes)


def _one_source(study: Study, year: int, areas: list[str] | None) -> xr.DataArray:
    first = areas[0] if areas else study.area
    if year in study.years("population", first, _BY):
        return study.counts("population", year, areas)
    if areas is None and year not in study.years("census", by=_BY):
        raise InputError(
            f"The study has no `census` or `population` by sex and age for {year}. Add one, or "
            f"choose among {listing(reversed(population_years(study))) or 'other areas'}."
        )
    population = correct_census(study, year, areas).population
    grid = AgeGrid.of(population)
    if 5 not in grid.starts or 6 in grid.starts:
        return population
    return regroup(population, AgeGrid(tuple(a for a in grid.starts if not 1 < a < 5), grid.end))
