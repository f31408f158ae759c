"""Many runs of one study: which there are, which are already done, and gathering the rest."""

import hashlib
import json
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

from demo_lib import display
from demo_lib.errors import InputError, explained
from demo_lib.runs import course, manifest
from demo_lib.runs.folders import in_the_way, intact_files, publish
from demo_lib.runs.jobs import Job, Outcome, unpack
from demo_lib.runs.workers import locally, on_cluster
from demo_lib.study import Study

_PACKAGE = Path(__file__).resolve().parents[1]


@dataclass(frozen=True)
class Batch:
    """`varied` names what differs between the jobs; `inputs` are the hashes of the files."""

    study: Study
    chapters: dict[str, Path]
    jobs: list[Job]
    varied: list[str]
    out: Path
    inputs: dict[str, str]


def list_jobs(
    study: Study,
    areas: Sequence[str],
    grid: Mapping[str, Sequence[Any]],
    overrides: Mapping[str, Any],
    required: bool,
    lessons: bool = True,
) -> tuple[list[Job], list[str]]:
    """A job for each combination, and the names that vary. `all` is the areas one level in."""
    if list(areas) == ["all"] or not (areas or grid):
        reported = {
            code
            for kind in ("census", "population")
            if study.has(kind)
            for code in study.areas_in(kind)
        }
        areas = [
            code
            for code in study.areas.children(study.area)
            if code in reported or study.areas.children(code)
        ]
        if not areas:
            raise InputError(
                f"No area lies inside '{study.area}'. Name some with `--areas`, or give `--vary`."
            )
    axes = ({"area": areas} if areas else {}) | dict(grid)
    jobs: list[Job] = []
    faults: list[str] = []
    for values in product(*(dict.fromkeys(values) for values in axes.values())):
        own = dict(zip(axes, values, strict=True))
        try:
            study.replace(**own)
        except InputError as error:
            faults += error.faults
        words = (str(value) if name == "area" else f"{name}-{value}" for name, value in own.items())
        jobs.append(
            Job(display.file_name("_".join(words)), {**overrides, **own}, required, lessons)
        )
    if faults:
        raise InputError(*dict.fromkeys(faults))
    return jobs, list(axes)


def run_batch(
    batch: Batch, workers: int, scheduler: str | None, report: Callable[[Job, str, str], None]
) -> dict[str, Outcome]:
    """Do the jobs that are unfinished or out of date. Returns the outcomes of those that failed.

    `report` hears each job, whether it was `unchanged`, `done` or `failed`, and why it failed.
    """
    common = [batch.inputs, _code(batch.chapters)]
    prints = {
        job.name: _hash([common, sorted(job.overrides.items()), job.lessons]) for job in batch.jobs
    }
    pending = []
    for job in batch.jobs:
        if _is_done(batch.out / job.name, prints[job.name]):
            report(job, "unchanged", "")
        else:
            pending.append(job)
    if not pending:
        return {}
    failed = {}
    finished = (
        on_cluster(pending, batch.study, batch.chapters, scheduler)
        if scheduler
        else locally(pending, batch.study, batch.chapters, workers)
    )
    with closing(finished):
        for job, outcome in finished:
            if not outcome.error:
                study = batch.study.replace(**job.overrides)
                described = manifest.describe(
                    study, batch.inputs, fingerprint=prints[job.name], **outcome.summary
                )
                outcome = _store(outcome, batch.out / job.name, described)
            if outcome.error:
                failed[job.name] = outcome
            report(job, "failed" if outcome.error else "done", outcome.error or outcome.remark)
    return failed


def _store(outcome: Outcome, out: Path, described: dict[str, Any]) -> Outcome:
    try:
        with tempfile.TemporaryDirectory(prefix="demolib-") as stage:
            unpack(outcome.archive, Path(stage))
            kept = publish(Path(stage), out, described)
    except OSError as error:
        return Outcome(error=f"Its folder could not be written: {explained(error)}")
    return replace(outcome, remark=" ".join(map(in_the_way, kept)))


def _is_done(out: Path, fingerprint: str) -> bool:
    found = manifest.read_manifest(out)
    return found.get("fingerprint") == fingerprint and intact_files(out, found) == set(
        found["files"]
    )


def _code(chapters: dict[str, Path]) -> list[Any]:
    """The notebooks and the library are inputs too."""
    sources = sorted(
        file for suffix in ("py", "yml", "json", "csv") for file in _PACKAGE.rglob(f"*.{suffix}")
    )
    return [
        manifest.versions(),
        [
            manifest.digest(file)
            for file in [*course.lessons_of(chapters), *course.side_files(chapters), *sources]
        ],
    ]


def _hash(content: Any) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
