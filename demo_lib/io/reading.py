"""The one path from a user's file to a tidy table."""

import contextlib
import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import ValidationError

from demo_lib.errors import InputError, listing, require_choice, suggestion, warn
from demo_lib.io.containers.formats import Sheets, open_sheets
from demo_lib.io.containers.grid import Grid
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.numbers import UnsettledMark
from demo_lib.io.labels.titles import Titles
from demo_lib.io.labels.words import fold
from demo_lib.io.layout.body import read_body
from demo_lib.io.layout.columns import plan_columns
from demo_lib.io.layout.header import find_layout, stacked_layouts
from demo_lib.io.layout.recoding import recoded
from demo_lib.io.layout.repeats import choose_among_repeats, choose_dates
from demo_lib.io.log import Log, OtherContent
from demo_lib.io.options import ReadOptions, how
from demo_lib.io.publishers.conventions import life_table_columns, with_children, with_rate
from demo_lib.io.publishers.declared import Draft
from demo_lib.io.publishers.europe import unpacked
from demo_lib.io.publishers.official import recognise
from demo_lib.io.records import counted_grid, counted_sheets
from demo_lib.io.tidy.catalogues import read_catalogue
from demo_lib.io.tidy.content import (
    require_a_candidate,
    require_children,
    require_own_content,
    warn_of_partial_coverage,
)
from demo_lib.io.tidy.life_tables import rates_of
from demo_lib.io.tidy.repairs import repaired
from demo_lib.io.tidy.sheet import Sheet
from demo_lib.io.tidy.tidying import tidy


@dataclass(frozen=True)
class Reading:
    """A tidy table and what was done to get it.

    `set_aside` counts rows or figures by reason. `gaps` describes figures that are not available
    inside an area and year that the file reports; they are NaN in the table. `names` are those
    that stood beside the areas' codes. A table that was `counted` from records has no row for an
    area in which nothing happened.
    """

    table: pd.DataFrame
    set_aside: Counter[str] = field(default_factory=Counter)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    gaps: str | None = None
    names: dict[str, str] = field(default_factory=dict)
    counted: bool = False

    @property
    def doubts(self) -> tuple[str, ...]:
        """The warnings and the gaps, for a caller that refuses neither."""
        return (*self.warnings, self.gaps) if self.gaps else self.warnings


def read_table(file: str | Path, kind: str, **options: Any) -> pd.DataFrame:
    """Read a table, as it was downloaded or saved, into tidy columns.

    `options` are the fields of `ReadOptions`, such as `sheet="02"` or `set={"year": 2020}`.
    An unknown age is NA, and so is the open group's width. Doubts are issued as `DataWarning`s,
    and one `InputError` lists every fault.
    """
    reading = read_source(file, kind, **options)
    for doubt in reading.doubts:
        warn(doubt)
    return reading.table


def read_source(file: str | Path, kind: str, **options: Any) -> Reading:
    return with_repairs(read_as_written(file, kind, **options), kind, Path(file).name)


def with_repairs(reading: Reading, kind: str, file: str, others: Sequence[Reading] = ()) -> Reading:
    """A reading with its periods and its open age repaired. `others` may hold its older ages."""
    log, table = Log(file), reading.table
    later = (other.table["age"].min() for other in others if "age" in other.table)
    continued = "age" in table and any((table["age"].dropna() < age).all() for age in later)
    table = repaired(table, kind, log, continued=continued)
    return replace(reading, table=table, warnings=(*reading.warnings, *log.warnings))


def read_as_written(file: str | Path, kind: str, **options: Any) -> Reading:
    require_choice("The kind of table", kind, KINDS)
    chosen, name = _validated(options), Path(file).name
    path = Path(file).expanduser()
    sheets = _named(name, lambda: counted_sheets(path, kind, chosen) or open_sheets(path, chosen))
    if chosen.sheet is not None:
        sheets = _select(sheets, chosen.sheet, name)
    if len(sheets) == 1:
        [(sheet, load)] = sheets.items()
        return _read_sheet(name, sheet, load, kind, chosen)
    return _read_only_candidate(name, sheets, kind, chosen)


