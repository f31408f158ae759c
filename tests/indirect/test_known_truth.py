"""The reconciliation of made-up populations, and the launch that it leads to."""

import io

import made_up
import numpy as np
import pandas as pd
import pytest
from made_up import births, census, deaths, study, truth

from demo_lib import indirect, results
from demo_lib.ages import AgeGrid
from demo_lib.analysis import projection
from demo_lib.analysis.reconciliation import reconciled_history

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.DataWarning")
POPULATIONS = [("log-quadratic", 0.015), ("log-quadratic", 0.06), ("siler", 0.05)]


def figures(made, indicator, column="value", year=2020):
    table = made.tables["reconciled_indicators"]
    return table.query(f"indicator == '{indicator}' and year == {year}")[column].to_numpy()


def verdicts(made, check, year=2020):
    return set(
        made.tables["data_quality"].query(f"check == '{check}' and year == {year}")["verdict"]
    )


def whole(true, **changes):
    return {"census": census(true), "deaths": deaths(true), "births": births(true)} | changes


@pytest.mark.parametrize("population", POPULATIONS)
def test_sound_registers_are_left_alone(tmp_path, population):
    true = truth(*population)
    made = results(study(tmp_path, whole(true)), "reconciliation")
    assert set(made.tables["data_quality"]["verdict"]) == {"sound"}
    assert figures(made, "e0") == pytest.approx(figures(made, "e0", "observed"), abs=1e-9)
    assert figures(made, "e0") == pytest.approx(true.e0(2020), abs=0.3)
    assert figures(made, "population", year=2015) == pytest.approx(true.total(2015), rel=1e-3)


@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.parametrize("shares", [(0.6, 0.4), (0.6, 0.4, 0.4), (0.8, 0.8), (0.92, 0.6), (1, 0.4)])
def test_missing_deaths_are_recovered(tmp_path, population, shares):
    true = truth(*population)
    opened = study(tmp_path, whole(true, deaths=deaths(true, *shares)))
    assert figures(results(opened, "reconciliation"), "e0") == pytest.approx(true.e0(2020), abs=1.5)
    assert projection.assumptions(opened).e0[0].values == pytest.approx(true.e0(2020), abs=1.5)


@pytest.mark.parametrize(
    ("emigration", "coverage", "shares"),
    [
        (e, c, s)
        for e, c in ((0.015, {}), (0, {2010: 0.95}), (0, {2020: 0.95}))
        for s in ((1, 1), (0.7, 0.5))
    ],
)
def test_emigration_and_a_census_that_misses_people(tmp_path, emigration, coverage, shares):
    true = truth(emigration=emigration)
    tables = whole(true, census=census(true, coverage=coverage), deaths=deaths(true, *shares))
    made = results(study(tmp_path, tables), "reconciliation")
    assert figures(made, "e0") == pytest.approx(true.e0(2020), abs=1.5)
    balance = made.tables["reconciled_balance"]
    moved = balance["net_migration"].sum() / true.total(2020)
    assert moved == pytest.approx(-9.5 * emigration, abs=0.025)
    change = balance["births"] - balance["deaths"] + balance["net_migration"] + balance["closure"]
    assert (balance["population"] + change).tolist() == pytest.approx(balance["end"].tolist())


def test_none_only_doubts_and_a_stated_completeness_is_obeyed(tmp_path):
    true = truth()
    opened = study(tmp_path, whole(true, deaths=deaths(true, 0.7, 0.7)), corrections="none")
    made = results(opened, "reconciliation")
    assert verdicts(made, "adult_deaths") == {"doubtful"}
    assert figures(made, "e0") == pytest.approx(figures(made, "e0", "observed"))
    stated = results(opened.replace(corrections="auto", death_completeness=0.7), "reconciliation")
    assert figures(stated, "e0") == pytest.approx(true.e0(2020), abs=0.3)


def test_missing_births_raise_fertility_and_not_the_register(tmp_path):
    true = truth()
    made = results(study(tmp_path, whole(true, births=births(true, 0.8))), "reconciliation")
    assert figures(made, "tfr") == pytest.approx(true.tfr(2020), rel=0.02)
    assert figures(made, "births") == pytest.approx(0.8 * true.births(2020).sum())


def test_children_whom_a_census_misses_are_put_back_but_a_population_stands(tmp_path):
    true = truth()
    counts = census(true, coverage=dict.fromkeys((2010, 2020), np.where(made_up.AGES < 5, 0.94, 1)))
    base = projection.assumptions(study(tmp_path, whole(true, census=counts))).base
    assert base[:, 0].sum() == pytest.approx(true.people[120, :, :5].sum(), rel=0.005)
    opened = study(tmp_path, {"population": counts, "deaths": deaths(true), "births": births(true)})
    assert figures(results(opened, "reconciliation"), "population") == pytest.approx(
        [float(opened.counts("population", 2020).sum())]
    )


def test_a_crisis_counts_once(tmp_path):
    true, calm = truth(crisis=1.5), truth()
    opened = study(tmp_path, whole(true))
    made = results(opened, "reconciliation")
    assert made.tables["excess_deaths"]["year"].tolist() == [2020]
    assert figures(made, "e0") == pytest.approx(true.e0(2020), abs=0.3)
    for path in ("trend", "lee_carter"):
        assumed = projection.assumptions(opened.replace(mortality_path=path))
        assert assumed.e0[0].values == pytest.approx(calm.e0(2020), abs=0.5)


