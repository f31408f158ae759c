"""The checks on registers whose quality is known."""

import pandas as pd
import pytest
from commands import demolib
from studies import write_study
from support import SHARED

from demo_lib import load_study, results
from demo_lib.analysis.reconciliation import reconciled_history

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.DataWarning")
STUDIES = SHARED / "studies"


@pytest.mark.real_data
def test_half_the_deaths_are_doubted_beside_the_life_expectancy():
    study = load_study(SHARED / "faults" / "files" / "half_registered_deaths.yml")
    checks = results(study, "reconciliation").tables["data_quality"]
    assert set(checks.query("check == 'adult_deaths'")["verdict"]) == {"doubtful"}
    made = results(study, "mortality")
    at = next(n for n, text in enumerate(made.findings) if text.startswith("Life expectancy"))
    assert "far too high" in made.findings[at + 1] and made.findings[at + 1] in made.warnings


@pytest.mark.real_data
def test_norway_is_left_alone():
    history = reconciled_history(load_study(STUDIES / "norway.yml"))
    assert not history.changed and set(history.checks["verdict"]) <= {"sound", "unknown"}


@pytest.mark.real_data
def test_mexicos_states_in_2010():
    made = results(STUDIES / "mexico-raw-2010.yml", "reconciliation")
    checks = made.tables["data_quality"].query("year == 2010 and area != '00'")
    checks = checks[checks["check"].isin(["adult_deaths", "infant_deaths"])]
    doubted = set(checks[checks["verdict"].isin(["doubtful", "corrected"])]["area"])
    assert {"07", "12", "20"} <= doubted and len(doubted) <= 10
    assert not doubted & {"02", "09", "14", "19", "26"}
    table = made.tables["reconciled_indicators"].query("year == 2010")
    states = table.query("area != '00'").groupby(["indicator", "area"])["value"].mean()
    assert "12" in states["e0"].nsmallest(8).index
    nation = table.query("area == '00'").groupby("indicator")["value"].mean()
    for name in ("population", "births", "deaths"):
        assert states[name].sum() == pytest.approx(nation[name])
    later = pd.read_csv(SHARED / "data/inegi/births_state_registered_occurred.csv.gz", dtype=str)
    later = later.query("year_occurred == '2010'").astype({"births": float})
    errors = states["births"] / later.groupby("area")["births"].sum() - 1
    assert errors.count() == 32 and errors.abs().mean() < 0.02


@pytest.mark.real_data
def test_the_pandemic_is_found_without_being_named():
    checks = reconciled_history(load_study(STUDIES / "mexico-2020.yml", area="26")).checks
    odd = checks.query("check == 'abnormal_year' and verdict == 'corrected'")
    assert odd["year"].tolist() == [2020, 2021]


@pytest.mark.parametrize(
    ("name", "said"), [("Río Manso (not in Mexico)", True), ("Coahuila", False)]
)
def test_mexicos_census_dates_are_named_where_only_the_code_suggests_them(tmp_path, name, said):
    census = "year,population\n2010,1000\n2020,1200"
    file = write_study(tmp_path, {"census": census}, area="05", name=name)
    assert ("census_dates" in demolib("check", file).stdout) == said
    assert ("census_dates" in " ".join(results(file, "foundations").warnings)) == said
