import hashlib
import json
import os
import signal

import pandas as pd
import pytest
from commands import TOWNS, demolib, snapshot, start, wait_until, write_course
from studies import write_study

from demo_lib import InputError
from demo_lib.runs import course
from demo_lib.runs.folders import publish, require_usable
from demo_lib.runs.run import prepare


@pytest.fixture
def study(tmp_path):
    folder = tmp_path / "año {uno} y dos"
    folder.mkdir()
    return write_study(folder, {"population": TOWNS}, area="02")


def test_a_run_writes_its_folder_with_this_interpreter(study, tmp_path):
    """Another `python3` kernel is installed, and would fail if it were used."""
    kernel = tmp_path / "jupyter" / "kernels" / "python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(
        '{"argv": ["false"], "display_name": "x", "language": "python"}'
    )
    notebooks, out = write_course(study.parent / "course", one="", two=""), study.parent / "out"
    environment = os.environ | {"JUPYTER_PATH": str(tmp_path / "jupyter")}
    options = ["--notebooks", notebooks, "--out", out, "-p", "area=02001", "-p", "seed=2"]
    assert "one: done" in demolib("run", study.parent, *options, env=environment).stdout
    table = pd.read_csv(out / "tables" / "two.csv", dtype={"area": str})
    assert table.to_numpy().tolist() == [["02001", 2010, 6020], ["02001", 2020, 6040]]
    manifest = json.loads((out / "manifest.json").read_text(encoding="utf-8"))
    assert manifest["chapters"] == {"run": ["one", "two"], "skipped": {}}
    assert manifest["seed"] == 2 and "numpy" in manifest["versions"]
    assert manifest["inputs"]["population0.csv"] == hashlib.sha256(TOWNS.encode()).hexdigest()
    assert {"report.html", "tables.xlsx", "notebooks/00_one.ipynb"} < set(manifest["files"])


def test_a_failed_or_interrupted_run_leaves_the_last_one_whole(study, tmp_path):
    out, began = tmp_path / "out", tmp_path / "began"
    arguments = ["run", study, "--out", out, "--notebooks", tmp_path / "course"]
    write_course(tmp_path / "course", one="")
    demolib(*arguments)
    before = snapshot(out)
    write_course(tmp_path / "course", one="1 / 0")
    assert "00_one.ipynb stopped" in demolib(*arguments, "-p", "seed=1", status=1).stderr
    write_course(tmp_path / "course", one="chapter.study.counts('deaths')")
    assert "no `deaths` table" in demolib(*arguments, status=2).stderr
    write_course(
        tmp_path / "course", one=f"open({str(began)!r}, 'w'); import time; time.sleep(900)"
    )
    with start(*arguments, "-p", "seed=1") as process:
        wait_until(began.exists)
        process.send_signal(signal.SIGTERM)
        assert process.wait(timeout=120) == 1
    assert snapshot(out) == before


def test_only_its_own_files_are_replaced_or_removed(tmp_path):
    def run(**files):
        stage = tmp_path / f"stage{len(list(tmp_path.iterdir()))}"
        (stage / "tables").mkdir(parents=True)
        for name, text in files.items():
            (stage / "tables" / f"{name}.csv").write_text(text)
        return publish(stage, out, {})

    out = tmp_path / "out"
    run(stale="1", edited="1", renewed="1")
    for name in ("mine", "edited", "clash"):
        (out / "tables" / f"{name}.csv").write_text("mine")
    assert len(run(edited="2", renewed="2", clash="2")) == 2
    assert {file.stem: file.read_text() for file in (out / "tables").iterdir()} == {
        **dict.fromkeys(["mine", "edited.kept-1", "clash.kept-1"], "mine"),
        **dict.fromkeys(["edited", "renewed", "clash"], "2"),
    }


def test_an_out_that_is_a_file_or_holds_the_inputs_is_refused(study, tmp_path):
    with pytest.raises(InputError, match="is a file"):
        require_usable(study, [])
    with pytest.raises(InputError, match="beside deaths.csv"):
        require_usable(tmp_path, [tmp_path / "tables" / "deaths.csv"])


def test_bad_input_is_listed_at_once_before_any_notebook(tmp_path):
    tables = {"census": "year,population\n2020,-5", "deaths": "year,dead\n2020,5"}
    file = write_study(tmp_path, tables, settings={"sead": 1})
    options = ["--chapters", "mortalty", "-p", "horizont=2040", "--out", tmp_path / "out"]
    errors = demolib("run", file, *options, status=2).stderr
    for words in ("'mortality'?", "'seed'?", "'horizon'?", "row 2: '-5'", "no column `deaths`"):
        assert words in errors
    assert not (tmp_path / "out").exists()


def test_an_unsupported_chapter_is_skipped_unless_it_is_named(study):
    [run] = prepare(str(study), [], {}, None)
    assert "foundations" in run.plan.chapters and "deaths" in run.plan.skipped["mortality"][0]
    with pytest.raises(InputError, match="'mortality' needs"):
        prepare(str(study), ["mortality"], {}, None)
    with pytest.raises(InputError, match="no table has the area '2'"):
        prepare(str(study), [], {"area": "2"}, None)


def test_a_bare_run_gives_every_chapter_its_default_study(tmp_path):
    runs = {run.out.name: list(run.plan.chapters) for run in prepare(None, [], {}, tmp_path)}
    names = list(course.notebooks())
    on_sonora = [*names[:10], "outlook"]
    assert len(names) == 19
    assert runs == {"sonora": on_sonora, "simulated": [n for n in names if n not in on_sonora]}


def test_check_and_tidy_say_what_they_understood(tmp_path):
    table = "Censo 2020\nEdad,Total,Hombres,Mujeres\n0-4,5,2,3\n5 y más,9,4,5"
    file = write_study(tmp_path, {"census": table}, census_dates={2020: "2020-03-01"})
    tidy = demolib(
        "tidy", tmp_path / "census0.csv", "--kind", "census", "--set", "area=Añil"
    ).stdout
    assert tidy.splitlines()[::4] == ["area,year,sex,age,width,population", "Añil,2020,female,5,,5"]
    told = demolib("check", file).stdout
    for words in ("0-4, 5+", "14 in 2020", "2 (totals)", "mortality        skipped: needs"):
        assert words in told
