"""A study's files, each read once and only when it is first needed."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from demo_lib.errors import InputError, warn
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.places import STATES, inegi_parent, is_inegi
from demo_lib.io.reading import Reading, read_as_written, with_repairs
from demo_lib.io.tidy.repairs import WHOLE
from demo_lib.study.areas import Areas
from demo_lib.study.file import Source
from demo_lib.study.layers import (
    Layer,
    sort_into_layers,
    split_undetailed,
    warn_of_one_sex,
    yearly,
)
from demo_lib.study.memory import Memory
from demo_lib.study.selection import Parts, date_events

_BY_PERIOD = ("international", "internal", "flows", "birthplace")


class Shelf:
    """The tables of one study file. A table without `area` describes the file's own `area`."""

    def __init__(self, folder: Path, sources: Mapping[str, Sequence[Source]], area: str) -> None:
        self.folder = folder
        self.sources = sources
        self._area = area
        self.memory = Memory()

    def path(self, file: str) -> Path:
        """Where a file named in the study is. Either kind of slash parts folders."""
        return self.folder / Path(file.replace("\\", "/")).expanduser()

    def readings(self, kind: str) -> list[Reading]:
        """What was understood from each file of a kind, in the study's order."""
        return self.memory.recall(("readings", kind), lambda: self._read(kind))

    def layers(self, kind: str) -> list[Layer]:
        return self.memory.recall(("layers", kind), lambda: self._sort(kind))

    def faults(self) -> list[str]:
        """Read every file, and list what is wrong with any of them."""
        faults: list[str] = []
        for kind in self.sources:
            try:
                self.layers(kind)
            except InputError as error:
                faults += error.faults
        return faults

    @cached_property
    def areas(self) -> Areas:
        """The areas of the `areas` table and of the tables that count people."""
        kinds = [kind for kind in ("census", "population") if kind in self.sources]
        names = {k: v for kind in kinds for r in self.readings(kind) for k, v in r.names.items()}
        return Areas(self.reported(kinds or list(self.sources)), self._frames("areas"), names)

    @cached_property
    def parts(self) -> Parts:
        carved_out = frozenset(code for frame in self._frames("splits") for code in frame["area"])
        return Parts(self.areas, carved_out)

    def reported(self, kinds: Sequence[str]) -> set[str]:
        """The areas that have rows in tables of these kinds."""
        frames = [frame for kind in kinds for frame in self._frames(kind)]
        columns = [frame[c] for frame in frames for c in ("area", "destination") if c in frame]
        return {code for column in columns for code in column.unique()}

    def _names(self, kind: str) -> list[str]:
        return [self.path(source.file).name for source in self.sources.get(kind, ())]

    def _read(self, kind: str) -> list[Reading]:
        written: list[Reading] = []
        faults: list[str] = []
        for source in self.sources.get(kind, ()):
            try:
                options = {"inegi_codes": is_inegi(self._area)} | source.options
                written.append(read_as_written(self.path(source.file), kind, **options))
            except InputError as error:
                faults += error.faults
        if kind != "symptoms":
            faults += [reading.gaps for reading in written if reading.gaps]
        if faults:
            raise InputError(*faults)
        named = zip(written, self._names(kind), strict=True)
        readings = [with_repairs(reading, kind, name, written) for reading, name in named]
        for doubt in (doubt for reading in readings for doubt in reading.warnings):
            warn(doubt)
        return readings

    def _sort(self, kind: str) -> list[Layer]:
        frames = [
            (name, part)
            for name, reading in zip(self._names(kind), self.readings(kind), strict=True)
            for part in split_undetailed(self._complete(kind, _with_sums(reading, kind), name))
        ]
        layers = sort_into_layers(kind, frames)
        for layer in layers if kind in WHOLE else ():
            warn_of_one_sex(layer, KINDS[kind].values[0])
        return layers

    def _frames(self, kind: str) -> list[pd.DataFrame]:
        return [layer.frame for layer in self.layers(kind)]

    def _complete(self, kind: str, frame: pd.DataFrame, file: str) -> pd.DataFrame:
        if "area" in KINDS[kind].keys and "area" not in frame:
            frame = frame.assign(area=pd.Series(self._area, index=frame.index, dtype="str"))
        if "year_start" in frame and kind not in _BY_PERIOD:
            if (frame["year_end"] - frame["year_start"] > 1).any():
                warn(f"{file} is by period. Every year of a period is given the period's average.")
            frame = yearly(frame, [name for name in KINDS[kind].values if name != "rate"])
        if "year_occurred" in frame:
            frame = date_events(frame, [name for name in KINDS[kind].values if name in frame])
        return frame


def _with_sums(reading: Reading, kind: str) -> pd.DataFrame:
    """Records counted by municipality, with rows for their states and, given all, the nation.

    A municipality without a death has no row, and its state would otherwise seem to lack a part.
    """
    table = reading.table
    if not (reading.counted and "area" in table):
        return table
    keys, level, levels = [key for key in KINDS[kind].keys if key in table], table, [table]
    for length in (9, 5, 2):
        parents = {
            a: up for a in level["area"].unique() if len(a) == length and (up := inegi_parent(a))
        }
        if length == 2 and len(parents) < len(STATES):
            break
        sums = level[level["area"].isin(list(parents))].assign(
            area=lambda rows, up=parents: rows["area"].map(up).astype("str")
        )
        levels.append(sums.groupby(keys, dropna=False, as_index=False).sum())
        level = pd.concat(levels, ignore_index=True)
    return level.groupby(keys, dropna=False, as_index=False).sum()
