"""Where a chapter's results are entered as they are made, and from where they are written."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import display
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.records import INDICATOR_COLUMNS, Record, indicator_key
from demo_lib.analysis.shared.tidy import Digits, Result, as_table, require_sound, tidy
from demo_lib.io.writing import write_csv
from demo_lib.language import Translator
from demo_lib.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawing: TypeAlias = "Figure | Callable[[], Figure]"
# A part enters some of a chapter's results, and returns what a lesson may want to comment on.
Part: TypeAlias = Callable[[Study, "Ledger"], Any]
# A chapter's parts in order, each with what it needs beyond the chapter's own `NEEDS`.
Parts: TypeAlias = Mapping[Part, Sequence[Need]]


def place_names(study: Study) -> set[str]:
    return {study.name, study.place, *map(study.areas.name, study.areas.codes)}


def new_record(study: Study, chapter: str) -> tuple[Record, Translator]:
    """An empty record of a chapter on a study, and the translator of its words."""
    record = Record(chapter, study.name, study.area, study.place, study.launch, study.horizon)
    record.language, record.simulated = study.settings.language, study.simulated
    return record, Translator(record.language, chapter, place_names(study))


class Ledger:
    """One chapter's tables, figures, findings and indicators. A lesson's `Chapter` shows them too.

    `frames` and `drawings` hold what has been entered and not yet written, by file name. In titles
    and findings, `values` fill the fields, and `{place}` is supplied.
    """

    def __init__(self, study: Study, record: Record, words: Translator) -> None:
        self._study, self._words = study, words
        self.record = record
        self.frames: dict[str, pd.DataFrame] = {}
        self.drawings: dict[str, Callable[[], Figure]] = {}

    def finding(self, template: str, /, **values: Any) -> None:
        """A headline result. Words among `values` are translated if a catalogue has them."""
        found = {
            "text": self._fill(template, values),
            "markdown": self._fill(template, values, display.text),
        }
        if found not in self.record.findings:
            self.record.findings.append(found)

    def table(
        self,
        name: str,
        data: Result,
        title: str,
        /,
        digits: Digits = None,
        rows: Any = None,
        **values: Any,
    ) -> None:
        """A table for `tables/<name>.csv`, whole and unrounded. A lesson shows it rounded.

        `digits` is a number of decimals, or a dict by column or row. `rows` is how many to show,
        a slice, or a list of labels.
        """
        self._enter(name, data, self._fill(title, values), blanks=True)

    def save(self, name: str, data: Result, title: str = "") -> None:
        """A tidy table that a lesson does not show. A missing number is refused."""
        title = self._fill(title, {}) if title else display.heading(name, self._words.label)
        self._enter(name, data, title, blanks=False)

    def indicators(self, year: int | None = None, **values: Any) -> None:
        """Rows for `indicators.csv`: numbers, or arrays on some of area, year and sex.

        `year` dates those that have none; it defaults to the launch.
        """
        for name, value in values.items():
            array = xr.DataArray(value).rename("value")
            if extra := set(array.dims) - {"area", "year", "sex"}:
                raise ValueError(f"The indicator '{name}' varies by {extra}. Save it as a table.")
            frame = tidy(array.to_dataset(), self._study.area).assign(indicator=name)
            defaults = {"year": year or self._study.launch, "sex": "total"}
            frame = frame.assign(**{k: v for k, v in defaults.items() if k not in frame})
            frame = frame[INDICATOR_COLUMNS].astype({"year": int, "value": float})
            require_sound(name, frame, blanks=False)
            both = [*self.record.indicators, *frame.to_dict("records")]
            self.record.indicators = list({indicator_key(row): row for row in both}.values())

    def figure(self, name: str, figure: Drawing, title: str, /, **values: Any) -> None:
        """A figure for `figures/<name>.png`, or a function that draws it when it is wanted."""
        title = self.record.figures[display.file_name(name)] = self._fill(title, values)
        self.drawings[display.file_name(name)] = lambda: self._finished(figure, title)

    def named(self, data: Any) -> Any:
        """An array, a Series or a DataFrame with areas' names in place of their codes."""
        if isinstance(data, pd.Series | pd.DataFrame):
            return data.set_axis(pd.Index(self._names(data.index), name=data.index.name))
        dims = [dim for dim in ("area", "origin", "destination") if dim in data.dims]
        return data.assign_coords({dim: self._names(data[dim].values) for dim in dims})

    def write(self, out: Path) -> None:
        """Write what has been entered since the last call, and the record, to a run's folder."""
        from demo_lib.plots.render import png

        while self.frames:
            name, frame = self.frames.popitem()
            write_csv(frame, out / "tables" / f"{name}.csv")
        while self.drawings:
            name, draw = self.drawings.popitem()
            write_figure(out, name, png(draw()))
        self.record.write(out)

    def _enter(self, name: str, data: Result, title: str, *, blanks: bool) -> None:
        frame, stem = tidy(as_table(data), self._study.area), display.file_name(name)
        require_sound(name, frame, blanks=blanks)
        self.frames[stem], self.record.tables[stem] = frame, title
        self.record.text_columns[stem] = list(frame.select_dtypes(exclude=["number", "bool"]))

    def _finished(self, drawing: Drawing, title: str) -> "Figure":
        from demo_lib.plots import render

        figure = drawing() if callable(drawing) else drawing
        render.translate(figure, self._words.label)
        render.entitle(figure, title, self._label)
        return figure

    def _names(self, codes: Any) -> list[str]:
        names = pd.Series([self._study.areas.name(str(code)) for code in codes])
        with_code = names + " (" + pd.Series(list(map(str, codes))) + ")"
        distinct = names.where(~names.duplicated(keep=False), with_code).tolist()
        self._words.names = {*self._words.names, *distinct}
        return distinct

    @property
    def _label(self) -> str:
        """What must be said of the data wherever they show."""
        return self._words.label("Simulated data") if self._study.simulated else ""

    def _fill(self, template: str, values: dict[str, Any], escape: Callable[..., str] = str) -> str:
        filled = {"place": escape(self._study.place)}
        for key, value in values.items():
            if isinstance(value, xr.DataArray | np.ndarray | np.generic) and value.size == 1:
                value = value.item()
            if isinstance(value, str):
                value = escape(self._words.label(display.plain(value)))
            filled[key] = value
        return display.without_negative_zero(self._words.say(template, **filled))


def write_figure(out: Path, name: str, png: bytes) -> None:
    (out / "figures").mkdir(parents=True, exist_ok=True)
    (out / "figures" / f"{name}.png").write_bytes(png)
