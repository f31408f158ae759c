"""The results of the chapter on the stochastic forecast."""

import pandas as pd
import xarray as xr

from demo_lib import plots
from demo_lib.analysis.forecast import backtests, rates, stochastic
from demo_lib.analysis.mortality import life_table_rules
from demo_lib.analysis.outlook import say_distance
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.analysis.shared.needs import missing
from demo_lib.forecast import backtest_scores, chances, lee_carter
from demo_lib.mortality import life_expectancy
from demo_lib.study import Study

_BAND = [0.1, 0.5, 0.9]


def lee_carter_ages(study: Study, out: Ledger) -> None:
    fit = lee_carter(rates.mortality_history(study))
    title, curves = (
        "Lee-Carter level and response by age, {place}",
        {"a(x)": fit.ax, "b(x)": fit.bx},
    )
    out.figure(
        "lee_carter_ages", lambda: plots.lines(curves, panels="series", share_y=False), title
    )
    table, rows = xr.Dataset({"ax": fit.ax, "bx": fit.bx}), [0, 1, 10, 20, 40, 60, 80, 100]
    out.table("lee_carter_ages", table, title, {"ax": 2, "bx": 4}, rows)


def mortality_alone(study: Study, out: Ledger) -> None:
    """The forecast of a study whose tables do not allow that of its population."""
    if not missing(study, stochastic.POPULATION):
        return
    e0 = stochastic.e0_paths(study)
    observed = life_expectancy(rates.mortality_history(study), **life_table_rules(study))
    indicators = stochastic.forecast_indicators(e0.to_dataset(name="e0"))
    out.save("forecast_indicators", indicators, "Forecast indicators")
    title = "Life expectancy at birth, {place}"
    out.figure("forecast_e0", lambda: plots.fan(e0, "Years", observed=observed), title)
    men, women = e0.isel(year=-1).median("path").sel(sex=["male", "female"])
    out.finding(
        "The median forecast of life expectancy in {year} is {men:.1f} years for men and "
        "{women:.1f} for women.",
        year=study.horizon,
        men=men,
        women=women,
    )


def fertility_pattern(study: Study, out: Ledger) -> xr.DataArray:
    single = rates.fertility_forecast(study)
    ends = single.sel(year=[study.launch, study.horizon])
    out.figure(
        "fertility_pattern",
        lambda: plots.lines(ends, "Births per woman per year", midpoints=True),
        "Fertility by single age, {place}",
    )
    return single


def fertility_models(study: Study, out: Ledger) -> None:
    models = rates.fertility_model(stochastic.fitted_study(study)).models
    out.table("fertility_models", stochastic.model_summary(models), "Models of fertility", digits=2)