def test_a_new_level_of_deaths_is_not_a_crisis():
    deaths = pd.Series([1e4] * 8 + [1.3e4] * 8, range(2000, 2016))
    assert not indirect.excess_deaths(deaths)["abnormal"].any()


def test_a_steady_pattern_of_delays_is_completed_exactly():
    years, shares = range(2005, 2021), [0.7, 0.2, 0.06, 0.04]
    table = pd.DataFrame(
        {y: {y + d: y * s for d, s in enumerate(shares) if y + d <= 2020} for y in years}
    ).T
    assert indirect.complete_registrations(table)["completed"].tolist() == pytest.approx(
        list(years)
    )


def rates(true, periods):
    frames = []
    for start, end in periods:
        span = slice(start - 1900, end - 1900)
        died, lived = (
            np.add.reduceat(t[span].sum(axis=0), made_up.ABRIDGED.starts, axis=-1)
            for t in (true.people * true.mx, true.people)
        )
        table = made_up.ABRIDGED.array(died / lived, sex=["male", "female"]).to_dataframe("rate")
        frames.append(table.drop(columns="width").assign(year_start=start, year_end=end))
    return pd.concat(frames).to_csv()


def totals(true):
    return "year,births\n" + "".join(f"{y},{true.births(y).sum()}\n" for y in range(1999, 2022))


# The tables; how near the launch's e0 and total fertility must be; some words of the finding.
THIN = {
    "rates by year": (
        lambda t: {
            "census": census(t, [2020]),
            "mortality": rates(t, [(2020, 2021)]),
            "births": births(t),
        },
        (0.4, 0.01, "`mortality` table"),
    ),
    "rates by period": (
        lambda t: {
            "census": census(t),
            "mortality": rates(t, [(2010, 2015), (2015, 2020)]),
            "births": births(t),
        },
        (0.4, 0.01, "`mortality` table"),
    ),
    "two censuses": (lambda t: {"census": census(t)}, (3, 0.05, "adults of 2010 survive")),
    "one census and children": (
        lambda t: {"census": census(t, [2020]), "children": made_up.children(t)},
        (2, 0.05, "mothers' reports"),
    ),
    "births in total": (lambda t: whole(t, births=totals(t)), (0.3, 0.03, "usual pattern")),
    "a later launch": (
        lambda t: whole(
            t, census=census(t, [2000, 2010]), deaths=deaths(t, years=range(1999, 2022))
        ),
        (0.4, 0.02, "carried to 2020"),
    ),
    "a later launch from one census": (
        lambda t: whole(t, census=census(t, [2015])),
        (0.4, 0.02, "no migration"),
    ),
}


@pytest.mark.parametrize("case", THIN)
def test_thin_data_reach_a_launch(tmp_path, case):
    true, (tables, (years, share, word)) = truth(), THIN[case]
    opened = study(tmp_path, tables(true), mortality_path="trend", fertility_path="trend")
    made, assumed = results(opened, "reconciliation"), projection.assumptions(opened)
    assert word in " ".join(made.findings)
    assert assumed.e0[0].values == pytest.approx(true.e0(2020), abs=years)
    assert assumed.tfr[0] == pytest.approx(true.tfr(2020), rel=share)
    assert assumed.base.sum() == pytest.approx(true.total(2020), rel=0.003)
    assert figures(made, "population") == pytest.approx(true.total(2020), rel=0.003)
    assert results(opened, "projection").tables["projection"]["population"].min() > 0


def test_given_rates_may_be_finer_than_the_counts(tmp_path):
    true = truth()
    counts = {year: true.people[year - 1900] for year in (2010, 2020)}
    tables = {
        "population": made_up.rows("population", counts, AgeGrid.five_year(85)),
        "mortality": rates(true, [(2010, 2015), (2015, 2020)]),
        "births": births(true),
    }
    opened = study(tmp_path, tables)
    growth = results(opened, "migration").tables["indicators"].set_index("indicator")["value"]
    assert growth["social_growth"] == pytest.approx(0, abs=0.3)
    e0 = results(opened, "mortality").tables["life_tables"].query("age == 0 and year == 2017")["ex"]
    assert e0.tolist() == pytest.approx(true.e0(2017), abs=0.2)


def test_areas_add_up_and_each_is_judged_alone(tmp_path):
    def both(name, first, second):
        parts = [
            pd.read_csv(io.StringIO(text)).assign(area=code)
            for code, text in (("B", first), ("C", second))
        ]
        return name, pd.concat(parts).astype({"width": "Int64"}).to_csv(index=False)

    true = truth()
    tables = dict(
        both(k, v, whole(true, deaths=deaths(true, 0.7, 0.5))[k]) for k, v in whole(true).items()
    )
    opened = study(tmp_path, tables | {"areas": "area,parent\nA,\nB,A\nC,A"})
    table = results(opened, "reconciliation").tables["reconciled_history"]
    sums = table.set_index(["area", "year", "sex", "age"]).drop(columns="width").fillna(0)
    assert sums.loc["A"].to_numpy() == pytest.approx(
        (sums.loc["B"] + sums.loc["C"]).to_numpy(), abs=1e-6
    )
    assert not reconciled_history(opened.at("B")).changed - {"population"}
    assert "mortality" in reconciled_history(opened.at("C")).changed
