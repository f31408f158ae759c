"""The object through which a notebook speaks, shows its results and writes them."""

import base64
import contextlib
import warnings
from collections.abc import Callable
from copy import deepcopy
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from demo_lib import display
from demo_lib.analysis import chapters
from demo_lib.analysis.shared.ledger import (
    Drawing,
    Ledger,
    Part,
    new_record,
    place_names,
    write_figure,
)
from demo_lib.analysis.shared.needs import Need, missing
from demo_lib.analysis.shared.records import Record, write_indicators
from demo_lib.analysis.shared.tidy import Digits, Result, as_table
from demo_lib.errors import DataWarning
from demo_lib.study import Study, load_study
from demo_lib.workbook import chapter_tables as tables
from demo_lib.workbook.chapter_log import AMBER, Log
from demo_lib.workbook.chapter_parameters import study_from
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
        chapters.require_needs(opened, name)
        record, words = new_record(opened, name)
    folder = None if out in (None, "") else Path(str(out)).expanduser().resolve()
    log = Log(record, folder, words)
    log.listen()
    log.save()
    chapter = Chapter(opened, log)
    chapter._introduce()
    for caught in early:
        warnings.showwarning(caught.message, caught.category, caught.filename, caught.lineno)
    return chapter


class Chapter(Ledger):
    """A chapter open on a study, or one of its sections running on an example."""

    def __init__(self, study: Study, log: Log, *, example: bool = False) -> None:
        super().__init__(
            study, Record(log.record.chapter) if example else log.record, log.translator
        )
        self._log = log
        self._shown: dict[Part, Record] = {}
        self._results: set[str] = set()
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
        self._words.names = {*self._words.names, *place_names(other)}
        return Chapter(other, self._log, example=True)

    def show(self, part: Part) -> Any:
        """Show one of the parts in the chapter's `results` module, and return what it returns."""
        record, before = self.record, set(self._entered())
        findings, indicators = len(record.findings), len(record.indicators)
        shown = part(self.study, self)
        self._results |= set(self._entered()) - before
        added = Record(record.chapter, findings=record.findings[findings:])
        added.indicators = record.indicators[indicators:]
        self._shown.setdefault(part, added)
        return shown

    def write_results(self) -> None:
        """Write all that `results` gives for this chapter, whether or not it has been shown."""
        if not self._log.out or self.is_example:
            return
        ledger = Ledger(self.study, self.record, self._words)
        chapters.enter_results(self._study, ledger, self._shown)
        self._results |= {*ledger.frames, *ledger.drawings}
        self.record.lesson_only = [name for name in self._entered() if name not in self._results]
        ledger.write(self._log.out)
        self._keep(indicators=True)

    def say(self, markdown: str) -> None:
        """Prose with computed numbers. Escape users' text with `display.text`."""
        label = f"*({self._words.label('Example')})* " if self.is_example else ""
        self._show("prose", {"text/markdown": label + display.without_negative_zero(markdown)})

    def finding(self, template: str, /, **values: Any) -> None:
        """A headline result: translated, filled, shown, and kept for the report's summary.

        `{place}` is supplied. Words among `values` are translated if a catalogue has them.
        """
        super().finding(template, **values)
        label = f"*({display.text(self._label)})* " if self.is_example else ""
        markdown = self._fill(template, values, display.text)
        self._show("finding", {"text/markdown": f"> {label}**{markdown}**"})
        self._keep()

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
        """Show a rounded table, and write all of it."""
        super().table(name, data, title, **values)
        self._keep()
        self._show_table(data, self._labelled(self._fill(title, values)), digits, rows)

    def view(
        self,
        data: Result,
        digits: Digits = None,
        of: Any = None,
        rows: Any = None,
        caption: str = "",
    ) -> None:
        """Show a step of a calculation, rounded, and write nothing. A dict of numbers is one row.

        It is headed by the place, and then by `of`: a year, an area or a word. Figures that are not
        the study's take a `caption` instead, or `of=False` if they are made up.
        """
        if isinstance(data, dict) and all(np.ndim(value) == 0 for value in data.values()):
            data = pd.DataFrame({name: [np.asarray(value).item()] for name, value in data.items()})
        if caption or of is False:
            heading = self._words.label(caption or "Made-up figures")
        else:
            heading = self._labelled(
                self._fill("{place}" if of is None else "{place}, {of}", {"of": of})
            )
        self._show_table(data, heading, digits, rows)

    def agree(self, by_hand: Any, library: Any, rel: float = 1e-4) -> None:
        """Say whether the library gives what was worked out by hand, to a relative tolerance."""
        right, remark = judge(by_hand, library, rel, 1e-9)
        self._log.agreements.append(right)
        if right:
            self._note("check", self._words.label("The library agrees."), "", _GREEN)
            return
        why = self._words.label(
            "It has rules for empty cells, zeros and impossible values, which these steps lack."
        )
        words = f"{why} {self._words.message(remark)}".strip()
        self._note("check", self._words.label("The library differs."), words, AMBER)

    def save(self, name: str, data: Result, title: str = "") -> None:
        """Write a tidy table without showing it. A missing number is refused."""
        super().save(name, data, title)
        self._keep()

    def indicators(self, year: int | None = None, **values: Any) -> None:
        super().indicators(year, **values)
        self._keep(indicators=True)

    def figure(self, name: str, figure: Drawing, title: str, /, **values: Any) -> None:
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
        widget = sliders.widget(still, lambda word: display.heading(word, self._words.label))
        view = {k: v for k, v in widget._repr_mimebundle_().items() if k != "text/plain"}
        self._show_figure(name, still, self._fill(title, sliders.start), view)

    def check(
        self, answer: Any, expected: Any, *, rel: float = 0.005, within: float = 0, hint: str = ""
    ) -> None:
        """Tell a student whether `answer` is right, to a relative or an absolute tolerance."""
        right, remark = (None, "") if answer is None else judge(answer, expected, rel, within)
        self._log.checks.append(right)
        self._log.keys.append((deepcopy(expected), rel, within))
        label, colour, words = {
            None: ("Not answered yet.", _GREY, "Replace `None` and run both cells again."),
            True: ("Correct.", _GREEN, ""),
            False: ("Not yet.", AMBER, remark),
        }[right]
        words = f"{self._words.message(words)} {hint * (right is False)}".strip()
        self._note("check", self._words.label(label), words, colour)

    @property
    def _label(self) -> str:
        """What must be said of the data wherever they show."""
        if not self.is_example:
            return super()._label
        if self._study.simulated:
            return self._words.label("Example: simulated data")
        return f"{self._words.label('Example')}: {self._study.name}"

    def _entered(self) -> list[str]:
        return [*self.record.tables, *self.record.figures]

    def _introduce(self) -> None:
        study = self.study
        words = self._fill(
            "{place} (area {area}), launch {launch}, horizon {horizon}.",
            {"area": study.area, "launch": study.launch, "horizon": study.horizon},
        )
        label = f" {self._label}." if self._label else ""
        title = self._words.label("Study") if study.name == study.place else study.name
        self._note("study", f"{title}:", words + label, _BLUE)

    def _keep(self, *, indicators: bool = False) -> None:
        """Write what has been entered, unless this is an example or there is no folder."""
        self._log.enter(self.is_example)
        out = None if self.is_example else self._log.out
        for column in (c for frame in self.frames.values() for c in frame if not self.is_example):
            display.heading(column, self._words.label)  # so that gaps in a catalogue show
        if out:
            self.write(out)
        if out and indicators:
            # Another chapter may be writing its record now; a run gathers them again at its end.
            with contextlib.suppress(OSError, ValueError):
                write_indicators(out)
        self.frames.clear()

    def _labelled(self, caption: str) -> str:
        return f"{caption} [{self._label}]" if self._label else caption

    def _show_table(self, data: Result, caption: str, digits: Digits, rows: Any) -> None:
        grid = tables.grid(as_table(data), digits, rows, self._words.label, self._study.areas.name)
        if grid.hidden and (rows is None or isinstance(rows, int)):
            caption += " " + self._words.label("({n} more rows not shown)").format(n=grid.hidden)
        bundle = {
            "text/html": display.table_html(caption, grid.header, grid.body, grid.left),
            "text/plain": display.table_text(caption, [*grid.header, *grid.body], grid.left),
        }
        self._show("table", bundle)

    def _png(self, figure: Drawing, title: str) -> bytes:
        from demo_lib.plots.render import png

        return png(self._finished(figure, title))

    def _show_figure(self, name: str, png: bytes, title: str, view: dict[str, Any]) -> None:
        bundle = {"image/png": base64.b64encode(png).decode(), "text/plain": f"[{title}]"}
        width = int.from_bytes(png[16:20]) * 5 // 6
        self._show("figure", bundle | view, {"image/png": {"width": width}})
        self.record.figures[display.file_name(name)] = title
        if self._log.out and not self.is_example:
            write_figure(self._log.out, display.file_name(name), png)
        self._keep()

    def _note(self, kind: str, label: str, words: str, colour: str) -> None:
        html = display.note_html(label, display.message(words), colour)
        self._show(kind, {"text/html": html, "text/plain": f"{label} {words}".strip()})

    def _show(self, kind: str, bundle: dict[str, Any], metadata: dict | None = None) -> None:
        self._log.enter(self.is_example)
        marks = {"demolib": {"kind": kind, "example": self.is_example}}
        display.show(bundle, marks | (metadata or {}))
