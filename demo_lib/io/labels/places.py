"""Columns of codes and names to one `area`. Text that is not recognised stays as it is."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from demo_lib.errors import listing
from demo_lib.io.containers.grid import Labels, combine
from demo_lib.io.labels.words import PLACES, TOTAL, UNKNOWN, Mark, heading, is_total, mark
from demo_lib.io.log import Log
from demo_lib.io.writing import unguarded

NATION = "00"
STATES = tuple(f"{number:02}" for number in range(1, 33))
SAME_AREA, OTHER_AREAS = "\0same", "\0others"

_NAMES = """\
estados unidos mexicanos|republica mexicana|nacional|total nacional|eum|united mexican states
aguascalientes|ags
baja california|baja california norte|bc
baja california sur|bcs
campeche|camp
coahuila|coahuila de zaragoza|coah
colima|col
chiapas|chis
chihuahua|chih
ciudad de mexico|distrito federal|cdmx|df|mexico city|cd de mexico|mexico df|federal district
durango|dgo
guanajuato|gto
guerrero|gro
hidalgo|hgo
jalisco|jal
mexico|estado de mexico|edo de mexico|edo mex|edomex|state of mexico|mexico state|mex
michoacan|michoacan de ocampo|mich
morelos|mor
nayarit|nay
nuevo leon|nl
oaxaca|oax
puebla|pue
queretaro|queretaro de arteaga|queretaro arteaga|qro
quintana roo|q roo|qroo
san luis potosi|slp
sinaloa|sin
sonora|son
tabasco|tab
tamaulipas|tamps
tlaxcala|tlax
veracruz|veracruz de ignacio de la llave|veracruz llave|ver
yucatan|yuc
zacatecas|zac"""
_CODES = {
    name.replace(" ", ""): f"{number:02}"
    for number, line in enumerate(_NAMES.splitlines())
    for name in line.split("|")
}
_ELSEWHERE = {
    "abroad": r"(en el )?extranjero|abroad",
    "usa": r"(en )?(los )?estados unidos( de (norte)?america)?|usa|eua|united states( of america)?",
    "other_country": r"(en )?otros? pais(es)?|other countr(y|ies)",
    SAME_AREA: r"en (la( misma)?|esta) entidad|en el mismo municipio",
    OTHER_AREAS: r"en otra entidad( o pais)?|en otro municipio",
}


class _Cell(NamedTuple):
    digits: str
    name: str

    @property
    def is_numbered(self) -> bool:
        """Zeros stand for the whole of the level above."""
        return bool(self.digits.strip("0"))


class _Place(NamedTuple):
    area: _Cell
    state: _Cell
    town: _Cell
    locality: _Cell


def state_code(name: str) -> str | None:
    """The INEGI code of a Mexican state or the nation, from a usual form of its name.

    >>> state_code("Michoacán de Ocampo"), state_code("D.F."), state_code("Atlantis")
    ('16', '09', None)
    """
    return _CODES.get(re.sub(r"[^a-z0-9]", "", heading(name)))


def inegi_parent(code: str) -> str | None:
    """The area above an INEGI state (2 digits), municipality (5) or locality (9).

    >>> inegi_parent("26030"), inegi_parent("26"), inegi_parent("Yucatán")
    ('26', '00', None)
    """
    if not (code.isascii() and code.isdigit() and code[:2] in STATES):
        return None
    return {2: NATION, 5: code[:2], 9: code[:5]}.get(len(code))


def is_inegi(code: str) -> bool:
    """Whether this is INEGI's code for the nation or for an area inside it."""
    return code == NATION or inegi_parent(code) is not None


def elsewhere(name: str) -> str | None:
    """The reserved origin that a label stands for."""
    return next(
        (code for code, form in _ELSEWHERE.items() if re.fullmatch(form, heading(name))), None
    )


