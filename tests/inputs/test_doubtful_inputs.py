"""Inputs that invite a wrong number in silence, or an obscure error. All numbers are made up.

Where either a right number or an objection would do, `right_or_told` accepts both.
"""

import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from demo_lib import (
    DataWarning,
    InputError,
    census,
    fertility,
    forecast,
    growth,
    load_study,
    migration,
    mortality,
    projection,
)
from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.fertility import observed_fertility
from demo_lib.analysis.projection import projection as study_projection
from demo_lib.mortality import annuities

SEXES = ["male", "female"]
GRID, FIVES = AgeGrid.abridged(85), AgeGrid.five_year(85)
MOTHERS = AgeGrid(tuple(range(15, 50, 5)), 50)
MX = pd.Series(
    [0.02, 0.001, 0.0005, 0.0004, 0.0008, 0.001, 0.0012, 0.0015, 0.002, 0.003]
    + [0.005, 0.008, 0.012, 0.02, 0.03, 0.05, 0.08, 0.13, 0.22],
    GRID.starts,
)
FX = pd.Series([0.06, 0.12, 0.11, 0.07, 0.03, 0.01, 0.002], MOTHERS.starts)  # TFR 2.01
TABLE = mortality.life_table(MX)  # e0 70.80
DEATHS, PEOPLE, E0 = TABLE["dx"], TABLE["Lx"], TABLE["ex"][0]


def right_or_told(compute, expected=None, about="", **tolerance):
    """The result is `expected`, or an InputError or DataWarning matching `about` is given."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = compute()
        except InputError as error:
            assert about in str(error), str(error)
            return
    if any(w.category is DataWarning and about in str(w.message) for w in caught):
        return
    assert expected is not None, f"no objection; got {np.ravel(result)[:4]}"
    assert np.ravel(result) == pytest.approx(np.ravel(expected), **(tolerance or {"rel": 1e-3}))


def rows(column, values, grid=GRID, **keys):
    one = pd.DataFrame({**keys, "age": grid.labels, column: np.round(np.asarray(values))})
    return pd.concat([one.assign(sex=sex) for sex in SEXES])


def study_of(folder, **tables):
    for kind, frame in tables.items():
        frame.to_csv(folder / f"{kind}.csv", index=False)
    head = "format: 1\nname: Test\narea: T\nlaunch: 2020\nhorizon: 2030\ntables:\n"
    (folder / "study.yml").write_text(head + "".join(f"  {k}: {k}.csv\n" for k in tables))
    return load_study(folder)


def two_equal_districts(folder):
    given = pd.DataFrame({"year": 2020, "age": MOTHERS.labels, "rate": FX.values})
    return study_of(
        folder,
        areas=pd.DataFrame({"area": list("TAB"), "name": list("tab"), "parent": ["", "T", "T"]}),
        population=pd.concat([rows("population", PEOPLE, area=a, year=2020) for a in "AB"]),
        deaths=pd.concat([rows("deaths", DEATHS, area=a, year=2020) for a in "AB"]),
        fertility=pd.concat([given.assign(area=a) for a in "AB"]),
    )


def grouped_deaths_over_single_ages():
    """The README's idiom on grids that differ: five years of deaths over one year of people."""
    return GRID.array(DEATHS) / census.graduate(GRID.array(PEOPLE))


def step_inputs():
    both = GRID.array([MX, MX], sex=SEXES)
    survival = mortality.survival_ratios(mortality.life_table(both), 5).expand_dims(year=[2020])
    base = regroup(GRID.array([PEOPLE, PEOPLE], sex=SEXES), FIVES)
    return base, survival, fertility.spread_fertility(MOTHERS.array(FX), FIVES)


def falling(table):
    return table * xr.DataArray([1, 0.99, 0.97, 0.96, 0.95, 0.93], {"year": range(2000, 2006)})


# A. Rates are added up as if they were counts.


def test_a_parent_of_two_equal_districts_has_their_fertility(tmp_path):
    study = two_equal_districts(tmp_path)
    right_or_told(lambda: fertility.total_fertility(observed_fertility(study)), 2.01)


@pytest.mark.filterwarnings("ignore::demo_lib.DataWarning")
def test_a_parent_is_projected_with_the_births_of_its_districts(tmp_path):
    study = two_equal_districts(tmp_path)
    district = float(study_projection(study.replace(area="A")).births.sum())
    right_or_told(
        lambda: float(study_projection(study).births.sum()), 2 * district, about="`fertility`"
    )


# B. `deaths / population` on different grids, anywhere but straight into a life table.


def test_standardising_rates_from_mismatched_grids():
    bad = grouped_deaths_over_single_ages()
    right_or_told(lambda: mortality.standardised_rate(bad, GRID.array(PEOPLE)), 1 / E0)


def test_smr_on_rates_from_mismatched_grids():
    bad = grouped_deaths_over_single_ages()
    right_or_told(lambda: mortality.standardised_mortality_ratio(1e5, GRID.array(PEOPLE), bad), 1)


