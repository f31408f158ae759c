"""The raw inputs of the lesson on fertility, as plain DataFrames."""

import pandas as pd

from demo_lib.ages import AgeGrid
from demo_lib.analysis.evaluation import POPULATION, population_at
from demo_lib.analysis.fertility.observed import (
    births_and_population,
    observed_fertility,
    uses_given_rates,
)
from demo_lib.analysis.mortality import DEATH_RATES, observed_life_tables
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.tidy import by_age, in_fives
from demo_lib.census import graduate
from demo_lib.mortality import life_table, single_age_rates
from demo_lib.study import Study, load_study

_MOTHERS = AgeGrid(tuple(range(15, 50, 5)), 50)

WOMEN = Need(
    "`births` or `fertility`, `deaths`, and a `census` or `population`, all by age",
    lambda study: POPULATION.met(study) and DEATH_RATES.met(study),
)


def births_and_women(study: Study, at: int = -1) -> tuple[int, pd.DataFrame]:
    """The latest year, or that in position `at`, and its births `B` and women `W` at 15-49.

    Births to younger and older mothers join the nearest group. Given rates are turned into births.
    """
    fx = observed_fertility(study).isel(year=at)
    year, given = int(fx["year"]), uses_given_rates(study)
    people = population_at(study, year) if given else births_and_population(study)[1].sel(year=year)
    women = graduate(people.sel(sex="female")).to_series()
    rates = fx.to_series().reindex(
        range(int(fx["age"][0]), AgeGrid.of(fx).end or 50), method="ffill"
    )
    births = in_fives((rates * women).dropna().rename(lambda age: max(age, 15)), 45)
    return year, by_age(B=births, W=in_fives(women)).loc[15:45].fillna(0)


def years_lived(study: Study) -> pd.Series:
    """The latest life table's years lived by 100,000 girls at ages 15-19 to 45-49."""
    table = observed_life_tables(study).isel(year=-1).sel(sex="female")
    if not AgeGrid.of(table).holds(_MOTHERS):
        table = life_table(single_age_rates(table))
    return in_fives(table["Lx"]).loc[15:45].rename("Lx")


def mexican_standard(year: int) -> pd.Series:
    """The United Nations' rates for Mexico in a year from 1950 to 2010, at ages 15-19 to 45-49."""
    rows = load_study("mexico").rows("fertility", [year], by=("age",))
    return rows.set_index("age")["rate"].loc[15:45].set_axis(pd.Index(_MOTHERS.starts, name="age"))
