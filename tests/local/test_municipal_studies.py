"""Municipalities from study files: boundary changes, bad input, and Mexico at full size."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from local_tables import FIVE, census, control, csv, shape
from studies import small_study
from support import SHARED

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis import municipalities as analysis
from demo_lib.analysis.shared.boundaries import past_census, split_parents, stable_areas
from demo_lib.analysis.shared.needs import missing
from demo_lib.analysis.shared.territory import (
    NO_CENSUS,
    NO_CONTROL,
    NO_MUNICIPALITIES,
    study_shapes,
    territory,
)
from demo_lib.errors import DataWarning, InputError
from demo_lib.projection.municipal_boundaries import families, rebuild_past
from demo_lib.study import load_study

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.errors.DataWarning")

DATES = {2000: "2000-07-01", 2010: "2010-07-01", 2020: "2020-07-01"}


def state(folder, before, now, splits=(), extra=None, **fields):
    """A study of state 26 whose control starts from the launch census's total."""
    tables = {
        "census": [census(2010, before), census(2020, now)],
        "control": control({"26": sum(v for code, v in now.items() if len(code) == 5)}),
    }
    if splits:
        tables["splits"] = "area,parent\n" + "\n".join(",".join(pair) for pair in splits)
    return small_study(folder, tables | (extra or {}), **{"area": "26"} | fields)


def past_totals(study, year=2010):
    past = past_census(study, year, territory(study).municipalities)
    return past.population.sum(["sex", "age"], skipna=False).to_series().round(3).to_dict()


def test_a_split_alone_changes_nobodys_growth(tmp_path):
    before, now = {"26001": 9000, "26002": 5000}, {"26001": 6000, "26002": 5000, "26003": 3000}
    study = state(tmp_path, before, now, [("26003", "26001")])
    assert past_totals(study) == now
    totals = analysis.municipal_projection(study).population.sum(["sex", "age"])
    np.testing.assert_allclose(totals.sel(year=2030), np.array([6000, 5000, 3000]) * 1.01**10)


def test_several_parents_and_a_parent_that_is_new_itself(tmp_path):
    before = {"26001": 4000, "26002": 2000, "26009": 700}
    now = {"26001": 5000, "26002": 3000, "26003": 3000, "26004": 1000, "26009": 900}
    splits = [("26003", "26001"), ("26003", "26002"), ("26004", "26003"), ("26003", "26001")]
    splits += [("26050", "26009"), ("26009", "26001")]  # after the launch; before both censuses
    study = state(tmp_path, before, now, splits)
    halves = {"26001": 2500, "26002": 1500, "26003": 1500, "26004": 500}
    assert past_totals(study) == halves | {"26009": 700}
    merged = stable_areas(study, [2010, 2020], list(before))
    assert merged == dict.fromkeys(halves, "26001") | {"26009": "26009"}


def test_a_recoded_or_absorbed_area_passes_its_past_on(tmp_path):
    before, now = {"26001": 4000, "26002": 2000, "26003": 900}, {"26001": 6600, "26004": 1000}
    study = state(tmp_path, before, now, [("26001", "26002"), ("26004", "26003")])
    assert past_totals(study) == {"26001": 6000, "26004": 900}


def test_parents_that_point_at_each_other_do_not_hang():
    assert families({"a": ["x"], "x": ["y"], "y": ["x", "b"]}, {"b"}, {"a", "b"}) == [("a", "b")]


def test_the_past_is_shared_cohort_by_cohort():
    grid = AgeGrid((0, 10, 20))
    earlier = grid.array([[100, 100, 100]], area=["old"])
    later = grid.array([[50, 80, 10], [50, 20, 30]], area=["old", "new"])
    past = rebuild_past(earlier, later, 10, [("new", "old")])
    np.testing.assert_allclose(past, [[80, 25, 25], [20, 75, 75]])


@pytest.mark.parametrize("named_in_splits", [True, False])
def test_localities_give_a_new_area_its_own_past(tmp_path, named_in_splits):
    before = {"26001": 9000, "26002": 5000, "260010007": 400, "260010008": 600}
    now = {"26001": 6000, "26002": 5000, "26003": 3000}
    areas = "area,parent\n260010007,26003\n260010008,26003"
    study = state(tmp_path, before, now, [("26003", "26001")] * named_in_splits, {"areas": areas})
    assert past_totals(study) == {"26001": 8000, "26002": 5000, "26003": 1000}
    assert analysis.earlier_census(study).changes["source"].tolist() == ["localities"]


def test_localities_with_any_codes_and_no_ages_reveal_their_old_municipality(tmp_path):
    tables = {
        "census": [
            census(2010, {"North": 9000, "South": 5000}),
            census(2020, {"North": 6000, "South": 5000, "New": 3000}),
            "area,year,population\nn1,2010,8000\nn2,2010,1000\ns1,2010,5000",
        ],
        "control": control({"A": 14_000}),
        "areas": "area,parent\nNorth,A\nSouth,A\nNew,A\nn1,North\nn2,New\ns1,South",
    }
    study = small_study(tmp_path, tables, census_dates=DATES)
    assert past_totals(study) == {"New": 1000, "North": 8000, "South": 5000}


