import histories
import numpy as np
import pytest
import xarray as xr
from studies import small_study
from support import SHARED

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis import forecast
from demo_lib.analysis.forecast.backtests import track_record
from demo_lib.analysis.forecast.rates import fertility_model, mortality_model
from demo_lib.analysis.shared.needs import missing
from demo_lib.errors import DataWarning, InputError
from demo_lib.fertility import total_fertility
from demo_lib.mortality import life_expectancy
from demo_lib.study import load_study

YEARS = np.arange(1995, 2031)
GRID = AgeGrid.abridged(90)
SINGLE = AgeGrid.single(90)
RATES = histories.death_rates(YEARS, GRID)
FERTILITY = histories.fertility_rates(YEARS)
FLOWS = histories.migrants(YEARS)


def make_study(folder, change=1.0, years=YEARS, flows=FLOWS, extra=None, **settings):
    """A study launched in 2020, with every table multiplied by `change`, a number or by year."""
    folder.mkdir(exist_ok=True)
    people = histories.population(GRID).expand_dims(year=YEARS) * change
    tables = {
        "population": people.rename("population"),
        "deaths": (people * RATES * change).rename("deaths"),
        "fertility": (FERTILITY * change).rename("rate"),
    }
    texts = {kind: histories.tidy(table.sel(year=years)) for kind, table in tables.items()}
    texts["international"] = flows if isinstance(flows, str) else histories.tidy(flows * change)
    # Its population does not follow from its rates, which a reconciliation would mend.
    settings = {"paths": 20, "corrections": "none"} | settings
    return small_study(folder, texts | (extra or {}), settings=settings)


def in_years(years, factor):
    return xr.DataArray(np.where(np.isin(YEARS, years), factor, 1.0), {"year": YEARS})


def by_period(flows):
    totals = flows.sel(year=slice(1995, 2029)).coarsen(year=5, coord_func="min").sum()
    text = histories.tidy(totals.assign_coords(year_end=totals["year"] + 5))
    return text.replace("year,", "year_start,", 1)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return make_study(tmp_path_factory.mktemp("study"))


@pytest.mark.parametrize("periods", [False, True])
def test_data_after_the_launch_change_no_forecast(tmp_path, periods):
    results = []
    for name, factor in (("same", 1.0), ("changed", 1.4)):
        change = in_years(range(2021, 2031), factor)
        flows = by_period(FLOWS * change) if periods else FLOWS
        study = make_study(
            tmp_path / name, change, flows=flows, widen_bands=True, corrections="auto"
        )
        results.append((forecast.stochastic_projection(study), track_record(study, "e0").trials))
    xr.testing.assert_identical(results[0][0], results[1][0])
    assert results[0][1].equals(results[1][1])


def test_a_backtest_uses_nothing_after_each_origin(tmp_path, study):
    changed = make_study(tmp_path, in_years(range(2013, 2031), 1.1))
    for indicator in ("e0", "tfr"):
        before, after = (
            track_record(s.replace(corrections="auto"), indicator).trials for s in (study, changed)
        )
        early, made = before["origin"] <= 2012, ["forecast", "lower", "upper", "no_change"]
        assert early.any() and before.loc[early, made].equals(after.loc[early, made])
        assert not before.loc[~early, made].equals(after.loc[~early, made])


@pytest.mark.parametrize("path", ["constant", "trend", "lee_carter", "given"])
def test_every_path_gives_single_ages_and_starts_on_the_data(study, path):
    chosen = study.replace(mortality_path=path, fertility_path=path)
    mx, fx = forecast.mortality_forecast(chosen), forecast.fertility_forecast(chosen, ["A"])
    assert mx.dims == ("year", "sex", "age") and fx.dims == ("area", "year", "age")
    assert AgeGrid.of(mx) == AgeGrid.single(110) and AgeGrid.of(fx) == AgeGrid(
        tuple(range(15, 50)), 50
    )
    year, source = (2030, 2030) if path == "given" else (2020, 2020)
    expected = life_expectancy(RATES.sel(year=source)).values
    assert life_expectancy(mx.sel(year=year)).values == pytest.approx(expected, abs=0.3)
    assert total_fertility(fx.sel(year=year)).item() == pytest.approx(
        total_fertility(FERTILITY.sel(year=source)).item()
    )
    certain = float(forecast.stochastic_projection(chosen)["e0"].std("path").max()) < 1e-9
    assert certain == (path != "lee_carter")


def test_given_rates_must_reach_the_horizon(study):
    with pytest.raises(InputError, match="up to 2040, and the last year given is 2030"):
        forecast.mortality_forecast(study.replace(mortality_path="given", horizon=2040))


def test_a_short_series_is_refused_with_the_years_needed(tmp_path):
    short = make_study(tmp_path, years=YEARS[YEARS >= 2015])
    assert len(missing(short, [*forecast.NEEDS, *forecast.POPULATION])) == 2
    with pytest.raises(InputError, match=r"for 10 years .* are 6 \(2015, "):
        forecast.mortality_forecast(short)


def test_every_fifth_year_is_enough(tmp_path):
    sparse = make_study(tmp_path, years=YEARS[::5])
    assert mortality_model(sparse).models["mortality"].step == 5
    assert forecast.stochastic_projection(sparse)["population"].notnull().all()


