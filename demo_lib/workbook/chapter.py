"""The object through which a notebook speaks, shows its results and writes them."""

import base64
import contextlib
import importlib
import importlib.util
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import display
from demo_lib.analysis.records import INDICATOR_COLUMNS, Record, write_indicators
from demo_lib.analysis.shared.needs import Need, missing
from demo_lib.errors import DataWarning, InputError
from demo_lib.io.writing import write_csv
from demo_lib.language import Translator
from demo_lib.study import Study, load_study
from demo_lib.workbook import chapter_tables as tables
from demo_lib.workbook.chapter_log import AMBER, Log
from demo_lib.workbook.chapter_parameters import study_from
from demo_lib.workbook.chapter_tables import Digits, Result
from demo_lib.workbook.exercises import judge
from demo_lib.workbook.sliders import Sliders

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_BLUE, _GREEN, _GREY = "#0072B2", "#009E73", "#8A8A8A"


def open_chapter(
    name: str,
    study: str | Path | Study,
    area: str | None = None,
    launch: int | None = None,
    horizon: int | None = None,
    settings: dict[str, Any] | None = None,
    out: str | Path | None = None,
) -> "Chapter":
    """Open a chapter on a study. Tables and figures go to the folder `out`; None writes nothing."""
    history = getattr(display.shell(), "user_ns", {}).get("_ih", ())
    with warnings.catch_warnings(record=True) as early:
        warnings.simplefilter("always", DataWarning)
        opened = study_from(study, area, launch, horizon, settings, history)
        _require_needs(name, opened)
        language, place = opened.settings.language, opened.place
        names = {opened.name, place, *map(opened.areas.name, opened.areas.codes)}
    record = Record(name, opened.name, opened.area, place, opened.launch, opened.horizon)
    record.language, record.simulated = language, opened.simulated
    folder = None if out in (None, "") else Path(str(out)).expanduser().resolve()
    log = Log(record, folder, Translator(language, name, names))
    log.listen()
    log.save()
    chapter = Chapter(opened, log)
    chapter._introduce()
    for caught in early:
        warnings.showwarning(caught.message, caught.category, caught.filename, caught.lineno)
    return chapter


