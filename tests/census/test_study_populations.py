import warnings

import numpy as np
import pandas as pd
import pytest
from studies import small_study
from support import SHARED
from thesis import POPULATION

from demo_lib import census
from demo_lib.ages import SEXES, AgeGrid, align_ages, between, regroup
from demo_lib.analysis.base_population import BASE, base_population
from demo_lib.analysis.base_population.inner_areas import parts, parts_and_controls
from demo_lib.analysis.evaluation import (
    later_census_years,
    mid_year_population,
    population_years,
    tables,
)
from demo_lib.analysis.evaluation.correction import correct_census
from demo_lib.errors import DataWarning, InputError
from demo_lib.raking import rake
from demo_lib.study import load_study

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.errors.DataWarning")

DATES = {year: f"{year}-03-01" for year in (2010, 2020, 2030)}
GRIDS = {
    "single": AgeGrid.single(100),
    "five": AgeGrid.five_year(85),
    "abridged": AgeGrid.abridged(80),
    "mixed": AgeGrid((*range(25), *range(25, 65, 5), 65, 75, 85)),
    "odd open age": AgeGrid.single(98),
    "ten": AgeGrid(tuple(range(0, 90, 10))),
    "broad": AgeGrid((0, 15, 65)),
}


def rows(year, grid=GRIDS["five"], per_age=100.0, area="A", value="population"):
    """The same number of people at every age from 0 to 100."""
    counts = regroup(AgeGrid.single(100).array(np.full((2, 101), per_age), sex=SEXES), grid)
    frame = counts.to_dataframe(value).reset_index().assign(year=year, area=area)
    return frame.assign(width=frame["width"].replace(np.inf, np.nan).astype("Int64"))


def make(folder, settings=None, **kinds):
    texts = {kind: pd.concat(frames).to_csv(index=False) for kind, frames in kinds.items()}
    return small_study(folder, texts, census_dates=DATES, settings=settings or {})


def vital(births, death_years=range(2015, 2021)):
    born = [(year, sex, births) for year in range(2015, 2021) for sex in SEXES]
    return {
        "births": [pd.DataFrame(born, columns=["year", "sex", "births"])],
        "deaths": [rows(y, GRIDS["abridged"], 1.0, value="deaths") for y in death_years],
    }


@pytest.mark.parametrize("smoothing", ["un", "arriaga", "gray", "none"])
@pytest.mark.parametrize("grid", GRIDS)
def test_a_flat_census_stays_flat_on_any_ages(tmp_path, grid, smoothing):
    settings = {"census_smoothing": smoothing, "graduation": "beers"}
    study = make(tmp_path, settings, census=[rows(2020, GRIDS[grid])])
    single, fives = base_population(study, 1), base_population(study, 5)
    np.testing.assert_allclose(single[:, :-1], 100)
    np.testing.assert_allclose(regroup(single, AgeGrid.of(fives)), fives)
    assert mid_year_population(study, 2020).sum() == pytest.approx(20200)
    shares = tables.structure(study)["percent_under_15"]
    np.testing.assert_allclose(shares, 100 * 15 / 101)


def test_each_fallback_is_named(tmp_path):
    study = make(tmp_path, census=[rows(2020)])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        population = mid_year_population(study, 2020)
    said = " ".join(str(warning.message) for warning in caught)
    for words in ("No other count", "stand as counted", "split from 0-4 by graduation"):
        assert words in said
    assert AgeGrid.of(population) == AgeGrid.abridged(85)


def test_growth_is_geometric_and_ignores_censuses_after_the_launch(tmp_path):
    counts = [rows(2010, per_age=50), rows(2020), rows(2030, per_age=90)]
    study = make(tmp_path, census=counts)
    assert (population_years(study), later_census_years(study)) == ([2010, 2020], [2030])
    for year, people, factor in ((2010, 10100, 2), (2020, 20200, 2), (2030, 18180, 0.9)):
        expected = people * factor ** (121 / 3652.5)
        assert mid_year_population(study, year).sum() == pytest.approx(expected, rel=1e-5)
    assert mid_year_population(study.replace(launch=2010), 2010).sum() == pytest.approx(10100)


def test_a_given_population_is_never_corrected(tmp_path):
    study = make(tmp_path, census=[rows(2020)], population=[rows(2020, per_age=7)])
    np.testing.assert_allclose(base_population(study)[:, :-1], 35)


def test_a_launch_without_a_count_names_the_years_that_have_one(tmp_path):
    study = make(tmp_path, census=[rows(2010)])
    assert not BASE.met(study)
    with pytest.raises(InputError, match="set `launch` to one of 2010"):
        base_population(study)


def test_a_table_of_some_ages_is_no_base(tmp_path):
    study = make(tmp_path, population=[rows(2020, AgeGrid(tuple(range(15, 50, 5)), 50))])
    with pytest.raises(InputError, match="from age 0"):
        base_population(study)


