"""The small areas of a study: the recommended projection, its intervals, and how methods score."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import ties
from demo_lib.ages import AgeGrid
from demo_lib.analysis.shared.dates import at_time, census_time
from demo_lib.analysis.shared.later import merge_areas
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.territory import territory
from demo_lib.analysis.small_areas.checks import Backtest, backtest
from demo_lib.analysis.small_areas.inputs import (
    census_history,
    census_years,
    given_parents,
    rebuilt_counts,
    study_history,
    study_parents,
)
from demo_lib.analysis.small_areas.methods import Comparison, compare, method_options
from demo_lib.errors import InputError, warn
from demo_lib.scoring import MEASURES
from demo_lib.smallarea import (
    METHODS,
    AreaProjection,
    History,
    Unavailable,
    past_errors,
    percentage_error,
    prediction_intervals,
    project_areas,
    simulate_components,
)
from demo_lib.smallarea.cohorts import two_censuses
from demo_lib.smallarea.history import ratio
from demo_lib.study import Study

# Decimals with which the measures of error are shown.
DIGITS = dict.fromkeys(MEASURES, 1) | {"cells": 0, "mae": 0, "chi_square": 0}


def _has_two_censuses(study: Study) -> bool:
    if not study.has("census") or len(territory(study).municipalities) < 2:
        return False
    return min(census_years(study)) < study.launch


def cohort_gap(study: Study) -> int | None:
    """The years between the two censuses that the cohort methods use, if the study has them."""
    try:
        return two_censuses(census_history(study))[2]
    except Unavailable:
        return None


def _has_components(study: Study) -> bool:
    try:
        simulate_components(study_history(study), study.launch, paths=1)
    except Unavailable:
        return False
    return True


TWO_CENSUSES = Need(
    "a `census` of the areas inside the study's own, at the launch and in an earlier year",
    _has_two_censuses,
)
COHORTS = Need(
    "two censuses of the areas by sex and five-year age", lambda study: bool(cohort_gap(study))
)
COMPONENTS = Need(
    "two censuses of the areas by sex and age, with `deaths` and `births` by age", _has_components
)
AGE_TEST = Need(
    "sexes and ages in both censuses of the test", lambda study: backtest(study).by_age is not None
)
LATER_CENSUS = Need(
    "a `census` of the areas between the launch and the horizon",
    lambda study: backtest(study).launch == study.launch,
)
NEEDS = (TWO_CENSUSES,)


def preflight(study: Study) -> None:
    """Refuse a new area without a parent, and a control that cannot be used."""
    given_parents(study)


def small_area_projection(study: Study, method: str = "recommended") -> AreaProjection:
    """Every area at each mid-year from launch to horizon, on the launch year's boundaries."""

    def project() -> AreaProjection:
        history = census_history(study) if method == "recommended" else study_history(study)
        parents, options = study_parents(study), method_options(study, method)
        return project_areas(history, parents["year"].values, method, parents, **options)

    return study.remember(("small_area_projection", method), project)


def compare_methods(study: Study) -> Comparison:
    """Each method's totals at the launch, every fifth year after it and the horizon."""
    history, parents = study_history(study), study_parents(study)
    years = parents["year"].values
    years = np.union1d(years[::5], years[-1:])
    return study.remember(
        "compare_methods",
        lambda: compare(
            METHODS, lambda m: project_areas(history, years, m, parents, **method_options(study, m))
        ),
    )


def featured_area(study: Study) -> str:
    """The area that a lesson follows: one of the larger half at their 95th percentile of growth.

    Areas that a census missed, or whose boundary changed, are passed over if there are others.
    """
    history = census_history(study)
    before, now = history.totals.values[:, -2:].T
    intact, rows = ~rebuilt_counts(study).values[:, -2], np.arange(len(now))
    for wanted in ((before > 0) & (now > 0), intact, now >= np.median(now)):
        rows = rows[wanted[rows]] if wanted[rows].any() else rows
    rows = rows[ties.order(ratio(now, before)[rows])]
    return str(history.areas[rows[int(0.95 * len(rows))]])


def totals_history(study: Study) -> History:
    """`census_history` without sexes and ages."""
    return replace(census_history(study), ages=None)


def projection_table(projection: AreaProjection) -> xr.DataArray:
    """The population by sex and age, or as one open group of both sexes if it has none."""
    population = projection.population.drop_vars("parent")
    if "age" in population.dims:
        return population
    whole = population.expand_dims(sex=["total"], age=[0], axis=[2, 3])
    return whole.assign_coords(AgeGrid((0,)).coords)


def with_median(intervals: xr.DataArray, projection: AreaProjection) -> xr.DataArray:
    """The intervals with the projection as their 0.5 quantile."""
    middle = projection.totals.expand_dims(quantile=[0.5])
    return xr.concat([intervals, middle], "quantile").sortby("quantile")


def study_errors(study: Study) -> pd.DataFrame:
    """The recommended method's errors between the censuses up to the launch."""

    def find() -> pd.DataFrame:
        history = census_history(study)
        if len(history.years) == 2:
            warn(
                "With two censuses the intervals rest on the errors of constant shares, given the "
                "parents' true totals. Add a third census to measure the method's own."
            )
        errors = past_errors(history, rebuilt_counts(study))
        return past_errors(history) if errors.empty else errors

    return study.remember("study_errors", find)


def small_area_intervals(study: Study) -> xr.DataArray:
    """The 0.1 and 0.9 quantiles of each area's recommended total, on (area, year, quantile)."""
    totals = small_area_projection(study).totals
    return prediction_intervals(census_history(study), totals, study_errors(study))


def interval_coverage(study: Study) -> pd.DataFrame:
    """By size, the areas of a later census and the percent below, within and above the interval."""
    test = backtest(study, ["recommended"])
    if test.launch != study.launch:
        raise InputError(f"Checking the intervals needs {LATER_CENSUS.remedy}.")
    limits = at_time(small_area_intervals(study), census_time(study, test.year))
    low, high = merge_areas(limits, test.merged).sel(area=test.observed["area"]).values.T
    count = test.observed.values
    sides = {
        "below": count < low,
        "within": (low <= count) & (count <= high),
        "above": count > high,
    }
    percent = 100 * pd.DataFrame(sides, index=pd.Index(test.observed["size"].values, name="size"))
    table = percent.groupby("size").mean()
    table.insert(0, "areas", np.unique(percent.index, return_counts=True)[1])
    return table


def medians_by_age(test: Backtest) -> pd.DataFrame:
    """Each method's median absolute percentage error in all cells and by age group, best first."""
    if test.by_age is None or test.observed_by_age is None:
        raise InputError(f"Errors by age need {AGE_TEST.remedy}.")
    errors = abs(percentage_error(test.by_age, test.observed_by_age))
    table = pd.DataFrame(
        errors.median(["area", "sex"]).transpose("method", "age").values,
        errors.indexes["method"],
        list(AgeGrid.of(errors).labels),
    )
    table.insert(0, "All cells", errors.median(["area", "sex", "age"]).values)
    return ties.ordered(table, "All cells")


def thesis_tables(study: Study) -> tuple[xr.DataArray, xr.DataArray, pd.DataFrame]:
    """From `mexico-city-2015`: the projections by method, the survey, and the printed errors."""
    boroughs, folder = territory(study).municipalities, study.files["official"][0].parent
    return (
        study.counts("official", study.launch, boroughs, by=("method", "sex", "age")),
        study.counts("census", study.launch, boroughs),
        pd.read_csv(folder / "printed_errors.csv", index_col=["table", "method"]),
    )
