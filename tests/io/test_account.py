"""No number is dropped in silence, a refusal's option works, and no file crashes a parser."""

import contextlib
import gzip
import re

import numpy as np
import pytest
import yaml
from commands import demolib
from support import SHARED

from demo_lib.errors import InputError
from demo_lib.io.maps import read_map

AGES = ["0-14", "15-39", "40-64", "65+"]
STRANGE = ["Resto", "Ancianos", "65 e oltre", "xx"]


def crosstab(rng):
    """Areas and sexes down and ages across, with random totals and one random mishap."""
    figures = rng.integers(1, 999, (3, 2, len(AGES)))
    header, mishap = (
        ["Provincia", "Año", "Sexo", *AGES],
        rng.choice(["none", "heading", "cell", "column", "place"]),
    )
    rows = [
        [f"9{a} Lugar {'ABC'[a]}", 2020, sex, *figures[a, s]]
        for a in range(3)
        for s, sex in enumerate(("Hombres", "Mujeres"))
    ]
    if rng.random() < 0.5 or mishap == "place":
        rows += [
            ["Total", 2020, sex, *figures[:, s].sum(axis=0)]
            for s, sex in enumerate(("Hombres", "Mujeres"))
        ]
    if rng.random() < 0.5:
        header, rows = [*header, "Total"], [[*row, sum(row[3:])] for row in rows]
    if mishap == "heading":
        header[3 + rng.integers(len(AGES))] = rng.choice(STRANGE)
    elif mishap == "cell":
        rows[rng.integers(6)][3 + rng.integers(len(AGES))] = rng.choice(
            ["#N/A", "#DIV/0!", "#¡REF!", "ND", "?"]
        )
    elif mishap == "column":
        header, rows = [*header, "Superficie"], [[*row, 7] for row in rows]
    elif mishap == "place":
        header[0] = "Woiwodschaft"
    return "\n".join(",".join(map(str, row)) for row in [header, *rows]), figures.sum(), mishap


@pytest.mark.parametrize("seed", range(150))
def test_each_number_is_read_or_accounted_for(read, seed):
    text, total, mishap = crosstab(np.random.default_rng(seed))
    try:
        reading = read(text)
    except InputError:
        assert mishap not in ("none", "column")
        return
    if mishap in ("none", "column"):
        assert reading.table["population"].sum() == total and reading.doubts == ()
        assert ("Superficie" in " ".join(reading.notes)) == (mishap == "column")
    else:
        assert reading.gaps  # which stops a study


def advised(message):
    """The first option that a message gives for a study."""
    return yaml.safe_load(re.search(r"in a study, `(.*?)`\)", message)[1])


@pytest.mark.parametrize(
    ("text", "kind", "total"),
    [
        ("year,sex,population\n2020,1,10\n2020,2,20\n2020,0,30\n", "census", 30),
        ("year,age,population\n2020,0-39,10\n2020,40+,20\n2020,Adults,25\n", "census", 30),
        ("sex,population\nmale,10\nfemale,20\n", "census", 30),
        ("year,zone,population\n2020,north,10\n2020,south,20\n", "census", 10),
        ("year,name,ref,population\n2020,Inés,71001,10\n2020,Inés,72001,20\n", "census", 30),
        ('year,sex,population\n2020,male,"1,000"\n2020,female,"2,000"\n', "census", 3000),
        ("year,sex,age,population\n2020,male,0-39,5\n2020,male,40+,ND\n", "census", 5),
        (
            "Woiwodschaft,year,deaths\n91 Alta,2020,10\n92 Baja,2020,20\nTotal,2020,30\n",
            "deaths",
            30,
        ),
        (
            "year,age,population\n2020,0-9,1.125\n2020,10-19,1.251\n2020,20-29,0.311\n2020,30+,0.313\n",
            "census",
            3000,
        ),
    ],
)
def test_the_option_that_is_advised_works(read, text, kind, total):
    try:
        (message,) = read(text, kind).doubts
    except InputError as error:
        message = str(error)
    reading = read(text, kind, **advised(message))
    assert reading.doubts == () and reading.table.iloc[:, -1].sum() == total


def test_recode_renames_headings_and_merges_codes(read, tmp_path):
    text = "year,0-39,Ancianos\n2020,10,20\n"
    assert read(text, recode={"headings": {"Ancianos": "40+"}}).table["population"].tolist() == [
        10,
        20,
    ]
    (tmp_path / "t.csv").write_text("year,s,population\n2020,01,1\n2020,2,2\n2020,8,4\n2020,9,8\n")
    flags = ["--columns", "s=sex", "--recode", "s=1:male,2:female,8:unknown,9:unknown"]
    said = demolib("tidy", tmp_path / "t.csv", "--kind", "census", *flags).stdout
    assert said.split() == [
        "year,sex,population",
        "2020,male,1",
        "2020,female,2",
        "2020,unknown,12",
    ]


@pytest.mark.parametrize("page", ["cp1252", "mac_roman", "cp850"])
@pytest.mark.parametrize("name", ["Peñón Blanco", "ÁLAMOS y Mérida", "São João", "Yucatán"])
def test_old_code_pages_are_told_apart_or_doubted(read, page, name):
    reading = read(f"area,name\na1,{name}\n".encode(page), "areas")
    assert reading.table["name"][0] == name or (
        page != "cp1252" and "encoding" in reading.warnings[0]
    )


def test_another_script_is_doubted(read):
    assert "encoding" in read("area,name\na1,Москва\n".encode("cp1251"), "areas").warnings[0]


SAMPLES = sorted(
    f
    for f in (SHARED / "faults" / "files").glob("*")
    if f.suffix in (".dbf", ".px", ".tsv", ".txt", ".csv", ".geojson")
    or f.stem in ("error_in_crosstab", "stray_last_row")
)
ROUNDS = 25


@pytest.mark.parametrize("file", SAMPLES, ids=lambda file: file.name)
def test_a_damaged_file_gives_a_table_or_an_input_error(read, tmp_path, file):
    rng, whole = np.random.default_rng(0), file.read_bytes()
    kinds = (
        ["deaths", "causes", "infant_deaths"]
        if "death" in file.name
        else ["census", "population", "births", "mortality"]
    )
    for _ in range(ROUNDS):
        content = bytearray(whole)
        for _ in range(rng.integers(1, 5)):
            at, size = rng.integers(len(content) or 1), rng.choice([1, 1, 3, 30, 10_000])
            other = whole[rng.integers(len(whole)) :][: min(size, 60)]
            content[at : at + size] = [
                b"",
                other,
                rng.bytes(1),
                rng.choice([b",", b"\n", b'"', b"9", b"\t"]),
            ][rng.integers(4)]
        with contextlib.suppress(InputError):
            if file.suffix == ".geojson":
                (tmp_path / "map").write_bytes(content)
                assert read_map(tmp_path / "map")
            else:
                packed = gzip.compress(content) if rng.random() < 0.1 else bytes(content)
                assert len(
                    read(
                        packed, rng.choice(kinds), set={"year": 2020} if rng.random() < 0.3 else {}
                    ).table.columns
                )
