"""Regions from study files: groupings, flows, margins, and Sonora as published."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from local_tables import FIVE, SINGLE, census, control, csv, shape
from studies import small_study
from support import SHARED

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis import regions
from demo_lib.analysis.forecast.migration import net_migration_forecast
from demo_lib.analysis.migration import net_migrants
from demo_lib.analysis.regions import tables as regions_tables
from demo_lib.analysis.regions.membership import groupings, main_grouping
from demo_lib.analysis.regions.migration import INWARD, OUTWARD, smooth_migration
from demo_lib.analysis.regions.published import distance_from_published, published_base
from demo_lib.analysis.shared.needs import missing
from demo_lib.errors import DataWarning, InputError
from demo_lib.migration.schedules import rogers_castro
from demo_lib.projection.regional_step import step_backward, step_forward
from demo_lib.recipes.conapo_2012 import BROAD_AGES
from demo_lib.study import load_study

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.errors.DataWarning")

SIZES = {"26001": 60_000, "26002": 20_000, "26003": 15_000, "26004": 5000}
MEMBERS = "area,region,border\n26001,N,1\n26002,N,0\n26003,S,1\n26004,S,0"
SPLIT = "area,parent\n26004,26003"


def state(folder, members=MEMBERS, local=SIZES, extra=None, **fields):
    people = 1e5 * shape(SINGLE).expand_dims(area=["26"], year=[2020])
    deaths = people * np.minimum(2e-4 + 3e-5 * np.exp(0.095 * people["age"]), 0.6)
    rates = "".join(f"\n26,2020,{age},5,0.06" for age in range(15, 50, 5))
    parts = [control(local, grid=BROAD_AGES)] if local else []
    tables = {
        "census": census(2020, SIZES),
        "population": csv(people),
        "deaths": csv(deaths, "deaths"),
        "fertility": "area,year,age,width,rate" + rates,
        "control": [control({"26": 100_000}), *parts],
        "regions": members,
    }
    return small_study(folder, tables | (extra or {}), **{"area": "26"} | fields)


def flows(*moves):
    """Five-year migrants who are the given share of 100,000 people at every age from 5."""
    tables = [
        (1e5 * share * shape(FIVE).sel(age=slice(5, None))).expand_dims(
            year_start=[2015], year_end=[2020], origin=[origin], destination=[destination]
        )
        for origin, destination, share in moves
    ]
    first, *others = (csv(table, "migrants") for table in tables)
    return {"flows": first + "".join(text.split("\n", 1)[1] for text in others)}


def totals(study, grouping=None):
    return regions.regional_table(study, grouping).sum(["sex", "age"])


def test_both_groupings_meet_the_sums_of_their_municipalities(tmp_path):
    study = state(tmp_path)
    assert not missing(study, regions.NEEDS)
    expected = {"region": {"N": 80_000, "S": 20_000}, "border": {"border": 75e3, "rest": 25e3}}
    for name, grouping in groupings(study).items():
        at_horizon = totals(study, grouping).sel(year=2030).to_series() / 1.01**10
        assert at_horizon.to_dict() == pytest.approx(expected.pop(name))
    assert not expected


def test_without_flows_the_output_says_that_migration_is_shared_out(tmp_path):
    with pytest.warns(DataWarning, match="shared out by population, and raking supplies"):
        regions.regional_base(state(tmp_path))


@pytest.mark.parametrize("curve", ["polynomial", "rogers_castro"])
def test_five_year_flows_move_a_fifth_each_year(tmp_path, curve):
    moves = flows(("26001", "26003", 0.05), ("26004", "26002", 0.01), ("26001", "26002", 0.3))
    study = state(tmp_path, local=None, extra=moves).replace(migration_curve=curve)
    first = regions.regional_projection(study).components["interregional"].sum("sex").isel(year=0)
    # A fifth of 5% less 1% of 100,000. The move within the north is none between regions.
    np.testing.assert_allclose(first, [-800, 800], rtol=0.04)
    assert abs(first.sum()) < 1e-6
    across = regions.regional_base(study, groupings(study)["border"]).rates
    assert float(across[OUTWARD].sel(area="border", age=30).mean()) == pytest.approx(0.08, rel=0.1)
    assert float(across[INWARD].sel(area="border").max()) == 0


def test_the_states_immigrants_go_where_the_census_found_them(tmp_path):
    arrivals = (500 * shape(SINGLE)).expand_dims(area=["26"], year=range(2020, 2031))
    table = pd.read_csv(io.StringIO(csv(arrivals, "immigrants")), dtype=str)
    moves = flows(("N", "S", 0.01), ("S", "N", 0.01), ("usa", "N", 0.01), ("usa", "S", 0.03))
    extra = moves | {"international": table.assign(emigrants=0).to_csv(index=False)}
    study = state(tmp_path, extra=extra)
    external = regions.regional_projection(study).components["external"].sum("sex")
    np.testing.assert_allclose(external.sum("area"), 500)
    np.testing.assert_allclose(external.sel(year=2020), [125, 375], rtol=0.02)


def test_migrants_that_end_at_the_launch_are_held_and_later_ones_ignored(tmp_path):
    numbers = xr.DataArray([400, 400, 400, 9000], {"year": [2018, 2019, 2020, 2021]})
    arrivals = csv((numbers * shape(SINGLE)).expand_dims(area=["26"]), "immigrants")
    table = pd.read_csv(io.StringIO(arrivals), dtype=str).assign(emigrants=0)
    study = state(tmp_path, extra={"international": table.to_csv(index=False)})
    with pytest.warns(DataWarning, match="stay at their yearly mean since 2018"):
        external = regions.regional_projection(study).components["external"]
    np.testing.assert_allclose(external.sum(["area", "sex"]), 400)
    with pytest.raises(InputError, match="no `international` table"):
        regions.regional_projection(study.replace(migration_path="given"))


def test_rogers_castro_recovers_its_own_curve():
    people = 1e5 * shape(SINGLE)
    truth = SINGLE.array(rogers_castro(SINGLE.midpoints()))
    fitted = smooth_migration(people * truth, people, "rogers_castro")
    np.testing.assert_allclose(fitted.sel(sex="male")[:85], truth[:85], rtol=0.01)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        (MEMBERS + "\n26002,S,0", "26002 is in more than one region"),
        (MEMBERS.replace("26004", "26040"), "puts 26004 in no region"),
        (MEMBERS.replace("S,0", "S,maybe"), "maybe"),
    ],
)
def test_a_faulty_membership_is_named(tmp_path, members, message):
    with pytest.raises(InputError, match=message):
        regions.preflight(state(tmp_path, members))


def test_margins_that_disagree_are_named(tmp_path):
    with pytest.raises(InputError, match=r"margins disagree.*year 2020"):
        regions.preflight(state(tmp_path, local=SIZES | {"26004": 9000}))


def test_a_municipality_that_the_control_lacks_is_named(tmp_path):
    with pytest.raises(InputError, match="some municipalities but not 26004"):
        regions.preflight(state(tmp_path, local=dict(list(SIZES.items())[:3])))


def test_a_municipality_without_a_launch_census_is_listed_and_left_out(tmp_path):
    study = state(tmp_path, MEMBERS + "\n26005,S,0")
    with pytest.warns(DataWarning, match="Left out of the regions.*26005"):
        assert main_grouping(study).municipalities == list(SIZES)


def test_a_region_keeps_the_official_people_of_a_member_without_a_census(tmp_path):
    counted = {"census": census(2020, dict(list(SIZES.items())[:3]))}
    np.testing.assert_allclose(totals(state(tmp_path, extra=counted))[:, 0], [80_000, 20_000])


def test_a_control_older_than_a_split_serves_unless_the_split_crosses_regions(tmp_path):
    older = {"26001": 60_000, "26002": 20_000, "26003": 20_000}
    study = state(tmp_path, MEMBERS.replace("S,0", "S,1"), older, {"splits": SPLIT})
    regions.preflight(study)
    np.testing.assert_allclose(totals(study)[:, 0], [80_000, 20_000])
    with pytest.raises(InputError, match="some municipalities but not 26004"):
        regions.preflight(state(tmp_path, MEMBERS, older, {"splits": SPLIT}))


def test_a_census_far_from_the_control_is_pointed_out(tmp_path):
    halves = {"census": census(2020, {code: size / 2 for code, size in SIZES.items()})}
    with pytest.warns(DataWarning, match="50,000 people in the census and 100,000 in `control`"):
        regions.regional_base(state(tmp_path, extra=halves))


def test_whole_numbers_meet_both_margins(tmp_path):
    study = state(tmp_path).replace(whole_numbers=True, horizon=2023)
    table = regions.regional_table(study)
    assert table.dtype == np.int64
    assert regions.margin_gaps(study, table).max() < 1


def test_a_later_municipality_counts_in_its_parents_region(tmp_path):
    later = SIZES | {"26003": 11_000, "26005": 6000}
    extra = {
        "census": [census(2020, SIZES), census(2030, later)],
        "splits": "area,parent\n26005,26003",
    }
    study = state(tmp_path, extra=extra, census_dates={2030: "2030-07-01"})
    year, table = regions_tables.against_census(study)
    assert year == 2030
    np.testing.assert_allclose(table["census"], [80_000, 22_000])
    np.testing.assert_allclose(table["projected"], np.array([80_000, 20_000]) * 1.01**10)


def test_the_published_tables_add_up_as_printed():
    assert published_base().sum(["area", "age"]).values.tolist() == [1_369_383, 1_355_737]
    assert published_base("border").sum(["area", "age"]).values.tolist() == [1_368_571, 1_355_747]


@pytest.fixture(scope="module")
def simulated():
    return load_study("simulated", horizon=2030)


@pytest.mark.parametrize("area", ["SIM", "C", "V", "S"])
def test_rebuilt_children_are_nearer_the_truth_than_the_census(simulated, area):
    study = simulated.replace(area=area)
    grouping, base = main_grouping(study), regions.regional_base(study)
    truth = grouping.add_up(study.counts("population", 2020, grouping.municipalities))
    counted, rebuilt, raked = (
        float(abs(table - truth).sel(age=slice(2)).sum())
        for table in (base.census, base.rebuilt.population, base.population)
    )
    assert rebuilt < counted and raked < counted


def test_child_woman_ratios_move_the_rebuilt_births_towards_the_truth(simulated):
    grouping = main_grouping(simulated)
    truth = grouping.add_up(simulated.counts("population", 2020, grouping.municipalities))
    own, published = (
        regions.regional_base(study).rebuilt
        for study in (simulated, simulated.replace(rebuilt_fertility="state"))
    )
    np.testing.assert_allclose(own.births.sum("area"), published.births.sum("area"))
    assert (
        abs(own.population - truth)[..., :3].sum()
        < abs(published.population - truth)[..., :3].sum()
    )


@pytest.mark.parametrize("path", ["residual", "forecast"])
def test_the_regions_share_the_states_balance_of_migrants(simulated, path):
    study = simulated.replace(area="S", horizon=2022, migration_path=path)
    balance = net_migrants if path == "residual" else net_migration_forecast
    external = regions.regional_projection(study).components["external"].sum("area")
    assert abs(external - balance(study, SINGLE).sum("age")).max() < 1


def test_on_the_simulated_regions_backwards_undoes_forwards(simulated):
    inputs = regions.regional_inputs(simulated)
    start = inputs["base"]
    survival, fertility = (inputs[k].sel(year=2020, drop=True) for k in ("survival", "fertility"))
    moves = regions.launch_migration(simulated, start)
    back = step_backward(step_forward(start, survival, fertility, *moves), survival, *moves)
    np.testing.assert_allclose(back[..., :-1], start[..., :99], rtol=1e-9, atol=1e-6)


def test_a_state_takes_its_own_part_of_groupings_that_cross_states(simulated):
    study = simulated.replace(area="V")
    with warnings.catch_warnings():
        warnings.simplefilter("error", DataWarning)
        found = groupings(study)
    assert {code[0] for own in found.values() for code in own.municipalities} == {"V"}
    assert ("internal", "immigrants") in regions.regional_base(study).rates


@pytest.fixture(scope="module")
def sonora():
    return load_study(SHARED / "studies/sonora-regions.yml")


@pytest.mark.real_data
def test_sonoras_base_is_within_one_per_cent_of_the_printed_one(sonora):
    assert distance_from_published(regions.regional_base(sonora).population, 2010) <= 0.01


@pytest.mark.real_data
@pytest.mark.parametrize("whole", [False, True])
@pytest.mark.parametrize("name", ["region", "border"])
def test_sonora_meets_conapos_own_tables_within_one_person(sonora, name, whole):
    study = sonora.replace(whole_numbers=whole)
    grouping, years = groupings(study)[name], list(range(2010, 2031))
    table = regions.regional_table(study, grouping)
    assert table["year"].values.tolist() == years and table.min() >= 0
    by_age = regroup(study.counts("control", years), AgeGrid.of(table))
    assert abs(table.sum("area") - by_age).max() <= 1
    municipal = study.counts("control", years, grouping.municipalities)
    assert abs(regroup(table, BROAD_AGES) - grouping.add_up(municipal)).max() <= 1
