"""`report.html`: a run's results for a reader who will never open a notebook."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from demo_lib import display
from demo_lib.analysis.shared.records import CHAPTERS, Record, chapter_title
from demo_lib.report import appendix, sections
from demo_lib.report.answer import Answer
from demo_lib.report.explorer import MOST_AREAS, explorer, outlines
from demo_lib.report.folder import Folder
from demo_lib.report.markup import Picture, asset, write_page
from demo_lib.report.remarks import by_topic, by_warning, plainly
from demo_lib.report.sections import Section


def write_report(
    out: Path | Folder,
    *,
    skipped: Mapping[str, Sequence[str]] | None = None,
    warnings: Sequence[str] = (),
) -> Path:
    """Write the report from a run's folder, and `lessons.html` if the folder has notebooks.

    `skipped` gives what each chapter that did not run needs; `warnings` are the run's own.
    """
    folder, skipped = Folder.of(out), skipped or {}
    words, answer = folder.words, Answer.of(folder)
    if notebooks := sorted((folder.path / "notebooks").glob("*.ipynb")):
        from demo_lib.report.lessons import write_lessons

        write_lessons(folder, notebooks)
    told = {"outlook", "reconciliation"} if answer else set()
    others = [record for name, record in folder.records.items() if name not in told]
    # Beside an outlook, the chapters of a whole run are a matter for the appendix.
    chosen = not answer or not set(CHAPTERS) <= {*folder.records, *skipped}
    first, *parts = (
        _of_outlook(answer, warnings) if answer else [_opening(folder, skipped, warnings)]
    )
    seen = {warning for section in (first, *parts) for warning in section.warnings}
    parts += [_of_chapter(folder, record, seen) for record in others if chosen]
    inner = answer if answer and len(answer.areas) > 1 else None
    return write_page(
        folder.path / "report.html",
        "report",
        words,
        [asset("tables.js"), asset("areas.js")] if inner else [],
        title=words.say("{place}: population report", place=folder.first.place or folder.path.name),
        folder=folder,
        answer=answer,
        number=display.number,
        first=first,
        sections=parts,
        explorer=inner and explorer(inner),
        outlines=inner and outlines(inner),
        cut=inner and len(inner.areas) > MOST_AREAS,
        methods=list(appendix.methods(answer)),
        sources=list(appendix.sources(folder)),
        settings=appendix.settings(folder),
        skipped={name: _needs(folder, remedies) for name, remedies in skipped.items()},
        others=[] if chosen else [record for record in others if record.findings],
        warnings=by_warning(folder.records, warnings),
        lessons=bool(notebooks),
    )


def _of_outlook(answer: Answer, own: Sequence[str]) -> list[Section]:
    folder = answer.folder
    parts = [sections.first_screen(answer), *sections.outlook_sections(answer)]
    raised = dict.fromkeys([*own, *folder.records["outlook"].warnings])
    placed = by_topic(raised, [part.name for part in parts])
    for part in parts:
        part.warnings = [_plain(folder, warning) for warning in placed.get(part.name, ())]
    beside = {warning for part in parts for warning in part.warnings}
    for part in parts:
        if part.name == "trust":
            said = (plainly(sentence, folder.words) for sentence in part.sentences)
            part.sentences = [sentence for sentence in said if sentence not in beside]
    return parts


def _opening(folder: Folder, skipped: Mapping[str, Sequence[str]], own: Sequence[str]) -> Section:
    """In place of an outlook, why there is none."""
    section = Section("total", "", warnings=[_plain(folder, warning) for warning in own])
    if "outlook" in skipped:
        needs = _needs(folder, skipped["outlook"])
        section.sentences = [
            folder.words.say("There is no projection. It needs {needs}.", needs=needs)
        ]
    return section


def _of_chapter(folder: Folder, record: Record, seen: set[str]) -> Section:
    """A chapter's findings and figures, with the warnings that are not `seen` yet."""
    files = {
        folder.path / "figures" / f"{name}.png": title for name, title in record.figures.items()
    }
    warnings = [
        w for w in (_plain(folder, warning) for warning in record.warnings) if w not in seen
    ]
    seen.update(warnings)
    return Section(
        f"chapter-{record.chapter}",
        folder.words.label(chapter_title(record.chapter)),
        [
            plainly(found["text"], folder.words) if "`" in found["text"] else found["text"]
            for found in record.findings
        ],
        [
            Picture.of_png(file, title)
            for file, title in files.items()
            if file.is_file() and file.stem not in record.lesson_only
        ],
        warnings=warnings,
    )


def _plain(folder: Folder, warning: str) -> str:
    return plainly(folder.words.message(warning), folder.words)


def _needs(folder: Folder, remedies: Sequence[str]) -> str:
    return "; ".join(_plain(folder, remedy) for remedy in remedies)
