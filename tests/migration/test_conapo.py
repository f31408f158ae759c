"""Mexico's states against CONAPO. `pytest -s` prints the figures that the docs quote."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import SHARED, published

from demo_lib.ages import AgeGrid
from demo_lib.analysis import migration
from demo_lib.analysis.migration import flows as migration_flows
from demo_lib.analysis.multiregional import multiregional_projection
from demo_lib.analysis.multiregional.internal import matrix_rates, migraproduction_trends
from demo_lib.study import load_study

pytestmark = [
    pytest.mark.real_data,
    pytest.mark.filterwarnings("ignore::demo_lib.errors.DataWarning"),
]

GIVEN = dict.fromkeys(("mortality_path", "fertility_path", "migration_path"), "given")
CELL = ["area", "sex", "age"]


def conapo(series, **settings):
    return load_study(SHARED / "studies" / f"mexico-conapo-{series}.yml", **settings)


def errors(study, series):
    """In per cent at the horizon: the nation's total, and each state's total and cells."""
    table = pd.read_csv(SHARED / f"data/conapo/{series}/population.csv.gz", dtype={"area": str})
    theirs = table[table["year"] == study.horizon].set_index(CELL)["population"]
    ours = multiregional_projection(study).population.sel(year=study.horizon).to_series()
    gaps, sizes = ours.sub(theirs.drop("00"), fill_value=0), theirs.drop("00").groupby("area").sum()
    assert len(sizes) == 32
    return (
        100 * (ours.sum() / theirs["00"].sum() - 1),
        100 * gaps.groupby("area").sum() / sizes,
        100 * gaps.abs().groupby("area").sum() / sizes,
    )


@pytest.fixture(scope="module")
def recipe():
    return conapo(2018, recipe="conapo-2018")


@pytest.fixture(scope="module")
def recipe_errors(recipe):
    return errors(recipe.replace(migration_path="given"), 2018)


@pytest.mark.parametrize("series", [2012, 2018])
def test_given_paths_replay_conapo(series):
    nation, _, cells = errors(conapo(series, **GIVEN), series)
    print(f"\n{series}: nation {nation:+.3f}%, cells {cells.max():.3f}% in {cells.idxmax()}")
    assert abs(nation) <= 0.1
    assert cells.max() <= 0.75


def test_the_recipe_with_given_migration_comes_near_conapo(recipe_errors):
    nation, states, _ = recipe_errors
    print(f"\nnation {nation:+.2f}%, states {states.abs().mean():.1f}%, {states.abs().max():.1f}%")
    assert abs(nation) <= 1.5


def test_scaling_to_the_nation_brings_the_states_nearer_conapo(recipe_errors, recipe):
    nation, states, _ = errors(recipe.replace(migration_path="given", follow_whole=False), 2018)
    print(f"\nnation {nation:+.2f}%, states {states.abs().mean():.1f}%, {states.abs().max():.1f}%")
    assert recipe_errors[1].abs().mean() < states.abs().mean()


def test_migraproduction_trends_resemble_table_3_1(recipe):
    printed = published("conapo-2018/table_3_1_migration_curves").set_index("area")["b"]
    ours = migraproduction_trends(recipe)["b"].to_series()
    print(f"\nb: {ours.mean():.4f} for {printed.mean():.4f}, correlation {ours.corr(printed):.2f}")
    print(f"mean gap {(ours - printed).abs().mean():.4f}, {(ours > 0).sum()} rising")
    assert np.sign(ours.mean()) == np.sign(printed.mean())
    assert ours.corr(printed) > 0.5


def test_the_2015_matrix_needs_little_repair(recipe):
    found = matrix_rates(recipe)
    print(f"\n{int(found['repaired'])} repaired, misfit {float(found['misfit']):.6f}")
    assert found["rate"].min() == 0 and found["misfit"] < 0.001


def test_the_nations_residual_is_conapos_international_migration(recipe):
    """CONAPO's reconciled populations obey the balancing equation for the nation."""
    recorded = migration.recorded_migrants(recipe)
    found = migration.net_migrants(recipe, AgeGrid.of(recorded))
    print(f"\nresidual {found.sum():,.0f}, recorded {recorded.sum():,.0f}")
    assert_allclose(found.sum(), recorded.sum(), rtol=0.1)


@pytest.mark.parametrize(("kind", "file"), [("flows", "residence5"), ("birthplace", "birthplace")])
def test_baja_californias_immigrants_are_the_census_tables(kind, file):
    rows = pd.read_csv(SHARED / f"data/inegi/migration_{file}_2020.csv.gz", dtype=str)
    living = rows[rows["destination"] == "02"].astype({"migrants": int})
    living = living.groupby("origin")["migrants"].sum()
    share = (
        living.drop(["02", "usa", "other_country", "unknown"]).sum() / living.drop("unknown").sum()
    )
    study = load_study(SHARED / "studies" / "baja-california.yml")
    table = migration_flows.migration_indices(study, migration_flows.census_answers(study, kind))
    assert_allclose(table["residents"].sel(sex="total"), living.sum())
    assert_allclose(table["in_index"].sel(sex="total"), 100 * share, rtol=0.001)