def split_code(text: str, *, prefixed: bool = True) -> _Cell:
    """The digits and the name in a cell. A formula is matched, never evaluated.

    >>> split_code("=CONCATENAR(0,01)").digits, split_code("01 001").digits, split_code("26 Sonora")
    ('01', '01001', _Cell(digits='26', name='Sonora'))
    """
    if match := re.fullmatch(r'=CONCATENA(?:R|TE)\("?0"?[,;] ?"?(\d{1,9})"?\)', text, re.I):
        return _Cell(f"0{int(match[1])}", "")
    if match := re.fullmatch(
        r"""(?:="|')?([0-9]{1,30}|\d\d\s\d{3}(?:\s\d{4})?)(?:\.0+|")?""", text
    ):
        return _Cell("".join(match[1].split()), "")
    if (match := re.fullmatch(r"(\d)[.,](\d+)E\+?(\d\d?)", text, re.I)) and len(match[2]) == int(
        match[3]
    ):
        return _Cell(match[1] + match[2], "")
    if prefixed and (
        match := re.fullmatch(r"(\d\d\s\d{3}|\d{2,7})\s+(?:-\s)?(?!de )(\D{3}.*)", text)
    ):
        return _Cell("".join(match[1].split()), match[2])
    return _Cell("", unicodedata.normalize("NFC", text))


def read_areas(
    columns: Sequence[tuple[str, Labels]], log: Log, *, inegi: bool, moves: bool = False
) -> Labels:
    """One area for each row, from columns at some levels of `words.PLACES`.

    With `moves` the places are origins, so that `USA` is the reserved word and not an area.
    """
    for text in (text for _, labels in columns for text in labels.used().values):
        if re.fullmatch(r"\d([.,]\d+)?E\+\d+", text, re.I) and not split_code(text).digits:
            raise log.refuse(
                f"the code {text} has lost digits in a spreadsheet. Format the column as text, "
                "and paste the codes again."
            )
    levels = [level for level, _ in columns]
    cells = [_cells(level, labels.used(), log, inegi, moves) for level, labels in columns]
    whole = [c for level, c in zip(levels, cells, strict=True) if level == "state"]
    several = any(len(column.values) > 2 for column in whole)
    rows = combine(cells)
    areas = rows.map(lambda row: _area(levels, row, inegi, several))
    codes = [area for area in areas.values if isinstance(area, str) and area.isdecimal()]
    padded = _padded(codes, levels)
    valid = all(map(is_inegi, padded.values()))
    distinct = len(set(padded.values())) == len(codes) or "area" not in levels
    if inegi and valid and distinct and any(code != new for code, new in padded.items()):
        log.note("leading zeros restored to INEGI codes")
        areas = areas.map(lambda area: padded.get(area, area))
    states = {area[:2] for area in areas.values if isinstance(area, str) and inegi_parent(area)}
    if inegi and len(states) == len(STATES) and NATION not in areas.values and not moves:
        areas = areas.map(lambda area: NATION if area is TOTAL else area)
    if not moves:
        log.names |= _names(levels, rows, areas)
    return areas


def _names(levels: list[str], rows: Labels, areas: Labels) -> dict[str, str]:
    """The name that stands beside each code, at the code's own level."""
    if not any(cell.name for row in rows.values for cell in row):
        return {}
    examples = np.zeros(len(rows.values), dtype=np.intp)
    examples[rows.codes] = areas.codes
    found = {}
    for row, at in zip(rows.values, examples, strict=True):
        area, state, town, locality = _by_level(levels, row)
        coded = [c for c in (area, locality, town) if c.is_numbered] or [state, area]
        code, name = areas.values[at], coded[0].name
        if isinstance(code, str) and code.isdecimal() and name and not is_total(name):
            found[code] = unguarded(name)
    return found


def _padded(codes: list[str], levels: list[str]) -> dict[str, str]:
    """Each code at its full length. A municipality's number without its state is no state's."""
    of_towns = set(levels) == {"municipality"}
    if not of_towns and sorted(codes) == [f"0{state}" for state in STATES]:
        return {code: code[1:] for code in codes}
    lengths = {1: 0 if of_towns else 2, 2: 2, 3: 5, 4: 5, 5: 5}
    return {code: code.zfill(lengths.get(len(code), 9)) for code in codes}


