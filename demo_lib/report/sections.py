"""What the report says of an outlook, part by part."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import pandas as pd

from demo_lib import display
from demo_lib.report import charts, story
from demo_lib.report.answer import BROAD_GROUPS, PLANNERS_GROUPS, WORKING, Answer
from demo_lib.report.folder import Folder
from demo_lib.report.markup import Picture, Table

_CHECKS = {
    "adult_deaths": "Deaths of adults",
    "infant_deaths": "Deaths of infants",
    "old_ages": "Deaths at old ages",
    "abnormal_year": "Years of abnormal mortality",
    "births": "Births",
    "children": "Children in the census",
    "census_coverage": "Coverage of the censuses",
}
_VERDICTS = {
    "corrected": "Corrected",
    "doubtful": "Doubtful",
    "sound": "Found sound",
    "unknown": "Could not be checked",
}
_RECONCILED = {
    ("population", "total"): ("Population", 0),
    ("births", "total"): ("Births", 0),
    ("deaths", "total"): ("Deaths", 0),
    ("tfr", "total"): ("Children per woman", 2),
    ("e0", "male"): ("Life expectancy, men", 1),
    ("e0", "female"): ("Life expectancy, women", 1),
    ("imr", "total"): ("Infant deaths per 1,000 births", 1),
}


@dataclass
class Section:
    """`name` is its anchor, and the topic of its `warnings`. The rest is in the run's language."""

    name: str
    title: str
    sentences: list[str] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def first_screen(answer: Answer) -> Section:
    words, band = answer.folder.words, answer.band()
    caption = words.label("Population, counted and projected")
    picture = Picture.of_svg(charts.population(answer), caption, _ends(answer, band["middle"], 0))
    return Section("total", "", list(story.headline(answer)), [picture])


def outlook_sections(answer: Answer) -> list[Section]:
    """Those that the study allows. Each of the others is one line, which says what it lacks."""
    parts: Iterable[Callable[[Answer], Iterator[Section]]]
    parts = (_years, _ages, _components, _areas, _trust, _record, _official)
    return [section for part in parts for section in part(answer)]


def _years(answer: Answer) -> Iterator[Section]:
    label, band = answer.folder.words.label, answer.band().loc[answer.steps(11)]
    head = map(label, ["Year", "Population", "Low", "High"])
    rows = [[str(y), *_numbers(row[["middle", "low", "high"]])] for y, row in band.iterrows()]
    note = label(
        "Figures are for the middle of each year. Use the central one. The range is meant to hold "
        "the true figure in eight cases out of ten; it does not foresee a war or an epidemic."
    )
    table = Table(label("Population and its 80% range"), list(head), rows)
    yield Section("years", label("Year by year"), [note], tables=[table])


