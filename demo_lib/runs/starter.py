"""Folders to work in: a new study with tables to replace, and the course for JupyterLab."""

import json
import math
import re
from pathlib import Path

import nbformat
from nbformat.v4 import new_markdown_cell, new_notebook

from demo_lib.ages import AgeGrid, regroup
from demo_lib.errors import InputError, listing
from demo_lib.io import write_tidy
from demo_lib.runs import course
from demo_lib.study import load_study

START = "start.ipynb"

_STUDY = """\
# Paths are relative to this file. `demolib check .` shows what is understood of each table.
format: 1
name: My place
area: "A"        # Any text. In Mexico use INEGI's code, in quotes: "26" or "26030".
launch: 2020     # The last year used for fitting. Registers carry the last census to it.
horizon: 2050
simulated: true  # The tables below are made up. Delete this line once they are yours.

# Not needed in Mexico, whose dates are built in.
census_dates: {2010: 2010-04-01, 2020: 2020-04-01}

# Replace the figures in these files, or name your own downloads (CSV, xlsx, xls, ods, zip).
# A table with no `area` column describes the area above. An empty `width` is the open group.
tables:
  census: census.csv    # As enumerated. Use `population` for corrected mid-year figures.
  deaths: deaths.csv    # By sex and age, for each census year and those beside it.
  births:               # Several files of one kind go in a list.
    - births_by_sex.csv
    - births_by_mother_age.csv
  # What a file does not say can be added here:
  # census: [{file: men.xlsx, sheet: "02", set: {year: 2020, sex: male}}]
  # Other kinds: population, causes, infant_deaths, fertility, mortality, children, international,
  # internal, flows, birthplace, control, official, symptoms, areas, regions, splits.

settings:
  language: en              # or es
  # corrections: auto       # or none, to believe the tables as they are
  # mortality_path: trend   # constant, trend, lee_carter or given
  # fertility_path: trend
  # migration_path: residual  # none, residual, forecast or given
"""
_WELCOME = """\
# A course in population analysis

Each chapter stands alone: open one and choose **Run > Run All Cells**. Its first code cell names
the study; put the path of your own study file there to follow the same lesson with your data. The
sliders work once the chapter has run, and the exercises at its end check your answers.

| | Chapter | Question | Study |
|---|---|---|---|
{rows}

Chapters 0 to 6 go from a census to a projection, and are best read in order. Chapters 7 and 8 add
uncertainty and migration between states, 9 to 12 go down to small areas, and 13 is for actuaries.
"""


def new_study(folder: Path) -> None:
    """Write a study that runs as it is, and notebooks that open on it. Nothing is overwritten."""
    source = load_study("simulated")
    years = [*range(2005, 2022)]
    counts = {
        "census.csv": regroup(
            source.counts("census", [2010, 2020]), AgeGrid(tuple(range(0, 90, 5)))
        ),
        "deaths.csv": regroup(source.counts("deaths", years), AgeGrid.abridged(85)),
        "births_by_sex.csv": source.counts("births", years, by=("sex",)),
        "births_by_mother_age.csv": source.counts(
            "births", [2009, 2010, 2011, 2019, 2020, 2021], by=("age",)
        ),
    }
    if folder.is_file():
        raise InputError(f"'{folder}' is a file. Name a new folder.")
    if taken := [name for name in ("study.yml", *counts) if (folder / name).exists()]:
        raise InputError(f"'{folder}' already holds {listing(taken)}. Name another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for name, array in counts.items():
        value = re.split(r"[._]", name)[0].replace("census", "population")
        table = array.round().to_dataframe(value).reset_index()
        if "width" in table:
            table["width"] = table["width"].where(table["width"] < math.inf).astype("Int64")
        write_tidy(table, folder / name)
    (folder / "study.yml").write_text(_STUDY, encoding="utf-8")
    copy_course(folder)


def copy_course(folder: Path) -> Path:
    """Copy the notebooks that `folder/notebooks` lacks, and a start page, whose path is returned.

    If the folder has a `study.yml`, the chapters that it supports open on it.
    """
    target = folder / "notebooks"
    chapters = course.notebooks()
    lacking = {name: file for name, file in chapters.items() if not (target / file.name).exists()}
    supported: dict[str, Path] = {}
    if lacking and (folder / "study.yml").is_file():
        supported = course.plan(load_study(folder / "study.yml"), lacking, required=False).chapters
    target.mkdir(parents=True, exist_ok=True)
    for name, file in lacking.items():
        notebook = nbformat.read(file, as_version=4)
        for cell in notebook.cells if name in supported else ():
            if "parameters" in cell.metadata.get("tags", ()):
                cell.source = _opening_on(folder / "study.yml", file.name, cell.source)
            if cell.cell_type == "code":
                cell.outputs, cell.execution_count = [], None
        nbformat.write(notebook, target / file.name)
    if not (target / START).exists():
        nbformat.write(_start_page(course.notebooks(target)), target / START)
    return target / START


def _opening_on(study: Path, notebook: str, parameters: str) -> str:
    """A parameters cell that finds the study from the notebook's own folder, and from any other."""
    whole = json.dumps(study.resolve().as_posix(), ensure_ascii=False)
    line = f'study = "../study.yml" if os.path.isfile("{notebook}") else {whole}'
    return "import os.path\n\n" + re.sub(r"^study = .*", lambda _: line, parameters)


def _start_page(chapters: dict[str, Path]) -> nbformat.NotebookNode:
    rows = []
    for name, file in chapters.items():
        question = nbformat.read(file, as_version=4).cells[0].source.partition("\n")[0].lstrip("# ")
        study = Path(course.default_study(file)).name
        link = f"[{name.replace('_', ' ').capitalize()}]({file.name})"
        number = file.name.partition("_")[0].removeprefix("0")
        rows.append(f"| {number} | {link} | {question} | `{study}` |")
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    cell = new_markdown_cell(_WELCOME.format(rows="\n".join(rows)))
    return new_notebook(cells=[cell], metadata={"kernelspec": kernel})
