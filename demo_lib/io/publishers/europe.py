"""Eurostat, and Spain's INE."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from demo_lib.io.containers.grid import Grid
from demo_lib.io.labels.places import NATION
from demo_lib.io.labels.words import fold, key_named
from demo_lib.io.layout.header import UNUSED
from demo_lib.io.publishers.declared import Draft, Field, Habits, Publisher

_FLAG = r"^([\d.,]+|:) ?[a-z@A-Z]{1,4}$"
_SIDE = r".+ \((labels|codes)\)"
_NOT_NEW_YEAR = r"average|census|1 july|avg|cens "


def unpacked(grid: Grid) -> Grid:
    """Eurostat's two layouts that hide their headings, with each heading over its own column."""
    top = grid.rows(np.arange(min(grid.height, 40)))
    if top and re.fullmatch(r"\w+(,\w+)+\\\w+", top[0][0]):
        keys = pc.split_pattern(pc.replace_substring_regex(grid.columns[0], r"\\\w+$", ""), ",")
        rows = ([*own, *[""] * top[0][0].count(",")] for own in keys.to_pylist())
        columns = list(zip(*rows, strict=False))[: top[0][0].count(",") + 1]
        return grid.with_columns(
            [*(pa.array(own, pa.string()) for own in columns), *grid.columns[1:]]
        )
    # A spreadsheet names what runs across to the left of each upper row, and its keys below those.
    keyed = (
        n
        for n, row in enumerate(top)
        if row[0] and all(re.fullmatch(_SIDE, fold(c)) for c in row if c)
    )
    if not (at := next(keyed, 0)) or len(grid.columns) < 2:
        return grid
    keys, start = list(filter(None, top[at])), at
    while start and any(top[start - 1]):
        start -= 1
    for row in top[:start]:
        cells = list(filter(None, row))
        row[:] = [*cells, *[""] * (len(row) - len(cells))]
    for row in top[start : at + 1]:
        row[: len(keys)] = [""] * len(keys)
    top[at - 1][: len(keys)] = keys
    return grid.with_columns(
        pa.concat_arrays([pa.array(cells, pa.string()), column[len(top) :]])
        for cells, column in zip(zip(*top, strict=True), grid.columns, strict=True)
    )


def _code(text: str) -> str:
    """A cell may hold a code, a label, or both with a colon between."""
    return found[1] if (found := re.match(r"([A-Z][\w-]*): ?\S", text)) else text


def _eurostat(draft: Draft) -> None:
    """Flags follow the figures. Populations are those of 1 January, unless something says not."""
    names, columns = draft.names, list(draft.grid.columns)
    long = any(name.startswith("obs value") for name in names)
    for at, name in enumerate(names):
        if name.startswith("obs value") or (not long and not key_named(name, "causes")):
            columns[at] = pc.replace_substring_regex(columns[at], _FLAG, r"\1")
    draft.grid = draft.grid.with_columns(columns)
    if "geo (codes)" in names and "geo (labels)" in names:
        draft.ignore([names.index("geo (labels)")])
    about = [n for n in names if re.fullmatch("dataflow|structure (id|name)|unit|indic de", n)]
    said = {name: [fold(text) for text in draft.column(name).values if text] for name in about}
    draft.titles.lines += [own[0] for name, own in said.items() if len(own) == 1 and name != "unit"]
    units = {unit.split(":")[0] for unit in said.get("unit", ())}
    if len(units) == 1 and re.match("ths|thousand", min(units)):
        draft.has(scale=1000.0, whole=False, point=True)
    if len(units) == 1 and re.match("pc|percent", min(units)):
        raise draft.log.other_content("its unit is a percentage. Download the numbers themselves.")
    flow = re.search(
        r"demo (?:r )?(pjan|d2jan|m(?:age|ager|agec)|fa(?:sec|gec|ger|ord))", draft.titles.text
    )
    held = flow and {"p": "population", "d": "population", "m": "deaths", "f": "births"}[flow[1][0]]
    draft.titles.lines += [held] if held else []
    draft.has(new_year=not re.search(_NOT_NEW_YEAR, draft.titles.text))


def _sdmx(draft: Draft) -> None:
    """Each side is a column of codes, which may be followed by one of their labels."""
    ours = {
        "sex": "sex",
        "age": "age",
        "geo": "area",
        "time_period": "year",
        "icd10": "cause",
        "obs_value": "value",
    }
    written = [re.split(r": ?", cell)[0] for cell in draft.layout.header[-1]]
    headings = [ours.pop(name.lower(), UNUSED) for name in written]
    for at, name in enumerate(written[:-1]):
        if name == "geo" and written[at + 1][1:].islower() and " " in written[at + 1]:
            headings[at + 1] = "area name"
    draft.rename(headings)
    for at, name in enumerate(written):
        if name.lower() not in ("obs_value", "dataflow", "structure_id"):
            labels = draft.grid.labels(at, np.arange(draft.grid.height)).map(_code)
            draft.grid = draft.grid.with_columns(
                [*draft.grid.columns[:at], labels.texts(), *draft.grid.columns[at + 1 :]]
            )
    _eurostat(draft)


def _finest(*places: str) -> str:
    """INE's nested columns end at the row's own level. A community's code is also a province's."""
    *inner, community, nation = places
    if own := next(filter(None, inner), ""):
        return NATION if re.fullmatch("total( nacional| espana)?", fold(own)) else own
    if community and not re.fullmatch("total( nacional| espana)?", fold(community)):
        return re.sub(r"^\d\d ", "", community)
    return NATION if community or nation else ""


_EUROPEAN = Habits(whole=True, mexican=False)
_INE_LEVELS = (
    "secciones",
    "distritos",
    "municipios",
    "provincias",
    "comunidad(es)? .*",
    "total nacional|nacional",
)

PUBLISHERS = (
    Publisher(
        "Eurostat's SDMX-CSV",
        ("obs value.*", "time period.*", "geo(:.*)?"),
        habits=_EUROPEAN,
        adjust=_sdmx,
    ),
    Publisher(
        "Eurostat's bulk file",
        ("geo", "unit|freq|indic de", r"\d{4}"),
        habits=_EUROPEAN,
        adjust=_eurostat,
    ),
    Publisher(
        "Eurostat's spreadsheet",
        titled=r"\[estat\]|eurostat|\[demo \w+\]",
        habits=_EUROPEAN,
        adjust=_eurostat,
    ),
    *(
        Publisher(
            "Spain's INE",
            (level, "total|value", "periodo|sexo|edad.*"),
            fields=(Field("area", (level, *_INE_LEVELS), lambda _, *places: _finest(*places)),),
            habits=Habits(mexican=False, coded=True, whole=True),
        )
        for level in ("provincias", "comunidad(es)? .*aut.*", "total nacional")
    ),
)
