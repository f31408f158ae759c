import pytest
from numpy.testing import assert_allclose
from studies import small_study

from demo_lib.ages import AgeGrid
from demo_lib.analysis.shared.events import averaging_years, events
from demo_lib.errors import DataWarning, InputError

HEAD = "area,year,sex,age,width,deaths\n"


def test_absent_rows_are_zero_but_absent_years_are_missing(tmp_path):
    rows = "A,2019,male,0,5,1\nA,2019,male,5,5,2\nA,2019,female,10,,3\nA,2020,male,5,5,4"
    study = small_study(tmp_path, {"deaths": HEAD + rows})
    deaths = study.counts("deaths", 2020)
    assert AgeGrid.of(deaths) == AgeGrid.five_year(10)
    assert deaths.values.tolist() == [[0, 4, 0], [0, 0, 0]]
    with pytest.raises(InputError, match="'A' in 2018"):
        study.counts("deaths", 2018)


def test_unknowns_are_prorated_or_left_out(tmp_path):
    rows = (
        "A,2020,male,0,5,10\nA,2020,male,5,,30\nA,2020,male,unknown,,4\n"
        "A,2020,female,0,5,11\nA,2020,female,5,,11\nA,2020,unknown,0,5,2\nA,2020,unknown,unknown,,2"
    )
    study = small_study(tmp_path, {"deaths": HEAD + rows})
    assert_allclose(study.counts("deaths", 2020), [[13, 33], [13, 11]])
    assert study.counts("deaths", 2020, prorate=False).sum() == 62


def test_files_that_complete_one_another_merge_and_rivals_are_never_added(tmp_path):
    men = HEAD + "A,2020,male,0,5,1\nA,2020,male,5,,2"
    women = HEAD + "A,2020,female,0,5,3\nA,2020,female,5,,4"
    coarse = HEAD + "A,2020,male,0,,50\nA,2020,female,0,,50"
    study = small_study(tmp_path, {"deaths": [coarse, men, women]})
    assert study.counts("deaths", 2020).values.tolist() == [[1, 2], [3, 4]]


def test_years_on_different_grids_meet_on_the_coarser(tmp_path):
    rows = "A,2019,male,0,1,1\nA,2019,male,1,4,2\nA,2019,male,5,,3\n"
    rows += "A,2020,male,0,5,4\nA,2020,male,5,,5"
    study = small_study(tmp_path, {"deaths": HEAD + rows})
    assert study.counts("deaths", by=["age"]).values.tolist() == [[3, 3], [4, 5]]
    assert study.counts("deaths", 2019, by=["age"]).values.tolist() == [1, 2, 3]


def test_an_area_is_the_sum_of_its_parts_only_when_none_is_missing(tmp_path):
    tables = {
        "census": "area,year,population\nB,2010,1\nB,2020,2\nC,2020,3",
        "areas": "area,name,parent\nA,Whole,\nB,Left,A\nC,Right,A",
    }
    study = small_study(tmp_path, tables)
    assert (study.place, study.years("census")) == ("Whole", [2020])
    assert study.counts("census", 2020, by=()) == 5
    carved = small_study(tmp_path, tables | {"splits": "area,parent\nC,B"})
    assert carved.years("census") == [2010, 2020]


def test_two_states_do_not_make_the_nation(tmp_path):
    study = small_study(
        tmp_path, {"census": "area,year,population\n01,2020,1\n02,2020,2"}, area="00"
    )
    assert study.years("census") == []
    assert study.areas.children("00") == ["01", "02"]


def test_areas_inside_themselves_are_refused(tmp_path):
    study = small_study(tmp_path, {"areas": "area,name,parent\nA,a,B\nB,b,A"})
    with pytest.raises(InputError, match="inside itself"):
        study.check()


DATED = """
    area,year,year_occurred,births
    A,2019,2018,9
    A,2019,2019,90
    A,2020,2019,10
    A,2020,2020,90
    A,2020,unknown,10
    A,2021,2020,21
"""


def test_events_are_placed_by_occurrence(tmp_path):
    study = small_study(tmp_path, {"births": DATED})
    # 2018 is seen only through its late registrations, so it is no year of the table.
    assert study.counts("births", by=()).to_series().to_dict() == {2019: 101, 2020: 120}


def test_occurrence_sets_the_level_and_other_files_the_shares(tmp_path):
    by_sex = "area,year,sex,births\nA,2020,male,30\nA,2020,female,10"
    study = small_study(tmp_path, {"births": [by_sex, DATED]})
    with pytest.warns(DataWarning, match="set the level"):
        assert_allclose(events(study, "births", 2020, by=["sex"]), [90, 30])


def test_three_year_average_needs_both_sides(tmp_path):
    rows = "area,year,births\nA,2019,10\nA,2020,20\nA,2021,60"
    study = small_study(tmp_path, {"births": rows})
    assert events(study, "births", 2020, by=()) == 30
    assert averaging_years(study, "births", 2019) == [2019]


def test_a_year_still_being_registered_is_flagged(tmp_path):
    rows = [f"A,{y + late},{y},{80 - 60 * late}" for y in range(2010, 2021) for late in (0, 1)]
    study = small_study(
        tmp_path, {"births": "\n".join(["area,year,year_occurred,births", *rows[:-1]])}
    )
    with pytest.warns(DataWarning, match="80% of theirs"):
        events(study, "births", 2020, by=())


@pytest.mark.parametrize("kind", ["census", "control"])
def test_a_sex_that_a_large_area_lacks_is_pointed_out(tmp_path, kind):
    rows = """
        area,year,sex,population
        A,2020,male,900
        A,2020,female,950
        B,2020,male,700
        C,2020,male,3
    """
    with pytest.warns(DataWarning, match="nobody female for 'B' in 2020. That"):
        small_study(tmp_path, {kind: rows}).counts(kind, by=())
