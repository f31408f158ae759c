"""A program written against the release keeps working, and so do copies of its notebooks."""

import functools
import importlib
import inspect
import json
import pkgutil
import runpy
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from commands import demolib
from lesson_trials import TOOL, trial_cells, verdict
from studies import TRENDS
from support import ROOT

import demo_lib
from demo_lib import load_study, results
from demo_lib.aliases import MOVED
from demo_lib.study import Settings

HERE = Path(__file__).parent
RELEASE = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))
FIXED = json.loads((HERE / "fixed_tables.json").read_text(encoding="utf-8"))
RECORDER = runpy.run_path(str(ROOT / "tools" / "record_release.py"))


def test_every_module_can_still_be_imported():
    for path in RELEASE["modules"]:
        moved = MOVED.get(path.removeprefix("demo_lib."))
        assert importlib.import_module(path).__name__ == (f"demo_lib.{moved}" if moved else path)


def test_every_public_name_takes_the_arguments_that_it_took():
    # A name must survive the import of every module: a submodule of the same name would hide it.
    for found in pkgutil.walk_packages(demo_lib.__path__, "demo_lib."):
        if "__" not in found.name:
            importlib.import_module(found.name)
    for path, then in RELEASE["names"].items():
        module, name = path.split(":")
        thing = functools.reduce(getattr, name.split("."), importlib.import_module(module))
        if then is None:
            continue
        assert not inspect.ismodule(thing), path
        now = RECORDER["signature"](thing)
        positional = [parameter for parameter in then if parameter.startswith("POSITIONAL")]
        assert now[: len(positional)] == positional and set(then) <= set(now), path
        assert all("=" in added for added in set(now) - set(then)), path


def test_commands_flags_and_settings_keep_their_defaults():
    now = RECORDER["commands"]()
    for command, flags in RELEASE["commands"].items():
        assert flags.items() <= now[command].items(), command
    assert RELEASE["settings"].items() <= Settings().model_dump(mode="json").items()


@pytest.mark.parametrize("file", sorted(HERE.glob("notebooks/*.ipynb")), ids=lambda f: f.stem)
def test_lessons_keep_their_file_names_and_parameters(file):
    then, now = (
        next(
            c.source
            for c in nbformat.read(f, 4).cells
            if "parameters" in c.metadata.get("tags", ())
        )
        for f in (file, ROOT / "notebooks" / file.name)
    )
    assert now == then


@pytest.fixture(scope="module")
def simulated():
    return load_study("simulated", corrections="none")


@pytest.mark.parametrize("name", FIXED)
def test_a_fixed_table_keeps_its_columns_and_its_numbers(simulated, name):
    then = FIXED[name]
    study = simulated.replace(**TRENDS) if name == "projection" else simulated
    table = results(study, then["chapter"]).tables[name]
    assert list(table) == then["columns"] and len(table) == then["rows"]
    numbers = table.iloc[:, -1]
    # The recommended method for small areas now learns its weights; their control is the same.
    near = 0.02 if then["chapter"] == "small_areas" else 1e-6
    assert [numbers.sum(), numbers.std()] == pytest.approx([then["sum"], then["spread"]], rel=near)
    if name == "small_area_projection":
        assert numbers.sum() == pytest.approx(then["sum"], rel=1e-6)


def test_sonora_on_the_released_paths():
    table = results(load_study("sonora", **TRENDS), "projection").tables["projection"]
    assert round(table.loc[table["year"] == 2030, "population"].sum()) == 3_446_089


@pytest.mark.guard
@pytest.mark.parametrize("file", sorted(HERE.glob("notebooks/*.ipynb")), ids=lambda f: f.stem)
def test_a_students_copy_runs_with_its_solutions_and_writes_its_tables(file, tmp_path):
    notebook = nbformat.read(file, as_version=4)
    notebook.cells[1].source += f"\nout = {str(tmp_path)!r}"
    notebook.cells += trial_cells(notebook)
    found = verdict(TOOL["execute"](notebook))
    assert all(checks and all(checks) for checks in found["solved"])
    assert found["still_sliders"] == []
    for name, then in FIXED.items():
        if file.stem.endswith(f"_{then['chapter']}"):
            assert list(pd.read_csv(tmp_path / "tables" / f"{name}.csv")) == then["columns"]


@pytest.mark.guard
def test_students_copies_run_under_the_command(tmp_path):
    options = ["--chapters", "fertility", "--notebooks", HERE / "notebooks", "--out", tmp_path]
    demolib("run", HERE / "study", *options)
    assert "tfr" in set(pd.read_csv(tmp_path / "tables" / "indicators.csv")["indicator"])
