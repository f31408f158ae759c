"""The two chapters' analyses on the bundled studies, and on changed copies of them."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from numpy.testing import assert_allclose
from support import ROOT
from thesis import assert_printed, result

from demo_lib.ages import AgeGrid
from demo_lib.analysis import migration, multiregional
from demo_lib.analysis.forecast.migration import migration_forecast
from demo_lib.analysis.forecast.rates import fertility_forecast, mortality_forecast
from demo_lib.analysis.migration import checks as migration_checks
from demo_lib.analysis.migration.flows import census_answers, migration_indices
from demo_lib.analysis.multiregional import multiregional_projection
from demo_lib.analysis.multiregional import tables as multiregional_tables
from demo_lib.analysis.multiregional.internal import matrix_rates, transitions
from demo_lib.errors import DataWarning, InputError
from demo_lib.fertility import spread_fertility
from demo_lib.mortality import life_expectancy, life_table, survival_ratios
from demo_lib.projection import project
from demo_lib.study import load_study

pytestmark = pytest.mark.filterwarnings("ignore::demo_lib.errors.DataWarning")

SIMULATED, BY = ROOT / "data" / "simulated", ["sex", "age"]
GIVEN = dict.fromkeys(("mortality_path", "fertility_path", "migration_path"), "given")
HELD = {"mortality_path": "constant", "fertility_path": "constant"}


def table(name):
    return pd.read_csv(SIMULATED / f"{name}.csv.gz")


def copy(folder, without=(), change=None, **overrides):
    """The simulated study less some kinds of table, the others passed through `change`."""
    fields = yaml.safe_load((SIMULATED / "study.yml").read_text(encoding="utf-8"))
    shutil.copytree(SIMULATED, folder, dirs_exist_ok=True)
    fields["tables"] = {kind: f for kind, f in fields["tables"].items() if kind not in without}
    for kind, files in fields["tables"].items() if change else ():
        for name in [files] if isinstance(files, str) else files:
            change(kind, pd.read_csv(folder / name, dtype=str)).to_csv(folder / name, index=False)
    (folder / "study.yml").write_text(yaml.safe_dump(fields), encoding="utf-8")
    return load_study(folder, **overrides)


@pytest.fixture(scope="module")
def study():
    return load_study("simulated", horizon=2030)


@pytest.mark.parametrize("method", migration.ESTIMATES)
def test_the_thesis_as_printed_returns_its_survival_ratio_table(method):
    printed = result("survival_ratio_migration").query("method == @method")
    ours = migration_checks.with_short_ratios(load_study("sonora-2003"))
    assert_printed(ours[method], printed, "net_migration", 0)


def test_sonora_is_free_of_the_thesis_error():
    """The errata give -33,249 with ten-year ratios, against the printed -63,830."""
    estimates = migration.residual_estimates(load_study("sonora"))
    assert estimates["age"][0] == 0
    assert_allclose(estimates["forward"].sel(age=slice(10, None)).sum(), -33_249, rtol=0.05)


@pytest.mark.parametrize("area", ["SIM", "C", "V", "S"])
def test_the_residual_is_near_the_true_migration(study, area):
    local = study.replace(area=area, residual_from=2010)
    moves = pd.concat([table("internal"), table("international")]).query("area == @area")
    yearly = (moves["immigrants"] - moves["emigrants"]).groupby(moves["year"]).sum()
    truth = (yearly.loc[2010:2019].mean() + yearly.loc[2011:2020].mean()) / 2
    size = migration.interval(local).second.sum()
    found = migration.net_migrants(local, AgeGrid.five_year(85)).sum()
    print(f"\n{area}: {found:,.0f} a year for {truth:,.0f}, of {size:,.0f}")
    assert_allclose(migration.recorded_migrants(local).sum(), truth)
    assert abs(found - truth) < 0.0005 * size
    assert abs(migration.growth_components(local)["social_growth"] - 1000 * truth / size) < 0.5


def test_a_first_count_that_does_not_exist_is_refused(study):
    with pytest.raises(InputError, match="`residual_from` cannot be 2025. Choose among 2019"):
        migration.preflight(study.replace(residual_from=2025))


def test_tables_of_states_and_of_municipalities_are_not_added(study):
    rows = table("flows").query("year == 2020 and destination == 'V'")
    local = study.replace(area="V")
    residents = migration_indices(local, census_answers(local, "flows"))["residents"]
    assert_allclose(residents.sel(sex="total"), rows["migrants"].sum())
    assert_allclose(
        transitions(study).sel(destination="V").sum(), rows["migrants"].sum(), rtol=0.02
    )


@pytest.mark.parametrize("path", [None, "none", "residual", "forecast", "given"])
def test_areas_add_up_to_the_whole_and_each_balances(study, path):
    chosen = study.replace(migration_path=path, **HELD)
    books = multiregional_tables.accounts(chosen)
    whole, parts = books.sel(area="SIM", drop=True), books.drop_sel(area="SIM")
    xr.testing.assert_allclose(whole, parts.sum("area"))
    assert_allclose(
        whole["start"],
        table("population").query("area == 'SIM' and year == 2020")["population"].sum(),
    )
    gains = books["births"] + books["arrivals"] + books["immigrants"]
    losses = books["deaths"] + books["departures"] + books["emigrants"]
    assert_allclose(books["start"] + gains - losses, books["end"])
    moves = multiregional_projection(chosen).components.sum("area")
    assert_allclose(moves["arrivals"], moves["departures"], atol=1e-6)
    assert (whole["arrivals"] > 0) == (path not in ("none", "residual"))


def test_given_paths_replay_the_true_future(study):
    """The truth is random, so an area's cells can only be as near as counting noise allows."""
    check = multiregional_tables.later_comparison(study.replace(**GIVEN))
    truth = study.counts("population", 2030, check["area"].values.tolist())
    noise = 100 * (2 * truth / np.pi) ** 0.5 / truth.sum(BY)
    assert check["year"] == 2030
    assert abs(check["error"]).max() < 0.1
    assert (check["cell_error"] < noise.sum(BY)).all()


