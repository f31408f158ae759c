"""Files with a row for each death, birth or person, against pandas's count of the same rows."""

import bz2
import gzip
import io
import lzma
import struct
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import yaml
from commands import demolib

from demo_lib import load_study
from demo_lib.errors import InputError, listening
from demo_lib.io.records import counting


def deaths(count, seed=0):
    """INEGI's columns, and the true age and sex of each record."""
    rng = np.random.default_rng(seed)
    age = np.minimum(rng.gamma(6, 11, count).astype(int), 104) * (rng.random(count) > 0.03)
    records = {
        "ENT_REGIS": 9,
        "ENT_RESID": rng.choice([2, 26, 33, 99], count, p=[0.4, 0.58, 0.01, 0.01]),
        "MUN_RESID": rng.choice([1, 2, 999], count),
        "CAUSA_DEF": rng.choice(["I219", "X954"], count),
        "SEXO": rng.choice([1, 2], count),
        "EDAD": np.where(age > 0, 4000 + age, rng.choice([1005, 1098, 2012, 3007], count)),
        "ANIO_OCUR": 2020,
        "ANIO_REGIS": 2020,
    }
    return pd.DataFrame(records), age


def dbf(table):
    fields = b"".join(struct.pack("<11sc4xB15x", name.encode(), b"C", 6) for name in table)
    head = struct.pack(
        "<4BIHH20x", 3, 121, 1, 1, len(table) + 1, 33 + len(fields), 1 + 6 * table.shape[1]
    )
    rows = ["".join(f"{cell:>6}" for cell in row).encode() for row in table.itertuples(index=False)]
    return head + fields + b"\r" + b"".join(b" " + row for row in rows) + b"*" + rows[0] + b"\x1a"


def saved(table, form, folder):
    file = folder / "records"
    labels = {"SEXO": {1: "Hombre", 2: "Mujer"}, "ENT_RESID": {26: "Sonora"}}
    if form in ("dta", "sav"):
        getattr(pyreadstat, f"write_{form}")(table, file, variable_value_labels=labels)
    elif form == "parquet":
        table.to_parquet(file)
    elif form == "xlsx":
        table.to_excel(file, index=False, engine="openpyxl")
    else:
        text = table.to_csv(index=False, sep=";" if form == "utf-16" else ",")
        return (
            dbf(table)
            if form == "dbf"
            else text.encode("utf-16" if form == "utf-16" else "utf-8-sig")
        )
    return file.read_bytes()


def zipped(content):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("catalogos/sexo.csv", "cve,descrip\n1,Hombre\n2,Mujer\n")
        archive.writestr("conjunto_de_datos/defunciones", content)
    return file.getvalue()


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress, zipped])
@pytest.mark.parametrize("form", ["csv", "utf-16", "dbf", "parquet", "dta", "sav", "xlsx"])
def test_every_format_gives_the_same_count(read, tmp_path, monkeypatch, form, pack):
    monkeypatch.setattr(counting, "_WAITING", 100)
    records, age = deaths(300 if form == "xlsx" else 4000)
    table = read(pack(saved(records, form, tmp_path)), "deaths").table
    assert table.groupby("age")["deaths"].sum().to_dict() == pd.Series(age).value_counts().to_dict()
    women = records.query("ENT_RESID == 2 and MUN_RESID == 1 and SEXO == 2")
    assert table.query("area == '02001' and sex == 'female'")["deaths"].sum() == len(women)
    assert table.query("area == 'abroad'")["deaths"].sum() == (records["ENT_RESID"] == 33).sum()


def test_a_filter_and_a_codebook_apply_to_a_stream(read):
    records, _ = deaths(9000)
    file = records.to_csv(index=False).encode()
    table = read(file, "deaths", where={"CAUSA_DEF": "X954"}).table
    assert table["deaths"].sum() == (records["CAUSA_DEF"] == "X954").sum()
    table = read(file, "causes", recode={"CAUSA_DEF": {"I219": "Any", "X954": "Any"}}).table
    assert table.groupby("cause")["deaths"].sum().to_dict() == {"Any": 9000}


