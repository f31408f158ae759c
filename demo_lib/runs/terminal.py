"""What the commands print. Users' text is never read as markup."""

import re
import sys
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    TaskID,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
)

_LANGUAGE = ContextVar("language", default="en")
_PLAIN = {"markup": False, "highlight": False, "emoji": False, "soft_wrap": True}
out, err = Console(**_PLAIN), Console(stderr=True, **_PLAIN)  # type: ignore[arg-type]


def say(text: object, console: Console = out) -> None:
    """Print without the control characters that a file could use to rewrite the screen."""
    console.print(re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", str(text)))


def speak(language: str) -> None:
    """Choose the language of what `tell` prints from now on."""
    _LANGUAGE.set(language)


def tell(text: str, console: Console = out, *, lead: str = "", names: Collection[str] = ()) -> None:
    """Say sentences in the study's language, after a `lead` such as "Error". `names` stay."""
    if (language := _LANGUAGE.get()) != "en":
        from demo_lib.language import Translator

        words = Translator(language, "report", names)
        indent = text[: len(text) - len(text.lstrip())]
        first, blank, rest = lead.partition(" ")
        lead, text = words.label(first) + blank + rest, indent + words.message(text.strip())
    say(f"{lead}: {text}" if lead else text, console)


def tolerate_any_text() -> None:
    """A console that lacks a letter shows an escape for it instead of stopping the command."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


class Bars:
    """Named progress bars. Where no terminal is watching, a line is printed as each one ends."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._tasks: dict[str, TaskID] = {}

    def update(self, name: str, done: int, total: int) -> None:
        if name not in self._tasks:
            self._tasks[name] = self._progress.add_task(name)
        self._progress.update(self._tasks[name], completed=done, total=total or None)
        if done == total > 0 and not out.is_terminal:
            tell(f"{name}: done", names=[name] if name.isidentifier() else [])


class Download:
    """A bar as pooch drives it."""

    def __init__(self, bars: Bars, name: str) -> None:
        self._bars, self._name, self._done = bars, name, 0
        self.total = 0

    def update(self, size: int) -> None:
        self._done += size
        self._bars.update(self._name, min(self._done, self.total - 1), self.total)

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        self._bars.update(self._name, 1, 1)


@contextmanager
def bars() -> Iterator[Bars]:
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    with Progress(*columns, TimeElapsedColumn(), console=out, disable=not out.is_terminal) as shown:
        yield Bars(shown)
