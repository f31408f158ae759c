"""Keys told by their labels, where a column's heading is absent or unfamiliar."""

import re
from collections.abc import Callable, Collection

from demo_lib.io.kinds import KINDS
from demo_lib.io.labels import parsers as labels
from demo_lib.io.labels.numbers import looks_numeric
from demo_lib.io.labels.places import inegi_parent, split_code, state_code
from demo_lib.io.labels.titles import Titles
from demo_lib.io.labels.words import PLACES, TOTAL, heading, mark

_CODES, _NAMES, _TOTALS = "codes", "names", "totals"
_OF_CAUSES = r"caus|enferm|padecim|disease|lista|\b(cie|icd)"


def guess_keys(
    columns: dict[int, tuple[str, list[str]]],
    known: Collection[str],
    titles: Titles,
    bare_ages: bool,
) -> dict[str, list[int]]:
    """The keys, other than those `known`, among columns given as a heading and their labels.

    With `bare_ages`, numbers from 0 under no heading are ages rather than row numbers.
    """
    wanted = set(KINDS[titles.kind].keys) - set(known)
    if set(known) & {*PLACES, "origin"}:
        wanted.discard("area")
    ages = "age_days" if titles.kind == "infant_deaths" else "age"
    looks = {at: _look(name, texts, ages, bare_ages) for at, (name, texts) in columns.items()}
    unnamed = [at for at, (name, _) in columns.items() if not name]
    if titles.is_query:
        looks |= _times_in_query({at: looks[at] for at in unnamed}, titles)
    if "cause" in wanted:
        looks |= dict.fromkeys(_causes(columns, looks, titles)[-1:], "cause")
    places = _places(columns, looks, titles)
    looks = {at: look for at, look in looks.items() if look != "area"}
    looks |= dict.fromkeys(sorted(places), "area")
    keys: dict[str, list[int]] = {}
    for at, key in looks.items():
        if key in wanted and (key == "area" or key not in keys):
            keys.setdefault(key, []).append(at)
    return keys


def _look(name: str, texts: list[str], ages: str, bare_ages: bool) -> str:
    """The key that a column's labels belong to, or else whether they are codes or names."""
    texts = [text for text in texts if not mark(text)]
    some = texts[:: 1 + len(texts) // 50]

    def most(test: Callable[[str], object]) -> bool:
        return sum(bool(test(text)) for text in some) > 0.7 * len(some)

    if not texts:
        return _TOTALS
    if name and all(map(str.isdecimal, texts)):
        return _CODES
    if most(lambda text: labels.sex(text, texts)):
        return "sex"
    if not name and most(labels.year):
        return "year"
    if not name and any(map(_is_inegi_code, texts)) and most(lambda t: split_code(t).digits):
        return "area"
    if ages == "age_days" and labels.are_years_of_age(texts):
        return "age"
    parse = labels.age_days if ages == "age_days" else labels.age
    spelt = not all(map(looks_numeric, texts))
    if most(lambda text: parse(text) is not None or labels.sex(text)):
        return ages if spelt or (not name and bare_ages and "0" in texts) else _CODES
    if most(lambda text: len(text) > 3 and state_code(split_code(text).name)):
        return "area"
    return _NAMES if any(split_code(text).name for text in texts) and spelt else _CODES


def _is_inegi_code(text: str) -> bool:
    """Whether the form of a code shows that it is no age and no row number."""
    return bool(re.match(r"=|0\d$|\d\d\s\d{3}$", text) or (len(text) == 5 and inegi_parent(text)))


def _times_in_query(looks: dict[int, str], titles: Titles) -> dict[int, str]:
    """An export's columns of years follow the order of its `Por:`. One may hold only totals."""
    times = [key for key in titles.query_keys("por") if key.startswith("year")] or ["year"]
    dated = [at for at, look in looks.items() if look == "year"]
    if len(dated) < len(times):
        dated = [at for at, look in looks.items() if look in ("year", _TOTALS)][-len(times) :]
    return {at: key for at, key in zip(dated, times, strict=False) if looks[at] == "year"}


def _causes(
    columns: dict[int, tuple[str, list[str]]], looks: dict[int, str], titles: Titles
) -> list[int]:
    if titles.is_query and titles.query_keys("por") == ["area"]:
        return []
    return [
        at
        for at, (name, texts) in columns.items()
        if looks[at] == _NAMES
        if not name or re.search(_OF_CAUSES, heading(name)) or TOTAL in map(mark, texts)
    ]


def _places(
    columns: dict[int, tuple[str, list[str]]], looks: dict[int, str], titles: Titles
) -> list[int]:
    """The columns that name or number places. An export has one of each at most."""
    titled = ("", "nombre", "name", "nomgeo")
    names = [at for at, (name, _) in columns.items() if heading(name) in titled]
    names = [at for at in names if looks[at] == _NAMES]
    found = [at for at, look in looks.items() if look == "area"]
    if not titles.is_query:
        return found + names
    if "area" not in titles.query_keys("por"):
        return []
    codes = [at for at in found if not any(split_code(t).name for t in columns[at][1])]
    states = [at for at in found if at not in codes]
    numbers = [at for at, look in looks.items() if look == _CODES]
    return (codes or numbers)[:1] + (states or names)[:1]
