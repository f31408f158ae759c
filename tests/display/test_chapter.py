import numpy as np
import pandas as pd
import pytest

from demo_lib import display, plots
from demo_lib.analysis import foundations
from demo_lib.analysis.shared import needs
from demo_lib.analysis.shared.records import read_records
from demo_lib.errors import InputError, warn
from demo_lib.study import load_study
from demo_lib.workbook import open_chapter
from demo_lib.workbook.chapter_parameters import study_from
from demo_lib.workbook.exercises import judge


@pytest.fixture
def chapter(town, tmp_path):
    return open_chapter("trial", town, out=tmp_path)


def lines(file):
    return file.read_text(encoding="utf-8").splitlines()


def test_a_saved_table_is_tidy(chapter, tmp_path):
    chapter.save("people", chapter.study.counts("population").rename("population").T)
    assert lines(tmp_path / "tables" / "people.csv")[:4] == [
        "area,year,sex,age,width,population",
        "02,2000,male,0,15,150.0",
        "02,2000,male,15,50,300.0",
        "02,2000,male,65,,50.0",
    ]


@pytest.mark.parametrize("wrong", [np.nan, np.inf, -1.0])
def test_an_impossible_population_is_not_written(chapter, tmp_path, wrong):
    people = chapter.study.counts("population").rename("population").copy()
    people[0, 1, 1] = wrong
    for write in (chapter.save, chapter.table):
        with pytest.raises(ValueError, match="year 2000, sex female, age 15"):
            write("people", people, "People")
    assert not (tmp_path / "tables").exists()


def test_a_table_is_shown_rounded_with_its_age_groups(chapter, capsys):
    capsys.readouterr()
    change = chapter.study.counts("population", 2000).rename(None) * -1e-5
    chapter.table("t", change, "T", digits=2)
    shown = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert shown[1:] == [["Age", "Male", "Female"]] + [
        [age, "0.00", "0.00"] for age in ("0-14", "15-64", "65+")
    ]


def test_nothing_is_written_without_a_folder(town, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    chapter = open_chapter("trial", town)
    chapter.table("t", {"Births": 1}, "T")
    chapter.figure("f", plots.bars({"Births": 1}), "F")
    chapter.indicators(e0=70)
    assert not list(tmp_path.iterdir())


def test_indicators_of_all_chapters_are_gathered_once(chapter, town, tmp_path):
    chapter.indicators(tfr=3)
    chapter.indicators(tfr=2)
    open_chapter("zeta", town, out=tmp_path).indicators(
        2000, size=chapter.study.counts("population", 2000, by=("sex",))
    )
    assert lines(tmp_path / "tables" / "indicators.csv") == [
        "area,year,sex,indicator,value",
        "02,2010,total,tfr,2.0",
        "02,2000,male,size,500.0",
        "02,2000,female,size,500.0",
    ]


def test_a_warning_is_shown_and_recorded_once(chapter, tmp_path, capsys):
    capsys.readouterr()
    warn("Doubtful.")
    warn("Doubtful.")
    assert capsys.readouterr() == ("Warning: Doubtful.\n", "")
    assert read_records(tmp_path)["trial"].warnings == ["Doubtful."]


def test_an_example_is_labelled_and_leaves_nothing_in_the_run(chapter, tmp_path, capsys):
    assert chapter.section(needs.table("births")) is chapter
    section = chapter.section(needs.table("causes"))
    section.table("t", section.study.counts("causes", by=()), "T")
    warn("About the example.")
    section.figure("f", plots.bars({"Births": 1}), "F")
    section.finding("Found.")
    section.indicators(e0=70)
    shown, record = capsys.readouterr().out, read_records(tmp_path)["trial"]
    assert "needs a `causes` table" in shown and "T [Example: simulated data]" in shown
    assert record.skipped == [["a `causes` table"]]
    assert not (record.findings or record.warnings or record.indicators)
    assert [path.name for path in tmp_path.iterdir()] == ["chapters"]


def test_names_stay_text_in_csv_and_in_file_names(chapter, tmp_path, hostile):
    chapter.save("../CON", pd.DataFrame({"name": [hostile, "-x"], "@value": [-1, 2]}))
    (file,) = (tmp_path / "tables").iterdir()
    assert lines(file) == ["area,name,'@value", f"02,'{hostile},-1", "02,'-x,2"]
    assert len({display.file_name(name).lower() for name in ("a", "A", "a/", "á", "")}) == 5


def test_parameters_as_papermill_passes_them(town):
    study = study_from(town, 2, None, None, "{paths: 50}", ["# Parameters\nseed = 7\n"])
    assert (study.area, study.settings.seed, study.settings.paths) == ("02", 7, 50)
    assert study_from(study, None, 2000, None, {}).launch == 2000
    with pytest.raises(InputError, match="Did you mean 'horizon'"):
        study_from(town, None, None, None, {}, ["# Parameters\nhorizn = 2040\n"])
    with pytest.raises(InputError, match="area 3 is not in the study"):
        study_from(town, 3, None, None, {})


@pytest.mark.parametrize(
    ("answer", "expected", "right"),
    [
        (1.004, 1, True),
        (1.02, 1, False),
        (np.nan, 1, False),
        ("one", 1, False),
        (1, [1, 1], False),
        (" Male", "male", True),
        ("no", True, False),
        (4, lambda x: x > 3, True),
    ],
)
def test_self_checks(answer, expected, right):
    assert judge(answer, expected, rel=0.005, within=0)[0] is right


def test_the_balancing_equation_of_a_town_with_constant_rates(town):
    with pytest.warns(match="only for 2000, 2010"):
        terms = foundations.balance(load_study(town))
    lived = 1000 / (np.log(2) / 10)
    assert terms["person_years"] == pytest.approx(lived, rel=1e-3)
    assert terms[["births", "deaths"]].tolist() == pytest.approx([0.08 * lived, 0.01 * lived], 1e-3)
    assert terms["net_migration"] == pytest.approx(1000 - 0.07 * lived, abs=1)


def test_a_total_is_not_shown_under_each_sex(chapter, capsys):
    people = chapter.study.counts("population", 2000)
    capsys.readouterr()
    chapter.table("t", {"people": people, "both": people.sum("sex")}, "T")
    assert capsys.readouterr().out.splitlines()[-1].split() == ["65+", "50", "50", "100"]
