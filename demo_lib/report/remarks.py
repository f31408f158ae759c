"""Warnings and remedies for a reader who does not write study files."""

import re
from collections.abc import Iterable, Mapping, Sequence

from demo_lib.analysis.shared.records import Record
from demo_lib.language import Translator, sentences

# What each kind of table, and each column that a remedy may ask for, holds.
PLAIN = {
    "census": "Census",
    "population": "Population",
    "deaths": "Deaths",
    "births": "Births",
    "causes": "Causes of death",
    "infant_deaths": "Infant deaths",
    "fertility": "Fertility rates",
    "mortality": "Death rates",
    "children": "Children ever born",
    "international": "International migration",
    "internal": "Internal migration",
    "flows": "Migration flows",
    "birthplace": "Place of birth",
    "control": "Control totals",
    "official": "Official projection",
    "symptoms": "Symptomatic indicators",
    "areas": "Areas",
    "regions": "Regions",
    "splits": "Boundary changes",
    "year_occurred": "Year of occurrence",
    "age_days": "Age in days",
    "map": "Map",
    "launch": "Launch",
}
# A warning stands in the first part of the report whose words it has, and else beside the total.
_TOPICS = {
    "total": r"repeats its last change|only their trend|children under|ages 0-4|\bbase\b",
    "trust": r"the history is",
    "ages": r"model life table|by graduation|open (age )?group",
    "areas": r"\bareas\b|new places|carried forward|boundary|municipalit|localit",
    "fertility": r"fertility|births",
    "mortality": r"mortality|deaths|life expectancy",
    "growth": r"migra",
}


def by_topic(warnings: Iterable[str], shown: Iterable[str]) -> dict[str, list[str]]:
    """English warnings under the part of the report, among those `shown`, that they bear on."""
    topics = [topic for topic in _TOPICS if topic in {"total", *shown}]
    found: dict[str, list[str]] = {topic: [] for topic in topics}
    for warning in warnings:
        start = sentences(warning)[0]
        about = (
            t for text in (start, warning) for t in topics if re.search(_TOPICS[t], text, re.I)
        )
        found[next(about, "total")].append(warning)
    return found


def plainly(text: str, words: Translator) -> str:
    """Text already translated, with tables called by what they hold, and no advice on settings.

    >>> plainly("No `flows` for 2020. Set `migration_path: none`.", Translator())
    'No migration flows for 2020.'
    """

    own = sentences(with_plain_tables(text, words))
    # The first sentence is the doubt itself, which is worth more than the absence of a code word.
    kept = [
        own[0].replace("`", ""),
        *(sentence for sentence in own[1:] if "`" not in sentence and len(sentence) < 200),
    ]
    return " ".join(kept)


def with_plain_tables(text: str, words: Translator) -> str:
    """The same text with each kind of table called by what it holds."""

    def named(code: re.Match[str]) -> str:
        return words.label(PLAIN[code[1]]).lower() if code[1] in PLAIN else code[0]

    own = (re.sub(r"`([^`]*)`", named, sentence) for sentence in sentences(text))
    return " ".join(
        s[0].upper() + s[1:] if s.endswith(".") and s != raw and raw[0] == "`" else s
        for s, raw in zip(own, sentences(text), strict=True)
    )


def by_warning(records: Mapping[str, Record], own: Sequence[str]) -> dict[str, list[str]]:
    """Each warning once, with the chapters that gave it."""
    found: dict[str, list[str]] = {warning: [] for warning in own}
    for name, record in records.items():
        for warning in record.warnings:
            found.setdefault(warning, []).append(name)
    return found
