"""The commands on real studies, as their users would run them."""

import json

import pandas as pd
import pytest
import yaml
from commands import demolib
from support import SHARED

STUDIES = SHARED / "studies"


def manifest(out):
    return json.loads((out / "manifest.json").read_text(encoding="utf-8"))


def test_a_new_study_runs_as_it_is_and_is_never_overwritten(tmp_path):
    demolib("new", tmp_path / "mi año")
    assert "already holds" in demolib("new", tmp_path / "mi año", status=2).stderr
    notebooks = tmp_path / "mi año" / "notebooks"
    assert "../study.yml" in (notebooks / "02_mortality.ipynb").read_text(encoding="utf-8")
    start = (notebooks / "start.ipynb").read_text(encoding="utf-8")
    lessons = list(notebooks.glob("[0-9]*.ipynb"))
    assert len(lessons) == 29 and all(f"{file.name})" in start for file in lessons)
    demolib("run", "mi año", "--notebooks", notebooks, "--out", "out", cwd=tmp_path)
    assert {"evaluation", "migration", "projection"} < set(
        manifest(tmp_path / "out")["chapters"]["run"]
    )


@pytest.mark.real_data
def test_sonora_goes_from_raw_counts_to_2030(tmp_path):
    demolib("run", STUDIES / "sonora-inegi.yml", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "tables" / "projection.csv")
    assert list(table) == ["area", "year", "sex", "age", "width", "population"]
    assert table["year"].max() == 2030 and (table["population"] > 0).all()


@pytest.mark.real_data
def test_baja_california_is_told_of_its_abnormal_mortality(tmp_path):
    said = demolib("report", STUDIES / "baja-california.yml", "--out", tmp_path).stdout
    assert "abnormal" in said and "mortality_years" in said


@pytest.mark.real_data
def test_a_study_of_untouched_downloads(tmp_path):
    folder = SHARED / "data" / "inegi" / "as-published"
    tables = {
        "census": str(folder / "Poblacion_01.xlsx"),
        "deaths": str(folder / "defunciones.xlsx"),
    }
    fields = {"format": 1, "name": "BC", "area": "02", "launch": 2010, "horizon": 2030}
    (tmp_path / "study.yml").write_text(yaml.safe_dump(fields | {"tables": tables}))
    demolib("run", tmp_path, "--chapters", "evaluation,mortality", "--out", tmp_path / "out")
    e0 = pd.read_csv(tmp_path / "out" / "tables" / "indicators.csv").query(
        "indicator == 'e0' and year == 2010"
    )
    official = pd.read_csv(SHARED / "data/conapo/2018/indicators.csv.gz").query(
        "area == 2 and year == 2010"
    )
    for sex in ("male", "female"):
        assert e0.set_index("sex")["value"][sex] == pytest.approx(
            official[f"e0_{sex}"].item(), abs=2
        )


@pytest.mark.real_data
def test_a_batch_projects_all_32_states(tmp_path):
    demolib(
        "batch",
        STUDIES / "mexico-conapo-2018.yml",
        "--chapters",
        "projection",
        "--no-notebooks",
        "--out",
        tmp_path,
    )
    table = pd.read_csv(tmp_path / "comparison.csv", dtype={"area": str})
    final = table.query("indicator == 'population' and sex == 'total' and year == 2050")
    assert list(final["area"]) == [f"{state:02}" for state in range(1, 33)]
