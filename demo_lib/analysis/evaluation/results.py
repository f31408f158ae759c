"""The results of the chapter on evaluation."""

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import census, plots, ties
from demo_lib.ages import between
from demo_lib.analysis.evaluation import tables
from demo_lib.analysis.evaluation.children import registered_children
from demo_lib.analysis.evaluation.correction import correct_census
from demo_lib.analysis.evaluation.mid_year import population_years
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.study import Study


def declared_count(study: Study, out: Ledger) -> None:
    year, declared = _declared(study)
    title = "{place}: the {year} census as declared"
    out.figure("census_pyramid", lambda: plots.pyramid(declared), title, year=year)
    out.table(
        "census_unknowns", tables.unknowns(study), "People enumerated, and answers missing", 0
    )


def prorated_count(study: Study, out: Ledger) -> None:
    year, declared = _declared(study)
    both = {"declared": declared, "prorated": study.counts("census", year)}
    title = "The {year} census before and after prorating"
    out.table("census_prorated", both, title, digits=0, rows=6, year=year)


def whipple(study: Study, out: Ledger) -> None:
    year, declared = _declared(study, 1)
    value = float(census.whipple(declared.sum("sex")))
    out.finding(
        "Whipple's index for the {year} census of {place} is {value:.1f}: {verdict}.",
        year=year,
        value=value,
        verdict=census.verdict("whipple", value),
    )


def digit_preference(study: Study, out: Ledger) -> None:
    year, declared = _declared(study, 1)
    single, measure = declared.sum("sex"), "Points above or below 10%"
    excess = {name: census.digit_shares(single, name.lower()) - 10 for name in ("Myers", "Bachi")}
    out.figure(
        "digit_preference",
        lambda: plots.bars(excess, measure, x_label="Final digit of age", reference=0),
        "{place}: digits preferred and avoided in {year}",
        year=year,
    )
    out.table("digit_preference", excess, measure, digits=2)
    value = float(census.myers(single))
    out.finding(
        "Myers's index is {value:.1f}, a {verdict} preference: digit {liked} attracts most and "
        "digit {avoided} least.",
        value=value,
        verdict=census.verdict("myers", value),
        liked=ties.highest(excess["Myers"]),
        avoided=ties.lowest(excess["Myers"]),
    )


def irregular_groups(study: Study, out: Ledger) -> None:
    year, declared = _declared(study, 5)
    groups = tables.five_year_groups(declared)
    groups = groups.isel(age=(groups["width"] == 5).cumprod("age") == 1).sel(age=slice(0, 70))
    neighbours = (groups.shift(age=1) + groups.shift(age=-1)) / 2
    ratios = (100 * groups / neighbours.where(neighbours > 0)).isel(age=slice(1, -1))
    out.figure(
        "age_ratios",
        lambda: plots.lines(ratios, "Age ratio", reference=100, midpoints=True),
        "{place}: each group against its neighbours, {year}",
        year=year,
    )
    out.table("age_ratios", ratios.rename("age_ratio"), "Age ratios", digits=1)
    value = float(census.un_age_sex(declared))
    out.finding(
        "The United Nations index for {year} is {value:.1f}, so the structure by age and sex is "
        "classed as {verdict}."
        if np.isfinite(value)
        else "The United Nations index for {year} is undefined, because some groups are empty.",
        year=year,
        value=value,
        verdict=census.verdict("un_age_sex", value),
    )


def accuracy(study: Study, out: Ledger) -> None:
    out.table("census_accuracy", tables.accuracy(study), "Accuracy of ages", digits=1)
    for year, indices in tables.standard_indices(study):
        out.indicators(year=year, **indices)


def move_to_mid_year(study: Study, out: Ledger) -> None:
    year = tables.nearest_launch(study, tables.census_years(study, 5))
    done = correct_census(study, year)
    table = {
        "growth_percent": 100 * done.rate,
        "on_census_day": done.smoothed.sum("age"),
        "at_mid_year": done.moved.sum("age"),
    }
    digits = {"growth_percent": 2, "on_census_day": 0, "at_mid_year": 0}
    out.table("move_to_mid_year", table, "The {year} census moved to 30 June", digits, year=year)


