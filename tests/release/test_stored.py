"""What users stored with the release opens whole."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from commands import demolib
from studies import TRENDS

from demo_lib import load_study, results
from demo_lib.analysis.shared.records import read_records
from demo_lib.report.page import write_report
from demo_lib.report.spreadsheet import write_spreadsheet
from demo_lib.runs.folders import intact_files
from demo_lib.runs.manifest import read_manifest

HERE = Path(__file__).parent


@pytest.fixture
def run(tmp_path):
    zipfile.ZipFile(HERE / "run.zip").extractall(tmp_path / "run")
    return tmp_path / "run"


def test_a_stored_study_gives_the_indicators_that_it_gave():
    study = load_study(HERE / "study", corrections="none", **TRENDS)
    chapters = ("evaluation", "mortality", "fertility", "projection")
    now = pd.concat(results(study, chapter).tables["indicators"] for chapter in chapters)
    then = pd.read_csv(HERE / "study_indicators.csv")
    both = then.merge(now, "left", ["area", "year", "sex", "indicator"])
    assert list(now) == list(then)
    assert both["value_y"].to_numpy() == pytest.approx(both["value_x"].to_numpy(), rel=1e-9)


def test_a_stored_run_opens_whole(run):
    manifest = read_manifest(run)
    assert intact_files(run, manifest) == set(manifest["files"])
    stored = json.loads((run / "chapters" / "mortality.json").read_text(encoding="utf-8"))
    assert stored.items() <= vars(read_records(run)["mortality"]).items()
    assert stored["findings"][0]["text"] in write_report(run).read_text(encoding="utf-8")
    assert set(stored["tables"]) < set(pd.ExcelFile(write_spreadsheet(run), "calamine").sheet_names)


def test_a_stored_runs_life_tables_are_todays(run):
    then = pd.read_csv(run / "tables" / "life_tables.csv", dtype={"area": str, "width": "Int64"})
    now = results("sonora", "mortality").tables["life_tables"]
    pd.testing.assert_frame_equal(now, then, check_dtype=False, rtol=1e-9)


@pytest.mark.guard
def test_a_new_run_replaces_a_stored_one_and_keeps_the_users_files(run):
    (run / "tables" / "mine.csv").write_text("mine")
    demolib("run", "sonora", "--chapters", "fertility", "--out", run)
    assert (run / "tables" / "mine.csv").read_text() == "mine"
    assert not (run / "tables" / "life_tables.csv").exists() and not list(run.rglob("*.kept-*"))
