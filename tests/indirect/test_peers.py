"""The methods against R's DDM, fertestr, u5mr and MortalityEstimate."""

import json

import numpy as np
import pandas as pd
import pytest
from support import SHARED, reference

from demo_lib import indirect
from demo_lib.mortality import log_quadratic

CASES = ["equal_coverage", "second_census_better", "second_census_worse_noisy", "net_emigration"]
every_case = pytest.mark.parametrize("case", CASES)


def model(name):
    return json.loads((SHARED / "data" / "models" / f"{name}.json").read_text())


def interval(name, case):
    peer = reference(name)
    given = peer["input"][case]
    names = ("population_1", "population_2", "deaths_in_interval", "net_migrants_in_interval")
    first, second, deaths, migrants = (pd.Series(given[n], given["age"]) for n in names)
    ages = {k: (given[f"{k}_ages"][0], given[f"{k}_ages"][-1]) for k in ("ggb", "seg")}
    counts = (first, second, deaths, given["interval_years"], migrants)
    return counts, ages, given["e_open"], peer["output"][case]


def close(values, rel=1e-8):
    return pytest.approx(np.array(values, dtype=float), rel=rel, nan_ok=True)


@every_case
@pytest.mark.parametrize(
    ("line", "name"),
    [
        ("sd-ratio", "sd_ratio"),
        ("total-least-squares", "total_least_squares"),
        ("least-squares", "ols"),
    ],
)
def test_growth_balance(case, line, name):
    counts, ages, _, peer = interval("ddm_ggb", case)
    found = indirect.growth_balance(*counts, ages["ggb"], line)
    assert found.entry_rate.to_numpy() == close(peer["entry_minus_growth_x_plus"])
    assert found.death_rate.to_numpy() == close(peer["death_rate_x_plus"])
    assert found.completeness == close(peer[name]["relative_to_mean_of_censuses"])
    assert found.coverage_ratio == close(peer[name]["k1_over_k2"])


@every_case
def test_extinct_generations(case):
    counts, ages, e_open, peer = interval("ddm_seg", case)
    found = indirect.extinct_generations(*counts, ages["seg"], e_open)
    assert found.by_age.to_numpy() == close(peer["completeness_by_age"])
    assert found.completeness == close(peer["completeness"])
    delta = indirect.growth_balance(*counts, ages["ggb"]).intercept
    levelled = indirect.extinct_generations(*counts, ages["seg"], e_open, delta)
    assert levelled.completeness == close(peer["completeness_with_ggb_delta"])


@every_case
def test_the_hybrid(case):
    counts, ages, e_open, peer = interval("ddm_ggb_seg", case)
    found = indirect.hybrid_completeness(*counts, ages["seg"], e_open, ages["ggb"])
    assert found.by_age.to_numpy() == close(peer["completeness_by_age"])
    assert found.completeness == close(peer["completeness"])


@every_case
@pytest.mark.parametrize("ages", [(50, 70), "fitted"])
def test_with_nothing_but_the_counts_the_hybrid_comes_near_the_truth(case, ages):
    counts = interval("ddm_ggb_seg", case)[0][:4]
    found = indirect.hybrid_completeness(*counts, ages=ages, fit_migration=True)
    truth = reference("ddm_ggb_seg")["truth"][case]["relative_to_census_2"]
    assert found.completeness == pytest.approx(truth, abs=0.035)


def test_reverse_survival():
    peer = reference("reverse_survival_fertility")
    given = peer["input"]
    survivors = given["standard_lx_children_0_to_15"] + given["standard_lx_women"][2:]
    found = indirect.reverse_survival(
        pd.Series([*given["children_both_sexes"], 0], pd.Index(range(16), name="age")),
        pd.Series(given["women"], given["women_age"]),
        pd.Series(survivors, [*range(16), *range(20, 70, 5)]),
        pd.Series(given["asfr_pattern"], given["asfr_age"]),
        given["q0_5"],
        given["q15_45"],
    )
    assert found.births.to_numpy() == close(peer["output"]["births"], 1e-4)
    assert found.tfr.to_numpy() == close(peer["output"]["tfr"], 1e-4)


@pytest.mark.real_data
@pytest.mark.parametrize("age_at", ["birth", "survey"])
def test_pf_ratio(age_at):
    peer = model("brass_pf_ratio")
    given, made = peer["input"]["cases"][f"age_at_{age_at}"], peer["output"][f"age_at_{age_at}"]
    parity, fx = (pd.Series(given[name], peer["input"]["age"]) for name in ("parity", "asfr"))
    found = indirect.pf_ratio(parity, fx, age_at)
    assert found.parity_equivalent.to_numpy() == close(made["parity_equivalent"])
    assert found.fx.tolist() == pytest.approx(made["adjusted_asfr"], abs=0.001)
    assert 5 * found.fx.sum() == pytest.approx(made["tfr_adjusted"], abs=0.02)


@pytest.mark.real_data
@pytest.mark.parametrize("region", ["north", "south", "east", "west"])
def test_trussell(region):
    peer = model("brass_trussell_child_mortality")
    given, made = peer["input"], peer["output"][region]
    names = ("women", "children_ever_born", "children_surviving")
    counts = [pd.Series(given[name], given["age_of_mother"]) for name in names]
    tables = given["coefficients"][region]["model_qx_both_sexes"]
    found = indirect.child_mortality(*counts, region, {int(q[1:]): tables[q] for q in tables})
    assert found.qx.to_numpy() == close(made["qx"])
    assert found.years_before.to_numpy() == close(made["years_before_survey"])
    assert found.q0_5.to_numpy() == close(made["q5_equivalent"])
    if region == "west":
        own = indirect.child_mortality(*counts).q0_5.to_numpy()
        assert own[1:4] == close(peer["truth"]["q5_at_west_dates"][1:4], 0.1)


@pytest.mark.real_data
@pytest.mark.parametrize("sex", ["male", "female"])
@pytest.mark.parametrize("case", ["from_q5", "from_q5_q45", "from_e0"])
def test_log_quadratic(sex, case):
    peer = model("logquad_constant_hazard")
    given = {
        name: value for name, value in peer["input"]["cases"][sex][case].items() if name != "k"
    }
    assert log_quadratic(sex, **given).values == close(peer["output"][sex][case]["mx"], 1e-4)
