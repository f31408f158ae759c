"""Runs that meet notebooks, folders and disks as users have them."""

import errno
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile

import pandas as pd
import pytest
from commands import DEMOLIB, TOWNS, demolib, wait_until, write_course
from studies import write_study

from demo_lib import InputError, cli, load_study
from demo_lib.runs.folders import publish, require_usable
from demo_lib.runs.starter import copy_course

NAMES = "area,name\n02001,Álamos\n02002,=1+1"


@pytest.fixture
def study(tmp_path):
    return write_study(tmp_path, {"population": TOWNS, "areas": NAMES}, area="02")


def test_a_batch_without_notebooks_of_a_study_that_needs_its_overrides(tmp_path):
    file = write_study(tmp_path, {"population": TOWNS, "areas": NAMES}, area="02", horizon=2020)
    options = ["--areas", "02001,02002", "-p", "horizon=2030", "--workers", 1, "--no-notebooks"]
    assert "2 done" in demolib("batch", file, *options, cwd=tmp_path).stdout
    [out] = (tmp_path / "outputs").iterdir()
    assert out.name.endswith("-batch-report") and not list(out.rglob("*.ipynb"))
    assert (out / "runs.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    sheets = pd.read_excel(out / "comparison.xlsx", None, dtype=object, engine="calamine")
    assert sheets["runs"].iloc[:, :2].to_numpy().tolist() == [
        ["02001", "Álamos"],
        ["02002", "=1+1"],
    ]
    assert len(sheets["comparison"]) == len(pd.read_csv(out / "comparison.csv"))


def test_a_notebook_opens_a_file_beside_it_and_may_show_json(study, tmp_path):
    code = "import json, IPython\nIPython.display.JSON(json.load(open('beside.json')))"
    notebooks = write_course(tmp_path / "course", one=code)
    (notebooks / "beside.json").write_text("[1, 2]")
    demolib("run", study, "--notebooks", notebooks, "--out", tmp_path / "out")
    stored = json.loads((tmp_path / "out" / "notebooks" / "00_one.ipynb").read_text("utf-8"))
    assert stored["cells"][-1]["outputs"][0]["data"]["application/json"] == [1, 2]


def test_a_notebook_that_exits_fails_the_run(study, tmp_path):
    notebooks = write_course(tmp_path / "course", one="import sys; sys.exit()")
    options = ["--notebooks", notebooks, "--out", tmp_path / "out"]
    assert "exits at cell" in demolib("run", study, *options, status=1).stderr
    assert not (tmp_path / "out").exists()


def test_a_copy_finds_its_study_from_any_folder_and_after_a_move(study, tmp_path, monkeypatch):
    def opened(folder):
        text = (folder / "notebooks" / "00_foundations.ipynb").read_text("utf-8")
        exec("".join(json.loads(text)["cells"][1]["source"]), names := {})
        return load_study(names["study"]).file

    copy_course(tmp_path)
    assert opened(tmp_path) == study.resolve()
    moved = shutil.copytree(tmp_path, tmp_path / "moved")
    monkeypatch.chdir(moved / "notebooks")
    assert opened(moved) == (moved / "study.yml").resolve()


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_an_interrupted_batch_leaves_no_temporary_files(study, tmp_path):
    began, scratch = tmp_path / "began", tmp_path / "scratch"
    scratch.mkdir()
    notebooks = write_course(
        tmp_path / "course", one=f"open({str(began)!r}, 'w'); import time; time.sleep(900)"
    )
    options = ["--notebooks", notebooks, "--out", tmp_path / "out", "--workers", "1"]
    environment = os.environ | {"TMPDIR": str(scratch)}
    with subprocess.Popen([*DEMOLIB, "batch", study, *options], env=environment) as process:
        wait_until(began.exists)
        assert list(scratch.iterdir())
        process.send_signal(signal.SIGINT)
        assert process.wait(timeout=120) == 1
    assert list(scratch.iterdir()) == []


def test_a_full_disk_is_named_and_leaves_nothing(study, tmp_path, monkeypatch, capsys):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(shutil, "copyfile", full)
    monkeypatch.setattr(cli, "start_quickly", lambda: None)
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr(
        sys, "argv", ["demolib", "report", str(study), "--out", str(tmp_path / "o")]
    )
    with pytest.raises(SystemExit, match="1"):
        cli.main()
    assert "The disk is full" in capsys.readouterr().err and list((tmp_path / "o").iterdir()) == []


def test_a_runs_folder_is_made_without_tempfile_which_misbehaves_on_windows(tmp_path, monkeypatch):
    for name in ("mkdtemp", "mkstemp", "TemporaryFile", "NamedTemporaryFile"):
        monkeypatch.delattr(tempfile, name)
    (tmp_path / "stage").mkdir()
    (tmp_path / "stage" / "a.csv").touch(0o600)
    (tmp_path / "plain").touch()
    require_usable(tmp_path / "out", [])
    publish(tmp_path / "stage", tmp_path / "out", {})
    assert (tmp_path / "out" / "a.csv").stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_settings_are_read_in_any_case_and_refused_with_their_form(tmp_path):
    settings = load_study("sonora", language="EN", mortality_path="Trend").settings
    assert (settings.language, settings.mortality_path) == ("en", "trend")
    with pytest.raises(InputError, match="four digits"):
        load_study("sonora", mortality_years="2017-2019000000")
    with pytest.raises(InputError, match="2020-04-01"):
        load_study(write_study(tmp_path, {"census": TOWNS}, census_dates={2020: "01/04/2020"}))
