"""The results of the chapter on mortality models."""

from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import display, mortality, plots, ties
from demo_lib.ages import SEXES, AgeGrid
from demo_lib.analysis.mortality import observed_life_tables
from demo_lib.analysis.mortality_models import schedules, series
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.analysis.shared.tidy import as_columns
from demo_lib.errors import listening
from demo_lib.mortality.laws import LawFit
from demo_lib.study import Study

_PER_1000 = "Deaths per 1,000"


def force(study: Study, out: Ledger) -> None:
    lx = observed_life_tables(study)["lx"].isel(year=-1)
    alive = lx.isel(age=(lx > 0).all("sex").values)
    if alive.sizes["age"] >= 3:
        out.save("force_of_mortality", mortality.force_of_mortality(alive), "Force of mortality")


def laws(study: Study, out: Ledger) -> None:
    deaths, people = schedules.adult_counts(study)
    with listening():  # a constant of zero shows in the table
        fits = {law: mortality.fit_law(deaths, people, law) for law in ("gompertz", "makeham")}
    curves = {law.capitalize(): 1000 * fit.fitted for law, fit in fits.items()}
    curves["Observed"] = 1000 * deaths / people.where(people > 0)
    out.figure(
        "mortality_laws",
        lambda: plots.lines(curves, _PER_1000, points="Observed", log=True, midpoints=True),
        "{place}: the laws of Gompertz and Makeham, {year}",
        year=deaths["year"],
    )
    table = pd.concat({law: _estimates(fit) for law, fit in fits.items()}, names=["law"])
    out.table("mortality_laws", table.assign(year=int(deaths["year"])), "Parameters of the laws", 6)
    doubling = np.log(2) / fits["makeham"].parameters.sel(parameter="B")
    out.finding(
        "By Makeham's law, the risk of dying from ageing doubles every {men:.1f} years for "
        "men and {women:.1f} for women.",
        men=doubling.sel(sex="male"),
        women=doubling.sel(sex="female"),
    )


def whole_life(study: Study, out: Ledger) -> None:
    deaths, people = schedules.single_counts(study)
    out.save(
        "single_age_counts",
        {"deaths": deaths, "person_years": people},
        "Deaths and person-years by single age",
    )
    mx = (deaths / people).where((deaths > 0) & (people > deaths))
    observed = mx / (1 + mx / 2)
    fit = mortality.fit_heligman_pollard(observed)
    is_single = AgeGrid.of(schedules.latest_counts(study)[0]).step == 1
    points = "Observed" if is_single else "Split from groups"
    curves = {"Heligman-Pollard": 1000 * fit.fitted, points: 1000 * observed}
    out.figure(
        "heligman_pollard",
        lambda: plots.lines(curves, _PER_1000, points=points, log=True),
        "{place}: the law of Heligman and Pollard, {year}",
        year=deaths["year"],
    )
    out.table("heligman_pollard", _estimates(fit), "Parameters of Heligman and Pollard's law", 5)


def graduation(study: Study, out: Ledger) -> None:
    deaths, people = schedules.adult_counts(study)
    fit = mortality.whittaker_henderson(deaths, people, study.settings.graduation_penalty)
    table = {"mx": fit.rates, "log_standard_error": fit.standard_errors, "penalty": fit.penalty}
    out.save("graduated_rates", table, "Death rates graduated by Whittaker-Henderson")
    tests = mortality.graduation_tests(deaths, people, fit.rates, fit.parameters)
    out.table("graduation_tests", tests, "Tests of the graduation", 3)


def inner_areas(study: Study, out: Ledger) -> None:
    deaths, fit = schedules.inner_life_tables(study)
    year = schedules.latest_counts(study)[0]["year"].item()
    table = xr.Dataset({"deaths": deaths, "e0": fit.e0, "lower": fit.lower, "upper": fit.upper})
    title = "Life expectancy of the areas by TOPALS, with its 80% interval"
    out.table("topals", table.assign_coords(year=year), title, {"deaths": 0, ...: 1}, rows=10)


