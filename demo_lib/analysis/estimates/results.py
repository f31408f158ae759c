"""The results of the chapter on estimates from symptoms."""

from typing import Any

import pandas as pd
import xarray as xr

from demo_lib import plots, smallarea, ties
from demo_lib.analysis.estimates import symptoms
from demo_lib.analysis.shared.dates import at_time
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.analysis.small_areas import DIGITS, method_name, totals_history
from demo_lib.study import Study


def ratio_correlation(study: Study, out: Ledger) -> Any:
    past = totals_history(study)
    fit = smallarea.fit_correlation(past, symptoms.study_symptoms(study))
    title, terms = "Ratio-correlation, {first} to {last}", symptoms.coefficients(fit)
    out.table("ratio_correlation", terms, title, digits=3, first=past.years[-2], last=past.launch)
    points = out.named(fit.fittedvalues), out.named(fit.fittedvalues + fit.resid)
    labels = "Change of share that the symptoms predict", "Change of share counted"
    out.figure(
        "ratio_correlation",
        lambda: plots.scatter(*points, *labels, diagonal=True, log=True),
        "How well the symptoms tracked the last two censuses",
    )
    return fit


def every_method(study: Study, out: Ledger) -> None:
    found = symptoms.estimates(study)
    own = found.population.sel(area=symptoms.measured_area(study))
    year = int(own.dropna("year", how="all")["year"][-1])
    latest = found.population.sel(year=year, drop=True).dropna("method", how="all")
    out.save("estimates", found.population.to_series().dropna())
    out.table(
        "latest_estimates", latest.to_pandas().T, "Estimates for {year}", 0, rows=10, year=year
    )
    out.table("estimates_notes", symptoms.notes(found), "What each method lacked, or had to repair")
    out.finding(
        "For the typical area in {year}, the highest and lowest estimates are {spread:.1f}% apart "
        "(methods: {count}).",
        year=year,
        spread=100 * (latest.max("method") / latest.min("method") - 1).median(),
        count=latest.sizes["method"],
    )


def against_truth(study: Study, out: Ledger) -> pd.DataFrame:
    candidates, truth = symptoms.against_truth(study)
    scores = ties.ordered(smallarea.score_methods(candidates, truth), "median_ape")
    yearly = smallarea.score_methods(candidates, truth, by="year")["median_ape"].unstack("method")
    named, measure = yearly.rename(columns=method_name), "Median absolute error (%)"
    out.figure(
        "estimate_errors",
        lambda: plots.lines(named, measure, dashed=["Projection"], y_range=(0, None)),
        "Errors as the census ages",
    )
    title = "Errors over all areas, {first} to {last}"
    out.table(
        "estimate_scores", scores, title, DIGITS, first=yearly.index[0], last=yearly.index[-1]
    )
    typical = scores["median_ape"].drop("projection")
    out.finding(
        "The best estimate ({method}) typically erred by {error:.1f}%, and the projection by "
        "{projection:.1f}%.",
        method=method_name(ties.lowest(typical)),
        error=typical.min(),
        projection=scores["median_ape"]["projection"],
    )
    return scores


def between_censuses(study: Study, out: Ledger) -> str:
    after, counted, date = symptoms.closure_inputs(study)
    between, closure = smallarea.close_gap(after, counted, date), counted / at_time(after, date)
    town = ties.highest(abs(xr.ufuncs.log(closure.where(closure > 0))))
    curves = {"After the census": after.sel(area=town), "Between censuses": between.sel(area=town)}
    out.save("intercensal_estimates", between)
    out.figure(
        "intercensal_estimates",
        lambda: plots.lines(curves, "People", dashed=["After the census"]),
        "Closing the gap in {name}",
        name=study.areas.name(town),
    )
    return str(town)


PARTS: Parts = {
    ratio_correlation: [symptoms.REGRESSION],
    every_method: [],
    against_truth: [symptoms.TRUTH],
    between_censuses: [symptoms.NEXT_CENSUS],
}
