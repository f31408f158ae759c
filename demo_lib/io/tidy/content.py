"""Whether a sheet's figures are those of the kind asked for, and all of them."""

import re

import pandas as pd

from demo_lib.io import labels
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.words import TOTAL, fold, key_named, mark
from demo_lib.io.log import Log
from demo_lib.io.options import how
from demo_lib.io.tidy.sheet import Sheet

_INFANTS = r"infant|menores de (un|1) ano|neonat|under (one|1)\b"
_TOPICS = {
    "fertility": r"fertility|fecundidad",
    "mortality": r"mortali|death rate|life table|tablas? de vida",
}
_PARTS = {
    "deaths": rf"{_INFANTS}|fetal|homicid|suicid|accident|violent|matern",
    "births": r"fetal",
    "census": r"de \d+ (anos y mas|y mas|a \d+ anos)|indigena|ocupada|activa|discapacidad",
}


def require_own_content(sheet: Sheet, log: Log) -> None:
    """Refuse a table whose titles or headings show that its figures are something else."""
    titles, kind = sheet.titles, sheet.titles.kind
    if _is_unnamed(sheet) and titles.not_counts:
        if kind == "fertility" and "rate" not in titles.measures:
            raise log.other_content(
                f"its title speaks of '{titles.not_counts}', not of fertility rates."
            )
        if kind == "deaths" and re.search(r"death rates?|ta[sx]as? de mortalidad", titles.text):
            raise log.other_content("by its title it holds death rates. Read it as `mortality`.")
        if kind not in ("fertility", "mortality", "symptoms") and not sheet.options.scale:
            raise log.other_content(
                f"its title speaks of '{titles.not_counts}', so its figures may not be counts. "
                f"If they are, give {how('scale', 1)}."
            )
    topics = [topic for topic, words in _TOPICS.items() if re.search(words, titles.text)]
    if kind in _TOPICS and topics and kind not in topics:
        raise log.other_content(f"by its title it holds `{topics[0]}`, not `{kind}`.")
    other = {"flows": "birthplace", "birthplace": "flows"}.get(kind)
    if other and any(key_named(name, other) == "origin" for name in _other_headings(sheet)):
        raise log.other_content(f"by its headings it holds `{other}`, not `{kind}`.")
    if kind in ("international", "internal") and titles.moves not in (None, kind):
        raise log.other_content(f"by its title it holds `{titles.moves}` migration, not `{kind}`.")
    if kind == "births" and re.search(r"edad (del )?padre", titles.text) and titles.is_query:
        raise log.other_content("its ages are the father's. Export it by the mother's age.")
    if kind == "infant_deaths" and titles.is_query and not _is_of_infants(sheet):
        raise log.other_content(
            f"by its title it holds '{titles.subject}' of all ages. Export the deaths of infants, "
            "or deaths by age."
        )


def require_a_candidate(sheet: Sheet, log: Log) -> None:
    """Pass over a sheet that could be forced into the kind but is unlikely to be the one meant."""
    keys = {*sheet.plan.keys, *sheet.options.set, *next(iter(sheet.plan.values.values()))}
    if "origin" in KINDS[sheet.titles.kind].keys and not {"origin", "destination"} <= keys:
        raise log.other_content("it has no origins and destinations.")
    if not _is_unnamed(sheet) or sheet.titles.measures:
        return
    listed = {"indicador", "indicator"} & set(map(fold, _other_headings(sheet)))
    if listed and not keys & {"age", "sex", "indicator"}:
        raise log.other_content("it is a list of indicators.")
    if not sheet.plan.keys and len(sheet.plan.values) == 1:
        raise log.other_content("nothing says what its one column of numbers holds.")


def warn_of_partial_coverage(sheet: Sheet, log: Log) -> None:
    """Say where an export of INEGI's counts only some people or events."""
    titles, kind = sheet.titles, sheet.titles.kind
    if not titles.is_query:
        return
    for name, value in titles.filters().items():
        chosen = any(fold(line).startswith(f"{fold(name)} :") for line in titles.raw)
        if chosen and mark(value) is not TOTAL and not key_named(name, kind):
            log.warn(f"it covers only '{name}: {value}', by its title.")
    part = _PARTS.get("census" if KINDS[kind].values == ("population",) else kind)
    if part and re.search(part, titles.subject):
        log.warn(f"by its title it holds only '{titles.subject}', not all of `{kind}`.")


def _is_of_infants(sheet: Sheet) -> bool:
    across = {key for column in sheet.plan.values.values() for key in column}
    return bool(
        sheet.body.of_infants
        or {"age_days", "infants"} & {*across, *sheet.plan.keys}
        or re.search(_INFANTS, sheet.titles.text)
        or any(map(labels.is_infancy, sheet.titles.filters().values()))
    )


def _is_unnamed(sheet: Sheet) -> bool:
    """Whether no heading says what the figures count."""
    return all("unnamed" in column for column in sheet.plan.values.values())


def _other_headings(sheet: Sheet) -> list[str]:
    return [sheet.layout.name(at) for at in sheet.plan.others]


def require_children(table: pd.DataFrame, log: Log) -> None:
    if absent := [name for name in KINDS["children"].values if name not in table]:
        raise log.refuse(
            f"there is no column `{absent[0]}`. Give `women`, the children ever `born` to them and "
            f"those `surviving`, or name them with {how('columns', absent[0], 'HEADING')}."
        )
    if (table["surviving"] > table["born"]).any():
        raise log.refuse("more children survive than were born. Check the two columns.")
    if table["born"].max() < 20 < table["women"].max():
        raise log.refuse("`born` looks like a mean per woman. Multiply both means by `women`.")
