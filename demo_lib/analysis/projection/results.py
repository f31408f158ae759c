"""The results of the chapter on the projection."""

import numpy as np
import xarray as xr

from demo_lib import plots, ties
from demo_lib.ages import AgeGrid
from demo_lib.analysis.forecast import trend_fertility, trend_mortality
from demo_lib.analysis.outlook import say_distance
from demo_lib.analysis.projection import checks, projected
from demo_lib.analysis.projection.assumed import Assumptions
from demo_lib.analysis.shared.dates import shown_years
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.errors import listening
from demo_lib.scoring import percentage_error
from demo_lib.study import Study

_ERRORS = {"observed": 0, "projected": 0, "error_percent": 1}


def assumptions(study: Study, out: Ledger) -> Assumptions:
    assumed = projected.assumptions(study)
    out.finding(
        "The projection moves in {n}-year steps. Mortality path: {mortality}. "
        "Fertility path: {fertility}. Migration path: {migration}.",
        n=assumed.step,
        **projected.paths(study),
    )
    curves = {"Life expectancy": assumed.e0, "Children per woman": assumed.tfr}
    out.figure(
        "assumed_rates",
        lambda: plots.lines(curves, panels="series", share_y=False),
        "{place}: assumed mortality and fertility",
    )
    yearly = assumed.migrants.sum(["sex", "age"]) / assumed.step
    men, women = (assumed.e0.sel(sex=sex, drop=True) for sex in ("male", "female"))
    table = {"e0_men": men, "e0_women": women, "tfr": assumed.tfr, "yearly_net_migrants": yearly}
    digits = {"e0_men": 1, "e0_women": 1, "tfr": 2, "yearly_net_migrants": 0}
    out.table("assumptions", table, "Assumptions of the projection", digits, shown_years(study))
    years = np.arange(study.launch, study.horizon + 1, assumed.step)[1:]
    out.indicators(e0=assumed.e0.sel(year=years), tfr=assumed.tfr.sel(year=years))
    return assumed


def parameter_paths(study: Study, out: Ledger) -> None:
    """Those of the `trend` path, whose doubts matter only if the projection follows it."""
    with listening():
        brass, gompertz = trend_mortality(study), trend_fertility(study)
    table = {"alpha": brass["alpha"], "beta": brass["beta"], "A": gompertz["A"], "B": gompertz["B"]}
    out.table(
        "parameter_paths",
        table,
        "Brass's and Gompertz's parameters on the `trend` path",
        3,
        shown_years(study),
    )


def to_the_horizon(study: Study, out: Ledger) -> xr.Dataset:
    result, survival = projected.projection(study), projected.assumptions(study).survival
    totals, flows = result.population.sum(["sex", "age"]), projected.components(result)
    out.save("projection", result.population, "Projected population")
    out.save("projected_births", result.births, "Births in the step that starts in each year")
    out.save("survival_ratios", survival, "Survival ratios, by age at the end of the step")
    out.table(
        "projection_components", flows, "The step that starts in each year", 0, shown_years(study)
    )
    out.indicators(population=totals)
    out.finding(
        "{place} goes from {first:,.0f} people in {launch} to {last:,.0f} in {horizon}.",
        first=totals[0],
        last=totals[-1],
        launch=study.launch,
        horizon=study.horizon,
    )
    return flows


def age_structure(study: Study, out: Ledger) -> xr.Dataset:
    structure = projected.structure(projected.projection(study).population)
    out.save("projected_survivors", projected.survivors(study), "Survivors of the base population")
    out.table(
        "projected_structure", structure, "Age structure of the projection", 1, shown_years(study)
    )
    return structure


def scenarios(study: Study, out: Ledger) -> xr.DataArray:
    population = projected.scenarios(study)
    totals = population.sum(["sex", "age"])
    low, _, high = totals.sel(year=study.horizon).values
    out.save("projection_scenarios", population, "Projected population in each scenario")
    out.table("scenario_totals", totals, "Total population in each scenario", 0, shown_years(study))
    out.finding(
        "With {gap:g} children per woman fewer or more, the total in {horizon} is "
        "{low:,.0f} or {high:,.0f}.",
        gap=study.settings.scenario_tfr_gap,
        horizon=study.horizon,
        low=low,
        high=high,
    )
    return totals


def outlines(study: Study, out: Ledger) -> None:
    """Still figures of what the lesson shows with sliders."""
    population = projected.projection(study).population
    first, last = (population.isel(year=at, drop=True) for at in (0, -1))
    out.figure(
        "horizon_pyramid",
        lambda: plots.pyramid(last, outline={str(study.launch): first}),
        "{place}: projected population, {year}",
        year=study.horizon,
    )
    totals = projected.scenarios(study).sum(["sex", "age"])
    curves = {name.capitalize(): totals.sel(scenario=name) for name in ("high", "middle", "low")}
    out.figure(
        "scenario_totals",
        lambda: plots.lines(curves, "People"),
        "Total population in each scenario",
    )


def later_totals(study: Study, out: Ledger) -> None:
    marks = checks.later_totals(study)
    out.table("projection_errors", marks, "The projection against later figures", _ERRORS)
    out.finding(
        "In {year} the projection differs by {error:+.1f}% from the later figure of "
        "{observed:,.0f}.",
        year=marks.index[-1],
        error=marks["error_percent"].iloc[-1],
        observed=marks["observed"].iloc[-1],
    )


def later_ages(study: Study, out: Ledger) -> tuple[int, xr.Dataset]:
    year, ages = checks.later_ages(study)
    out.figure(
        "projection_against_count",
        lambda: plots.pyramid(ages["observed"], outline={"Projected": ages["projected"]}),
        "{place}: the population of {year} and its projection",
        year=year,
    )
    both = ages.sum("sex")
    table = both.assign(error_percent=percentage_error(both["projected"], both["observed"]))
    title = "Error by age in {year}"
    out.table("projection_errors_by_age", table, title, _ERRORS, range(0, 131, 5), year=year)
    groups = checks.later_groups(study)[1]
    errors = 100 * (groups["projected"] / groups["observed"] - 1)[groups["observed"] > 0]
    if len(errors) > 1:
        worst, labels = ties.highest(errors.abs()), AgeGrid(tuple(groups.index)).labels
        out.finding(
            "The worst age group in {year} is {ages}, where the projection differs by "
            "{error:+.1f}%.",
            year=year,
            ages=labels[groups.index.get_loc(worst)],
            error=errors[worst],
        )
    return year, both


def beside_outlook(study: Study, out: Ledger) -> None:
    say_distance(study, out, projected.projection(study).population.sum(["sex", "age"]))


PARTS: Parts = {
    assumptions: [],
    parameter_paths: [projected.ON_TREND],
    to_the_horizon: [],
    age_structure: [],
    scenarios: [],
    outlines: [],
    later_totals: [checks.LATER_COUNTS],
    later_ages: [checks.LATER_AGES],
    beside_outlook: [],
}