def test_the_census_matrix_finds_the_true_moves_of_its_period(study):
    moves = table("internal").query("2015 <= year < 2020").groupby("area")["emigrants"].sum() / 5
    people = study.counts("population", [2017, 2018], ["C", "S", "V"], by=()).mean("year")
    rates = matrix_rates(study)["rate"].sum("destination")
    assert_allclose(rates.values * people, moves[["C", "S", "V"]], rtol=0.06)


def test_the_whole_is_the_nation_projected_alone(study):
    grid, result = AgeGrid.single(100), multiregional_projection(study)
    mx, fx = (
        rates.rolling(year=2).mean().shift(year=-1).isel(year=slice(-1))
        for rates in (mortality_forecast(study), fertility_forecast(study))
    )
    abroad = migration_forecast(study, grid)
    nation = project(
        study.counts("population", 2020),
        survival_ratios(life_table(mx), 1, 100),
        spread_fertility(fx, grid),
        abroad["immigrants"] - abroad["emigrants"],
    )
    whole = result.components.sum(["area", "age"])
    assert_allclose(result.population.sum(["area", "age"]), nation.population.sum("age"), rtol=1e-4)
    assert_allclose(whole["births"], nation.births, rtol=1e-3)
    assert_allclose(whole["deaths"], nation.deaths.sum("age"), rtol=1e-3)
    assert_allclose(whole["emigrants"], abroad["emigrants"].sum("age"), rtol=1e-3)


def test_the_assumptions_shown_are_those_of_the_life_tables(study):
    held = study.replace(migration_path="none", **HELD)
    found = multiregional_tables.assumptions(held).sel(area="C", year=2020)
    assert_allclose(found["e0"], life_expectancy(mortality_forecast(held, "C"))[0], atol=0.01)
    assert_allclose(found["tfr"], fertility_forecast(held, "C")[0].sum())


