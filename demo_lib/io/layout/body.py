"""The rows below the header: which are data, and the raw text of each one's keys."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demo_lib.errors import listing
from demo_lib.io import labels
from demo_lib.io.containers.grid import Grid, Labels, Mask, Positions
from demo_lib.io.labels.headings import describe
from demo_lib.io.labels.numbers import is_missing, looks_numeric
from demo_lib.io.labels.places import split_code, state_code
from demo_lib.io.labels.titles import Titles
from demo_lib.io.labels.words import (
    MEASURES,
    PLACES,
    SEXES,
    TOTAL,
    fold,
    key_named,
    mark,
    mentioned,
)
from demo_lib.io.layout.columns import Plan, require_columns
from demo_lib.io.layout.header import Layout
from demo_lib.io.log import Log
from demo_lib.io.options import ReadOptions

_NOTE = re.compile(
    r"(fuentes?|fonte|sources?|notas?|notes?|elaboracion)\b|[#©*¹²³]|\(?[\da-e][/)] |/[\da-e] |"
    r"\d [a-z]+ [a-z]+ [a-z]"
)
_LEGEND = re.compile(
    r"special values?|(available|observation) flags|(fonte|legenda|simbolo|notas)\b"
)
_UNMARKED = "Total"


@dataclass
class Body:
    """`cells` holds the key columns by number, and `blocks` the keys that headings give."""

    rows: Positions
    cells: dict[int, Labels]
    blocks: dict[str, Labels]
    of_infants: bool = False

    def keep(self, mask: Mask) -> None:
        if not mask.all():
            self.rows = self.rows[mask]
            self.cells = {at: column.take(mask).used() for at, column in self.cells.items()}
            self.blocks = {key: column.take(mask).used() for key, column in self.blocks.items()}


def read_body(
    grid: Grid, layout: Layout, plan: Plan, titles: Titles, options: ReadOptions, log: Log
) -> Body:
    rows, headings = _sort_rows(grid, layout, plan, titles, log)
    added = [at for name in options.add_over for at in require_columns(layout, name, log)]
    columns = sorted({*added, *(at for columns in plan.keys.values() for at in columns)})
    body = Body(rows, {at: grid.labels(at, rows) for at in columns}, {})
    _refuse_stray_cells(grid, layout, plan, rows, log)
    _fill_blank_keys(grid, body, plan)
    _mark_summed_keys(grid, body)
    body.blocks = _blocks(rows, headings, plan, titles, log) | _blocks_among_ages(body, plan)
    _drop_derived_rows(body, plan, log)
    if titles.kind == "infant_deaths":
        _keep_infants(grid, layout, plan, body, log)
    for name, wanted in options.where.items():
        _filter(grid, layout, body, name, wanted, log)
    if not len(body.rows):
        raise log.other_content("it has headings and no rows. Name the file that holds the table.")
    return body


def _sort_rows(
    grid: Grid, layout: Layout, plan: Plan, titles: Titles, log: Log
) -> tuple[Positions, dict[int, str]]:
    """The data rows, and the lone cells between them. Notes go to the titles' footer."""
    rows = layout.body
    numeric = _end_in_a_digit(grid, plan, rows)
    if legend := _legend(grid, rows, numeric):
        titles.footer += [" ".join(filter(None, row)) for row in grid.rows(rows[-legend:])]
        log.aside("notes", legend)
        rows, numeric = rows[:-legend], numeric[:-legend]
    last = rows[numeric][-1] if numeric.any() else rows[-1] if len(rows) else 0
    doubtful = (
        ~numeric | (grid.filled[rows] == 1) | _echo_the_header(grid, layout, rows, min(plan.values))
    )
    keep, headings = ~doubtful, {}
    for at, row in zip(np.flatnonzero(doubtful), grid.rows(rows[doubtful]), strict=True):
        cells = [cell for cell in row if cell]
        if row in layout.header:
            log.aside("repeated headers", 1)
        elif _is_note(row, plan, below_figures=rows[at] > last):
            titles.footer.append(" ".join(cells))
            log.aside("notes", 1)
        elif len(cells) == 1 and not _is_empty_row(row, plan, titles.kind):
            headings[int(rows[at])] = cells[0]
        else:
            keep[at] = True
    return rows[keep], headings


def _legend(grid: Grid, rows: Positions, numeric: Mask) -> int:
    """How many of the last rows explain signs and flags, under a line that says so."""
    tail = rows[np.flatnonzero(numeric).max(initial=0) + 1 :][-200:]
    firsts = (next(filter(None, row), "") for row in grid.rows(tail))
    return next((len(tail) - at for at, cell in enumerate(firsts) if _LEGEND.match(fold(cell))), 0)


