"""A study's mortality, fertility and projection, from its files to the horizon."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from studies import TRENDS, small_study
from support import SHARED
from thesis import DEATHS, POPULATION, assert_printed, indicator, result

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis import projection as analysis
from demo_lib.analysis.fertility import observed_fertility
from demo_lib.analysis.mortality import deaths_and_population, observed_life_tables
from demo_lib.analysis.projection import checks
from demo_lib.analysis.shared.events import share_registered
from demo_lib.errors import DataWarning, InputError
from demo_lib.fertility import total_fertility
from demo_lib.recipes import adi_2003
from demo_lib.study import load_study

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.errors.DataWarning")
GIVEN = dict.fromkeys(("mortality_path", "fertility_path", "migration_path"), "given")


@pytest.fixture(scope="module")
def sonora():
    return load_study("sonora")


def totals(study, **variant):
    return analysis.projection(study, **variant).population.sum(["sex", "age"])


def test_the_printed_study_returns_the_thesis():
    with pytest.warns(DataWarning, match="running sums"):
        population = analysis.projection(load_study("sonora-2003")).population
    assert population.sel(year=2030).sum() == 3_426_189
    assert_printed(population, result("projected_population"), "population", 0)


def test_the_survivors_of_the_printed_study_are_the_thesis_s():
    alive = analysis.survivors(load_study("sonora-2003"))
    assert_printed(alive, result("projected_survivors"), "population", 0)


def test_the_default_study_has_the_repaired_inputs_and_published_totals(sonora):
    deaths, population = deaths_and_population(sonora)
    assert_allclose(deaths, DEATHS)
    assert_allclose(population, POPULATION)
    assert checks.later_totals(sonora)["observed"].to_dict() == pytest.approx(
        {2010: 2_725_120, 2020: 2_944_840}
    )


def test_the_figures_quoted_in_the_lessons_are_those_printed(sonora):
    printed = result("life_tables").query("age == 0")
    assert_printed(adi_2003.PRINTED_E0, printed, "ex_fitted", 0)
    names = {"tfr": "total_fertility_rate", "mean_age": "mean_age_at_childbearing"}
    for ours, theirs in names.items():
        assert_printed(adi_2003.PRINTED_FERTILITY[ours], indicator(theirs), "value", 0)
    tfr = total_fertility(observed_fertility(sonora))
    assert_printed(tfr, indicator("total_fertility_rate"), "value", 0.005)


def test_the_way_from_the_thesis_passes_its_recomputed_totals(sonora):
    way = checks.way_from_thesis(sonora.replace(tfr_floor=2))["total"]
    assert_allclose(way.iloc[[0, 5]], [3_426_189, 3_604_222], atol=1)
    # That figure was recomputed without the program's rounding, which is worth 8 people as printed.
    assert way.iloc[1] == pytest.approx(3_427_821, abs=8)
    assert way.iloc[-1] == pytest.approx(float(totals(sonora.replace(**TRENDS))[-1]))


def test_constant_rates_give_the_recomputed_closed_projection(sonora):
    """3,836,990 has the thesis's life-table conventions and its fitted fertility."""
    held = {"mortality_path": "constant", "fertility_path": "constant", "migration_path": "none"}
    assert totals(sonora.replace(**held))[-1] == pytest.approx(3_836_990, rel=0.002)


@pytest.mark.parametrize("settings", [{}, {"step": 1}, {"recipe": "adi-2003"}])
def test_every_step_balances_from_the_launch(sonora, settings):
    projected = analysis.projection(sonora.replace(**settings))
    flows = analysis.components(projected)
    assert_allclose(
        flows.at_start + flows.births - flows.deaths + flows.net_migration, flows.at_end
    )
    assert (projected.deaths >= 0).all()
    launch = regroup(projected.population.sel(year=2000), AgeGrid.five_year(85))
    assert_allclose(launch, regroup(POPULATION.sel(year=2000), AgeGrid.five_year(85)))


def test_both_step_lengths_agree(sonora):
    yearly = totals(sonora.replace(horizon=2031))
    assert list(yearly["year"]) == list(range(2000, 2032))
    assert yearly.sel(year=2030) == pytest.approx(float(totals(sonora)[-1]), rel=0.003)


def test_scenarios_differ_only_in_those_born_after_the_launch(sonora):
    low, middle, high = analysis.scenarios(sonora).sel(year=2030)
    assert_allclose(low.sel(age=slice(30, None)), high.sel(age=slice(30, None)))
    assert (low < middle).sel(age=slice(25)).all()
    assert (middle < high).sel(age=slice(25)).all()
    # In 2015-20 the gap is complete and the mothers were all born before the launch, or are 15-19.
    births = [analysis.projection(sonora, gap).births.sel(year=2015).sum() for gap in (0, 0.5)]
    tfr = analysis.assumptions(sonora).tfr.sel(year=slice(2015, 2020)).mean()
    assert births[1] / births[0] == pytest.approx(float(1 + 0.5 / tfr), rel=0.005)