def _cells(level: str, labels: Labels, log: Log, inegi: bool, moves: bool) -> Labels:
    """Digits and names. Where most names are those of states, they get the states' digits."""
    texts = [text for text in labels.values if text and not (mark(text) or elsewhere(text))]
    texts = [text for text in texts if not is_total(text) or state_code(text)]
    coded = sum(bool(split_code(text).digits) or state_code(text) == NATION for text in texts)
    cells = labels.map(lambda text: split_code(text, prefixed=inegi and coded == len(texts)))
    names = [split_code(text).name for text in texts if not split_code(text).digits]
    codes = {name: code for name in names if (code := state_code(name))}
    lone = level == "area" and len(texts) == 1 and heading(texts[0]) in ("mexico", "mex")
    initials = level == "area" and len(texts) < 20 and all(len(name) < 4 for name in codes)
    states = level in ("area", "state") and 2 * len(codes) > len(names) and not (lone or initials)
    if not (inegi and states):
        return cells.map(lambda cell: _reserved(cell) if moves else cell)
    if list(codes.values()).count("15") > 1 and NATION not in codes.values():
        codes |= {name: NATION for name in codes if heading(name) == "mexico"}
    if strangers := [name for name in names if name not in codes]:
        log.note(f"kept as written, since no state is so called: {listing(strangers)}")
    return cells.map(lambda c: _Cell(codes[c.name], c.name) if c.name in codes else _reserved(c))


def _reserved(cell: _Cell) -> _Cell:
    return _Cell(cell.digits, elsewhere(cell.name) or cell.name)


def _area(levels: list[str], row: tuple[_Cell, ...], inegi: bool, several: bool) -> str | Mark:
    """A row's finest place, by its code if it has one. `several` states may share a town's name."""
    place = _by_level(levels, row)
    if code := _finest_code(place, inegi):
        return code
    if name := _finest_name(place, inegi, several):
        return name
    if place.state.digits or place.state.name:
        return _coded(place.state) if place.state.digits else _named(place.state.name)
    return TOTAL if any(cell.name or cell.digits for cell in row) else ""


def _by_level(levels: list[str], row: tuple[_Cell, ...]) -> _Place:
    """One code and one name for each level, with a code under `area` put where it belongs."""
    found = dict.fromkeys(PLACES, _Cell("", ""))
    for level, cell in zip(levels, row, strict=True):
        known = found[level]
        keep = known.name and (cell.name == "" or mark(cell.name) is TOTAL)
        found[level] = _Cell(known.digits or cell.digits, known.name if keep else cell.name)
    area, state, town, locality = found.values()
    if state.digits and len(area.digits) == 3:
        return _Place(_Cell("", ""), state, town if town.digits else area, locality)
    if 0 < len(area.digits) <= 2 and town.is_numbered and not state.digits:
        return _Place(_Cell("", ""), area, town, locality)
    return _Place(area, state, town, locality)


def _finest_code(place: _Place, inegi: bool) -> str | Mark:
    """The whole code of anything but a state; empty if there is none."""
    area, state, town, locality = place
    if area.digits:
        return _coded(area)
    if not town.is_numbered:
        return locality.digits if locality.is_numbered else ""
    short = len(town.digits) <= 3 and state.digits and inegi
    code = state.digits.zfill(2) + town.digits.zfill(3) if short else town.digits
    if not locality.is_numbered:
        return code
    return code + locality.digits.zfill(4) if len(locality.digits) < 5 else locality.digits


def _finest_name(place: _Place, inegi: bool, several: bool) -> str | Mark:
    """The name of a place that has no code; empty if the row is a whole state's."""
    area, state, town, locality = place
    names = [cell.name for cell in (locality, town, area) if cell.name and not cell.digits]
    names = [name for name in names if mark(name) is not TOTAL and heading(name) != "estatal"]
    if inegi and names and state_code(names[0]) == NATION:
        return NATION
    if not names or town.digits or (state.digits and names == [area.name]):
        return ""
    above = state.digits.zfill(2) if state.digits else state.name
    return f"{unguarded(names[0])} ({above})" if several else _named(names[0])


def _coded(cell: _Cell) -> str | Mark:
    """INEGI numbers places abroad and unknown places after the 32 states."""
    if len(cell.digits) <= 3 and int(cell.digits) > 32:
        if mark(cell.name) is UNKNOWN:
            return "unknown"
        return elsewhere(cell.name) or cell.digits
    return cell.digits


def _named(name: str) -> str | Mark:
    if is_total(name) and len(name) > 3:
        return TOTAL
    found = mark(name) if len(name) > 3 else None  # NE and ALL may be places
    return "unknown" if found is UNKNOWN else found or unguarded(name)