def test_a_census_of_localities_alone_needs_no_splits(tmp_path):
    tables = {
        "census": [
            census(2010, {"n1": 8000, "n2": 1000}),
            census(2020, {"n1": 6000, "n2": 2500, "founded": 500}),
        ],
        "control": control({"A": 9000}),
        "areas": "area,parent\nNorth,A\nNew,A\nn1,North\nn2,New\nfounded,New",
    }
    study = small_study(tmp_path, tables, census_dates=DATES)
    assert past_totals(study) == {"New": 1000, "North": 8000}
    assert analysis.municipal_table(study)["area"].values.tolist() == ["New", "North"]


def test_a_new_area_without_a_parent_is_named(tmp_path):
    study = state(tmp_path, {"26001": 9000}, {"26001": 6000, "26003": 3000})
    with pytest.raises(InputError, match="26003: in the 2020 census but not in that of 2010"):
        analysis.preflight(study)


def test_an_area_that_a_census_missed_is_not_new(tmp_path):
    # As in Chiapas in 1995, whose uncounted municipalities were given one code ending in 998.
    sizes = {"26001": 6000, "26002": 5000, "26003": 3000}
    counts = [census(2000, sizes), census(2010, {"26001": 6000, "26002": 5000, "26998": 3000})]
    study = state(tmp_path, {}, sizes, extra={"census": [*counts, census(2020, sizes)]})
    with pytest.warns(DataWarning, match="2010 census misses 26003"):
        result = analysis.municipal_projection(study)
    assert result.population["area"].values.tolist() == list(sizes)
    assert result.borrowed.sel(area="26003").all()
    np.testing.assert_allclose(result.differentials, 1)


def test_areas_and_states_that_cannot_be_projected_are_listed(tmp_path):
    before = {"26001": 6000, "26002": 5000, "26003": 800, "02001": 50, "03001": 70}
    now = {"26001": 6000, "26002": 5000, "03001": 70}
    tables = {"control": control({"26": 11_800, "02": 50})}
    study = state(tmp_path, before, now, extra=tables, area="00")
    reasons = {"26003": NO_CENSUS, "02": NO_MUNICIPALITIES, "03": NO_CONTROL}
    assert analysis.projected_territory(study).left_out == reasons
    with pytest.warns(DataWarning, match="26003 had 800 people in 2010"):
        table = analysis.municipal_table(study)
    assert table["area"].values.tolist() == ["26001", "26002"]


def test_areas_need_no_nesting_when_the_study_is_all_of_them(tmp_path):
    sizes = {"North": 6000, "South": 5000}
    tables = {"census": [census(2010, sizes), census(2020, sizes)], "control": control({"A": 11e3})}
    study = small_study(tmp_path, tables, census_dates=DATES)
    assert not missing(study, analysis.NEEDS)
    totals = analysis.municipal_table(study).sel(year=2020).sum(["sex", "age"])
    np.testing.assert_allclose(totals, [6000, 5000])


def test_a_control_by_five_years_of_age_and_time_is_met(tmp_path):
    sizes = {"26001": 6000, "26002": 5000}
    coarse = {"control": control({"26": 11_000}, [2020, 2025, 2030], FIVE)}
    table = analysis.municipal_table(state(tmp_path, sizes, sizes, extra=coarse))
    np.testing.assert_allclose(table.sel(year=2025).sum("area"), 11_000 * 1.01**5 * shape(FIVE))


def test_a_horizon_beyond_the_control_is_refused(tmp_path):
    study = state(tmp_path, {"26001": 10}, {"26001": 10}, horizon=2035)
    with pytest.raises(InputError, match="runs from 2020 to 2030"):
        analysis.preflight(study)


@pytest.mark.parametrize(("ages", "groups"), [("five_year", 21), ("single", 101), ("broad", 5)])
def test_whole_numbers_add_up_in_every_layout(tmp_path, ages, groups):
    sizes = {"26001": 60_000, "26002": 5000, "26003": 81}
    study = state(tmp_path, sizes, sizes).replace(municipal_ages=ages, whole_numbers=True)
    table = analysis.municipal_table(study)
    assert (table.sizes["age"], table.dtype) == (groups, np.int64)
    assert analysis.control_gaps(study, table).max() <= 0.5
    assert abs(int(table.sel(area="26003", year=2020).sum()) - 81) <= 2


