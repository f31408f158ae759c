"""The raw inputs of the lessons on forecasts, as plain DataFrames."""

import pandas as pd

from demo_lib.ages import AgeGrid, common_grid, regroup
from demo_lib.analysis.forecast.history import MORTALITY_SERIES, fertility_series
from demo_lib.analysis.forecast.rates import fertility_history, mortality_history
from demo_lib.analysis.forecast.stochastic import stochastic_projection
from demo_lib.analysis.shared.given import given_mortality, mortality_is_given
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.tidy import as_columns
from demo_lib.fertility import total_fertility
from demo_lib.mortality import life_expectancy, life_table
from demo_lib.study import Study

EVEN_YEARS = Need(
    "death rates for four or more evenly spaced years",
    lambda study: MORTALITY_SERIES.met(study) and len(_even_years(study)) >= 4,
)


def death_rates(study: Study, sex: str) -> pd.DataFrame:
    """Death rates at ages 0, 1-4, 5-9 ..., with a column for each of seven years at most."""
    years = _even_years(study)
    given = mortality_is_given(study)
    mx = given_mortality(study, years) if given else mortality_history(study).sel(year=years)
    table = life_table(mx.sel(sex=sex))
    grid = common_grid(AgeGrid.of(table), AgeGrid.abridged(85))
    return (
        (regroup(table["dx"], grid) / regroup(table["Lx"], grid)).transpose("age", ...).to_pandas()
    )


def past_fertility(study: Study) -> pd.Series:
    """Total fertility in each year that the forecast is fitted to."""
    return total_fertility(fertility_history(study)).to_series().rename("TFR")


def later_fertility(study: Study) -> pd.Series:
    """Total fertility after the launch, in the years that a `fertility` table gives."""
    years = _later(study, "fertility")
    return total_fertility(fertility_series(study, years)).to_series() if years else pd.Series()


def later_life_expectancy(study: Study, sex: str) -> pd.Series:
    """Life expectancy after the launch, in the years that a `mortality` table gives."""
    if not (years := _later(study, "mortality")):
        return pd.Series()
    return life_expectancy(given_mortality(study, years).sel(sex=sex)).to_series()


def one_path(study: Study, path: int) -> pd.DataFrame:
    """By year: a path's women's `e0` and `TFR`, and the events of the step that ends in it."""
    own = stochastic_projection(study).isel(path=path)
    columns = {"e0": own["e0"].sel(sex="female"), "TFR": own["tfr"]}
    columns |= {name: own[name] for name in ("births", "deaths", "migrants")}
    return as_columns(columns)


def all_paths(study: Study) -> pd.DataFrame:
    """The total population, with a row for each year and a column for each path."""
    return stochastic_projection(study)["population"].sum("sex").transpose("year", ...).to_pandas()


def _later(study: Study, kind: str) -> list[int]:
    return [year for year in study.years(kind, by=("age",)) if study.launch < year <= study.horizon]


def _even_years(study: Study) -> list[int]:
    """The run of years that ends with the last: as many as seven, and then as long as possible."""
    years = mortality_history(study)["year"].values.tolist()
    runs = [[years[-1]]]
    for step in range(1, years[-1] - years[0] + 1):
        run = [years[-1]]
        while run[0] - step in years and len(run) < 7:
            run.insert(0, run[0] - step)
        runs.append(run)
    return max(runs, key=lambda run: (len(run), -run[0]))