def forecast(study: Study, out: Ledger) -> xr.Dataset:
    result, observed = (
        stochastic.stochastic_projection(study),
        stochastic.observed_indicators(study),
    )
    population, later = result["population"].sum("sex"), stochastic.later_populations(study)
    out.save("forecast_indicators", stochastic.forecast_indicators(result), "Forecast indicators")
    out.figure(
        "forecast_e0",
        lambda: plots.fan(result["e0"], "Years", observed=observed["e0"]),
        "Life expectancy at birth, {place}",
    )
    out.figure(
        "forecast_tfr",
        lambda: plots.fan(
            result["tfr"], "Children per woman", observed=observed["tfr"], reference=2.1
        ),
        "Total fertility, {place}",
    )
    out.figure(
        "forecast_population",
        lambda: plots.fan(population, "People", observed=observed["population"], others=later),
        "Population of {place}",
    )
    low, middle, high = population.quantile(_BAND, "path").drop_vars("quantile")
    e0 = result["e0"].median("path")
    summary = {"population": middle, "lower": low, "upper": high}
    summary |= {f"e0_{sex}": e0.sel(sex=sex, drop=True) for sex in ("male", "female")}
    out.table(
        "forecast_summary",
        xr.Dataset(summary | {"tfr": result["tfr"].median("path")}),
        "Median forecast, with the population's 80% interval",
        digits={"population": 0, "lower": 0, "upper": 0, "e0_male": 1, "e0_female": 1, "tfr": 2},
        rows=[study.launch, *range(study.launch // 10 * 10, study.horizon, 10), study.horizon],
    )
    out.finding(
        "The median forecast for {place} in {year} is {middle:,.0f} people, with an 80% interval "
        "from {low:,.0f} to {high:,.0f}.",
        year=study.horizon,
        middle=middle[-1],
        low=low[-1],
        high=high[-1],
    )
    return result


def ages(study: Study, out: Ledger) -> xr.DataArray:
    pyramid, year = stochastic.stochastic_projection(study)["pyramid"], study.horizon
    base = {str(study.launch): stochastic.forecast_base(study)}
    out.figure(
        "forecast_pyramid",
        lambda: plots.forecast.pyramid_with_bands(pyramid, base),
        "Population of {place} in {year}",
        year=year,
    )
    low, middle, high = pyramid.sum("sex").quantile(_BAND, "path").drop_vars("quantile")
    margin = 100 * (high - low) / 2 / middle
    out.table(
        "forecast_ages",
        xr.Dataset({"population": middle, "margin_percent": margin}),
        "Median population in {year}, and half of its 80% interval",
        digits={"population": 0, "margin_percent": 1},
        rows=slice(None, None, 3),
        year=year,
    )
    return margin


def events(study: Study, out: Ledger) -> None:
    chance, year = chances(stochastic.stochastic_projection(study)), study.horizon
    out.table(
        "forecast_chances", (100 * chance).rename("percent"), "Chances up to {year}", 0, year=year
    )
    out.finding(
        "The population falls in some year up to {year} on {share:.0%} of the paths.",
        year=year,
        share=chance.sel(event="Population falls in some year"),
    )


def backtest(study: Study, out: Ledger) -> dict[str, pd.DataFrame]:
    scores = {name: backtest_scores(record.trials) for name, record in _records(study).items()}
    errors = {
        name: {"Model": s["error"], "No change": s["no_change_error"]} for name, s in scores.items()
    }
    out.figure(
        "backtest_errors",
        lambda: plots.bars(
            errors,
            "Mean absolute error",
            x_label="Years ahead, up to",
            panels="series",
            share_y=False,
        ),
        "Errors of past forecasts, {place}",
    )
    digits = {"error": 2, "no_change_error": 2, "bias": 2, "coverage": 2, "cases": 0}
    table = pd.concat(scores, names=["indicator"])
    out.table("forecast_backtest", table, "Past forecasts by years ahead", digits)
    for name, record in _records(study).items():
        out.finding(
            "{indicator}: the 80% bands held {coverage:.0%} of the past, so they were {verdict}.",
            indicator=name,
            coverage=record.coverage,
            verdict=record.verdict,
        )
    return scores


def widened_bands(study: Study, out: Ledger) -> None:
    widened = stochastic.stochastic_projection(study, widen=True)
    indicators = stochastic.forecast_indicators(widened)
    out.save("forecast_indicators_widened", indicators, "Forecast indicators, widened")
    columns = ("coverage", "widening", "widened_coverage")
    rows = {
        name: {c: getattr(record, c) for c in columns} for name, record in _records(study).items()
    }
    table = pd.DataFrame(rows).T.rename_axis("indicator")
    out.table("forecast_widening", table, "Bands widened to match the past", digits=2)
    low, high = widened["population"].sum("sex").isel(year=-1).quantile([0.1, 0.9])
    out.finding(
        "With bands as wide as the past asks for, the 80% interval of the population in {year} "
        "runs from {low:,.0f} to {high:,.0f}.",
        year=study.horizon,
        low=low,
        high=high,
    )


def later_figures(study: Study, out: Ledger) -> pd.DataFrame:
    ours, rows = stochastic.stochastic_projection(study)["population"].sum("sex"), {}
    for source, figures in stochastic.later_populations(study).items():
        year, figure = int(figures["year"][-1]), float(figures[-1])
        simulated = ours.sel(year=year)
        rows[source, year] = {
            "population": figure,
            "median": float(simulated.median()),
            "difference_percent": 100 * (float(simulated.median()) / figure - 1),
            "paths_below_percent": 100 * float((simulated < figure).mean()),
        }
    table = pd.DataFrame(rows).T.rename_axis(["source", "year"])
    digits = {"population": 0, "median": 0, "difference_percent": 1, "paths_below_percent": 0}
    out.table("forecast_check", table, "The forecast beside later figures", digits)
    return table


def _records(study: Study) -> dict[str, backtests.TrackRecord]:
    names = {"Life expectancy": "e0", "Total fertility": "tfr"}
    return {name: backtests.track_record(study, indicator) for name, indicator in names.items()}


def beside_outlook(study: Study, out: Ledger) -> None:
    say_distance(
        study, out, stochastic.stochastic_projection(study)["population"].sum("sex").median("path")
    )


PARTS: Parts = {
    lee_carter_ages: [],
    mortality_alone: [],
    fertility_pattern: stochastic.POPULATION,
    fertility_models: stochastic.POPULATION,
    forecast: stochastic.POPULATION,
    ages: stochastic.POPULATION,
    events: stochastic.POPULATION,
    backtest: [*stochastic.POPULATION, backtests.BACKTEST],
    widened_bands: [*stochastic.POPULATION, backtests.BACKTEST],
    later_figures: [*stochastic.POPULATION, stochastic.LATER_FIGURES],
    beside_outlook: stochastic.POPULATION,
}