def _drop_derived_rows(body: Body, plan: Plan, log: Log) -> None:
    """Among the ages may stand a median, or the months of a first year that is also given whole."""
    for column in [body.cells[at] for at in plan.keys.get("age", ())][-1:]:
        has_infants = any(map(labels.is_infancy, column.values))
        form = r"median|edad (media|promedio)|ratio\b" + r"|\b(mes(es)?|dias?)$" * has_infants
        derived = column.where(lambda text: re.search(form, fold(text)) and not labels.age(text))  # noqa: B023
        log.aside(
            f"rows that are no age groups: {listing(column.take(derived).used().values, 3)}",
            derived.sum(),
        )
        body.keep(~derived)


def _end_in_a_digit(grid: Grid, plan: Plan, rows: Positions) -> Mask:
    """Which rows have a figure: a quick test, which spares looking at most rows one by one."""
    numeric = np.zeros(len(rows), dtype=bool)
    for column in plan.values:
        cells = grid.cells(column, rows)
        numeric |= pc.ascii_is_decimal(cells).to_numpy(False)
        endings = pc.utf8_slice_codeunits(cells.filter(~numeric), -1)
        numeric[~numeric] = pc.ascii_is_decimal(endings).to_numpy(False)
    return numeric


def _echo_the_header(grid: Grid, layout: Layout, rows: Positions, column: int) -> Mask:
    names = pa.array([row[column] for row in layout.header if row[column]], pa.string())
    return np.asarray(pc.is_in(grid.cells(column, rows), names).to_numpy(False))


def _is_note(row: list[str], plan: Plan, *, below_figures: bool) -> bool:
    if any(looks_numeric(row[at]) or is_missing(row[at]) for at in plan.values):
        return False
    first = next(cell for cell in row if cell)
    return bool(_NOTE.match(first.lower())) or (below_figures and _is_prose(row, plan))


def _is_prose(row: list[str], plan: Plan) -> bool:
    """Whether a row below the last figure lacks the keys that would make it part of the table."""
    keys = [row[at] for columns in plan.keys.values() for at in columns]
    if any(row[at] for at in plan.values):
        return not all(keys) and not any(labels.age(c) or labels.year(c) for c in keys)
    return not all(keys) or len(keys) < 2


def _is_empty_row(row: list[str], plan: Plan, kind: str) -> bool:
    """Whether a lone cell is a row of the table with no figures, or a figure with no keys."""
    at, cell = next((at, cell) for at, cell in enumerate(row) if cell)
    if at in plan.values:
        return looks_numeric(cell) and not (
            plan.keys and "year" not in plan.keys and labels.year(cell)
        )
    key = next((key for key, columns in plan.keys.items() if columns == [at]), None)
    if len(plan.keys) > 1 or key is None:
        return False
    if key == "age":
        return labels.age(cell) not in (None, TOTAL)
    return not (labels.sex(cell) or (key != "year" and labels.year(cell)))


def _refuse_stray_cells(grid: Grid, layout: Layout, plan: Plan, rows: Positions, log: Log) -> None:
    """A figure to the right of the header means that a comma has cut a cell in two."""
    last = max(at for row in layout.header for at, cell in enumerate(row) if cell)
    for at in (at for at in plan.others if at > last):
        column = grid.labels(at, rows)
        stray = np.flatnonzero(column.where(looks_numeric))
        log.row_faults(
            rows[stray],
            lambda n: (
                f"'{column[stray[n]]}' lies beyond the last heading. If a comma has cut a "  # noqa: B023
                "number in two, put it in quotes; otherwise give the column a heading."
            ),
        )


def _fill_blank_keys(grid: Grid, body: Body, plan: Plan) -> None:
    """Repeat a label written once for many rows, and read the blanks of a total row as totals."""
    skip = {*plan.keys.get("width", ())}
    blanks = {at: c.where(lambda text: not text) for at, c in body.cells.items() if at not in skip}
    if not any(blank.any() for blank in blanks.values()):
        return
    named_left = np.zeros(len(body.rows), dtype=bool)
    innermost = max(blanks)
    ages = [at for at in plan.keys.get("age", ()) if at == innermost or skip]
    for at, blank in blanks.items():
        column = body.cells[at]
        runs = (column.codes[1:] == column.codes[:-1]) & ~blank[1:]
        merged = 3 * blank.sum() >= len(blank) and not runs.any() and not blank[:3].all()
        if merged and at not in ages and len(blanks) > 1:
            body.cells[at] = column.fill_down(blank & ~named_left)
        named_left |= ~blank
    still = {at: body.cells[at].where(lambda text: not text) for at in blanks}
    gaps = np.flatnonzero(np.any(list(still.values()), axis=0))
    totals = np.zeros(len(body.rows), dtype=bool)
    if len(gaps) < 100_000:
        firsts = (next(cell for cell in row if cell) for row in grid.rows(body.rows[gaps]))
        totals[gaps] = [mark(cell) is TOTAL for cell in firsts]
    for at, blank in still.items():
        body.cells[at] = body.cells[at].put(blank & totals, _UNMARKED).used()


