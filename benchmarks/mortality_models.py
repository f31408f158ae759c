"""The mortality models against R's gnm, with which StMoMo fits them, and TOPALS for many areas."""

import json
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from harness import ROOT, SHARED, Result, best_time, report

from demo_lib.ages import AgeGrid
from demo_lib.forecast import fit_mortality_model
from demo_lib.mortality import topals

AREAS, YEARLY = 2500, SHARED / "data" / "world" / "yearly"
FORMULAS = {
    "lee_carter": "D ~ -1 + offset(log(E)) + factor(x) + Mult(factor(x), factor(t))",
    "m7": "D ~ -1 + offset(log(E)) + factor(t) + factor(t):u + factor(t):v + factor(t - x)",
}
GNM = """
options(warn = -1); suppressMessages(library(gnm))
a <- commandArgs(TRUE); d <- read.csv(a[1]); set.seed(1)
d$u <- d$x - mean(unique(d$x)); d$v <- d$u^2 - mean(unique(d$u)^2)
fit <- function() gnm(as.formula(a[2]), family = poisson, data = d, verbose = FALSE)
times <- replicate(3, system.time(f <<- fit())[["elapsed"]])
cat(min(times), deviance(f))
"""


def reference(name: str) -> dict:
    return json.loads((ROOT / "tests/fixtures/reference" / f"{name}.json").read_text())["input"]


def made_up(given: dict) -> list[xr.DataArray]:
    grid = AgeGrid(tuple(given["age"]), given["age"][-1] + 1)
    return [grid.array(np.transpose(given[n]), year=given["year"]) for n in ("deaths", "exposure")]


def norway(first_age: int) -> list[xr.DataArray]:
    """Men up to age 89, from 1950 to 2019."""
    grid, tables = AgeGrid(tuple(range(first_age, 90)), 90), []
    for kind in ("deaths", "population"):
        rows = pd.read_csv(YEARLY / f"norway_{kind}.csv.gz").query("sex == 'male' and year < 2020")
        table = rows.pivot(index="year", columns="age", values=kind)[list(grid.starts)]
        tables.append(grid.array(table, year=table.index))
    return tables


def against_gnm(model: str, name: str, deaths: xr.DataArray, people: xr.DataArray) -> list[Result]:
    fit = fit_mortality_model(deaths, people, model)
    # Wall time on both sides: CPU time would count the BLAS threads that only wait.
    seconds = best_time(lambda: fit_mortality_model(deaths, people, model), 5, time.perf_counter)
    cells = pd.DataFrame({"D": deaths.to_series(), "E": people.to_series()}).rename_axis(["t", "x"])
    cells, model, formula = (
        cells[fit["residual"].notnull().values.ravel()],
        f"{model} on {name}",
        FORMULAS[model],
    )
    if not (rscript := shutil.which("Rscript")):
        return [Result(f"{model} (R is not installed)", seconds, unit="s")]
    with tempfile.TemporaryDirectory() as folder:
        script, data = Path(folder, "fit.R"), Path(folder, "cells.csv")
        script.write_text(GNM, encoding="utf-8")
        cells.to_csv(data)
        said = subprocess.check_output([rscript, script, data, formula], text=True)
    theirs, deviance = map(float, said.split())
    assert abs(deviance / fit["deviance"] - 1) < 1e-5
    note = (
        f"{1000 * seconds:.1f} ms against {1000 * theirs:.0f}, {len(cells):,} cells, the same "
        "deviance"
    )
    return [
        Result(f"{model}, times as fast as gnm", theirs / seconds, 10, at_least=True, note=note)
    ]


def many_areas() -> Result:
    given, grid = reference("topals"), AgeGrid.single(99)
    standard = grid.array(np.exp(given["standard_log_mx"]))
    people = grid.array(given["cases"]["small_area"]["exposure"])
    drawn = np.random.default_rng(0).poisson(people * standard, (AREAS, 100))
    deaths = grid.array(drawn, area=range(AREAS))
    each = people.broadcast_like(deaths)
    together = best_time(lambda: topals(deaths, each, standard), 3)
    loop = best_time(lambda: [topals(own, people, standard) for own in deaths], 1)
    note = f"{together:.2f} s against {loop:.0f}"
    return Result(f"TOPALS for {AREAS:,} areas, over a loop", together / loop, 0.2, note=note)


def run() -> list[Result]:
    small = made_up(reference("poisson_lee_carter")["large"]), made_up(reference("m7"))
    found = against_gnm("lee_carter", "made-up", *small[0]) + against_gnm(
        "m7", "made-up", *small[1]
    )
    if YEARLY.is_dir():
        found += against_gnm("lee_carter", "Norway", *norway(0)) + against_gnm(
            "m7", "Norway", *norway(55)
        )
    return [*found, many_areas()]


if __name__ == "__main__":
    raise SystemExit(report(run()))