@pytest.mark.parametrize(("births", "doubt"), [(60, "fewer"), (200, "over 25% more")])
def test_doubtful_registers_do_not_replace_the_census(tmp_path, births, doubt):
    study = make(tmp_path, census=[rows(2020)], **vital(births))
    with pytest.warns(DataWarning, match=f"give {doubt} children"):
        np.testing.assert_allclose(base_population(study)[:, 0], 500)
    forced = base_population(study.replace(census_children="registers"))
    np.testing.assert_allclose(forced[:, 0], 5 * (births - 3), rtol=0.01)


def test_missing_years_of_deaths_are_borrowed(tmp_path):
    whole = base_population(make(tmp_path, census=[rows(2020)], **vital(110)), 1)
    with pytest.warns(DataWarning, match="Child deaths of 2015, 2016"):
        short = base_population(make(tmp_path, census=[rows(2020)], **vital(110, [2020])), 1)
    np.testing.assert_allclose(short, whole)
    assert whole.sel(age=0).min() > 109


def test_many_areas_with_unlike_histories(tmp_path):
    counts = [
        rows(2010, per_age=50),
        rows(2020),
        rows(2020, area="B"),
        rows(2010, per_age=0, area="C"),
        rows(2020, area="C"),
    ]
    study = make(tmp_path, census=counts, population=[rows(2020, per_age=7, area="D")])
    totals = mid_year_population(study, 2020, ["D", "C", "B", "A"]).sum(["sex", "age"])
    np.testing.assert_allclose(totals, [1414, 20200, 20200, 20200 * 2 ** (121 / 3653)])


def test_only_standard_windows_become_indicators(tmp_path):
    study = make(tmp_path, census=[rows(2020, AgeGrid.single(85))])
    ((year, indices),) = tables.standard_indices(study)
    assert (year, set(indices)) == (2020, {"whipple", "bachi", "un_age_sex"})
    assert "myers" in set(tables.accuracy(study)["indicator"])


@pytest.fixture(scope="module")
def simulated():
    return load_study("simulated")


def distance(estimate, truth):
    estimate, truth = align_ages(estimate, truth)
    return float(abs(estimate - truth).sum())


def test_each_correction_moves_towards_the_truth(simulated):
    errors = tables.errors_by_step(simulated, simulated.launch)
    assert (errors.diff()[["prorated", "smoothed", "corrected"]] < 0).all(), errors
    # One factor for all ages helps the groups that are short and hurts the others; it mends totals.
    census = correct_census(simulated, simulated.launch)
    truth = simulated.counts("population", simulated.launch).sum("age")
    before, after = (abs(step.sum("age") - truth) for step in (census.smoothed, census.moved))
    assert (after < before).all()


@pytest.mark.parametrize("smoothing", ["arriaga", "gray"])
def test_the_other_smoothers_move_towards_the_truth(simulated, smoothing):
    truth = simulated.counts("population", simulated.launch)
    smooth, rough = (
        correct_census(simulated.replace(census_smoothing=name), simulated.launch).population
        for name in (smoothing, "none")
    )
    smooth, rough = align_ages(smooth, rough)
    assert distance(smooth, truth) < distance(rough, truth)


@pytest.mark.parametrize("method", ["monotone", "sprague", "beers"])
def test_graduation_is_nearer_the_truth_than_even_fifths(simulated, method):
    truth = simulated.counts("population", simulated.launch).sel(age=slice(0, 79))
    groups = tables.five_year_groups(truth)
    even = truth.copy(data=np.repeat(groups.values / 5, 5, axis=-1))
    assert distance(census.graduate(groups, method), truth) < distance(even, truth)


def test_raking_moves_the_areas_towards_the_truth(simulated):
    local, whole, totals = parts_and_controls(simulated)
    truth = simulated.counts("population", simulated.launch, parts(simulated))
    assert distance(rake(local, whole, totals), truth) < distance(local, truth)


def test_sonoras_base_is_the_thesis_and_not_the_later_census():
    base = base_population(load_study("sonora"))
    np.testing.assert_allclose(base, regroup(POPULATION.sel(year=2000), AgeGrid.of(base)))


@pytest.mark.real_data
@pytest.mark.parametrize("year", [1990, 2000])
def test_inegis_raw_counts_give_the_thesis_population(year):
    study = load_study(SHARED / "studies" / "sonora-inegi.yml")
    ours, printed = align_ages(mid_year_population(study, year), POPULATION.sel(year=year))
    np.testing.assert_allclose(
        ours.sel(age=slice(15, 70)), printed.sel(age=slice(15, 70)), rtol=1e-4
    )


@pytest.mark.real_data
def test_many_areas_at_once_equal_one_at_a_time():
    study = load_study(SHARED / "studies" / "sonora-inegi.yml")
    together = mid_year_population(study, 2000, ["26", "02", "09"])
    for area in together["area"].values:
        alone = mid_year_population(study.replace(area=str(area)), 2000)
        np.testing.assert_allclose(*align_ages(together.sel(area=area), alone))


@pytest.mark.real_data
def test_baja_california_keeps_its_enumerated_people():
    study = load_study(SHARED / "studies" / "baja-california.yml")
    counted, base = study.counts("census", 2020), base_population(study, 1)
    assert between(base, 5).sum() == pytest.approx(between(counted, 5).sum().item(), rel=0.01)
    assert between(base, 0, 5).sum() >= between(counted, 0, 5).sum()
