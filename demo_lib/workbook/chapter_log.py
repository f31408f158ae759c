"""What the sections of one open chapter share: its record, its folder and its warnings."""

import warnings
from pathlib import Path
from typing import Any

from demo_lib import display
from demo_lib.analysis.shared.records import Record
from demo_lib.errors import DataWarning
from demo_lib.language import Translator
from demo_lib.workbook.sliders import Sliders

AMBER = "#E69F00"


class Log:
    """Shows each `DataWarning` once, as a note, and records those about the user's own study.

    A warning belongs to the section last used in its cell or, if none was, to the next one used
    there. One that no section claims counts as the study's own.
    """

    def __init__(self, record: Record, out: Path | None, translator: Translator) -> None:
        self.record = record
        self.out = out
        self.translator = translator
        self.checks: list[bool | None] = []
        self.keys: list[tuple[Any, float, float]] = []  # each check's answer and tolerances
        self.agreements: list[bool] = []
        self.sliders: list[Sliders] = []
        self._example: bool | None = None
        self._waiting: list[str] = []
        self._shown: set[tuple[str, bool]] = set()
        self._fallback: Any = warnings.showwarning

    def listen(self) -> None:
        """Take over the showing of `DataWarning`s, from an earlier chapter too."""
        shell = display.shell()
        earlier = getattr(warnings.showwarning, "__self__", None)
        if isinstance(earlier, Log):
            self._fallback = earlier._fallback
            if shell and earlier.end_cell in shell.events.callbacks["post_run_cell"]:
                shell.events.unregister("post_run_cell", earlier.end_cell)
        warnings.simplefilter("always", DataWarning)
        warnings.showwarning = self._show_warning
        if shell:
            shell.events.register("post_run_cell", self.end_cell)
        else:
            self._example = False

    def enter(self, example: bool) -> None:
        """Note that the study's own section, or an example, is at work."""
        self._example = example
        while self._waiting:
            self._note(self._waiting.pop(0), example)

    def end_cell(self, _result: object = None) -> None:
        self.enter(bool(self._example))
        self._example = None

    def save(self) -> None:
        if self.out:
            self.record.write(self.out)

    def _show_warning(self, message: Any, category: Any, *place: Any, **more: Any) -> None:
        if not issubclass(category, DataWarning):
            self._fallback(message, category, *place, **more)
        elif self._example is None:
            self._waiting.append(str(message))
        else:
            self._note(str(message), self._example)

    def _note(self, message: str, example: bool) -> None:
        if (message, example) in self._shown:
            return
        self._shown.add((message, example))
        label = self.translator.label("Warning, in the example:" if example else "Warning:")
        words = self.translator.message(message)
        html = display.note_html(label, display.message(words), AMBER)
        marks = {"demolib": {"kind": "warning", "example": example}}
        display.show({"text/html": html, "text/plain": f"{label} {words}"}, marks)
        if not example:
            self.record.warnings.append(message)
            self.save()
