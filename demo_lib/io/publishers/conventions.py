"""Headings that demographers everywhere give to life tables and to children ever born."""

import re
from dataclasses import replace

from demo_lib.io.labels.words import SEXES, fold
from demo_lib.io.layout.header import UNUSED, Layout

_SEX = rf"\b({'|'.join(SEXES.values())}|total|[hf])\b"
_SYMBOL = r"(?:.* )?[n5]?([a-zA-Z]) ?\(?x(?:, ?n)?\)?"
_RATE = r"((central|age.specific) )?(death|mortality) rates?|tasas?( \w+)? de mortalidad"
_CHILDREN = {
    "surviving": r"surviving|(children|hij[oa]s) (surviving|living|still living|sobrevivientes)|cs"
    r"|surviving children|sobrevivientes|hs",
    "born": r"born|children ever born|ceb|(hij[oa]s( e hij[oa]s)? )?nacidos vivos|hnv",
    "women": r"(total )?(number of |de )?(women|mujeres)|poblacion femenina",
}


def life_table_columns(layout: Layout) -> list[str]:
    """Which of m, q, l and e a life table has, by the letters of its headings."""
    letters = {_letter(cell) for cell in layout.header[-1]}
    return [letter for letter in "mqle" if letter in letters]


def with_rate(layout: Layout, letter: str) -> Layout:
    """The layout with one column of a life table, for each sex, named `rate`."""

    def renamed(cell: str) -> str:
        if fold(cell) in ("x", "age x", "age (x)", "edad x", "edad (x)"):
            return "age"
        if _letter(cell) == letter:
            return " ".join(["rate", *(sex[0] for sex in re.finditer(_SEX, fold(cell)))])
        return f"{UNUSED} {cell}" if _letter(cell) or fold(cell) == "n" else cell

    return replace(layout, header=[*layout.header[:-1], list(map(renamed, layout.header[-1]))])


def with_children(layout: Layout) -> Layout:
    def renamed(cell: str) -> str:
        words = fold(cell).removeprefix("total de ")
        return next((name for name, form in _CHILDREN.items() if re.fullmatch(form, words)), cell)

    names = list(map(renamed, layout.header[-1]))
    return replace(layout, header=[names]) if _CHILDREN.keys() & names else layout


def _letter(cell: str) -> str | None:
    """Case tells survivors, l, from person-years, L, and nothing else."""
    bare = re.sub(_SEX, "", cell.replace("_", " "), flags=re.I).strip(" ,.-")
    if re.fullmatch(_RATE, fold(bare)):
        return "m"
    if fold(bare) in ("sex", "index") or not (found := re.fullmatch(_SYMBOL, bare)):
        return None
    return found[1] if found[1] == "L" else found[1].lower()
