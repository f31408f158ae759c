"""`report.html`: a whole run in one file that needs no network."""

import base64
import hashlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jinja2

from demo_lib import display
from demo_lib.analysis.shared.records import Record, chapter_title, read_records
from demo_lib.language import Translator

ASSETS = Path(__file__).resolve().parent / "assets"

_TYPESET = """
for (const span of document.querySelectorAll(".formula")) {
  const displayMode = span.classList.contains("apart");
  katex.render(span.textContent, span, {displayMode, throwOnError: false, strict: false});
}
"""


def write_report(
    out: Path,
    *,
    skipped: Mapping[str, Sequence[str]] | None = None,
    warnings: Sequence[str] = (),
) -> Path:
    """Write the report from the records in a run's folder, and its notebooks or else its figures.

    `skipped` gives what each chapter that did not run needs; `warnings` are the run's own.
    """
    records = read_records(out)
    first = next(iter(records.values()), Record(""))
    words = Translator(first.language, "report")
    lessons, styles, scripts = _lessons(out, words)

    def message(text: str) -> str:
        return display.message(words.message(text))

    environment = jinja2.Environment(autoescape=True, trim_blocks=True)
    environment.filters["message"] = message
    page = environment.from_string(_asset("report.html.jinja")).render(
        _=words.label,
        name=lambda chapter: words.label(chapter_title(chapter)),
        message=message,
        language=first.language,
        title=words.label("{place}: population report").format(place=first.place or out.name),
        subtitle=first.describe(words) if records else "",
        simulated=any(record.simulated for record in records.values()),
        results={
            name: [finding["text"] for finding in record.findings]
            for name, record in records.items()
            if record.findings
        },
        warnings=_by_warning(records, warnings),
        left_out={
            "Chapters not run": list((skipped or {}).items()),
            "Sections shown on example data" if lessons else "Sections left out": [
                (name, remedies) for name, record in records.items() for remedies in record.skipped
            ],
        },
        lessons=lessons,
        figures={} if lessons else {name: _figures(out, r) for name, r in records.items()},
        style="\n".join([*styles, _asset("report.css")]),
        scripts=scripts,
        policy=_policy(scripts),
    )
    (out / "report.html").write_text(page, encoding="utf-8", newline="\n")
    return out / "report.html"


def _lessons(out: Path, words: Translator) -> tuple[list[Any], list[str], list[str]]:
    """The executed notebooks as HTML, with the styles and scripts that they need."""
    if not (files := sorted((out / "notebooks").glob("*.ipynb"))):
        return [], [], []
    from demo_lib.report.lessons import code_style, read_lesson

    lessons = [read_lesson(file, words.label) for file in files]
    return lessons, [_katex_style(), code_style()], [_asset("katex/katex.min.js"), _TYPESET]


def _figures(out: Path, record: Record) -> list[tuple[str, str]]:
    """Each figure's title, and its PNG in base 64."""
    files = {out / "figures" / f"{name}.png": title for name, title in record.figures.items()}
    return [(t, base64.b64encode(f.read_bytes()).decode()) for f, t in files.items() if f.is_file()]


def _by_warning(records: Mapping[str, Record], own: Sequence[str]) -> dict[str, list[str]]:
    """Each warning once, with the chapters that gave it."""
    found: dict[str, list[str]] = {warning: [] for warning in own}
    for name, record in records.items():
        for warning in record.warnings:
            found.setdefault(warning, []).append(name)
    return found


def _asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


def _katex_style() -> str:
    def inlined(source: re.Match[str]) -> str:
        font = base64.b64encode((ASSETS / "katex" / source[1]).read_bytes()).decode()
        return f'src:url(data:font/woff2;base64,{font}) format("woff2")'

    style = re.sub(
        r"src:url\((fonts/[\w-]+\.woff2)\)[^;}]*", inlined, _asset("katex/katex.min.css")
    )
    return f"/* KaTeX\n{_asset('katex/LICENSE')}*/\n{style}"


def _policy(scripts: Sequence[str]) -> str:
    """Lets the page run its own scripts, and fetch nothing."""
    digests = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    nothing = "'none'"
    sources = "img-src data:; font-src data:; style-src 'unsafe-inline'"
    return f"default-src 'none'; {sources}; script-src {allowed or nothing}"