def models(study: Study, out: Ledger) -> None:
    if not (fits := series.fits(study)):
        return
    names = ["deviance", "parameters", "cells"]
    table = xr.concat(
        [fit[names] for fit in fits.values()], pd.Index(list(fits), name="model", dtype=object)
    )
    out.table("mortality_model_fits", table, "Fit of the mortality models", 0)
    residuals = xr.concat([fit["residual"] for fit in fits.values()], "model")
    residuals = residuals.assign_coords(model=[_name(model) for model in fits]).drop_vars("width")
    for sex, title in zip(
        SEXES,
        ("{place}: residuals of the models, men", "{place}: residuals of the models, women"),
        strict=True,
    ):
        own = residuals.sel(sex=sex, drop=True).clip(-4, 4)
        draw = partial(plots.heatmap, own, "Deviance residual", centre=0)
        out.figure(f"model_residuals_{sex}", draw, title)


def forecasts(study: Study, out: Ledger) -> None:
    if not (fits := series.fits(study)):
        return
    years, settings = projected_years(study), study.settings
    central, bands = {}, {}
    for model in fits:
        own = series.model_forecast(study, model)
        central[model] = _by_sex([own[sex].central(years) for sex in SEXES])
        paths = _by_sex(
            [own[sex].simulate(years[-1:], settings.paths, settings.seed) for sex in SEXES]
        )
        bands[model] = series.years_lived(paths).quantile([0.1, 0.5, 0.9], "path")
    mx, band = (
        xr.concat(list(own.values()), pd.Index(list(own), name="model", dtype=object))
        for own in (central, bands)
    )
    out.save("mortality_model_forecasts", mx.rename("mx"), "Death rates forecast by each model")
    deaths, people = series.counts(study)
    curves = {_name(model): series.years_lived(own) for model, own in central.items()}
    curves["Observed"] = series.years_lived(deaths / people.where(people > 0))
    ages = {"first": int(mx["age"][0]), "last": int(mx["age"][-1] + mx["width"][-1])}
    title = "{place}: years lived from age {first} to {last}"
    out.figure(
        "model_forecasts",
        lambda: plots.lines(curves, "Years of life", points="Observed"),
        title,
        **ages,
    )
    out.table("mortality_model_intervals", band.rename("years"), title, 2, **ages)
    medians = band.sel(quantile=0.5, sex="female")
    out.finding(
        "In {year}, the models give women from {low:.1f} to {high:.1f} years of life between "
        "ages {first} and {last}.",
        year=years[-1],
        low=medians.min(),
        high=medians.max(),
        **ages,
    )


def backtest(study: Study, out: Ledger) -> None:
    if (scores := series.scores(study)).empty:
        return
    title = "Past forecasts of the years lived, up to ten years ahead"
    out.table("mortality_model_backtest", scores, title, {"cases": 0, ...: 2})
    out.finding(
        "In past forecasts, {model} erred least: by {error:.2f} years, against {naive:.2f} "
        "with no change.",
        model=_name(ties.lowest(scores["error"])),
        error=scores["error"].min(),
        naive=scores["no_change_error"].iloc[0],
    )


def cohort_effects(study: Study, out: Ledger) -> None:
    effects = {model: fit["gc"] for model, fit in series.fits(study).items() if fit.sizes["cohort"]}
    if effects:
        out.save("cohort_effects", effects, "Cohort effects")


def _estimates(fit: LawFit) -> pd.DataFrame:
    columns = {"estimate": fit.parameters, "standard_error": fit.standard_errors}
    return as_columns(columns).join(fit.converged.to_series().rename("converged"))


def _by_sex(tables: list[xr.DataArray]) -> xr.DataArray:
    return xr.concat(tables, "sex").assign_coords(sex=list(SEXES))


def _name(model: str) -> str:
    return display.heading(model, str)


PARTS: Parts = {
    force: [],
    laws: [schedules.ADULT_AGES],
    whole_life: [schedules.WHOLE_LIFE],
    graduation: [schedules.ADULT_AGES],
    inner_areas: [schedules.INNER_AREAS],
    models: [series.SERIES],
    cohort_effects: [series.SINGLE_AGES],
    forecasts: [series.SERIES],
    backtest: [series.BACKTEST],
}
