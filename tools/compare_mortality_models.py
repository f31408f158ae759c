"""Backtest the four mortality models on the countries of `../shared/data/world/yearly/`.

Each is fitted to ages 55-89 in the thirty years up to five origins, five years apart, and forecasts
the years lived at those ages for the next ten. `docs/methods/mortality_models.md` has the table.
"""

from pathlib import Path

import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid
from demo_lib.analysis.mortality_models.series import compare
from demo_lib.forecast import backtest_scores
from demo_lib.forecast.mortality_models import MODELS

YEARLY = Path(__file__).resolve().parents[2] / "shared" / "data" / "world" / "yearly"
COUNTRIES = ("australia", "france", "norway", "usa")
AGES = AgeGrid(tuple(range(55, 90)), 90)


def counts(country: str, kind: str) -> xr.DataArray:
    rows = pd.read_csv(YEARLY / f"{country}_{kind}.csv.gz").query("55 <= age < 90 and year < 2020")
    return rows.set_index(["year", "sex", "age"])[kind].to_xarray().assign_coords(AGES.coords)


def country_scores(country: str) -> pd.DataFrame:
    deaths, people = counts(country, "deaths"), counts(country, "population")
    last = int(deaths["year"][-1])
    trials = compare(deaths, people, list(MODELS), list(range(last - 25, last, 5)), span=29)
    return pd.DataFrame(
        {m: backtest_scores(own, 10).iloc[0] for m, own in trials.groupby("model")}
    ).T


if __name__ == "__main__":
    print(pd.concat({name: country_scores(name) for name in COUNTRIES}).round(2).to_string())
