"""Tables that list areas: their names, their regions and what they were carved from."""

import re

import numpy as np
import pandas as pd

from demo_lib.errors import listing, suggestion
from demo_lib.io.containers.grid import Grid, Labels
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.keys import parse_place
from demo_lib.io.labels.places import read_areas, split_code
from demo_lib.io.labels.words import PLACES, TOTAL, heading, key_named
from demo_lib.io.layout.columns import chosen_roles
from demo_lib.io.layout.header import Layout
from demo_lib.io.log import Log
from demo_lib.io.options import ReadOptions, how
from demo_lib.io.writing import unguarded

_HEADINGS = {
    "region_name": r"region name|nom(bre)?( de)?( la)? region",
    "region": r"(cve |clave )?region",
    "name": r"name|nombre|nomgeo",
    "parent": r"parent|padre|(municipio )?(de )?origen",
    "grouping": r"grouping|agrupacion|regionalizacion",
    "border": r"border|frontera|fronterizo",
}


def read_catalogue(
    grid: Grid, layout: Layout, kind: str, options: ReadOptions, log: Log
) -> pd.DataFrame:
    wanted = (*KINDS[kind].keys, *KINDS[kind].values)
    roles = chosen_roles(layout, kind, options, log)
    for at in range(len(grid.columns)):
        words = heading(layout.name(at))
        own = (n for n, form in _HEADINGS.items() if n in wanted and re.fullmatch(form, words))
        roles.setdefault(at, next(own, None) or key_named(layout.name(at), kind) or "ignore")
    rows = layout.body
    if len(grid.columns) > 1:
        lone = np.flatnonzero(grid.filled[rows] == 1)
        notes = [
            at
            for at, row in zip(lone, grid.rows(rows[lone]), strict=True)
            if re.search(r":|```|(\s\S+){6}", "".join(row))
        ]
        log.aside("notes", len(notes))
        rows = np.delete(rows, notes)
    inegi = options.inegi_codes is not False
    columns = {at: grid.labels(at, rows) for at, role in roles.items() if role != "ignore"}
    places = [(roles[at], column) for at, column in columns.items() if roles[at] in PLACES]
    tidy = [("area", columns[at]) for at in columns if layout.name(at) == "area"]
    data = {
        roles[at]: column.map(unguarded)
        for at, column in reversed(columns.items())
        if roles[at] in wanted
    }
    if places:
        data["area"] = parse_place("area", tidy or places, rows, log, inegi=inegi)
    if kind == "areas" and "name" not in data and (name := _names(places)):
        data["name"] = name
    if "parent" in data:
        data["parent"] = read_areas([("area", data["parent"])], log, inegi=inegi)
    for key, text in options.set.items():
        if key not in wanted or key in data:
            raise log.refuse(f"`{key}` cannot be set. {suggestion(key, set(wanted) - set(data))}")
        data[key] = Labels.constant(text, len(rows))
    for key in KINDS[kind].required:
        if key not in data:
            raise log.other_content(
                f"there is no column `{key}`; the headings are "
                f"{listing(filter(None, layout.header[0]))}. "
                f"Rename the right one, or give {how('columns', key, 'HEADING')}."
            )
    log.stop_if_faulty()
    texts = {
        key: data[key].map(lambda text: "Total" if text is TOTAL else text)
        for key in wanted
        if key in data
    }
    table = pd.DataFrame(
        {key: pd.array(c.values, dtype="str").take(c.codes) for key, c in texts.items()}, rows
    )
    return _without_repeats(table, kind, log)


def _names(places: list[tuple[str, Labels]]) -> Labels | None:
    """The finest column of places that holds names."""
    named = [
        (PLACES.index(level), at)
        for at, (level, c) in enumerate(places)
        if not all(split_code(t).digits for t in c.values)
    ]
    return places[max(named)[1]][1] if named and len(places) > 1 else None


def _without_repeats(table: pd.DataFrame, kind: str, log: Log) -> pd.DataFrame:
    log.aside("repeated rows", table.duplicated().sum())
    table = table.drop_duplicates()
    clashes = table[table.duplicated("area")] if kind == "areas" else table[:0]
    log.row_faults(
        clashes.index.to_numpy(),
        lambda n: (
            f"the area '{clashes['area'].iloc[n]}' is listed twice, differently. Keep one row."
        ),
    )
    log.stop_if_faulty()
    return table.reset_index(drop=True)
