"""Marks for a folder of answered lessons.

The course's own copy of a lesson runs first, with its self-checks, which leave the right answers in
the kernel. Then the cells that the student added or changed run in their order, and `answer` is
judged after each exercise. So nothing that a student does to a table changes what is right.
"""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from nbformat.v4 import new_code_cell

from demo_lib.errors import InputError
from demo_lib.runs import course, editions
from demo_lib.runs.kernels import in_kernel

COLUMNS = ["student", "lesson", "area", "launch", "exercise", "verdict", "remark", "file"]
_SECONDS_A_CELL = 300
_KEEP = "_keys, _on = list(chapter._log.keys), [chapter.study.area, chapter.study.launch]"
_JUDGE = """\
from demo_lib.workbook.exercises import judge as _judge
_verdict = (None, "") if answer is None else _judge(answer, *_keys[{}])
print(__import__("json").dumps([*_on, *_verdict]))"""
_VERDICTS = {True: "correct", False: "wrong", None: "unanswered"}


def mark_folder(
    folder: Path, study: str | None = None, progress: Callable[[int, int], None] = lambda *_: None
) -> pd.DataFrame:
    """A row for each exercise of each notebook under `folder`; `study` replaces the one handed out.

    A written answer is `to read`, and stands in `remark`. A notebook that cannot be marked has one
    row.
    """
    found = (f for f in folder.rglob("*.ipynb") if ".ipynb_checkpoints" not in f.parts)
    if not (files := sorted(found)):
        raise InputError(f"'{folder}' holds no notebook. Name the folder with the answers.")
    rows = []
    for done, file in enumerate(files):
        progress(done, len(files))
        own = file.relative_to(folder)
        about = {"student": own.parent.name or file.stem, "file": own.as_posix()}
        try:
            rows += [about | row for row in _mark(file, study)]
        except InputError as error:
            rows.append(about | {"verdict": "not marked", "remark": str(error)})
    progress(len(files), len(files))
    return pd.DataFrame(rows, columns=COLUMNS).astype({"launch": "Int64", "exercise": "Int64"})


def _mark(file: Path, study: str | None) -> list[dict[str, Any]]:
    try:
        answers = nbformat.read(file, as_version=4)
    except (ValueError, AttributeError, nbformat.ValidationError):
        raise InputError(f"{file.name} is not a notebook that can be opened.") from None
    given = dict(answers.metadata.get("handout", {}))
    name, lessons = given.pop("lesson", file.name), course.lessons().values()
    if not (master := next((own for own in lessons if name.endswith(own.name)), None)):
        raise InputError(f"{file.name} is not a copy of a lesson of the course.")
    about = {"lesson": master.stem} | (
        {"student": who} if (who := given.pop("student", "")) else {}
    )
    lesson = nbformat.read(master, as_version=4)
    source = (str(Path(study).resolve()) if Path(study).exists() else study) if study else None
    given |= {"study": source} if source else {}
    editions.with_parameters(lesson, **{key: repr(value) for key, value in given.items()})
    exercises = [c for c in lesson.cells if {"exercise", "written"} & set(editions.tags(c))]
    coded = [cell.id for cell in exercises if cell.cell_type == "code"]
    marks = _judged(lesson, answers, coded, file.parent)
    theirs, rows = {cell.get("id"): cell.source for cell in answers.cells}, []
    for number, cell in enumerate(exercises, 1):
        mark = marks.get(cell.id, {"verdict": "unanswered", "remark": "Its cell is missing."})
        if cell.cell_type == "markdown" and cell.id in theirs:
            blank = theirs[cell.id].strip() in ("", cell.source, *_translated(master, cell.source))
            mark = (
                {"verdict": "unanswered"}
                if blank
                else {"verdict": "to read", "remark": theirs[cell.id]}
            )
        rows.append(about | {"exercise": number} | mark)
    return rows


def _translated(master: Path, english: str) -> list[str]:
    return [editions.translations(master.name, "es").get(editions.stamp(english), "")]


def _judged(lesson: Any, answers: Any, coded: list[str], folder: Path) -> dict[str, dict[str, Any]]:
    ours = {cell.id: cell.source for cell in lesson.cells}
    lesson.cells = [c for c in lesson.cells if c.cell_type == "code"] + [new_code_cell(_KEEP)]
    taught, judges = len(lesson.cells), {}
    for cell in answers.cells:
        key, is_check = cell.get("id"), {"parameters", "check"} & set(editions.tags(cell))
        if (
            cell.cell_type == "code"
            and not is_check
            and (key in coded or ours.get(key) != cell.source)
        ):
            lesson.cells.append(new_code_cell(cell.source))
        if key in coded:
            judges[key] = len(lesson.cells)
            lesson.cells += [
                new_code_cell(_JUDGE.format(coded.index(key))),
                new_code_cell("answer = None"),
            ]
    _execute(lesson, folder)
    if failure := next(filter(None, map(_error, lesson.cells[:taught])), None):
        raise InputError(
            f"The lesson did not run. If its study has moved, name it with `--study`. {failure}"
        )
    return {key: _verdict(lesson.cells[at - 1], lesson.cells[at]) for key, at in judges.items()}


def _execute(notebook: Any, folder: Path) -> None:
    from nbclient import NotebookClient
    from nbclient.exceptions import CellTimeoutError, DeadKernelError

    options: dict[str, Any] = {"timeout": _SECONDS_A_CELL, "allow_errors": True}
    options |= {"interrupt_on_timeout": True, "resources": {"metadata": {"path": str(folder)}}}

    def execute(manager: Any) -> None:
        try:
            NotebookClient(notebook, km=manager, **options).execute()
        except (CellTimeoutError, DeadKernelError):
            raise InputError("A cell never ended, or ended the kernel.") from None

    in_kernel("the answers", execute)


def _verdict(answer: Any, judged: Any) -> dict[str, Any]:
    if failure := _error(answer) or _error(judged):
        return {"verdict": "error", "remark": failure}
    area, launch, right, remark = json.loads(judged.outputs[-1].text.splitlines()[-1])
    return {"area": area, "launch": launch, "verdict": _VERDICTS[right], "remark": remark}


def _error(cell: Any) -> str:
    return next((f"{o.ename}: {o.evalue}" for o in cell.outputs if o.output_type == "error"), "")
