"""`lessons.html`: a run's executed notebooks joined, with their code folded."""

import base64
import json
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath, MathBlockParser
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from demo_lib.display import file_name
from demo_lib.report.folder import Folder
from demo_lib.report.markup import ASSETS, asset, write_page

_LEFT_OUT = {"parameters", "injected-parameters", "exercise", "check"}
_SHOWN = ("image/png", "text/markdown", "text/html", "text/plain")
_NOTEBOOK_LINK = re.compile(r"\d+[a-z]?_(\w+)\.ipynb(#.*)?")
_TERMINAL_CODES = re.compile(r"\x1b\[[0-9;]*m")
_TYPESET = """
for (const span of document.querySelectorAll(".formula")) {
  const displayMode = span.classList.contains("apart");
  katex.render(span.textContent, span, {displayMode, throwOnError: false, strict: false});
}
"""


@dataclass(frozen=True)
class Lesson:
    """A lesson as HTML, with its title, and the anchor and the HTML of each section's heading."""

    name: str
    title: str
    html: str
    headings: list[tuple[str, str]]


class _Blocks(MathBlockParser):
    """Before 7.16.5, nbconvert asks for a misspelt method that mistune has since renamed."""

    if not hasattr(MathBlockParser, "parse_axt_heading"):
        parse_axt_heading = getattr(MathBlockParser, "parse_atx_heading", None)


class _Renderer(IPythonRenderer):
    """Marks formulas for KaTeX, so that no other dollar sign on the page is ever read as one."""

    def __init__(self, chapter: str) -> None:
        super().__init__(escape=False)
        self.chapter = chapter
        self.title = ""
        self.headings: list[tuple[str, str]] = []

    def inline_math(self, body: str) -> str:
        return f'<span class="formula">{escape(body)}</span>'

    def block_math(self, body: str) -> str:
        return f'<span class="formula apart">{escape(body)}</span>'

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(f"\\begin{{{name}}}{body}\\end{{{name}}}")

    def heading(self, text: str, level: int, **attrs: Any) -> str:
        self.title = self.title or text * (level == 1)
        if level != 2:
            return f"<h{level}>{text}</h{level}>\n"
        self.headings.append((f"{self.chapter}-{len(self.headings) + 1}", text))
        return f'<h2 id="{self.headings[-1][0]}">{text}</h2>\n'

    def link(self, text: str, url: str, title: str | None = None) -> str:
        if chapter := _NOTEBOOK_LINK.fullmatch(url):
            return f'<a href="#{chapter[1]}">{text}</a>'
        # A link to a file beside the notebooks would lead nowhere from a page sent by itself.
        return super().link(text, url, title) if url.startswith(("https:", "http:")) else text


def write_lessons(folder: Folder, files: Sequence[Path]) -> Path:
    words, place = folder.words, folder.first.place or folder.path.name
    return write_page(
        folder.path / "lessons.html",
        "lessons",
        words,
        [asset("katex/katex.min.js"), _TYPESET],
        title=words.say("{place}: the lessons", place=place),
        subtitle=folder.source,
        lessons=[read_lesson(file, words.label) for file in files],
        style="\n".join([_katex_style(), code_style(), asset("lessons.css")]),
    )


def read_lesson(file: Path, translate: Callable[[str], str]) -> Lesson:
    """Render an executed notebook. Exercises keep their questions and folded solutions."""
    name = file_name(re.sub(r"^\d+[a-z]?_", "", file.stem))
    renderer = _Renderer(name)
    markdown = MarkdownWithMath(renderer=renderer, block=_Blocks()).render
    parts = []
    for cell in json.loads(file.read_text(encoding="utf-8"))["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown" and "written" not in cell["metadata"].get("tags", ()):
            parts.append(markdown(source))
        elif cell["cell_type"] == "code" and not _LEFT_OUT & set(cell["metadata"].get("tags", ())):
            code = highlight(source, PythonLexer(), HtmlFormatter())
            summary = f"<summary>{escape(translate('Code'))}</summary>"
            parts.append(f'<details class="code">{summary}{code}</details>')
            parts.extend(_outputs(cell["outputs"], markdown))
    return Lesson(name, renderer.title, "\n".join(parts), renderer.headings)


def code_style() -> str:
    return str(HtmlFormatter().get_style_defs(".highlight"))


def _outputs(outputs: list[dict[str, Any]], markdown: Callable[[str], str]) -> Iterator[str]:
    for output in outputs:
        marks = output.get("metadata", {}).get("demolib", {})
        classes = ["output", marks.get("kind", ""), "example" if marks.get("example") else ""]
        yield f'<div class="{escape(" ".join(classes).strip())}">{_content(output, markdown)}</div>'


def _content(output: dict[str, Any], markdown: Callable[[str], str]) -> str:
    data = {
        kind: "".join(value) for kind, value in output.get("data", {}).items() if kind in _SHOWN
    }
    words = data.get("text/plain") or "".join(output.get("text", output.get("evalue", "")))
    if "image/png" in data:
        width = output.get("metadata", {}).get("image/png", {}).get("width", 800)
        source = "data:image/png;base64," + "".join(data["image/png"].split())
        return f'<img width="{int(width)}" alt="{escape(words.strip("[]"))}" src="{source}">'
    if "text/markdown" in data:
        return markdown(data["text/markdown"])
    return data.get("text/html") or f"<pre>{escape(_TERMINAL_CODES.sub('', words))}</pre>"


def _katex_style() -> str:
    def inlined(source: re.Match[str]) -> str:
        font = base64.b64encode((ASSETS / "katex" / source[1]).read_bytes()).decode()
        return f'src:url(data:font/woff2;base64,{font}) format("woff2")'

    style = re.sub(r"src:url\((fonts/[\w-]+\.woff2)\)[^;}]*", inlined, asset("katex/katex.min.css"))
    return f"/* KaTeX\n{asset('katex/LICENSE')}*/\n{style}"
