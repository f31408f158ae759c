import html
import re

import openpyxl
import pandas as pd

import demo_lib
from demo_lib.report import spreadsheet
from demo_lib.workbook import open_chapter


def test_a_run_of_one_chapter_leads_with_its_findings(town_run, hostile):
    page = (town_run / "report.html").read_text(encoding="utf-8")
    words = html.unescape(re.sub(r"<[^>]+>", "", page[page.index("<main>") :]))
    assert f"{hostile} pasó de 1,000 habitantes en 2000 a 2,000 en 2010" in words[:400]
    assert "solo hay nacimientos de 2000, 2010" in words
    assert "Mortalidad: necesita un cuadro de defunciones por sexo y edad" in words
    assert "<img src=x" not in page and str(town_run) not in page
    assert 'href="lessons.html"' in page


def test_what_only_teaches_stays_in_the_lessons(town, town_run):
    drawn = {file.stem for file in (town_run / "figures").iterdir()}
    results = set(demo_lib.results(demo_lib.load_study(town), "foundations").figures)
    assert drawn - results == {"lexis_diagram", "pyramid_through_time"} and results < drawn
    assert (town_run / "report.html").read_text("utf-8").count("<img") == len(results)
    shown = (town_run / "notebooks" / "00_foundations.ipynb").read_text("utf-8")
    images = (town_run / "lessons.html").read_text("utf-8").count("<img width")
    assert images == shown.count('"image/png": "') > len(drawn - results)


def test_csv_columns_stay_in_english(town_run):
    table = pd.read_csv(town_run / "tables" / "growth_trial.csv", dtype={"area": str})
    assert list(table) == ["area", "year", "source", "population", "arithmetic", "exponential"]
    assert table.iloc[-1][["area", "arithmetic"]].tolist() == ["02", 3000]


def test_each_table_has_a_sheet_with_spanish_headings(town_run):
    book = openpyxl.load_workbook(town_run / "tables.xlsx")
    files = {file.stem for file in (town_run / "tables").iterdir()}
    assert set(book.sheetnames) == {"Resumen", "Contenido", *files}
    rows = list(book["growth_trial"].values)
    assert rows[0] == ("Área", "Año", "Fuente", "Población", "Aritmético", "Exponencial")
    assert rows[1] == ("02", 2000, "población", 1000, 1000, 1000)


def test_text_is_never_a_formula_and_a_large_table_points_to_its_file(
    town, tmp_path, hostile, monkeypatch
):
    chapter = open_chapter("trial", town, out=tmp_path)
    chapter.save("a" * 40, pd.DataFrame({"cause": [hostile, "007", "NA"], "x": [0.1, 2, 3]}))
    chapter.save("a" * 41, pd.DataFrame({"x": [1.0, 2, 3, 4]}))
    monkeypatch.setattr(spreadsheet, "MOST_ROWS", 3)
    _, _, small, large = openpyxl.load_workbook(spreadsheet.write_spreadsheet(tmp_path))
    assert [(c.value, c.data_type) for c in small["B"][1:]] == [
        (v, "s") for v in (hostile, "007", "NA")
    ]
    assert small["C2"].value == 0.1
    assert f"tables/{'a' * 41}.csv" in large["A2"].value
