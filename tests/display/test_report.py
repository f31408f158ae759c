"""The report and the spreadsheet, against the tables that they come from."""

import html
import json
import re
import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest
from reports import HOSTILE_NAMES

from demo_lib.report import spreadsheet

ENGLISH = r"\b(the|and|of|for|by|with|is|are|from|year|years|births|deaths|census|table|needs)\b"


def text_of(folder, without=(), part=None):
    page = (folder / "report.html").read_text(encoding="utf-8")
    if part:
        page = re.search(rf'<section id="{part}".*?</section>', page, re.S)[0]
    for tag in ("style", "script", "title", *without):
        page = re.sub(rf"<{tag}\b.*?</{tag}>", " ", page, flags=re.S)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def quoted(folder, part):
    """The figures in a section's own sentences, in order."""
    page = (folder / "report.html").read_text(encoding="utf-8")
    section = re.search(rf'<section id="{part}".*?</section>', page, re.S)[0]
    said = re.sub(r"<[^>]+>", " ", " ".join(re.findall(r"<p>(.*?)</p>", section, re.S)))
    return re.findall(r"(?<![\d#])[-+]?\d[\d,]*\d(?:\.\d+)?|(?<![\d#])[-+]?\d(?:\.\d+)?", said)


def table(folder, name):
    return pd.read_csv(folder / "tables" / f"{name}.csv", dtype={"area": str})


def people(*values):
    return [f"{value:,.0f}" for value in values]


@pytest.mark.parametrize("language", ["en", "es"])
def test_the_report_is_short_and_starts_with_the_answer(reported, language):
    folder = reported("baja-california", language)
    total = table(folder, "outlook").query("year == 2050")["population"].sum()
    words = text_of(folder, ["table"]).split()
    assert len(words) <= 3000 and f"{total:,.0f}" in words[:150]
    body = (folder / "report.html").read_text("utf-8").partition('<section id="appendix"')[0]
    assert not re.search(
        r"<code|`|[a-z]_[a-z]", re.sub(r'src="[^"]*"|<head>.*</head>', "", body, flags=re.S)
    )


@pytest.mark.parametrize("study", ["baja-california", "hostile", "one_census"])
def test_a_spanish_report_holds_no_english(reported, study):
    folder = reported(study, "es")
    described = re.findall(
        r'(?:alt|aria-label)="([^"]*)"', (folder / "report.html").read_text("utf-8")
    )
    assert re.findall(ENGLISH, " ".join([text_of(folder, ["code"]), *described]), re.I) == []
    book = openpyxl.load_workbook(folder / "tables.xlsx", read_only=True)
    cells = {
        cell for sheet in book for row in sheet.values for cell in row if isinstance(cell, str)
    }
    prose = [re.sub(r"`.*?`", "", cell) for cell in cells if "_" not in cell and "/" not in cell]
    assert [
        cell for cell in prose if re.search(ENGLISH, cell, re.I) and cell not in book.sheetnames
    ] == []


def test_each_figure_in_a_sentence_is_in_its_table(reported):
    folder = reported("baja-california")
    ages = table(folder, "outlook").pivot_table("population", "age", "year", aggfunc="sum")
    total, young, old = ages.sum(), ages.loc[:10].sum(), ages.loc[65:].sum()
    values = table(folder, "outlook_indicators").set_index(
        ["indicator", "sex", "year", "quantile"]
    )["value"]
    first, last = total[2020], total[2050]
    expected = ["2020", *people(first), "2050", *people(last), "80"]
    expected += people(*(values["population", "total", 2050, q] for q in (0.1, 0.9)))
    expected += [*people(round(last) - round(first)), f"{100 * (last / first - 1):.1f}", "2050"]
    expected += [f"{100 * ((last / first) ** (1 / 30) - 1):.1f}"]
    for age, group in (("15", young), ("65", old)):
        ends = group[[2020, 2050]]
        expected += [age, *people(*ends, *(100 * ends / total[ends.index]))]
    assert quoted(folder, "total") == expected

    school = (
        table(folder, "outlook_groups").query("3 <= age < 18").groupby("year")["population"].sum()
    )
    expected = [*people(school[2020]), "3", "17", "2020", *people(school[2050]), "2050", "100"]
    for year in (2020, 2050):
        working = total[year] - young[year] - old[year]
        expected += [*people(100 * young[year] / working, 100 * old[year] / working), str(year)]
    assert quoted(folder, "ages") == expected

    events = table(folder, "outlook_components")[["births", "deaths", "net_migrants"]].sum()
    assert events @ [1, -1, 1] == pytest.approx(last - first)
    assert quoted(folder, "growth") == [
        "2020",
        "2050",
        *people(*events[:2]),
        f"{events.iloc[2]:+,.0f}",
    ]

    own = (
        table(folder, "reconciled_indicators")
        .query("year == 2020")
        .set_index(["indicator", "sex"])["value"]
    )
    tfr = [
        f"{values['tfr', 'total', *at]:.2f}"
        for at in ((2020, 0.5), (2050, 0.5), (2050, 0.1), (2050, 0.9))
    ]
    assert quoted(folder, "fertility") == [
        tfr[0],
        "2020",
        tfr[1],
        "2050",
        *tfr[2:],
        "2020",
        f"{own['tfr', 'total']:.2f}",
    ]
    e0 = [
        f"{values['e0', sex, year, 0.5]:.1f}" for sex in ("male", "female") for year in (2020, 2050)
    ]
    alone = [f"{own['e0', sex]:.1f}" for sex in ("male", "female")]
    assert quoted(folder, "mortality") == ["2020", "2050", *e0, "2020", *alone]

    (tried,) = table(folder, "outlook_backtest").itertuples()
    assert tried.counted == 3_769_020  # INEGI's count of 2020
    assert quoted(folder, "record") == [
        *("2010", *people(tried.projected), "2020", "3,769,020"),
        *(f"{100 * (tried.projected / tried.counted - 1):+.1f}", f"{tried.worst_error:.1f}"),
        *tried.worst_ages.rstrip("+").split("-"),
    ]

    steps = table(folder, "reconciled_balance")
    moved, closure = steps["net_migration"].sum(), steps["closure"].sum()
    assert quoted(folder, "trust") == [
        *("2010", "2020", *(f"{n:+,.0f}" for n in (moved + closure, moved, closure))),
        *(
            f"{100 * abs(closure) / first:.1f}",
            "2020",
            *people(first),
            *alone,
            f"{own['tfr', 'total']:.2f}",
        ),
    ]


