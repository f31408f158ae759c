"""Causes, decompositions and lifespans against R packages, and their identities."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import reference

from demo_lib import DataWarning, InputError, mortality
from demo_lib.ages import AgeGrid

PEER = {"method": "midpoint"}
AGES = list(AgeGrid.abridged(85).starts)
seeds = pytest.mark.parametrize("seed", range(5))


def by_cause(seed):
    x, rng = np.array(AGES), np.random.default_rng(seed)
    mx = 0.02 * np.exp(-2.0 * x) + 0.0005 + 4e-5 * np.exp(0.095 * x)
    return pd.DataFrame(mx[:, None] * rng.uniform(0.1, 0.6, (len(x), 3)), AGES, list("abc"))


@pytest.mark.parametrize("grid", ["abridged", "single"])
def test_arriaga_matches_ledecomp(grid):
    given, known = (reference("arriaga")[part][grid] for part in ("input", "output"))
    rates = [pd.Series(given[name], given["age"]) for name in ("mx_1", "mx_2")]
    for symmetric, name in ((False, "contribution"), (True, "contribution_symmetric")):
        found = mortality.arriaga(*rates, "male", symmetric=symmetric, **PEER)
        assert_allclose(found, known[name], atol=1e-7)


def test_replacement_and_horiuchi_match_demodecomp():
    given, known = (reference("decomposition_age_cause")[part] for part in ("input", "output"))
    rates = [pd.DataFrame(given[name], given["age"], given["cause"]) for name in ("mx_1", "mx_2")]

    def e0(table):
        return mortality.life_expectancy(table.sum(axis=1), "male", **PEER)

    for order in ("up", "both"):
        found = mortality.stepwise_replacement(e0, *rates, order=order)
        assert_allclose(found, known[f"stepwise_{order}"], atol=1e-7)
    assert_allclose(mortality.horiuchi(e0, *rates), known["horiuchi"], atol=1e-7)


def test_kitagawa_matches_dasguptr():
    given, known = (reference("kitagawa")[part] for part in ("input", "output"))
    table = pd.DataFrame(given).set_index("age")
    rates = table.deaths_1 / table.population_1, table.deaths_2 / table.population_2
    found = mortality.kitagawa(*rates, table.population_1, table.population_2).sum()
    assert_allclose(found, [known["rate_effect"], known["composition_effect"]], rtol=1e-7)


def test_cause_deleted_tables_match_their_peers():
    given, known = (reference("cause_deleted_life_table")[part] for part in ("input", "output"))
    mx, share = (pd.Series(given[n], given["age"]) for n in ("mx", "share_of_deaths_from_cause"))
    chiang = mortality.cause_deleted_table(mx, share, "male", **PEER)
    removed = mortality.cause_deleted_table(mx, share, "male", deletion="rate", **PEER)
    assert_allclose(chiang.qx, known["chiang"]["qx"], rtol=1e-6)
    assert_allclose(chiang.ex, known["chiang"]["ex"], rtol=1e-6)
    assert_allclose(removed.ex, known["rate_removed"]["ex"], rtol=1e-6)


def test_disparity_matches_lifeineq():
    given, known = (reference("lifespan_disparity")[part] for part in ("input", "output"))
    table = mortality.life_table(pd.Series(given["mx"], given["age"]), "male", **PEER)
    found = mortality.lifespan_disparity(table)
    for name, values in known.items():
        assert_allclose(found[name], values, rtol=1e-5, atol=1e-5, err_msg=name)


@pytest.mark.parametrize("place", ["city", "small_area_with_zeros"])
def test_chiangs_interval_matches_phe(place):
    given, known = (reference("chiang_confidence_interval")[p][place] for p in ("input", "output"))
    table = pd.DataFrame(given).set_index("age")
    found = mortality.expectancy_interval(table.deaths, table.exposure, infant=0.1, **PEER)
    expected = pd.DataFrame(known)[["ex", "standard_error", "lower_95", "upper_95"]]
    assert_allclose(found, expected, rtol=1e-6)


def test_an_age_without_people_has_no_interval():
    people = pd.Series(1000.0, AGES)
    people[30] = 0
    with pytest.warns(DataWarning):
        found = mortality.expectancy_interval(by_cause(0).sum(axis=1) * people, people)
    assert found.lower.loc[:30].isna().all() and found.lower.loc[35:].notna().all()


@seeds
def test_causes_add_up_to_all_deaths(seed):
    rates = by_cause(seed)
    mx, shares = rates.sum(axis=1), rates.div(rates.sum(axis=1), axis=0)
    table, found = mortality.life_table(mx), mortality.multiple_decrement(mx, shares)
    for column in ("qx", "dx", "lx"):
        assert_allclose(found[column].sum(axis=1), table[column])
    without = mortality.cause_deleted_table(mx, shares)
    assert (without["ex"].loc[0] > table.ex[0]).all()
    assert_allclose(mortality.cause_deleted_table(mx, 0 * mx), table)


@seeds
def test_contributions_add_up_to_the_difference(seed):
    first, second = by_cause(seed), by_cause(seed + 10)
    second.loc[20] = first.loc[20].to_numpy()[::-1]  # causes change, and their sum does not

    def e0(table):
        return mortality.life_expectancy(table.sum(axis=1), "female")

    gap, found = e0(second) - e0(first), mortality.arriaga_by_cause(first, second, "female")
    assert found.sum().sum() == pytest.approx(gap, abs=1e-6)
    assert found.loc[20, "a"] * (second - first).loc[20, "a"] < 0
    stepwise = mortality.stepwise_replacement(e0, first, second)
    assert stepwise.sum().sum() == pytest.approx(gap)
    people = first.a[::-1].set_axis(AGES) * 1e6, second.b * 1e6
    crude = [(m * p).sum() / p.sum() for m, p in zip((first.c, second.c), people, strict=True)]
    assert mortality.kitagawa(first.c, second.c, *people).sum().sum() == pytest.approx(
        crude[1] - crude[0]
    )


def test_impossible_shares_are_refused():
    mx = by_cause(0).sum(axis=1)
    with pytest.raises(InputError, match="not from 0 to 1"):
        mortality.cause_deleted_table(mx, 0 * mx + 12)
    with pytest.raises(InputError, match="nobody would die"):
        mortality.cause_deleted_table(mx, 0 * mx + 1)


def test_icd_codes_are_grouped_by_any_list():
    codes = {"Y09": "Homicide", "Y099": "Homicide", "Y87.1": "Homicide", "Y87.2": "Other injuries"}
    codes |= {"X84": "Suicide", "I10X": "Circulatory", "U071": "COVID-19", "D50": "Other causes"}
    assert mortality.group_causes(codes) == codes
    own = mortality.group_causes(["C34.9", "C50"], {"Lung": "C33-C34"})
    assert own == {"C34.9": "Lung", "C50": "Other causes"}
    with pytest.raises(InputError, match="not a range"):
        mortality.group_causes([], {"Lung": "162"})
