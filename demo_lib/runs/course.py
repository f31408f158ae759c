"""The chapters, and which of them a study can run."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from demo_lib.analysis.chapters import lacks, preflight
from demo_lib.analysis.shared.needs import missing
from demo_lib.bundle import NOTEBOOKS
from demo_lib.errors import InputError, listening, suggestion
from demo_lib.study import Study

_LARGE = 50_000_000


_NUMBER = re.compile(r"^\d\d[a-z]?_")


@dataclass(frozen=True)
class Plan:
    """Chapters to run, what each of the others needs, and doubts about the study's tables."""

    chapters: dict[str, Path]
    skipped: dict[str, list[str]] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def notebooks(folder: Path | None = None) -> dict[str, Path]:
    """The notebook that writes each chapter's results, in the order of the course."""
    files = lessons(folder)
    if not files:
        raise InputError(f"'{folder}' holds no notebook named like 02_mortality.ipynb.")
    found: dict[str, Path] = {}
    for name, file in files.items():
        if (chapter := chapter_of(file)) == name or chapter not in files:
            found.setdefault(chapter, file)
    return found


def lessons(folder: Path | None = None) -> dict[str, Path]:
    """Every notebook by its name without the number, in the order of the course."""
    files = sorted((folder or NOTEBOOKS).resolve().glob("*.ipynb"))
    return {file.stem.partition("_")[2]: file for file in files if _NUMBER.match(file.name)}


def chapter_of(lesson: Path) -> str:
    """A lesson's chapter: the one that its metadata name, or else that of its own name."""
    return _chapter_of(lesson, lesson.stat().st_mtime_ns)


@cache
def _chapter_of(lesson: Path, _changed: int) -> str:
    try:
        return json.loads(lesson.read_bytes())["metadata"]["demolib"]["chapter"]
    except (ValueError, LookupError, TypeError):
        return lesson.stem.partition("_")[2]


def lessons_of(chapters: dict[str, Path]) -> list[Path]:
    """All the lessons of these chapters."""
    beside = (lessons(folder).values() for folder in {file.parent for file in chapters.values()})
    return sorted(file for files in beside for file in files if chapter_of(file) in chapters)


def side_files(chapters: dict[str, Path]) -> list[Path]:
    """The other files beside a user's notebooks, which those may open. Large ones are left out."""
    folders = {file.parent for file in chapters.values()} - {NOTEBOOKS}
    files = (file for folder in folders for file in folder.iterdir() if file.is_file())
    return sorted(
        file
        for file in files
        if file.suffix != ".ipynb" and file.name[0] != "." and file.stat().st_size <= _LARGE
    )


def choose(course: dict[str, Path], names: Sequence[str]) -> dict[str, Path]:
    """The chapters named, with or without their numbers, or all. A lesson names its chapter."""
    owners = {_NUMBER.sub("", file.stem): chapter_of(file) for file in lessons_of(course)}
    names = [_NUMBER.sub("", name.strip()) for name in names if name.strip()]
    names = [owners.get(name, name) for name in names]
    if unknown := [name for name in names if name not in course]:
        raise InputError(
            *(
                f"There is no chapter called '{name}'. {suggestion(name, course)}"
                for name in unknown
            )
        )
    return {name: file for name, file in course.items() if name in names or not names}


def default_study(notebook: Path) -> str:
    if not (study := stated_study(notebook)):
        raise InputError(f"{notebook.name} has no default study. Name one.")
    return study


def stated_study(notebook: Path) -> str | None:
    """The study in a notebook's `parameters` cell."""
    for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
        if "parameters" in cell["metadata"].get("tags", ()) and (
            found := re.search(r'^study = "(.*?)"', "".join(cell["source"]), re.MULTILINE)
        ):
            beside = notebook.parent / found[1]
            return str(beside.resolve()) if beside.is_file() else found[1]
    return None


def plan(study: Study, chapters: dict[str, Path], *, required: bool) -> Plan:
    """Read the study's tables and try each chapter's needs; one error lists all that is wrong.

    If the chapters are `required`, one that the tables do not support is a fault.
    """
    faults: list[str] = []
    runnable, skipped = {}, {}
    with listening():
        study.check()
        for name, file in chapters.items():
            try:
                if remedies := lacks(study, name) or _released_copy_lacks(study, name, file):
                    skipped[name] = remedies
                else:
                    preflight(study, name)
                    runnable[name] = file
            except InputError as error:
                faults += error.faults
    if required:
        faults += [f"The chapter '{name}' needs {'; '.join(skipped[name])}." for name in skipped]
    if faults:
        raise InputError(*dict.fromkeys(faults))
    doubts = [w for kind in study.files for read in study.readings(kind) for w in read.warnings]
    doubts += filter(None, [study.doubt_about_dates()])
    return Plan(runnable, skipped, list(dict.fromkeys(doubts)))


def require_chapters(planned: Plan) -> Plan:
    if not planned.chapters:
        needs = (f"{name} needs {'; '.join(what)}." for name, what in planned.skipped.items())
        raise InputError("The study's tables support no chapter.", *needs)
    return planned


def _released_copy_lacks(study: Study, name: str, file: Path) -> list[str]:
    """The lesson on forecasts of version 0.1.0 cannot run on mortality alone."""
    if name != "forecast" or b"write_results" in file.read_bytes():
        return []
    from demo_lib.analysis.forecast import POPULATION

    return missing(study, POPULATION)
