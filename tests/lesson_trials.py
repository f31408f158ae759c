"""Cells that put a lesson on trial after it has run: its solutions, its sliders, its Spanish."""

import json
import re
import runpy

from nbformat.v4 import new_code_cell
from support import ROOT

TOOL = runpy.run_path(str(ROOT / "tools" / "refresh_notebooks.py"))


def tagged(notebook, tag):
    return [cell for cell in notebook.cells if tag in cell.metadata.get("tags", ())]


def exercises(notebook):
    """(answer cell, solution, self-check) for each exercise, as source code."""
    parts = (tagged(notebook, tag) for tag in ("exercise", "solution", "check"))
    return [
        (blank.source, "\n".join(re.findall(r"```python\n(.*?)```", fold.source, re.S)), c.source)
        for blank, fold, c in zip(*parts, strict=True)
    ]


def trial_cells(notebook):
    """Cells to run after the lesson. The last prints what `verdict` reads."""
    cells = ["_solved = []"]
    for blank, solution, check in exercises(notebook):
        cells += [blank, solution, "chapter._log.checks.clear()", check]
        cells += ["_solved.append(list(chapter._log.checks))"]
    cells += [f"import runpy\nrunpy.run_path({__file__!r})['report'](chapter, _solved)"]
    cells[-1] = f"import sys\nsys.path.insert(0, {str(ROOT / 'tests')!r})\n{cells[-1]}"
    return [new_code_cell(source) for source in cells]


def verdict(notebook):
    return json.loads(notebook.cells[-1].outputs[-1].text.splitlines()[-1])


def report(chapter, solved):
    """Runs in the lesson's kernel."""
    log = chapter._log
    print(json.dumps({
        "solved": solved,
        "agreements": log.agreements,
        "still_sliders": [name for s in log.sliders for name in _without_effect(s)],
        "untranslated": untranslated(chapter),
        "tables": list(log.record.tables),
        "figures": list(log.record.figures),
        "findings": len(log.record.findings),
        "warnings": log.record.warnings,
    }))  # fmt: skip


def untranslated(chapter):
    """Labels and templates in use that no Spanish catalogue has, users' words aside."""
    from demo_lib.language import Translator

    words = chapter._log.translator
    names = set(words.names)
    for study in (chapter.study, *chapter._examples.values()):
        for kind in {"causes", "official", "symptoms", "regions"} & set(study.files):
            for frame in study.tables(kind):
                for _, column in frame.select_dtypes(exclude="number").items():
                    names |= set(column.dropna().unique())
    names |= {name.replace("_", " ").capitalize() for name in names}
    spanish = Translator("es", chapter._log.record.chapter, names)
    lists = (text for text in words.asked if not spanish.knows(text))
    return sorted(text for text in lists if not set(re.split(", | and |; ", text)) <= names)


def _without_effect(sliders):
    for name, values in sliders.choices.items():
        ends = {sliders.draw(**sliders.start | {name: value}) for value in (values[0], values[-1])}
        if len(ends) == 1 and len(values) > 1:
            yield name