class Chapter:
    """A chapter open on a study, or one of its sections running on an example."""

    def __init__(self, study: Study, log: Log, *, example: bool = False) -> None:
        self._study = study
        self._log = log
        self._words = log.translator
        self._examples: dict[str, Study] = {}
        self.is_example = example

    def __repr__(self) -> str:
        return f"Chapter({self._log.record.chapter!r}, {self._study!r})"

    @property
    def study(self) -> Study:
        self._log.enter(self.is_example)
        return self._study

    @property
    def place(self) -> str:
        """The area's name, escaped for Markdown."""
        return display.text(self._study.place)

    def section(self, *needs: Need, example: str = "simulated") -> "Chapter":
        """An optional section: this chapter if its study meets `needs`, else an example.

        The example runs on another bundled study. It is labelled wherever it shows, and adds
        nothing to the run's tables, figures or findings.
        """
        remedies = missing(self.study, needs)
        if not remedies:
            return self
        section = self.example(example)
        notice = self._words.label(
            "This section needs {tables}. What follows uses other data and is not about {place}."
        ).format(tables="; ".join(map(self._words.message, remedies)), place=self._study.place)
        section._note("example", f"{section._label}.", notice, _GREY)
        if not self.is_example and remedies not in self._log.record.skipped:
            self._log.record.skipped.append(remedies)
            self._log.save()
        self._log.end_cell()
        return section

    def example(self, name: str) -> "Chapter":
        """A section on a bundled study, whatever the chapter's own: labelled, and not written."""
        if name not in self._examples:
            self._examples[name] = load_study(name, language=self._words.language)
        other = self._examples[name]
        self._log.enter(True)
        names = {other.name, other.place, *map(other.areas.name, other.areas.codes)}
        self._words.names = {*self._words.names, *names}
        return Chapter(other, self._log, example=True)

    def say(self, markdown: str) -> None:
        """Prose with computed numbers. Escape users' text with `display.text`."""
        label = f"*({self._words.label('Example')})* " if self.is_example else ""
        self._show("prose", {"text/markdown": label + display.without_negative_zero(markdown)})

    def finding(self, template: str, /, **values: Any) -> None:
        """A headline result: translated, filled, shown, and kept for the report's summary.

        `{place}` is supplied. Words among `values` are translated if a catalogue has them.
        """
        markdown = self._fill(template, values, display.text)
        label = f"*({display.text(self._label)})* " if self.is_example else ""
        self._show("finding", {"text/markdown": f"> {label}**{markdown}**"})
        found = {"text": self._fill(template, values), "markdown": markdown}
        if not self.is_example and found not in self._log.record.findings:
            self._log.record.findings.append(found)
            self._log.save()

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
        """Show a rounded table and write all of it, unrounded, to `tables/<name>.csv`.

        `digits` is a number of decimals, or a dict by column or row. `rows` is how many to show,
        a slice, or a list of labels. `values` fill the fields of `title`.
        """
        table, title = tables.as_table(data), self._fill(title, values)
        self._write(name, table, title, blanks=True)
        grid = tables.grid(table, digits, rows, self._words.label, self._study.areas.name)
        caption = f"{title} [{self._label}]" if self._label else title
        if grid.hidden:
            caption += " " + self._words.label("({n} more rows not shown)").format(n=grid.hidden)
        bundle = {
            "text/html": display.table_html(caption, grid.header, grid.body, grid.left),
            "text/plain": display.table_text(caption, [*grid.header, *grid.body], grid.left),
        }
        self._show("table", bundle)

    def save(self, name: str, data: Result, title: str = "") -> None:
        """Write a tidy table without showing it. A missing number is refused."""
        title = self._fill(title, {}) if title else tables.heading(name, self._words.label)
        self._write(name, tables.as_table(data), title, blanks=False)

    def indicators(self, year: int | None = None, **values: Any) -> None:
        """Add rows to `indicators.csv`: numbers, or arrays on some of area, year and sex.

        `year` dates those that have none; it defaults to the launch.
        """
        self._log.enter(self.is_example)
        for name, value in values.items():
            array = xr.DataArray(value).rename("value")
            if extra := set(array.dims) - {"area", "year", "sex"}:
                raise ValueError(f"The indicator '{name}' varies by {extra}. Save it as a table.")
            frame = tables.tidy(array.to_dataset(), self._study.area).assign(indicator=name)
            defaults = {"year": year or self._study.launch, "sex": "total"}
            frame = frame.assign(**{k: v for k, v in defaults.items() if k not in frame})
            frame = frame[INDICATOR_COLUMNS].astype({"year": int, "value": float})
            tables.require_sound(name, frame, blanks=False)
            if not self.is_example:
                both = [*self._log.record.indicators, *frame.to_dict("records")]
                latest = {tuple(row[key] for key in INDICATOR_COLUMNS[:-1]): row for row in both}
                self._log.record.indicators = list(latest.values())
        self._log.save()
        if self._log.out and not self.is_example:
            # Another chapter may be writing its record now; a run gathers them again at its end.
            with contextlib.suppress(OSError, ValueError):
                write_indicators(self._log.out)

    def figure(self, name: str, figure: "Figure", title: str, /, **values: Any) -> None:
        """Translate and title a figure, show it and write `figures/<name>.png`."""
        title = self._fill(title, values)
        self._show_figure(name, self._png(figure, title), title, {})

    def slider(
        self, draw: Callable[..., "Figure"], name: str, title: str, /, **controls: Any
    ) -> None:
        """Sliders over `draw`, and a still figure wherever no kernel is running.

        Each control is an argument of `draw` and a field of `title`: (low, high, start), with a
        step as an optional fourth, or a list of choices that starts at its first.
        """
        self._log.enter(self.is_example)
        sliders = Sliders(lambda **at: self._png(draw(**at), self._fill(title, at)), controls)
        self._log.sliders.append(sliders)
        still = sliders.draw(**sliders.start)
        widget = sliders.widget(still, lambda word: tables.heading(word, self._words.label))
        view = {k: v for k, v in widget._repr_mimebundle_().items() if k != "text/plain"}
        self._show_figure(name, still, self._fill(title, sliders.start), view)

    def check(
        self, answer: Any, expected: Any, *, rel: float = 0.005, within: float = 0, hint: str = ""
    ) -> None:
        """Tell a student whether `answer` is right, to a relative or an absolute tolerance."""
        right, remark = (None, "") if answer is None else judge(answer, expected, rel, within)
        self._log.checks.append(right)
        label, colour, words = {
            None: ("Not answered yet.", _GREY, "Replace `None` and run both cells again."),
            True: ("Correct.", _GREEN, ""),
            False: ("Not yet.", AMBER, remark),
        }[right]
        words = f"{self._words.message(words)} {hint * (right is False)}".strip()
        self._note("check", self._words.label(label), words, colour)

    def named(self, data: Any) -> Any:
        """An array, a Series or a DataFrame with areas' names in place of their codes."""
        if isinstance(data, pd.Series | pd.DataFrame):
            return data.set_axis(pd.Index(self._names(data.index), name=data.index.name))
        dims = [dim for dim in ("area", "origin", "destination") if dim in data.dims]
        return data.assign_coords({dim: self._names(data[dim].values) for dim in dims})

    def _names(self, codes: Any) -> list[str]:
        names = pd.Series([self._study.areas.name(str(code)) for code in codes])
        with_code = names + " (" + pd.Series(list(map(str, codes))) + ")"
        distinct = names.where(~names.duplicated(keep=False), with_code).tolist()
        self._words.names = {*self._words.names, *distinct}
        return distinct

    @property
    def _label(self) -> str:
        """What must be said of the data wherever they show."""
        if self._study.simulated:
            return self._words.label(
                "Example: simulated data" if self.is_example else "Simulated data"
            )
        return f"{self._words.label('Example')}: {self._study.name}" if self.is_example else ""

    def _introduce(self) -> None:
        study = self.study
        words = self._fill(
            "{place} (area {area}), launch {launch}, horizon {horizon}.",
            {"area": study.area, "launch": study.launch, "horizon": study.horizon},
        )
        label = f" {self._label}." if self._label else ""
        self._note("study", f"{study.name}:", words + label, _BLUE)

    def _fill(self, template: str, values: dict[str, Any], escape: Callable[..., str] = str) -> str:
        filled = {"place": escape(self._study.place)}
        for key, value in values.items():
            if isinstance(value, xr.DataArray | np.ndarray | np.generic) and value.size == 1:
                value = value.item()
            if isinstance(value, str):
                value = escape(self._words.label(display.plain(value)))
            filled[key] = value
        return display.without_negative_zero(self._words.label(template).format(**filled))

    def _write(self, name: str, table: Any, title: str, *, blanks: bool) -> None:
        self._log.enter(self.is_example)
        frame = tables.tidy(table, self._study.area)
        tables.require_sound(name, frame, blanks=blanks)
        if self.is_example:
            return
        for column in frame:
            tables.heading(column, self._words.label)
        stem = display.file_name(name)
        self._log.record.tables[stem] = title
        self._log.record.text_columns[stem] = list(frame.select_dtypes(exclude=["number", "bool"]))
        if self._log.out:
            write_csv(frame, self._log.out / "tables" / f"{stem}.csv")
        self._log.save()

    def _png(self, figure: "Figure", title: str) -> bytes:
        from demo_lib.plots import render

        render.translate(figure, self._words.label)
        render.entitle(figure, title, self._label)
        return render.png(figure)

    def _show_figure(self, name: str, png: bytes, title: str, view: dict[str, Any]) -> None:
        bundle = {"image/png": base64.b64encode(png).decode(), "text/plain": f"[{title}]"}
        width = int.from_bytes(png[16:20]) * 5 // 6
        self._show("figure", bundle | view, {"image/png": {"width": width}})
        if self.is_example:
            return
        self._log.record.figures[display.file_name(name)] = title
        if self._log.out:
            (self._log.out / "figures").mkdir(parents=True, exist_ok=True)
            (self._log.out / "figures" / f"{display.file_name(name)}.png").write_bytes(png)
        self._log.save()

    def _note(self, kind: str, label: str, words: str, colour: str) -> None:
        html = display.note_html(label, display.message(words), colour)
        self._show(kind, {"text/html": html, "text/plain": f"{label} {words}".strip()})

    def _show(self, kind: str, bundle: dict[str, Any], metadata: dict | None = None) -> None:
        self._log.enter(self.is_example)
        marks = {"demolib": {"kind": kind, "example": self.is_example}}
        display.show(bundle, marks | (metadata or {}))


def _require_needs(name: str, study: Study) -> None:
    module = f"demo_lib.analysis.{name}"
    if name.isidentifier() and importlib.util.find_spec(module):
        remedies = missing(study, getattr(importlib.import_module(module), "NEEDS", ()))
        if remedies:
            study.check()
            raise InputError(
                f"The chapter '{name}' needs {'; '.join(remedies)}. Add what it lacks."
            )
