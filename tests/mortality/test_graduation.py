"""Laws and graduations against R packages, known truths and awkward cells."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from support import reference

from demo_lib import DataWarning, InputError, mortality
from demo_lib.ages import AgeGrid, regroup


def parts(name):
    own = reference(name)
    return own["input"], own["output"]


def counts(given):
    return [pd.Series(given[name], given["age"], dtype=float) for name in ("deaths", "exposure")]


@pytest.mark.parametrize("law", ["gompertz", "makeham"])
def test_laws_match_mortalitylaws(law):
    given, known = parts("gompertz_makeham")
    fit, best = mortality.fit_law(*counts(given), law), known[law]["optimum"]
    assert fit.converged and fit.misfit == pytest.approx(best["deviance"], rel=1e-6)
    assert_allclose(fit.parameters, [best[name] for name in fit.parameters.index], rtol=1e-4)
    assert_allclose(fit.fitted, best["mx"], rtol=1e-4)


def test_gompertzs_errors_are_those_of_a_poisson_regression():
    deaths, people = counts(parts("gompertz_makeham")[0])
    peer = sm.GLM(
        deaths, sm.add_constant(deaths.index), sm.families.Poisson(), exposure=people
    ).fit()
    fit = mortality.fit_law(deaths, people, "gompertz")
    assert_allclose(fit.standard_errors / [fit.parameters.A, 1], peer.bse, rtol=1e-5)


def test_makehams_errors_are_the_spread_of_simulated_fits():
    grid, truth = AgeGrid(tuple(range(30, 90)), 90), np.array([4e-5, 0.09, 0.002])
    mx = truth[0] * np.exp(truth[1] * np.array(grid.starts)) + truth[2]
    deaths = grid.array(np.random.default_rng(0).poisson(2e4 * mx, (500, 60)), area=range(500))
    fit = mortality.fit_law(deaths, grid.array(np.full(60, 2e4)))
    assert_allclose(fit.parameters.mean("area"), truth, rtol=0.01)
    assert_allclose(fit.parameters.std("area"), fit.standard_errors.mean("area"), rtol=0.1)


def test_makehams_constant_is_never_negative():
    ages = np.arange(50, 90)
    people = pd.Series(1e5, ages)
    with pytest.warns(DataWarning, match="would be negative"):
        fit = mortality.fit_law(people * (1e-4 * np.exp(0.08 * ages) - 0.002), people)
    assert fit.parameters.C == 0 and fit.converged


def test_heligman_pollard_matches_mortalitylaws():
    given, known = parts("heligman_pollard")
    fit = mortality.fit_heligman_pollard(pd.Series(given["qx"], given["age"]))
    assert fit.converged and fit.misfit == pytest.approx(known["optimum"]["loss"], rel=1e-6)
    assert_allclose(fit.fitted, known["optimum"]["qx"], rtol=1e-4)
    truth = pd.Series(reference("heligman_pollard")["truth"])
    assert ((fit.parameters - truth).abs() < 3 * fit.standard_errors).all()


def test_the_force_of_a_gompertz_table():
    x = np.arange(40, 100)
    lx = pd.Series(np.exp(-1e-4 / 0.09 * np.exp(0.09 * x)), x)
    assert_allclose(mortality.force_of_mortality(lx), 1e-4 * np.exp(0.09 * x), rtol=0.005)


@pytest.mark.parametrize(
    "case",
    ["least_squares_order_2", "least_squares_order_3", "poisson_order_2", "poisson_order_2_reml"],
)
def test_whittaker_henderson_matches_wh(case):
    given, known = parts("whittaker_henderson")
    method, _, order = case.partition("_order_")
    penalty, near = (None, 1e-3) if "reml" in case else (known[case]["lambda"], 1e-6)
    fit = mortality.whittaker_henderson(*counts(given), penalty, order=int(order[0]), method=method)
    assert_allclose(np.log(fit.rates), known[case]["log_mx"], atol=near)
    assert_allclose(fit.standard_errors, known[case]["standard_error"], atol=near)
    assert fit.parameters == pytest.approx(known[case]["effective_df"], rel=near)
    assert fit.penalty == pytest.approx(known[case]["lambda"], rel=10 * near)


def test_the_tests_of_a_graduation_by_hand():
    z = np.array([1, 2, -1, -1, 1, -2.0])
    people = pd.Series(1e4, range(60, 66))
    found = mortality.graduation_tests(100 + 10 * z + 0 * people, people, 0.01 + 0 * people, 2)
    assert found.statistic["chi-square"] == pytest.approx(12)
    assert found.p_value["chi-square"] == pytest.approx(7 * np.exp(-6))  # four degrees of freedom
    assert found.loc["signs"].tolist() == [3, 1]
    # Of the 20 orders of three signs of each kind, 4 have one positive group and 12 have two.
    assert found.loc["runs"].tolist() == pytest.approx([2, 16 / 20])


def test_true_rates_fail_each_test_rarely_and_a_wrong_shape_often():
    grid = AgeGrid(tuple(range(40, 90)), 90)
    mx, people = grid.array(1e-4 * np.exp(0.08 * np.arange(40, 90))), grid.array(np.full(50, 2e4))
    deaths = grid.array(np.random.default_rng(1).poisson(people * mx, (300, 50)), area=range(300))
    failed = (mortality.graduation_tests(deaths, people, mx)["p_value"] < 0.05).mean("area")
    assert failed.max() < 0.09
    tilted = mx * np.exp(0.008 * (mx["age"] - 65))
    failed = (mortality.graduation_tests(deaths, people, tilted)["p_value"] < 0.05).mean("area")
    assert failed.sel(test=["chi-square", "runs", "serial correlation"]).min() > 0.7


def test_split_counts_matches_ungroup():
    given, known = parts("pclm")
    found = mortality.split_counts(
        pd.Series(given["deaths"], given["age"]), given["penalty_weight"]
    )
    assert_allclose(found, known["plain_model_converged"], rtol=1e-5)


@pytest.mark.parametrize("case", ["small_area", "grouped"])
def test_topals_matches_schmertmann(case):
    given, known = parts("topals")
    *starts, end = (own := given["cases"][case])["age_group_bounds"]
    grid, standard = AgeGrid(tuple(starts), end), pd.Series(np.exp(given["standard_log_mx"]))
    fit = mortality.topals(
        grid.array(own["deaths"]), grid.array(own["exposure"]), standard.rename_axis("age")
    )
    assert_allclose(fit.offsets, known[case]["alpha"], atol=1e-6)
    assert_allclose(fit.standard_errors, known[case]["alpha_standard_error"], rtol=1e-5)
    assert_allclose(np.log(fit.rates), known[case]["log_mx"], atol=1e-6)


def model_rates(**level):
    table = mortality.life_table(mortality.log_quadratic("male", **level), "male")
    return mortality.single_age_rates(table, "male").to_series().loc[:100]


@pytest.mark.filterwarnings("ignore::demo_lib.DataWarning")
@pytest.mark.parametrize(("q0_5", "q15_45"), [(0.01, 0.10), (0.02, 0.22), (0.05, 0.20)])
def test_topals_beats_raw_rates_in_towns_of_5000_and_its_intervals_hold(q0_5, q15_45):
    """One year's deaths, from a model table of another level and shape than the standard."""
    truth, standard, grid = (
        model_rates(q0_5=q0_5, q15_45=q15_45),
        model_rates(e0=72),
        AgeGrid.single(100),
    )
    table = mortality.life_table(truth, "male")
    people = table.Lx * np.exp(-0.01 * table.index)
    people = grid.array(5000 * people / people.sum())
    deaths = grid.array(
        np.random.default_rng(0).poisson(people * truth.values, (1000, 101)), area=range(1000)
    )
    deaths, people = (regroup(own, AgeGrid.abridged(85)) for own in (deaths, people))
    fit, e0 = mortality.topals(deaths, people, standard, "male"), table.ex[0]
    raw = mortality.life_expectancy(mortality.death_rates(deaths, people), "male")
    covered = float(((fit.lower <= e0) & (e0 <= fit.upper)).mean())
    errors = [float(np.sqrt(((own - e0) ** 2).mean())) for own in (fit.e0, raw)]
    print(f"covered {covered:.3f}, RMSE {errors}")
    assert errors[0] < errors[1] and 0.74 <= covered <= 0.86


