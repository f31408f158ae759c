"""What the evaluation chapter reports: the quality of each census, and the population's make-up."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import census
from demo_lib.ages import AgeGrid, align_ages, as_array, regroup
from demo_lib.analysis.evaluation.children import has_registers
from demo_lib.analysis.evaluation.correction import correct_census
from demo_lib.analysis.evaluation.mid_year import mid_year_population, population_years
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.tidy import with_part
from demo_lib.census.counts import run_of
from demo_lib.census.structure import BROAD
from demo_lib.study import Study

_BY = ("sex", "age")
# For each index: the width of the groups it needs, the age they must start from, the age they must
# reach for it to be computed at all, and the age they must reach for its standard definition.
_WINDOWS = {
    "whipple": (1, 23, 43, 63),
    "myers": (1, 10, 50, 90),
    "bachi": (1, 23, 48, 78),
    "un_age_sex": (5, 0, 40, 75),
}
_MOST_YEARS = 4


def census_years(study: Study, step: int | None = None) -> list[int]:
    """Censuses by sex and age; with a `step`, those whose groups of that width reach age 50."""

    def find() -> list[int]:
        counts = {year: study.counts("census", year) for year in study.years("census", by=_BY)}
        return [
            year
            for year, table in counts.items()
            if table.any() and (step is None or run_of(AgeGrid.of(table), 0, step) >= 50)
        ]

    return study.remember(("census years", step), find)


def register_years(study: Study) -> list[int]:
    """Censuses whose ages 0-4 can be set against registered births and deaths."""
    return [year for year in census_years(study, 5) if has_registers(study, year)]


def checkable_years(study: Study) -> list[int]:
    """Censuses that have an independent `population` for the same year."""
    return [year for year in census_years(study, 5) if year in study.years("population", by=_BY)]


CENSUS = Need("a `census` table by sex and age", lambda study: bool(census_years(study)))
SINGLE_AGES = Need("a `census` table by single age", lambda study: bool(census_years(study, 1)))
FIVE_YEAR_GROUPS = Need(
    "a `census` table by five-year groups or single ages",
    lambda study: bool(census_years(study, 5)),
)
REGISTERS = Need(
    "a `census`, `births` for its year and the five before, and `deaths` at ages 0 and 1-4",
    lambda study: bool(register_years(study)),
)
KNOWN_POPULATION = Need(
    "a `census` and a `population` table for the same year",
    lambda study: bool(checkable_years(study)),
)


def nearest_launch(study: Study, years: Sequence[int]) -> int:
    """The last of `years` up to the launch or, failing that, the first after it."""
    return max((year for year in years if year <= study.launch), default=min(years))


def with_total(counts: xr.DataArray) -> xr.DataArray:
    """Counts by sex, followed by both sexes together as `total`."""
    return with_part(counts, counts.sum("sex"), sex="total")


def five_year_groups(counts: xr.DataArray) -> xr.DataArray:
    """Counts with the bounds that are not multiples of five removed."""
    grid = AgeGrid.of(counts)
    starts = (grid.starts[0], *(age for age in grid.starts[1:] if age % 5 == 0))
    return regroup(counts, AgeGrid(starts, grid.end))


def unknowns(study: Study) -> pd.DataFrame:
    """For each census: people enumerated, and how many of them have no age or no sex."""
    table = {}
    for year in census_years(study):
        rows = study.rows("census", year, by=_BY)
        people = rows["population"]
        table[year] = {
            "enumerated": people.sum(),
            "unknown_age": people[rows["age"].isna()].sum(),
            "unknown_sex": people[rows["sex"] == "unknown"].sum(),
        }
    return pd.DataFrame(table).T.rename_axis("year")


def accuracy(study: Study) -> pd.DataFrame:
    """Every index that each census allows, on declared ages, with its verdict.

    `standard` is false where the census's ages stop short of the index's usual window.
    """
    rows = []
    for year in census_years(study):
        declared = study.counts("census", year, prorate=False)
        for name, (step, start, least, usual) in _WINDOWS.items():
            reach = run_of(AgeGrid.of(declared), start, step)
            if reach < least:
                continue
            if name == "un_age_sex":
                values = {"total": float(census.un_age_sex(declared))}
            else:
                values = getattr(census, name)(with_total(declared)).to_series().to_dict()
            rows += [
                (year, sex, name, value, census.verdict(name, value), reach >= usual)
                for sex, value in values.items()
            ]
    columns = ["year", "sex", "indicator", "value", "verdict", "standard"]
    return pd.DataFrame(rows, columns=columns)


def standard_indices(study: Study) -> list[tuple[int, dict[str, xr.DataArray]]]:
    """The `accuracy` indices that are defined on their usual ages, by census year and name."""
    table = accuracy(study)
    table = table[table["standard"].astype(bool) & table["value"].notna()]
    return [
        (
            int(year),
            {
                str(name): part.set_index("sex")["value"].to_xarray()
                for name, part in table[table["year"] == year].groupby("indicator")
            },
        )
        for year in table["year"].unique()
    ]


def steps(study: Study, year: int) -> xr.Dataset:
    """A census by sex and five-year group after each correction."""
    done = correct_census(study, year)
    tables = (done.declared, done.prorated, done.smoothed, done.moved, done.population)
    names = ("declared", "prorated", "smoothed", "at_mid_year", "corrected")
    return xr.Dataset(dict(zip(names, map(five_year_groups, align_ages(*tables)), strict=True)))


def errors_by_step(study: Study, year: int) -> pd.Series:
    """The summed absolute distance of each of `steps` from `population`, as a percentage of it."""
    stages, known = align_ages(
        steps(study, year).to_array("step"), mid_year_population(study, year)
    )
    errors = (100 * abs(stages - known).sum(_BY) / known.sum()).to_series()
    return errors.rename("error").rename(index={"at_mid_year": "at mid-year"})


def mid_year_table(study: Study) -> pd.DataFrame:
    """Every mid-year population up to the launch as tidy rows, each year on its own age groups."""
    frames = [
        mid_year_population(study, year).to_dataframe("population").reset_index().assign(year=year)
        for year in population_years(study)
    ]
    return pd.concat(frames, ignore_index=True)[["year", "sex", "age", "width", "population"]]


def shown_years(study: Study) -> list[int]:
    """The `population_years`; of a long series, the last and every tenth year before it."""
    years = population_years(study)
    if len(years) <= _MOST_YEARS:
        return years
    back = range(0, 10 * _MOST_YEARS, 10)
    return sorted({min(years, key=lambda year: abs(years[-1] - n - year)) for n in back})


def populations(study: Study) -> xr.DataArray:
    """The mid-year populations of `shown_years`, on the five-year groups that they share."""
    years = shown_years(study)
    tables = align_ages(*(mid_year_population(study, year) for year in years))
    return five_year_groups(as_array(xr.concat(tables, "year").assign_coords(year=years)))


def structure(study: Study) -> xr.Dataset:
    """Size, broad groups (%), dependency ratio, and mean and median age, by shown year and sex.

    Broad groups that cut through the table's own groups are estimated by graduation; they are NaN
    unless the table runs from age 0 to an open group at 65 or later.
    """
    summaries = []
    for year in shown_years(study):
        people = with_total(mid_year_population(study, year))
        blank = people.sum("age") * np.nan
        single = census.graduate(people)
        splits = AgeGrid.of(single).holds(BROAD)
        shares = census.broad_groups(single) if splits else None
        summary = {"population": people.sum("age")}
        for at, name in enumerate(("percent_under_15", "percent_15_to_64", "percent_65_and_over")):
            summary[name] = blank if shares is None else shares.isel(age=at, drop=True)
        summary["dependency_ratio"] = census.dependency_ratio(single) if splits else blank
        summary |= {"mean_age": census.mean_age(people), "median_age": census.median_age(people)}
        summaries.append(xr.Dataset(summary).expand_dims(year=[year]))
    return xr.concat(summaries, "year")
