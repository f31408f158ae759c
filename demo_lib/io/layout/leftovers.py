"""An account of the columns and rows of numbers that are not read."""

import re
from collections.abc import Callable, Mapping
from difflib import get_close_matches

from demo_lib.errors import listing
from demo_lib.io import labels
from demo_lib.io.labels.headings import describe
from demo_lib.io.labels.numbers import looks_numeric
from demo_lib.io.labels.words import fold, heading
from demo_lib.io.layout.across import Across
from demo_lib.io.layout.header import DECODED, UNUSED, Layout
from demo_lib.io.log import Log
from demo_lib.io.options import how, how_to_recode

_DATE = r"[34]\d{4}|\d\d?[-/][a-z]{3}|[a-z]{3}[-/]\d\d"
_SEX_WORDS = ("hombres", "mujeres", "masculino", "femenino", "males", "females")
_DERIVED = (
    r"%|\(unused\)|p[oe]rcent|tasa|rate|relacion|ratio|razon|indice|index|crecim|growth|"
    r"median|promedio|media|mean|base"
)

_CODES = r"cod|cve|clave|\bid\b|num"


def account_for_columns(
    others: list[int],
    values: Mapping[int, Across],
    layout: Layout,
    content: Callable[[int], list[str]],
    roles: Mapping[int, str],
    kind: str,
    log: Log,
) -> None:
    """Name them all in a note. One that seems to belong with those read is a loss."""
    across = {key for column in values.values() for key in column}
    others = [
        at
        for at in others
        if not re.match(rf"{re.escape(DECODED)}|{re.escape(UNUSED)} codes", layout.header[-1][at])
    ]
    numeric = [at for at in others if any(map(looks_numeric, content(at)))]
    if numeric:
        names = listing(dict.fromkeys(map(layout.name, numeric)), 12)
        log.note(f"columns set aside, as neither keys nor figures of `{kind}`: {names}")
    ages = [labels.age(str(column.get("age"))) for column in values.values()]
    groups = [age for age in ages if isinstance(age, labels.Age)]
    # An end of the ages that is wanting may be the column beside it.
    first = min(values) - all(age.lower for age in groups)
    last = max(values) + all(age.width is not None for age in groups)
    for at in (at for at in others if at not in roles):
        name = next((row[at] for row in reversed(layout.header) if row[at]), "")
        words = heading(name)
        derived = name.startswith(UNUSED) or re.search(_DERIVED, fold(layout.name(at)))
        made = layout.written and not any(row[at] for row in layout.written)
        if made or derived or (name and describe(name, kind) is not None):
            continue
        if "age" in across and re.fullmatch(_DATE, words):
            raise log.refuse(
                f"the heading '{name}' seems to be an age group that a spreadsheet turned into a "
                "date. Format the row as text and type it again."
            )
        among = first <= at <= last and at > 0 and not re.search(_CODES, words)
        if at in numeric and (
            ("age" in across and (among or re.search(r"\d", words)))
            or ("year" in across and re.search(r"\b(19|20)\d\d", words))
            or ("sex" in across and get_close_matches(words, _SEX_WORDS, cutoff=0.8))
        ):
            log.loss(
                f"the column '{layout.name(at)}' is left out, since its heading is not "
                "understood. Say what "
                f"it stands for with {how_to_recode('headings', {name: 'LABEL'})}, or give "
                f"{how('columns', 'ignore', str(at + 1))}."
            )
