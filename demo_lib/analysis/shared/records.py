"""What a chapter leaves in a run's folder: its record, its indicators and its CSV files."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from demo_lib.errors import InputError
from demo_lib.io.writing import write_csv
from demo_lib.language import Translator

FORMAT = 1
CHAPTERS = (
    *("foundations", "evaluation", "mortality", "causes", "fertility", "migration"),
    *("reconciliation", "base_population", "projection", "stable_populations", "forecast"),
    *("mortality_models", "multiregional", "regions", "municipalities", "small_areas", "outlook"),
    *("estimates", "annuities"),
)
INDICATOR_COLUMNS = ["area", "year", "sex", "indicator", "value"]


@dataclass
class Record:
    """One chapter's results in words, stored as `chapters/<chapter>.json`.

    `findings` hold each sentence as `text` and as `markdown`, in the run's language. `skipped`
    lists, for each optional section left out, the tables that would enable it. `tables` and
    `figures` map file names to titles, and `text_columns` says which columns of a table are text
    even where they look like numbers. `lesson_only` names those that a lesson made to teach with,
    which are no results of the study. Nothing from an example section is recorded.
    """

    chapter: str
    study: str = ""
    area: str = ""
    place: str = ""
    launch: int = 0
    horizon: int = 0
    language: str = "en"
    simulated: bool = False
    findings: list[dict[str, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    skipped: list[list[str]] = field(default_factory=list)
    indicators: list[dict[str, Any]] = field(default_factory=list)
    tables: dict[str, str] = field(default_factory=dict)
    text_columns: dict[str, list[str]] = field(default_factory=dict)
    figures: dict[str, str] = field(default_factory=dict)
    lesson_only: list[str] = field(default_factory=list)
    format: int = FORMAT

    def describe(self, words: Translator) -> str:
        """The study in one line."""
        template = words.label("{study}: area {area}, launch {launch}, horizon {horizon}.")
        return template.format(**vars(self))

    def move_last(self, some: "Record") -> None:
        """Put those of the findings and indicators that `some` has after all the others."""
        keys = set(map(indicator_key, some.indicators))
        self.findings.sort(key=lambda finding: finding in some.findings)
        self.indicators.sort(key=lambda row: indicator_key(row) in keys)

    def write(self, out: Path) -> None:
        (out / "chapters").mkdir(parents=True, exist_ok=True)
        content = json.dumps(asdict(self), ensure_ascii=False, indent=1)
        (out / "chapters" / f"{self.chapter}.json").write_text(content + "\n", encoding="utf-8")


def read_records(out: Path) -> dict[str, Record]:
    """The records in a run's folder, by chapter, in the order of the course."""
    known = {entry.name for entry in fields(Record)}
    records = {}
    for file in sorted((out / "chapters").glob("*.json")):
        content = json.loads(file.read_text(encoding="utf-8"))
        if content.get("format", FORMAT) > FORMAT:
            raise InputError(f"{file} has format {content['format']}, which needs a newer demolib.")
        records[file.stem] = Record(**{key: content[key] for key in known & set(content)})
    return {name: records[name] for name in CHAPTERS if name in records} | records


def chapter_title(name: str) -> str:
    return name.replace("_", " ").capitalize()


def indicator_key(row: dict[str, Any]) -> tuple[Any, ...]:
    return tuple(row[column] for column in INDICATOR_COLUMNS[:-1])


def indicator_table(records: Iterable[Record]) -> pd.DataFrame:
    """The rows of `indicators.csv`. Of two chapters that give the same one, the earlier wins."""
    rows = [row for record in records for row in record.indicators]
    return pd.DataFrame(rows, columns=INDICATOR_COLUMNS).drop_duplicates(INDICATOR_COLUMNS[:-1])


def write_indicators(out: Path) -> Path:
    """Gather all chapters' indicators in `tables/indicators.csv`."""
    return write_csv(indicator_table(read_records(out).values()), out / "tables" / "indicators.csv")
