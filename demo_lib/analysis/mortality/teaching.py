"""The raw inputs of the lessons on mortality, as plain DataFrames."""

import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.mortality.observed import DEATH_RATES
from demo_lib.analysis.mortality.tables import abridged_counts
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.tidy import by_age
from demo_lib.study import Study

ABRIDGED = Need(
    "`deaths` and a population by sex at ages 0, 1-4, 5-9 ... up to 70, with deaths at every age",
    lambda study: DEATH_RATES.met(study) and _is_abridged(study),
)


def deaths_and_people(study: Study, sex: str, at: int = -1) -> tuple[int, pd.DataFrame]:
    """The latest year, or that in position `at`, and its widths `n`, deaths `D` and people `P`."""
    deaths, people = (counts.isel(year=at).sel(sex=sex) for counts in _counts(study))
    return int(deaths["year"]), by_age(n=deaths["width"], D=deaths, P=people)


def _counts(study: Study) -> list[xr.DataArray]:
    """With the open group from 85 at most."""
    counts = abridged_counts(study)
    grid = AgeGrid(tuple(age for age in AgeGrid.of(counts[0]).starts if age <= 85))
    return [regroup(own, grid) for own in counts]


def _is_abridged(study: Study) -> bool:
    deaths = _counts(study)[0]
    grid = AgeGrid.of(deaths)
    return grid == AgeGrid.abridged(max(grid.starts[-1], 70)) and bool((deaths > 0).all())
