"""One run of a batch, as a worker does it. A study travels as bytes, and so do its results."""

import io
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from demo_lib.errors import InputError, RunError, explained
from demo_lib.runs import course, manifest
from demo_lib.runs.run import Run, compute, hand_over, open_study
from demo_lib.study import Study
from demo_lib.study.file import read_fields, readable_sources

_OPENED: dict[Path, Study] = {}


@dataclass(frozen=True)
class Job:
    """`name` is the run's folder. If the chapters are `required`, none may be skipped."""

    name: str
    overrides: Mapping[str, Any]
    required: bool
    lessons: bool = True


@dataclass(frozen=True)
class Outcome:
    """A run's folder as a zip archive, with its part of the manifest, or else what went wrong."""

    archive: bytes = b""
    summary: dict[str, Any] = field(default_factory=dict)
    error: str = ""
    bad_input: bool = False
    remark: str = ""


def do_here(job: Job, study: Path, chapters: dict[str, Path]) -> Outcome:
    """For a process on this machine, which reads the tables once for all its jobs."""
    return _attempt(job, lambda: _opened(study, job.overrides), chapters)


def do_elsewhere(job: Job, parcel: bytes) -> Outcome:
    """For a machine that has the package and nothing else."""
    with tempfile.TemporaryDirectory(prefix="demolib-", ignore_cleanup_errors=True) as temporary:
        folder = Path(temporary)
        unpack(parcel, folder)
        sent, own = (
            (folder / "version").read_text("utf-8"),
            manifest.versions()["demography-workbook"],
        )
        if sent != own:
            return Outcome(error=f"A worker has version {own} of demolib. Install {sent} there.")
        study = next(folder.glob("*.yml"))
        return _attempt(
            job, lambda: open_study(study, job.overrides), course.notebooks(folder / "notebooks")
        )


def _opened(file: Path, overrides: Mapping[str, Any]) -> Study:
    """A batch's jobs all override the same names, so the first opens the study for all."""
    if file not in _OPENED:
        _OPENED[file] = open_study(file, overrides)
    return _OPENED[file]


def _attempt(job: Job, opened: Callable[[], Study], chapters: dict[str, Path]) -> Outcome:
    try:
        study = opened().replace(**job.overrides)
        plan = course.require_chapters(course.plan(study, chapters, required=job.required))
        with tempfile.TemporaryDirectory(
            prefix="demolib-", ignore_cleanup_errors=True
        ) as temporary:
            stage = Path(temporary)
            run = Run(study, job.overrides, plan, stage, job.lessons)
            compute([(run, stage)], 1, lambda *_: None)
            summary = hand_over(run, stage) | {"versions": manifest.versions()}
            files = (file for file in stage.rglob("*") if file.is_file())
            return Outcome(
                _zipped({f.relative_to(stage).as_posix(): f.read_bytes() for f in files}), summary
            )
    except InputError as error:
        return Outcome(error=str(error), bad_input=True)
    except Exception as error:
        return Outcome(
            error=explained(error) if isinstance(error, RunError | OSError) else repr(error)
        )


def pack(study: Study, chapters: dict[str, Path]) -> bytes:
    """The study file, its tables under their own names, its map and the notebooks."""
    fields = read_fields(study.file)
    places = {
        file: f"inputs/{n}/{file.name}" for n, file in enumerate(manifest.input_files(study)[1:])
    }
    fields["tables"] = {
        kind: [
            {"file": places[file]} | s.options
            for s, file in zip(sources, study.files[kind], strict=True)
        ]
        for kind, sources in readable_sources(fields).items()
    }
    if study.map:
        fields["map"] = places[study.map]
    if study.annuity_file in places:
        fields["settings"] = (fields.get("settings") or {}) | {
            "annuity_table": places[study.annuity_file]
        }
    return _zipped(
        {
            f"{study.file.stem}.yml": yaml.safe_dump(fields, allow_unicode=True).encode(),
            "version": manifest.versions()["demography-workbook"].encode(),
            **{name: file.read_bytes() for file, name in places.items()},
            **{
                f"notebooks/{file.name}": file.read_bytes()
                for file in [*course.lessons_of(chapters), *course.side_files(chapters)]
            },
        }
    )


def unpack(archive: bytes, folder: Path) -> None:
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)


def _zipped(files: dict[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()