def test_kannisto_does_not_launder_mismatched_grids():
    bad = grouped_deaths_over_single_ages()
    right_or_told(lambda: mortality.life_expectancy(mortality.kannisto(bad)), E0, abs=0.2)


def test_adding_populations_on_different_grids_loses_nobody():
    people = GRID.array(PEOPLE)
    added = people + regroup(people, FIVES)
    right_or_told(lambda: census.dependency_ratio(added), float(census.dependency_ratio(people)))


def test_own_deaths_array_over_a_population_with_an_earlier_open_group():
    deaths = xr.DataArray(DEATHS.values, {"age": list(GRID.starts)})
    people = regroup(GRID.array(PEOPLE), AgeGrid.abridged(80))
    right_or_told(lambda: mortality.life_expectancy(deaths / people), E0, abs=0.2)


# C. The open group's rate is trusted however low.


def test_an_open_rate_below_that_of_age_70_is_questioned():
    rates = MX.copy()
    rates[85] = 0.005  # e85 = 200
    right_or_told(lambda: mortality.life_expectancy(rates))


def test_a_series_cut_at_60_is_questioned():
    right_or_told(lambda: mortality.life_expectancy(MX.loc[:60]))  # e60 = 50, e0 = 97


def test_standardising_a_range_of_ages_is_the_same_for_a_series():
    right = (MX * PEOPLE).loc[25:60].sum() / PEOPLE.loc[25:60].sum()
    right_or_told(lambda: mortality.standardised_rate(MX.loc[25:60], PEOPLE), right)


def test_regrouping_a_series_to_closed_groups_keeps_them_closed():
    young, people = AgeGrid((15, 20, 25), 30), pd.Series(100.0, FIVES.starts)
    right_or_told(lambda: census.mean_age(regroup(people, young)), 22.5)


def test_a_default_index_is_not_taken_for_ages():
    right_or_told(lambda: fertility.total_fertility(pd.Series(FX.values)))  # mothers aged 0 to 6


def test_the_code_999_is_not_an_age():
    people = pd.concat([PEOPLE, pd.Series([1e5], [999])])
    right_or_told(lambda: census.mean_age(people), census.mean_age(PEOPLE), abs=0.5)


# D. One schedule of a batch changes the others.


@pytest.mark.filterwarnings("ignore::demo_lib.DataWarning")
def test_a_hamlet_does_not_change_the_life_expectancy_of_a_city():
    growing = np.exp(-0.03 * GRID.midpoints())
    hamlet = np.where(np.array(GRID.starts) < 65, 1.0, 0.0)
    areas = ["city", "hamlet"]
    deaths = GRID.array([10 * DEATHS * growing, hamlet], area=areas)
    people = GRID.array([10 * PEOPLE * growing, np.full(19, 40.0)], area=areas)
    together = mortality.life_expectancy(mortality.death_rates(deaths, people))
    assert float(together.sel(area="city")) == pytest.approx(E0, abs=0.1)


# E. Labels are ignored, or matched without a word.


def test_open_rates_are_matched_by_label():
    mx = GRID.array([1.2 * MX, MX], sex=SEXES)
    open_rate = mx.sel(age=85, drop=True).sortby("sex")  # female first
    rebuilt = mortality.life_table_from_probabilities(mortality.life_table(mx)["qx"], open_rate)
    assert float(rebuilt["mx"].sel(sex="female", age=85)) == pytest.approx(0.22)


def test_deaths_of_both_sexes_are_not_charged_to_each_sex():
    people = GRID.array([PEOPLE, PEOPLE], sex=SEXES)
    right_or_told(
        lambda: mortality.life_expectancy(mortality.death_rates(GRID.array(2 * DEATHS), people)), E0
    )


def test_a_base_of_another_year_is_not_relabelled():
    base, survival, fx = step_inputs()
    right_or_told(
        lambda: projection.project(base.assign_coords(year=2010), survival, fx).population["year"]
    )


# F. Births by single age that start after 15 or stop before 49.


def test_teenage_births_stay_in_the_teenage_group(tmp_path):
    study = study_of(
        tmp_path,
        population=rows("population", np.full(18, 1000), FIVES, year=2020),
        births=pd.DataFrame({"year": 2020, "age": range(16, 44), "births": 10}),
    )
    right_or_told(lambda: observed_fertility(study).sel(age=20), 0.05)


# G. Units.


def test_fertility_per_thousand_is_questioned():
    right_or_told(lambda: fertility.total_fertility(1000 * FX))


def test_a_projection_with_fertility_per_thousand_is_questioned():
    base, survival, fx = step_inputs()
    right_or_told(lambda: projection.project(base, survival, 1000 * fx).births)


def test_a_life_table_of_rates_per_thousand_names_the_likely_cause():
    right_or_told(lambda: mortality.life_expectancy(1000 * MX), about="thousand")


