import gzip
import io
import zipfile

import pandas as pd
import pytest
import xlwt

from demo_lib import InputError, read_table
from demo_lib.io.containers import formats as containers
from demo_lib.io.containers import text_files

CELLS = [["Área", "Año", "Sexo", "Población"], ["Álamos", 2020, "Hombres", 12.345]]
CELLS += [["Álamos", 2020, "Mujeres", 1300.5]]
EXPECTED = [("Álamos", 2020, "male", 12.345), ("Álamos", 2020, "female", 1300.5)]
FRAME = pd.DataFrame(CELLS[1:], columns=CELLS[0])


def text(delimiter=",", end="\n"):
    return "".join(delimiter.join(map(str, row)) + end for row in CELLS)


def workbook(sheets, engine="xlsxwriter"):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine=engine) as book:
        for name, cells in sheets.items():
            pd.DataFrame(cells).to_excel(book, sheet_name=name, index=False, header=False)
    return buffer.getvalue()


def xls():
    book, buffer = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("a")
    for r, row in enumerate(CELLS):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell)
    book.save(buffer)
    return buffer.getvalue()


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252", "mac_roman"]
)
@pytest.mark.parametrize("delimiter", ",;\t")
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\n\r"])
def test_text_in_any_encoding_delimiter_and_line_end(rows, encoding, delimiter, end):
    assert rows(text(delimiter, end).encode(encoding)) == EXPECTED


FORMATS = {
    "xlsx": lambda: workbook({"Índice": [["Cuadro", "Título"], ["1", "Población"]], "1": CELLS}),
    "ods": lambda: workbook({"a": CELLS}, "odf"),
    "xls": xls,
    "html": lambda: FRAME.to_html(index=False).encode("latin-1"),
    "gzip": lambda: gzip.compress(text().encode()),
    "zip": lambda: zipped({"léeme.txt": "Datos abiertos", "datos/a.csv": text(), "a.pdf": "%PDF"}),
    "zipped xlsx": lambda: zipped({"a.xlsx": workbook({"a": CELLS})}),
    "parquet": FRAME.to_parquet,
    "sep line": lambda: f"sep=;\n{text(';')}".encode(),
}


@pytest.mark.parametrize("name", FORMATS)
def test_the_content_tells_the_format(rows, name):
    assert rows(FORMATS[name]()) == EXPECTED


def test_one_stray_byte_does_not_spoil_utf8(rows):
    assert rows(text().encode() + "Fuente: añadida".encode("cp1252")) == EXPECTED


def test_a_workbooks_own_fractions_are_not_thousands(rows):
    assert rows(workbook({"a": [["year", "population"], [2020, 1.234]]})) == [(2020, 1.234)]


def test_several_candidate_sheets_are_refused_even_if_one_is_faulty(rows):
    book = workbook({"Uno": CELLS, "Dos ": [*CELLS, ["Ures", 2020, "Mujeres", -1]]})
    with pytest.raises(InputError, match="several sheets.*'Uno', 'Dos '.*--sheet"):
        rows(book)
    assert rows(book, sheet="uno") == EXPECTED
    with pytest.raises(InputError, match="no sheet 'Unos'. Did you mean 'Uno'"):
        rows(book, sheet="Unos")


def test_a_sheets_name_may_give_the_sex(rows):
    book = workbook(
        {sex: [["Edad", 2020], ["0-4", n]] for sex, n in [("Hombres", 5), ("Mujeres", 6)]}
    )
    assert rows(book, sheet="Mujeres") == [(2020, "female", 0, 5, 6)]


@pytest.mark.parametrize(
    "content, message",
    [
        (b"", "empty"),
        (b"year,population\n", "no rows"),
        (b"%PDF-1.7", "a PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a table"),
        (gzip.compress(text().encode(), mtime=0)[:-12], "damaged"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"<html><body>Not found</body></html>", "no table"),
        (b'year,population\n2000,"5\n2010,6\n', "quotation mark"),
    ],
)
def test_what_is_no_table_is_refused(read, content, message):
    with pytest.raises(InputError, match=f"table.dat: .*{message}"):
        read(content)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="gone.csv: there is no such file"):
        read_table(tmp_path / "gone.csv", "census")
    with pytest.raises(InputError, match="not a file"):
        read_table(tmp_path, "census")


def test_limits_hold_before_anything_is_unpacked(read, monkeypatch):
    monkeypatch.setattr(containers, "MOST_BYTES", 10_000)
    monkeypatch.setattr(text_files, "MOST_ROWS", 2)
    for archive in (gzip.compress(b"0" * 20_000), zipped({"a.csv": "0" * 20_000})):
        with pytest.raises(InputError, match="limit of 10,000 bytes unpacked"):
            read(archive)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read(text())
