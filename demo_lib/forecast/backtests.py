"""Rolling-origin backtests: how forecasts made in the past fared, and how wide bands had to be."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages.inputs import LABELLED, reads
from demo_lib.errors import InputError
from demo_lib.forecast.indices import Forecast

Indicator = Callable[[xr.DataArray], xr.DataArray]

LEVEL = 0.8
WIDEST = 10.0


@reads(history=LABELLED)
def backtest(
    history: xr.DataArray,
    forecasts: Mapping[int, Forecast],
    indicator: Indicator,
    *,
    horizon: int = 20,
    paths: int = 200,
    seed: int = 0,
) -> pd.DataFrame:
    """Set forecasts against the rates that followed them, through an `indicator` such as e0.

    `forecasts` maps each origin to a forecast fitted to nothing later. There is a row for each
    `origin`, later `year` up to `horizon` years ahead, and sex if any, with the `observed` value,
    the central `forecast`, the `lower` and `upper` ends of its 80% band, and `no_change`, the
    value at the origin.
    """
    observed, frames = indicator(history), []
    known = observed["year"].values
    for origin, forecast in forecasts.items():
        years = known[(known > origin) & (known <= origin + horizon)]
        if not years.size:
            continue
        simulated = indicator(forecast.simulate(years, paths, seed + origin))
        band = simulated.quantile([(1 - LEVEL) / 2, (1 + LEVEL) / 2], "path", skipna=False)
        columns = {
            "observed": observed.sel(year=years),
            "forecast": indicator(forecast.central(years)),
            "lower": band.isel(quantile=0, drop=True),
            "upper": band.isel(quantile=1, drop=True),
            "no_change": observed.sel(year=origin, method="ffill", drop=True),
        }
        frames.append(xr.Dataset(columns).to_dataframe().reset_index().assign(origin=origin))
    if not frames:
        raise InputError("No observed year follows any origin. Choose earlier origins.")
    trials = pd.concat(frames, ignore_index=True)
    return trials.assign(horizon=trials["year"] - trials["origin"])


def backtest_scores(trials: pd.DataFrame, by: int = 5) -> pd.DataFrame:
    """A `backtest` by horizon, in bands of `by` years labelled by their last.

    `error` and `no_change_error` are mean absolute errors, `bias` is forecast less observed, and
    `coverage` is the share of observations inside the 80% band.
    """
    scores = pd.DataFrame(
        {
            "error": (trials["forecast"] - trials["observed"]).abs(),
            "no_change_error": (trials["no_change"] - trials["observed"]).abs(),
            "bias": trials["forecast"] - trials["observed"],
            "coverage": covered(trials),
        }
    ).groupby(-(-trials["horizon"] // by) * by)
    return scores.mean().assign(cases=scores.size())


def covered(trials: pd.DataFrame) -> pd.Series:
    """Whether each observation of a `backtest` lay inside its band."""
    slack = 1e-9 * trials["observed"].abs()
    return trials["observed"].between(trials["lower"] - slack, trials["upper"] + slack)


def widening_needed(
    history: xr.DataArray, forecasts: Mapping[int, Forecast], indicator: Indicator, **options: int
) -> float:
    """The `widening` at which the past's 80% bands hold 80% of what followed, from 1 to 10.

    It is found by running the `backtest` again, with its `options`, since an indicator does not
    stretch in proportion to its index.
    """
    factor = 1.0
    for _ in range(6):
        widened = {origin: replace(f, widening=factor) for origin, f in forecasts.items()}
        trials = backtest(history, widened, indicator, **options)
        miss = trials["observed"] - trials["forecast"]
        room = (trials["upper"].where(miss > 0, trials["lower"]) - trials["forecast"]).abs()
        shortfall = float(np.quantile(miss.abs() / room.clip(lower=1e-9), LEVEL))
        before, factor = factor, float(np.clip(factor * shortfall, 1.0, WIDEST))
        if abs(factor / before - 1) < 0.03:
            break
    return factor
