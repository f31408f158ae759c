"""The raw inputs of the lessons on evaluating a census, as plain DataFrames."""

import pandas as pd

from demo_lib.ages import SEXES
from demo_lib.analysis.evaluation.children import registers
from demo_lib.analysis.evaluation.correction import census_growth
from demo_lib.analysis.evaluation.tables import census_years, nearest_launch, register_years
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.tidy import as_columns, by_age, in_fives
from demo_lib.census.children import triangles
from demo_lib.study import Study

SINGLE_AGES = Need(
    "a `census` by sex and single age up to 89", lambda study: bool(_years(study, 1, 90))
)
GROUPS = Need(
    "a `census` by sex and five-year age up to 74", lambda study: bool(_years(study, 5, 75))
)


def single_ages(study: Study) -> tuple[int, pd.Series]:
    """A census's year, and the people who declared each age from 0 to 89."""
    year = nearest_launch(study, _years(study, 1, 90))
    people = study.counts("census", year, prorate=False).sum("sex").to_series()
    return year, people.loc[:89].rename("people")


def groups(study: Study) -> tuple[int, pd.DataFrame]:
    """A census's year, and the `male` and `female` who declared each five-year age."""
    year = nearest_launch(study, _years(study, 5, 75))
    people = study.counts("census", year, prorate=False)
    return year, by_age(**{sex: in_fives(people.sel(sex=sex), 90) for sex in SEXES})


def facts(study: Study, year: int) -> pd.DataFrame:
    """By sex: the people of `unknown` age, the yearly growth `r`, and the `days` to 30 June."""
    unknown = study.counts("census", year) - study.counts("census", year, prorate=False)
    day = study.census_date(year)
    columns = {"unknown": unknown.sum("age").clip(min=0), "r": census_growth(study, year)}
    table = as_columns(columns)
    return table.assign(days=(day.replace(year=year, month=6, day=30) - day).days)


def young_children(study: Study, sex: str) -> tuple[pd.Series, pd.DataFrame]:
    """The births of a census's year and the five before, and each year's deaths at ages 0 to 4."""
    births, deaths = registers(study, nearest_launch(study, register_years(study)))
    rows = {}
    for year in births["year"].values.tolist():
        born = births.sel(year=year, sex=[sex], drop=True)
        younger, older = triangles(born, deaths[year].sel(sex=[sex]), study.settings.lexis_region)
        rows[year] = (younger + older)[0]
    table = pd.DataFrame(rows).T.rename_axis(index="year", columns="age")
    return births.sel(sex=sex).to_series().rename("births"), table


def _years(study: Study, step: int, end: int) -> list[int]:
    def reaches(year: int) -> bool:
        ages = study.counts("census", year, prorate=False)["age"].values
        return set(range(0, end + 1, step)) <= set(ages)

    return list(filter(reaches, census_years(study, step)))
