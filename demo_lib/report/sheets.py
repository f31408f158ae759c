"""Sheets for people to read: a title, units, and totals that stand apart from their parts."""

import io
import math
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import Any

import pandas as pd
import xlsxwriter

from demo_lib.report import story
from demo_lib.report.answer import BROAD_GROUPS, PLANNERS_GROUPS, Answer
from demo_lib.report.explorer import notes
from demo_lib.report.folder import Folder
from demo_lib.report.remarks import plainly

# No person reads more rows than this.
LONGEST = 20_000
HEADER = {"bold": True, "font_color": "white", "bg_color": "#0072B2", "text_wrap": True}
PEOPLE, YEAR, TEXT = "#,##0", "0", "@"
_TITLE = {"bold": True, "font_size": 14}

# A column's values and their number format. A heading of blanks alone parts two blocks.
Columns = Mapping[str, tuple[Iterable[Any], str]]


@contextmanager
def workbook(file: Path) -> Iterator[Any]:
    """A workbook that is zipped in memory, so that a full disk is a plain `OSError`."""
    content = io.BytesIO()
    with tempfile.TemporaryDirectory(prefix="demolib-", ignore_cleanup_errors=True) as rows:
        book = xlsxwriter.Workbook(content, {"constant_memory": True, "tmpdir": rows})
        yield book
        try:
            book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None
    file.write_bytes(content.getvalue())


