import numpy as np
import pandas as pd
import pytest

from demo_lib.ages import SEXES, AgeGrid
from demo_lib.errors import InputError
from demo_lib.mortality import life_table, life_table_from_survivors
from demo_lib.mortality.annuities import (
    annuity,
    annuity_deviation,
    cohort_rates,
    commutation,
    insurance,
    net_premium,
)

INTEREST = 0.05
V, D = 1 / 1.05, 0.05 / 1.05
P = np.exp(-0.04)


@pytest.fixture(scope="module")
def constant_force():
    """Open at 70, where two thirds are still alive, so that the open group matters."""
    ages = np.arange(60, 71)
    return life_table_from_survivors(pd.Series(P ** (ages - 60.0), ages), 0.04)


@pytest.fixture(scope="module")
def makeham():
    """The Standard Ultimate Survival Model of Dickson, Hardy and Waters."""
    ages = np.arange(20, 116)
    hazard = 0.00022 * ages + 2.7e-6 * 1.124**ages / np.log(1.124)
    lx = pd.Series(np.exp(hazard[0] - hazard), ages)
    dx = lx - lx.shift(-1, fill_value=0)
    return pd.DataFrame({"lx": lx, "dx": dx, "mx": 0.00022 + 2.7e-6 * 1.124**ages})


def test_constant_force_gives_geometric_series(constant_force):
    columns = commutation(constant_force, INTEREST)
    for age in (60, 70):
        assert annuity(columns, age) == pytest.approx(1 / (1 - V * P))
        assert insurance(columns, age) == pytest.approx(V * (1 - P) / (1 - V * P))
    assert annuity(columns, 60, 4, deferred=3) == pytest.approx(
        sum((V * P) ** k for k in range(3, 7))
    )
    assert net_premium(columns, 62, 5) == pytest.approx(V * (1 - P))
    monthly = 1 / 12 / (1 - (V * P) ** (1 / 12))
    assert annuity(columns, 60, payments=12) == pytest.approx(monthly, abs=0.01)


def test_the_deviation_is_that_of_the_annuity_certain_for_the_years_lived(constant_force):
    years = np.arange(2000)
    chance, cost = P**years * (1 - P), (1 - V ** (years + 1)) / D
    expected = np.sqrt(chance @ cost**2 - (chance @ cost) ** 2)
    assert annuity_deviation(constant_force, INTEREST, 60) == pytest.approx(expected)


def test_de_moivres_law_gives_an_annuity_certain():
    lx = pd.Series(100.0 - np.arange(40, 100), np.arange(40, 100))
    columns = commutation(pd.DataFrame({"lx": lx, "dx": 1.0, "mx": np.inf}), INTEREST)
    assert insurance(columns, 40) == pytest.approx((1 - V**60) / INTEREST / 60)
    assert insurance(columns, 70, 10) == pytest.approx((1 - V**10) / INTEREST / 30)


def test_the_standard_ultimate_life_table(makeham):
    columns = commutation(makeham, INTEREST)
    assert annuity(columns, 65) == pytest.approx(13.5498, abs=5e-5)
    assert insurance(columns, 65) == pytest.approx(0.35477, abs=5e-6)
    assert annuity(columns, 40) == pytest.approx(18.4578, abs=5e-5)


@pytest.mark.parametrize("term", [None, 1, 20])
def test_insurance_and_annuity_add_up(makeham, term):
    columns = commutation(makeham, INTEREST)
    assert insurance(columns, 50, term, endowment=True) == pytest.approx(
        1 - D * annuity(columns, 50, term)
    )


def test_without_interest_an_annuity_counts_birthdays(makeham):
    columns = commutation(makeham, 0.0)
    assert annuity(columns, 65) == pytest.approx(makeham["lx"].loc[65:].sum() / makeham["lx"][65])
    assert insurance(columns, 65) == pytest.approx(1)


def test_a_cohort_follows_the_diagonal():
    grid, years = AgeGrid.single(100), np.arange(2020, 2070)
    period = 0.00005 * np.exp(0.09 * np.arange(101)) * np.array([[1.3], [1.0]])
    mx = grid.array(period * 0.98 ** (years - 2020)[:, None, None], year=years, sex=SEXES)
    cohort = cohort_rates(mx, 65, 2021)
    assert cohort.values == pytest.approx(period[:, 65:] * 0.98 ** np.arange(1, 37))
    values = [annuity(commutation(life_table(m), INTEREST), 65) for m in (cohort, mx[1])]
    assert (values[0] > values[1]).all()
    with pytest.raises(InputError, match="up to 2091"):
        cohort_rates(mx, 30, 2021)


def test_impossible_contracts_are_refused(constant_force):
    columns = commutation(constant_force, INTEREST)
    with pytest.raises(InputError, match="as a fraction"):
        commutation(constant_force, 5)
    with pytest.raises(InputError, match="without 80"):
        annuity(columns, 80, 20)
    with pytest.raises(InputError, match="term of 1 or more"):
        insurance(columns, 60, 0)
    with pytest.raises(InputError, match="single ages"):
        commutation(life_table(pd.Series(0.05, [60, 65, 70])), INTEREST)
