"""The role of each column: a key, a column of figures, or nothing of ours."""

import re
from dataclasses import dataclass, field

from demo_lib.errors import listing, suggestion
from demo_lib.io import labels
from demo_lib.io.containers.grid import Grid, Labels, combine
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.guesses import guess_keys
from demo_lib.io.labels.numbers import looks_numeric
from demo_lib.io.labels.places import split_code, state_code
from demo_lib.io.labels.titles import Titles
from demo_lib.io.labels.words import PLACES, TOTAL, fold, heading, key_named
from demo_lib.io.layout.across import Across, value_columns
from demo_lib.io.layout.header import UNUSED, Layout
from demo_lib.io.layout.leftovers import account_for_columns
from demo_lib.io.layout.matrices import first_place_across, matrix_columns, rows_of
from demo_lib.io.log import Log
from demo_lib.io.options import ReadOptions, how

_SAMPLE = 3000
_SETTLEMENTS: tuple[str, ...] = (
    "urban",
    "rural",
    "urbana",
    "urbano",
    "cabecera",
    "cabecera municipal",
    "resto",
)
_SETTLEMENTS += ("centros poblados y rural disperso",)
_CODE_WORDS = r"cod|cve|clave|\bid|\bdp|fips|geo|mpio|\bine\b|ibge"


@dataclass
class Plan:
    """`keys` lists the columns of each key; a place may take several, at levels of `PLACES`."""

    keys: dict[str, list[int]] = field(default_factory=dict)
    values: dict[int, Across] = field(default_factory=dict)
    others: list[int] = field(default_factory=list)