def test_births_of_the_years_with_two_digits(rows):
    text = """
        ENT_RESID,MUN_RESID,SEXO,EDAD_REG,EDAD_MADN,EDAD_PADN,ANO_NAC,ANO_REG,EDAD_MADR
        26,30,1,98,25,30,90,91,26
        26,30,1,98,25,41,90,91,26
        26,30,2,98,99,30,99,91,99
        """
    assert rows(text, "births") == [
        ("26030", 1991, 1990, "male", 25, 1, 2),
        ("26030", 1991, None, "female", None, None, 1),
    ]


def test_people_are_weighted(read):
    text = (
        "ENT,MUN,ID_PERSONA,SEXO,EDAD,FACTOR\n26,030,1,1,5,10\n26,030,2,3,5,2.5\n26,030,3,3,999,4\n"
    )
    table = read(text, set={"year": 2020}).table
    assert table.groupby("sex")["population"].sum().to_dict() == {"male": 10, "female": 6.5}
    text = (
        "year;sex;age;w1;income\n2020;F;0;1,5;100\n2020;M;5;2;200\n2020;F;0;3;300\n2020;F;10;1;0\n"
    )
    assert read(text, weight="w1").table[["age", "width", "population"]].fillna(
        -1
    ).values.tolist() == [[0, 1, 4.5], [5, 1, 2], [10, -1, 1]]
    with pytest.raises(InputError, match="weight '-2'"):
        read(text.replace(";2;", ";-2;"), weight="w1")


def test_a_table_with_a_strange_count_is_not_taken_for_records(read):
    text = "year,sex,age,school,xyz\n2020,F,30,low,120\n2020,F,30,high,80\n2020,M,30,low,70\n"
    with pytest.raises(InputError, match="--records"):
        read(text, "deaths")
    assert read(text, "deaths", records=True).table["deaths"].sum() == 3
    assert (
        read(text, "deaths", columns={"xyz": "deaths"}, add_over="school").table["deaths"].sum()
        == 270
    )


def test_datasus_records(rows):
    text = "DTOBITO;IDADE;SEXO;CODMUNRES;PESO\n1022015;310;1;910001;900\n15032015;425;2;910001;\n15032015;503;2;910001;\n"
    assert [row[1:] for row in rows(text, "deaths")] == [
        (2015, "male", 0, 1, 1),
        (2015, "female", 25, 1, 1),
        (2015, "female", 103, None, 1),
    ]


def test_a_study_made_of_records_runs_to_a_report(tmp_path):
    rng = np.random.default_rng(1)
    people = pd.DataFrame(
        {"ENT": 26, "MUN": rng.choice([1, 2, 3], 30_000), "SEXO": rng.choice([1, 3], 30_000)}
    )
    people["EDAD"], people["FACTOR"] = rng.triangular(0, 0, 100, 30_000).astype(int), 40
    died, _ = deaths(7000)
    born = pd.DataFrame(
        {
            "ENT_RESID": 26,
            "MUN_RESID": 1,
            "SEXO": rng.choice([1, 2], 22_000),
            "ANO_NAC": 2020,
            "ANO_REG": 2020,
        }
    )
    born["EDAD_MADN"] = np.where(
        rng.random(22_000) < 0.01, 99, rng.triangular(14, 25, 47, 22_000).astype(int)
    )
    files = {"census": people, "deaths": died, "births": born}
    for kind, table in files.items():
        table.to_csv(tmp_path / f"{kind}.csv.gz", index=False)
    tables = {kind: {"file": f"{kind}.csv.gz"} for kind in files}
    tables["census"]["set"] = {"year": 2020}
    fields = {"format": 1, "name": "Records", "area": "26", "launch": 2020, "horizon": 2030}
    (tmp_path / "study.yml").write_text(yaml.safe_dump(fields | {"tables": tables}))
    with listening():
        # Municipality 3 has no deaths, and some of the state's have no municipality.
        assert load_study(tmp_path).counts("deaths", 2020).sum() == pytest.approx(
            (died["ENT_RESID"] == 26).sum()
        )
    demolib("report", tmp_path, "--out", tmp_path / "out")
    totals = pd.read_csv(tmp_path / "out" / "tables" / "outlook_totals.csv")
    assert totals["outlook"].iloc[0] == pytest.approx(1_200_000, rel=0.02)
    assert "Projected for 2030" in (tmp_path / "out" / "report.html").read_text("utf-8")