def assert_complete(study, count):
    """Every municipality is there, none is negative, and each state's own rows are met."""
    table = analysis.municipal_table(study)
    assert table.sizes["area"] == count
    assert table["year"].values.tolist() == list(range(study.launch, study.horizon + 1))
    assert np.isfinite(table).all() and table.min() >= 0
    assert table.sum(["sex", "age"]).min() > 0
    states = table.groupby(
        xr.DataArray([code[:2] for code in table["area"].values], dims="area").rename("state")
    )
    summed = states.sum().rename(state="area")
    official = study.counts("control", table["year"].values, summed["area"].values)
    assert abs(summed - regroup(official, AgeGrid.of(table))).max() < 1e-3
    totals = analysis.municipal_projection(study).population.sum(["sex", "age"])
    assert (totals.isel(year=1) / totals.isel(year=0)).max() < 1.10 + 1e-6


def test_a_country_of_2469_municipalities_with_every_awkward_kind(tmp_path):
    rng = np.random.default_rng(2469)
    counts = [570, 212, 217, 125, 125, 124, *[42] * 22, 43, 43, 43, 43]
    codes = [f"{s:02}{m:03}" for s, n in enumerate(counts, 1) for m in range(1, n + 1)]
    sizes = xr.DataArray(np.maximum(rng.lognormal(9.3, 1.7, len(codes)), 80), {"area": codes})
    growth = rng.lognormal(0.08, 0.2, len(codes)) * np.where(np.arange(len(codes)) % 400, 1, 9)
    now, before = ((s * shape(FIVE)).transpose("area", ...) for s in (sizes, sizes / growth))
    now, before = (table.copy(data=rng.poisson(table)) for table in (now, before))
    splits = [(f"06{m}", f"06{m - 110:03}") for m in range(115, 125)]
    splits += [("06124", "06002"), ("06124", "06123"), ("06123", "05001"), ("07042", "07041")]
    splits += [("07041", "07001"), ("32099", "32001"), ("32098", "32099")]
    new = sorted({area for area, _ in splits} & set(codes))
    by_state = sizes.groupby(xr.DataArray([c[:2] for c in codes], dims="area").rename("s")).sum()
    tables = {
        "census": [
            csv(before.drop_sel(area=new).expand_dims(year=[2010])),
            csv(now.expand_dims(year=[2020])),
        ],
        "control": control(by_state.to_series().to_dict(), range(2020, 2041)),
        "splits": pd.DataFrame(splits, columns=["area", "parent"]).to_csv(index=False),
    }
    study = small_study(tmp_path, tables, area="00", horizon=2040)
    assert_complete(study, 2469)
    assert analysis.earlier_census(study).changes["area"].tolist() == new


@pytest.mark.real_data
def test_the_municipalities_of_2020_reach_2040():
    study = load_study(SHARED / "studies/municipalities-2020.yml")
    assert_complete(study, len(study.areas_in("census", 2020)))
    assert len(analysis.projected_territory(study).states) == 17


@pytest.mark.real_data
def test_all_2469_reach_2040_with_made_up_counts_for_the_states_that_2020_lacks(tmp_path):
    file = SHARED / "studies/municipalities-2020.yml"
    real = load_study(file)
    parents, old = split_parents(real), real.areas_in("census", 2010)
    states = {code[:2] for code in real.areas_in("census", 2020)}
    codes = sorted(code for code in study_shapes(real) if code[:2] not in states)
    models = [code if code in old else parents[code][0] for code in codes]
    factors = np.random.default_rng(0).lognormal(0.1, 0.15, len(codes)) / np.where(
        np.isin(codes, old), 1, 10
    )
    counts = real.counts("census", 2010, old).sel(area=models).assign_coords(area=codes)
    made_up = (counts * xr.DataArray(factors, dims="area")).round().expand_dims(year=[2020])
    (tmp_path / "made_up.csv").write_text(csv(made_up))
    fields = yaml.safe_load(file.read_text().replace("../data", str(SHARED / "data")))
    fields["tables"]["census"].append("made_up.csv")
    (tmp_path / "study.yml").write_text(yaml.safe_dump(fields))
    assert_complete(load_study(tmp_path), 2469)


@pytest.mark.real_data
def test_all_the_municipalities_of_2010_reach_2030():
    study = load_study(SHARED / "studies/municipalities-2010.yml", horizon=2030)
    assert_complete(study, 2456)


@pytest.mark.real_data
def test_1995_is_rebuilt_despite_the_municipalities_that_it_missed_in_chiapas(tmp_path):
    folder = SHARED / "data/inegi"
    files = [str(folder / f"population_municipal_totals_{y}.csv.gz") for y in (1990, 1995, 2010)]
    splits = folder / "municipality_parents.csv"
    (tmp_path / "study.yml").write_text(
        f"format: 1\nname: M\narea: '00'\nlaunch: 2010\nhorizon: 2020\n"
        f"tables: {{census: {files}, splits: {str(splits)!r}}}"
    )
    study = load_study(tmp_path)
    past = pd.Series(
        past_census(study, 1995, territory(study).municipalities, ()).population.to_series()
    )
    assert {code[:2] for code in past.index[past.isna()]} == {"07"}
    chiapas = past.index.str.startswith("07")
    assert past[~chiapas].sum() == pytest.approx(91_158_290 - 3_584_786)  # INEGI's 1995 count
