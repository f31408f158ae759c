"""Every sentence that the library can say to a user: `python tools/messages.py` lists those that
have no Spanish. A test fails while there are any.

The sentences are read from the source. A part that is only known when it runs becomes `{}`.
"""

import ast
import re
from collections.abc import Iterator
from itertools import islice, product
from pathlib import Path

from demo_lib.language import Translator, sentences

PACKAGE = Path(__file__).resolve().parents[1] / "demo_lib"
# Calls whose arguments are messages, and calls with one template, by its position.
MESSAGES = {"warn", "InputError", "Unavailable", "Need", "note", "doubt", "fault", "refuse"}
MESSAGES |= {"row_faults", "other_content", "OtherContent", "aside", "RunError", "ValueError"}
MESSAGES |= {"tell", "loss"}
LISTS = {"faults", "notes", "warnings", "doubts"}
TEMPLATES = {
    "finding": 0,
    "table": 2,
    "save": 2,
    "figure": 2,
    "assume": 1,
    "remark": 1,
    "Remark": 1,
}
TEMPLATES |= {"say": 0, "label": 0}
_MOST_FORMS = 24
_NOT_WORDS = {"Creator", "Date", "Format", "Type", "Folder", "Picture", "General"}
_NOT_WORDS |= {"outside lower center", "the history is"}


def forms(node: ast.expr, names: dict[str, list[ast.expr]], fields: bool = True) -> list[str]:
    """The texts that an expression can be."""

    def of(part: ast.expr) -> list[str]:
        return forms(part, names, fields)

    def joined(parts: list[ast.expr]) -> list[str]:
        found = islice(product(*map(of, parts)), _MOST_FORMS)
        return [re.sub(r"(\{\})+", "{}", "".join(own)) for own in found]

    match node:
        case ast.Constant(str(text)):
            return [re.sub("[{}]", "{}", text) if fields else text]
        case ast.JoinedStr(parts):
            return joined(parts)
        case ast.FormattedValue(value, -1, None):
            return of(value)
        case ast.BinOp(left, ast.Add(), right):
            return joined([left, right])
        case ast.BinOp(ast.Constant(str()) | ast.JoinedStr() as text, ast.Mult()):
            return [*of(text), ""]
        case ast.IfExp(_, first, second):
            return list(dict.fromkeys([*of(first), *of(second)]))
        case ast.BoolOp(ast.Or(), choices):
            return list(dict.fromkeys(text for choice in choices for text in of(choice)))
        case (
            ast.Starred(value)
            | ast.GeneratorExp(value)
            | ast.ListComp(value)
            | ast.Lambda(_, value)
        ):
            return of(value)
        case ast.List(items):
            return [text for item in items for text in of(item)]
        case ast.Name(name) if name in names:
            others = {key: values for key, values in names.items() if key != name}
            found = [text for value in names[name] for text in forms(value, others, fields)]
            wordy = any(re.search(r"[a-z]{2} |^ [a-z]{2}", text) for text in found)
            return list(dict.fromkeys(found)) if wordy else ["{}"]
    return ["{}"]


def assigned(scope: ast.AST) -> dict[str, list[ast.expr]]:
    found: dict[str, list[ast.expr]] = {}
    for node in scope.body if isinstance(scope, ast.Module) else ast.walk(scope):
        if isinstance(node, ast.Assign):
            target, value = node.targets[0], node.value
            both = isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple)
            for name, own in (
                zip(target.elts, value.elts, strict=False) if both else [(target, value)]
            ):
                if isinstance(name, ast.Name):
                    found.setdefault(name.id, []).append(own)
    return found


def texts(file: Path) -> Iterator[tuple[str, bool]]:
    """Each text of a module, and whether it is a template, which is looked up whole."""
    module = ast.parse(file.read_text(encoding="utf-8"))
    for scope in module.body:
        names = assigned(module) | assigned(scope)
        for node in ast.walk(scope):
            said: list[ast.expr] = []
            if (
                isinstance(node, ast.AugAssign)
                and ast.unparse(node.target).split(".")[-1] in LISTS
                or isinstance(node, ast.Return)
                and getattr(scope, "name", "").endswith("_remedy")
                or isinstance(node, ast.AugAssign | ast.Assign)
                and re.match(r"(doubt|remedy) \+?=", ast.unparse(node))
            ):
                said = [node.value]
            elif isinstance(node, ast.Call):
                *owner, name = ast.unparse(node.func).split(".")
                if name == "ValueError" and "settings" not in file.parts:
                    continue  # a programmer's mistake
                if name in MESSAGES or (name == "append" and LISTS.intersection(owner[-1:])):
                    said = node.args[:1] if name == "Need" else node.args
                elif name == "set_aside":
                    said = node.args[1:]
                elif name == "Publisher":
                    said = node.args[:1]
                elif len(node.args) > TEMPLATES.get(name, 99) and file.name != "cli.py":
                    own = forms(node.args[TEMPLATES[name]], names, fields=False)
                    yield from ((text, True) for text in own if "{}" not in text)
            yield from ((text, False) for part in said for text in forms(part, names))


def report_texts(file: Path) -> Iterator[tuple[str, bool]]:
    """The report speaks all its strings that start as sentences do, and its templates' `_(...)`."""
    source = file.read_text(encoding="utf-8")
    if file.suffix == ".jinja":
        yield from ((found[2], True) for found in re.finditer(r"""_\((["'])(.*?)\1\)""", source))
        return
    nodes = list(ast.walk(ast.parse(source)))
    silent = {node.value for node in nodes if isinstance(node, ast.Expr)}
    for node in nodes:
        text = node.value if isinstance(node, ast.Constant) and node not in silent else None
        if isinstance(text, str) and re.match(
            r"[A-Z][a-z ]|\{\w+\}: |[a-z]+,? [a-z]+,? [a-z]+\b", text
        ):
            yield from [(text, True)] * (text not in _NOT_WORDS and "|" not in text)


def untranslated() -> dict[str, str]:
    """The texts without Spanish, each with the first module that says it."""
    spanish, found = Translator("es"), {}
    for file in sorted([*PACKAGE.rglob("*.py"), *PACKAGE.rglob("*.jinja")]):
        for text, whole in (report_texts if "report" in file.relative_to(PACKAGE).parts else texts)(
            file
        ):
            for part in [text] if whole or spanish.has(text) else sentences(text):
                words = re.search(r"[A-Za-z]{2}", re.sub(r"`.*?`|\{.*?\}", "", part))
                if words and not (spanish.knows(part) if whole else spanish.has(part)):
                    found.setdefault(part, file.relative_to(PACKAGE).as_posix())
    return found


if __name__ == "__main__":
    for text, module in untranslated().items():
        print(f"{module}: {text}")
