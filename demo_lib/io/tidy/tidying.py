"""From labelled figures to a tidy table: time, repeats, totals, gaps and units."""

from typing import Any

import numpy as np
import pandas as pd

from demo_lib.io.containers.grid import combine
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.parsers import Period
from demo_lib.io.labels.words import TOTAL, UNKNOWN
from demo_lib.io.layout.repeats import repeats_remedy
from demo_lib.io.log import Log
from demo_lib.io.options import how
from demo_lib.io.tidy.age_groups import (
    drop_subtotals,
    open_the_oldest,
    settle_mothers,
    settle_open_groups,
    settle_widths,
)
from demo_lib.io.tidy.cells import Cells
from demo_lib.io.tidy.melt import melt
from demo_lib.io.tidy.sheet import Sheet
from demo_lib.io.tidy.totals import check_nesting, drop_nested_causes, drop_totals, settle_origins
from demo_lib.io.tidy.units import per_person, per_woman, require_sense

_WITHIN_A_YEAR = ("sex", "age", "age_days", "year_occurred", "cause", "origin")


def tidy(sheet: Sheet, log: Log) -> pd.DataFrame:
    kind, habits = sheet.titles.kind, sheet.habits
    additive = not KINDS[kind].holds_rates
    cells = melt(sheet, log)
    if not len(cells):
        log.stop_if_faulty()
    scale = sheet.options.scale or habits.scale or sheet.titles.scale or 1
    slack = 0.51 if scale <= 1 else 2.0 if habits.scale else 2.5 * scale
    _settle_time(cells, kind, log, of_records=sheet.grid.counted)
    for key in set(KINDS[kind].required) & {"origin", "destination"} - set(cells.keys):
        raise log.refuse(f"its only `{key}` is a total. Give the table place by place.")
    if "origin" in cells.keys:
        settle_origins(cells, log)
    if "age" in cells.keys:
        if kind == "births":
            settle_mothers(cells, log)
        settle_widths(cells, log, open_last=habits.open_last)
        settle_open_groups(cells, log)
    if sheet.grid.counted:
        if len(cells) > 12 and (cells.values == 1).all() and not sheet.options.records:
            log.warn(
                "each row is counted as one record, yet no two are alike. Check that it "
                "lacks no column of counts."
            )
        cells.add_over()
        log.note(f"records counted: {np.nansum(cells.values):,.0f}")
    if "age" in cells.keys and kind != "births" and (sheet.grid.counted or habits.open_oldest):
        open_the_oldest(cells, 0 if sheet.grid.counted else 65)
    _drop_repeats(cells, sheet, log)
    if "age" in cells.keys:
        drop_subtotals(
            cells, log, additive=additive, strict="width" in sheet.plan.keys, slack=slack
        )
    log.stop_if_faulty()
    if "cause" in cells.keys:
        drop_nested_causes(cells, log)
    drop_totals(cells, log, additive=additive, slack=slack, remainder=habits.remainder)
    if sheet.options.add_over and not additive:
        raise log.refuse(
            f"rates cannot be added up. Keep one set of rows with {how('where', 'COLUMN=VALUE')}."
        )
    if sheet.options.add_over:
        cells.add_over(*sheet.options.add_over)
    _drop_undated(cells, log)
    _drop_gaps(cells, sheet, log)
    _drop_empty_keys(cells, kind)
    require_sense(cells, sheet, log, scaled=scale != 1)
    if kind == "fertility" and scale == 1 and not sheet.options.scale:
        per_woman(cells, log)
    if kind == "mortality" and scale == 1 and not (sheet.options.scale or habits.life_column):
        per_person(cells, log)
    _date_populations(cells, kind, habits.new_year, log)
    if (
        "area" in cells.keys
        and additive
        and kind != "symptoms"
        and sheet.inegi
        and not (habits.selection or sheet.grid.counted)
    ):
        check_nesting(cells, log)
    return cells.frame((*KINDS[kind].keys, *KINDS[kind].values))


def _settle_time(cells: Cells, kind: str, log: Log, *, of_records: bool) -> None:
    cells.keys = {key: column for key, column in cells.keys.items() if column.values != [TOTAL]}
    if "year" not in cells.keys:
        if "year_occurred" not in cells.keys:
            raise log.refuse("it has no year but `Total`. Give the table year by year.")
        cells.keys["year"] = cells.keys.pop("year_occurred")
        log.note("years are those of occurrence")
    period = next((year for year in cells.keys["year"].values if isinstance(year, Period)), None)
    if period and "year_start" not in KINDS[kind].keys:
        raise log.refuse(f"`{kind}` describes single years, and this has {period}. Give the year.")
    if "year_occurred" in cells.keys and not period:
        pairs = combine([cells.keys["year"], cells.keys["year_occurred"]])
        early = pairs.where(lambda p: all(isinstance(y, int) for y in p) and p[0] < p[1])
        bad = np.flatnonzero(early & (cells.values > 0))
        if of_records and 0 < cells.values[bad].sum() < cells.values.sum() / 100:
            log.warn(
                "records that occur after their registration get an unknown year of "
                f"occurrence: {cells.values[bad].sum():,.0f}."
            )
            cells.keys["year_occurred"], bad = (
                cells.keys["year_occurred"].put(early, UNKNOWN),
                bad[:0],
            )
        log.row_faults(
            cells.rows[bad],
            lambda n: (
                "events registered in {} cannot have occurred in {}. `year` is the year of "
                "registration; correct or exchange the two.".format(*pairs[bad[n]])
            ),
        )


