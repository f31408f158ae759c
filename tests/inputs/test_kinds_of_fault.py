"""Further inputs of each kind in `test_doubtful_inputs`, with the right values."""

import numpy as np
import pandas as pd
import pytest
from by_age import ABRIDGED, FIVES, by_sex, by_year, tables
from studies import small_study

from demo_lib import DataWarning, InputError, census, fertility, growth, mortality, read_table
from demo_lib.ages import AgeGrid, rates, regroup
from demo_lib.forecast import forecast_mortality, lee_carter
from demo_lib.mortality import annuities

CITY = {name: table.sel(area="city", drop=True) for name, table in tables(0).items()}
AREAS = "area,parent\nA,\nB,A\nC,A"
RATES = "area,year,age,width,rate\n" + "".join(
    f"{area},2020,{age},5,{rate}\n" for area, rate in (("B", 0.1), ("C", 0.2)) for age in (20, 25)
)


def test_a_parents_fertility_is_weighted_by_its_women(tmp_path):
    people = "area,year,sex,age,width,population\n" + "".join(
        f"{area},2020,{sex},{age},{width},{count}\n"
        for area, counts in (("B", (1, 300, 100, 1)), ("C", (1, 100, 100, 1)))
        for sex in ("male", "female")
        for (age, width), count in zip(((0, 20), (20, 5), (25, 5), (30, "")), counts, strict=True)
    )
    study = small_study(tmp_path, {"areas": AREAS, "fertility": RATES, "population": people})
    assert study.counts("fertility", 2020, by="age").values == pytest.approx([0.125, 0.15])
    with pytest.raises(InputError, match="cannot be added"):
        study.counts("fertility", 2020, by=())


def test_without_women_the_mean_is_plain_and_named(tmp_path):
    study = small_study(tmp_path, {"areas": AREAS, "fertility": RATES})
    with pytest.warns(DataWarning, match="plain mean"):
        assert study.counts("fertility", 2020, by="age").values == pytest.approx([0.15, 0.15])


def test_rates_of_years_on_different_ages_are_averaged(tmp_path):
    single = "".join(f"2010,{age},1,0.1\n" for age in range(20, 30))
    files = [f"year,age,width,rate\n{rows}" for rows in (single, "2020,20,5,0.1\n2020,25,5,0.1")]
    fx = small_study(tmp_path, {"fertility": files}).counts("fertility", by="age")
    assert fx.values == pytest.approx(np.full((2, 2), 0.1))


def test_the_librarys_own_rates_are_not_regrouped_in_silence():
    with pytest.warns(DataWarning, match="cannot be added over ages"):
        regroup(mortality.death_rates(CITY["deaths"], CITY["people"]), FIVES)


@pytest.mark.parametrize("function", [lee_carter, forecast_mortality, mortality.life_table])
def test_rates_from_mismatched_grids_are_refused(function):
    with pytest.raises(InputError, match="lost their `width`"):
        function(by_year(regroup(CITY["deaths"], ABRIDGED)) / CITY["people"])


def test_deaths_cut_short_of_their_population_are_questioned():
    deaths, people = (regroup(CITY[name], FIVES).to_series() for name in ("deaths", "people"))
    with pytest.warns(DataWarning, match="too low"):
        mortality.death_rates(deaths.loc[:60], people)
    with pytest.warns(DataWarning, match="range of ages"):
        rates(deaths.loc[25:60], people)


def test_areas_that_one_table_lacks_are_named():
    both = tables(0)
    with pytest.warns(DataWarning, match="area hamlet"):
        assert rates(both["deaths"], both["people"][:2]).sizes["area"] == 2
    with pytest.warns(DataWarning, match="year 2010"):
        rates(CITY["deaths"].assign_coords(year=2010), CITY["people"].assign_coords(year=2020))
    with pytest.raises(InputError, match="by sex"):
        fertility.fertility_rates(CITY["births"], by_sex(CITY["people"]))


