import nbformat
import pytest
from lesson_trials import TOOL, exercises, trial_cells, verdict
from support import ROOT

FILES = sorted((ROOT / "notebooks").glob("[0-9][0-9]*.ipynb"))
every_chapter = pytest.mark.parametrize("file", FILES, ids=lambda file: file.stem)


@every_chapter
def test_a_chapter_has_three_exercises_and_stable_outputs(file):
    notebook = nbformat.read(file, as_version=4)
    assert len(exercises(notebook)) >= 3
    assert all("answer = None" in blank and solution for blank, solution, _ in exercises(notebook))
    assert TOOL["faults"](notebook) == []


@every_chapter
def test_solutions_pass_sliders_move_and_labels_have_spanish(file):
    notebook = nbformat.read(file, as_version=4)
    notebook.cells += trial_cells(notebook)
    found = verdict(TOOL["execute"](notebook))
    assert [bool(checks) and all(checks) for checks in found["solved"]] == [True] * len(
        found["solved"]
    )
    assert found["still_sliders"] == []
    assert found["untranslated"] == []
