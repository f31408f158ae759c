"""The results of the chapter on the base population."""

import xarray as xr

from demo_lib import plots
from demo_lib.analysis import evaluation
from demo_lib.analysis.base_population import inner_areas, launch
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.raking import rake
from demo_lib.study import Study


def base(study: Study, out: Ledger) -> xr.DataArray:
    people, year = launch.base_population(study, step=5), study.launch
    title = "{place}: base population, {year}"
    out.figure("base_pyramid", lambda: plots.pyramid(people), title, year=year)
    table = evaluation.with_total(people).assign_coords(year=year)
    out.table("base_population", table, "Base population", digits=0)
    source = "its corrected census"
    if not launch.is_from_census(study):
        source = "its table of mid-year population"
    elif launch.is_carried_forward(study):
        source = "its last count, carried forward"
    out.finding(
        "The projection of {place} starts from {people:,.0f} people in mid-{year}, "
        "taken from {source}.",
        people=people.sum(),
        year=year,
        source=source,
    )
    return people


def corrections(study: Study, out: Ledger) -> tuple[int, xr.Dataset]:
    year = evaluation.nearest_launch(study, evaluation.census_years(study))
    steps = evaluation.steps(study, year).sum("sex")
    out.table("base_steps", steps, "The {year} census after each correction", digits=0, year=year)
    return year, steps


def raking(study: Study, out: Ledger) -> None:
    local, whole, totals = inner_areas.parts_and_controls(study)
    raked = rake(local, whole, totals, fill=True)
    change = 100 * (raked.sum("area") / local.sum("area") - 1)
    out.figure(
        "raking",
        lambda: plots.lines(change, "Change (%)", reference=0, midpoints=True),
        "{place}: what raking changes in the sum of the areas",
    )
    table = {"corrected": local.sum(["sex", "age"]), "raked": raked.sum(["sex", "age"])}
    out.table("raking", table, "Areas before and after raking", digits=0, rows=12)


def single_ages(study: Study, out: Ledger) -> xr.DataArray:
    single = launch.base_population(study, step=1)
    title = "{place}: base population by single age"
    out.figure("base_single_ages", lambda: plots.pyramid(single), title)
    table = single.assign_coords(year=study.launch)
    out.table("base_single_ages", table, "Base population by single age", digits=0, rows=10)
    return single


PARTS: Parts = {
    base: [],
    corrections: [evaluation.CENSUS],
    raking: [inner_areas.PARTS],
    single_ages: [],
}
