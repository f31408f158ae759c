"""The outlook of made-up places: against their truth, with its sums, and from thin tables."""

import io

import made_up
import numpy as np
import pandas as pd
import pytest
from studies import small_study, write_study

from demo_lib import load_study, results
from demo_lib.analysis import outlook
from demo_lib.errors import InputError

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.errors.DataWarning")
STATES = {"N": made_up.truth(q0_5=0.03), "S": made_up.truth(q0_5=0.07, emigration=0.006)}
DATES = {year: f"{year}-07-02" for year in range(1980, 2031, 10)}


def frame(text):
    return pd.read_csv(io.StringIO(text))


def tables_of(true, launch=2010):
    return {
        "census": made_up.census(true, (launch - 10, launch)),
        "deaths": made_up.deaths(true, years=range(launch - 11, launch + 2)),
        "births": made_up.births(true, years=range(launch - 21, launch + 2)),
    }


@pytest.fixture(scope="module")
def country(tmp_path_factory):
    """Two states with registers; the first has three towns, of which one misses the launch."""
    own = {code: tables_of(true) for code, true in STATES.items()}
    tables = {
        kind: [pd.concat(frame(own[c][kind]).assign(area=c) for c in own).to_csv(index=False)]
        for kind in ("census", "deaths", "births")
    }
    then, now = (STATES["N"].total(year) for year in (2000, 2010))
    towns = [("a", 2000, 0.5 * then), ("b", 2000, 0.3 * then), ("c", 2000, 0.2 * then)]
    towns += [("a", 2010, 0.55 * now), ("b", 2010, 0.27 * now)]
    tables["census"].append(totals_csv(towns))
    tables["areas"] = "area,parent\nN,A\nS,A\na,N\nb,N\nc,N"
    fields = {"launch": 2010, "horizon": 2020, "census_dates": DATES, "settings": {"paths": 200}}
    return load_study(write_study(tmp_path_factory.mktemp("country"), tables, **fields))


def totals_csv(rows):
    return pd.DataFrame(rows, columns=["area", "year", "population"]).to_csv(index=False)


def totals(made, name="outlook"):
    return made.tables[name].groupby(["area", "year"])["population"].sum()


def assert_adds_up(made):
    rows, parents = made.tables["outlook"], made.tables["outlook_areas"].set_index("area")["parent"]
    keys = ["area", "year", "sex", "age"]
    parts = rows.assign(area=rows["area"].map(parents)).groupby(keys)["population"].sum().drop("")
    np.testing.assert_allclose(parts, rows.set_index(keys)["population"][parts.index], atol=1e-5)


def test_areas_add_up_and_the_middle_quantile_is_their_total(country):
    made = results(country, "outlook")
    assert_adds_up(made)
    rows = made.tables["outlook_indicators"]
    people = rows.query("indicator == 'population'").set_index(["area", "year", "quantile"])[
        "value"
    ]
    people = people.unstack()
    np.testing.assert_allclose(people[0.5], totals(made)[people.index])
    assert list(people) == [0.025, 0.1, 0.5, 0.9, 0.975]
    assert (np.diff(people) > 0).all()
    assert set(rows.query("indicator != 'population'")["area"]) == {"A", "N", "S"}
    assert list(made.tables["outlook"]) == ["area", "year", "sex", "age", "width", "population"]


def test_the_states_come_near_their_truth(country):
    found = totals(results(country, "outlook"))
    for code, true in STATES.items():
        assert found[code, 2020] == pytest.approx(true.total(2020), rel=0.03)


def test_every_area_with_rates_keeps_its_balancing_equation(country):
    made = results(country, "outlook")
    flows = made.tables["outlook_components"].set_index(["area", "year"])
    growth = -totals(made).groupby("area").diff(-1)[flows.index]
    np.testing.assert_allclose(growth, flows.births - flows.deaths + flows.net_migrants, atol=1e-5)
    np.testing.assert_allclose(flows.loc["A"], flows.loc["N"] + flows.loc["S"], atol=1e-5)


def test_an_area_that_the_census_missed_is_carried_and_marked(country):
    made = results(country, "outlook")
    areas = made.tables["outlook_areas"].set_index("area")
    assert areas.index[areas["carried"]].tolist() == ["c"]
    assert totals(made)["c", 2010] == pytest.approx(0.18 * STATES["N"].total(2010), rel=0.01)
    small = results(country, "small_areas")
    np.testing.assert_allclose(
        totals(small, "small_area_projection")[:, 2020],
        totals(made)[:, 2020][list("abc")],
        rtol=0.01,
    )
    assert small.tables["small_area_carried"]["area"].tolist() == ["c"]


def test_a_state_has_one_answer_in_its_own_study_and_in_its_nation_s(country):
    nation, state = (results(s, "outlook") for s in (country, country.replace(area="S")))
    np.testing.assert_allclose(totals(state)["S"], totals(nation)["S"])
    projected = results(country.replace(area="S"), "projection")
    assert totals(projected, "projection")["S", 2020] == pytest.approx(
        totals(nation)["S", 2020], rel=0.005
    )
    assert "from the outlook" in projected.findings[-1]


def test_figures_replace_the_paths(country):
    study = country.replace(horizon_e0=80, horizon_tfr=1.2, net_migrants=500)
    made = results(study, "outlook")
    last = made.tables["outlook_indicators"].query("area == 'A' & year == 2020 & quantile == 0.5")
    means = last.groupby("indicator")["value"].mean()
    np.testing.assert_allclose(means[["e0", "tfr"]], [80, 1.2], atol=0.01)
    np.testing.assert_allclose(
        made.tables["outlook_components"].query("area == 'A'").net_migrants, 500
    )
    assert any("replace some assumptions" in finding for finding in made.findings)
    assert_adds_up(made)