def test_given_paths_follow_the_simulated_truth():
    study = load_study("simulated", area="V", horizon=2030, step=1, **GIVEN)
    truth = study.counts("population", 2030, by=())
    assert totals(study)[-1] == pytest.approx(float(truth), rel=0.002)


def test_forecast_paths_stay_near_the_simulated_truth():
    paths = {"mortality_path": "lee_carter", "fertility_path": "lee_carter"}
    study = load_study("simulated", horizon=2030, migration_path="forecast", **paths)
    assert totals(study)[-1] == pytest.approx(
        float(study.counts("population", 2030, by=())), rel=0.03
    )


def test_late_births_are_those_the_generator_delayed():
    shares = share_registered(load_study("simulated"), "births")
    assert shares["same_year_percent"].loc[1990:2015].mean() == pytest.approx(80, abs=1)


def test_a_village_without_deaths_in_a_period_is_projected_with_a_named_fallback():
    study = load_study("simulated", area="S10")
    with pytest.warns(DataWarning) as caught:
        population = analysis.projection(study).population
    messages = " ".join(str(warning.message) for warning in caught)
    assert "replaced by a model's" in messages
    assert "chance can move life expectancy" in messages
    assert (population >= 0).all()
    assert population.sel(year=2020).sum() == pytest.approx(study.counts("population", 2020, by=()))


def test_a_stationary_population_stays_as_it_is(tmp_path):
    """A death rate of 0.02 at every age, and births that just replace the deaths."""
    ages = np.arange(91)
    people = 1000 * (0.99 / 1.01) ** ages / 1.01
    people[-1] = 1000 * (0.99 / 1.01) ** 90 / 0.02

    def rows(name, values):
        lines = (
            f"A,2020,{sex},{age},{'' if age == 90 else 1},{value}"
            for sex in ("male", "female")
            for age, value in zip(ages, values, strict=True)
        )
        return "\n".join([f"area,year,sex,age,width,{name}", *lines])

    rate = 2000 / people[15:50].sum()
    mothers = "".join(f"\nA,2020,{age},5,{rate}" for age in range(15, 50, 5))
    tables = {"population": rows("population", people), "deaths": rows("deaths", people * 0.02)}
    tables["fertility"] = "area,year,age,width,rate" + mothers
    study = small_study(tmp_path, tables, settings={"sex_ratio_at_birth": 1})
    study = study.replace(mortality_path="constant", fertility_path="constant")
    with pytest.warns(DataWarning, match="no migration"):
        assert_allclose(totals(study), 2 * people.sum(), rtol=0.002)


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"step": 5, "horizon": 2032}, "horizon to 2035"),
        ({"recipe": "adi-2003", "horizon": 2032}, "five years at a time"),
        ({"recipe": "adi-2003", "launch": 1990}, "an earlier count"),
        ({"mortality_path": "given"}, "choose another path"),
        ({"fertility_path": "lee_carter"}, "fertility_path: trend"),
        ({"migration_path": "residual", "launch": 1990}, "two years"),
        ({"mortality_years": 1995}, "Choose among"),
    ],
)
def test_what_cannot_be_projected_is_refused_before_the_notebook(sonora, settings, remedy):
    with pytest.raises(InputError, match=remedy):
        analysis.preflight(sonora.replace(**settings))


def test_the_recipe_names_the_settings_that_it_ignores(sonora):
    with pytest.warns(DataWarning, match="ignores `migration_path`"):
        analysis.preflight(sonora.replace(recipe="adi-2003", migration_path="residual"))


@pytest.mark.real_data
def test_a_pandemic_launch_is_named_and_can_be_avoided(recwarn):
    study = load_study(SHARED / "studies" / "baja-california.yml")
    with pytest.warns(DataWarning, match="abnormal.*mortality_years=2017-2019"):
        pandemic = observed_life_tables(study)["ex"][-1, :, 0]
    recwarn.clear()
    before = observed_life_tables(study.replace(mortality_years="2017-2019"))["ex"][-1, :, 0]
    assert not [caught for caught in recwarn if "abnormal" in str(caught.message)]
    assert (before > pandemic + 2).all()


@pytest.mark.real_data
@pytest.mark.parametrize("area", ["00", "26"])
def test_conapo_s_own_rates_return_its_projection(area):
    study = load_study(SHARED / "studies" / "mexico-conapo-2018.yml", area, step=1, **GIVEN)
    assert checks.later_totals(study)["error_percent"].abs().max() < 0.5
