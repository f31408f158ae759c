"""The report's sentences. Each figure in them is read from a table of the run."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from demo_lib import display, ties
from demo_lib.report.answer import BROAD_GROUPS, CHILDREN, OLD, WORKING, Answer


def _say(answer: Answer, template: str, **values: object) -> str:
    known = {"place": answer.place, "launch": answer.launch, "horizon": answer.horizon}
    return display.without_negative_zero(answer.folder.words.say(template, **known | values))


def headline(answer: Answer) -> Iterator[str]:
    """Growth, children and the old."""
    people = answer.band()["middle"]
    first, last, peak = people.iloc[0], people.iloc[-1], int(people.idxmax())
    if first > 0:
        yearly = 100 * ((last / first) ** (1 / (answer.horizon - answer.launch)) - 1)
        yield _say(
            answer,
            "The population is expected to grow by {people:,.0f}, or {share:.1f}%, by {horizon}: "
            "{yearly:.1f}% a year."
            if last >= first
            else "The population is expected to fall by {people:,.0f}, or {share:.1f}%, by "
            "{horizon}: {yearly:.1f}% a year.",
            people=abs(round(last) - round(first)),
            share=abs(100 * (last / first - 1)),
            yearly=abs(yearly),
        )
    if people.max() > 1.001 * max(first, last):
        yield _say(answer, "It peaks in {year}, at {people:,.0f}.", year=peak, people=people.max())
    if (groups := answer.groups(BROAD_GROUPS)).empty or not first * last:
        return
    counts, shares = groups.iloc[[0, -1]], groups.div(people, axis=0).iloc[[0, -1]]
    yield _say(
        answer,
        "Children under 15 go from {people[0]:,.0f} to {people[1]:,.0f}, or from {share[0]:.0%} to "
        "{share[1]:.0%} of the population.",
        people=counts[CHILDREN].tolist(),
        share=shares[CHILDREN].tolist(),
    )
    yield _say(
        answer,
        "People aged 65 and over go from {people[0]:,.0f} to {people[1]:,.0f}, or from "
        "{share[0]:.0%} to {share[1]:.0%}.",
        people=counts[OLD].tolist(),
        share=shares[OLD].tolist(),
    )


def ages(answer: Answer) -> Iterator[str]:
    if (groups := answer.groups(BROAD_GROUPS)).empty or not groups[WORKING].all():
        return
    school = answer.groups({"school": (3, 18)})["school"]
    yield _say(
        answer,
        "There are {people[0]:,.0f} people of school age (3-17) in {launch}, and {people[1]:,.0f} "
        "in {horizon}.",
        people=school.iloc[[0, -1]].tolist(),
    )
    yield _say(
        answer,
        "For every 100 people of working age there are {young[0]:.0f} children and {old[0]:.0f} "
        "older people in {launch}, and {young[1]:.0f} and {old[1]:.0f} in {horizon}.",
        young=(100 * groups[CHILDREN] / groups[WORKING]).iloc[[0, -1]].tolist(),
        old=(100 * groups[OLD] / groups[WORKING]).iloc[[0, -1]].tolist(),
    )


def fertility(answer: Answer) -> Iterator[str]:
    tfr = answer.band("tfr")
    yield _say(
        answer,
        "Children per woman go from {first:.2f} in {launch} to {middle:.2f} in {horizon}, with a "
        "range of {low:.2f} to {high:.2f}.",
        first=tfr["middle"].iloc[0],
        **tfr.iloc[-1],
    )
    own = answer.past("tfr")["value"].get(answer.launch)
    if own is not None and abs(own - tfr["middle"].iloc[0]) >= 0.05:
        yield _say(
            answer,
            "The figure for {launch} alone is {own:.2f}. The future sets off from a more "
            "usual level.",
            own=own,
        )


def mortality(answer: Answer) -> Iterator[str]:
    men, women = (answer.band("e0", sex)["middle"].iloc[[0, -1]] for sex in ("male", "female"))
    yield _say(
        answer,
        "From {launch} to {horizon}, life expectancy goes from {men[0]:.1f} to {men[1]:.1f} years "
        "for men, and from {women[0]:.1f} to {women[1]:.1f} for women.",
        men=men.tolist(),
        women=women.tolist(),
    )
    own = [answer.past("e0", sex)["value"].get(answer.launch) for sex in ("male", "female")]
    if None not in own and max(abs(own[0] - men.iloc[0]), abs(own[1] - women.iloc[0])) >= 0.5:
        yield _say(
            answer,
            "The figures for {launch} alone are {own[0]:.1f} and {own[1]:.1f}. The future sets off "
            "from a more usual level.",
            own=own,
        )


def growth(answer: Answer) -> Iterator[str]:
    events = answer.events.loc[answer.launch :]
    yield _say(
        answer,
        "From {launch} to {horizon} the projection has {births:,.0f} births, {deaths:,.0f} deaths "
        "and a net migration of {net_migrants:+,.0f} people.",
        **events.sum(),
    )
    fewer = events["deaths"] > events["births"]
    if fewer.iloc[-1] and not fewer.all():
        year = int(events.index[~fewer][-1]) + 1
        yield _say(answer, "Deaths outnumber births from {year} on.", year=year)


def areas(answer: Answer) -> Iterator[str]:
    change = answer.change[answer.areas["level"] == 1].dropna()
    if len(change) > 1:
        yield _say(
            answer,
            "{level}: the change by {horizon} runs from {low:+.0f}% in {slowest} to {high:+.0f}% "
            "in {fastest}. Population falls in {falling:,} of {count:,}.",
            level=answer.level_name(1),
            low=change.min(),
            high=change.max(),
            slowest=answer.areas.at[ties.lowest(change), "name"],
            fastest=answer.areas.at[ties.highest(change), "name"],
            falling=int((change < 0).sum()),
            count=len(change),
        )


def trial(answer: Answer, scores: pd.DataFrame) -> Iterator[str]:
    """How a table of scores, from this launch or an earlier one, went at each level."""
    for row in scores.drop_duplicates("level").to_dict("records"):
        yield " ".join(_level_tried(answer, row))


def _level_tried(answer: Answer, row: dict[Any, Any]) -> Iterator[str]:
    launch, error = (
        row.get("launch", answer.launch),
        100 * (row["projected"] / row["counted"] - 1),
    )
    if row["level"]:
        yield _say(
            answer,
            "{level}: in {year} the average error was {error:.1f}%, and {covered:.0f}% of the "
            "counts fell within their ranges.",
            level=answer.level_name(row["level"]),
            year=row["year"],
            error=row["outlook_mean"],
            covered=row["covered"],
        )
    else:
        yield _say(
            answer,
            "Started in {start}, the method gives {projected:,.0f} people for {year}. "
            "The count "
            "was {counted:,.0f}, so it was off by {error:+.1f}%.",
            start=launch,
            error=error,
            **{key: row[key] for key in ("year", "projected", "counted")},
        )
        within = (
            "The count fell within the range."
            if row["covered"]
            else "The count fell outside the range."
        )
        yield _say(answer, within)
    if isinstance(row.get("worst_ages"), str):
        yield _say(
            answer,
            "The largest error by age was {error:.1f}%, at ages {ages}.",
            error=row["worst_error"],
            ages=row["worst_ages"],
        )


def official(answer: Answer) -> Iterator[str]:
    for row in official_totals(answer).to_dict("records"):
        yield _say(
            answer,
            "For {year} this report gives {projected:,.0f} people and “{name}” gives "
            "{official:,.0f}: a difference of {difference:+.1f}%.",
            name=source_name(answer, row["source"]),
            **{key: row[key] for key in ("year", "projected", "official", "difference")},
        )


def official_totals(answer: Answer) -> pd.DataFrame:
    """Each official series beside the outlook, added over the largest areas that it has."""
    rows = answer.folder.table("outlook_official")
    level = rows["area"].map(answer.areas["level"])
    top = rows[level == level.groupby(rows["source"]).transform("min")]
    sums = top.groupby(["source", "year"], as_index=False)[["projected", "official"]].sum()
    return sums.assign(difference=100 * (sums["projected"] / sums["official"] - 1))


def source_name(answer: Answer, rival: str) -> str:
    return answer.folder.words.message(rival[0].upper() + rival[1:])