def write_sheet(book: Any, name: str, lines: Sequence[str], columns: Columns) -> Any:
    """A title and some lines, and under them a table whose first column stays in view."""
    sheet, top = book.add_worksheet(name), len(lines) + 1
    for row, line in enumerate(lines):
        sheet.write_string(row, 0, line, book.add_format({} if row else _TITLE))
    sheet.set_row(top, 48 if max(map(len, columns)) > 14 else 18)
    values = [list(own) for own, _ in columns.values()]
    for at, (title, (_, shape)) in enumerate(columns.items()):
        longest = max((len(v) for v in values[at] if isinstance(v, str)), default=11)
        width = min(max(longest, *map(len, title.split())) + 3, 50) if title.strip() else 2
        side = {"align": "left" if shape in (TEXT, YEAR) else "right"}
        sheet.set_column(at, at, width, book.add_format({"num_format": shape} | side))
        if title.strip():
            sheet.write_string(top, at, title, book.add_format(HEADER | side | {"valign": "top"}))
    for row, cells in enumerate(zip_longest(*values), top + 1):
        for at, value in enumerate(cells):
            if isinstance(value, str):
                sheet.write_string(row, at, value)
            elif value is not None and math.isfinite(value):
                sheet.write_number(row, at, value)
    sheet.freeze_panes(top + 1, 1)
    sheet.repeat_rows(top)
    sheet.set_landscape()
    sheet.fit_to_pages(1 + len(columns) // 26, 0)
    return sheet


def write_summary(book: Any, folder: Folder, answer: Answer | None) -> None:
    """The outlook's main figures and its warnings, or else each chapter's."""
    words, sheet = folder.words, book.add_worksheet(folder.words.label("Summary"))
    sheet.hide_gridlines(2)
    sheet.set_column(0, 0, 78)
    sheet.set_column(1, 4, 14)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    place = folder.first.place or folder.path.name
    sheet.write_string(
        0, 0, words.say("{place}: population report", place=place), book.add_format(_TITLE)
    )
    sheet.write_string(1, 0, folder.source)
    row, records = 3, [folder.records["outlook"]] if answer else folder.records.values()
    said = [found["text"] for record in records for found in record.findings]
    if answer:
        said, years = list(story.headline(answer)), answer.steps(4)
        for at, title in enumerate([words.label("Indicator"), *map(str, years)]):
            sheet.write_string(
                row, at, title, book.add_format(HEADER | {"align": "right" if at else "left"})
            )
        for name, (values, shape) in _main_figures(answer).items():
            sheet.write_string(row := row + 1, 0, name)
            sheet.write_row(row, 1, values[years].tolist(), book.add_format({"num_format": shape}))
        row += 2
    doubts = dict.fromkeys(plainly(words.message(w), words) for r in records for w in r.warnings)
    prose = book.add_format({"text_wrap": True, "valign": "top"})
    for at, line in enumerate([*said, *(f"{words.label('Warning')}: {d}" for d in doubts)], row):
        sheet.set_row(at, 15 * (1 + len(line) // 78) + 4)
        sheet.write_string(at, 0, line, prose)


def write_outlook(book: Any, answer: Answer) -> list[tuple[Any, str, int, str]]:
    """The outlook by year, age and area. Returns each sheet, its title, its rows and its CSV."""
    folder, label = answer.folder, answer.folder.words.label
    years: Columns = {label("Year"): (answer.years, YEAR)}
    made = []

    def add(name: str, title: str, columns: Columns, file: str, *more: str) -> None:
        rows = len(list(next(iter(columns.values()))[0]))
        lines = [f"{answer.place}: {title}", label("People at the middle of each year."), *more]
        sheet = (
            write_sheet(book, name, [*lines, folder.source], columns) if rows <= LONGEST else None
        )
        made.append((sheet, title[0].upper() + title[1:], rows, file))

    def beside_total(parts: pd.DataFrame) -> Columns:
        own = {str(name): (people, PEOPLE) for name, people in parts.items()}
        return {**years, label("Total"): (parts.sum(axis=1), PEOPLE), " ": ([], TEXT), **own}

    events = answer.events.reindex(answer.years) if len(answer.events) else pd.DataFrame()
    names = ("Births", "Deaths", "Net migration")
    flows = {label(name): (events[c], PEOPLE) for name, c in zip(names, events, strict=False)}
    span = [label("Births, deaths and migrants are those of the next twelve months.")] * bool(flows)
    figures = _main_figures(answer, groups=False)
    add(
        label("By year"),
        label("the outlook by year"),
        {**years, **figures, **flows},
        "outlook_indicators",
        *span,
    )
    views = {
        None: ("By age", "both sexes by age and year"),
        "male": ("Men by age", "men by age and year"),
        "female": ("Women by age", "women by age and year"),
    }
    for sex, (name, title) in views.items() if len(answer.ages) > 1 else ():
        add(
            label(name),
            label(title),
            beside_total(answer.by_age(sex).rename(columns=answer.ages)),
            "outlook",
        )
    if not (groups := answer.groups(PLANNERS_GROUPS)).empty:
        title = label("school ages, working ages and old age")
        add(
            label("School and work"),
            title,
            beside_total(groups.rename(columns=label)),
            "outlook_groups",
        )
    for level in sorted(set(answer.areas["level"]) - {0}):
        inside = answer.totals[answer.areas["level"] == level, :, 1].sum(axis=0)
        total = folder.words.say(
            "Together: {first:,.0f} in {launch} and {last:,.0f} in {horizon}.",
            first=inside[0],
            last=inside[-1],
            launch=answer.launch,
            horizon=answer.horizon,
        )
        name = answer.level_name(level)
        add(
            label("By area") + f" {level}" * (level > 1),
            name.lower(),
            _by_area(answer, level),
            "outlook_indicators",
            total,
        )
    return made


def _main_figures(answer: Answer, *, groups: bool = True) -> dict[str, tuple[pd.Series, str]]:
    band = answer.band()
    found = {
        "Population": (band["middle"], PEOPLE),
        "Low end of the 80% range": (band["low"], PEOPLE),
        "High end of the 80% range": (band["high"], PEOPLE),
        "Children per woman": (answer.band("tfr")["middle"], "0.00"),
        "Life expectancy, men": (answer.band("e0", "male")["middle"], "0.0"),
        "Life expectancy, women": (answer.band("e0", "female")["middle"], "0.0"),
    }
    if groups and band["middle"].all():
        shares = answer.groups(BROAD_GROUPS).items()
        found |= {str(name): (people / band["middle"], "0.0%") for name, people in shares}
    return {answer.folder.words.label(name): own for name, own in found.items() if len(own[0])}


def _by_area(answer: Answer, level: int) -> Columns:
    words, here = answer.folder.words, (answer.areas["level"] == level).to_numpy()
    areas, totals = answer.areas[here], answer.totals[here]
    return {
        words.label("Name"): (areas["name"].fillna(""), TEXT),
        words.label("Area code"): (areas.index, TEXT),
        words.label("Lies in"): (areas["parent"].map(answer.areas["name"]).fillna(""), TEXT),
        **{str(year): (totals[:, at, 1], PEOPLE) for at, year in enumerate(answer.years)},
        " ": ([], TEXT),
        f"{words.label('Low')}, {answer.horizon}": (totals[:, -1, 0], PEOPLE),
        f"{words.label('High')}, {answer.horizon}": (totals[:, -1, 2], PEOPLE),
        words.label("Change (%)"): (answer.change[here], "0.0"),
        words.label("Note"): (
            [" ".join(notes(answer, row)) or None for row in areas.to_dict("records")],
            TEXT,
        ),
    }
