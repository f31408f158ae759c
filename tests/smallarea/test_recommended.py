"""The recommended method, its intervals, and the measures of error."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.errors import DataWarning, InputError
from demo_lib.smallarea import (
    growth_parts,
    learned_weights,
    past_errors,
    percentage_error,
    prediction_intervals,
    project_areas,
    score,
    score_methods,
)


def odds(history, year=2020):
    """The logarithm of how much more the first area grows than the second."""
    first, second = np.log(project_areas(history, [year]).totals).diff("year").values[:2, 0]
    return first - second


def test_large_areas_keep_seven_tenths_of_their_line(totals):
    history = totals([[0.8e9, 1e9], [1e9] * 2])
    assert odds(history) == pytest.approx(0.7 * np.log(1.2), rel=1e-4)
    assert odds(history, 2200) == pytest.approx(0.7 * np.log(1.6), rel=1e-4)


def wandering_panel(totals, persistence):
    """Each decade's gain is `persistence` times the last, and a shock."""
    rng, gains = np.random.default_rng(0), []
    for _ in range(6):
        last = gains[-1] if gains else rng.normal(0, 0.06, 400)
        gains.append(persistence * last + rng.normal(0, 0.06 * np.sqrt(1 - persistence**2), 400))
    return totals(
        rng.lognormal(7, 1, (400, 1)) * np.exp(np.cumsum(gains, axis=0).T), range(1970, 2021, 10)
    )


@pytest.mark.parametrize(("persistence", "most"), [(0.98, 1.15), (0.7, 1.1), (-0.6, 0.7)])
def test_the_weights_follow_the_panel_s_own_past(totals, persistence, most):
    panel = wandering_panel(totals, persistence)
    kept = learned_weights(panel.until(2010))[["recent", "earlier"]].sum()
    assert (
        kept > 0.9 if persistence > 0.9 else kept < 0.55 if persistence < 0 else 0.6 < kept < 0.85
    )
    control = panel.label(panel.add_up(panel.totals.values[:, -2:]), [2010, 2020], "parent")
    ours, line = (
        np.median(
            abs(project_areas(panel.until(2010), [2020], m, control).totals[:, 1] / panel.size - 1)
        )
        for m in ("recommended", "linear")
    )
    assert ours < most * line


def test_a_small_area_leans_on_its_neighbours(totals):
    rows = [[1000, 1000], [1000, 1000], [0.6e6, 1e6], [1e6, 1e6]]
    history = totals(rows, neighbours={"a": ["c", "elsewhere"], "b": ["d"]})
    assert odds(history) == pytest.approx(0.7 * np.log(1.2) + 0.1 * np.log(1.4))


def test_one_count_gives_constant_shares(totals):
    assert odds(totals([[10], [9000]], [2010])) == pytest.approx(0)


def test_a_collapse_is_capped_and_counted(totals):
    history = totals([[1e11, 1e9], [1e9, 1e9]])
    # Half of the people go along the line, and the rest of the 150% in proportion.
    assert odds(history) == pytest.approx(0.7 * (np.log(0.5) - 2), rel=1e-4)
    assert list(project_areas(history, [2020]).rules.values()) == [1]


def test_a_rise_in_births_adds_growth(aged):
    counts = np.full((2, 1, 2, 18), 1e7)
    counts[0, ..., 8] -= 9e6
    counts[0, ..., 0] += 9e6
    signals = growth_parts(aged(counts, [2010]))["signals"].values
    # A twentieth of the people, born over five years: a birth rate higher by 0.01.
    assert signals[0] - signals[1] == pytest.approx(0.5 * 0.01, rel=1e-4)


def test_a_surplus_of_men_takes_growth_away(aged):
    counts = np.full((2, 1, 2, 18), 1e7)
    counts[0, :, 0], counts[0, :, 1] = 1.1e7, 0.9e7
    signals = growth_parts(aged(counts, [2010]))["signals"].values
    assert signals[0] - signals[1] == pytest.approx(-0.02 * np.log(11 / 9), rel=1e-4)


def test_a_bulge_ages_with_its_cohort(aged):
    counts = np.full((2, 1, 2, 18), 1e4)
    counts[0, ..., 7] *= 2
    history = aged(counts, [2010])
    control = history.label(np.full((1, 2, 2, 18), 2e4), [2010, 2020], "parent")
    people = project_areas(history, [2020], control=control).population.sel(area="a")
    assert people.sum("sex").idxmax("age").values.tolist() == [35, 45]


def test_the_launch_year_is_the_census(country):
    history = replace(country[0], dates=None)
    launch = project_areas(history, [2020]).population.sel(year=2010)
    np.testing.assert_allclose(launch, history.ages.sel(year=2010), rtol=0.02, atol=0.6)