def _validated(options: dict[str, Any]) -> ReadOptions:
    def explained(fault: Any) -> str:
        name = fault["loc"][0]
        if fault["type"] == "extra_forbidden":
            return f"There is no option `{name}`. {suggestion(name, ReadOptions.model_fields)}"
        return f"The option `{name}` cannot be {fault['input']!r}. {fault['msg']}."

    try:
        return ReadOptions(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        raise InputError(*map(explained, error.errors())) from None


def _named(source: str, load: Callable[[], Any]) -> Any:
    try:
        return load()
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _select(sheets: Sheets, wanted: str, file: str) -> Sheets:
    if list(sheets) == [""]:
        raise InputError(f"{file}: this file has no sheets. Remove the option `sheet`.")
    for form in (str, fold, lambda name: fold(name.split("/")[-1]).lstrip("0")):
        if found := {name: load for name, load in sheets.items() if form(name) == form(wanted)}:
            return found
    raise InputError(f"{file}: there is no sheet '{wanted}'. {suggestion(wanted, sheets)}")


def _read_only_candidate(file: str, sheets: Sheets, kind: str, options: ReadOptions) -> Reading:
    """Read the one sheet that holds the kind. A faulty sheet that may hold it still counts."""
    readings: dict[str, Reading] = {}
    faulty: dict[str, InputError] = {}
    reasons: list[str] = []
    for name, load in sheets.items():
        try:
            readings[name] = _read_sheet(file, name, load, kind, options, among_others=True)
        except OtherContent as error:
            reasons += error.faults
        except InputError as error:
            faulty[name] = error
    if not readings and len(faulty) < 2:
        raise next(
            iter(faulty.values()), InputError(f"{file}: no sheet holds `{kind}`.", *reasons[:12])
        )
    notes = (f"sheet {listing(repr(name) for name in readings)}",)
    if not faulty and (merged := _side_by_side(list(readings.values()), kind)):
        return replace(merged, notes=notes + merged.notes)
    names = [name for name in sheets if name in readings or name in faulty]
    raise InputError(
        f"{file}: several sheets could hold `{kind}`: {listing(map(repr, names), 20)}. "
        f"Choose with {how('sheet', 'NAME')}."
    )


def _side_by_side(readings: list[Reading], kind: str) -> Reading | None:
    """One reading, or immigrants and emigrants from a sheet each."""
    if len(readings) != 2:
        return readings[0] if len(readings) == 1 else None
    first, second = readings
    values = set(KINDS[kind].values)
    if len(values) != 2 or set(first.table) ^ set(second.table) != values:
        return None
    keys = [column for column in first.table if column not in values]
    if not first.table[keys].equals(second.table[keys]):
        return None
    table = pd.concat([first.table, second.table.drop(columns=keys)], axis=1)
    return Reading(
        table[[*keys, *KINDS[kind].values]],
        first.set_aside + second.set_aside,
        tuple(dict.fromkeys(first.notes + second.notes)),
        first.warnings + second.warnings,
        first.gaps or second.gaps,
    )


def _read_sheet(
    file: str,
    name: str,
    load: Callable[[], Grid],
    kind: str,
    options: ReadOptions,
    among_others: bool = False,
) -> Reading:
    log = Log(f"{file}, sheet '{name}'" if name else file)
    grid = unpacked(_named(log.source, load))
    for doubt in grid.doubts:
        log.warn(doubt)
    layout = find_layout(grid, kind, options, log)
    if counted := _named(log.source, lambda: counted_grid(grid, layout, kind, options)):
        log.aside("notes", (grid.filled[layout.body] == 1).sum())
        grid, layout = (
            counted,
            replace(find_layout(counted, kind, options, log), titles=layout.titles),
        )
    log.has_rows = not grid.counted
    if KINDS[kind].is_catalogue:
        grid, layout, _ = recoded(grid, layout, kind, options, log)
        return _reading(read_catalogue(grid, layout, kind, options, log), log)
    title = "" if "." in name[-8:] and "/" not in name[-8:] else name
    blocks = [
        _read_block(Draft(grid, own, Titles(own.titles, title, kind), options, log), among_others)
        for own in stacked_layouts(grid, layout, kind, options, log)
    ]
    return replace(_stacked(blocks, kind, log), counted=grid.counted)


def _stacked(blocks: list[Reading], kind: str, log: Log) -> Reading:
    """Blocks one under another as one table. One without sexes is the total of those with them."""
    if len(blocks) == 1:
        return blocks[0]
    tables = [block.table for block in blocks]
    if any("sex" in table for table in tables):
        log.aside("totals", sum(len(table) for table in tables if "sex" not in table))
        tables = [table for table in tables if "sex" in table]
    whole = pd.concat(tables, ignore_index=True)
    keys = [key for key in whole if key not in KINDS[kind].values]
    if len({tuple(table) for table in tables}) > 1 or whole.duplicated(keys).any():
        raise log.refuse(
            "its blocks have different keys, or repeat each other. Save each one as a file."
        )
    log.note(f"{len(blocks)} blocks, one under another")
    return _reading(whole, log)


def _read_block(draft: Draft, among_others: bool, life_column: str | None = None) -> Reading:
    given, log, titles, kind = replace(draft), draft.log, draft.titles, draft.titles.kind
    if kind == "census" and re.search(r"\binegi\b", " ".join(titles.lines)):
        log.note("source: INEGI, by its titles")
    draft.grid, draft.layout, merged = recoded(draft.grid, draft.layout, kind, draft.options, log)
    recognise(draft)
    grid, layout, options, habits = draft.grid, draft.layout, draft.options, draft.habits
    letters = life_table_columns(layout) if kind == "mortality" and not options.columns else []
    if letters and letters != ["e"]:
        letter = life_column or letters[0]
        layout = with_rate(layout, letter)
        habits = replace(habits, life_column=None if letter == "m" else letter)
    elif kind == "children" and not options.columns:
        layout = with_children(layout)
    options = options.model_copy(
        update={"add_over": [*options.add_over, *habits.add_over, *merged]}
    )
    plan = plan_columns(grid, layout, titles, options, log)
    body = read_body(grid, layout, plan, titles, options, log)
    if kind in ("population", "control", "official") and choose_dates(plan, body, log):
        habits = replace(habits, new_year=True)
    if not grid.counted:
        choose_among_repeats(grid, layout, plan, body, log)
    sheet = Sheet(grid, layout, titles, habits, plan, body, options)
    require_own_content(sheet, log)
    if among_others:
        require_a_candidate(sheet, log)
    warn_of_partial_coverage(sheet, log)
    try:
        table = tidy(sheet, log)
    except UnsettledMark as error:
        if settled := _settled_by_totals(sheet, log):
            return settled
        raise InputError(*error.faults) from None
    if habits.life_column in ("q", "l"):
        log.stop_if_faulty()
        ex = (
            _read_block(replace(given, log=Log(log.source)), False, "e") if "e" in letters else None
        )
        table = rates_of(table, habits.life_column, ex.table if ex else None, log)
    if kind == "children":
        require_children(table, log)
    return _reading(table, log)


def _settled_by_totals(sheet: Sheet, log: Log) -> Reading | None:
    """The reading under the only decimal mark with which the table's totals add up."""
    sound = []
    for decimal in ".,":
        trial = Log(
            log.source, notes=list(log.notes), set_aside=Counter(log.set_aside), gaps=log.gaps
        )
        options = sheet.options.model_copy(update={"decimal": decimal})
        with contextlib.suppress(InputError):
            table = tidy(replace(sheet, options=options), trial)
            trial.note(f"the decimal mark is '{decimal}', since the totals add up only so")
            sound += [_reading(table, trial)] * bool(trial.totals_met and not trial.totals_missed)
    return sound[0] if len(sound) == 1 and not log.faults else None


def _reading(table: pd.DataFrame, log: Log) -> Reading:
    agree = [f"{log.totals_met:,} totals agree with their parts"] * bool(log.totals_met)
    return Reading(
        table, log.set_aside, (*log.notes, *agree), tuple(log.warnings), log.gaps, log.names
    )
