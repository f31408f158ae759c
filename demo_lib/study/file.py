"""The study file: finding it, parsing it and naming everything that is wrong with it."""

import contextlib
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Any, Literal

import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from demo_lib.bundle import DATA, bundled_studies
from demo_lib.errors import InputError, listing, suggestion
from demo_lib.io import ReadOptions
from demo_lib.io.containers.encodings import decode
from demo_lib.io.kinds import KINDS
from demo_lib.study.settings import Settings

FORMAT = 1
# What can be overridden besides the settings.
OWN_PARAMETERS = ("area", "launch", "horizon")

_MOST_BYTES = 1_000_000


class Source(ReadOptions):
    """One file of a study, with the options that say how to read it."""

    file: str

    @property
    def options(self) -> dict[str, Any]:
        return self.model_dump(exclude={"file"}, exclude_defaults=True)


class StudyFile(BaseModel):
    """What a study file may hold."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    format: Literal[1]
    name: str
    area: str
    launch: int = Field(ge=1000, le=2500)
    horizon: int = Field(ge=1000, le=2700)
    simulated: bool = False
    census_dates: dict[int, date] = {}
    map: str | None = None
    tables: dict[str, list[Source]]
    settings: Settings = Settings.model_validate({})

    @field_validator("tables", mode="before")
    @classmethod
    def _as_lists(cls, tables: Any) -> Any:
        if not isinstance(tables, dict):
            return tables
        listed = {k: v if isinstance(v, list) else [v] for k, v in tables.items() if v is not None}
        return {
            kind: [{"file": entry} if isinstance(entry, str) else entry for entry in entries]
            for kind, entries in listed.items()
        }


class _Loader(yaml.SafeLoader):
    """Safe YAML that keeps codes such as 010 and NO as typed, and refuses a repeated key."""

    def construct_document(self, node: yaml.Node) -> Any:
        if _size(node, {}) > _MOST_BYTES:
            raise yaml.MarkedYAMLError(problem="its aliases repeat too many values")
        return super().construct_document(node)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen: set[str] = set()
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                continue
            if key.value in seen:
                problem = f"`{key.value}` appears twice; keep one, with a list for several files"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(key.value)
            if key.value in _TEXT_KEYS and isinstance(value, yaml.ScalarNode) and value.value:
                value.tag = "tag:yaml.org,2002:str"
        return super().construct_mapping(node, deep)


def _size(node: yaml.Node, known: dict[int, int]) -> int:
    """The number of values once every alias is written out."""
    if id(node) not in known and not isinstance(node, yaml.ScalarNode):
        is_mapping = isinstance(node, yaml.MappingNode)
        parts = [part for pair in node.value for part in pair] if is_mapping else node.value
        known[id(node)] = 1 + sum(_size(part, known) for part in parts)
    return known.get(id(node), 1)


_TEXT_KEYS = {"name", "area", "origin", "destination", "cause", "sheet", "file", "method"}


def locate(study: str | Path) -> Path:
    """The file behind a bundled name, a folder or a path. A bundled name comes first."""
    if isinstance(study, str) and study in bundled_studies():
        return DATA / study / "study.yml"
    path = Path(study).expanduser().resolve()
    if path.is_file():
        return path
    if not path.is_dir():
        raise InputError(
            f"There is no study file, folder or bundled study called '{study}'. "
            + suggestion(study, bundled_studies())
        )
    files = sorted([*path.glob("*.yml"), *path.glob("*.yaml")])
    files = [file for file in files if file.stem == "study"] or files
    if len(files) != 1:
        found = listing(file.name for file in files) or "no .yml file"
        raise InputError(f"The folder '{study}' holds {found}. Name the study file itself.")
    return files[0]


def read_fields(file: Path) -> dict[str, Any]:
    """The file's YAML, not yet validated."""
    if file.stat().st_size > _MOST_BYTES:
        raise InputError(f"{file.name} is too large for a study file. Name the YAML, not a table.")
    try:
        text = decode(file.read_bytes()).replace(":\xa0", ": ")
        fields = yaml.load(text, _Loader)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or error
        raise InputError(f"{file.name}{where}: this is not valid YAML: {problem}.") from None
    if not isinstance(fields, dict):
        raise InputError(f"{file.name} is not a study file. `demolib new DIR` writes one to copy.")
    if fields.get("format") == str(FORMAT):
        fields["format"] = FORMAT
    version = fields.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(f"{file.name} has format {version}, which needs a newer demolib.")
    return fields


