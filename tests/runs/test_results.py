"""A script, `report` and `run` get a chapter's results from the same code."""

import json
import warnings

import nbformat
import pandas as pd
import pytest
from commands import demolib, snapshot
from studies import small_study

from demo_lib import DataWarning, InputError, load_study, results
from demo_lib.analysis.mortality import observed_life_tables
from demo_lib.analysis.shared.records import CHAPTERS, read_records
from demo_lib.display import heading
from demo_lib.language import Translator
from demo_lib.runs import course


def test_every_lesson_is_a_chapter_and_ends_by_writing_its_results():
    assert tuple(course.notebooks()) == CHAPTERS
    for file in course.notebooks().values():
        assert nbformat.read(file, 4).cells[-1].source == "chapter.write_results()"


@pytest.mark.guard
@pytest.mark.parametrize("study", ["sonora", "simulated"])
def test_report_writes_what_run_writes(study, tmp_path):
    chapters = ",".join(CHAPTERS[:7] if study == "sonora" else CHAPTERS)
    for command in ("run", "report"):
        demolib(command, study, "--chapters", chapters, "--out", tmp_path / command)
    ran, reported = (snapshot(tmp_path / command / "tables") for command in ("run", "report"))
    assert len(reported) > 40 and [name for name in reported if ran[name] != reported[name]] == []
    lessons = read_records(tmp_path / "run")
    for name, record in read_records(tmp_path / "report").items():
        assert record.findings == lessons[name].findings
        assert set(record.warnings) <= set(lessons[name].warnings)
        assert record.figures.items() <= lessons[name].figures.items()
        spanish = Translator("es", name)
        for table in record.tables:
            columns = pd.read_csv(tmp_path / "report" / "tables" / f"{table}.csv", nrows=0)
            assert [c for c in columns if not spanish.knows(heading(c, str))] == []


def test_report_has_its_own_folder_and_holds_what_a_script_gets(tmp_path):
    demolib("report", "sonora", "--chapters", "fertility", "-p", "language=ES", cwd=tmp_path)
    out, made = (
        tmp_path / "outputs" / "sonora-report",
        results(load_study("sonora", language="es"), "fertility"),
    )
    assert not (out / "notebooks").exists() and (out / "tables.xlsx").is_file()
    assert {file.stem for file in (out / "tables").iterdir()} == set(made.tables)
    for name, table in made.tables.items():
        assert (out / "tables" / f"{name}.csv").read_text("utf-8") == table.to_csv(
            index=False, lineterminator="\n"
        )
    page = (out / "report.html").read_text(encoding="utf-8")
    assert made.findings[0].startswith("Con las tasas") and made.findings[0] in page
    assert page.count("<img") == len(made.figures) == len(list((out / "figures").iterdir()))
    assert "Sonora" in made.figures["fertility_rates"].get_suptitle()


def test_report_refuses_a_folder_whose_notebooks_it_would_remove(tmp_path):
    (tmp_path / "manifest.json").write_text(json.dumps({"files": {"notebooks/a.ipynb": ""}}))
    assert "notebooks" in demolib("report", "sonora", "--out", tmp_path, status=2).stderr


def test_warnings_do_not_depend_on_what_was_computed_before():
    alone, study = results("sonora-2003", "projection").warnings, load_study("sonora-2003")
    results(study, "mortality")
    assert any("running sums" in doubt for doubt in alone)
    assert sorted(results(study, "projection").warnings) == sorted(alone)


def test_a_script_is_told_once_of_a_doubt_that_results_kept():
    study = load_study("sonora-2003")
    results(study, "mortality")
    with pytest.warns(DataWarning, match="running sums"):
        observed_life_tables(study)
    with warnings.catch_warnings(action="error"):
        observed_life_tables(study)


def test_results_name_what_is_lacking_and_hold_no_example(tmp_path):
    study = small_study(tmp_path, {"population": "year,population\n2010,100\n2020,121"})
    made = results(study, "foundations")
    assert set(made.tables) == {"growth_trial", "indicators"} and len(made.skipped) == 2
    assert made.findings == [
        "Test went from 100 people in 2010 to 121 in 2020, an exponential rate of 1.91% a year."
    ]
    with pytest.raises(InputError, match="needs a `deaths` table"):
        results(study, "mortality")
    with pytest.raises(InputError, match="Did you mean 'mortality'"):
        results(study, "mortalty")


def test_changing_a_result_changes_no_later_one():
    study = load_study("sonora")
    first = results(study, "mortality").tables["life_tables"]
    before = first.copy()
    first.loc[:, "ex"] = 0.0
    pd.testing.assert_frame_equal(results(study, "mortality").tables["life_tables"], before)
