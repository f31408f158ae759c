"""The course as a whole: its shape, its numbers, its Spanish, and each lesson on trial."""

import ast
import re

import nbformat
import pytest
from lesson_trials import TOOL, exercises, tagged, trial_cells, verdict
from support import ROOT

from demo_lib.runs import editions

FILES = sorted((ROOT / "notebooks").glob("[0-9][0-9]*.ipynb"))
every_lesson = pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)


def read(file):
    return nbformat.read(file, as_version=4)


def cells(file, kind):
    return [cell for cell in read(file).cells if cell.cell_type == kind]


def numbers(text):
    text = re.sub(r"\]\(.*?\)|```.*?```", "", text.replace("{,}", ","), flags=re.DOTALL)
    return re.findall(r"\d+(?:,\d{3})*(?:\.\d+)?", text)


def printed(file):
    outputs = (output for cell in cells(file, "code") for output in cell.outputs)
    shown = (output.get("data", {}) for output in outputs)
    return " ".join(data.get("text/plain") or data.get("text/markdown", "") for data in shown)


@every_lesson
def test_a_lesson_has_its_parts_and_stable_outputs(file):
    notebook = read(file)
    prose = "\n".join(cell.source for cell in cells(file, "markdown"))
    for part in ("you will be able to", "## Summary", "## References", "## Exercises"):
        assert part in prose
    assert len(exercises(notebook)) >= 2 and tagged(notebook, "written")
    assert all("answer = None" in blank and solution for blank, solution, _ in exercises(notebook))
    assert notebook.cells[-1].source == "chapter.write_results()"
    assert TOOL["faults"](notebook) == []
    for target in re.findall(r"\]\((.*?)\)", prose):
        assert (file.parent / target).is_file()


def test_code_is_short_and_holds_little_prose():
    sources = [cell.source for file in FILES for cell in cells(file, "code")]
    assert sum(len(source.splitlines()) > 20 for source in sources) <= 10
    nodes = (node for source in sources for node in ast.walk(ast.parse(source)))
    texts = [n.value for n in nodes if isinstance(n, ast.Constant) and isinstance(n.value, str)]
    assert sum(len(text.split()) for text in texts if " " in text) <= 1200


@every_lesson
def test_quoted_numbers_are_in_the_outputs(file):
    """A note on the default study quotes only what was printed, and the years of its citations.

    Other prose may also name ages, years, round percentages, and the constants of code and
    formulas.
    """
    shown = set(numbers(printed(file))) | {"19", "80"}  # COVID-19, and the 80% interval
    code = " ".join(cell.source for cell in cells(file, "code")).replace("_", ",")
    for cell in cells(file, "markdown"):
        text = re.sub(r"\(\d{4}\)|(?<=\d)-\d\d?\b", "", cell.source)
        if "default-study" in editions.tags(cell):
            assert set(numbers(text)) <= shown, cell.source
        elif not re.match("references|question|solution", cell.id):
            plain = re.sub(r"\$.*?\$", "", text.replace("$$", "$"), flags=re.DOTALL)
            odd = {
                n for n in numbers(plain) if not re.fullmatch(r"\d{1,3}|(1[789]|20)\d\d|10*,000", n)
            }
            assert odd <= shown | set(numbers(code)) | CONVENTIONS, cell.source


# A test's level, a supervisor's, a decimal of a date, and where the pooled model's fertility rests.
CONVENTIONS = {"0.05", "99.5", "1.5"}


@every_lesson
def test_the_spanish_is_whole_and_no_older_than_the_english(file):
    spanish = editions.translations(file.name, "es")
    english = {editions.stamp(cell.source): cell for cell in cells(file, "markdown")}
    assert {f"<!-- {c.id} {key} -->" for key, c in english.items() if key not in spanish} == set()
    assert set(spanish) <= set(english)
    for key, cell in english.items():
        assert set(numbers(spanish[key])) == set(numbers(cell.source)), cell.id
        assert spanish[key].count(editions.CODE_MARK) == cell.source.count("```python")
        assert spanish[key].count("$$") == cell.source.count("$$")


@every_lesson
def test_the_library_agrees_solutions_pass_sliders_move_and_labels_have_spanish(file):
    notebook = read(file)
    notebook.cells += trial_cells(notebook)
    found = verdict(TOOL["execute"](notebook))
    assert all(found["agreements"])
    assert found["solved"] == [[True]] * len(exercises(notebook))
    assert found["still_sliders"] == []
    assert found["untranslated"] == []
