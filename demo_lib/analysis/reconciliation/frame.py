"""The years and the counts of people that an area's history must pass through."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, Floats, on_grid, regroup
from demo_lib.analysis.evaluation import moved_census, population_years
from demo_lib.analysis.shared.dates import interpolated
from demo_lib.analysis.shared.given import mortality_is_given
from demo_lib.analysis.shared.needs import Need
from demo_lib.census import graduate
from demo_lib.errors import InputError
from demo_lib.study import Study

BY = ("sex", "age")
# An open group that starts younger would hide mothers and the ages at which most people die.
_LOWEST_OPEN_AGE, _HIGHEST_OPEN_AGE = 60, 110
# Two counts must be this far apart to be checked against each other; a long series is thinned.
_NEAREST, _USUAL = 5, 10

COUNTED = Need(
    "a `census` or `population` table by sex and age, to 60 at least, for a year up to the launch",
    lambda study: bool(count_years(study)),
)


def count_years(study: Study) -> list[int]:
    def reaches_old_age(year: int) -> bool:
        ages = AgeGrid.of(study.counts(kind_of(study, year), year))
        return ages.starts[0] == 0 and ages.starts[-1] >= _LOWEST_OPEN_AGE

    return study.remember(
        "count_years", lambda: list(filter(reaches_old_age, population_years(study)))
    )


def kind_of(study: Study, year: int) -> str:
    return "population" if year in study.years("population", by=BY) else "census"


def has_deaths(study: Study) -> bool:
    """Whether deaths by sex and age, or their rates, are given for some year of the history."""
    first, years = count_years(study)[0], study.years("deaths", by=BY)
    return mortality_is_given(study) or any(first - 1 <= year <= study.launch for year in years)


def can_model_deaths(study: Study) -> bool:
    counts = count_years(study)
    surveys = [year for year in study.years("children") if year <= study.launch]
    return bool(counts) and (bool(surveys) or counts[-1] - counts[0] >= _NEAREST)


def can_carry_forward(study: Study) -> bool:
    """Whether births and deaths are known for some year after the last count."""

    def later(*kinds: str) -> bool:
        return any(last < year <= study.launch for kind in kinds for year in study.years(kind))

    last = max(count_years(study), default=study.launch)
    return later("births", "fertility") and later("deaths", "mortality") and has_deaths(study)


@dataclass(frozen=True)
class Frame:
    """`years` run from the year before the first count to the one after the launch.

    counts: mid-year populations by sex and single age, by year. `raw` are those from a census.
    enumerated: each count's total as it is given.
    """

    years: np.ndarray
    counts: dict[int, Floats]
    raw: frozenset[int]
    enumerated: dict[int, float]
    by_single_age: bool

    @property
    def ages(self) -> AgeGrid:
        return AgeGrid.single(next(iter(self.counts.values())).shape[-1] - 1)

    @property
    def checkpoints(self) -> list[int]:
        """The counts that are set against each other, from the latest back."""
        known, chosen = sorted(self.counts), [max(self.counts)]
        while earlier := [year for year in known if year <= chosen[0] - _NEAREST]:
            chosen.insert(0, min(earlier, key=lambda year: abs(chosen[0] - _USUAL - year)))
        return chosen

    def at(self, year: int) -> int:
        return int(year - self.years[0])

    def between(self, start: int, end: int) -> slice:
        return slice(self.at(start), self.at(end) + 1)

    def exposure(self) -> Floats:
        """A first guess at every year's population: each age grows steadily between counts."""
        known = sorted(self.counts)
        logs = np.log(np.array([self.counts[year] for year in known]) + 1e-9)
        return np.exp(interpolated(logs, known, self.years))

    def labelled(self, values: Floats, grid: AgeGrid | None = None) -> xr.DataArray:
        return (grid or self.ages).array(values, year=self.years[: len(values)], sex=SEXES)


def frame_of(study: Study) -> Frame:
    years = count_years(study)
    if not years:
        raise InputError(f"The history of {study.place} needs {COUNTED.remedy}.")
    raw = frozenset(year for year in years if kind_of(study, year) == "census")
    tables = [moved_census(study, y) if y in raw else study.counts("population", y) for y in years]
    grids = [AgeGrid(AgeGrid.of(table).starts) for table in tables]
    single = all(grid.step == 1 for grid in grids)
    oldest = min(_HIGHEST_OPEN_AGE, *(grid.starts[-1] for grid in grids))
    ages = AgeGrid.single(oldest if single else oldest - oldest % 5)
    counts = {
        year: regroup(graduate(on_grid(table.values, table, grid)), ages).values
        for year, table, grid in zip(years, tables, grids, strict=True)
    }
    if not all(count.sum(axis=-1).all() for count in counts.values()):
        raise InputError(f"A count of {study.place} lacks one of the sexes. Add those rows.")
    given = {
        y: float(study.counts("census", y, by=()) if y in raw else counts[y].sum()) for y in years
    }
    return Frame(np.arange(years[0] - 1, study.launch + 2), counts, raw, given, single)


def grouped(single: Floats, grid: AgeGrid) -> Floats:
    return np.add.reduceat(single, grid.starts, axis=-1)


def group_of(grid: AgeGrid, ages: AgeGrid) -> np.ndarray:
    """For each of `ages`, the position of the group of `grid` that holds it."""
    return np.searchsorted(grid.starts, ages.starts, side="right") - 1


def filled(values: Floats, years: np.ndarray) -> Floats:
    """Years that are NaN, on the line between their neighbours, and level beyond the last."""
    known = ~np.isnan(values.reshape(len(values), -1)).all(axis=1)
    return interpolated(np.nan_to_num(values[known]), years[known], years)


def per(top: Floats, bottom: Floats) -> Floats:
    """A ratio that is zero where nobody is at risk, and NaN where the events are unknown."""
    return top / np.where(bottom > 1e-6, bottom, np.inf)
