"""A page in one file, which runs its own scripts and fetches nothing."""

import base64
import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from demo_lib import display
from demo_lib.analysis.shared.records import chapter_title
from demo_lib.language import Translator
from demo_lib.report.remarks import with_plain_tables

ASSETS = Path(__file__).resolve().parent / "assets"


@dataclass(frozen=True)
class Picture:
    """`text` says what it shows, to a reader who cannot see it. A `wide` one holds its caption."""

    source: str
    caption: str
    text: str
    wide: bool = False

    @classmethod
    def of_svg(cls, svg: str, caption: str, text: str) -> "Picture":
        return cls(_inlined("svg+xml", svg.encode()), caption, f"{caption.rstrip('.')}. {text}")

    @classmethod
    def of_png(cls, file: Path, title: str) -> "Picture":
        return cls(_inlined("png", file.read_bytes()), title, title, wide=True)


@dataclass(frozen=True)
class Table:
    """Rows of text, whose first `words` columns are not numbers. `sums` stand apart below."""

    caption: str
    head: list[str]
    rows: list[list[str]]
    sums: list[list[str]] = field(default_factory=list)
    words: int = 1


def write_page(
    file: Path, template: str, words: Translator, scripts: Sequence[str] = (), **content: Any
) -> Path:
    page = (
        _templates()
        .get_template(f"{template}.html.jinja")
        .render(
            _=words.label,
            name=lambda chapter: words.label(chapter_title(chapter)),
            message=lambda text: display.message(with_plain_tables(words.message(text), words)),
            language=words.language,
            scripts=scripts,
            policy=_policy(scripts),
            **content,
        )
    )
    file.write_text(page, encoding="utf-8", newline="\n")
    return file


def asset(name: str) -> str:
    return (ASSETS / name).read_text(encoding="utf-8")


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.FileSystemLoader(ASSETS)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"ensure_ascii": False, "separators": (",", ":")}
    return environment


def _inlined(kind: str, content: bytes) -> str:
    return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


def _policy(scripts: Sequence[str]) -> str:
    """Lets the page run its own scripts, and fetch nothing."""
    digests = (base64.b64encode(hashlib.sha256(s.encode()).digest()).decode() for s in scripts)
    allowed = " ".join(f"'sha256-{digest}'" for digest in digests)
    nothing = "'none'"
    sources = "img-src data:; font-src data:; style-src 'unsafe-inline'"
    return f"default-src 'none'; {sources}; script-src {allowed or nothing}"
