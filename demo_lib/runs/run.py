"""A run: a study's chapters computed into a folder, with its report and spreadsheet."""

import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from demo_lib import display
from demo_lib.analysis.chapters import filled_ledger
from demo_lib.analysis.shared.records import write_indicators
from demo_lib.bundle import DATA
from demo_lib.errors import InputError, RunError
from demo_lib.runs import course, manifest
from demo_lib.runs.editions import adapt
from demo_lib.runs.folders import in_the_way, publish, require_usable
from demo_lib.runs.kernels import Task, execute_all
from demo_lib.study import Study, load_study
from demo_lib.study.file import OWN_PARAMETERS

Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Run:
    """A study that has passed its checks, with the `overrides` that were applied to it.

    Without `lessons`, the library writes the results and no notebook runs. If the study was not
    `named` by the user, a lesson that writes no results keeps its own default.
    """

    study: Study
    overrides: Mapping[str, Any]
    plan: course.Plan
    out: Path
    lessons: bool = True
    named: bool = True


def prepare(
    name: str | None,
    names: Sequence[str],
    overrides: Mapping[str, Any],
    out: Path | None,
    notebooks: Path | None = None,
    *,
    lessons: bool = True,
) -> list[Run]:
    """Check everything that can be checked before a notebook starts.

    Without a study, each chapter runs on its own default and each study gets a subfolder.
    """
    faults: list[str] = []
    everything = course.notebooks(notebooks)
    try:
        chapters = course.choose(everything, names)
    except InputError as error:
        faults, chapters = list(error.faults), {}
    by_study: dict[str, dict[str, Path]] = {name: {}} if name else {}
    for chapter, file in chapters.items():
        by_study.setdefault(name or course.default_study(file), {})[chapter] = file
    runs = []
    for source, files in by_study.items():
        try:
            study = open_study(source, overrides)
            plan = course.plan(study, files, required=bool(names) or not name)
            own = folder_name(study) + ("" if lessons or out else "-report")
            folder = out if out and name else (out or Path("outputs")) / own
            require_usable(folder, [*manifest.input_files(study), *files.values()], lessons=lessons)
            plan = plan if faults else course.require_chapters(plan)
            runs.append(Run(study, overrides, plan, folder, lessons, bool(name)))
        except InputError as error:
            faults += error.faults
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return runs


def open_study(source: str | Path, overrides: Mapping[str, Any]) -> Study:
    if "study" in overrides or "self" in overrides:
        raise InputError("`study` is not a setting. Give the study after the command's name.")
    return load_study(source, **overrides)


def folder_name(study: Study) -> str:
    return display.file_name(
        study.file.parent.name if study.file.stem == "study" else study.file.stem
    )


def perform(runs: Sequence[Run], workers: int, progress: Progress) -> list[list[str]]:
    """Execute the runs, and touch their folders only once all have succeeded.

    Returns each run's warnings.
    """
    inputs = [manifest.input_hashes(run.study) for run in runs]
    with tempfile.TemporaryDirectory(prefix="demolib-", ignore_cleanup_errors=True) as temporary:
        stages = [Path(temporary) / str(number) for number in range(len(runs))]
        compute(list(zip(runs, stages, strict=True)), workers, progress)
        progress("report and spreadsheet", 0, 1)
        summaries = [hand_over(run, stage) for run, stage in zip(runs, stages, strict=True)]
        for run, stage, hashes, summary in zip(runs, stages, inputs, summaries, strict=True):
            kept = publish(stage, run.out, manifest.describe(run.study, hashes, **summary))
            summary["warnings"] += map(in_the_way, kept)
    progress("report and spreadsheet", 1, 1)
    return [summary["warnings"] for summary in summaries]


def compute(staged: Sequence[tuple[Run, Path]], workers: int, progress: Progress) -> None:
    """Fill each run's stage with its chapters' tables, figures and records."""
    execute_all([t for run, to in staged if run.lessons for t in tasks(run, to, progress)], workers)
    for run, stage in staged:
        for name in () if run.lessons else run.plan.chapters:
            progress(name, 0, 1)
            try:
                filled_ledger(run.study, name).write(stage)
            except InputError as error:
                raise InputError(*(f"{name}: {fault}" for fault in error.faults)) from None
            except (ArithmeticError, LookupError, ValueError) as error:
                raise RunError(f"The chapter '{name}' stopped with {error!r}") from error
            progress(name, 1, 1)


def tasks(run: Run, stage: Path, progress: Progress) -> list[Task]:
    """A task for each lesson. Of a chapter's lessons, one writes its results."""
    study, found = run.study, []
    bundled = study.file.parent.parent == DATA and study.file.name == "study.yml"
    source = study.file.parent.name if bundled else str(study.file)
    settings = {k: v for k, v in run.overrides.items() if k not in OWN_PARAMETERS}
    own = {name: getattr(study, name) for name in OWN_PARAMETERS}
    for file in course.lessons_of(run.plan.chapters):
        writes, default = file in run.plan.chapters.values(), course.stated_study(file)
        parameters = {"study": source, **own, "settings": settings}
        if not (run.named or writes or default == source):
            parameters = {"study": default or source, "settings": settings}
        as_written = parameters["study"] == default and set(run.overrides) <= {"language"}
        edit = partial(adapt, name=file.name, language=study.settings.language, default=as_written)
        name = file.stem.partition("_")[2]
        found.append(Task(file, parameters, stage, partial(progress, name), writes, edit))
    return found


def hand_over(run: Run, stage: Path) -> dict[str, Any]:
    """Write what gathers all chapters. Returns the manifest's account of them."""
    from demo_lib.report.folder import Folder
    from demo_lib.report.page import write_report
    from demo_lib.report.spreadsheet import write_spreadsheet

    plan, folder = run.plan, Folder(stage, run.study)
    write_indicators(stage)
    write_spreadsheet(folder)
    write_report(folder, skipped=plan.skipped, warnings=plan.warnings)
    raised = [warning for record in folder.records.values() for warning in record.warnings]
    return {
        "chapters": {"run": list(plan.chapters), "skipped": plan.skipped},
        "warnings": list(dict.fromkeys([*plan.warnings, *raised])),
    }