def plan_columns(
    grid: Grid, layout: Layout, titles: Titles, options: ReadOptions, log: Log
) -> Plan:
    kind = titles.kind
    roles = chosen_roles(layout, kind, options, log)
    paths = [[row[at] for row in layout.header] for at in range(len(grid.columns))]
    wanted = {*KINDS[kind].keys, *PLACES}
    sample = layout.body[grid.filled[layout.body] > 1]
    sample = sample[:: max(1, len(sample) // _SAMPLE)]

    def content(column: int) -> list[str]:
        return [text for text in grid.labels(column, sample).values if text]

    plan = Plan()
    for at, path in enumerate(paths):
        key = roles.get(at) or _named(path, kind)
        if key == "area" and at not in roles and path[-1] != "area" and _is_urban(content(at)):
            continue
        if key in wanted:
            plan.keys.setdefault(key, []).append(at)
    _prefer_chosen(plan, roles, paths)
    roles = _side_tables(plan, grid, layout, log) | roles
    taken = {at for columns in plan.keys.values() for at in columns}
    free = [at for at in range(len(paths)) if at not in taken and roles.get(at) != "ignore"]
    if "origin" in KINDS[kind].keys and not {"origin", "destination"} <= set(plan.keys):
        down = [text for at in range(min(3, len(paths) - 2)) for text in content(at)]
        if first := first_place_across(layout, down):
            rows = options.matrix_rows or rows_of(layout, titles, first, log)
            plan.keys = {k: cs for k, cs in plan.keys.items() if k in ("year", "sex", "age")}
            named = {at for columns in plan.keys.values() for at in columns}
            plan.keys[rows] = [at for at in range(first) if at not in named]
            plan.values = matrix_columns(layout, first, rows)
    if not plan.values:
        figures = [at for at in free if any(paths[at]) or at in roles]
        plan.values = value_columns(layout, figures, roles, set(plan.keys), titles, log, content)
    if not plan.values:
        name = KINDS[kind].values[0]
        headings = listing((layout.name(at) for at in range(len(paths))), 15)
        raise log.other_content(
            f"there is no column `{name}`; the headings are {headings}. "
            f"Rename the right one, or give {how('columns', name, 'HEADING')}."
            + " If each row is one person or event, give `--records` or `--weight COLUMN`."
            * ("age" in plan.keys)
        )
    rest = [at for at in free if at not in plan.values]
    rest = [at for at in rest if at < max(plan.values) or _are_age_groups(content(at))]
    rest = [at for at in rest if not (min(plan.values) < at and _are_flags(content(at)))]
    rest = [at for at in rest if not layout.header[-1][at].startswith(UNUSED)]
    rest = [at for at in rest if not any(at in columns for columns in plan.keys.values())]
    across = {key for column in plan.values.values() for key in column}
    known = {*plan.keys, *across, *(key for key in options.set if key != "area")}
    unplaced = {at: (" ".join(filter(None, paths[at])), content(at)) for at in rest}
    plan.keys |= guess_keys(unplaced, known, titles, bare_ages=not plan.keys)
    _tell_namesakes_apart(plan, grid, layout, [at for at in rest if at not in roles], log)
    used = {*plan.values, *(at for columns in plan.keys.values() for at in columns)}
    plan.others = [at for at in range(len(paths)) if at not in used]
    _require_one_column_each(plan, grid, layout, log)
    account_for_columns(plan.others, plan.values, layout, content, roles, kind, log)
    return plan


def _are_flags(texts: list[str]) -> bool:
    return all(re.fullmatch(r"[a-z]{1,3}", text) for text in texts)


def _side_tables(plan: Plan, grid: Grid, layout: Layout, log: Log) -> dict[int, str]:
    """Columns to ignore where the first one's heading comes again, to the right of some figures."""
    for columns in plan.keys.values():
        again = [
            at for at in columns if at > 1 and columns[0] == 0 and layout.name(at) == layout.name(0)
        ]
        if not again or 1 in columns:
            continue
        columns[:] = [at for at in columns if at not in again]
        if all(grid.cells(at, layout.body).equals(grid.cells(0, layout.body)) for at in again):
            return dict.fromkeys(again, "ignore")
        log.warn(
            f"a second table, from column {again[0] + 1} on, is set aside. To read it, save "
            "it alone."
        )
        return dict.fromkeys(range(again[0], len(grid.columns)), "ignore")
    return {}


def _tell_namesakes_apart(
    plan: Plan, grid: Grid, layout: Layout, spare: list[int], log: Log
) -> None:
    """Places known by name alone take their codes from another column, if two share a name."""
    places = [at for key in PLACES for at in plan.keys.get(key, ())]
    spare = [at for at in spare if re.search(_CODE_WORDS, heading(layout.name(at)))]
    if not (places and spare):
        return
    rows = layout.body[grid.filled[layout.body] > 1]
    names = combine([grid.labels(at, rows) for at in places])
    for at in () if any(split_code(text).digits for row in names.values for text in row) else spare:
        codes = grid.labels(at, rows)
        one_each = len(combine([codes, names]).values) == len(codes.values) > len(names.values)
        if (
            one_each
            and all(map(str.isdecimal, codes.values))
            and len(set(map(len, codes.values))) < 3 < max(map(len, codes.values))
        ):
            log.note(f"areas by their codes in '{layout.name(at)}', since some share a name")
            plan.keys = {key: own for key, own in plan.keys.items() if key not in PLACES}
            plan.keys["area"] = [at, places[-1]]
            return


def _are_age_groups(texts: list[str]) -> bool:
    ages = (labels.age(text) for text in texts[:200] if not looks_numeric(text))
    return sum(isinstance(age, labels.Age) for age in ages) > 2


def _is_urban(texts: list[str]) -> bool:
    """In the UN's yearbook, `Area` is urban or rural."""
    return {fold(text) for text in texts} <= {"total", *_SETTLEMENTS}


def chosen_roles(layout: Layout, kind: str, options: ReadOptions, log: Log) -> dict[int, str]:
    """The roles given in the option `columns`."""
    allowed = [*KINDS[kind].keys, *KINDS[kind].values, "ignore"]
    allowed += ["male", "female"] * ("sex" in allowed)
    roles: dict[int, str] = {}
    for name, role in options.columns.items():
        if role not in allowed:
            raise log.refuse(
                f"a column of `{kind}` cannot be '{role}'. {suggestion(role, allowed)}"
            )
        roles |= dict.fromkeys(require_columns(layout, name, log), role)
    return roles


def require_columns(layout: Layout, name: str, log: Log) -> list[int]:
    if found := layout.columns_named(name):
        return found
    headings = [layout.name(at) for at in range(len(layout.header[0]))]
    raise log.other_content(f"there is no column '{name}'. {suggestion(name, headings)}")


def _named(path: list[str], kind: str) -> str | None:
    """A key's heading stands alone; above other labels it names what runs across."""
    cells = list(dict.fromkeys(cell for cell in path if cell))
    if len(cells) > 1 and (
        labels.age(cells[-1])
        or labels.year(cells[-1])
        or labels.sex(cells[-1], "f")
        or state_code(split_code(cells[-1]).name)
    ):
        return None
    return key_named(" ".join(cells), kind) or (key_named(cells[-1], kind) if cells else None)


def _prefer_chosen(plan: Plan, roles: dict[int, str], paths: list[list[str]]) -> None:
    """A column that the user chose, or that has the tidy name, sets its synonyms aside."""
    exact_area = any(roles.get(at, paths[at][-1]) == "area" for at in plan.keys.get("area", ()))
    for key, columns in plan.keys.items():
        tidy = [at for at in columns if heading(" ".join(paths[at])) == fold(key)]
        preferred = [at for at in columns if roles.get(at) == key] or tidy
        plan.keys[key] = preferred if preferred and key not in PLACES[1:] else columns
    if exact_area:
        plan.keys = {key: columns for key, columns in plan.keys.items() if key not in PLACES[1:]}


def _require_one_column_each(plan: Plan, grid: Grid, layout: Layout, log: Log) -> None:
    for key, columns in plan.keys.items():
        if len(columns) < 2 or key in (*PLACES, "origin", "destination"):
            continue
        rows = layout.body[grid.filled[layout.body] > 1]
        each: list[Labels] = [grid.labels(at, rows) for at in columns]
        same_name = len({layout.name(at) for at in columns}) == 1
        if key == "age" and not same_name and (nested := _nested_ages(columns, each)):
            plan.keys[key] = nested
            continue
        if same_name or len(combine(each).values) > len(each[0].values):
            raise log.refuse(
                f"both {' and '.join(repr(layout.name(at)) for at in columns[:2])} could be "
                f"`{key}`. "
                f"Set one aside with {how('columns', 'ignore', str(columns[1] + 1))}."
            )
        plan.keys[key] = columns[:1]


def _nested_ages(columns: list[int], each: list[Labels]) -> list[int] | None:
    """The column of groups and then that of the ages inside them, if the two are so related."""
    if len(columns) != 2:
        return None
    pairs = combine(each).values
    if all(_holds(group, age) for group, age in pairs):
        return columns if len(pairs) > len(each[0].values) else None
    return columns[::-1] if all(_holds(group, age) for age, group in pairs) else None


def _holds(outer: str, inner: str) -> bool:
    group, age = labels.age(outer), labels.age(inner)
    if isinstance(group, labels.Age) and isinstance(age, labels.Age):
        return group == age or group.lower <= age.lower < age.upper + (not age.width) <= group.upper
    return group == age or age is TOTAL or not inner