def _mark_summed_keys(grid: Grid, body: Body) -> None:
    """A spreadsheet's closing row of totals adds up the years and the ages as well."""
    if len(body.rows) < 3 or mark(grid.rows(body.rows[-1:])[0][0]) is not TOTAL:
        return
    for at, column in body.cells.items():
        only_there = column.codes == column.codes[-1]
        if only_there.sum() == 1 and looks_numeric(column[-1]) and not labels.year(column[-1]):
            body.cells[at] = column.put(only_there, _UNMARKED)


def _block_key(text: str, texts: list[str]) -> tuple[str, str] | None:
    name, _, value = text.rpartition(":")
    value = value.strip() if key_named(name, "census") else text
    if labels.sex(value, texts):
        return "sex", value
    if labels.year(value):
        return "year", value
    said = describe(value, "census") or {}
    if len(keys := said.keys() & {"sex", "year"}) == 1 and not said.keys() & {"age", "scale"}:
        [key] = keys
        return (key, said[key]) if isinstance(said[key], str) else None
    words = fold(value)
    if mentioned(words, MEASURES) and len(words.split()) < 9 and not re.search(r"\d|%", words):
        sexes = mentioned(words, SEXES)
        if len(sexes) == 1 or (
            not sexes
            and re.search(r"\b(total|ambos)\b", words)
            and any(mentioned(fold(t), SEXES) for t in texts)
        ):
            return "sex", sexes[0] if sexes else _UNMARKED
    return ("area", value) if name or state_code(split_code(value).name) else None


def _blocks(
    rows: Positions, headings: dict[int, str], plan: Plan, titles: Titles, log: Log
) -> dict[str, Labels]:
    """Keys from headings such as `Hombres`, each of which holds for the rows below it."""
    have = {*plan.keys, *(key for column in plan.values.values() for key in column)}
    have |= {"area"} if have & {*PLACES, "origin"} else set()
    found: dict[str, dict[int, str]] = {}
    texts = list(headings.values())
    unknown = {row: text for row, text in headings.items() if not _block_key(text, texts)}
    heads_all = len(unknown) > 1 and len(rows) and min(headings) < rows[0]
    for row, text in headings.items():
        key, value = _block_key(text, texts) or ("area" if heads_all else "", text)
        if key and key not in have:
            found.setdefault(key, {})[row] = value
        else:
            log.aside("notes", 1)
    blocks = {}
    for key, starts in found.items():
        above = [_block_key(line, texts) for line in titles.raw[-3 if key == "sex" else -1 :]]
        said = [own[1] for own in above if own and own[0] == key]
        before = said[-1] if said else _UNMARKED if key == "sex" else ""
        at = np.searchsorted(list(starts), rows)
        blocks[key] = Labels.of([before, *starts.values()]).take(at).used()
    return blocks


def _blocks_among_ages(body: Body, plan: Plan) -> dict[str, Labels]:
    """A row `Hombres` or `Sonora` in the column of ages is a total that heads the rows below."""
    blocks: dict[str, Labels] = {}
    for at in plan.keys.get("age", ()):
        column = body.cells[at]
        others = [text for text in column.values if not labels.age(text)]
        keys = {text: found[0] for text in others if (found := _block_key(text, others))}
        for key in set(keys.values()) - {*plan.keys, "year"}:
            heads = column.where(lambda text: keys.get(text) == key)  # noqa: B023
            first = np.cumsum(heads) == 0
            blocks[key] = column.fill_down(~heads).put(first, _UNMARKED).used()
            body.cells[at] = body.cells[at].put(heads, _UNMARKED)
    return blocks


def _keep_infants(grid: Grid, layout: Layout, plan: Plan, body: Body, log: Log) -> None:
    """Of deaths at all ages, those under one year."""
    for at in plan.others:
        if any(row[at] for row in layout.header) and key_named(layout.name(at), "deaths") != "age":
            continue
        column = grid.labels(at, body.rows)
        if labels.are_years_of_age(column.values):
            infants = column.where(labels.is_infancy)
            if not infants.any():
                raise log.other_content("its ages do not set apart those under one year.")
            log.aside("ages other than under one year", (~infants).sum())
            body.keep(infants)
            body.of_infants = True


def _filter(grid: Grid, layout: Layout, body: Body, name: str, wanted: list[str], log: Log) -> None:
    at = require_columns(layout, name, log)[0]
    column = body.cells.get(at) or grid.labels(at, body.rows)
    chosen = {fold(text).lstrip("0") for text in wanted}
    kept = column.where(lambda text: fold(text).lstrip("0") in chosen)
    if not kept.any():
        raise log.other_content(
            f"no row has '{listing(wanted)}' under '{name}'. It holds {listing(column.values)}."
        )
    log.aside(f"other values of {name}", (~kept).sum())
    body.keep(kept)