def test_impossible_bounds_name_their_setting(study):
    with pytest.raises(InputError, match="bounds of total fertility, 0.5 and 1.*`tfr_bounds`"):
        forecast.preflight(study.replace(tfr_bounds="0.5,1"))
    with pytest.raises(InputError, match="`net_migration_bounds`"):
        forecast.preflight(study.replace(international_model="net", net_migration_bounds=[0, 5]))
    with pytest.raises(InputError, match="must be below the upper"):
        study.replace(tfr_bounds=[5, 2])
    with pytest.raises(InputError, match="p,d,q"):
        study.replace(mortality_order="1,1")


def test_an_epidemic_at_the_launch_is_named_and_can_be_left_out(tmp_path, study):
    deaths = histories.population(GRID) * RATES * in_years([2020], 1.5)
    struck = make_study(tmp_path, extra={"deaths": histories.tidy(deaths.rename("deaths"))})
    with pytest.warns(DataWarning, match="`mortality_skip_years: 2020`"):
        forecast.mortality_forecast(struck)
    skipping = [
        forecast.mortality_forecast(s.replace(mortality_skip_years=2020)) for s in (struck, study)
    ]
    xr.testing.assert_allclose(*skipping)


def test_settings_override_the_recipe(study):
    recipe = study.replace(recipe="conapo-2018", fertility_pattern_order="0,1,0")
    assert mortality_model(recipe.replace(mortality_order="1,1,0")).models["mortality"].order == (
        1,
        1,
        0,
    )
    assert mortality_model(recipe).fits["mortality"].kt[-6:].sum() == pytest.approx(0, abs=1e-9)
    assert [m.order for m in fertility_model(recipe).models.values()] == [(1, 1, 0), (0, 1, 0)]


def test_an_index_adjusted_to_deaths_gives_the_deaths_registered(study):
    fit = mortality_model(study.replace(lee_carter_adjust="deaths")).fits["mortality"]
    plain = mortality_model(study.replace(lee_carter_adjust="none")).fits["mortality"]
    assert fit.kt.values == pytest.approx(plain.kt.values, abs=0.02 * np.ptp(plain.kt.values))


@pytest.mark.parametrize("model", ["lee_carter", "net"])
def test_migrants_of_a_period_become_yearly_and_keep_their_ages(tmp_path, model):
    study = make_study(tmp_path, flows=by_period(FLOWS), international_model=model)
    last = FLOWS.sel(year=slice(2015, 2019)).mean("year")
    counts = forecast.migration_forecast(study, SINGLE)
    assert counts["year"].values.tolist() == list(range(2020, 2030))
    broad = AgeGrid.five_year(65)
    net = regroup(counts["immigrants"] - counts["emigrants"], broad)
    assert net.values[-1] == pytest.approx(
        regroup(last["immigrants"] - last["emigrants"], broad).values
    )


def test_internal_migration_counts_for_a_state_and_not_for_the_country(tmp_path, study):
    moves = histories.migrants(YEARS, seed=4)
    closed = moves.assign(emigrants=moves["immigrants"])
    state, country = (
        make_study(tmp_path / name, extra={"internal": histories.tidy(flows)})
        for name, flows in (("state", moves), ("country", closed))
    )
    alone, within, whole = (
        forecast.net_migration_forecast(s, SINGLE)[0].sum().item() for s in (study, state, country)
    )
    assert within - alone == pytest.approx(
        (moves["immigrants"] - moves["emigrants"]).sel(year=2020).sum().item()
    )
    assert whole == alone


def test_the_indicators_table_has_its_fixed_form(study, capsys):
    result = forecast.stochastic_projection(study, progress=True)
    assert "20/20" in capsys.readouterr().err
    xr.testing.assert_identical(result, forecast.stochastic_projection(study.replace(block_size=3)))
    table = forecast.forecast_indicators(result)["value"].unstack("quantile")
    assert table.index.names == ["year", "sex", "indicator"]
    assert table.columns.tolist() == [0.025, 0.1, 0.5, 0.9, 0.975]
    assert (table.diff(axis=1).iloc[:, 1:] >= 0).all(axis=None) and len(table) == 11 * 6
    assert table.loc[(2020, "total", "population"), 0.1] == pytest.approx(
        histories.population(GRID).sum().item()
    )


def test_mortality_that_rises_for_ever_is_named(tmp_path):
    rising = xr.DataArray(np.exp(0.04 * (YEARS - 2020)), {"year": YEARS})
    deaths = histories.population(GRID) * RATES * rising
    worse = make_study(tmp_path, extra={"deaths": histories.tidy(deaths.rename("deaths"))})
    with pytest.warns(DataWarning, match="rise for ever.*`mortality_drift: false`"):
        forecast.mortality_forecast(worse)
    level = life_expectancy(forecast.mortality_forecast(worse.replace(mortality_drift=False)))
    assert level[-1].values == pytest.approx(level[0].values)


@pytest.mark.real_data
def test_the_curve_at_the_oldest_ages_sets_no_trend_of_its_own():
    """Eleven years of Sonora's raw counts, in which men's rates after 90 seem to collapse."""
    study = load_study(SHARED / "studies/sonora-inegi.yml", horizon=2060)
    with pytest.warns(DataWarning, match="lower death rates at 90-94.*`kannisto_from`"):
        forecast.mortality_forecast(study)
    mx = forecast.mortality_forecast(study.replace(kannisto_from=85))
    assert (mx.sel(age=[80, 90, 100, 110]).diff("age") > 0).all()
