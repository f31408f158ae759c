"""A named method may be poor, but it may not be absurd in silence."""

import numpy as np
import pandas as pd
import pytest
from studies import small_study

from demo_lib import results
from demo_lib.ages import AgeGrid
from demo_lib.analysis import forecast
from demo_lib.analysis.forecast.rates import fertility_window, mortality_window
from demo_lib.errors import DataWarning, listening
from demo_lib.fertility import total_fertility
from demo_lib.projection.paths import fertility_trend

MOTHERS = AgeGrid(tuple(range(15, 50, 5)), 50)
SHARES = np.array([0.1, 0.24, 0.24, 0.2, 0.13, 0.07, 0.02]) / 5


def stalled(folder, knots=(0, -0.15, 0.45, -0.25), **fields):
    """Men's mortality rises from 1965 to 1993 and then falls fast. There are no births."""
    rng, age, rows = np.random.default_rng(1), np.arange(101), []
    for year in range(1950, 2020):
        for sex, level, own in (("male", 1.6, knots), ("female", 1, [0, -0.25, -0.3, -0.8])):
            adult = np.exp(np.interp(year, [1950, 1965, 1993, 2019], own) + rng.normal(0, 0.012))
            child = (0.07 * (age == 0) + 0.004 * np.exp(-age / 8)) * np.exp(-0.045 * (year - 1950))
            mx = child + level * adult * 4e-5 * np.exp(0.095 * age)
            people = 70_000 * np.exp(mx / 2 - np.cumsum(mx)) + 50
            columns = {"year": year, "sex": sex, "age": age}
            rows.append(pd.DataFrame(columns | {"population": people, "deaths": people * mx}))
    table = pd.concat(rows)
    tables = {
        k: table[["year", "sex", "age", k]].to_csv(index=False) for k in ("population", "deaths")
    }
    study = small_study(folder, tables, launch=2019, horizon=2050)
    return study.replace(paths=100, corrections="none", **fields)


def e0_of(made):
    rows = made.tables["forecast_indicators"].query("indicator == 'e0'")
    return rows.set_index(["sex", "year", "quantile"])["value"].sort_index()


def test_a_forecast_of_mortality_needs_no_fertility_and_follows_the_last_thirty_years(tmp_path):
    made = results(stalled(tmp_path), "forecast")
    men = e0_of(made)["male"]
    assert men[2050, 0.5] > men[2019, 0.5] + 4
    assert set(made.tables["forecast_indicators"]["indicator"]) == {"e0"}


def test_widened_bands_stay_plausible(tmp_path):
    made = results(stalled(tmp_path, mortality_fit_from=1950, widen_bands=True), "forecast")
    assert e0_of(made).between(60, 110).all()
    assert any("absurd life expectancies" in warning for warning in made.warnings)


def test_mortality_years_end_the_fit(tmp_path):
    years = mortality_window(stalled(tmp_path, mortality_years="2015-2017"))
    assert (years[0], years[-1]) == (1987, 2017)


@pytest.mark.parametrize("path", ["trend", "lee_carter"])
def test_sexes_that_trend_apart_are_named(tmp_path, path):
    with listening() as heard:
        forecast.mortality_forecast(stalled(tmp_path, (0, 0, 0, 0.1), mortality_path=path))
    assert any("sexes trend apart" in warning for warning in heard)


def test_a_trend_from_near_the_ceiling_does_not_collapse():
    fx = MOTHERS.array(np.outer([7.99, 7.22, 5.65], SHARES), year=[1972, 1982, 1992])
    with pytest.warns(DataWarning, match="near its ceiling"):
        tfr = fertility_trend(fx, [1995, 2012], 1.5, 8, 10)["tfr"]
    # No lower than a straight line through the last two figures.
    assert 5.65 - 2 * 1.57 < tfr[-1] < 4.5


def test_fertility_by_period_keeps_falling(tmp_path):
    starts = np.arange(1960, 2000, 5)
    rates = MOTHERS.array(np.outer(np.linspace(6.5, 4, 8), SHARES), year_start=starts)
    rows = rates.to_dataframe("rate").reset_index().eval("year_end = year_start + 5")
    study = small_study(
        tmp_path, {"fertility": rows.to_csv(index=False)}, launch=2000, horizon=2020
    )
    assert fertility_window(study) == list(starts + 2)
    assert total_fertility(forecast.fertility_forecast(study))[-1] < 3.5