def validate(fields: Mapping[str, Any], overrides: Mapping[str, Any], name: str) -> StudyFile:
    """Apply overrides of `area`, `launch`, `horizon` or any setting, and check the result."""
    top = {k: v for k, v in overrides.items() if k in OWN_PARAMETERS}
    merged = {**fields, **{key: value for key, value in top.items() if value is not None}}
    settings = merged.get("settings") or {}
    if isinstance(settings, dict):
        merged["settings"] = settings | {k: v for k, v in overrides.items() if k not in top}
    if merged.get("census_dates") is None:
        merged.pop("census_dates", None)
    faults = _faults_across_fields(merged)
    try:
        spec = StudyFile.model_validate(merged)
    except ValidationError as error:
        faults += [_explain(detail) for detail in error.errors()]
    if faults:
        raise InputError(*(f"{name}: {fault}" for fault in faults))
    return spec


def readable_sources(fields: Mapping[str, Any]) -> dict[str, list[Source]]:
    """The tables that can still be read in a faulty study, so that their faults show too."""
    tables = StudyFile._as_lists(fields.get("tables"))
    sources: dict[str, list[Source]] = {}
    for kind in KINDS if isinstance(tables, dict) else ():
        for entry in tables.get(kind, []):
            with contextlib.suppress(ValidationError):
                sources.setdefault(kind, []).append(Source.model_validate(entry))
    return sources


def _faults_across_fields(fields: Mapping[str, Any]) -> list[str]:
    tables = fields.get("tables")
    faults = [
        f"there is no kind of table called '{kind}'. {suggestion(kind, KINDS)}"
        for kind in (tables if isinstance(tables, dict) else ())
        if kind not in KINDS
    ]
    launch, horizon = str(fields.get("launch")), str(fields.get("horizon"))
    if launch.isdecimal() and horizon.isdecimal() and int(horizon) <= int(launch):
        faults.append(f"horizon {horizon} is not after launch {launch}. Choose a later horizon.")
    return faults


def _explain(detail: Any) -> str:
    place = [str(part) for part in detail["loc"] if not isinstance(part, int)] or ["study"]
    name = place[-1]
    if detail["type"] == "missing":
        return f"`{'.'.join(place)}` is missing. Add it; `demolib new DIR` writes an example."
    if detail["type"] != "extra_forbidden":
        reason = detail["msg"].removeprefix("Value error, ").rstrip(".")
        if detail["type"].startswith("date_"):
            reason = "Write it as year-month-day, such as 2020-04-01 for 1 April 2020"
        return f"`{'.'.join(place)}` cannot be {detail['input']!r:.80}. {reason}."
    if len(place) > 1 and place[0] == "settings":
        names = [*Settings.model_fields, *OWN_PARAMETERS]
        return f"there is no setting called '{name}'. {suggestion(name, names)}"
    if len(place) == 1 and name in Settings.model_fields:
        return f"'{name}' is a setting. Move it under `settings:`."
    known = StudyFile.model_fields if len(place) == 1 else Source.model_fields
    return f"there is no field called '{'.'.join(place)}'. {suggestion(name, known)}"


def language_of(study: str | Path | None, overrides: Mapping[str, Any]) -> str:
    """The language that a study asks for, however faulty it is otherwise."""
    try:
        settings = read_fields(locate(study)).get("settings") if study else None
    except InputError:
        settings = None
    asked = {**(settings if isinstance(settings, dict) else {}), **overrides}.get("language")
    return "es" if str(asked).lower() == "es" else "en"
