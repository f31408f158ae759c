"""Where a report's figures come from: sources, methods and settings."""

from collections.abc import Iterator

from demo_lib import display
from demo_lib.report.answer import Answer
from demo_lib.report.folder import Folder
from demo_lib.report.remarks import PLAIN

_METHODS = {
    "components": "People are carried forward year by year, by sex and age, with births, deaths "
    "and migration (the cohort-component method). Unless the settings say otherwise, mortality and "
    "fertility start from the place's own and change as they have in countries at the same level "
    "(United Nations, World Population Prospects, 2019), and recent migration fades.",
    "trend": "The total repeats its last change, since there are no rates to project.",
    "control": "Some totals are not projected here: they are those that the study supplies.",
    "shares": "Areas without rates of their own get a share of the area that holds them, from a "
    "blend of their past trends.",
}


def methods(answer: Answer | None) -> Iterator[str]:
    if answer:
        label, used = answer.folder.words.label, set(answer.areas["method"])
        yield from (label(text) for method, text in _METHODS.items() if method in used)
        yield label("The ranges are set by the errors that these methods made in past tests.")


def sources(folder: Folder) -> Iterator[tuple[str, str, list[str]]]:
    """Each kind of table in the study: what it holds, its years and its files."""
    study = folder.study
    for kind, files in study.files.items() if study else ():
        assert study is not None
        years = sorted(
            {int(y) for t in study.tables(kind) if "year" in t for y in t["year"].unique()}
        )
        names = list(dict.fromkeys(file.name for file in files))
        yield folder.words.label(PLAIN[kind]), display.spans(years), names


def settings(folder: Folder) -> list[str]:
    """Those that differ from their defaults, as a study file has them."""
    if folder.study is None:
        return []
    chosen = folder.study.settings.model_dump(
        mode="json", exclude_defaults=True, exclude={"language"}
    )
    return [f"{name}: {value}" for name, value in chosen.items()]
