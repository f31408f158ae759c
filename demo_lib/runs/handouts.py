"""Copies of the lessons for a class: without solutions, and on a study of each student's own."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import nbformat

from demo_lib import display
from demo_lib.bundle import bundled_studies
from demo_lib.errors import InputError, listing, suggestion
from demo_lib.io.plain import text_table
from demo_lib.runs import course, editions, jobs
from demo_lib.runs.run import open_study

_HEADINGS = {name: name for name in ("area", "launch", "horizon")}
_HEADINGS |= {"estudiante": "student", "área": "area", "año base": "launch", "horizonte": "horizon"}
_ANSWERS = {"solution", "written-solution"}


def hand_out(
    folder: Path,
    names: Sequence[str] = (),
    study: str | None = None,
    students: Path | None = None,
    language: str = "en",
    *,
    checks: bool = False,
) -> list[Path]:
    """Write the lessons named, or all, into `folder`, or into a folder in it for each student.

    A study that is not bundled is copied to `folder/study`. The self-checks hold the answers, so
    they are left out unless `checks`. Nothing is written unless every copy can run.
    """
    lessons = _chosen(names)
    roster = read_roster(students) if students else {"": {}}
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"'{folder}' is not an empty folder. Name a new one.")
    _require_runnable(lessons, study, roster)
    if study and study not in bundled_studies():
        opened = open_study(study, {})
        jobs.unpack(jobs.pack(opened, {}), folder / "study")
        study = f"{'../' * bool(students)}study/{opened.file.stem}.yml"
    written = []
    for student, own in roster.items():
        home = folder / display.file_name(student) if student else folder
        home.mkdir(parents=True, exist_ok=True)
        for file in lessons:
            assigned = ({"study": study} if study else {}) | own
            notebook = _copy(file, assigned, language, _ANSWERS | (set() if checks else {"check"}))
            notebook.metadata["handout"] = {"lesson": file.name, "student": student, **assigned}
            nbformat.write(notebook, home / file.name)
            written.append(home / file.name)
    return written


def read_roster(file: Path) -> dict[str, dict[str, Any]]:
    """Each `student` of a table, with the `area`, `launch` and `horizon` that it gives them."""
    table = text_table(file, "student", _HEADINGS)
    if table.empty or (table["student"] == "").any():
        raise InputError(f"{file.name} needs a column `student`, with a name in every row.")
    if len(twice := table["student"][table["student"].duplicated()]):
        raise InputError(f"{file.name} names {listing(twice)} twice. Give each student one row.")
    rows = table.set_index("student").to_dict("index")
    return {
        name: {k: v if k == "area" else _year(v, file, name) for k, v in row.items() if v}
        for name, row in rows.items()
    }


def _year(text: str, file: Path, student: str) -> int:
    if not re.fullmatch(r"\d{4}([.,]0+)?", text):
        raise InputError(f"{file.name} gives {student} the year '{text}'. Write four digits.")
    return int(text[:4])


def _chosen(names: Sequence[str]) -> list[Path]:
    lessons = course.lessons()
    lessons |= {file.stem: file for file in lessons.values()}
    if unknown := [name for name in names if name not in lessons]:
        hint = suggestion(unknown[0], course.lessons())
        raise InputError(f"There is no lesson called '{unknown[0]}'. {hint}")
    return sorted({lessons[name] for name in names or lessons})


def _require_runnable(
    lessons: list[Path], study: str | None, roster: dict[str, dict[str, Any]]
) -> None:
    faults, chapters = [], course.notebooks()
    for source in dict.fromkeys(study or course.default_study(file) for file in lessons):
        own = [file.stem for file in lessons if source == (study or course.default_study(file))]
        opened = open_study(source, {})
        for student, assigned in roster.items():
            try:
                course.plan(opened.replace(**assigned), course.choose(chapters, own), required=True)
            except InputError as error:
                faults += [f"{student}: {fault}" if student else fault for fault in error.faults]
    if faults:
        raise InputError(*faults)


def _copy(file: Path, assigned: dict[str, Any], language: str, left_out: set[str]) -> Any:
    notebook = nbformat.read(file, as_version=4)
    as_written = assigned in ({}, {"study": course.default_study(file)})
    editions.adapt(notebook, name=file.name, language=language, default=as_written)
    notebook.cells = [cell for cell in notebook.cells if not left_out & set(editions.tags(cell))]
    values = assigned | ({} if language == "en" else {"settings": {"language": language}})
    code = {name: json.dumps(value, ensure_ascii=False) for name, value in values.items()}
    editions.with_parameters(notebook, **code)
    return notebook
