"""The results of the chapter on regions."""

from typing import Any

import pandas as pd
import xarray as xr

from demo_lib import plots, ties
from demo_lib.analysis.outlook import say_distance
from demo_lib.analysis.regions import projected, tables
from demo_lib.analysis.regions.membership import main_grouping
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.analysis.shared.territory import shapes_for
from demo_lib.study import Study


def base(study: Study, out: Ledger) -> pd.DataFrame:
    grouping, steps = main_grouping(study), tables.base_steps(study)
    regions, shapes = (
        grouping.region_of.map(grouping.names),
        shapes_for(study, grouping.municipalities),
    )
    out.figure(
        "regions_map",
        lambda: plots.maps.groups(regions, shapes, "Municipalities"),
        "{place}: municipalities by region",
    )
    out.table("regional_base", steps, "From the census to mid-{year}", digits=0, year=study.launch)
    return steps


def projection(study: Study, out: Ledger) -> xr.DataArray:
    grouping, table = main_grouping(study), projected.regional_table(study)
    span: dict[str, Any] = {"launch": study.launch, "horizon": study.horizon}
    out.save("regional_projection", table, "Regional projection")
    out.save("regional_groupings", projected.every_grouping(study), "Projection of every grouping")
    totals = tables.by_name(_totals(study), grouping)
    index = 100 * totals / totals.sel(year=study.launch)
    order = ties.ordered(index.sel(year=study.horizon).to_series()).index
    out.figure(
        "regional_growth",
        lambda: plots.lines(
            index, "Launch year = 100", reference=100, highlight=[*order[:3], *order[-3:]]
        ),
        "{place}: growth of the regions",
    )
    summary = tables.summary(study)
    digits = {"at_launch": 0, "at_horizon": 0, "change_percent": 1, "median_age_at_horizon": 1}
    out.table("regional_summary", summary, "The regions in {launch} and {horizon}", digits, **span)
    change = summary[summary["grouping"] == grouping.name].set_index("name")["change_percent"]
    out.finding(
        "From {launch} to {horizon} the change in population runs from {low:+.0f}% in {slowest} to "
        "{high:+.0f}% in {fastest}.",
        low=change.min(),
        slowest=ties.lowest(change),
        high=change.max(),
        fastest=ties.highest(change),
        **span,
    )
    return table


def components(study: Study, out: Ledger) -> pd.DataFrame:
    grouping, parts = main_grouping(study), tables.components(study)
    rates = 1000 * parts.div(_totals(study).isel(year=slice(-1)).sum("year").to_series(), axis=0)
    out.figure(
        "regional_components",
        lambda: plots.bars(
            tables.by_name(rates, grouping), "Per 1,000 people a year", stacked=True
        ),
        "{place}: what changes each region's population",
    )
    title = "Components of change, launch to horizon"
    out.table("regional_components", tables.with_names(parts, grouping), title, digits=0)
    return parts


def later_census(study: Study, out: Ledger) -> pd.DataFrame:
    year, compared = tables.against_census(study)
    title = "The projection at the date of the {year} census"
    digits = {"projected": 0, "census": 0, "percent_error": 1}
    out.table("regional_check", compared, title, digits, year=year)
    return compared


def _totals(study: Study) -> xr.DataArray:
    return projected.regional_projection(study).population.sum(["sex", "age"])


def beside_outlook(study: Study, out: Ledger) -> None:
    say_distance(study, out, _totals(study).sum("area"))


PARTS: Parts = {
    base: [],
    projection: [],
    components: [],
    later_census: [tables.LATER_CENSUS],
    beside_outlook: [],
}
