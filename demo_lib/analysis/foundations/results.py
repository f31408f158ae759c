"""The results of the chapter on foundations."""

from typing import Any

import numpy as np
import pandas as pd

from demo_lib import plots
from demo_lib.analysis.foundations import counts as analysis
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.growth import grow, growth_rate
from demo_lib.study import Study

_LAWS = ("arithmetic", "exponential")


def growth(study: Study, out: Ledger) -> None:
    counts, (first, last) = analysis.totals(study), analysis.growth_span(study)
    rate = _rate(study, "exponential")
    out.finding(
        "{place} went from {p0:,.0f} people in {first} to {pt:,.0f} in {last}, "
        "an exponential rate of {r:.2%} a year.",
        p0=counts["population"][first],
        pt=counts["population"][last],
        first=first,
        last=last,
        r=rate,
    )
    out.indicators(growth_rate=rate, year=last)


def growth_laws(study: Study, out: Ledger) -> pd.DataFrame:
    counts, (first, last) = analysis.totals(study), analysis.growth_span(study)
    dates = pd.Index(np.arange(first, study.horizon + 2), name="year").to_series()
    curves = {law.capitalize(): _carried(study, law, dates) for law in _LAWS}
    curves["In the study's tables"] = counts.loc[first:].set_index("date")["population"]
    out.figure(
        "growth_laws",
        lambda: plots.lines(
            curves, "Population", points="In the study's tables", mark=counts["date"][last]
        ),
        "{place}: two counts, {first} and {last}, carried forward",
        first=first,
        last=last,
    )
    trial = counts.loc[first:, ["source", "population"]]
    trial = trial.assign(**{law: _carried(study, law, counts["date"]) for law in _LAWS})
    out.table("growth_trial", trial, "The two laws against the study's own figures", digits=0)
    return trial


def balancing_equation(study: Study, out: Ledger) -> None:
    terms = analysis.balance(study)
    changes = {
        "Births": terms["births"],
        "Deaths": -terms["deaths"],
        "Net migration": terms["net_migration"],
        "Total change": terms["end"] - terms["start"],
    }
    parts = pd.Series(changes).rename_axis("component")
    span: dict[str, Any] = dict(zip(("first", "last"), analysis.growth_span(study), strict=True))
    out.figure(
        "balancing_equation",
        lambda: plots.bars(parts.iloc[:-1], "People", x_label=""),
        "What changed the population of {place}, {first} to {last}",
        **span,
    )
    table = {"people": parts, "per_1000_a_year": 1000 * parts / terms["person_years"]}
    digits = {"people": 0, "per_1000_a_year": 1}
    out.table(
        "balancing_equation", table, "The balancing equation, {first} to {last}", digits, **span
    )
    out.finding(
        "From {first} to {last}, births less deaths came to {natural:+,.0f} people, "
        "which leaves {net:+,.0f} for net migration and errors in the data.",
        natural=terms["births"] - terms["deaths"],
        net=terms["net_migration"],
        **span,
    )


def age_structure(study: Study, out: Ledger) -> None:
    population = analysis.pyramids(study)
    shares, years = analysis.age_shares(population), population["year"].values.tolist()
    ends = {year: population.sel(year=year) for year in (years[0], years[-1])}
    out.figure(
        "pyramids", lambda: plots.pyramid(ends, percent=True), "The age structure of {place}"
    )
    out.table("age_shares", shares, "Broad age groups, percent of the population", digits=1)
    out.finding(
        "In {year}, {young:.0f}% of the people of {place} were under 15 "
        "and {old:.0f}% were 65 or over.",
        year=years[-1],
        young=shares["under_15"][-1],
        old=shares["from_65"][-1],
    )


def growth_check(study: Study, out: Ledger) -> None:
    final = analysis.totals(study).iloc[-1]
    if final.name > analysis.growth_span(study)[1]:
        out.finding(
            "Carried to {year}, arithmetic growth misses the study's figure of {actual:,.0f} "
            "by {arithmetic:+.1%} and exponential growth by {exponential:+.1%}.",
            year=final.name,
            actual=final["population"],
            **{law: _carried(study, law, final["date"]) / final["population"] - 1 for law in _LAWS},
        )


def _rate(study: Study, law: Any) -> float:
    ends = analysis.totals(study).loc[list(analysis.growth_span(study))]
    (before, after), (start, end) = ends["population"], ends["date"]
    return float(growth_rate(before, after, end - start, law))


def _carried(study: Study, law: Any, dates: Any) -> Any:
    first = analysis.totals(study).loc[analysis.growth_span(study)[0]]
    return grow(first["population"], _rate(study, law), dates - first["date"], law)


PARTS: Parts = {
    growth: [analysis.TWO_COUNTS],
    growth_laws: [analysis.TWO_COUNTS],
    balancing_equation: [analysis.VITAL_EVENTS],
    age_structure: [analysis.AGE_STRUCTURE],
    growth_check: [analysis.TWO_COUNTS],
}