def test_births_that_stop_inside_a_group_keep_its_women():
    births, women = pd.Series(10.0, range(17, 42)), pd.Series(1000.0, FIVES.starts)
    fx = fertility.fertility_rates(births, women)
    assert fx.to_dict() == pytest.approx(
        {15: 0.03, **dict.fromkeys(range(20, 40, 5), 0.05), 40: 0.02}
    )
    immortal = mortality.life_table(pd.Series([1e-12] * 18 + [1], FIVES.starts))
    assert fertility.net_reproduction(births / 100, immortal, 1.0) == pytest.approx(1.25)


@pytest.mark.parametrize(
    "call",
    [
        lambda: fertility.gross_reproduction(100 * CITY["fx"]),
        lambda: mortality.standardised_mortality_ratio(5, CITY["people"], 1000 * CITY["mx"]),
        lambda: forecast_mortality(1000 * by_year(CITY["mx"])),
        lambda: growth.doubling_time(2),
    ],
)
def test_other_units_are_questioned(call):
    with pytest.warns(DataWarning, match="thousand|0.02"):
        call()


def test_a_sex_ratio_per_hundred_and_an_unknown_age_are_refused():
    with pytest.raises(InputError, match="1.05"):
        fertility.gross_reproduction(CITY["fx"], 105)
    with pytest.raises(InputError, match="998"):
        census.graduate(pd.Series(1.0, [0, 5, 10, 998]))
    with pytest.warns(DataWarning, match="code for unknown"):
        census.mean_age(pd.Series(1.0, [*FIVES.starts, 99]))


def test_a_table_that_ends_in_certain_death_prices_as_de_moivres_law():
    table = mortality.life_table_from_survivors(
        pd.Series(np.arange(10.0, -1, -1), range(90, 101)), 1
    )
    assert table["ex"].loc[90:99].tolist() == pytest.approx(np.arange(10, 0, -1) / 2)
    assert annuities.annuity(annuities.commutation(table, 0), 90, 30) == pytest.approx(5.5)


def test_contracts_past_the_open_age_follow_a_constant_force():
    columns = annuities.commutation(mortality.life_table(pd.Series(0.2, [99, 100])), 0.03)
    shrink = np.exp(-0.2) / 1.03
    assert annuities.annuity(columns, 100, deferred=3) == pytest.approx(shrink**3 / (1 - shrink))
    cover = (1 - np.exp(-0.2)) / 1.03 * (1 - shrink**4) / (1 - shrink)
    assert annuities.insurance(columns, 100, 4) == pytest.approx(cover)


@pytest.mark.parametrize("young", [(0, 2, 5), (0, 3, 5), (0, 4), (0,), (0, 1)])
def test_any_first_groups_give_the_life_expectancy_of_single_ages(young):
    single, grid = (
        mortality.life_table(4 * CITY["mx1"].clip(max=0.2)),
        AgeGrid((*young, *range(10, 90, 5))),
    )
    grouped = regroup(single["dx"], grid) / regroup(single["Lx"], grid)
    assert mortality.life_expectancy(grouped) == pytest.approx(float(single["ex"][0]), abs=0.15)


def test_the_reader_repairs_periods_and_the_open_age_as_a_study_does(tmp_path):
    rows = "".join(f"{y},{y + 4},{age},5,1\n" for y in (2010, 2015) for age in range(0, 105, 5))
    (tmp_path / "a.csv").write_text("year_start,year_end,age,width,deaths\n" + rows)
    with pytest.warns(DataWarning, match="read as 5 years"), pytest.warns(match="taken as open"):
        table = read_table(tmp_path / "a.csv", "deaths")
    assert set(table["year_end"]) == {2015, 2020} and set(table["age"][table["width"].isna()]) == {
        100
    }


def test_a_file_that_another_continues_stays_closed(tmp_path):
    head = "year,age,width,population\n"
    files = [head + "".join(f"2020,{age},5,1\n" for age in range(0, 105, 5)), head + "2020,105,,1"]
    assert (
        small_study(tmp_path, {"population": files}).counts("population", 2020, by="age").sum()
        == 22
    )
