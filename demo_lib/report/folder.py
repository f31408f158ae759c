"""A run's folder, as the report and the spreadsheet read it."""

from functools import cached_property
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from demo_lib.analysis.shared.records import Record, read_records
from demo_lib.io.writing import unguarded
from demo_lib.language import Translator
from demo_lib.study import Study

# Columns that hold a user's own codes and names, which are text and are never translated.
NAMES = ("area", "name", "origin", "destination", "parent", "region", "grouping")


class Folder:
    """The records and tables in `path`. The `study`, if at hand, adds its map and its sources."""

    def __init__(self, path: Path, study: Study | None = None) -> None:
        self.path, self.study = path, study
        self.records = read_records(path)
        self.first = next(iter(self.records.values()), Record(""))
        self.simulated = any(record.simulated for record in self.records.values())
        self.words = Translator(self.first.language, "report")
        self._tables: dict[str, pd.DataFrame] = {}

    @classmethod
    def of(cls, out: "Path | Folder") -> "Folder":
        return out if isinstance(out, Folder) else cls(Path(out))

    def has(self, name: str) -> bool:
        return (self.path / "tables" / f"{name}.csv").is_file()

    def table(self, name: str) -> pd.DataFrame:
        """A table as it was entered, read once. Callers must not change it."""
        if name not in self._tables:
            texts = [c for r in self.records.values() for c in r.text_columns.get(name, ())]
            self._tables[name] = _read(self.path / "tables" / f"{name}.csv", [*NAMES, *texts])
        return self._tables[name]

    def own(self, name: str) -> pd.DataFrame:
        """The rows of the study's own area."""
        table = self.table(name)
        return table[table["area"] == self.first.area]

    @cached_property
    def source(self) -> str:
        """The study in one line, to stand with its tables."""
        line = self.first.describe(self.words) if self.records else ""
        return f"{line} {self.words.label('Simulated data')}." if self.simulated else line


def _read(file: Path, texts: list[str]) -> pd.DataFrame:
    types = dict.fromkeys(texts, pa.string())
    options = pyarrow.csv.ConvertOptions(
        column_types=types, null_values=[""], strings_can_be_null=True
    )
    lines = pyarrow.csv.ParseOptions(newlines_in_values=True)
    table = pyarrow.csv.read_csv(file, parse_options=lines, convert_options=options).to_pandas()
    for name in table.select_dtypes(exclude=["number", "bool"]):
        found = table[name].dropna().unique()
        if guarded := {text: unguarded(text) for text in found if str(text).startswith("'")}:
            table[name] = table[name].replace(guarded)
    return table
