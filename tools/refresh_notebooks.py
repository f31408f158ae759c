"""Run the committed notebooks again and store their outputs: `refresh_notebooks.py [NAME]...`.

A notebook is rewritten only if it ran cleanly. Read `git diff` before committing: the stored
outputs are what nbval will hold later runs to.
"""

import argparse
import re
import sys
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from demo_lib.runs.kernels import in_kernel

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = ROOT / "notebooks"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
WIDGET = "application/vnd.jupyter.widget-view+json"
UNSTABLE = {
    "a path of this machine": re.escape(str(ROOT)) + r"|/(tmp|home|Users)/|site-packages",
    "an object's address": r" at 0x[0-9a-f]+",
    "an unrounded number": r"\d\.\d{10,}",
    "a negative zero": r"(?<![\w)}\]-])-0\.0+(?!\d)",
    "the HTML of a Styler or of xarray": r'id="T_|xr-wrap',
}


def execute(notebook: NotebookNode) -> NotebookNode:
    """Run a notebook in this interpreter, whatever other kernels are installed."""
    options = {"timeout": None, "record_timing": False, "store_widget_state": False}
    resources = {"metadata": {"path": str(NOTEBOOKS)}}
    return in_kernel(
        "the notebook",
        lambda km: NotebookClient(notebook, km=km, resources=resources, **options).execute(),
    )


def clean(notebook: NotebookNode) -> NotebookNode:
    """Drop what differs between machines and runs. A slider keeps its still figure."""
    own = {key: value for key, value in notebook.metadata.items() if key == "demolib"}
    notebook.metadata = nbformat.from_dict(own | METADATA)
    for cell in notebook.cells:
        kept = {key: cell.metadata.get(key) for key in ("tags", "jupyter")}
        cell.metadata = nbformat.from_dict({key: value for key, value in kept.items() if value})
        for output in cell.get("outputs", ()):
            output.get("data", {}).pop(WIDGET, None)
    return notebook


def faults(notebook: NotebookNode) -> list[str]:
    """Outputs that would fail nbval elsewhere, or that must not be committed."""
    found = []
    for number, cell in enumerate(notebook.cells):
        for output in cell.get("outputs", ()):
            words = _words(output)
            if output.get("name") == "stderr":
                found.append(f"cell {number} writes to stderr: {words[:300]}")
            for what, pattern in UNSTABLE.items():
                if match := re.search(f".{{0,30}}({pattern}).{{0,30}}", words):
                    found.append(f"cell {number} shows {what}: {match[0]}")
    return found


def _words(output: Any) -> str:
    texts = [text for kind, text in output.get("data", {}).items() if kind.startswith("text/")]
    return "\n".join([output.get("text", ""), *texts])


def refresh(file: Path) -> list[str]:
    """Run one notebook and rewrite it, or say why not."""
    try:
        notebook = clean(execute(nbformat.read(file, as_version=4)))
    except CellExecutionError as error:
        return [str(error)]
    if not (found := faults(notebook)):
        file.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
    return found


def main() -> int:
    files = {file.stem.partition("_")[2]: file for file in sorted(NOTEBOOKS.glob("[0-9]*.ipynb"))}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a lesson; all by default")
    names = [re.sub(r"^\d+[a-z]?_", "", Path(name).stem) for name in parser.parse_args().names]
    if unknown := [name for name in names if name not in files]:
        parser.error(f"no lesson is called {', '.join(unknown)}; choose from {', '.join(files)}")
    failed = False
    for name in names or files:
        found = refresh(files[name])
        print(
            f"{files[name].name}: {'left as it was' if found else 'refreshed'}", *found, sep="\n  "
        )
        failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