def children(study: Study, out: Ledger) -> None:
    year = tables.nearest_launch(study, tables.register_years(study))
    rebuilt = registered_children(study, year)
    counted = between(correct_census(study, year).moved, 0, 5)
    out.table("children_rebuilt", rebuilt, "Children according to the registers", digits=0)
    both = {"census": counted, "registers": rebuilt.sum("age")}
    out.table("children_compared", both, "Ages 0-4 at mid-year, by two sources", digits=0)
    out.finding(
        "For {year} the registers give {rebuilt:,.0f} children under five and the census "
        "{counted:,.0f}, a difference of {gap:+.1%}.",
        year=year,
        rebuilt=rebuilt.sum(),
        counted=counted.sum(),
        gap=rebuilt.sum() / counted.sum() - 1,
    )


def mid_year(study: Study, out: Ledger) -> xr.DataArray:
    people = tables.populations(study).rename("population")
    out.save("mid_year_population", tables.mid_year_table(study), "Mid-year population")
    out.figure(
        "mid_year_pyramids", lambda: plots.pyramid(people, percent=True), "{place} at mid-year"
    )
    out.table("mid_year_groups", people, "Mid-year population by age group", digits=0)
    return people


def by_sex(study: Study, out: Ledger) -> None:
    ratios, measure = census.sex_ratio(tables.populations(study)), "Males per 100 females"
    out.figure(
        "sex_ratio",
        lambda: plots.lines(ratios, measure, x="age", reference=100, midpoints=True),
        "{place}: sex ratio by age",
    )
    out.table("sex_ratio", ratios, measure, digits=1)


def by_age(study: Study, out: Ledger) -> xr.Dataset:
    structure, year = tables.structure(study), population_years(study)[-1]
    both = structure.sel(sex="total", drop=True)
    names = {"0-14": "under_15", "15-64": "15_to_64", "65+": "65_and_over"}
    broad = {label: both[f"percent_{name}"] for label, name in names.items()}
    out.figure(
        "broad_groups",
        lambda: plots.bars(broad, "% of the population", stacked=True),
        "{place}: broad age groups",
    )
    digits = dict.fromkeys(structure, 1) | {"population": 0}
    out.table("age_structure", structure, "Composition by age", digits)
    now = both.sel(year=year)
    out.finding(
        "In mid-{year} {place} had {people:,.0f} people, with a median age of {median:.1f} and "
        "{dependants:.0f} dependants per 100 of working age.",
        year=year,
        people=now["population"],
        median=now["median_age"],
        dependants=now["dependency_ratio"],
    )
    return now


def correction_errors(study: Study, out: Ledger) -> pd.Series:
    year = tables.nearest_launch(study, tables.checkable_years(study))
    errors = tables.errors_by_step(study, year)
    out.figure(
        "correction_errors",
        lambda: plots.bars(errors, "Distance (% of the population)", x_label="Step"),
        "{place}: distance from the reference population, {year}",
        year=year,
    )
    out.table("correction_errors", errors, "Distance after each step (%)", digits=2)
    return errors


def _declared(study: Study, step: int | None = None) -> tuple[int, xr.DataArray]:
    """The census nearest the launch that has groups of this width."""
    year = tables.nearest_launch(study, tables.census_years(study, step))
    return year, study.counts("census", year, prorate=False)


PARTS: Parts = {
    declared_count: [tables.CENSUS],
    prorated_count: [tables.CENSUS],
    whipple: [tables.SINGLE_AGES],
    digit_preference: [tables.SINGLE_AGES],
    irregular_groups: [tables.FIVE_YEAR_GROUPS],
    accuracy: [tables.FIVE_YEAR_GROUPS],
    move_to_mid_year: [tables.FIVE_YEAR_GROUPS],
    children: [tables.REGISTERS],
    mid_year: [],
    by_sex: [],
    by_age: [],
    correction_errors: [tables.KNOWN_POPULATION],
}