def test_the_librarys_own_sex_ratio_passed_to_a_projection():
    base, survival, fx = step_inputs()
    ratio = float(census.sex_ratio(xr.DataArray([1050, 1000], {"sex": SEXES})))  # 105
    right = projection.project(base, survival, fx).births
    right_or_told(lambda: projection.project(base, survival, fx, sex_ratio=ratio).births, right)


# H. Missing values.


def test_missing_infant_deaths_are_not_counted_as_zero():
    deaths = pd.Series([10, np.nan, 8], [0, 7, 28])
    right_or_told(
        lambda: mortality.infant_rates(deaths, 1000).get("infant", np.nan), np.nan, nan_ok=True
    )


# I. The end of a table, and the first group.


def test_a_published_table_whose_survivors_reach_zero():
    lx = pd.Series(np.arange(100.0, -1, -10), range(90, 101))  # De Moivre: e90 = 5
    table = mortality.life_table_from_survivors(lx, open_rate=1.0)
    assert table["ex"][90] == pytest.approx(5, abs=0.1)


def test_a_term_that_runs_past_the_open_age():
    columns = annuities.commutation(mortality.life_table(pd.Series(0.2, range(90, 101))), 0.03)
    right = sum((np.exp(-0.2) / 1.03) ** k for k in range(5))
    assert annuities.annuity(columns, 98, term=5) == pytest.approx(right, rel=2e-3)


def test_probabilities_near_one_are_returned_as_given():
    qx = pd.Series([0.2, 0.33, 0.38, 0.52, 0.64, 0.72, 0.99, 1], range(65, 105, 5))
    with warnings.catch_warnings(action="ignore"):
        table = mortality.life_table_from_probabilities(qx, 0.8)
    assert table["qx"][95] == pytest.approx(0.99, abs=1e-6)


def test_a_first_group_of_two_years_gets_an_infant_rule():
    ages = np.arange(101)
    rates = pd.Series(0.0002 + 3e-5 * np.exp(0.097 * ages), ages)
    rates.iloc[:5] = [0.1, 0.02, 0.01, 0.006, 0.004]
    single, grid = mortality.life_table(rates), AgeGrid((0, 2, *range(5, 90, 5)))
    grouped = regroup(single["dx"], grid) / regroup(single["Lx"], grid)
    right_or_told(lambda: mortality.life_expectancy(grouped), single["ex"][0], abs=0.05)


def test_extended_rates_of_women_do_not_overtake_those_of_men():
    men, women = MX.copy(), MX.copy()
    men.loc[65:80], women.loc[65:80] = [0.045, 0.065, 0.095, 0.14], [0.022, 0.04, 0.07, 0.125]
    men[85], women[85] = 0.22, 0.2
    both = GRID.array([men, women], sex=SEXES)
    right_or_told(lambda: (mortality.kannisto(both).diff("sex") <= 0).all().item(), True, abs=0)


# J. Obscure errors: each should work, or raise an InputError.

FRAME = pd.DataFrame({"male": 1.2 * MX, "female": MX}).rename_axis("age")
OBSCURE = {
    "life table of a DataFrame": lambda: mortality.life_table(FRAME),
    "life table of a list": lambda: mortality.life_table(list(MX)),
    "life table of an ndarray": lambda: mortality.life_table(MX.values),
    "life table of a Dataset": lambda: mortality.life_table(FRAME.to_xarray()),
    "NaN among the ages": lambda: mortality.life_table(MX.set_axis([*GRID.starts[:-1], np.nan])),
    "whipple of a DataFrame": lambda: census.whipple(FRAME),
    "lee_carter of a DataFrame": lambda: forecast.lee_carter(falling(GRID.array(MX)).to_pandas()),
    "arima of a list": lambda: forecast.fit_arima([1, 3, 4, 6, 7, 9], (0, 1, 0)),
    "grow a list": lambda: growth.grow([100, 200], 0.02, 10),
    "smr of deaths by age": lambda: mortality.standardised_mortality_ratio(DEATHS, PEOPLE, MX),
    "gfr of births by age": lambda: fertility.general_fertility_rate(1000 * FX, PEOPLE),
    "nrr on a table from 15": lambda: fertility.net_reproduction(
        FX, mortality.life_table(MX.loc[15:])
    ),
    "project with a Series of fertility": lambda: projection.project(
        *step_inputs()[:2], fertility.spread_fertility(FX, FIVES)
    ),
    "residual migration of Series": lambda: migration.residual_migration(
        regroup(PEOPLE, FIVES), regroup(PEOPLE, FIVES), TABLE, 10
    ),
    "a misspelt kind": lambda: load_study("sonora").counts("death", 2000),
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("case", OBSCURE)
def test_it_works_or_says_what_to_do(case):
    try:
        OBSCURE[case]()
    except InputError as error:
        assert len(str(error).split()) >= 5


def test_one_column_given_as_a_string_is_not_spelt_out():
    try:
        load_study("sonora").counts("deaths", 2000, by="age")
    except InputError as error:
        assert "a and g and e" not in str(error)
