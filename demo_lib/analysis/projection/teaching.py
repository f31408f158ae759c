"""The raw inputs of the lessons on the projection, as plain DataFrames."""

import pandas as pd

from demo_lib.ages import AgeGrid
from demo_lib.analysis.base_population import base_population, launch_fertility, launch_life_tables
from demo_lib.analysis.projection.projected import assumptions
from demo_lib.analysis.shared.tidy import by_age, in_fives
from demo_lib.fertility import spread_fertility
from demo_lib.mortality import life_table, single_age_rates
from demo_lib.study import Study


def launch_table(study: Study, sex: str) -> pd.DataFrame:
    """By five-year age at the launch: people `P`, years lived `Lx` of 100,000, and women's rates
    `f`.
    """
    people, table = base_population(study), launch_life_tables(study).isel(year=-1).sel(sex=sex)
    last = min(85, int(people["age"][-1]), int(table["age"][-1]) // 5 * 5)
    grid = AgeGrid.five_year(last)
    if not AgeGrid.of(table).holds(grid):
        table = life_table(single_age_rates(table))
    fx = spread_fertility(launch_fertility(study).isel(year=-1), grid)
    return by_age(P=in_fives(people.sel(sex=sex), last), Lx=in_fives(table["Lx"], last), f=fx)


def net_migrants(study: Study, sex: str) -> pd.Series:
    """Net migrants in five years at the pace of the projection's first step, on the same ages."""
    assumed, last = assumptions(study), launch_table(study, sex).index[-1]
    return in_fives(assumed.migrants.isel(year=0).sel(sex=sex), last) * 5 / assumed.step
