"""The models that learn from the world, and the schedules that go with them."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from demo_lib import world
from demo_lib.ages import SEXES, AgeGrid
from demo_lib.errors import InputError
from demo_lib.fertility import mean_age_at_childbearing, total_fertility
from demo_lib.mortality import life_expectancy, log_quadratic
from demo_lib.world import errors, hierarchical

FX = AgeGrid(tuple(range(15, 50, 5)), 50).array([0.06, 0.12, 0.11, 0.07, 0.03, 0.01, 0.002])


def test_a_surprise_fades_as_a_geometric_series():
    fit = {"gain_at": [50], "gain": [1], "persistence": 0.5, "recovery": 0}
    fit |= {"gap_at": [50], "gap": [4], "gap_return": 0.1, "gap_persistence": 0}
    e0 = world.pooled_e0([[60, 66], [63, 69]], 3, fit=fit)
    np.testing.assert_allclose(e0.mean(axis=1), 66 + np.cumsum([2, 1.5, 1.25]))
    np.testing.assert_allclose(np.diff(e0)[:, 0], 4 + 2 * 0.9 ** np.arange(1, 4))


def test_without_trust_the_past_is_as_good_as_one_value():
    np.testing.assert_allclose(world.pooled_tfr([5, 3], 4, trust=0), world.pooled_tfr([3], 4))


@pytest.mark.parametrize("past", [[[40, 42]], [[70, 85]], [[60, 66], [45, 47]], [[84, 84]]])
def test_a_century_on_the_sexes_are_together_and_life_is_longer(past):
    men, women = world.pooled_e0(past, 20)[-1]
    assert 1.5 < women - men < 8
    assert np.mean(past[-1]) < men < 100


@pytest.mark.parametrize("past", [[8.0], [7.5, 5.0], [1.4, 0.7], [2.0, 2.8]])
def test_fertility_settles_where_low_fertility_countries_are(past):
    assert 1.2 < world.pooled_tfr(past, 30)[-1] < 2.1


@pytest.mark.parametrize("past", [[], [70, 72, 74], [[70, np.nan]], [[0.7, 0.8]]])
def test_a_past_that_is_no_life_expectancy_is_refused(past):
    with pytest.raises(InputError, match="every five years"):
        world.pooled_e0(past, 1)


def test_the_double_logistic_reaches_k_and_then_z():
    gains = world.e0_gain(np.array([-100, 50, 300]), [10, 5, 70, 5], 3, 0.5)
    np.testing.assert_allclose(gains, [0, 3, 0.5], atol=1e-6)


def test_the_hierarchical_model_learns_a_country_s_pace():
    def gain(pace):
        women = 62 - pace * np.arange(6)[::-1]
        past = np.column_stack([women - 4, women])
        paths = hierarchical.hierarchical_e0(past, 1, 2000, np.random.default_rng(0))
        return np.median(paths[:, 0, 1]) - 62

    assert 0.8 < gain(1.0) < 1.5 < 3.0 < gain(4.0) < 4.2


def test_after_two_rises_fertility_returns_towards_replacement():
    past = np.array([2.5, 1.8, 1.3, 1.4, 1.5])
    assert hierarchical.recovery_start(past) == 3
    paths = hierarchical.hierarchical_tfr(past, 60, 2000, np.random.default_rng(0))
    assert np.median(paths[:, -1]) == pytest.approx(2.1, abs=0.03)


def test_death_rates_set_off_from_their_own_and_meet_each_target():
    mx = xr.concat([log_quadratic(sex, 0.05) for sex in SEXES], "sex")
    target = life_expectancy(mx) + xr.DataArray([0, 4, -3, 15], {"year": range(2000, 2004)})
    rates = world.mortality_at(mx, target)
    np.testing.assert_allclose(rates.sel(year=2000), mx)
    np.testing.assert_allclose(life_expectancy(rates), target.transpose("year", ...), atol=0.005)
    change = (rates.sel(year=2001) / mx).sel(sex="female")
    assert change.sel(age=1) < change.sel(age=70) < 1
    with pytest.raises(InputError, match="cannot be brought"):
        world.mortality_at(mx, 500)


def test_schedules_come_back_in_kind():
    mx = log_quadratic("female", 0.05).to_series()
    rates = world.mortality_at(mx, 75)
    assert isinstance(rates, pd.Series) and life_expectancy(rates) == pytest.approx(75, abs=0.005)
    fx = FX.to_series()
    pd.testing.assert_series_equal(world.fertility_at(fx, 1.005), fx / 2, check_names=False)


def test_low_fertility_is_postponed_and_keeps_its_total():
    tfr = xr.DataArray(np.linspace(1.6, 1.4, 21), {"year": range(2020, 2041)})
    fx = world.fertility_at(FX, tfr)
    np.testing.assert_allclose(total_fertility(fx), tfr)
    np.testing.assert_allclose(fx[0], FX * 1.6 / 2.01)
    assert 1 < np.ptp(mean_age_at_childbearing(fx).values) < 4


def test_simulated_errors_are_as_wide_as_their_margins():
    ahead = np.array([0.0, 5, 10, 30])
    paths = errors.wandering("e0", 70, ahead, 20_000, errors.stream(0, "test"))
    wanted = errors.margin("e0", 70, ahead)
    np.testing.assert_allclose(np.quantile(paths, 0.9, axis=0), wanted, rtol=0.03, atol=1e-3)
