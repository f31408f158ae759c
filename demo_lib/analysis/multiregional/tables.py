"""Summaries of a study's multiregional projection, and of the moves behind it."""

from typing import TypeVar

import numpy as np
import xarray as xr

from demo_lib.analysis.evaluation import mid_year_population
from demo_lib.analysis.migration import BY
from demo_lib.analysis.multiregional.internal import (
    member_areas,
    migraproduction,
    migraproduction_trends,
)
from demo_lib.analysis.multiregional.projected import multiregional_projection
from demo_lib.analysis.shared.later import beside
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.tidy import as_text
from demo_lib.errors import InputError, listening
from demo_lib.migration import fit_multi_exponential, multi_exponential, spline_trend
from demo_lib.study import Study

Counts = TypeVar("Counts", xr.DataArray, xr.Dataset)

LATER_POPULATIONS = Need(
    "a `population` or `census` by sex and age for all the areas, after the launch",
    lambda study: bool(_later_years(study)),
)


def with_whole(study: Study, counts: Counts) -> Counts:
    """Counts by area, after their sum under the code of the study's own area."""
    whole = counts.sum("area").expand_dims(area=[study.area])
    return xr.concat([as_text(whole, "area"), as_text(counts, "area")], "area")


def trend_curves(study: Study, area: str) -> dict[str, xr.DataArray]:
    """An area's gross migraproduction: observed, by spline, and along two curves to the horizon."""
    observed = migraproduction(study).sel(area=area, drop=True)
    spline = spline_trend(observed)
    years = np.arange(int(spline["year"][0]), study.horizon + 1)
    t = xr.DataArray(years - study.launch, {"year": years})
    curves = {"Observed": observed, "Spline": spline}
    if spline.size >= 10 and spline.any():
        humps = multi_exponential(t, fit_multi_exponential(spline, study.launch))
        curves["Multi-exponential"] = t.copy(data=humps)
    trend = migraproduction_trends(study).sel(area=area, drop=True)
    return curves | {"Robust exponential": t.copy(data=np.exp(trend["a"] + trend["b"] * t))}


def assumptions(study: Study) -> xr.Dataset:
    """The `e0` and `tfr` that each step used, by area and the step's first year."""
    result = multiregional_projection(study)
    lived = result.survival.isel(age=slice(-1)).cumprod("age")
    last = result.survival.isel(age=-1, drop=True)
    e0 = lived.sum("age") + lived.isel(age=-1, drop=True) * last / (1 - last)
    return xr.Dataset({"e0": e0, "tfr": result.fertility.sum("age")})


def accounts(study: Study) -> xr.Dataset:
    """Each area's balancing equation from the launch to the horizon, and that of their sum."""
    result = multiregional_projection(study)
    people = result.population.sum(BY)
    moves = result.components.drop_vars("capped").sum(["year", *BY])
    ends = {"start": people.isel(year=0, drop=True), "end": people.isel(year=-1, drop=True)}
    return with_whole(study, xr.Dataset({"start": ends["start"], **moves, "end": ends["end"]}))


def without_internal_moves(study: Study) -> xr.DataArray:
    """The projected population if nobody moved between the areas, all else being the same."""
    # What this run has to cap is not about the study's projection.
    with listening():
        return multiregional_projection(study, moves=False).population


def later_comparison(study: Study) -> xr.Dataset:
    """The whole and each area against the tables' last later population, whose `year` it has.

    `error` is that of the total and `cell_error` the sum of absolute errors by sex and age, both
    in per cent of the `reference`.
    """
    if not (years := _later_years(study)):
        raise InputError(f"A comparison needs {LATER_POPULATIONS.remedy}.")
    ours = multiregional_projection(study).population.sel(year=years[-1], drop=True)
    theirs = mid_year_population(study, years[-1], member_areas(study))
    cells = beside(with_whole(study, ours), with_whole(study, theirs))
    table = beside(cells["projected"].sum(BY), cells["observed"].sum(BY)).rename(
        observed="reference"
    )
    cell_error = 100 * abs(cells["projected"] - cells["observed"]).sum(BY) / table["reference"]
    return table.assign(cell_error=cell_error).assign_coords(year=years[-1])


def _later_years(study: Study) -> list[int]:
    years = set(range(study.launch + 1, study.horizon + 1))
    for code in member_areas(study):
        years &= {*study.years("population", code, BY), *study.years("census", code, BY)}
    return sorted(years) if member_areas(study) else []
