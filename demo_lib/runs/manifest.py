"""`manifest.json`: what a run was made from, and which files it wrote."""

import hashlib
import json
import os
import platform
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from demo_lib.errors import InputError
from demo_lib.study import Study

FORMAT = 1
NAME = "manifest.json"

_PACKAGES = (
    "demography-workbook",
    "numpy",
    "pandas",
    "xarray",
    "scipy",
    "statsmodels",
    "papermill",
)


def digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


@cache
def versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def input_files(study: Study) -> list[Path]:
    tables = [file for files in study.files.values() for file in files]
    others = (file for file in (study.map, study.annuity_file) if file and file.is_file())
    return list(dict.fromkeys([study.file, *tables, *others]))


def input_hashes(study: Study) -> dict[str, str]:
    """SHA-256 of the study file and all that it names, by path from the study's folder."""
    hashes = {}
    for file in input_files(study):
        same_drive = file.drive == study.file.drive
        name = Path(os.path.relpath(file, study.file.parent)) if same_drive else file
        hashes[name.as_posix()] = digest(file)
    return hashes


def describe(study: Study, inputs: dict[str, str], **more: Any) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "study": study.name,
        "area": study.area,
        "launch": study.launch,
        "horizon": study.horizon,
        "seed": study.settings.seed,
        "settings": study.settings.model_dump(mode="json"),
        "versions": versions(),
        "inputs": inputs,
    } | more


def read_manifest(out: Path) -> dict[str, Any]:
    """The manifest of the run in a folder; empty if it holds none of ours."""
    try:
        manifest = json.loads((out / NAME).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    if not (isinstance(manifest, dict) and isinstance(manifest.get("files"), dict)):
        return {}
    if isinstance(manifest.get("format"), int) and manifest["format"] > FORMAT:
        raise InputError(f"{out} was written by a newer demolib. Choose another `--out`.")
    return manifest
