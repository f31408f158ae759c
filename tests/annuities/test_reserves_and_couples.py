"""Insurances, reserves and two lives against R's lifecontingencies, and their identities."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import reference

from demo_lib import DataWarning, InputError
from demo_lib.mortality import life_table, log_quadratic, single_age_rates
from demo_lib.mortality.annuities import (
    annuity,
    commutation,
    insurance,
    net_premium,
    pure_endowment,
    reserves,
)
from demo_lib.mortality.joint_lives import joint_table, pension_with_survivor, reversionary_annuity
from demo_lib.mortality.regulatory import mexican_table, regulatory_table


def case(name, *columns):
    given, known = (reference(name)[part] for part in ("input", "output"))
    return given, known, *(regulatory_table(pd.Series(given[c], given["age"])) for c in columns)


def test_present_values_match():
    given, known, table = case("life_insurance_annuities", "qx")
    i, n = given["interest"], given["term"]
    own = commutation(table, i)
    values = {
        "whole_life": lambda x: insurance(own, x),
        "whole_life_second_moment": lambda x: insurance(commutation(table, (1 + i) ** 2 - 1), x),
        "whole_life_monthly": lambda x: insurance(own, x, payments=12),
        "term": lambda x: insurance(own, x, n),
        "pure_endowment": lambda x: pure_endowment(own, x, n),
        "endowment": lambda x: insurance(own, x, n, endowment=True),
        "increasing_term": lambda x: insurance(own, x, n, benefit="increasing"),
        "decreasing_term": lambda x: insurance(own, x, n, benefit="decreasing"),
        "annuity_due": lambda x: annuity(own, x),
        "annuity_immediate": lambda x: annuity(own, x, deferred=1),
        "temporary_annuity_due": lambda x: annuity(own, x, n),
        "deferred_annuity_due": lambda x: annuity(own, x, deferred=n),
        "annuity_due_monthly": lambda x: annuity(own, x, payments=12, fractions="uniform"),
        "curtate_expectation": lambda x: annuity(commutation(table, 0), x, deferred=1),
    }
    for name, expected in known.items():
        assert_allclose(
            [values[name](x) for x in given["at_ages"]], expected, rtol=1e-7, err_msg=name
        )


def test_premiums_and_reserves_match():
    given, known, table = case("net_premiums_reserves", "qx")
    columns, age = commutation(table, given["interest"]), given["issue_age"]
    policies = {
        "whole_life": {},
        "whole_life_limited_payment": {"paying": given["limited_payment_years"]},
        "term": {"term": given["term"]},
        "endowment": {"term": given["term"], "endowment": True},
    }
    for name, terms in policies.items():
        assert net_premium(columns, age, **terms) == pytest.approx(
            known[name]["net_annual_premium"]
        )
        assert_allclose(reserves(columns, age, **terms), known[name]["reserve"], atol=1e-8)


def test_two_lives_match():
    given, known, *tables = case("joint_life", "qx_x", "qx_y")
    i, n = given["interest"], given["term"]
    for at, ages in enumerate(zip(given["x"], given["y"], strict=True)):
        for name, status in (("joint_life", "joint"), ("last_survivor", "last")):
            table = joint_table(*tables, ages, status)
            own = commutation(table, i)
            ours = [table.lx[10] / table.lx[0], annuity(own, 0), annuity(own, 0, n)]
            ours += [insurance(own, 0), insurance(own, 0, n)]
            assert_allclose(ours, [values[at] for values in known[name].values()], rtol=1e-7)
        expected = known["reversionary_annuity_to_y_after_x"][at]
        assert reversionary_annuity(*tables, ages, i) == pytest.approx(expected)
        whole = pension_with_survivor(*tables, ages, i, 1.0)
        assert whole == pytest.approx(known["last_survivor"]["annuity_due"][at])


@pytest.mark.parametrize("seed", range(8))
def test_prospective_and_retrospective_reserves_agree(seed):
    rng = np.random.default_rng(seed)
    model = life_table(log_quadratic("male", rng.uniform(0.005, 0.15)))
    columns = commutation(
        life_table(single_age_rates(model).to_series().loc[:95]), rng.uniform(0, 0.08)
    )
    age, term = int(rng.integers(20, 70)), [None, int(rng.integers(5, 45))][seed % 2]
    terms = {"endowment": seed % 4 == 1, "paying": [None, 5][seed // 4]}
    ahead, back = (
        reserves(columns, age, term, method=m, **terms) for m in ("prospective", "retrospective")
    )
    assert_allclose(ahead, back, atol=1e-8)
    assert ahead[0] == pytest.approx(0, abs=1e-12)


def test_two_constant_forces_add_up_beyond_the_open_age():
    tables = [life_table(pd.Series(force, range(60, 71))) for force in (0.03, 0.05)]
    found = annuity(commutation(joint_table(*tables, (65, 62)), 0.04), 0)
    assert found == pytest.approx(1 / (1 - np.exp(-0.08) / 1.04), rel=2e-4)


def test_mexicos_tables_and_a_users_own():
    emssa, cnsf = mexican_table("emssa-97"), mexican_table("cnsf-2000-i")
    assert emssa.loc[[15, 110]].to_numpy().tolist() == [[0.00043, 0.00015], [1, 1]]
    assert cnsf.index[[0, -1]].tolist() == [12, 100] and cnsf.male.equals(cnsf.female)
    with pytest.raises(InputError, match="per thousand"):
        regulatory_table(1000 * emssa)
    with pytest.warns(DataWarning, match="stops at age 61"):
        short = regulatory_table(pd.Series([0.5, 0.5], [60, 61]))
    assert annuity(commutation(short, 0.25), 60) == pytest.approx(1 + 0.5 * 0.8)