@pytest.mark.parametrize("grid", [AgeGrid((0, 15, 65)), AgeGrid((0,))])
def test_broad_ages_are_enough(country, grid):
    history, control = country
    broad = replace(history, ages=regroup(history.ages, grid))
    people = project_areas(broad, [2020], control=control).population
    np.testing.assert_allclose(people.groupby("parent").sum()[:, 1], regroup(control, grid)[:, 10])


def test_one_census_by_age_and_no_control_ages_the_parents(aged):
    counts = np.full((2, 1, 2, 18), 1e4)
    counts[..., 4] *= 2
    history = aged(counts, [2010])
    with pytest.warns(DataWarning, match="model life table"):
        people = project_areas(history, [2030]).population.sum(["area", "sex"])
    assert 1.9 < people.sel(year=2030, age=40) / people.sel(year=2030, age=35) < 2


@pytest.fixture
def wandering(totals):
    """Areas whose growth has a lasting part, and a passing part that is larger in small ones."""
    rng = np.random.default_rng(3)
    size = np.geomspace(300, 300_000, 1500)[:, None]
    growth = rng.normal(0.1, 0.08, (1500, 1)) + rng.normal(0, 1, (1500, 5)) * 0.5 * size**-0.2
    return totals(size * np.exp(growth.cumsum(axis=1)), range(1980, 2021, 10))


def test_intervals_cover_a_known_process(wandering):
    history = wandering.until(2010)
    projected = project_areas(history, [2020, 2030]).totals
    limits = prediction_intervals(history, projected, past_errors(history))
    low, high = limits.sel(year=2020).values.T
    inside = (low < wandering.size) & (wandering.size < high)
    assert limits["quantile"].values.tolist() == [0.1, 0.9]
    assert all(0.72 < half.mean() < 0.88 for half in np.split(inside, 2))
    width = np.log(limits[..., 1] / limits[..., 0])
    assert (width.diff("year") > 0).all()
    assert width[0, 1] > 1.5 * width[-1, 1]


def test_a_booming_area_has_a_wider_interval(totals):
    history = totals([[1e9, 1.1e9, 1e9], [1e6 / np.e, 1e6 / np.e**0.5, 1e6]], (1990, 2000, 2010))
    errors = past_errors(history)
    with pytest.warns(DataWarning, match="only 2 areas"):
        limits = prediction_intervals(history, project_areas(history, [2020]).totals, errors)
    steady, booming = np.log(limits[:, 1, 1] / limits[:, 1, 0])
    parts = growth_parts(history)
    paces = (0.6 * parts["trend"] + parts["signals"]).values
    assert paces[1] > 0.015
    assert booming / steady == pytest.approx(np.hypot(1, paces[1] / 0.02), rel=0.01)


def test_a_past_launch_sees_nothing_later(wandering):
    changed = wandering.totals.copy()
    changed[:, -1] *= np.linspace(1, 3, 1500)
    first, second = (past_errors(h) for h in (wandering, replace(wandering, totals=changed)))
    earlier = first["year"] < 2020
    assert earlier.any()
    np.testing.assert_allclose(first["error"][earlier], second["error"][earlier])


def test_two_counts_give_the_errors_of_constant_shares(totals):
    history = totals([[100, 300], [100, 100]])
    errors = past_errors(history)
    np.testing.assert_allclose(errors["error"], np.log([200 / 300, 2]))
    with pytest.warns(DataWarning, match="only 2 areas"):
        prediction_intervals(history, project_areas(history, [2020]).totals, errors)


def test_errors_match_by_label_and_skip_empty_cells():
    observed = xr.DataArray([100, 200, 0], {"area": ["a", "b", "c"]})
    projected = xr.DataArray([5, 150, 110], {"area": ["c", "b", "a"]})
    np.testing.assert_allclose(percentage_error(projected, observed), [10, -25, np.nan])
    found = score(projected, observed)
    assert found[["cells", "mape", "bias", "mae", "chi_square"]].tolist() == [
        2,
        17.5,
        -7.5,
        30,
        13.5,
    ]
    sized = observed.assign_coords(size=("area", [0, 150, 0]))
    table = score_methods(projected.expand_dims(method=["m"]), sized, by="size")
    assert table["median_error"].to_dict() == {("m", 0): 10, ("m", 150): -25}
    with pytest.raises(InputError, match="lacks area a"):
        score(projected[:2], observed)


def test_errors_refuse_other_age_groups():
    with pytest.raises(InputError, match="differ in age groups"):
        score(AgeGrid((0, 5, 15)).array([1, 2, 3]), AgeGrid((0, 15)).array([3, 3]))
