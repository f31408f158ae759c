"""The results of the chapter on municipalities."""

from typing import Any

import pandas as pd
import xarray as xr

from demo_lib import plots
from demo_lib.analysis.municipalities import checks, projected, tables
from demo_lib.analysis.outlook import say_distance
from demo_lib.analysis.shared.ledger import Drawing, Ledger, Parts
from demo_lib.analysis.shared.territory import left_out_table, shapes_for
from demo_lib.study import Study


def territory(study: Study, out: Ledger) -> None:
    left_out = left_out_table(study, projected.projected_territory(study).left_out)
    out.table("municipal_states", tables.states(study), "What is projected, by state", digits=0)
    out.save("municipal_left_out", left_out, "Areas left out")


def boundary_changes(study: Study, out: Ledger) -> pd.DataFrame:
    changes, title = tables.boundary_changes(study), "New municipalities and their rebuilt past"
    out.table("municipal_boundary_changes", changes, title, digits=0, rows=12)
    return changes


def first_year(study: Study, out: Ledger) -> pd.DataFrame:
    growth, title = tables.first_year_growth(study), "Growth in the first year, fastest first"
    out.table("municipal_first_year", growth, title, {"growth_percent": 1, "cap_factor": 3}, rows=5)
    return growth


def fertility(study: Study, out: Ledger) -> None:
    relative = projected.municipal_projection(study).fertility_differentials
    draw = _map(study, relative, "Child-woman ratio over the state's", centre=1)
    out.figure(
        "municipal_fertility", draw, "{place}: fertility differentials, {year}", year=study.launch
    )
    out.table("municipal_fertility", relative, "Fertility differentials", digits=2, rows=6)


def projection(study: Study, out: Ledger) -> xr.DataArray:
    table, summary = projected.municipal_table(study), tables.growth(study)
    totals = projected.municipal_projection(study).population.sum(["sex", "age"])
    span: dict[str, Any] = {"launch": study.launch, "horizon": study.horizon}
    out.save("municipal_projection", table, "Municipal projection")
    out.save("municipal_totals", totals.rename("population"), "Municipal totals")
    draw = _map(study, summary["yearly_growth_percent"], "Growth (% a year)", centre=0)
    out.figure("municipal_growth", draw, "{place}: projected growth, {launch}-{horizon}", **span)
    title = "Municipalities from the fastest growth to the fastest decline"
    digits = {"at_launch": 0, "at_horizon": 0, "yearly_growth_percent": 2}
    out.table("municipal_growth", summary, title, digits)
    shrinking = summary[summary["yearly_growth_percent"].round(9) < 0]
    out.finding(
        "From {launch} to {horizon}, {shrinking:,} of {count:,} municipalities lose population. "
        "They hold {share:.0%} of the people at the launch.",
        shrinking=len(shrinking),
        count=len(summary),
        share=shrinking["at_launch"].sum() / summary["at_launch"].sum(),
        **span,
    )
    return table


def later_figures(study: Study, out: Ledger) -> None:
    check = checks.municipal_check(study)
    named, errors = out.named(check.totals), check.totals["percent_error"].abs()
    against: dict[str, Any] = {"source": check.source, "year": check.year}
    points = named["reference"], named["percent_error"]
    out.figure(
        "municipal_check",
        lambda: plots.scatter(
            *points, "Population", "Difference (%)", log="x", reference=0, annotate=3
        ),
        "Projected totals against {source} of {year}",
        **against,
    )
    out.save("municipal_check", check.totals, "Projected totals and later figures")
    title = "Differences by size of municipality (%)"
    digits = {"municipalities": 0, "mean_absolute": 1, "mean": 1}
    out.table("municipal_check_by_size", check.by_size(), title, digits)
    out.finding(
        "Against {source} of {year}, the median municipality is off by {median:.1f}%, and one in "
        "ten by more than {tail:.1f}%. The largest miss is {worst:.1f}%.",
        worst=errors.max(),
        median=errors.median(),
        tail=errors.quantile(0.9),
        **against,
    )


def _map(study: Study, values: Any, measure: str, centre: float) -> Drawing:
    shapes = shapes_for(study, projected.projected_territory(study).municipalities)
    return lambda: plots.maps.choropleth(
        values, shapes, measure, names=study.areas.name, centre=centre
    )


def beside_outlook(study: Study, out: Ledger) -> None:
    say_distance(study, out, projected.municipal_projection(study).population.sum(["sex", "age"]))


PARTS: Parts = {
    territory: [],
    boundary_changes: [tables.NEW_AREAS],
    first_year: [],
    fertility: [],
    projection: [],
    later_figures: [checks.LATER_FIGURES],
    beside_outlook: [],
}
