"""The columns of figures, and the labels that their header rows give them."""

import re
from collections.abc import Callable
from typing import Any

from demo_lib.io import labels
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.headings import describe
from demo_lib.io.labels.numbers import looks_numeric
from demo_lib.io.labels.titles import Titles
from demo_lib.io.labels.words import MEASURES, PLACES, TOTAL, UNKNOWN, heading, key_named, mentioned
from demo_lib.io.layout.header import Layout
from demo_lib.io.log import Log
from demo_lib.io.options import how

Across = dict[str, Any]

_KEYS = ("sex", "age", "age_days", "year", "year_occurred", "area")


def value_columns(
    layout: Layout,
    candidates: list[int],
    roles: dict[int, str],
    down: set[str],
    titles: Titles,
    log: Log,
    content: Callable[[int], list[str]],
) -> dict[int, Across]:
    """For each column that holds the kind's figures, its `measure` and a label for each key across.

    `down` are the keys that have columns of their own.
    """
    kind = titles.kind
    paths = _spread(layout.header, candidates)
    own = KINDS[kind].values
    if roles_given := {at: role for at, role in roles.items() if role in (*own, "male", "female")}:
        return {
            at: {"measure": role} if role in own else {"measure": own[0], "sex": role}
            for at, role in roles_given.items()
        }
    exact = {at: {"measure": name} for at in paths for name in own if paths[at] == [name]}
    if exact and down & {"sex", "age", "indicator"} and len(paths[min(exact)]) == 1:
        split = any("sex" in (describe(paths[at][0], kind) or ()) for at in paths)
        if "sex" in down or not split or kind == "children":
            return _distinct(exact, layout, log)
    found = _described(paths, titles, lenient=False) or _described(paths, titles, lenient=True)
    if kind == "symptoms" and "indicator" not in down:
        return _indicators(paths, found, content)
    if kind == "causes" and "cause" in titles.query_keys("segun") and len(layout.header) == 1:
        return _causes(paths, content)
    found = _of_infants(found, paths) if kind == "infant_deaths" else found
    found = _of_our_measure(found, titles, log)
    _settle_sexes(found, layout, log)
    down = down | ({"area"} if down & set(PLACES) else set())
    down |= {"year"} if "year_start" in down else set()
    _settle_years(found, down, titles)
    plain = {
        at: c for at, c in found.items() if not (down | {*_KEYS} - {*KINDS[kind].keys}) & set(c)
    }
    return _distinct(_complete(plain, layout, log), layout, log)


def _spread(header: list[list[str]], columns: list[int]) -> dict[int, list[str]]:
    """Each column's cells, with a heading that spans several columns repeated over them."""
    paths: dict[int, list[str]] = {}
    header = [*(_to_the_left(row, header[-1], columns) for row in header[:-1]), header[-1]]
    for at in columns:
        path = [row[at] for row in header]
        if at - 1 in paths:
            own = next((level for level, cell in enumerate(path) if cell), 0)
            path[:own] = paths[at - 1][:own]
        paths[at] = path
    return paths


