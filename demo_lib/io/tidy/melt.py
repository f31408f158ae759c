"""From a sheet's body to `Cells`: every figure with its keys, wherever the sheet gives them."""

from functools import partial

import numpy as np

from demo_lib.errors import listing, suggestion
from demo_lib.io.containers.grid import Labels, combine
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels import keys as parse
from demo_lib.io.labels.numbers import is_missing
from demo_lib.io.labels.places import STATES, split_code
from demo_lib.io.labels.words import PLACES, TOTAL, Mark, mark
from demo_lib.io.layout.columns import require_columns
from demo_lib.io.layout.recoding import code_of
from demo_lib.io.log import Log
from demo_lib.io.options import how
from demo_lib.io.tidy.cells import Cells
from demo_lib.io.tidy.figures import read_figures
from demo_lib.io.tidy.sheet import Sheet

_PLACE_KEYS = ("area", "origin", "destination")
_EXAMPLES = {"year": "2020", "age": "0+", "indicator": "dwellings", "cause": "NAME"}


def melt(sheet: Sheet, log: Log) -> Cells:
    """Figures in the sheet's order, row by row. Those whose keys cannot be read are logged."""
    count, width = len(sheet.body.rows), len(sheet.plan.values)
    keys = _keys_down(sheet, log)
    if width > 1:
        keys = {key: Labels(np.repeat(c.codes, width), c.values) for key, c in keys.items()}
    for key, column in _keys_across(sheet, log).items():
        keys[key] = Labels(np.tile(column.codes, count), column.values)
    _add_constants(keys, sheet, count * width, log)
    values, blank = read_figures(sheet, log)
    cells = Cells(keys, values, blank, np.repeat(sheet.body.rows, width))
    for key in list(keys):
        if None in cells.keys[key].values:
            cells.keep(cells.keys[key].where(lambda label: label is not None))
    return cells


def _keys_down(sheet: Sheet, log: Log) -> dict[str, Labels]:
    body, rows = sheet.body, sheet.body.rows
    places: dict[str, list[tuple[str, Labels]]] = {}
    keys: dict[str, Labels] = {}
    raw = [(key, body.cells[at]) for key, columns in sheet.plan.keys.items() for at in columns]
    if len(ages := [column for key, column in raw if key == "age"]) == 2:
        finest = combine(ages).map(lambda p: p[0] if not p[1] or mark(p[1]) is TOTAL else p[1])
        raw = [*(pair for pair in raw if pair[0] != "age"), ("age", finest)]
    for key, column in [*raw, *body.blocks.items()]:
        if sheet.grid.counted:
            column = column.map(partial(_of_a_record, key))
        if key in PLACES or key in _PLACE_KEYS:
            places.setdefault("area" if key in PLACES else key, []).append((key, column))
        elif key in KINDS[sheet.titles.kind].keys:
            keys[key] = parse.parse_key(key, column, rows, log)
    if "origin" in KINDS[sheet.titles.kind].keys and "area" in places:
        places.setdefault("destination", places.pop("area"))
    if "area" in places and sheet.inegi:
        places["area"] = _within_titled_state(places["area"], sheet, log)
    for key, columns in places.items():
        if sheet.habits.coded:
            columns = [
                (level, part) for level, column in columns for part in _code_and_name(column)
            ]
        keys[key] = parse.parse_place(key, columns, rows, log, inegi=sheet.inegi)
    if (widths := keys.pop("width", None)) and "age" in keys:
        keys["age"] = parse.with_widths(keys["age"], widths, rows, log)
    starts, ends = keys.pop("year_start", None), keys.pop("year_end", None)
    if starts and ends:
        keys["year"] = parse.as_periods(starts, ends, rows, log)
    elif "year" in keys:
        keys["year"] = parse.settle_periods(keys["year"], log)
    for name in sheet.options.add_over:
        if name in ("measure", *KINDS[sheet.titles.kind].required):
            raise log.refuse(f"rows cannot be added over `{name}`. Choose some with `where`.")
        column = body.cells[require_columns(sheet.layout, name, log)[0]]
        keys[name] = column.map(lambda text: TOTAL if mark(text) is TOTAL else text)
    return keys


def _of_a_record(key: str, text: str) -> str:
    """A record's blank is unknown, and its age is a single year whatever the others' are."""
    if not text or is_missing(text):
        return "unknown"
    code = code_of(text)
    return f"{code} years" if key == "age" and code.isdecimal() and int(code) < 998 else text


