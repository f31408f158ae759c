"""A sheet's figures as numbers, in the units of the tidy table."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from demo_lib.io.containers.grid import Mask
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.numbers import UnsettledMark, decimal_mark, read_numbers
from demo_lib.io.log import Log
from demo_lib.io.options import how
from demo_lib.io.tidy.sheet import Sheet


def read_figures(sheet: Sheet, log: Log) -> tuple[NDArray[np.float64], Mask]:
    """Values, row by row, and which of them stand for blank cells."""
    texts = {at: sheet.grid.cells(at, sheet.body.rows) for at in sheet.plan.values}
    decimal = sheet.options.decimal or _decimal(sheet, list(texts.values()), log)
    columns = [_column(sheet, at, cells, decimal, log) for at, cells in texts.items()]
    values, blanks = (np.column_stack(part).ravel() for part in zip(*columns, strict=True))
    return values, blanks


def _column(
    sheet: Sheet, at: int, cells: pa.Array, decimal: str, log: Log
) -> tuple[NDArray[np.float64], Mask]:
    numbers, kind = read_numbers(cells, decimal), sheet.titles.kind
    blank = numbers.blank
    if sheet.habits.withheld or sheet.options.missing == "zero":
        log.aside("figures withheld or not available", numbers.missing.sum())
        blank = blank | numbers.missing
    elif list(sheet.plan.values[at]) == ["measure"] and blank.any():
        # In a cross-tabulation a blank is a zero. A long table has a row because it has a figure.
        blank = blank & (cells.to_numpy(False) != "")

    def refuse(wrong: Mask, problem: str) -> None:
        bad, name = np.flatnonzero(wrong), sheet.layout.name(at)
        log.row_faults(
            sheet.body.rows[bad],
            lambda n: f"{cells[bad[n]].as_py().removesuffix('e0')!r:.60} under '{name}' {problem}",
        )

    if numbers.missing.any() and not sheet.options.missing:
        errors = np.flatnonzero(pc.starts_with(cells, "#").to_numpy(False) & numbers.missing)
        if len(errors):
            log.loss(
                f"row {sheet.body.rows[errors[0]] + 1} has the error "
                f"{cells[errors[0]].as_py()} under "
                f"'{sheet.layout.name(at)}'. Correct its formula, or give {how('missing', 'skip')}."
            )
    refuse(numbers.unreadable, "is not a number. Correct it, or write ND if it is not available.")
    if kind != "symptoms":
        refuse(numbers.values < 0, "is negative, which a count or a rate cannot be. Correct it.")
    values = np.where(blank, 0.0, numbers.values)
    stated = sheet.plan.values[at].get("scale") or sheet.habits.scale or sheet.titles.scale
    if (scale := sheet.options.scale or stated or 1) != 1:
        log.note(f"figures multiplied by {scale:,g}")
        values = (values * scale).round(12 if scale < 1 else 6)
    return values, blank


def _decimal(sheet: Sheet, columns: list[pa.Array], log: Log) -> str:
    if sheet.grid.native:
        return "."
    found, example = decimal_mark(columns, fractions=KINDS[sheet.titles.kind].holds_rates)
    if found == ",":
        log.note("decimals follow a comma")
    if not found and sheet.habits.whole and "beside" not in example:
        return "," if "." in example else "."
    by_habit = sheet.titles.by_inegi if "," in example else sheet.habits.point
    if found or (by_habit and "beside" not in example):
        return found or "."
    raise UnsettledMark(
        *log.faults,
        f"{log.source}: nothing shows whether the mark in '{example}' parts thousands or decimals. "
        f"Give the decimal mark with {how('decimal', '.')} or `--decimal ,`.",
    )
