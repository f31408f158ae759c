"""Lee-Carter paths to life expectancy, the ARIMA order search, and 32 states' projection."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import SHARED, Result, best_time, report, run_child, time_ratio

from demo_lib.ages import AgeGrid
from demo_lib.forecast import forecast_mortality, search_arima
from demo_lib.mortality import life_expectancy

PATHS, YEARS, SERIES = 1000, 50, 30

AUTO_ARIMA = """
suppressMessages(library(forecast))
series <- as.matrix(read.csv(commandArgs(TRUE)[1], header = FALSE))
seconds <- system.time(orders <- apply(series, 1, function(y) arimaorder(auto.arima(y))))
cat(seconds[["user.self"]] + seconds[["sys.self"]], orders)
"""

STATES = """
import sys
from demo_lib.analysis.forecast import forecast_indicators, stochastic_projection
from demo_lib.study import load_study
study = load_study(sys.argv[1], paths=1000, horizon=2050)
result = stochastic_projection(study, study.areas.children("00"), progress=True)
assert result.sizes["area"] == 32 and (forecast_indicators(result)["value"] > 0).all()
"""


def paths_to_life_expectancy() -> Result:
    """From observed rates at 101 ages to e0 on every path, fit included."""
    rng, ages = np.random.default_rng(0), np.arange(101)
    level = np.log(0.02 * np.exp(-1.5 * ages) + 0.0004 + 0.00003 * np.exp(0.095 * ages))
    logs = level + np.cumsum(rng.normal(-0.02, 0.02, (60, 1)), axis=0) * np.exp(-ages / 60)
    mx = AgeGrid.single(100).array(np.exp(logs), year=np.arange(1960, 2020))

    def ours() -> np.ndarray:
        paths = forecast_mortality(mx).simulate(2020 + np.arange(YEARS), PATHS, seed=0)
        return life_expectancy(paths).values

    def bare() -> np.ndarray:
        left, values, right = np.linalg.svd(logs - logs.mean(axis=0), full_matrices=False)
        steps = np.diff(left[:, 0] * values[0])
        index = np.cumsum(rng.normal(steps.mean(), steps.std(), (PATHS, YEARS)), axis=1)
        m = np.exp(logs[-1] + index[..., None] * right[0])
        lx = np.cumprod((2 - m[..., :-1]) / (2 + m[..., :-1]), axis=-1)
        return 0.5 + lx.sum(axis=-1) + lx[..., -1] * (1 / m[..., -1] - 0.5)

    assert abs(np.median(ours()[:, -1]) - np.median(bare()[:, -1])) < 0.2
    note = f"{best_time(ours):.2f} s for {PATHS:,} paths of {YEARS} years"
    return Result("Lee-Carter paths to e0, over bare numpy", time_ratio(ours, bare), 3, note=note)


def order_search() -> list[Result]:
    rng = np.random.default_rng(0)
    changes = rng.normal(size=(SERIES, 80))
    for year in range(1, 80):
        changes[:, year] += 0.5 * changes[:, year - 1]
    series, found = np.cumsum(changes[:, 20:] - 0.8, axis=1), []
    search_arima(pd.Series(series[0]))  # imports statsmodels
    seconds = best_time(lambda: found.extend(search_arima(pd.Series(y)).order for y in series), 1)
    results = [Result("ARIMA order search, a series of 60", seconds / SERIES, unit="s")]
    if peer := auto_arima(series):
        same = sum(ours == tuple(theirs) for ours, theirs in zip(found, peer[1], strict=True))
        note = f"the same order in {same} of {SERIES}"
        results.append(
            Result("ARIMA order search, over R's auto.arima", seconds / peer[0], 3, note=note)
        )
    return results


def auto_arima(series: np.ndarray) -> tuple[float, np.ndarray] | None:
    """R's seconds and orders; None without R or its `forecast` package."""
    if not (rscript := shutil.which("Rscript")):
        return None
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "search.R"), Path(folder, "series.csv")
        script.write_text(AUTO_ARIMA, encoding="utf-8")
        np.savetxt(data, series, delimiter=",")
        done = subprocess.run([rscript, script, data], capture_output=True, text=True)
    if done.returncode:
        return None
    seconds, *orders = done.stdout.split()
    return float(seconds), np.array(orders, dtype=int).reshape(-1, 3)


def states() -> list[Result]:
    study = SHARED / "studies" / "mexico-conapo-2018.yml"
    if not study.is_file():
        return []
    usage = run_child([sys.executable, "-W", "ignore", "-c", STATES, study])
    note = f"{usage.seconds:.0f} s, with a progress bar"
    return [Result("32 states, 1,000 paths to 2050", usage.megabytes, 2000, "MB", note=note)]


def run() -> list[Result]:
    return [paths_to_life_expectancy(), *order_search(), *states()]


if __name__ == "__main__":
    raise SystemExit(report(run()))
