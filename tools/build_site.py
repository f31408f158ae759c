"""Build the course site with Sphinx, offline: `build_site.py [--out DIR] [LESSON]...`.

It holds the lessons in both languages, the manual, and a reference of the public functions. The
English lessons show their stored outputs, and the Spanish ones are run.
"""

import argparse
import importlib
import inspect
import re
import shutil
import tempfile
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import nbformat
from sphinx.cmd.build import build_main

from demo_lib.report.markup import ASSETS
from demo_lib.runs import course, editions
from demo_lib.runs.kernels import Task, execute_all
from demo_lib.runs.processes import cores

ROOT = Path(__file__).resolve().parents[1]
MODULES = [
    "demo_lib",
    "demo_lib.ages",
    "demo_lib.census",
    "demo_lib.mortality",
    "demo_lib.mortality.annuities",
    "demo_lib.mortality.joint_lives",
    "demo_lib.mortality.regulatory",
    "demo_lib.fertility",
    "demo_lib.migration",
    "demo_lib.indirect",
    "demo_lib.projection",
    "demo_lib.forecast",
    "demo_lib.world",
    "demo_lib.smallarea",
    "demo_lib.raking",
    "demo_lib.growth",
    "demo_lib.scoring",
    "demo_lib.plots",
    "demo_lib.io",
    "demo_lib.workbook",
]
CONF = """
project, html_title, html_theme = "Demography workbook", "Demography workbook", "furo"
extensions = ["myst_nb"]
myst_enable_extensions, myst_heading_anchors = ["dollarmath"], 3
nb_execution_mode = "off"
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]
nb_ipywidgets_js = {}
html_static_path, html_css_files = ["static"], ["katex/katex.min.css", "course.css"]
html_js_files = ["katex/katex.min.js"]
mathjax_path = "typeset.js"
html_show_copyright = html_copy_source = html_show_search_summary = False
suppress_warnings = ["toc.not_included"]
"""
# Sphinx would fetch MathJax from the network; the report's own copy of KaTeX takes its place.
TYPESET = """
addEventListener("load", () => document.querySelectorAll(".math").forEach(node => {
  const source = node.textContent.trim().slice(2, -2);
  const displayMode = node.tagName === "DIV";
  katex.render(source, node, {displayMode, throwOnError: false, strict: false});
}));
"""
STYLE = """
.cell_output {overflow-x: auto}
.cell_output table {border-collapse: collapse; font-size: 0.85em}
.cell_output :is(td, th) {padding: 0.1em 0.6em; text-align: right; white-space: nowrap}
.cell_output tbody tr:nth-child(odd) {background: var(--color-background-secondary)}
"""
LEFT_OUT = {"injected-parameters", "check", "exercise", "written"}


def build(out: Path, names: Sequence[str] = ()) -> int:
    """Sphinx's exit status; a warning, such as a broken link, is a failure of the whole site."""
    lessons = [file for name, file in course.lessons().items() if name in names or not names]
    with tempfile.TemporaryDirectory() as temporary:
        source = Path(temporary, "source")
        shutil.copytree(ROOT / "docs", source / "docs")
        shutil.copy(ROOT / "README.md", source)
        shutil.copytree(
            ASSETS / "katex", source / "static" / "katex", ignore=lambda *_: ["README.md"]
        )
        spanish = _in_spanish(lessons, Path(temporary))
        for language, files in (("en", lessons), ("es", spanish)):
            (source / language).mkdir()
            for file in files:
                nbformat.write(_for_reading(file), source / language / file.name)
        pages = {"conf.py": CONF, "static/typeset.js": TYPESET, "static/course.css": STYLE}
        pages |= {f"{name}.md": _reference(name) for name in MODULES}
        for name, text in (pages | {"index.md": _index(lessons)}).items():
            (source / name).write_text(text, encoding="utf-8")
        options = ["-q", "-d", str(Path(temporary, "trees")), *["-W"] * (not names)]
        return build_main([*options, str(source), str(out)])


def _in_spanish(lessons: list[Path], stage: Path) -> list[Path]:
    edit = partial(editions.adapt, language="es", default=True)
    settings = {"settings": {"language": "es"}}
    tasks = [
        Task(f, settings, stage, writes=False, edit=partial(edit, name=f.name)) for f in lessons
    ]
    execute_all(tasks, cores())
    return [stage / "notebooks" / file.name for file in lessons]


def _for_reading(file: Path) -> nbformat.NotebookNode:
    notebook = nbformat.read(file, as_version=4)
    notebook.cells = [cell for cell in notebook.cells if not LEFT_OUT & set(editions.tags(cell))]
    notebook.metadata.pop("widgets", None)
    return notebook


def _index(lessons: list[Path]) -> str:
    manual = ["README", *(f"docs/{file.stem}" for file in sorted((ROOT / "docs").glob("*.md")))]
    parts = {
        "The course": [f"en/{file.stem}" for file in lessons],
        "El curso": [f"es/{file.stem}" for file in lessons],
        "Manual": manual,
        "Functions": MODULES,
    }
    trees = (
        f"```{{toctree}}\n:caption: {title}\n:maxdepth: 1\n\n" + "\n".join(pages) + "\n```"
        for title, pages in parts.items()
    )
    return "\n\n".join(["# Demography workbook", *trees])


def _reference(name: str) -> str:
    module = importlib.import_module(name)
    own = [
        n for n, o in vars(module).items() if getattr(o, "__module__", "") == name and n[0] != "_"
    ]
    parts = [
        f"# `{name}`",
        (inspect.getdoc(module) or "").partition("\n\n")[0],
        f"```{{py:currentmodule}} {name}\n```",
    ]
    for entry in getattr(module, "__all__", own):
        if inspect.isfunction(found := getattr(module, entry)) or inspect.isclass(found):
            kind = "class" if inspect.isclass(found) else "function"
            text = _as_markdown(inspect.getdoc(found) or "")
            parts.append(f"````{{py:{kind}}} {entry}{_arguments(found)}\n{text}\n````")
    return "\n\n".join(parts)


def _as_markdown(docstring: str) -> str:
    """Examples become code, and each `argument: meaning` a paragraph."""
    return "\n\n".join(
        f"```pycon\n{part}\n```"
        if part.startswith(">>>")
        else re.sub(r"(?m)^(\w+): ", r"\n`\1`: ", re.sub(r"\n +", " ", part))
        for part in docstring.split("\n\n")
    )


def _arguments(function: object) -> str:
    try:
        given = inspect.signature(function).parameters.values()
    except ValueError:  # a class that Python itself implements
        return ""
    return str(inspect.Signature([own.replace(annotation=own.empty) for own in given]))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="LESSON", help="all by default")
    parser.add_argument("--out", type=Path, default=ROOT / "site")
    chosen = parser.parse_args()
    raise SystemExit(build(chosen.out, chosen.names))
