"""The project's own rules: dependencies, layers, stored outputs and installation."""

import ast
import shutil
import subprocess
import sys
import sysconfig
import tomllib
import venv
from pathlib import Path

import nbformat
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

from demo_lib.analysis.shared.records import CHAPTERS

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))


def test_environment_yml_has_the_projects_dependencies():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    texts = {entry.replace(" ", "") for entry in listed if isinstance(entry, str)}
    assert texts == {*PROJECT["dependencies"], f"python{PROJECT['requires-python']}", "pip"}


def test_the_pinned_versions_meet_every_requirement():
    lines = (ROOT / "constraints.txt").read_text().split()
    pins = {canonicalize_name(name): pin for name, pin in (line.split("==") for line in lines)}
    extras = [text for extra in PROJECT["optional-dependencies"].values() for text in extra]
    for requirement in map(Requirement, PROJECT["dependencies"] + extras):
        assert pins[canonicalize_name(requirement.name)] in requirement.specifier


def test_imports_point_one_way():
    program = shutil.which("lint-imports", path=sysconfig.get_path("scripts"))
    done = subprocess.run([program, "--no-cache"], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_a_chapter_is_used_through_its_front():
    behind = []
    for file in (ROOT / "demo_lib").rglob("*.py"):
        own = ["demo_lib", *file.relative_to(ROOT / "demo_lib").parts[:2]]
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            path = node.module.split(".") if isinstance(node, ast.ImportFrom) else []
            if path[1:2] == ["analysis"] and path[2:] and path[2] in CHAPTERS and path[:3] != own:
                inner = [
                    n.name for n in node.names if ROOT.joinpath(*path, f"{n.name}.py").exists()
                ]
                behind += [(file.name, node.module)] * bool(path[3:] or inner)
    assert behind == []


@pytest.mark.parametrize("file", NOTEBOOKS, ids=lambda file: file.stem)
def test_committed_notebooks_hold_their_outputs(file):
    cells = [cell for cell in nbformat.read(file, as_version=4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert any("image/png" in out.get("data", ()) for cell in cells for out in cell.outputs)


def test_nbval_fails_when_a_number_changes(tmp_path):
    notebook = nbformat.read(ROOT / "notebooks" / "03_fertility.ipynb", as_version=4)
    at, table = next(
        (at, output.data)
        for at, cell in enumerate(notebook.cells)
        for output in cell.get("outputs", ())
        if output.get("metadata", {}).get("demolib", {}).get("kind") == "table"
    )
    text = table["text/plain"]
    last = max(place for place, letter in enumerate(text) if letter.isdigit())
    table["text/plain"] = f"{text[:last]}{(int(text[last]) + 1) % 10}{text[last + 1 :]}"
    notebook.cells = notebook.cells[: at + 1]
    nbformat.write(notebook, tmp_path / "changed.ipynb")
    command = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", "changed.ipynb"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "1 failed" in done.stdout and "outputs differ" in done.stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_sonora_from_an_empty_folder(tmp_path, source):
    """The new environment borrows its dependencies from this one, and nothing else."""
    if source == "git" and not (shutil.which("git") and (ROOT / ".git").exists()):
        pytest.skip("this is not a git checkout")
    home, work = tmp_path / "entorno ñ", tmp_path / "carpeta vacía"
    work.mkdir()
    pip = [sys.executable, "-m", "pip", "--quiet"]
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
        [target] = tmp_path.glob("*.whl")
    venv.create(home)
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    python = shutil.which("python", path=paths["scripts"])
    subprocess.run([*pip, "--python", python, "install", "--no-deps", target], check=True)
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    where = subprocess.check_output(
        [python, "-c", "import demo_lib; print(demo_lib.__file__)"], cwd=work
    )
    assert b"entorno" in where
    command = [shutil.which("demolib", path=paths["scripts"]), "run", "sonora"]
    # Both installs hold the same wheel, so one of them runs every chapter.
    subprocess.run(command + ["--chapters", "projection"] * (source == "git"), cwd=work, check=True)
    assert (work / "outputs" / "sonora" / "tables" / "projection.csv").is_file()