def _to_the_left(upper: list[str], lowest: list[str], columns: list[int]) -> list[str]:
    """Move a heading typed over the middle of each run of repeated labels to the run's start."""
    columns = [at for at in columns if lowest[at]]
    names = [lowest[at] for at in columns]
    size = len(set(names))
    if size == len(names) or names != names[:size] * (len(names) // size):
        return upper
    moved = list(upper)
    for start in range(0, len(columns), size):
        filled = [at for at in columns[start : start + size] if upper[at]]
        if len(filled) != 1:
            return upper
        moved[filled[0]], moved[columns[start]] = "", upper[filled[0]]
    return moved


def _described(paths: dict[int, list[str]], titles: Titles, *, lenient: bool) -> dict[int, Across]:
    """What its headings say of each column whose headings are all understood."""
    said = {
        at: cells
        for at, path in paths.items()
        if (cells := _read_path(path, titles.kind, lenient)) is not None
    }
    _name_two_years(said, titles)
    _recover_dated_ages(said)
    found = {}
    for at, cells in said.items():
        column = {key: label for cell in cells for key, label in cell.items() if key != "mark"}
        marks = [(level, cell["mark"]) for level, cell in enumerate(cells) if "mark" in cell]
        for level, label in marks:
            keys = _keys_beside(said, at, level)
            if label is UNKNOWN and not keys:
                break
            column = dict.fromkeys(keys[:1] if label is UNKNOWN else keys, label) | column
        else:
            found[at] = column
    return found


def _read_path(path: list[str], kind: str, lenient: bool) -> list[Across] | None:
    """With `lenient`, an upper heading may have unknown words if it names what is counted."""
    cells: list[Across] = []
    for level, cell in enumerate(path):
        upper = any(path[level + 1 :])
        named = key_named(cell.split(" x ")[0], kind) if upper else None
        said = describe(cell, kind) if cell and not named else {}
        if said is None and lenient and upper and not re.search(r"%|p[oe]rcent", heading(cell)):
            said = next(({"measure": name} for name in mentioned(heading(cell), MEASURES)), None)
        if said is None:
            return None
        cells.append({"occurred": True} if named == "year_occurred" else said)
    return cells


def _keys_beside(said: dict[int, list[Across]], at: int, level: int) -> list[str]:
    """The keys that one header row gives, from the column nearest to `at`, the left one first."""
    nearest = sorted(said, key=lambda other: (abs(other - at), other))
    keys = (next((key for key in _KEYS if key in said[other][level]), "") for other in nearest)
    return [key for key in dict.fromkeys(keys) if key]


def _name_two_years(said: dict[int, list[Across]], titles: Titles) -> None:
    """Two header rows of years in an export follow the order of its `Según:`."""
    levels = {level for cells in said.values() for level, c in enumerate(cells) if "year" in c}
    times = [key for key in titles.query_keys("segun") if key.startswith("year")]
    if len(levels) == len(times) == 2:
        level = sorted(levels)[times.index("year_occurred")]
        for cells in said.values():
            if "year" in cells[level]:
                cells[level] = {"year_occurred": cells[level]["year"]}


def _recover_dated_ages(said: dict[int, list[Across]]) -> None:
    """A date among headings of ages was a group such as 5-9."""
    aged = {level for cells in said.values() for level, c in enumerate(cells) if "age" in c}
    for cells in said.values():
        for level in aged:
            if labels.age(text := cells[level].get("year", "")):
                cells[level] = {"age": text}


def _of_infants(found: dict[int, Across], paths: dict[int, list[str]]) -> dict[int, Across]:
    """Of columns for all ages, those under one year."""
    if not labels.are_years_of_age(cell for path in paths.values() for cell in path):
        return found
    return {
        at: {key: label for key, label in column.items() if not key.startswith("age")}
        | {"infants": True}
        for at, column in found.items()
        if any(map(labels.is_infancy, paths[at]))
    }


def _causes(paths: dict[int, list[str]], content: Callable[[int], list[str]]) -> dict[int, Across]:
    """Causes side by side: each column of numbers is one, or their total."""
    return {
        at: {"measure": "deaths", "cause": next(cell for cell in reversed(path) if cell)}
        for at, path in paths.items()
        if any(path) and all(map(looks_numeric, content(at)))
    }


def _of_our_measure(found: dict[int, Across], titles: Titles, log: Log) -> dict[int, Across]:
    """A column that does not say what it counts follows its neighbour that does, or the title."""
    own = KINDS[titles.kind].values
    ours = {name: name for name in own} | ({"population": "migrants"} if "migrants" in own else {})
    stated = {at: column["measure"] for at, column in found.items() if "measure" in column}
    if not stated and found:
        measure = _measure_in_titles(titles, ours, log)
        return {at: column | {"measure": measure, "unnamed": True} for at, column in found.items()}
    sexed = [column for column in found.values() if column.get("sex", TOTAL) is not TOTAL]
    if len(sexed) == 1 and list(sexed[0]) == ["sex"]:
        # One sex alone is no breakdown: `Mujeres` beside `Nacimientos` counts the mothers.
        found = {at: column for at, column in found.items() if column is not sexed[0]}
    kept = {}
    for at, column in found.items():
        source = max((other for other in stated if other <= at), default=min(stated))
        bare = at not in stated and not any(column.get(key, TOTAL) is not TOTAL for key in _KEYS)
        redundant = bare and not any(found[source].get(key, TOTAL) is not TOTAL for key in _KEYS)
        if stated[source] in ours and not redundant:
            kept[at] = column | {"measure": ours[stated[source]]}
    return kept


def _measure_in_titles(titles: Titles, ours: dict[str, str], log: Log) -> str:
    named = titles.measures
    measures = list(dict.fromkeys(ours[name] for name in named if name in ours))
    if named and not measures and titles.kind != "symptoms":
        raise log.other_content(
            f"by its title it holds {named[0]}, not {' or '.join(ours)}. Check the kind of table."
        )
    if "immigrants" in ours and len(measures) != 1:
        raise log.other_content(
            "nothing says whether it holds immigrants or emigrants. Name its columns so, or give "
            f"{how('columns', 'immigrants', 'HEADING')}."
        )
    return measures[0] if measures else next(iter(ours))


def _settle_sexes(found: dict[int, Across], layout: Layout, log: Log) -> None:
    texts = [column["sex"] for column in found.values() if isinstance(column.get("sex"), str)]
    for at, column in found.items():
        if isinstance(column.get("sex"), str):
            column["sex"] = labels.sex(column["sex"], texts)
            if column["sex"] is None:
                raise log.refuse(
                    f"the M in '{layout.name(at)}' could be male or mujeres. "
                    f"Give {how('columns', 'male', layout.name(at))} or `female`."
                )


def _settle_years(found: dict[int, Across], down: set[str], titles: Titles) -> None:
    times = [key for key in titles.query_keys("segun") if key.startswith("year")]
    occurred = times == ["year_occurred"] and "year_occurred" not in down
    for column in found.values():
        if (column.pop("occurred", False) or occurred) and "year" in column:
            column["year_occurred"] = column.pop("year")


def _complete(found: dict[int, Across], layout: Layout, log: Log) -> dict[int, Across]:
    """A column with no label for a key that the others have is their total."""
    for key in _KEYS:
        given = [column[key] for column in found.values() if key in column]
        lacking = [at for at, column in found.items() if key not in column]
        if not given:
            continue
        alone = len(set(given)) == 1 and key != "sex" and len(given) <= len(lacking)
        if key == "year" and not alone and any("sex" in found[at] for at in lacking):
            raise log.refuse(
                f"the column '{layout.name(lacking[0])}' has no year above it, though others have. "
                "Write each year above the first of its columns."
            )
        for at in lacking:
            found[at][key] = given[0] if alone and "sex" in found[at] else TOTAL
    return found


def _distinct(found: dict[int, Across], layout: Layout, log: Log) -> dict[int, Across]:
    """Of two totals the first is enough; two columns of the same figures are a fault."""
    seen: dict[frozenset[Any], int] = {}
    for at, column in found.items():
        labelled = frozenset((k, v) for k, v in column.items() if k in (*_KEYS, "measure"))
        if seen.setdefault(labelled, at) != at and TOTAL not in column.values():
            first, second = layout.name(seen[labelled]), layout.name(at)
            repeats = heading(first) == heading(second) and "age" in column
            if not repeats:
                raise log.refuse(
                    f"the columns '{first}' and '{second}' describe the same figures. "
                    f"Set one aside with {how('columns', 'ignore', str(at + 1))}."
                )
            seen[labelled | {("repeat", at)}] = at
    return {at: found[at] for at in seen.values()}


def _indicators(
    paths: dict[int, list[str]], found: dict[int, Across], content: Callable[[int], list[str]]
) -> dict[int, Across]:
    """Symptoms side by side: each column of numbers is an indicator, or a year of one."""
    columns: dict[int, Across] = {}
    for at, path in paths.items():
        texts = content(at)
        if 2 * sum(map(looks_numeric, texts)) <= len(texts):
            continue
        years = [cell for cell in path if cell and labels.year(cell) not in (None, TOTAL, UNKNOWN)]
        name = " ".join(cell.rstrip("¹²³*") for cell in path if cell and cell not in years)
        generic = found.get(at) == {}
        columns[at] = {"measure": "value"} | ({"year": years[0]} if years else {})
        columns[at] |= {"indicator": name} if name and not generic else {}
    named = {at: column for at, column in columns.items() if "indicator" in column}
    plain = {at: column for at, column in columns.items() if at not in named}
    return plain or named
