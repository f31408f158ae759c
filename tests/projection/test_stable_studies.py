"""Whole studies of a stable population, in the shapes that real tables come in."""

import numpy as np
import pandas as pd
import pytest
from stable import ABRIDGED, E0, GROWTH, MOTHERS, TFR, stable
from studies import TRENDS, small_study

from demo_lib.analysis.fertility import births_and_population
from demo_lib.analysis.forecast.rates import mortality_forecast
from demo_lib.analysis.mortality import observed_life_tables
from demo_lib.analysis.projection import assumptions, projection
from demo_lib.errors import DataWarning, InputError
from demo_lib.fertility import general_fertility_rate

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.errors.DataWarning")

YEARS = range(2005, 2021)
POPULATION, DEATHS = stable("population", YEARS), stable("deaths", YEARS)
BIRTHS = stable("births", YEARS, MOTHERS)


def study_of(folder, **tables):
    tables = {"population": POPULATION, "deaths": DEATHS, "births": BIRTHS} | tables
    return small_study(folder, {kind: rows.to_csv(index=False) for kind, rows in tables.items()})


def assert_stays_stable(study):
    study = study.replace(**{k: getattr(study.settings, k) or v for k, v in TRENDS.items()})
    totals = projection(study).population.sum(["sex", "age"])
    growth = np.exp(GROWTH * (study.horizon - study.launch))
    assert float(totals[-1] / totals[0]) == pytest.approx(growth, rel=0.001)
    assert np.allclose(assumptions(study).e0, E0, atol=0.1)
    assert np.allclose(assumptions(study).tfr, TFR, atol=0.005)


def by_period(rows, kind):
    rows = rows[rows["year"] < 2020].assign(year_start=rows["year"] // 5 * 5).drop(columns="year")
    rows = rows.groupby([key for key in rows if key != kind], dropna=False).sum().reset_index()
    return rows.assign(year_end=rows["year_start"] + 5)


@pytest.mark.parametrize(
    ("path", "migration", "horizon"),
    [("constant", "none", 2040), ("trend", "residual", 2033), ("lee_carter", "residual", 2040)],
)
def test_every_path_keeps_it_stable(tmp_path, path, migration, horizon):
    paths = {"mortality_path": path, "fertility_path": path, "migration_path": migration}
    assert_stays_stable(study_of(tmp_path).replace(horizon=horizon, **paths))


@pytest.mark.parametrize("path", ["trend", "lee_carter"])
def test_totals_of_periods_meet_the_population_of_their_middle(tmp_path, path):
    tables = {"deaths": by_period(DEATHS, "deaths"), "births": by_period(BIRTHS, "births")}
    study = study_of(tmp_path, **tables)
    assert_stays_stable(study.replace(mortality_path=path, fertility_path=path))


def test_a_forecast_refuses_a_year_without_one_sex(tmp_path):
    study = study_of(tmp_path, deaths=DEATHS.query("sex == 'male' or year != 2008"))
    with pytest.raises(InputError, match="no female deaths in 2008"):
        mortality_forecast(study)


def test_women_in_groups_that_straddle_fifty_still_have_a_general_rate(tmp_path):
    people = stable("population", YEARS, (0, *range(5, 85, 10), None))
    with pytest.warns(DataWarning, match="do not part at 15 and 50"):
        births, population = births_and_population(study_of(tmp_path, population=people))
    women = stable("population", [2020], (15, 50))["population"].iloc[1]
    rate = general_fertility_rate(births.sum("age"), population.sel(sex="female"))
    assert rate.values == pytest.approx(10_000 / women, rel=0.002)


@pytest.mark.parametrize("kinds", [["deaths"], ["deaths", "population"]])
def test_a_tabulation_that_ends_at_its_oldest_person_needs_no_open_group(tmp_path, kinds):
    study = study_of(tmp_path, **{kind: stable(kind, YEARS, range(108)) for kind in kinds})
    with pytest.warns(DataWarning, match="106 is taken as open"):
        assert_stays_stable(study)


def test_a_village_s_absent_rows_are_zeros_at_either_end_and_between(tmp_path):
    deaths = stable("deaths", [2020], births=100).round()
    deaths.loc[(deaths["age"] < 45) & (deaths["age"] != 20) | (deaths["age"] == 85), "deaths"] = 0
    deaths.loc[deaths["age"] == 20, "deaths"] = 1
    people = stable("population", [2020], births=100)
    whole = observed_life_tables(study_of(tmp_path, population=people, deaths=deaths))
    sparse = study_of(tmp_path, population=people, deaths=deaths[deaths["deaths"] > 0])
    assert observed_life_tables(sparse)["age"].values.tolist() == list(ABRIDGED[:-2])
    assert observed_life_tables(sparse).equals(whole)


@pytest.mark.parametrize(
    ("kind", "kept", "message"),
    [
        ("deaths", "age > 0", "has the ages 1-4 to 85"),
        ("deaths", "age < 75", "has the ages 0 to 70-74"),
        ("deaths", "sex == 'male' or year != 2020", "no female deaths in 2020"),
        ("deaths", "sex == 'female' or year != 2011", "no male deaths in 2011"),
        ("population", "sex == 'male' or year != 2020", "nobody female in 2020"),
    ],
)
def test_a_large_table_that_lacks_a_part_is_refused(tmp_path, kind, kept, message):
    study = study_of(tmp_path, **{kind: stable(kind, YEARS).query(kept)})
    with pytest.raises(InputError, match=message):
        projection(study)


def test_an_old_table_that_closes_every_life_table_early_is_pointed_out(tmp_path):
    old = stable("deaths", range(2005, 2015), (*ABRIDGED[:15], None))
    study = study_of(tmp_path, deaths=pd.concat([old, DEATHS[DEATHS["year"] >= 2015]]))
    with pytest.warns(DataWarning, match=r"life tables end at 65\+"):
        observed_life_tables(study)


def moves(last=5):
    """400 net migrants of each sex in each five years; `last` is added to a period's start."""
    rows = [(y, y + last, sex, 20, 5, 500, 100) for y in (2020, 2025) for sex in ("male", "female")]
    keys = ["year_start", "year_end", "sex", "age", "width"]
    return pd.DataFrame(rows, columns=[*keys, "immigrants", "emigrants"])


def test_periods_written_with_their_last_year_hold_five_years(tmp_path):
    deaths = by_period(DEATHS, "deaths")
    deaths["year_end"] -= 1
    study = study_of(tmp_path, deaths=deaths, international=moves(last=4))
    with pytest.warns(DataWarning, match="2005-2009 is read as 5 years"):
        assert_stays_stable(study)
    given = projection(study.replace(migration_path="given", step=1))
    assert np.allclose(given.migrants.sum(["sex", "age"]), 160)


def test_a_lone_period_of_four_years_is_pointed_out(tmp_path):
    study = study_of(tmp_path, international=moves(last=4).head(2))
    with pytest.warns(DataWarning, match="read as 4 years. If it includes all of 2024"):
        study.check()


def test_internal_migration_alone_can_be_given(tmp_path):
    study = study_of(tmp_path, internal=moves()).replace(migration_path="given")
    with pytest.warns(DataWarning, match="Only `internal` migration is given"):
        assert np.allclose(projection(study).migrants.sum(["sex", "age"]), 800)


def test_a_missing_direction_of_migration_is_named(tmp_path):
    study = study_of(tmp_path, international=moves().drop(columns="emigrants"))
    with pytest.raises(InputError, match="by sex and age with `emigrants`"):
        projection(study.replace(migration_path="given"))
