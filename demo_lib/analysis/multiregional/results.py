"""The results of the chapter on the multiregional projection."""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib import migration, plots, ties
from demo_lib.analysis.multiregional import internal, projected, tables
from demo_lib.analysis.outlook import say_distance
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.study import Study

_MOVES = "Moves per 1,000 people a year"


def migration_rates(study: Study, out: Ledger) -> tuple[xr.DataArray, xr.DataArray]:
    people, rates = internal.transitions(study), internal.matrix_rates(study)["rate"]
    axes: dict[str, Any] = {
        "x": "destination",
        "y": "origin",
        "x_label": "Destination",
        "y_label": "Origin",
    }
    out.figure(
        "migration_rates",
        lambda: plots.heatmap(out.named(1000 * rates.where(rates > 0)), _MOVES, log=True, **axes),
        "{place}: rates of moving between areas, {start}-{end}",
        start=people.year - people.years,
        end=people.year,
    )
    out.save("migration_rates", rates, "Yearly rates of moving, by origin and destination")
    moves = 1000 * rates.sum("destination").rename(origin="area")
    stayed = np.diag(people / people.sum("destination"))
    movers = moves.copy(data=1000 * (1 - stayed) / people.years)
    title = "Leaving each area, per 1,000 people a year"
    out.table("leaving_rates", {"movers": movers, "moves": moves}, title, digits=2, rows=12)
    return movers, moves


def migration_by_age(study: Study, out: Ledger) -> xr.Dataset:
    rates = internal.overall_departure_rates(study)
    fit = migration.fit_rogers_castro(rates)
    curves = {"Observed": 1000 * rates, "Rogers-Castro": 1000 * fit["rate"]}
    out.figure(
        "migration_by_age",
        lambda: plots.lines(curves, _MOVES, points=["Observed"], midpoints=True, y_range=(0, None)),
        "{place}: moves between areas by age",
    )
    table = {"observed": 1000 * rates, "fitted": 1000 * fit["rate"]}
    out.table("migration_by_age", table, _MOVES, digits=1, rows=10)
    out.save("rogers_castro", fit.drop_dims("age"), "Rogers-Castro parameters")
    return fit


def migraproduction(study: Study, out: Ledger) -> None:
    levels, trends = internal.migraproduction(study), internal.migraproduction_trends(study)
    out.save("migraproduction", levels.rename("migraproduction"), "Gross migraproduction")
    table = {"latest_level": levels.isel(year=-1), "yearly_change": 100 * trends["b"]}
    title = "Moves in a lifetime, and their robust trend (% a year)"
    out.table("migraproduction_trends", table, title, digits=2, rows=12)


def assumptions(study: Study, out: Ledger) -> xr.Dataset:
    ends = tables.assumptions(study).isel(year=[0, -1])
    title = "Life expectancy and total fertility, in the first and last years projected"
    out.table(
        "multiregional_assumptions", {"e0": ends["e0"], "tfr": ends["tfr"]}, title, 2, rows=12
    )
    return ends


def projection(study: Study, out: Ledger) -> xr.Dataset:
    result, books = projected.multiregional_projection(study), tables.accounts(study)
    population = tables.with_whole(study, result.population)
    span: dict[str, Any] = {"launch": study.launch, "horizon": study.horizon}
    out.save("multiregional_projection", population, "Multiregional projection")
    out.save(
        "multiregional_components",
        tables.with_whole(study, result.components.sum("age")),
        "Births, deaths and migrants in the twelve months from each mid-year",
    )
    out.table("multiregional_accounts", books, "From {launch} to {horizon}, in people", 0, **span)
    totals = population.sum(["sex", "age"])
    index = out.named(100 * totals / totals.isel(year=0, drop=True))
    growth = index.isel(year=-1, area=slice(1, None)) - 100
    fastest, slowest = ties.highest(growth), ties.lowest(growth)
    marked: Any = [index["area"].item(0), fastest, slowest] if growth.size > 4 else False
    out.figure(
        "multiregional_growth",
        lambda: plots.lines(index, "Population (launch = 100)", highlight=marked, reference=100),
        "{place}: growth of the whole and of each area",
    )
    out.finding(
        "Together, the {n} areas of {place} go from {start:,.0f} people in {launch} to {end:,.0f} "
        "in {horizon}. The change runs from {low:+.1f}% in {slowest} to {high:+.1f}% in {fastest}.",
        n=growth.size,
        start=totals[0, 0],
        end=totals[0, -1],
        low=growth.min(),
        high=growth.max(),
        slowest=slowest,
        fastest=fastest,
        **span,
    )
    return books


def effect_of_moves(study: Study, out: Ledger) -> tuple[str, xr.Dataset]:
    closed = tables.without_internal_moves(study).isel(year=-1, drop=True)
    final = projected.multiregional_projection(study).population.isel(year=-1, drop=True)
    without, with_moves = closed.sum(["sex", "age"]), final.sum(["sex", "age"])
    effect = (100 * (with_moves / without.where(without > 0) - 1)).fillna(0)
    code = ties.highest(abs(effect))
    out.figure(
        "multiregional_pyramid",
        lambda: plots.pyramid(
            final.sel(area=code), outline={"Without moves": closed.sel(area=code)}
        ),
        "{name} in {horizon}, with and without moves between areas",
        name=study.areas.name(code),
        horizon=study.horizon,
    )
    table = xr.Dataset({"without_moves": without, "with_moves": with_moves, "effect": effect})
    title = "Population in {horizon}, and the effect of moves between areas (%)"
    digits = {"without_moves": 0, "with_moves": 0, "effect": 1}
    out.table("internal_effect", table, title, digits, rows=12, horizon=study.horizon)
    return code, table


def later_figures(study: Study, out: Ledger) -> None:
    check = tables.later_comparison(study)
    parts, year = out.named(check.isel(area=slice(1, None))), check["year"]
    out.figure(
        "multiregional_errors",
        lambda: plots.ranked(parts["error"], "Projected less reference (%)", most=16),
        "{place}: differences from the reference in {year}",
        year=year,
    )
    title = "The projection and the reference in {year}; errors in %"
    digits = {"projected": 0, "reference": 0, "error": 2, "cell_error": 2}
    out.table("multiregional_check", check, title, digits, year=year)
    out.finding(
        "In {year} the total differs from the reference by {whole:+.2f}%, and an area by "
        "{mean:.2f}% on average. The largest cell error is {worst:.2f}%, in {name}.",
        year=year,
        whole=check["error"][0],
        mean=abs(parts["error"]).mean(),
        worst=parts["cell_error"].max(),
        name=ties.highest(parts["cell_error"]),
    )


def beside_outlook(study: Study, out: Ledger) -> None:
    say_distance(
        study, out, projected.multiregional_projection(study).population.sum(["sex", "age"])
    )


PARTS: Parts = {
    migration_rates: [internal.MATRIX],
    migration_by_age: [internal.PROFILES],
    migraproduction: [internal.HISTORY],
    assumptions: [],
    projection: [],
    effect_of_moves: [],
    later_figures: [tables.LATER_POPULATIONS],
    beside_outlook: [],
}
