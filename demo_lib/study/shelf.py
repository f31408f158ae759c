"""A study's files, each read once and only when it is first needed."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from demo_lib.errors import InputError, warn
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.places import is_inegi
from demo_lib.io.reading import Reading, read_source
from demo_lib.study.areas import Areas
from demo_lib.study.file import Source
from demo_lib.study.layers import (
    Layer,
    adjoining_periods,
    open_oldest,
    sort_into_layers,
    split_undetailed,
    warn_of_one_sex,
    yearly,
)
from demo_lib.study.selection import Parts, date_events

_BY_PERIOD = ("international", "internal", "flows", "birthplace")
# Kinds that cover both sexes and every age.
_WHOLE = ("census", "population", "deaths", "control", "official")


class Shelf:
    """The tables of one study file. A table without `area` describes the file's own `area`."""

    def __init__(self, folder: Path, sources: Mapping[str, Sequence[Source]], area: str) -> None:
        self.folder = folder
        self.sources = sources
        self._area = area
        self._readings: dict[str, list[Reading]] = {}
        self._layers: dict[str, list[Layer]] = {}

    def path(self, file: str) -> Path:
        """Where a file named in the study is. Either kind of slash parts folders."""
        return self.folder / Path(file.replace("\\", "/")).expanduser()

    def readings(self, kind: str) -> list[Reading]:
        """What was understood from each file of a kind, in the study's order."""
        if kind not in self._readings:
            readings: list[Reading] = []
            faults: list[str] = []
            for source in self.sources.get(kind, ()):
                try:
                    options = {"inegi_codes": is_inegi(self._area)} | source.options
                    readings.append(read_source(self.path(source.file), kind, **options))
                except InputError as error:
                    faults += error.faults
            if kind != "symptoms":
                faults += [reading.gaps for reading in readings if reading.gaps]
            if faults:
                raise InputError(*faults)
            for doubt in (doubt for reading in readings for doubt in reading.warnings):
                warn(doubt)
            self._readings[kind] = readings
        return self._readings[kind]

    def layers(self, kind: str) -> list[Layer]:
        if kind not in self._layers:
            names = [Path(source.file).name for source in self.sources.get(kind, ())]
            frames = [
                (name, part)
                for name, reading in zip(names, self.readings(kind), strict=True)
                for part in split_undetailed(self._complete(kind, reading.table, name))
            ]
            layers = sort_into_layers(kind, frames)
            if kind in _WHOLE:
                layers = [open_oldest(layer) for layer in layers]
                for layer in layers:
                    warn_of_one_sex(layer, KINDS[kind].values[0])
            self._layers[kind] = layers
        return self._layers[kind]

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
        return Areas(self.reported(kinds or list(self.sources)), self._frames("areas"))

    @cached_property
    def parts(self) -> Parts:
        carved_out = frozenset(code for frame in self._frames("splits") for code in frame["area"])
        return Parts(self.areas, carved_out)

    def reported(self, kinds: Sequence[str]) -> set[str]:
        """The areas that have rows in tables of these kinds."""
        frames = [frame for kind in kinds for frame in self._frames(kind)]
        columns = [frame[c] for frame in frames for c in ("area", "destination") if c in frame]
        return {code for column in columns for code in column.unique()}

    def _frames(self, kind: str) -> list[pd.DataFrame]:
        return [layer.frame for layer in self.layers(kind)]

    def _complete(self, kind: str, frame: pd.DataFrame, file: str) -> pd.DataFrame:
        if "area" in KINDS[kind].keys and "area" not in frame:
            frame = frame.assign(area=pd.Series(self._area, index=frame.index, dtype="str"))
        if "year_start" in frame and kind not in ("flows", "birthplace"):
            frame = adjoining_periods(frame, file)
        if "year_start" in frame and kind not in _BY_PERIOD:
            if (frame["year_end"] - frame["year_start"] > 1).any():
                warn(f"{file} is by period. Every year of a period is given the period's average.")
            frame = yearly(frame, [name for name in KINDS[kind].values if name != "rate"])
        if "year_occurred" in frame:
            frame = date_events(frame, [name for name in KINDS[kind].values if name in frame])
        return frame
