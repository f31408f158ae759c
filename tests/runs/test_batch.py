import json
import subprocess
import sys

import pandas as pd
import psutil
import pytest
from commands import TOWNS, demolib, start, wait_until, write_course
from studies import write_study

from demo_lib import results

AREAS = ["02001", "02002", "02003", "02004"]


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study").mkdir()
    return write_study(tmp_path / "study", {"population": TOWNS}, area="02")


def held(signals):
    """Notebook code that reports its process, and waits at area 02003 until it is let go."""
    return f"""
import os, pathlib, time
signals = pathlib.Path({str(signals)!r})
if area == "02003" and not (signals / "go").exists():
    (signals / "pid").write_text(str(os.getpid()))
    (signals / "held").touch()
    time.sleep(900)
"""


def test_one_failure_does_not_stop_a_grid(study, tmp_path):
    notebooks = write_course(
        tmp_path / "course", one="assert (area, settings['seed']) != ('02001', '2')"
    )
    options = ["--areas", "02001,02002", "--vary", "seed=1,2", "--notebooks", notebooks]
    said = demolib("batch", study, *options, "--out", tmp_path / "out", status=1).stdout
    assert "3 done, 0 unchanged, 1 failed" in said
    runs = pd.read_csv(tmp_path / "out" / "runs.csv").set_index("run")
    assert list(runs.index[runs["status"] == "failed"]) == ["02001_seed-2"]
    table = pd.read_csv(tmp_path / "out" / "comparison.csv").query("year == 2020")
    assert table[["seed", "value"]].to_numpy().tolist() == [[1, 3020], [1, 4020], [2, 4020]]
    assert (tmp_path / "out" / "comparison.png").read_bytes().startswith(b"\x89PNG")


def test_after_a_kill_only_what_is_unfinished_or_changed_is_repeated(study, tmp_path):
    notebooks, out = write_course(tmp_path / "course", one=held(tmp_path)), tmp_path / "out"
    arguments = ["batch", study, "--notebooks", notebooks, "--out", out, "--areas", "02001,02003"]
    with start(*arguments, "--workers", 1) as process:
        wait_until((tmp_path / "held").exists)
        wait_until((out / "02001" / "manifest.json").exists)
        family = psutil.Process(process.pid).children(recursive=True)
        process.kill()
    wait_until(lambda: not any(p.is_running() and p.status() != "zombie" for p in family), 120)
    (tmp_path / "go").touch()
    assert "02001: unchanged" in demolib(*arguments).stdout
    (out / "02003" / "tables" / "one.csv").unlink()
    said = demolib(*arguments).stdout
    assert "02001: unchanged" in said and "02003: done" in said
    (study.parent / "population0.csv").write_text(TOWNS.replace("3020", "3021"))
    assert "2 done, 0 unchanged" in demolib(*arguments).stdout


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, each in an empty folder of its own."""
    dask, file = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    quiet = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    processes = [
        subprocess.Popen([*dask, "scheduler", *quiet, "--port", "0", "--scheduler-file", file])
    ]
    try:
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        address = json.loads(file.read_text())["address"]
        for name in ("a", "b"):
            (tmp_path / name).mkdir()
            command = [*dask, "worker", address, *quiet, "--nthreads", "1", "--no-nanny"]
            processes.append(subprocess.Popen(command, cwd=tmp_path / name))
        yield address, {worker.pid: worker for worker in processes[1:]}
    finally:
        for process in processes:
            process.kill()
            process.wait()


def test_a_cluster_that_loses_a_worker_gives_the_local_tables(study, tmp_path, cluster):
    address, workers = cluster
    notebooks = write_course(tmp_path / "course", one=held(tmp_path))
    arguments = ["batch", study, "--notebooks", notebooks, "--out"]
    with start(*arguments, tmp_path / "remote", "--scheduler", address) as process:
        wait_until((tmp_path / "held").exists)
        table = (study.parent / "population0.csv").rename(tmp_path / "hidden.csv")
        (tmp_path / "go").touch()
        workers[psutil.Process(int((tmp_path / "pid").read_text())).ppid()].kill()
        assert process.wait(timeout=900) == 0
    table.rename(study.parent / "population0.csv")
    demolib(*arguments, tmp_path / "local")
    tables = ["comparison.csv", *(f"{area}/tables/one.csv" for area in AREAS)]
    for name in tables:
        assert (tmp_path / "remote" / name).read_bytes() == (tmp_path / "local" / name).read_bytes()


def test_a_cluster_can_leave_the_notebooks_out(tmp_path, cluster):
    options = ["--chapters", "mortality", "--vary", "seed=1,2", "--no-notebooks", "--out", tmp_path]
    demolib("batch", "sonora", *options, "--scheduler", cluster[0])
    written = pd.read_csv(tmp_path / "seed-2" / "tables" / "life_tables.csv")
    assert written["ex"].tolist() == pytest.approx(
        results("sonora", "mortality").tables["life_tables"]["ex"].tolist()
    )
    assert not list(tmp_path.rglob("*.ipynb"))
