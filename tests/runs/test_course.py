"""The course in a teacher's hands: chapters of several lessons, Spanish, handouts and marks."""

import re
import runpy

import nbformat
import pandas as pd
import pytest
from commands import demolib
from support import ROOT, SHARED

from demo_lib import InputError
from demo_lib.runs import course, editions
from demo_lib.runs.handouts import hand_out, read_roster
from demo_lib.runs.starter import copy_course
from demo_lib.workbook.exercises import judge

LESSON = "02_mortality.ipynb"


def read(file):
    return nbformat.read(file, as_version=4)


def prose(notebook):
    return "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")


def tags(notebook):
    return {tag for cell in notebook.cells for tag in editions.tags(cell)}


def code(notebook):
    own = (c for c in notebook.cells if c.cell_type == "code")
    return [
        c.source for c in own if not {"parameters", "injected-parameters"} & set(editions.tags(c))
    ]


def test_a_chapter_runs_all_its_lessons_in_spanish_with_the_same_code(tmp_path):
    demolib("run", "sonora", "--chapters", "mortality", "-p", "language=es", "--out", tmp_path)
    files = sorted((tmp_path / "notebooks").iterdir())
    assert [file.name for file in files] == [LESSON, "02a_comparing_mortality.ipynb"]
    for file in files:
        spanish = read(file)
        assert code(spanish) == code(read(ROOT / "notebooks" / file.name))
        assert "## Resumen" in prose(spanish) and "```python" in prose(spanish)
        assert "default-study" in tags(spanish)
    assert "La tabla de vida de momento" in (tmp_path / "lessons.html").read_text("utf-8")


def test_notes_on_the_default_study_go_when_its_numbers_change(tmp_path):
    demolib("run", "sonora", "--chapters", "fertility", "-p", "launch=1990", "--out", tmp_path)
    assert "default-study" not in tags(read(tmp_path / "notebooks" / "03_fertility.ipynb"))


def test_a_users_own_prose_is_never_replaced():
    notebook = read(ROOT / "notebooks" / LESSON)
    notebook.cells[0].source += " My own note."
    editions.adapt(notebook, name=LESSON, language="es", default=True)
    assert notebook.cells[0].source.endswith("My own note.") and "## Resumen" in prose(notebook)


def test_new_and_lab_give_the_course_in_spanish(tmp_path):
    demolib("new", tmp_path / "own", "--language", "es")
    assert "language: es" in (tmp_path / "own" / "study.yml").read_text("utf-8")
    assert "Un curso de análisis" in prose(read(copy_course(tmp_path / "bare", "es")))
    for folder, line in (("own", '"../study.yml"'), ("bare", '{"language": "es"}')):
        files = sorted((tmp_path / folder / "notebooks").glob("[0-9]*"))
        assert [file.name for file in files] == [file.name for file in course.lessons().values()]
        assert all("## Resumen" in prose(read(file)) for file in files)
        notebook = read(tmp_path / folder / "notebooks" / LESSON)
        assert line in notebook.cells[1].source
        assert ("default-study" in tags(notebook)) == (folder == "bare")


def test_a_wrong_table_is_told_where():
    right = pd.DataFrame({"qx": [0.1, 0.2, 1], "lx": [100, 90, 72]}, [0, 5, 10])
    assert judge(right[::-1].assign(extra=1), right, 0.001, 0) == (True, "")
    _, remark = judge(right.assign(lx=[100, 90, 80]), right, 0.001, 0)
    assert "`lx`" in remark and "row is `10`" in remark and "too high" in remark
    assert "lacks the rows `10`" in judge(right[:2], right, 0.001, 0)[1]
    assert "lacks the columns `lx`" in judge(right[["qx"]], right, 0.001, 0)[1]
    assert "1,000 times too large" in judge(right * 1000, right, 0.001, 0)[1]


def answer(file, **sources):
    notebook = read(file)
    for cell in notebook.cells:
        cell.source = sources.get(cell.id.replace("-", "_"), cell.source)
    nbformat.write(notebook, file)


