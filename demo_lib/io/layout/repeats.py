"""Rows with the same keys, which a column that is none of ours tells apart."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from demo_lib.errors import listing
from demo_lib.io.containers.grid import Grid, Positions, groups
from demo_lib.io.labels.numbers import looks_numeric
from demo_lib.io.labels.places import split_code
from demo_lib.io.labels.words import PLACES, TOTAL, fold, key_named, mark
from demo_lib.io.layout.body import Body
from demo_lib.io.layout.columns import Plan
from demo_lib.io.layout.header import Layout
from demo_lib.io.log import Log
from demo_lib.io.options import how

_MAIN_ROW = re.compile(
    r"valor|value|estimate|estimacion|medium( variant)?|estimates|(age specific )?death ?rate.*"
)
_UN_CODES = ("locid", "country code", "location code")


def choose_among_repeats(grid: Grid, layout: Layout, plan: Plan, body: Body, log: Log) -> None:
    """Rows that differ only in a column that is no key of ours: keep its total or its estimate."""
    codes = [at for at in plan.others if fold(layout.name(at)) in _UN_CODES]
    for at in (
        at
        for at in dict.fromkeys([*(o for o in plan.others if o not in codes), *codes])
        if at not in body.cells
    ):
        is_code = at in codes
        if not is_code and pc.all(pc.ascii_is_decimal(grid.cells(at, body.rows))).as_py():
            continue
        ids, count = groups([*body.cells.values(), *body.blocks.values()], len(body.rows))
        repeated = np.bincount(ids, minlength=count)[ids] > 1
        if not repeated.any():
            return
        column = grid.labels(at, body.rows)
        main = column.where(lambda text: mark(text) is TOTAL or _MAIN_ROW.fullmatch(fold(text)))
        if is_code:  # a few of the UN's regions are listed under two numbers
            main = (
                column.codes == pd.Series(column.codes).groupby(ids).transform("first").to_numpy()
            )
        drop = repeated & ~main & (np.bincount(ids, main, count)[ids] > 0)
        if drop.any():
            chosen = listing(column.take(main).used().values, 2)
            log.aside(f"{layout.name(at)} other than {chosen}", drop.sum())
            if not {*PLACES, "origin", "destination"} & {*plan.keys, *body.blocks}:
                _mind_lost_areas(layout.name(at), column.take(drop).used().values, chosen, log)
            body.keep(~drop)


def _mind_lost_areas(name: str, dropped: list[str], total: str, log: Log) -> None:
    """In a table with no areas, the parts of a total under an unknown heading may be they."""
    coded = all(all(split_code(text)) for text in dropped)
    if mark(total) is TOTAL and not key_named(name, "causes") and (coded or len(dropped) > 4):
        problem = (
            f"only the total of '{name}' is read. If {listing(dropped, 2)} are areas, give "
            f"{how('columns', 'area', name)}; if not, {how('where', total, name)}."
        )
        (log.loss if coded else log.warn)(problem)


def choose_dates(plan: Plan, body: Body, log: Log) -> bool:
    """Of populations dated in words, keep those of mid-year. Returns whether all are of January."""
    for column in (body.cells[at] for at in plan.keys.get("year", ())):
        january = column.where(lambda text: re.search(r"enero|janeiro|january", fold(text)))
        july = column.where(lambda text: re.search(r"\bjul(io|ho|y)|\bjun(io|ho|e)", fold(text)))
        if july.any():
            log.aside("populations of other dates than mid-year", (~july).sum())
            body.keep(july)
        elif january.any():
            log.aside("populations of other dates than 1 January", (~january).sum())
            body.keep(january)
            return True
        elif all(re.match(r"\d{4}-01-01|0?1/0?1/\d{4}", text) for text in column.values):
            log.warn(
                "its dates are all 1 January, and are read as whole years. Check that its "
                "populations are of mid-year."
            )
    return False


def repeats_remedy(grid: Grid, layout: Layout, plan: Plan, pair: Positions) -> str:
    """What to do about two rows with the same keys."""
    first, second = grid.rows(pair)
    differing = [
        at for at in plan.others if first[at] != second[at] and layout.name(at) != "RENGLON"
    ]
    differing.sort(key=lambda at: looks_numeric(first[at]))
    if not differing or looks_numeric(first[differing[0]]) and "." in first[differing[0]]:
        return (
            "Remove one, or add the column that tells them apart. If each row is one person "
            "or event, give `--records` or `--weight COLUMN`."
        )
    name, value = layout.name(differing[0]), first[differing[0]]
    if (
        value.isdecimal()
        and len(value) > 3
        and not re.search(r"^(id|index|row|folio|fac|peso|w)", fold(name))
    ):
        return (
            f"They differ in '{name}'. If that is the area's code, give "
            f"{how('columns', 'area', name)}; else choose with {how('where', value, name)}."
        )
    return (
        f"They differ in '{name}'. Choose with {how('where', value, name)}, or add them up with "
        f"{how('add_over', name)}."
    )
