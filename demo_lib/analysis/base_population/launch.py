"""The population that a study's projections start from."""

import xarray as xr

from demo_lib.ages import AgeGrid, on_grid, regroup
from demo_lib.analysis.base_population.rates import amended, is_reconciled
from demo_lib.analysis.evaluation import (
    correct_census,
    mid_year_population,
    moved_census,
    population_years,
)
from demo_lib.analysis.reconciliation import area_history, reconciled_history
from demo_lib.analysis.shared.needs import Need
from demo_lib.census import graduate
from demo_lib.census.counts import run_of, splice
from demo_lib.errors import InputError, listing, warn
from demo_lib.study import Study

# A table that stops at this age or later without an open group has left out next to nobody.
_OLD = 95

COUNTED_BASE = Need(
    "a `census` or `population` table by sex and age, up to 50 at least, for the launch year (or "
    "set `launch` to a year that has one)",
    lambda study: study.launch in population_years(study) and _reaches_fifty(study),
)
BASE = Need(COUNTED_BASE.remedy, lambda study: COUNTED_BASE.met(study) or is_carried_forward(study))
KNOWN_AGES = Need("a `population` table by single age", lambda study: bool(_single_age_year(study)))
NEEDS = (BASE,)


def _reaches_fifty(study: Study) -> bool:
    """An open group below 50 would hide the women of childbearing age."""
    by = ("sex", "age")
    kind = "population" if study.launch in study.years("population", by=by) else "census"
    return bool((study.rows(kind, study.launch, by=by)["age"] >= 50).any())


def is_carried_forward(study: Study) -> bool:
    """Whether the launch has no count, and the registers lead to it from an earlier one."""
    return study.launch not in population_years(study) and is_reconciled(study)


def preflight(study: Study) -> None:
    tried_base(study)


def tried_base(study: Study) -> None:
    """Refuse a study that has no base, without the work of reconciling it."""
    if is_carried_forward(study):
        area_history(study)
    else:
        _counted(study)


def base_population(study: Study, step: int = 5) -> xr.DataArray:
    """The mid-year population of the launch by sex and age, in groups of `step` (5 or 1) years.

    Both steps hold the same people in each five-year group. The open group is the table's own,
    lowered to a multiple of `step`.
    """
    if step not in (1, 5):
        raise InputError(f"`step` cannot be {step!r}. Choose 1 or 5.")

    def compute() -> xr.DataArray:
        population = launch_population(study)
        grid = AgeGrid.of(population)
        target = (AgeGrid.single if step == 1 else AgeGrid.five_year)(grid.starts[-1])
        if not grid.holds(target):
            population = _single_ages(population, study.settings.graduation)
        return regroup(population, target).rename("population")

    return study.remember(("base population", step), compute)


def is_from_census(study: Study) -> bool:
    """Whether the launch population is a corrected census, there being no `population` for it."""
    return study.launch not in study.years("population", by=("sex", "age"))


def launch_population(study: Study) -> xr.DataArray:
    """The launch year's mid-year population at its finest ages, from 0 to an open group."""
    if is_carried_forward(study):
        reconciled_history(study)  # there is nothing to fall back on, so its errors stand
    history = amended(study, "population") if is_from_census(study) else None
    if history is None:
        return _counted(study)
    people = history.accounts.population.sel(year=study.launch, drop=True).rename("population")
    if is_carried_forward(study):
        return people
    require_base(study)
    counted = moved_census(study, study.launch).rename("population")
    if not AgeGrid.of(counted).holds(AgeGrid((0,), 5)):
        return people
    return _opened(splice(counted, people.sel(age=slice(0, 4))))


def _counted(study: Study) -> xr.DataArray:
    require_base(study)
    if is_from_census(study):
        population = correct_census(study, study.launch).population
    else:
        population = mid_year_population(study, study.launch)
    return _opened(population)


def _opened(population: xr.DataArray) -> xr.DataArray:
    grid = AgeGrid.of(population)
    if not grid.is_open:
        warn(f"The population has no open age group, so {grid.labels[-1]} is taken as open.")
    return on_grid(population.values, population, AgeGrid(grid.starts))


def require_base(study: Study) -> xr.DataArray:
    """The launch year's table as it is given, refused if no projection can start from it."""
    if study.launch not in population_years(study):
        years = listing(reversed(population_years(study)))
        raise InputError(
            f"The launch, {study.launch}, has no `census` or `population` by sex and age. Add one"
            + (f", or set `launch` to one of {years}." if years else ", or change `launch`.")
        )
    population = study.counts("census" if is_from_census(study) else "population", study.launch)
    grid = AgeGrid.of(population)
    if grid.starts[0] != 0 or grid.bounds[-1] < _OLD or len(grid.starts) < 3:
        raise InputError(
            f"The population of {study.launch} has the ages {grid.labels[0]} to {grid.labels[-1]}. "
            "Give three or more groups from age 0, the last of them open (an empty `width`)."
        )
    if grid.starts[-1] < 50:
        raise InputError(
            f"The population of {study.launch} ends in the group {grid.labels[-1]}, which hides "
            "the women of childbearing age. Give an open group at 50 or later."
        )
    if not population.values.any():
        raise InputError(f"Nobody lives in '{study.area}' in {study.launch}. Choose another area.")
    return population


def known_single_ages(study: Study) -> tuple[int, xr.DataArray]:
    """A year's `population` at ages 0-64, to test graduation against: that nearest the launch."""
    year = _single_age_year(study)
    if year is None:
        raise InputError(f"Testing graduation needs {KNOWN_AGES.remedy}. Add one.")
    return year, mid_year_population(study, year).sel(age=slice(0, 64))


def _single_age_year(study: Study) -> int | None:
    years = sorted(
        study.years("population", by=("sex", "age")), key=lambda y: abs(y - study.launch)
    )
    grids = ((year, AgeGrid.of(mid_year_population(study, year))) for year in years)
    return next((year for year, grid in grids if run_of(grid, 0, 1) >= 65), None)


def _single_ages(population: xr.DataArray, method: str) -> xr.DataArray:
    grid = AgeGrid.of(population)
    if (grid.widths[:-1] > 5).any():
        warn(
            "The base population has groups wider than five years. They are split by monotone "
            "graduation, which can only guess at the ages inside them."
        )
        return graduate(population)
    if method != "monotone" and run_of(grid, 0, 5) != max(grid.starts[-1], 25):
        warn(f"`graduation: {method}` needs five-year groups, so monotone graduation is used.")
        return graduate(population)
    return graduate(population, method)
