"""A lesson for another reader: in their language, and without what holds for its own study only.

The code exists once, in the notebook. `notebooks/<language>/<name>.md` has the prose of each
Markdown cell under a line `<!-- ID STAMP -->`. The stamp is made from the English, so a cell that
has changed since it was translated, by us or in a user's copy, is left as it is.
"""

import hashlib
import re
from pathlib import Path
from typing import Any

from demo_lib.bundle import NOTEBOOKS
from demo_lib.language import Translator

Cell = dict[str, Any]

_MARK = re.compile(r"^<!-- \S+ ([0-9a-f]{8}) -->\n", re.MULTILINE)
_CODE = re.compile(r"```python\n.*?```", re.DOTALL)
_COMMENT = re.compile(r"(?<=# )[^\n]+")
CODE_MARK = "<!-- code -->"


def adapt(notebook: dict[str, Any], *, name: str, language: str, default: bool) -> None:
    """Translate a lesson in place, and drop the notes on its `default` study if it has another."""
    cells = [c for c in notebook["cells"] if default or "default-study" not in tags(c)]
    prose = translations(name, language)
    for cell in cells:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown" and stamp(source) in prose:
            cell["source"] = _with_code(prose[stamp(source)], source)
        elif "parameters" in tags(cell):
            cell["source"] = with_comments_in(language, source)
    notebook["cells"] = cells


def translations(name: str, language: str) -> dict[str, str]:
    """A lesson's translated cells, by the stamp of their English."""
    file = NOTEBOOKS / language / f"{Path(name).stem}.md"
    parts = _MARK.split(file.read_text(encoding="utf-8")) if file.is_file() else [""]
    return {key: text.strip() for key, text in zip(parts[1::2], parts[2::2], strict=True)}


def with_comments_in(language: str, source: str) -> str:
    words = Translator(language)
    return _COMMENT.sub(lambda comment: words.label(comment[0]), source)


def stamp(english: str) -> str:
    """Eight characters that change with a cell's prose, but not with its code or line breaks."""
    return hashlib.sha256(" ".join(_CODE.sub("", english).split()).encode()).hexdigest()[:8]


def tags(cell: Cell) -> list[str]:
    return cell["metadata"].get("tags", [])


def with_parameters(notebook: dict[str, Any], **values: str) -> None:
    """Set lines of the parameters cell, each to some code. The outputs no longer hold, and go."""
    for cell in notebook["cells"]:
        if cell["cell_type"] == "code":
            cell["outputs"], cell["execution_count"] = [], None
        if "parameters" in tags(cell):
            lines = "".join(cell["source"]).split("\n")
            cell["source"] = "\n".join(_set(line, values) for line in lines)


def _set(line: str, values: dict[str, str]) -> str:
    name, remark = line.partition(" = ")[0], line.partition("  # ")[2]
    return f"{name} = {values[name]}" + f"  # {remark}" * bool(remark) if name in values else line


def _with_code(translated: str, english: str) -> str:
    for block in _CODE.findall(english):
        translated = translated.replace(CODE_MARK, block, 1)
    return translated
