"""Record what a release offers, for the tests that hold later ones to it.

Run it with the release on the path: `PYTHONPATH=CHECKOUT python tools/record_release.py CHECKOUT`.
It writes the public names with their signatures, the commands, the settings and the notebooks
without outputs to `tests/release/`.
"""

import ast
import importlib
import inspect
import json
import pkgutil
import re
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import nbformat
import typer

import demo_lib

TARGET = Path(__file__).resolve().parents[1] / "tests" / "release"


def signature(thing: Any) -> list[str] | None:
    """Each parameter as `kind name=default`; None for what is not ours to call."""
    if not callable(thing) or not getattr(thing, "__module__", "").startswith("demo_lib"):
        return None
    try:
        parameters = inspect.signature(thing).parameters.values()
    except ValueError:
        return None
    return [
        f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}")
        for p in parameters
    ]


def commands() -> dict[str, dict[str, str]]:
    """Each command's arguments and flags, with their defaults."""
    group = typer.main.get_command(importlib.import_module("demo_lib.cli").app)
    return {
        name: {flag: repr(p.default) for p in command.params for flag in p.opts + p.secondary_opts}
        for name, command in group.commands.items()
    }


def _modules() -> dict[str, ModuleType]:
    names = [found.name for found in pkgutil.walk_packages(demo_lib.__path__, "demo_lib.")]
    return {
        name: importlib.import_module(name) for name in ["demo_lib", *names] if "__" not in name
    }


def _used_by(notebook: Any) -> set[str]:
    """What a notebook imports from the library, and the attributes that it takes of those."""
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    text = "\n".join(cell.source for cell in notebook.cells)
    imported = {
        name.asname or name.name: f"{node.module}.{name.name}"
        for node in ast.walk(ast.parse(code))
        if isinstance(node, ast.ImportFrom) and node.module.startswith("demo_lib")
        for name in node.names
    }
    dotted = re.findall(r"(?<![\w.])(\w+)((?:\.\w+)+)", text)
    return {*imported.values(), *(imported[n] + rest for n, rest in dotted if n in imported)}


def _public(modules: dict[str, ModuleType], checkout: Path, notebooks: list[Any]) -> dict[str, Any]:
    """Names in an `__all__`, the manual or a notebook, as `module:name`, and their members."""
    used = set().union(*map(_used_by, notebooks))
    manual = " ".join(file.read_text(encoding="utf-8") for file in checkout.glob("docs/**/*.md"))
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", manual))))
    found = {}
    for path, module in modules.items():
        for name in {*vars(module), *getattr(module, "__all__", ())}:
            thing = getattr(module, name)
            own = getattr(thing, "__module__", None) == path
            methods = not re.match(r"demo_lib\.(io|runs|cli|workbook|study)", path)
            listed = name in getattr(module, "__all__", ()) or f"{path}.{name}" in used
            if name[0] != "_" and (listed or (own and methods and name in quoted)):
                found[f"{path}:{name}"] = signature(thing)
                members = vars(thing) if inspect.isclass(thing) else {}
                for member in (m for m in members if m[0] != "_" and not m.startswith("model_")):
                    found[f"{path}:{name}.{member}"] = signature(getattr(thing, member))
    return dict(sorted(found.items()))


def main(checkout: Path) -> None:
    notebooks = {f.name: nbformat.read(f, as_version=4) for f in checkout.glob("notebooks/*.ipynb")}
    (TARGET / "notebooks").mkdir(parents=True, exist_ok=True)
    for name, notebook in notebooks.items():
        for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
            cell.outputs, cell.execution_count = [], None
        nbformat.write(notebook, TARGET / "notebooks" / name)
    modules = _modules()
    surface = {
        "modules": sorted(modules),
        "names": _public(modules, checkout, list(notebooks.values())),
        "commands": commands(),
        "settings": modules["demo_lib.study"].Settings().model_dump(mode="json"),
    }
    (TARGET / "surface.json").write_text(json.dumps(surface, indent=1) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
