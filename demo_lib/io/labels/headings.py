"""What the heading of a column of figures says about them: `Hombres 2020`, `POB_00_04`."""

import re
from typing import Any

from demo_lib.io.labels import parsers as labels
from demo_lib.io.labels.places import elsewhere, split_code, state_code
from demo_lib.io.labels.words import (
    INFANT_DEATHS,
    MEASURES,
    MILLIONS,
    PER_THOUSAND,
    SEXES,
    THOUSANDS,
    heading,
    mark,
)

_FILLERS = (
    r"\b(total(es)?|numero|number|num|n|valor(es)?|values?|count|cantidad|frecuencia|frequency|obs"
    r"|personas|pessoas|persons|people|registrad[oa]s|registered|generales|estimad[oa]|"
    r"estimated|censal"
    r"|censo|census|residente|resident|proyectada|projected|internacionales|internos|interestatales"
    r"|international|internal|sexo|ambos sexos|both sexes|a mitad de ano|mid.?year|"
    r"con estimacion|residentes|p/resid\w*|p/ocorr\w*|mae|as of)\b|"
    r"\b(july 1|1 july)\b"
)
_SMALL_WORDS = r"\b(de|del|la|el|los|las|en|of|in|the)\b|[().,:;]"


def describe(text: str, kind: str) -> dict[str, Any] | None:
    """The `measure`, `scale` and labels in a heading, or None if it has words that we do not know.

    A total or an unknown, which could belong to any key, is under `mark`; a lone letter, which
    only its neighbours can explain, is under `sex` as it is.

    >>> describe("Población femenina 2020", "census")
    {'measure': 'population', 'year': '2020', 'sex': 'female'}
    >>> describe("Porcentaje de hombres", "census")
    """
    words = heading(text)
    if found := mark(text):
        named = {"edad": "age", "age": "age", "sexo": "sex", "sex": "sex"}
        return {next((named[w] for w in words.split() if w in named), "mark"): found}
    if labels.year(text):
        return {"year": text}
    if kind == "infant_deaths" and isinstance(labels.age_days(text), int):
        return {"age_days": text}
    if kind == "infant_deaths" and re.fullmatch(INFANT_DEATHS, words):
        return {"measure": "deaths", "infants": True}
    if labels.age(text):
        return {"age": text}
    if len(words) > 4 and (state_code(split_code(text).name) or elsewhere(text)):
        return {"area": text}
    return _composite(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


def _composite(text: str) -> dict[str, Any] | None:
    words = re.sub(r"(?<=[a-z]{3})(?=\d\d)", " ", heading(text))
    found: dict[str, Any] = {}
    forms = [
        ("scale", 1000.0, THOUSANDS),
        ("scale", 1e6, MILLIONS),
        ("scale", 0.001, PER_THOUSAND),
        *(("measure", name, rf"\b({form})\b") for name, form in MEASURES.items()),
        ("year", None, r"\b(1[5-9]\d\d|2[0-6]\d\d)( ?- ?\d{4})?\b"),
        *(("sex", name, rf"\b({form})\b") for name, form in SEXES.items()),
        ("sex", None, r"^[hmf]\b|\b[hmf]$"),
    ]
    for key, label, form in forms:
        if key not in found and (match := re.search(form, words)):
            found[key] = label or match[0]
            words = f"{words[: match.start()]} {words[match.end() :]}".strip()
    rest = " ".join(re.sub(_SMALL_WORDS, " ", re.sub(_FILLERS, " ", words)).split())
    rest = re.sub(r"^[ap] (?=\d)", "", rest)
    if rest and not labels.age(rest):
        return None
    return found | ({"age": rest} if rest else {})
