"""The results of the chapter on migration."""

from typing import Any

import xarray as xr

from demo_lib import plots
from demo_lib.ages import AgeGrid
from demo_lib.analysis.migration import flows, residual
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.study import Study

_AROUND_ZERO: dict[str, Any] = {"reference": 0, "midpoints": True}


def growth_components(study: Study, out: Ledger) -> None:
    span, growth = residual.interval(study), residual.growth_components(study)
    table = {str(name).replace("_", " ").capitalize(): rate for name, rate in growth.items()}
    title = "Growth per 1,000 people a year, {start}-{end}"
    out.table("growth_components", table, title, digits=2, start=span.start, end=span.end)
    out.indicators(span.end, **growth[["natural_growth", "social_growth"]])


def birthplace(study: Study, out: Ledger) -> xr.Dataset:
    born = flows.census_answers(study, "birthplace")
    title = "{name}, {year}: migrants by birthplace, and per 100 residents"
    both = _indices(study, out, born, "birthplace_indices", title)
    title = "Migrants by birthplace, to and from each place"
    out.save("birthplace_partners", flows.partner_table(study, born), title)
    return both


def past_residence(study: Study, out: Ledger) -> xr.Dataset:
    moved = flows.census_answers(study, "flows")
    name = study.areas.name(moved.area)
    title = "{name}, {year}: migrants by earlier residence, and per 100 residents"
    both = _indices(study, out, moved, "recent_indices", title)
    inside = flows.partners(study, moved).sum("sex").drop_sel(area=flows.ABROAD, errors="ignore")
    out.figure(
        "recent_partners",
        lambda: plots.ranked(out.named(inside["net"]), "Net migrants", most=12),
        "{name}: gains from and losses to other places",
        name=name,
    )
    title = "Migrants by earlier residence, to and from each place (busiest first)"
    out.table("recent_partners", flows.partner_table(study, moved), title, digits=0, rows=8)
    out.finding(
        "In the {years} years to {year}, {name} received {came:,.0f} people from the rest of the "
        "country and sent it {left:,.0f}.",
        years=moved.years,
        year=moved.year,
        name=name,
        came=both["immigrants"],
        left=both["emigrants"],
    )
    return both


def residual_migration(study: Study, out: Ledger) -> xr.Dataset:
    span, estimates = residual.interval(study), residual.residual_estimates(study)
    totals = estimates.sum(["sex", "age"])
    curves = {method.capitalize(): estimates[method] for method in residual.ESTIMATES}
    labels: dict[str, Any] = {
        "x_label": "Age at the second count",
        "dashed": ["Forward", "Reverse"],
    }
    out.figure(
        "residual_migration",
        lambda: plots.lines(curves, "Net migrants", **labels, **_AROUND_ZERO),
        "{place}: net migration by cohort, {start}-{end}",
        start=span.start,
        end=span.end,
    )
    title = "Net migrants by age at the second count"
    out.table("residual_migration", estimates.assign_coords(year=span.end), title, digits=0)
    title = "The survival-ratio method, cohort by cohort"
    out.save("residual_cohorts", residual.cohort_residuals(study), title)
    out.indicators(span.end, net_migration=estimates["average"].sum("age") / span.years)
    out.finding(
        "From {start} to {end}, the counts of {place} imply a net migration of {net:+,.0f} people "
        "({forward:+,.0f} by the forward method and {reverse:+,.0f} by the reverse).",
        start=span.start,
        end=span.end,
        net=totals["average"],
        forward=totals["forward"],
        reverse=totals["reverse"],
    )
    return estimates


def yearly_migrants(study: Study, out: Ledger) -> xr.DataArray:
    average = residual.residual_estimates(study)["average"]
    yearly = residual.net_migrants(study, AgeGrid.five_year(int(average["age"][-1])))
    later = "By age at the second count"
    curves = {"By age at the move": yearly, later: average / residual.interval(study).years}
    out.figure(
        "net_migrants",
        lambda: plots.lines(curves, "Net migrants a year", dashed=[later], **_AROUND_ZERO),
        "{place}: the yearly migration that the counts imply",
    )
    out.table("net_migrants", yearly, "Net migrants a year, by age at the move", digits=0)
    return yearly


def recorded_migrants(study: Study, out: Ledger) -> tuple[xr.DataArray, xr.DataArray]:
    recorded = residual.recorded_migrants(study)
    found = residual.net_migrants(study, AgeGrid.of(recorded))
    curves = {"Recorded": recorded, "Residual": found}
    out.figure(
        "recorded_migrants",
        lambda: plots.lines(curves, "Net migrants a year", points=["Recorded"], **_AROUND_ZERO),
        "{place}: residual and recorded migration",
    )
    table, title = (
        {"recorded": recorded, "residual": found},
        "Net migrants a year, recorded and residual",
    )
    out.table("recorded_migrants", table, title, digits=0, rows=10)
    return recorded, found


def _indices(
    study: Study, out: Ledger, answers: flows.Answers, table: str, title: str
) -> xr.Dataset:
    indices = flows.migration_indices(study, answers)
    dated = indices.assign_coords(area=answers.area, year=answers.year)
    out.table(
        table, dated, title, flows.DIGITS, name=study.areas.name(answers.area), year=answers.year
    )
    return indices.sel(sex="total")


PARTS: Parts = {
    growth_components: [residual.VITAL_RATES],
    birthplace: [flows.BIRTHPLACE],
    past_residence: [flows.PAST_RESIDENCE],
    residual_migration: [],
    yearly_migrants: [],
    recorded_migrants: [residual.RECORDED_MIGRANTS],
}
