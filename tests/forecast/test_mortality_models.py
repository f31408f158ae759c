"""Lee-Carter, CBD, APC and M7 against StMoMo, and their forecasts against known truths."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support import reference

from demo_lib import DataWarning, InputError
from demo_lib.forecast import fit_mortality_model, forecast_mortality_model, mortality_models
from demo_lib.forecast.mortality_models import MODELS


def tables(given):
    return [
        pd.DataFrame(given[n], given["age"], given["year"], float) for n in ("deaths", "exposure")
    ]


def assert_like(fit, known):
    assert fit["converged"]
    for ours, theirs in {"parameters": "n_parameters", "cells": "n_cells"}.items():
        assert fit[ours] == known[theirs]
    for name in {"deviance", "loglik", "ax", "bx", "kt", "gc"} & set(known):
        expected = np.array(known[name], dtype=float)
        expected = expected[np.isfinite(expected)] if name == "gc" else expected
        assert_allclose(fit[name].squeeze(), expected, rtol=1e-6, atol=1e-5, err_msg=name)
    assert_allclose(fit["predictor"].T, np.array(known["fitted_link"], dtype=float), atol=1e-5)


@pytest.mark.parametrize("case", ["large", "small_with_zeros"])
def test_poisson_lee_carter_matches_stmomo(case):
    own = reference("poisson_lee_carter")
    assert_like(fit_mortality_model(*tables(own["input"][case])), own["output"][case])


@pytest.mark.parametrize("case", ["poisson_log", "binomial_logit"])
@pytest.mark.parametrize("model", ["cbd", "apc", "m7"])
def test_the_linear_models_match_stmomo(model, case):
    own = reference(model)
    fit = fit_mortality_model(*tables(own["input"]), model, link=case.split("_")[1])
    assert_like(fit, own["output"][case])


def improving(years, link="log"):
    """Gompertz's law, 2% lower each year: a truth that all four models hold."""
    x, t = np.arange(55, 90), np.asarray(years)
    odds = pd.DataFrame(1e-4 * np.exp(0.085 * x[:, None] - 0.02 * (t - 2000)), x, t)
    return odds if link == "log" else odds / (1 + odds / 2)


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize("model", MODELS)
def test_a_steady_trend_is_continued(model, link):
    mx = improving(range(1990, 2020), link)
    deaths = pd.DataFrame(np.random.default_rng(0).poisson(1e7 * mx), mx.index, mx.columns)
    forecast = forecast_mortality_model(fit_mortality_model(deaths, 0 * mx + 1e7, model, link=link))
    central, paths = forecast.central([2025, 2040]), forecast.simulate([2025, 2040], 200, 0)
    assert_allclose(central.T, improving([2025, 2040], link), rtol=0.02)
    assert_allclose(paths.median("path"), central, rtol=0.01)
    assert_allclose(forecast.simulate([2025], 200, 0), paths.sel(year=[2025]))
    assert (paths.std("path") / central).mean("age").diff("year") > 0


@pytest.mark.parametrize("model", MODELS)
def test_zeros_and_gaps_give_a_right_answer_or_a_refusal(model):
    mx = improving(range(2000, 2020))
    people, deaths = 0 * mx + 1e5, 1e5 * mx
    holed, emptied = deaths.copy(), people.copy()
    holed.loc[70, 2010], emptied.loc[60, 2005] = np.nan, 0
    with pytest.warns(DataWarning, match="left out of the fit at ages 60, 70"):
        fit = fit_mortality_model(holed, emptied, model)
    found = np.exp(fit["predictor"]).T.to_pandas()
    assert fit["converged"] and (found / mx - 1).abs().max().max() < 1e-6
    with pytest.raises(InputError, match="2010"):
        fit_mortality_model(deaths * (deaths.columns != 2010), people, model)


def test_a_fit_that_stops_early_says_so_and_is_not_forecast(monkeypatch):
    monkeypatch.setattr(mortality_models, "_MOST_STEPS", 1)
    with pytest.warns(DataWarning, match="did not converge"):
        fit = fit_mortality_model(*tables(reference("m7")["input"]))
    with pytest.raises(InputError, match="did not converge"):
        forecast_mortality_model(fit)


def test_cohort_models_refuse_groups():
    mx = improving(range(2000, 2020)).iloc[::5]
    with pytest.raises(InputError, match="single ages"):
        fit_mortality_model(1e5 * mx, 0 * mx + 1e5, "m7")
