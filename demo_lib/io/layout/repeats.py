"""Rows with the same keys, which a column that is none of ours tells apart."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from demo_lib.errors import listing
from demo_lib.io.containers.grid import Grid, Positions, groups
from demo_lib.io.labels.numbers import looks_numeric
from demo_lib.io.labels.words import TOTAL, fold, mark
from demo_lib.io.layout.body import Body
from demo_lib.io.layout.columns import Plan
from demo_lib.io.layout.header import Layout
from demo_lib.io.log import Log
from demo_lib.io.options import how

_MAIN_ROW = re.compile(r"valor|value|estimate|estimacion|medium|estimates")


def choose_among_repeats(grid: Grid, layout: Layout, plan: Plan, body: Body, log: Log) -> None:
    """Rows that differ only in a column that is no key of ours: keep its total or its estimate."""
    for at in (at for at in plan.others if at not in body.cells):
        if (
            layout.name(at) != "LocID"
            and pc.all(pc.ascii_is_decimal(grid.cells(at, body.rows))).as_py()
        ):
            continue
        ids, count = groups([*body.cells.values(), *body.blocks.values()], len(body.rows))
        repeated = np.bincount(ids, minlength=count)[ids] > 1
        if not repeated.any():
            return
        column = grid.labels(at, body.rows)
        main = column.where(lambda text: mark(text) is TOTAL or _MAIN_ROW.fullmatch(fold(text)))
        if layout.name(at) == "LocID":  # a few of the UN's regions are listed under two numbers
            main = ~pd.Series(ids).duplicated().to_numpy()
        drop = repeated & ~main & (np.bincount(ids, main, count)[ids] > 0)
        if drop.any():
            chosen = listing(column.take(main).used().values, 2)
            log.aside(f"{layout.name(at)} other than {chosen}", drop.sum())
            body.keep(~drop)


def repeats_remedy(grid: Grid, layout: Layout, plan: Plan, pair: Positions) -> str:
    """What to do about two rows with the same keys."""
    first, second = grid.rows(pair)
    differing = [
        at for at in plan.others if first[at] != second[at] and layout.name(at) != "RENGLON"
    ]
    differing.sort(key=lambda at: looks_numeric(first[at]))
    if not differing or looks_numeric(first[differing[0]]) and "." in first[differing[0]]:
        return "Remove one, or add the column that tells them apart."
    name, value = layout.name(differing[0]), first[differing[0]]
    return (
        f"They differ in '{name}'. Choose with {how('where', value, name)}, or add them up with "
        f"{how('add_over', name)}."
    )