def _ages(answer: Answer) -> Iterator[Section]:
    label = answer.folder.words.label
    section = Section("ages", label("Age structure"), list(story.ages(answer)))
    if answer.pyramids is None:
        section.sentences = [label("A projection by age needs a census by sex and age.")]
    else:
        caption = label("People by sex and age")
        section.pictures = [
            Picture.of_svg(charts.pyramid(answer), caption, " ".join(section.sentences))
        ]
    if not (groups := answer.groups(PLANNERS_GROUPS)).empty:
        years = answer.steps(7)
        years = sorted({years[0], years[len(years) // 2], years[-1]})
        working = answer.groups(BROAD_GROUPS)[WORKING]

        def row(name: object, people: pd.Series) -> list[str]:
            return [label(str(name)), *_numbers(people[years])]

        rows = [row(name, people) for name, people in groups.items()]
        sums = [row("Total", groups.sum(axis=1)), row(WORKING, working)]
        head = [label("Ages"), *map(str, years)]
        section.tables = [
            Table(label("People at school ages, working ages and old age"), head, rows, sums)
        ]
    yield section


def _components(answer: Answer) -> Iterator[Section]:
    label = answer.folder.words.label
    if answer.events.empty:
        lacks = (
            "Births, deaths and migrants are not projected. That needs tables of deaths by "
            "sex and age and of births by mother's age, or two censuses by sex and age."
        )
        yield Section("components", label("Births, deaths and migration"), [label(lacks)])
        return
    drawn = {
        ("growth", "Births, deaths and migration"): (
            story.growth,
            charts.events(answer),
            "People a year. Dots are the past, and lines the projection.",
        ),
        ("fertility", "Fertility"): (
            story.fertility,
            charts.rates(answer, "tfr", {"total": "Total"}),
            "Children per woman, with the 80% range",
        ),
        ("mortality", "Mortality"): (
            story.mortality,
            charts.rates(answer, "e0", {"male": "Men", "female": "Women"}),
            "Life expectancy at birth, in years, with the 80% range",
        ),
    }
    for (name, title), (tell, svg, caption) in drawn.items():
        said = list(tell(answer))
        section = Section(name, label(title), said, [Picture.of_svg(svg, label(caption), said[0])])
        section.tables = [_events(answer)] * (name == "growth")
        yield section


def _events(answer: Answer) -> Table:
    label, events = answer.folder.words.label, answer.events
    starts = [y for y in (answer.launch - 10, *answer.steps(7)[:-1]) if y >= events.index[0]]
    starts = sorted({max(answer.launch - 10, events.index[0]), *starts})
    rows = [
        [f"{start}-{end}", *_numbers(events.loc[start : end - 1].mean())]
        for start, end in pairwise([*starts, answer.horizon])
    ]
    head = map(label, ["Period", "Births", "Deaths", "Net migration"])
    return Table(label("Yearly averages"), list(head), rows)


def _areas(answer: Answer) -> Iterator[Section]:
    if len(answer.areas) > 1:
        label = answer.folder.words.label
        note = label("The areas' central figures add up; the ends of their ranges do not.")
        yield Section("areas", label("Area by area"), [*story.areas(answer), note])


def _trust(answer: Answer) -> Iterator[Section]:
    folder, label = answer.folder, answer.folder.words.label
    section = Section("trust", label("How far the data can be trusted"))
    if folder.has("data_quality"):
        section.sentences = [found["text"] for found in folder.records["reconciliation"].findings]
        section.tables = [_checks(folder), _corrections(answer)]
    elif answer.events.empty:
        lacks = (
            "The counts are taken as given. To check them needs tables of deaths by sex and "
            "age and of births."
        )
        section.sentences = [label(lacks)]
    else:
        section.sentences = [
            label("The checks of the data are in the chapter on reconciliation, which was not run.")
        ]
    yield section


def _checks(folder: Folder) -> Table:
    label, checks = folder.words.label, folder.own("data_quality")
    rows = []
    for check, name in _CHECKS.items():
        own = checks[checks["check"] == check]
        years = {v: sorted(set(own.loc[own["verdict"] == v, "year"])) for v in _VERDICTS}
        said = [f"{label(_VERDICTS[v])}: {display.spans(y)}" for v, y in years.items() if y]
        rows += [[label(name), ". ".join(said)]] * bool(said)
    return Table(
        label("Checks of the data"), [label("What was checked"), label("Result")], rows, words=2
    )


def _corrections(answer: Answer) -> Table:
    words = answer.folder.words
    rows = [
        [words.label(name), *_numbers(answer.past(*key).loc[answer.launch], digits)]
        for key, (name, digits) in _RECONCILED.items()
        if answer.launch in answer.past(*key).index
    ]
    head = map(words.label, ["Indicator", "As registered", "After the checks"])
    return Table(
        words.say("The year {year}, before and after the checks", year=answer.launch),
        list(head),
        rows,
    )


def _record(answer: Answer) -> Iterator[Section]:
    folder, label = answer.folder, answer.folder.words.label
    section = Section("record", label("How the method did here in the past"))
    tried = [
        folder.table(name) for name in ("outlook_scores", "outlook_backtest") if folder.has(name)
    ]
    rows = []
    for scores in tried:
        section.sentences += story.trial(answer, scores)
        rows += [
            [
                f"{answer.level_name(row['level']) if row['level'] else answer.place}, "
                f"{row.get('launch', answer.launch)}-{row['year']}",
                story.source_name(answer, row["rival"]),
                *_numbers([row["rival_mean"], row["outlook_mean"]], 1),
            ]
            for row in scores[scores["rival"] != "outlook"].to_dict("records")
        ]
    if rows:
        head = map(label, ["Test", "Other method", "Its error", "Our error"])
        section.tables = [
            Table(label("Average error in the totals (%)"), list(head), rows, words=2)
        ]
    if not tried:
        lacks = (
            "This test needs an earlier census, with the tables to project from it: deaths "
            "and births, or a census before that one."
        )
        section.sentences = [label(lacks)]
    yield section


def _official(answer: Answer) -> Iterator[Section]:
    if answer.folder.has("outlook_official"):
        title = answer.folder.words.label("Beside the official projection")
        yield Section("official", title, list(story.official(answer)))


def _ends(answer: Answer, values: pd.Series, digits: int) -> str:
    return "; ".join(f"{y}: {display.number(values[y], digits)}" for y in answer.steps(4))


def _numbers(values: Iterable[float], digits: int = 0) -> list[str]:
    return [display.number(float(value), digits) for value in values]
