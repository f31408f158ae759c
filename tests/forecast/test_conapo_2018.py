"""The recipe against CONAPO's own results. `pytest -s` prints the figures that the docs quote."""

import pandas as pd
import pytest
from support import SHARED, published

from demo_lib.analysis import forecast
from demo_lib.analysis.forecast.backtests import track_record
from demo_lib.analysis.forecast.rates import fertility_model
from demo_lib.fertility import total_fertility
from demo_lib.forecast import backtest_scores
from demo_lib.mortality import life_expectancy
from demo_lib.recipes import conapo_2018
from demo_lib.study import load_study

TABLE = published("conapo-2018/table_2_1_fertility_arima").set_index("area")
STATES = TABLE.index.tolist()


def printed_order(area, name):
    return tuple(TABLE.loc[area, [f"{name}_{letter}" for letter in "pdq"]])


@pytest.fixture(scope="module")
def mexico():
    return load_study(SHARED / "studies" / "mexico-conapo-2018.yml")


@pytest.fixture(scope="module")
def recipe(mexico):
    return mexico.replace(recipe="conapo-2018", migration_path="given")


@pytest.fixture(scope="module")
def official():
    table = pd.read_csv(SHARED / "data/conapo/2018/indicators.csv.gz", dtype={"area": str})
    return table[table["year"] == 2050].set_index("area")


def test_the_recipe_has_the_orders_of_table_2_1():
    for area in STATES:
        options = conapo_2018.fertility_options(False, area)
        assert options["pattern_order"] == printed_order(area, "age_pattern")
        assert options["order"] == printed_order(area, "tfr")


@pytest.mark.real_data
def test_the_nation_in_2050(recipe):
    last = forecast.stochastic_projection(recipe).sel(year=2050)
    e0, tfr = last["e0"].median("path").values, last["tfr"].median().item()
    people = last["population"].sum("sex").median().item()
    print(f"\nmedians: e0 {e0.round(2)}, TFR {tfr:.3f}, {people:,.0f} people")
    assert e0 == pytest.approx([76.67, 82.57], abs=0.75)
    assert tfr == pytest.approx(1.72, abs=0.05)
    assert people == pytest.approx(148_209_594, rel=0.015)


@pytest.mark.real_data
def test_states_miss_conapo_as_the_stated_method_does_and_li_lee_keeps_them_together(
    mexico, recipe, official
):
    e0 = {
        name: life_expectancy(forecast.mortality_forecast(study, STATES).sel(year=[2015, 2050]))
        for name, study in (("recipe", recipe), ("Li-Lee", mexico))
    }
    gaps = e0["recipe"].sel(year=2050) - official.loc[STATES, ["e0_male", "e0_female"]].to_numpy()
    tfr = total_fertility(forecast.fertility_forecast(recipe, STATES).sel(year=2050))
    tfr_gaps = abs(tfr - official.loc[STATES, "tfr"].to_numpy())
    spread = {name: values.mean("sex").std("area").values.round(2) for name, values in e0.items()}
    print(f"\ne0 gap: mean {abs(gaps).mean():.2f}, largest {abs(gaps).max():.2f}")
    print(f"TFR gap: mean {tfr_gaps.mean():.3f}, largest {tfr_gaps.max():.3f}; sd of e0 {spread}")
    assert abs(gaps).mean() == pytest.approx(1.5, abs=0.5)
    assert spread["Li-Lee"][1] < spread["recipe"][1]


@pytest.mark.real_data
def test_the_search_finds_most_orders_of_table_2_1(recipe):
    searching = recipe.replace(fertility_order="search", fertility_pattern_order="search")
    found = {"age_pattern": 0, "tfr": 0}
    for area in STATES:
        models = fertility_model(searching, area).models
        found["age_pattern"] += models["age pattern"].order == printed_order(area, "age_pattern")
        found["tfr"] += models["total fertility"].order == printed_order(area, "tfr")
    print(f"\norders found, of 32 each: {found}")
    assert min(found.values()) > 16


@pytest.mark.real_data
@pytest.mark.parametrize("name", ["standard", "conapo-2018"])
@pytest.mark.parametrize("indicator", ["e0", "tfr"])
def test_bands_on_mexicos_history_hold_it_once_widened(mexico, name, indicator):
    record = track_record(mexico.replace(recipe=name), indicator)
    origins = record.trials["origin"]
    print(
        f"\n{name}, {indicator}, from {origins.min()}-{origins.max()}: {record.coverage:.0%} held"
    )
    print(f"{record.widened_coverage:.0%} at {record.widening:.2f}")
    print(backtest_scores(record.trials).round(2))
    assert record.widened_coverage >= 0.75