ADULTS = AgeGrid(tuple(range(40, 90)), 90)
FITS = {
    "gompertz": lambda d, e: mortality.fit_law(d, e, "gompertz").fitted,
    "makeham": lambda d, e: mortality.fit_law(d, e).fitted,
    "whittaker": lambda d, e: mortality.whittaker_henderson(d, e, 1e4).rates,
    "topals": lambda d, e: mortality.topals(d, e, model_rates(e0=72)).rates.sel(age=slice(40, 89)),
}


@pytest.mark.parametrize("name", FITS)
def test_zeros_and_gaps_give_a_right_answer_or_a_refusal(name):
    fit, truth = FITS[name], model_rates(e0=72).loc[40:89].to_numpy()
    people = ADULTS.array(np.full(50, 1e5))
    deaths, gap = people * truth, people["age"] == 60
    whole = fit(deaths, people)
    for died, exposed in ((deaths.where(~gap), people), (deaths, people.where(~gap, 0))):
        with pytest.warns(DataWarning, match="left out of the fit at ages 60"):
            assert_allclose(fit(died, exposed), whole, rtol=0.01)
    with pytest.raises(InputError, match="needs deaths"):
        fit(0 * deaths, people)
    both = ADULTS.array([deaths, 0 * deaths], area=["town", "hamlet"])
    with pytest.warns(DataWarning, match="no fit for `hamlet`"):
        found = fit(both, people)
    assert_allclose(found.sel(area="town"), whole, rtol=1e-6)
    assert found.sel(area="hamlet").isnull().all()


def test_a_fit_without_a_maximum_says_so(monkeypatch):
    monkeypatch.setattr(mortality.poisson, "_MOST_STEPS", 1)
    with pytest.warns(DataWarning, match="did not converge"):
        assert not mortality.fit_law(*counts(parts("gompertz_makeham")[0]), "gompertz").converged


def test_heligman_pollard_refuses_a_zero():
    qx = pd.Series(parts("heligman_pollard")[0]["qx"]).rename_axis("age")
    with pytest.raises(InputError, match="Nobody died at ages 9"):
        mortality.fit_heligman_pollard(qx.mask(qx.index == 9, 0))
