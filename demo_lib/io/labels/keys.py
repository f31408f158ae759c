"""The raw text of keys to tidy labels, with a fault for each row that cannot be read."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from demo_lib.io.containers.grid import Labels, Positions, combine
from demo_lib.io.labels import parsers as labels
from demo_lib.io.labels.numbers import is_missing
from demo_lib.io.labels.parsers import Age, Period
from demo_lib.io.labels.places import read_areas
from demo_lib.io.labels.words import PLACES, TOTAL, UNKNOWN, Mark, is_total, mark
from demo_lib.io.log import Log
from demo_lib.io.options import how_to_recode
from demo_lib.io.writing import unguarded

_REMEDIES = {
    "sex": "Write male, female or unknown. A bare M needs F or H beside it.",
    "year": "Write a year, such as 2020, or a period, such as 2020-2025.",
    "year_occurred": "Write a year, or unknown.",
    "age": "Write an age, a group such as 5-9 or 85+, or unknown. If a spreadsheet has turned a "
    "group into a date or its serial number, format the column as text and type it again.",
    "age_days": "Write the age in days, under 366, or stillbirth.",
    "width": "Write the group's width in years, or leave it empty for the open group.",
}
_USUAL_SEXES = {"": "total", "1": "male", "2": "female", "3": "female", "M": "male"}


def parse_key(key: str, column: Labels, rows: Positions, log: Log) -> Labels:
    """Labels for a key that is not a place; None stands where a fault was logged."""
    texts = [text for text in column.values if isinstance(text, str)]
    parsers: dict[str, Callable[[str], Any]] = {
        "sex": lambda text: labels.sex(text, texts),
        "year": _year,
        "year_start": _single_year,
        "year_end": _single_year,
        "year_occurred": lambda text: UNKNOWN if text == "9999" else _single_year(text),
        "age": lambda text: UNKNOWN if text in ("998", "999") else labels.age(text),
        "age_days": labels.age_days,
        "width": _width,
        "cause": lambda text: None if is_total(text) else _text(text),
    }
    parse = parsers.get(key, _text)

    def label(text: str | Mark) -> Any:
        found = text if isinstance(text, Mark) else parse(text)
        return TOTAL if found is None and is_total(str(text)) else found

    parsed = column.map(label)
    _name_failures(key, column, parsed.where(lambda label: label is None), rows, log)
    return parsed


def _name_failures(key: str, column: Labels, failed: Any, rows: Positions, log: Log) -> None:
    bad = np.flatnonzero(failed)
    bad = bad[np.unique(rows[bad], return_index=True)[1]]
    remedy = _REMEDIES.get(key.removesuffix("_start").removesuffix("_end"), "Fill it in.")
    codes = sorted(
        text for text in column.take(bad).used().values if isinstance(text, str) and text
    )
    if key == "sex" and codes and all(code.isdecimal() or len(code) == 1 for code in codes):
        bad = bad[:1]
        guessed = {
            code: _USUAL_SEXES.get(code.lstrip("0").upper(), "unknown") for code in codes[:9]
        }
        remedy += f" If the file's codebook agrees, give {how_to_recode(key, guessed)}."
    elif codes and key in ("age", "year", "year_occurred"):
        option = how_to_recode(key, {codes[0]: "ignore"})
        remedy += f" To say what it stands for, or to leave it out, give {option}."
    log.row_faults(
        rows[bad],
        lambda n: (
            (f"`{key}` cannot be {column[bad[n]]!r:.60}" if column[bad[n]] else f"`{key}` is empty")
            + f". {remedy}"
        ),
    )


def _text(text: str) -> str | Mark | None:
    return unguarded(text) or None


def _year(text: str) -> Any:
    """The Human Mortality Database gives a year twice, as 1959- and 1959+, if borders changed."""
    return labels.year(text) or (text if re.fullmatch(r"\d{4}[+-]", text) else None)


def _single_year(text: str) -> Any:
    found = labels.year(text)
    return None if isinstance(found, Period) else found


def _width(text: str) -> int | Mark | None:
    if match := re.fullmatch(r"([1-9]\d{0,2})([.,]0+)?", text):
        return int(match[1])
    is_open = text.lower() in ("", "+", "inf", "open", "-", "-1") or is_missing(text) or mark(text)
    return UNKNOWN if is_open else None


def parse_place(
    key: str, columns: list[tuple[str, Labels]], rows: Positions, log: Log, *, inegi: bool
) -> Labels:
    """One label from the columns of a place. INEGI splits an origin: its kind, and its name."""
    levels = [(level if level in PLACES else "area", column) for level, column in columns]
    areas = read_areas(levels, log, inegi=inegi, moves=key == "origin")
    _name_failures(key, areas, areas.where(lambda area: area == ""), rows, log)
    return areas.map(lambda area: area or None)


def with_widths(ages: Labels, widths: Labels, rows: Positions, log: Log) -> Labels:
    """Join the tidy columns `age` and `width`."""

    def join(pair: tuple[Any, Any]) -> Any:
        age, width = pair
        if not isinstance(age, Age) or width is None:
            return None if width is None else age
        if isinstance(width, Mark):
            return age if age.width else Age(age.lower, None)
        return Age(age.lower, width) if age.width in (0, width) else False

    pairs = combine([ages, widths])
    joined = pairs.map(join)
    bad = np.flatnonzero(joined.where(lambda age: age is False))
    log.row_faults(
        rows[bad],
        lambda n: "the ages {} cannot have the width {}. Correct one of them.".format(
            *pairs[bad[n]]
        ),
    )
    return joined.map(lambda age: None if age is False else age)


def as_periods(starts: Labels, ends: Labels, rows: Positions, log: Log) -> Labels:
    """Join `year_start` and `year_end`, where the end is the start of the next period."""
    pairs = combine([starts, ends])
    known = pairs.where(lambda pair: all(isinstance(year, int) for year in pair))
    bad = np.flatnonzero(known & pairs.where(lambda pair: str(pair[1]) <= str(pair[0])))
    log.row_faults(
        rows[bad],
        lambda n: "the period {} to {} has no length. For 2020 alone write 2020 and 2021.".format(
            *pairs[bad[n]]
        ),
    )
    return pairs.map(_period)


def _period(ends: tuple[Any, Any]) -> Period | Mark | None:
    if None in ends:
        return None
    return TOTAL if TOTAL in ends else UNKNOWN if UNKNOWN in ends else Period(*ends)


def settle_periods(years: Labels, log: Log) -> Labels:
    """Make each period end where the next starts: 2020-2024 and 2020-2025 both last five years."""
    periods = {year for year in years.values if isinstance(year, Period)}
    if not periods:
        return years
    starts = {period.start for period in periods}
    touching = any(period.end in starts for period in periods)
    apart = any(period.end + 1 in starts for period in periods)

    def settled(year: Any) -> Any:
        if not isinstance(year, Period):
            if isinstance(year, str):
                raise log.refuse(f"'{year}' stands among periods. Write it as a period too.")
            return Period(year, year + 1) if isinstance(year, int) else year
        length = year.end - year.start
        if touching == apart and length % 5 not in (0, 4):
            raise log.refuse(
                f"the period {year} may or may not include {year.end}. "
                "Use the columns `year_start` and `year_end`, the end being the next period's "
                "start."
            )
        inclusive = apart if touching != apart else length % 5 == 4
        return Period(year.start, year.end + inclusive)

    return years.map(settled)