@pytest.mark.parametrize("path", ["un", "constant", "trend", "lee_carter"])
def test_every_path_gives_a_coherent_outlook(country, path):
    study = country.replace(mortality_path=path, fertility_path=path, migration_path="none")
    made = results(study, "outlook")
    assert_adds_up(made)
    assert totals(made)["N", 2020] == pytest.approx(STATES["N"].total(2020), rel=0.04)
    added = made.tables["outlook_contributions"].set_index("component")["added"]
    assert added["Migration"] == pytest.approx(0, abs=1e-6)
    assert (abs(added["Change in fertility"]) < 1e-6) == (path == "constant")


def test_the_bands_do_not_depend_on_the_blocks(country):
    first, second = (outlook.outlook_bands(country.replace(block_size=n)) for n in (7, 200))
    np.testing.assert_allclose(first.population, second.population)


def test_one_year_of_rates_is_enough(tmp_path):
    true = STATES["N"]
    tables = {"census": made_up.census(true, [2010])}
    tables |= {
        "deaths": made_up.deaths(true, years=[2010]),
        "births": made_up.births(true, years=[2010]),
    }
    study = small_study(tmp_path, tables, launch=2010, horizon=2020, census_dates=DATES)
    assert totals(results(study, "outlook"))["A", 2020] == pytest.approx(true.total(2020), rel=0.02)


def test_births_that_stop_arriving_are_not_taken_for_a_fall_in_fertility(tmp_path):
    true, tables = STATES["N"], tables_of(STATES["N"])
    births = frame(tables["births"]).query("year <= 2010")
    births.loc[births["year"] == 2010, "births"] *= 0.7
    tables["births"] = births.to_csv(index=False)
    study = small_study(tmp_path, tables, launch=2010, horizon=2020, census_dates=DATES)
    made = results(study, "outlook")
    tfr = made.tables["outlook_indicators"].query("indicator == 'tfr' & quantile == 0.5")["value"]
    assert tfr.iloc[0] == pytest.approx(true.tfr(2010), rel=0.06)
    assert any("far below its trend" in warning for warning in made.warnings)


def tree(tmp_path, extra=None, **fields):
    """Totals alone, for eight villages in four districts in two provinces."""
    rows = [(f"v{i}", year, 1000 + 10 * i * (year - 1990)) for i in range(8) for year in DATES]
    nesting = [f"v{i},d{i // 2}" for i in range(8)] + [f"d{i},p{i // 2}" for i in range(4)]
    tables = {
        "census": totals_csv([row for row in rows if 1990 <= row[1] <= 2020]),
        "areas": "\n".join(["area,parent", *nesting, "p0,A", "p1,A"]),
    }
    return small_study(tmp_path, tables | (extra or {}), census_dates=DATES, **fields)


def test_totals_alone_go_on_along_their_line_at_any_depth(tmp_path):
    study = tree(tmp_path)
    made = results(study, "outlook")
    assert_adds_up(made)
    assert totals(made)["A", 2030] == pytest.approx(8000 + 10 * 28 * 40, rel=1e-3)
    assert set(made.tables["outlook"]["sex"]) == {"total"}
    small = totals(results(study, "small_areas"), "small_area_projection")
    assert sorted(small.index.unique("area")) == [f"v{i}" for i in range(8)]
    np.testing.assert_allclose(small, totals(made)[small.index])


def test_a_control_is_obeyed(tmp_path):
    study = tree(tmp_path, {"control": totals_csv([(f"d{i}", 2030, 5000) for i in range(4)])})
    made = results(study, "outlook")
    assert_adds_up(made)
    assert totals(made)["A", 2030] == pytest.approx(20_000)
    small = totals(results(study, "small_areas"), "small_area_projection")
    assert small["v0", 2030] + small["v1", 2030] == pytest.approx(5000)


def test_areas_that_are_only_a_part_of_their_parent_are_not_blown_up(tmp_path):
    rows = [
        (area, year, size)
        for area, size in (("A", 900), ("a", 100), ("b", 200))
        for year in (2010, 2020)
    ]
    tables = {"census": totals_csv(rows), "areas": "area,parent\na,A\nb,A"}
    made = results(small_study(tmp_path, tables, census_dates=DATES), "outlook")
    np.testing.assert_allclose(totals(made)[:, 2030], [900, 100, 200], rtol=0.01)
    assert any("only a part" in warning for warning in made.warnings)


def test_localities_are_born_and_vanish(tmp_path):
    counts = {2010: {"0001": 895, "0002": 5, "0003": 20}, 2020: {"0001": 915, "0002": 5, "0009": 4}}
    rows = [("26001" + code, year, n) for year, own in counts.items() for code, n in own.items()]
    rows += [("26001", year, sum(own.values())) for year, own in counts.items()]
    study = small_study(tmp_path, {"census": totals_csv(rows)}, area="26001")
    for chapter, name in (("outlook", "outlook"), ("small_areas", "small_area_projection")):
        made = results(study, chapter)
        assert totals(made, name)["260010009", 2030] == pytest.approx(4, rel=0.1)
        assert "260010003" not in set(made.tables[name]["area"])
        assert any("260010009" in warning for warning in made.warnings)


def test_one_count_alone_is_refused_with_a_remedy(tmp_path):
    study = small_study(tmp_path, {"census": totals_csv([("A", 2020, 100)])}, census_dates=DATES)
    with pytest.raises(InputError, match="for two years"):
        results(study, "outlook")