def test_the_sentences_on_areas_and_on_a_straight_past_are_the_known_ones(reported):
    folder = reported("hostile")
    # All three add a hundredth of their size in 2000 each year: 1.2 in 2020, and 1.4 in 2040.
    assert quoted(folder, "total")[:4] == ["2020", "7,200", "2040", "8,400"]
    said = [figure for figure in quoted(folder, "areas") if figure not in ("1", "+1")]
    areas = table(folder, "outlook_by_area")
    change = 100 * (areas["at_horizon"] / areas["at_launch"] - 1)
    assert said[:5] == ["2040", f"{change.min():+.0f}", f"{change.max():+.0f}", "0", "3"]
    mean = table(folder, "outlook_backtest")["outlook_mean"].iloc[-1]
    assert quoted(folder, "record") == [
        "2010",
        "7,200",
        "2020",
        "7,200",
        "0.0",
        "2020",
        f"{mean:.1f}",
        "100",
    ]


def test_a_warning_stands_beside_its_number(reported):
    folder = reported("baja-california")
    assert "Deaths were abnormal in 2020" in text_of(folder, part="mortality")
    assert "far below its trend" in text_of(folder, part="fertility")
    assert "fertility_years" in text_of(folder, part="appendix")


def test_one_census_says_what_a_projection_needs(reported):
    said = text_of(reported("one_census"), part="total")
    assert "There is no projection. It needs a census or population for two years" in said


def test_names_stay_text_in_the_embedded_data_and_the_sheets(reported):
    folder = reported("hostile")
    page = (folder / "report.html").read_text(encoding="utf-8")
    data = re.search(r'type="application/json">(.*?)</script>', page, re.S)[1]
    assert "<" not in data and "<img src=x" not in page
    assert [area[1] for area in json.loads(data)["areas"]] == ["=2+2", *HOSTILE_NAMES]
    book = openpyxl.load_workbook(folder / "tables.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n"}
    assert [cell.value for cell in book["By area"]["A"][-3:]] == list(HOSTILE_NAMES)


def test_the_sheets_open_on_the_answer_and_no_column_counts_twice(reported):
    folder = reported("baja-california")
    book = openpyxl.load_workbook(folder / "tables.xlsx", read_only=True)
    assert book.sheetnames[:5] == ["Summary", "By year", "By age", "Men by age", "Women by age"]
    sheet = pd.read_excel(
        folder / "tables.xlsx", "By age", header=4, engine="calamine", index_col=0
    )
    rows = table(folder, "outlook")
    assert sheet["Total"].sum() == pytest.approx(rows["population"].sum())
    assert sheet["85+"].sum() == pytest.approx(rows.query("age == 85")["population"].sum())
    assert next(book["projection"].values) == ("Area", "Year", "Sex", "Age", "Width", "Population")


def test_a_long_new_table_is_left_to_its_file(reported, tmp_path, monkeypatch):
    folder = shutil.copytree(reported("sonora"), tmp_path / "run")
    monkeypatch.setattr(spreadsheet, "LONGEST", 200)
    book = openpyxl.load_workbook(spreadsheet.write_spreadsheet(folder), read_only=True)
    assert "outlook" not in book.sheetnames and "projection" in book.sheetnames
    assert [row[0] for row in book["Contents"].values if row[4] == "tables/outlook.csv"][
        -1
    ].startswith("Too long")


def test_the_spreadsheet_opens_in_libreoffice(reported, tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    own = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    file = reported("hostile") / "tables.xlsx"
    subprocess.run(
        ["soffice", own, "--headless", "--convert-to", "csv", "--outdir", tmp_path, file],
        check=True,
    )
    summary = (tmp_path / "tables.csv").read_text(encoding="latin-1")
    assert summary.startswith("=2+2: population report") and "grow by 1,200" in summary


def test_the_official_series_and_a_peak_are_quoted_from_their_tables(reported):
    folder = reported("hostile")
    years = table(folder, "outlook").query("area == 'L'").groupby("year")["population"].sum()
    gap = 100 * (years[2030] / 8000 - 1)
    assert quoted(folder, "official") == ["2030", *people(years[2030]), "8,000", f"{gap:+.1f}"]
