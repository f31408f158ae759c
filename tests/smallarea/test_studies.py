"""From a study's files to the projection, its test and the estimates."""

import numpy as np
import pandas as pd
import pytest
import yaml
from support import SHARED

from demo_lib.ages import SEXES
from demo_lib.analysis import estimates, small_areas
from demo_lib.analysis.shared.needs import missing
from demo_lib.errors import DataWarning, InputError
from demo_lib.smallarea import percentage_error, score_methods
from demo_lib.study import load_study

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.errors.DataWarning")

TOWNS = {"Ås": (900, 1000, 1200, 1300), "Bø": (5000, 4800, 4700, 4500), "Os": (100, 300, 500, 800)}


def counts(year, people):
    """Rows by sex and five-year age, the same at each, from each area's total."""
    cells = [(sex, age, 5 if age < 85 else None) for sex in SEXES for age in range(0, 90, 5)]
    rows = [(area, year, *cell, total / 36) for area, total in people.items() for cell in cells]
    columns = ["area", "year", "sex", "age", "width", "population"]
    return pd.DataFrame(rows, columns=columns).astype({"width": "Int64"})


def census(*years):
    at = {year: (year - 1990) // 10 for year in years}
    return pd.concat(counts(y, {a: n[i] for a, n in TOWNS.items()}) for y, i in at.items())


def summed(rows):
    return rows.groupby(["area", "year"], as_index=False)["population"].sum()


CONTROL = pd.concat(
    counts(year, {"Fylke": 6400 + 30 * (year - 2010)}) for year in range(2010, 2021)
)


@pytest.fixture
def study(tmp_path):
    """A county whose censuses are at mid-year, from frames or lists of frames by kind."""

    def build(**tables):
        names = sorted({*TOWNS, "Ny"})
        tables.setdefault("areas", pd.DataFrame({"area": names, "name": names, "parent": "Fylke"}))
        files = {}
        for kind, frames in tables.items():
            for i, frame in enumerate(frames if isinstance(frames, list) else [frames]):
                frame.to_csv(tmp_path / f"{kind}{i}.csv", index=False)
                files.setdefault(kind, []).append(f"{kind}{i}.csv")
        dates = {year: f"{year}-07-02" for year in range(1990, 2021, 10)}
        fields = {"format": 1, "name": "Fylke", "area": "Fylke", "launch": 2010, "horizon": 2020}
        text = yaml.safe_dump(fields | {"census_dates": dates, "tables": files})
        (tmp_path / "study.yml").write_text(text, encoding="utf-8")
        return load_study(tmp_path)

    return build


def test_two_censuses_are_enough(study):
    bare = study(census=[summed(census(2000)), census(2010)])
    assert not missing(bare, small_areas.NEEDS)
    with pytest.warns(DataWarning, match="no `control`"):
        totals = small_areas.small_area_projection(bare).totals
    assert totals.sum("area").sel(year=2020) == pytest.approx(6700, abs=1)
    limits = small_areas.small_area_intervals(bare).sel(year=2020)
    assert ((limits[:, 0] < totals[:, -1]) & (totals[:, -1] < limits[:, 1])).all()
    test = small_areas.backtest(bare)
    assert (test.launch, test.year) == (2000, 2010)
    assert test.totals["method"].values.tolist() == ["recommended", "constant_share"]
    assert "2 counts" in test.skipped.set_index("method")["reason"]["linear"]


def test_one_census_is_not(study):
    assert missing(study(census=census(2010, 2020)), small_areas.NEEDS)


def test_totals_alone_give_one_open_group(study):
    result = small_areas.small_area_projection(study(census=summed(census(2000, 2010))))
    table = small_areas.projection_table(result)
    assert (table["sex"].item(), table["age"].item(), table["width"].item()) == ("total", 0, np.inf)


def test_nothing_after_the_launch_enters(study):
    found = []
    for years in ((1990, 2000, 2010), (1990, 2000, 2010, 2020)):
        given = study(census=census(*years), control=CONTROL)
        result = small_areas.small_area_projection(given).population
        found.append((result, small_areas.small_area_intervals(given)))
    assert all(first.equals(second) for first, second in zip(*found, strict=True))


def test_a_later_split_is_merged_and_official_figures_are_scored(study):
    later = counts(2020, {"Ås": 1300, "Bø": 3000, "Ny": 1500, "Os": 800})
    official = pd.concat(
        [
            counts(2020, {"Ås": 1430, "Bø": 4500, "Os": 400}).assign(method="whole"),
            counts(2020, {"Ås": 1300, "Ny": 1500}).assign(method="part"),
        ]
    )
    splits = pd.DataFrame({"area": ["Ny"], "parent": ["Bø"]})
    given = study(
        census=[census(2000, 2010), later], control=CONTROL, splits=splits, official=official
    )
    assert "Ny" not in small_areas.small_area_projection(given).population["area"]
    test = small_areas.backtest(given, ["linear"])
    errors = percentage_error(test.totals, test.observed).to_pandas()
    scale = 6700 / (1430 + 4500 + 400)  # a series of all the areas gets the methods' control
    whole = {"Ås": 110 * scale - 100, "Bø": 100 * scale - 100, "Os": 50 * scale - 100}
    assert errors.loc["official: whole"].to_dict() == pytest.approx(whole)
    assert errors.loc["official: part"].dropna().to_dict() == pytest.approx({"Ås": 0})
    assert errors.loc["linear", "Os"] == pytest.approx(-12.5, abs=0.1)


def test_a_new_area_needs_a_parent(study):
    with pytest.raises(InputError, match="Ny"):
        small_areas.preflight(study(census=[census(2000, 2010), counts(2010, {"Ny": 5000})]))


def test_a_missing_area_keeps_its_part_of_the_control(study):
    rows = census(2000, 2010).query("not (area == 'Ås' and year == 2010)")
    with pytest.warns(DataWarning, match="hold 83.6% of Fylke"):
        totals = small_areas.small_area_projection(study(census=rows, control=CONTROL)).totals
    assert totals.sum("area").sel(year=2020) == pytest.approx(6700 * 5100 / 6100)


def test_a_short_control_shortens_the_projection(study):
    short = study(census=census(2000, 2010), control=summed(CONTROL).query("year in (2010, 2015)"))
    with pytest.warns(DataWarning, match="ends in 2015"):
        people = small_areas.small_area_projection(short).population
    np.testing.assert_allclose(people.sum(["area", "sex", "age"]), 6400 + 30 * np.arange(6))


def test_symptoms_of_a_later_split_return_to_the_parent(study):
    rows = [
        (a, y, "pupils", n[(y - 1990) // 10] / 5) for a, n in TOWNS.items() for y in (2010, 2020)
    ]
    symptoms = pd.DataFrame(
        [*rows, ("Ny", 2020, "pupils", 100)], columns=["area", "year", "indicator", "value"]
    )
    splits = pd.DataFrame({"area": ["Ny"], "parent": ["Bø"]})
    found = estimates.estimates(study(census=census(2000, 2010), symptoms=symptoms, splits=splits))
    people = found.population.sel({"method": "censal_ratio", "year": 2020}).to_series()
    assert people.to_dict() == pytest.approx({"Ås": 1300, "Bø": 5000, "Os": 800}, abs=0.2)
    assert len(found.skipped) == 5


def test_estimates_against_the_simulated_truth():
    simulated = load_study("simulated")
    years = estimates.truth_years(simulated)
    found = estimates.estimates(simulated)
    truth = simulated.counts("population", years, found.population["area"].values.tolist(), by=())
    errors = score_methods(found.population, truth)["median_ape"]
    shares = small_areas.small_area_projection(simulated, "constant_share").totals
    naive = abs(percentage_error(shares, truth)).median()
    assert found.skipped.empty
    # Lagged neighbours is a forecast: it reads no symptom from after the census.
    assert (errors.drop("lagged_neighbours") < float(naive)).all()


@pytest.fixture(scope="module")
def mexico():
    return load_study(SHARED / "studies" / "municipalities-2010.yml")


@pytest.mark.real_data
def test_the_recommended_method_beats_conapo(mexico):
    test = small_areas.backtest(mexico, ["recommended"])
    totals = score_methods(test.totals, test.observed)
    by_age = score_methods(test.by_age, test.observed_by_age)["median_ape"]
    print(totals["median_ape"].round(2), by_age.round(2))
    assert totals["cells"].tolist() == [1017, 1017]
    assert round(totals["median_ape"]["official"], 1) == 5.3
    assert totals["median_ape"]["recommended"] <= 0.85 * totals["median_ape"]["official"]
    # CONAPO's error by sex and age is quoted as 6.4%. Beat the lower of that and ours.
    assert by_age["recommended"] <= 0.95 * min(by_age["official"], 6.4)


@pytest.mark.real_data
def test_the_intervals_cover_four_in_five(mexico):
    coverage = small_areas.interval_coverage(mexico)
    print(coverage.round(), np.average(coverage["within"], weights=coverage["areas"]).round(1))
    assert 72 <= np.average(coverage["within"], weights=coverage["areas"]) <= 88


@pytest.mark.real_data
def test_todays_job_meets_each_state():
    today = load_study(SHARED / "studies" / "municipalities-2020.yml")
    people = small_areas.small_area_projection(today).population
    states = people.sum(["sex", "age"]).groupby("parent").sum()
    control = today.counts("control", list(range(2020, 2041)), states["parent"].values.tolist(), ())
    assert people["area"].values.tolist() == today.areas_in("census", 2020)
    assert (people >= 0).all()
    np.testing.assert_allclose(states, control, 1e-7)


@pytest.mark.real_data
@pytest.mark.parametrize(("launch", "later"), [(2000, 2010), (2005, 2015), (2010, 2015)])
def test_earlier_counts_support_the_recommended_method(tmp_path, launch, later):
    """All 32 states, each scaled to its later count, so that only the sharing out is scored."""
    inegi = SHARED / "data" / "inegi"
    years = [year for year in (1990, 2000, 2005) if year <= launch] + [later]
    files = [inegi / f"population_municipal_totals_{year}.csv.gz" for year in years]
    files += [inegi / "population_municipal_age5_2010.csv.gz"] * (launch == 2010)
    tables = {"census": list(map(str, files)), "splits": str(inegi / "municipality_parents.csv")}
    fields = {"format": 1, "name": "Mexico", "area": "00", "launch": launch, "horizon": later}
    fields |= {"map": str(inegi / "municipalities.geojson"), "tables": tables}
    (tmp_path / "study.yml").write_text(yaml.safe_dump(fields), encoding="utf-8")
    test = small_areas.backtest(load_study(tmp_path), ["recommended", "constant_share", "linear"])
    states = test.observed["area"].str[:2].rename("state")
    level = test.observed.groupby(states).sum() / test.totals.groupby(states).sum()
    scores = score_methods(test.totals * level.sel(state=states), test.observed)
    print(scores[["cells", "median_ape", "mape"]].round(2))
    assert scores["median_ape"].idxmin() == scores["mape"].idxmin() == "recommended"
