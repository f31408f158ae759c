"""The chapters by name: what each needs of a study, and its results."""

import importlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

import pandas as pd

from demo_lib.analysis.shared.ledger import Ledger, Part, Parts, new_record
from demo_lib.analysis.shared.needs import missing
from demo_lib.analysis.shared.records import CHAPTERS, Record, indicator_table
from demo_lib.errors import InputError, listening, require_choice
from demo_lib.language import Translator
from demo_lib.study import Study, load_study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Results:
    """What a chapter finds in a study, as a run writes it.

    tables: the tidy rows of each `tables/<name>.csv`; `indicators` holds this chapter's rows.
    findings: headline sentences, in the study's language, as are warnings and errors.
    warnings: doubts about the data, and fallbacks that the numbers rest on.
    figures: a matplotlib figure for each `figures/<name>.png`, drawn when first asked for.
    skipped: for each part that was left out, the tables that it needs.
    """

    tables: dict[str, pd.DataFrame]
    findings: list[str]
    warnings: list[str]
    figures: Mapping[str, "Figure"]
    skipped: list[list[str]]


def results(study: Study | str | Path, chapter: str) -> Results:
    """A chapter's results, computed without a notebook. Nothing is shown or written.

    >>> list(results("sonora", "mortality").tables["life_tables"])[:6]
    ['area', 'year', 'sex', 'age', 'width', 'mx']
    """
    opened = study if isinstance(study, Study) else load_study(study)
    words = Translator(opened.settings.language, chapter)
    with words.errors():
        ledger = filled_ledger(opened, chapter)
    record = ledger.record
    return Results(
        ledger.frames | {"indicators": indicator_table([record])},
        [finding["text"] for finding in record.findings],
        list(map(words.message, record.warnings)),
        _Figures(ledger.drawings),
        [list(map(words.message, remedies)) for remedies in record.skipped],
    )


def filled_ledger(study: Study, chapter: str) -> Ledger:
    require_choice("The chapter", chapter, CHAPTERS)
    with listening() as heard:
        require_needs(study, chapter)
        ledger = Ledger(study, *new_record(study, chapter))
        enter_results(study, ledger)
    ledger.record.warnings += heard
    return ledger


def enter_results(study: Study, ledger: Ledger, done: Mapping[Part, Record] | None = None) -> None:
    """Enter each part of the ledger's chapter that the study allows, in the chapter's order.

    A part that is `done` is not run again: what it added to the record is moved to its place.
    """
    for part, needs in _parts(ledger.record.chapter).items():
        if remedies := missing(study, needs):
            ledger.record.skipped += [remedies] * (remedies not in ledger.record.skipped)
        elif done and part in done:
            ledger.record.move_last(done[part])
        else:
            part(study, ledger)


def lacks(study: Study, chapter: str) -> list[str]:
    """What a chapter needs and the study does not have. One that is not ours needs nothing."""
    return missing(study, _front(chapter).NEEDS) if chapter in CHAPTERS else []


def require_needs(study: Study, chapter: str) -> None:
    if remedies := lacks(study, chapter):
        study.check()
        raise InputError(f"The chapter '{chapter}' needs {'; '.join(remedies)}. Add what it lacks.")


def preflight(study: Study, chapter: str) -> None:
    """Refuse, without computing everything, data on which a chapter would stop."""
    if chapter in CHAPTERS and hasattr(_front(chapter), "preflight"):
        _front(chapter).preflight(study)


def _front(chapter: str) -> ModuleType:
    return importlib.import_module(f"demo_lib.analysis.{chapter}")


def _parts(chapter: str) -> Parts:
    require_choice("The chapter", chapter, CHAPTERS)
    return importlib.import_module(f"demo_lib.analysis.{chapter}.results").PARTS


class _Figures(Mapping[str, "Figure"]):
    def __init__(self, drawings: Mapping[str, Callable[[], "Figure"]]) -> None:
        self._drawings = {name: cache(draw) for name, draw in drawings.items()}

    def __getitem__(self, name: str) -> "Figure":
        return self._drawings[name]()

    def __iter__(self) -> Iterator[str]:
        return iter(self._drawings)

    def __len__(self) -> int:
        return len(self._drawings)

    def __repr__(self) -> str:
        return f"<figures: {', '.join(self)}>"