def test_data_after_the_launch_change_no_projection(study, tmp_path):
    def inflate(kind, rows):
        when = next((key for key in ("year_occurred", "year_end", "year") if key in rows), None)
        late = pd.to_numeric(rows[when], errors="coerce") > 2010 if when else False
        for name in {"population", "deaths", "births", "rate", "migrants", "emigrants"} & set(rows):
            rows[name] = rows[name].astype(float) * (1 + 0.3 * late)
        return rows

    changed = copy(tmp_path, change=inflate, launch=2010, horizon=2020)
    assert changed.counts("population", 2011).sum() > 1.2 * study.counts("population", 2011).sum()
    xr.testing.assert_allclose(
        multiregional_projection(changed).population,
        multiregional_projection(study.replace(launch=2010, horizon=2020)).population,
        rtol=1e-12,
    )


@pytest.mark.parametrize(
    ("without", "said"),
    [
        (["internal"], "Rogers-Castro standard"),
        (["flows"], "Without `flows`"),
        (["flows", "internal"], "Nobody moves between the areas"),
        (["international"], "repeats its residual estimate"),
        (["flows", "internal", "international"], "repeats its own residual"),
    ],
)
def test_each_missing_table_has_a_named_fallback(tmp_path, without, said):
    with pytest.warns(DataWarning, match=said):
        found = multiregional_projection(copy(tmp_path, without, horizon=2022, **HELD))
    assert found.population.min() >= 0
    if len(without) == 1:
        true = table("internal").query("area == 'SIM' and year == 2020")["emigrants"].sum()
        assert_allclose(found.components["departures"].sel(year=2020).sum(), true, rtol=0.1)


def test_a_state_keeps_its_losses_to_the_rest_of_the_country(study):
    moves = pd.concat([table("internal"), table("international")])
    moves = moves.query("area == 'V' and 2015 <= year < 2020")
    state = study.replace(area="V", horizon=2021, **HELD)
    whole = multiregional_tables.accounts(state).sel(area="V")
    true = (moves["immigrants"] - moves["emigrants"]).sum() / 5
    assert_allclose(whole["immigrants"] - whole["emigrants"], true, rtol=0.1)


def test_a_warning_about_many_areas_is_given_once_and_names_them(study):
    with pytest.warns(DataWarning, match=r"for Costa \(and likewise for Sierra\): Some years"):
        multiregional.multiregional_rates(study.replace(fertility_path="constant"))


def test_a_hamlet_without_deaths_still_has_a_residual(study):
    with pytest.warns(DataWarning, match="too few deaths"):
        residual = migration.cohort_residuals(study.replace(area="S10"))
    assert np.isfinite(residual.to_dataarray()).all()


def test_a_hamlet_without_births_borrows_the_rates_of_the_whole(study):
    with pytest.warns(DataWarning, match="La Cumbre.*takes those of the whole"):
        rates = multiregional.multiregional_rates(study.replace(area="S", horizon=2021))
    assert_allclose(rates["fertility"].sel(area="S10"), rates["whole_fertility"])


@pytest.mark.parametrize("start", [2013, 2019])
def test_any_interval_keeps_its_cohorts_in_five_year_groups(study, start):
    chosen = study.replace(residual_from=start)
    grouped, cohorts = migration.residual_estimates(chosen), migration.cohort_residuals(chosen)
    assert AgeGrid.of(grouped) == AgeGrid.five_year(100)
    assert_allclose(grouped["forward"].sum(), cohorts["forward"].sum())
    assert migration_checks.with_short_ratios(chosen)["age"][0] == 2020 - start


def test_a_matrix_without_stayers_takes_them_from_the_population(study, tmp_path):
    def movers(kind, rows):
        return (
            rows.query("origin != destination and origin != 'unknown'") if kind == "flows" else rows
        )

    with pytest.warns(DataWarning, match="lacks the people who stayed"):
        found = transitions(copy(tmp_path, change=movers))
    shares = [t / t.sum("destination") for t in (found, transitions(study))]
    assert_allclose(*shares, rtol=0.05)


def test_given_migration_that_stops_short_is_refused_before_the_run(study):
    with pytest.raises(InputError, match="no `internal` table by sex and age for Costa in 2031"):
        multiregional.preflight(study.replace(horizon=2040, migration_path="given"))
