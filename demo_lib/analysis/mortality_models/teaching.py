"""The raw inputs of the lessons on laws, graduation and mortality models, as plain DataFrames."""

import pandas as pd

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.mortality_models import schedules, series
from demo_lib.analysis.shared.tidy import by_age
from demo_lib.study import Study


def adults(study: Study, sex: str) -> tuple[int, pd.DataFrame]:
    """The latest life table's year, and its deaths `D` and person-years `E` in fives from 30."""
    deaths, people = (own.sel(sex=sex) for own in schedules.adult_counts(study))
    bounds = [int(age) for age in AgeGrid.of(deaths).bounds if age % 5 == 0]
    grid = AgeGrid(tuple(bounds[:-1]), bounds[-1])
    return int(deaths["year"]), by_age(D=regroup(deaths, grid), E=regroup(people, grid))


def all_ages(study: Study, sex: str) -> pd.DataFrame:
    """The same at ages 0, 1-4, 5-9 ... with an open group from 85 at most."""
    deaths, people = (own.sel(sex=sex) for own in schedules.latest_counts(study))
    grid = AgeGrid(
        tuple(age for age in AgeGrid.of(deaths).starts if age in AgeGrid.abridged(85).starts)
    )
    return by_age(D=regroup(deaths, grid), E=regroup(people, grid))


def by_age_and_year(study: Study, sex: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Deaths and people at the models' ages, with a row for each age and a column for each year."""
    deaths, people = (
        own.sel(sex=sex).transpose("age", "year").to_pandas() for own in series.counts(study)
    )
    return deaths, people
