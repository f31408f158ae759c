"""The results of the chapter on small areas."""

from typing import Any

import numpy as np
import pandas as pd

from demo_lib import plots, smallarea, ties
from demo_lib.analysis.outlook import central_outlook, say_distance
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.analysis.shared.territory import shapes_for
from demo_lib.analysis.small_areas import carried, inputs, projected
from demo_lib.analysis.small_areas.checks import backtest
from demo_lib.analysis.small_areas.methods import method_name
from demo_lib.study import Study


def censuses(study: Study, out: Ledger) -> None:
    counts = inputs.census_history(study).totals.rename("counted")
    title = "Censuses on the boundaries of {year}"
    out.table("small_area_censuses", counts, title, digits=0, rows=8, year=study.launch)


def methods(study: Study, out: Ledger) -> None:
    comparison = projected.compare_methods(study)
    out.save("small_area_methods", comparison.population)
    weights = smallarea.learned_weights(inputs.census_history(study))
    out.save("small_area_weights", weights, "Weights of the small areas' trends")
    out.table("small_area_skipped", comparison.skipped, "Methods that could not run")
    out.table("small_area_rules", comparison.rules, "Rules applied in the projections", rows=60)


def scores(study: Study, out: Ledger) -> pd.DataFrame:
    test, table = backtest(study), _scores(study)
    errors, typical = smallarea.percentage_error(test.totals, test.observed), table["median_ape"]
    span: dict[str, Any] = {"launch": test.launch, "year": test.year}
    named = typical.dropna().rename(method_name)
    out.figure(
        "small_area_scores",
        lambda: plots.ranked(
            named, "Median absolute error (%)", most=30, highlight=["Recommended"], ascending=True
        ),
        "Typical error in the totals of {year}",
        **span,
    )
    title = "Errors in totals, from {launch} to the census of {year}"
    out.table("small_area_scores", table, title, projected.DIGITS, **span)
    out.save("small_area_errors", errors.to_series().dropna())
    out.save("small_area_test_rules", test.rules)
    out.save("small_area_test_skipped", test.skipped)
    out.finding(
        "From {launch} to {year} the recommended method missed the typical area by {error:.1f}%, "
        "and ranked {rank} of {count}.",
        error=typical["recommended"],
        rank=1 + int((typical.round(1) < round(typical["recommended"], 1)).sum()),
        count=len(table),
        **span,
    )
    if test.controlled:
        out.finding(
            "Every method, and any official projection, was scaled to the same `control`. If that "
            "was made after {launch}, all these errors are smaller than a real forecast's.",
            **span,
        )
    for official in test.official:
        both = abs(errors.sel({"method": ["recommended", official]})).dropna("area")
        out.finding(
            "On the same areas its error was {ours:.1f}%, against {theirs:.1f}% for “{name}”.",
            ours=both[0].median(),
            theirs=both[1].median(),
            name=method_name(official),
        )
    return table


def scores_by_size(study: Study, out: Ledger) -> pd.DataFrame:
    test = backtest(study)
    errors = smallarea.percentage_error(
        test.totals.sel({"method": "recommended"}, drop=True), test.observed
    )
    points = out.named(test.observed), out.named(errors)
    out.figure(
        "small_area_errors",
        lambda: plots.scatter(
            *points, "Population counted", "Error (%)", log="x", reference=0, annotate=3
        ),
        "Errors of the recommended method in {year}",
        year=test.year,
    )
    by_size = smallarea.score_methods(test.totals, test.observed, by="size")
    out.save("small_area_scores_by_size", by_size.reset_index().dropna())
    medians = by_size["median_ape"].unstack().loc[_scores(study).index]
    title = "Median absolute error (%), by the lower bound of an area's size"
    out.table("small_area_median_by_size", medians, title, digits=1, rows=6)
    return by_size


def scores_by_age(study: Study, out: Ledger) -> pd.DataFrame:
    test: Any = backtest(study)
    for name, by in (
        ("small_area_scores_by_sex_and_age", None),
        ("small_area_scores_by_age", "age"),
    ):
        table = smallarea.score_methods(test.by_age, test.observed_by_age, by)
        out.save(name, table.reset_index().dropna())
    medians, title = (
        projected.medians_by_age(test),
        "Median absolute error (%) by sex and age, in {year}",
    )
    out.table("small_area_median_by_age", medians, title, digits=1, year=test.year)
    return medians


def projection(study: Study, out: Ledger) -> None:
    result, intervals = (
        projected.small_area_projection(study),
        projected.small_area_intervals(study),
    )
    history, code = inputs.census_history(study), projected.featured_area(study)
    end = int(result.totals["year"][-1])
    first, final = (result.totals.sel(year=year, drop=True) for year in (study.launch, end))
    low, high = (intervals.sel(year=end, quantile=q, drop=True) for q in (0.1, 0.9))
    whole = carried.with_carried(study, projected.projection_table(result))
    out.save("small_area_projection", whole)
    out.save("small_area_intervals", carried.with_carried_intervals(study, intervals, whole))
    if codes := carried.carried_areas(study):
        marked = central_outlook(study).areas.loc[codes, ["name", "last_count"]]
        out.save("small_area_carried", marked, "Areas carried forward from an earlier census")
    band = projected.with_median(intervals, result).sel(area=code, drop=True)
    out.figure(
        "small_area_fan",
        lambda: plots.fan(band, "People", observed={"Census": history.totals.sel(area=code)}),
        "The recommended projection of {name}",
        name=study.areas.name(code),
    )
    change, shapes = (100 * (final / first - 1)).clip(-50, 50), shapes_for(study, history.areas)
    out.figure(
        "small_area_change",
        lambda: plots.maps.choropleth(
            change, shapes, "Change (%), shown up to ±50", names=study.areas.name, centre=0
        ),
        "Projected change, {launch} to {year}",
        launch=study.launch,
        year=end,
    )
    table = {"at_launch": first, "low": low, "projected": final, "high": high}
    title = "Population at the launch, and in {year} with its 80% interval"
    out.table("small_area_totals", table, title, digits=0, rows=12, year=end)
    out.finding(
        "By {year}, {shrinking} of {count} areas lose people. The typical 80% interval reaches "
        "{margin:.0f}% above the projection.",
        year=end,
        shrinking=int(((final - first).round(6) < 0).sum()),
        count=len(final),
        margin=100 * (high / final - 1).median(),
    )


def coverage(study: Study, out: Ledger) -> pd.DataFrame:
    table = projected.interval_coverage(study)
    out.table("small_area_coverage", table, "Where the later census fell (% of areas), by size", 0)
    out.finding(
        "The 80% intervals held the later census in {covered:.0f}% of {count} areas.",
        covered=np.average(table["within"], weights=table["areas"]),
        count=int(table["areas"].sum()),
    )
    return table


def _scores(study: Study) -> pd.DataFrame:
    test = backtest(study)
    return ties.ordered(smallarea.score_methods(test.totals, test.observed), "median_ape")


def beside_outlook(study: Study, out: Ledger) -> None:
    say_distance(study, out, projected.small_area_projection(study).totals)


PARTS: Parts = {
    censuses: [],
    methods: [],
    scores: [],
    scores_by_size: [],
    scores_by_age: [projected.AGE_TEST],
    projection: [],
    coverage: [projected.LATER_CENSUS],
    beside_outlook: [],
}
