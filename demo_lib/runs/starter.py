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
from demo_lib.language import Translator
from demo_lib.runs import course, editions
from demo_lib.study import load_study
from demo_lib.study.file import language_of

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
  language: en              # en or es
  # corrections: auto       # or none, to believe the tables as they are
  # mortality_path: trend   # constant, trend, lee_carter or given
  # fertility_path: trend
  # migration_path: residual  # none, residual, forecast or given
"""
_WELCOME = (
    "Each lesson stands alone: open one and choose **Run > Run All Cells**. Its first code cell "
    "names the study; put the path of your own study file there to follow the lesson with your "
    "data. The sliders work once the lesson has run, and the exercises check your answers. If "
    "pandas is new to you, begin with lesson 0a."
)


def new_study(folder: Path, language: str = "en") -> None:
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
    text = editions.with_comments_in(
        language, _STUDY.replace("language: en", f"language: {language}")
    )
    (folder / "study.yml").write_text(text, encoding="utf-8")
    copy_course(folder, language)


def copy_course(folder: Path, language: str | None = None) -> Path:
    """Copy the lessons that `folder/notebooks` lacks, and a start page, whose path is returned.

    If the folder has a `study.yml`, the lessons that it supports open on it, and it gives the
    `language` unless that is named.
    """
    target, study = folder / "notebooks", folder / "study.yml"
    spoken = language_of(study if study.is_file() else None, {})
    language = language or spoken
    lacking = [file for file in course.lessons().values() if not (target / file.name).exists()]
    supported: dict[str, Path] = {}
    if lacking and study.is_file():
        chapters = course.choose(course.notebooks(), [file.stem for file in lacking])
        supported = course.plan(load_study(study), chapters, required=False).chapters
    target.mkdir(parents=True, exist_ok=True)
    for file in lacking:
        notebook, own = nbformat.read(file, as_version=4), course.chapter_of(file) in supported
        editions.adapt(notebook, name=file.name, language=language, default=not own)
        if language != (spoken if own else "en"):
            editions.with_parameters(notebook, settings=json.dumps({"language": language}))
        if own:
            _open_on(study, file.name, notebook)
        nbformat.write(notebook, target / file.name)
    if not (target / START).exists():
        nbformat.write(_start_page(course.lessons(target), Translator(language)), target / START)
    return target / START


def _open_on(study: Path, name: str, notebook: nbformat.NotebookNode) -> None:
    """Make a lesson find the study from its own folder, and from any other."""
    whole = json.dumps(study.resolve().as_posix(), ensure_ascii=False)
    editions.with_parameters(
        notebook, study=f'"../study.yml" if os.path.isfile("{name}") else {whole}'
    )
    for cell in notebook.cells:
        if "parameters" in editions.tags(cell):
            cell.source = "import os.path\n\n" + re.sub(r"  # .*", "", cell.source, count=1)


def _start_page(lessons: dict[str, Path], words: Translator) -> nbformat.NotebookNode:
    rows = [f"| | {words.label('Lesson')} | {words.label('Study')} |", "|---|---|---|"]
    for file in lessons.values():
        title = nbformat.read(file, as_version=4).cells[0].source.partition("\n")[0].lstrip("# ")
        number, study = file.name.partition("_")[0], Path(course.stated_study(file) or "").name
        rows.append(f"| {number.removeprefix('0')} | [{title}]({file.name}) | `{study}` |")
    heading = f"# {words.label('A course in population analysis')}"
    cell = new_markdown_cell("\n\n".join([heading, words.label(_WELCOME), "\n".join(rows)]))
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=[cell], metadata={"kernelspec": kernel})