def test_each_student_is_marked_on_their_own_year(tmp_path):
    roster, folder = tmp_path / "class.csv", tmp_path / "week 3"
    roster.write_text("student;launch\nAna Núñez;1990\n=beto;2000\n", encoding="cp1252")
    demolib("handout", folder, "--lessons", "mortality", "--students", roster, "--language", "es")
    ana, beto = sorted(folder.glob(f"*/{LESSON}"))
    assert not tags(read(ana)) & {"solution", "written-solution", "check", "default-study"}
    master = read(ROOT / "notebooks" / LESSON)
    solved = re.findall(r"```python\n(.*?)```", prose(master), re.DOTALL)
    answer(
        ana, exercise_1=solved[0], exercise_2="answer = 1 - 82876 / 98073", exercise_3="Porque sí."
    )
    # Spoiling the lesson's table must not change what is right.
    answer(
        beto, exercise_1="answer = 1 / 0", exercise_2="table['px'] = 1\nanswer = 1 - 82876 / 98073"
    )
    (folder / "notes.ipynb").write_text("not a notebook")
    demolib("mark", folder)
    marks = pd.read_csv(folder / "marks.csv", encoding="utf-8-sig").groupby("student")
    assert marks.verdict.agg(list).to_dict() == {
        "Ana Núñez": ["correct", "wrong", "to read"],
        "'=beto": ["error", "correct", "unanswered"],
        "notes": ["not marked"],
    }
    assert "marks.csv' exists" in demolib("mark", folder, status=2).stderr


def test_a_handout_takes_its_study_along_and_refuses_what_cannot_run(tmp_path):
    demolib("new", tmp_path / "own")
    [file] = hand_out(tmp_path / "copies", ["fertility"], str(tmp_path / "own"))
    assert 'study = "study/study.yml"' in read(file).cells[1].source
    demolib("check", tmp_path / "copies" / "study")
    (tmp_path / "class.csv").write_text("student,area\nAna,99\n")
    with pytest.raises(InputError, match="Ana: "):
        hand_out(tmp_path / "other", ["fertility"], students=tmp_path / "class.csv")
    assert not (tmp_path / "other").exists()


def test_a_class_list_may_have_a_title_and_other_columns(tmp_path):
    text = "Demografía I,,,\n\nEstudiante,correo,Área,launch\nAna\xa0Peña,a@b,02,2010.0\n"
    (tmp_path / "class.csv").write_text(text, encoding="utf-8")
    with pytest.warns(UserWarning, match="'correo'"):
        assert read_roster(tmp_path / "class.csv") == {"Ana Peña": {"area": "02", "launch": 2010}}


@pytest.mark.parametrize(
    "text",
    [
        "name\nAna",
        "student\nAna\nAna",
        "student,area\n,02",
        "student,lanch\nAna,2000",
        "student,launch\nAna,n/a",
    ],
)
def test_a_faulty_class_list_is_refused(tmp_path, text):
    (tmp_path / "class.csv").write_text(text)
    with pytest.raises(InputError, match="class.csv"):
        read_roster(tmp_path / "class.csv")


@pytest.mark.guard
@pytest.mark.real_data
@pytest.mark.parametrize(("study", "language"), [("baja-california", "es"), ("norway", "en")])
def test_every_lesson_runs_on_other_studies(tmp_path, study, language):
    file = SHARED / "studies" / f"{study}.yml"
    demolib("run", file, "-p", f"language={language}", "--out", tmp_path)
    done = [read(file) for file in (tmp_path / "notebooks").iterdir()]
    assert len(done) >= 22 and not any("default-study" in tags(notebook) for notebook in done)
    assert all(("## Resumen" in prose(notebook)) == (language == "es") for notebook in done)


@pytest.mark.guard
def test_the_site_has_both_languages_and_asks_nothing_of_the_network(tmp_path):
    assert (
        runpy.run_path(str(ROOT / "tools" / "build_site.py"))["build"](tmp_path, ["mortality"]) == 0
    )
    spanish = (tmp_path / "es" / "02_mortality.html").read_text("utf-8")
    assert "La biblioteca da el mismo resultado" in spanish
    assert not re.search(r"<(script|link|img)[^>]*(src|href)=.https?:", spanish)
    assert "life_table" in (tmp_path / "searchindex.js").read_text("utf-8")