def _drop_undated(cells: Cells, log: Log) -> None:
    undated = cells.keys["year"].where(lambda year: year is UNKNOWN)
    if undated.any():
        if np.nansum(cells.values[undated]):
            log.warn(
                "figures of unknown year are left out. Add the year of registration to keep them."
            )
        log.aside("figures of unknown year", undated.sum())
        cells.keep(~undated)


def _drop_repeats(cells: Cells, sheet: Sheet, log: Log) -> None:
    """INEGI's exports print a group twice when it is its own subtotal. Other repeats are faults."""
    ids, count = cells.groups()
    if np.bincount(ids, minlength=count).max(initial=0) < 2:
        return
    repeated = pd.Series(ids).duplicated().to_numpy()
    first = np.empty(count, dtype=np.intp)
    first[ids[::-1]] = np.arange(len(ids))[::-1]
    same = cells.values == cells.values[first[ids]]
    is_total = np.any([cells.is_total(key) for key in cells.keys], axis=0)
    nested = sheet.titles.is_query or ("age" in cells.keys and TOTAL in cells.keys["age"].values)
    harmless = repeated & ((same & nested) | is_total)
    log.aside("figures printed twice", harmless.sum())
    bad = np.flatnonzero(repeated & ~harmless)
    bad = bad[np.unique(cells.rows[bad], return_index=True)[1]]

    def problem(n: int) -> str:
        pair = cells.rows[[first[ids[bad[n]]], bad[n]]]
        remedy = repeats_remedy(sheet.grid, sheet.layout, sheet.plan, pair)
        return f"it is a duplicate of row {pair[0] + 1} ({cells.describe(bad[n])}). {remedy}"

    log.row_faults(cells.rows[bad[:3]] if len(bad) > 100 else cells.rows[bad], problem)
    if len(bad) > 100:
        log.fault(f"{len(bad) - 3:,} more rows are duplicates.")
    cells.keep(~repeated)


def _drop_gaps(cells: Cells, sheet: Sheet, log: Log) -> None:
    """Blanks get no row. An area and year with no figure at all is missing, not zero."""
    for key in ("age", "sex"):
        if key in cells.keys and UNKNOWN in cells.keys[key].values and "age" in cells.keys:
            unsaid = cells.keys[key].where(lambda label: label is UNKNOWN) & np.isnan(cells.values)
            log.aside(f"figures of unknown {key} that are not available", unsaid.sum())
            cells.keep(~unsaid)
    absent = np.isnan(cells.values)
    if len(cells) and not (absent.any() or cells.blank.any()):
        return
    ids, count = cells.groups("measure", *_WITHIN_A_YEAR)
    reported = np.bincount(ids, ~absent & ~cells.blank, count)[ids] > 0
    if sheet.options.missing == "skip":
        reported &= np.bincount(ids, absent, count)[ids] == 0
    log.aside("figures of areas and years that are not available", (~reported & ~cells.blank).sum())
    log.aside("blank cells", cells.blank.sum())
    holes = np.flatnonzero(cells.blank & reported)
    if len(holes) and not (
        log.totals_met or "origin" in cells.keys or sheet.options.missing or sheet.habits.withheld
    ):
        log.warn(
            f"{len(holes):,} blank cells count as zero, the first in row "
            f"{cells.rows[holes[0]] + 1} "
            f"({cells.describe(holes[0])}). Write ND where a figure is not available."
        )
    cells.keep(reported & ~cells.blank)
    if not len(cells):
        raise log.refuse("none of its figures is available. Check that the file holds values.")
    gaps = np.flatnonzero(np.isnan(cells.values))
    if len(gaps):
        log.gaps = (f"{log.gaps} " if log.gaps else "") + (
            f"{log.source}, row {cells.rows[gaps[0]] + 1}: the figure for "
            f"{cells.describe(gaps[0])} "
            f"is not available{f' (nor are {len(gaps) - 1:,} more)' * (len(gaps) > 1)}, though "
            "others of that area and year are. Fill it in, count it as zero with "
            f"{how('missing', 'zero')}, "
            "or leave out the area and year with `skip`."
        )


def _drop_empty_keys(cells: Cells, kind: str) -> None:
    for key in ("sex", "age", "age_days", "year_occurred"):
        if (
            key in cells.keys
            and cells.keys[key].values == [UNKNOWN]
            and key not in KINDS[kind].required
        ):
            del cells.keys[key]


def _date_populations(cells: Cells, kind: str, new_year: bool, log: Log) -> None:
    """Turn counts of 1 January into mid-year means, on the borders of the year between them."""
    years = cells.keys["year"]
    opening = years.map(lambda year: _side(year, "+"))
    if new_year and kind == "census":
        log.note("counts of 1 January: date them so in `census_dates`")
    elif new_year and kind in ("population", "control", "official"):
        ids, _ = cells.groups("year")
        closing = years.numbers(lambda year: (_side(year, "-") or np.nan) - 1)
        later = pd.Series(cells.values, [ids, closing])[~np.isnan(closing)]
        index = pd.MultiIndex.from_arrays([ids, opening.numbers(lambda year: year or np.nan)])
        means = (cells.values + later.reindex(index).to_numpy()) / 2
        if np.isnan(means).all():
            log.warn("these are populations of 1 January, half a year early for a mid-year table.")
        else:
            log.warn(
                "these are populations of 1 January. Each year's mid-year population is taken as "
                "the mean of its own and the next, so the last year is left out."
            )
            cells.values = means
            opening = opening.put(np.isnan(means), None)
    cells.keys["year"] = opening
    cells.keep(opening.where(lambda year: year is not None))
    if not len(cells):
        raise log.refuse(
            "its only years end in `-`, for former borders. Write them as plain years."
        )


def _side(year: Any, sign: str) -> Any:
    return (int(year[:4]) if year.endswith(sign) else None) if isinstance(year, str) else year
