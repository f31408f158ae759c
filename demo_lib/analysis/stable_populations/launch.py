"""The women of the launch and their rates, in five-year groups."""

import pandas as pd

from demo_lib.ages import AgeGrid
from demo_lib.analysis.base_population import (
    BASE,
    LAUNCH_FERTILITY,
    LAUNCH_MORTALITY,
    base_population,
    launch_fertility,
    launch_life_tables,
    tried_base,
)
from demo_lib.analysis.shared.tidy import by_age, in_fives
from demo_lib.fertility import spread_fertility
from demo_lib.mortality import life_table, single_age_rates, survival_ratios
from demo_lib.projection import leslie_matrix
from demo_lib.study import Study

NEEDS = (BASE, LAUNCH_MORTALITY, LAUNCH_FERTILITY)


def preflight(study: Study) -> None:
    tried_base(study)


def launch_table(study: Study, sex: str) -> pd.DataFrame:
    """By five-year age at the launch: people `P`, years lived `Lx` of 100,000, and rates `f`."""
    people, table = base_population(study), launch_life_tables(study).isel(year=-1).sel(sex=sex)
    last = min(85, int(people["age"][-1]), int(table["age"][-1]) // 5 * 5)
    grid = AgeGrid.five_year(last)
    if not AgeGrid.of(table).holds(grid):
        table = life_table(single_age_rates(table))
    fx = spread_fertility(launch_fertility(study).isel(year=-1), grid)
    return by_age(P=in_fives(people.sel(sex=sex), last), Lx=in_fives(table["Lx"], last), f=fx)


def women_table(study: Study) -> pd.DataFrame:
    """The women's `launch_table`, with the radix as `lx`."""
    return launch_table(study, "female").assign(lx=100_000.0)


def launch_matrix(study: Study) -> pd.DataFrame:
    """The women's Leslie matrix for a step of five years."""
    table = women_table(study)
    survival = survival_ratios(table[["Lx", "lx"]], 5)
    return leslie_matrix(
        survival, table["f"].loc[10:50], study.settings.sex_ratio_at_birth
    ).to_pandas()