def _code_and_name(column: Labels) -> list[Labels]:
    """`28 Madrid` as two columns, so that the code is the area and the name is kept."""
    cells = column.map(split_code)
    if not any(all(cell) for cell in cells.values):
        return [column]
    return [cells.map(lambda cell: cell.digits), cells.map(lambda cell: cell.name)]


def _within_titled_state(
    columns: list[tuple[str, Labels]], sheet: Sheet, log: Log
) -> list[tuple[str, Labels]]:
    """Municipalities numbered 1, 2, 3 take the code of the state in the title."""
    levels = {level for level, _ in columns}
    if "municipality" not in levels or "state" in levels:
        return columns
    codes = {split_code(text).digits for _, column in columns for text in column.values} - {""}
    state = sheet.titles.label("area", inegi=True)
    if state not in STATES or len(codes) < 2 or max(map(len, codes)) > 3:
        return columns
    log.note(f"municipalities of state {state}, from the titles")
    towns = [("municipality" if level == "area" else level, column) for level, column in columns]
    return [("state", Labels.constant(state, len(sheet.body.rows))), *towns]


def _keys_across(sheet: Sheet, log: Log) -> dict[str, Labels]:
    columns = list(sheet.plan.values.values())
    rows = np.full(len(columns), sheet.layout.body[0] - 1)
    keys = {"measure": Labels.of(column["measure"] for column in columns)}
    for key in (key for key in KINDS[sheet.titles.kind].keys if key in columns[0]):
        raw = Labels.of(column.get(key, TOTAL) for column in columns)
        if key in _PLACE_KEYS:
            texts = raw.map(lambda label: label.value if isinstance(label, Mark) else label)
            keys[key] = parse.parse_place(key, [(key, texts)], rows, log, inegi=sheet.inegi)
        else:
            keys[key] = parse.parse_key(key, raw, rows, log)
    if "year" in keys:
        keys["year"] = parse.settle_periods(keys["year"], log)
    return keys


def _add_constants(keys: dict[str, Labels], sheet: Sheet, count: int, log: Log) -> None:
    """Keys from the option `set` or, failing that, from the titles."""
    kind, titles = KINDS[sheet.titles.kind], sheet.titles
    given = dict(sheet.options.set)
    for key in set(given) - set(kind.keys):
        raise log.refuse(
            f"`{titles.kind}` has no column '{key}' to set. {suggestion(key, kind.keys)}"
        )
    constants = {key: _constant(key, text, sheet, log) for key, text in given.items()}
    first = np.zeros(1, dtype=np.intp)
    if {"age", "width"} <= set(constants):
        constants["age"] = parse.with_widths(constants["age"], constants["width"], first, log)
    if {"year_start", "year_end"} <= set(constants):
        constants["year"] = parse.as_periods(
            constants["year_start"], constants["year_end"], first, log
        )
    constants = {k: v for k, v in constants.items() if k not in ("width", "year_start", "year_end")}
    for key, constant in constants.items():
        held = [label for label in keys[key].values if label is not TOTAL] if key in keys else []
        if held and held != constant.values:
            raise log.refuse(
                f"`set` gives `{key}` as {constant[0]}, but the file has {listing(held)}. Remove "
                "it from `set`, or choose rows with "
                f"{how('where', given.get(key, held[0]), 'HEADING')}."
            )
    for key in (key for key in kind.keys if key not in keys and key not in constants):
        text = sheet.habits.labels.get(key) or titles.label(key, inegi=sheet.inegi)
        if text and mark(text) is not TOTAL:
            log.note(f"{key} {text}, from the titles")
            constants[key] = _constant(key, text, sheet, log)
    for key, constant in constants.items():
        if key not in keys or keys[key].values == [TOTAL]:
            keys[key] = Labels.constant(constant[0], count)
    dated = any(keys[key].values != [TOTAL] for key in ("year", "year_occurred") if key in keys)
    for key in kind.required:
        if not (dated if key == "year" else key in keys):
            remedy = how("set", _EXAMPLES.get(key, "CODE"), key)
            raise log.refuse(
                f"no column or title gives the `{key}`. Add the column, or give {remedy}."
            )


def _constant(key: str, text: str, sheet: Sheet, log: Log) -> Labels:
    column, row, own = Labels.of([text]), np.zeros(1, dtype=np.intp), Log("")
    if key in _PLACE_KEYS:
        label = parse.parse_place(key, [(key, column)], row, own, inegi=sheet.inegi)
    else:
        label = parse.parse_key(key, column, row, own)
    if own.faults:
        raise log.refuse(own.faults[0].removeprefix(", row 1: "))
    return parse.settle_periods(label, log) if key == "year" else label
