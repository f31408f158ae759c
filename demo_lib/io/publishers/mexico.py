"""INEGI's registers, census samples, ITER and survey of 2025, and CONAPO's projections."""

import re

import numpy as np
import pyarrow as pa

from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.numbers import decimal_mark, is_missing, read_numbers
from demo_lib.io.labels.places import state_code
from demo_lib.io.labels.words import UNKNOWN, fold, key_named, mark
from demo_lib.io.layout.header import DECODED, UNUSED
from demo_lib.io.layout.recoding import code_of
from demo_lib.io.publishers.declared import Draft, Field, Habits, Publisher, codebook

_ITER_TOTALS = {
    "pobtot|pobtotal|p total": "total",
    "pobmas|pobtmas|pmascul|p mas|hombres": "male",
    "pobfem|pobtfem|pfemeni|p fem|mujeres": "female",
}
_BROAD_AGES = {"pob0 14": "0-14", "pob15 64": "15-64", "pob65 mas": "65+"}
_SEXES = {"f": "female", "m": "male", None: ""}
_REGISTER_COLUMNS = (
    r"(ent|mun|loc|tloc|dia|mes|anio|ano|edad|hijos|escol|edociv|act|sitlab|pos|hora|minuto|causa"
    r"|lugar|sitio|tipo|ax|dis|rel|par|vio|cond|orden|gr|lista|cod|fue|q)( .*|1)?|escolarida"
    r"|ocupacion|edo civil|presunto|ocurr trab|necropsia|asist medi|nacionalid|derechohab|embarazo"
    r"|horas|minutos|capitulo|grupo|area ur|complicaro|maternas|lengua|comparecio|razon m|peso"
)


def _place(state: str, town: str) -> str:
    """States 33-35 are abroad and 99 is unknown.

    Municipality 999 is unknown, and keeps its code.
    """
    if not (code := code_of(state_code(state) or state)).isdecimal():
        return "unknown" if is_missing(state) else state if mark(state) else ""
    if not 0 < int(code) <= 32:
        return "abroad" if 33 <= int(code) <= 35 else "unknown" if int(code) else "00"
    number = "999" if mark(town) is UNKNOWN else code_of(town)
    if not number.isdecimal() and number and not mark(town):
        return f"{town} ({code.zfill(2)})"
    number = number if number.isdecimal() else ""
    return (
        number.zfill(5)
        if len(number) > 3
        else code.zfill(2) + (number.zfill(3) if number.strip("0") else "")
    )


def _unit_and_age(text: str) -> tuple[int, int] | None:
    """`EDAD` is its unit (1 hours, 2 days, 3 months, 4 years) and then three digits."""
    code = code_of(text)
    return divmod(int(code), 1000) if re.fullmatch(r"[1-4]\d{3}", code) else None


def _age_at_death(text: str) -> str:
    if not (coded := _unit_and_age(text)):
        return text
    return "0 years" if coded[0] < 4 else "unknown" if coded[1] == 998 else f"{coded[1]} years"


def _days_lived(text: str) -> str:
    unit, count = _unit_and_age(text) or (4, 0)
    if unit == 4 or (unit > 1 and count == 98):
        return "unknown"
    return "0" if unit == 1 else f"{count} {'days' if unit == 2 else 'months'}"


def _age_group(text: str) -> str:
    """`EDAD_AGRU`: 1-5 are ages 0-4, 6-29 are 5-9 up to 120, and 30 is unknown."""
    if not (code := code_of(text)).isdecimal() or not 0 < int(code) <= 30:
        return text
    lower = int(code) - 1 if int(code) <= 5 else 5 * (int(code) - 5)
    return {120: "120+", 125: "unknown"}.get(
        lower, f"{lower}-{lower + 4}" if lower > 4 else f"{lower} years"
    )


def _year(text: str) -> str:
    """Until 1997 a year had two digits, and 99 was unknown."""
    code = code_of(text)
    if code in ("99", "9999"):
        return "unknown"
    return f"19{code.zfill(2)}" if code.isdecimal() and len(code) <= 2 else text


def _iter(draft: Draft) -> None:
    """Only the five-year groups are read: the many other columns overlap them."""
    names = draft.names
    headings = [_iter_heading(name) for name in names]
    if not {"p 0a4", "p 0a4 f"} & set(names):  # before 2020, a few groups that leave gaps
        headings = [UNUSED if re.match(r"population \d", own) else own for own in headings]
        sexes = [name for name, own in zip(names, headings, strict=True) if own.endswith("male")]
        if set(_BROAD_AGES) <= set(names) and sexes:
            flags = " ".join(f"--columns {name}=ignore" for name in sexes)
            draft.log.note(
                f"ages 0-14, 15-64 and 65+ have no sexes, and are left out; `{flags}` reads them"
            )
        elif set(_BROAD_AGES) <= set(names):
            headings = [
                f"population {_BROAD_AGES[n]}" if n in _BROAD_AGES else h
                for n, h in zip(names, headings, strict=True)
            ]
    draft.rename(headings)
    if "loc" in names:
        pooled = draft.column("loc").where(lambda loc: loc in ("9998", "9999"))
        draft.set_aside(pooled, "totals of localities with one or two dwellings")
    if (
        "ageb" in names
        and not (tracts := draft.column("ageb").where(lambda code: code.strip("0"))).all()
    ):
        draft.set_aside(tracts, "tracts and blocks inside localities")


def _iter_heading(name: str) -> str:
    if sex := next((sex for form, sex in _ITER_TOTALS.items() if re.fullmatch(form, name)), None):
        return f"population {sex}"
    if group := re.fullmatch(r"p (\d*[05])(?:a(\d+)|ymas)(?: ([fm]))?", name):
        lower = int(group[1])
        if group[2] == str(lower + 4) or (not group[2] and lower >= 85):
            return f"population {lower}{f'-{group[2]}' if group[2] else '+'} {_SEXES[group[3]]}"
    return name if key_named(name, "census") or name in ("ageb", "mza", "nomgeo") else UNUSED


def _survey(draft: Draft) -> None:
    """Ages are percentages of the people of known age. They share out each sex's total."""
    names = draft.names
    if "cve loc" in names:
        rest = draft.column("cve loc").where(lambda code: code == "9997")
        draft.set_aside(rest, "sums of the smaller localities, which their municipalities hold")
    if not any(fold(name) == "estimador" for name in draft.options.where):
        draft.set_aside(
            draft.column("estimador").where(lambda text: fold(text) != "valor"),
            "estimators other than Valor",
        )
    groups = [re.fullmatch(r"pcn p (\d*[05])(?:a(\d*[49])|ymas) ([fm])", name) for name in names]
    for total, letter in (("pobfem", "f"), ("pobmas", "m")):
        own = {int(g[1]): g for g in groups if g and g[3] == letter and g[2] == str(int(g[1]) + 4)}
        last = next(
            (g for g in groups if g and g[3] == letter and not g[2] and int(g[1]) == 5 * len(own)),
            None,
        )
        if total not in names or not last or sorted(own) != list(range(0, 5 * len(own), 5)):
            continue
        people, *shares = (
            _numbers(draft, name) for name in (total, *(g[0] for g in (*own.values(), last)))
        )
        counts = people * np.array(shares) / np.where(sum(shares) > 0, sum(shares), np.nan)
        for group, row in zip((*own.values(), last), counts, strict=True):
            ages = f"{group[1]}-{group[2]}" if group[2] else f"{group[1]}+"
            draft.append(
                f"population {ages} {_SEXES[letter]}",
                pa.array([f"{n:.9f}e0" if n == n else "" for n in row]),
            )
        draft.ignore([names.index(group[0]) for group in (*own.values(), last)], DECODED)
        draft.log.note("ages from their percentages of each sex's total")


def _numbers(draft: Draft, name: str) -> np.ndarray:
    cells = draft.grid.columns[draft.names.index(name)]
    decimal = draft.options.decimal or decimal_mark([cells], fractions=False)[0] or "."
    return read_numbers(cells, decimal).values


def _conapo(draft: Draft) -> None:
    if {"cre nat", "pob mit mun"} & set(draft.names):
        scope = "int" if draft.titles.kind == "international" else "est"
        known = _CONAPO_INDICATORS | {f"inm {scope}": "immigrants", f"emi {scope}": "emigrants"}
        keys = ("ano", "anio", "entidad", "cve geo", "clave")
        draft.rename(
            [n if n in keys else known.get(re.sub(r" ani?o$", "", n), UNUSED) for n in draft.names]
        )
    draft.has(open_last="immigrants" in KINDS[draft.titles.kind].values)


_CONAPO_INDICATORS = {
    "pob mit": "population total",
    "pob mit mun": "population total",
    "hom mit": "population male",
    "muj mit": "population female",
    "def": "deaths",
    "nac": "births",
}

_SEX = Field("sex", ("sexo",), codebook(male="1", female="2", unknown="0 9"))
# Residence comes first. A user who ignores its columns gets the next.
_PLACES = tuple(
    Field("area", (f"ent {end}", f"mun {end}"), _place) for end in ("resid", "ocurr", "regis")
)
_REGISTERED = Field("year", ("anio regis|ano reg",), _year)

PUBLISHERS = (
    Publisher(
        "INEGI's register of births",
        ("edad mad[nr]|ano nac", "ano reg|edad madn|ent (resid|ocurr|regis)"),
        fields=(
            *(*_PLACES, _SEX, _REGISTERED, Field("year_occurred", ("ano nac",), _year)),
            *(
                Field("age", (name,), codebook(unknown="98 99"))
                for name in ("edad madn", "edad madr")
            ),
        ),
        record_columns=_REGISTER_COLUMNS,
    ),
    Publisher(
        "INEGI's register of deaths",
        ("ent (resid|ocurr|regis)|anio (ocur|regis)|edad agru", "sexo|edad|edad agru|causa def"),
        fields=(
            *(*_PLACES, _SEX, _REGISTERED, Field("year_occurred", ("anio ocur",), _year)),
            Field("age", ("edad",), _age_at_death),
            Field("age", ("edad agru",), _age_group),
            Field("age_days", ("edad",), _days_lived),
            Field("cause", ("causa def",)),
            Field("cause", ("lista mex",)),
        ),
        habits=Habits(open_oldest=True),
        record_columns=_REGISTER_COLUMNS,
    ),
    Publisher(
        "INEGI's census sample",
        ("ent", "sexo", "edad", "factor"),
        fields=(
            Field("area", ("ent", "mun"), _place),
            Field("sex", ("sexo",), codebook(male="1", female="2 3", unknown="9")),
        ),
        record_columns=".*",
    ),
    Publisher(
        "INEGI's intercensal survey",
        ("estimador", "pobtot"),
        headings={
            r"(cve|nom) (ent|mun|loc)": r"\g<0>",
            **{form: f"population {sex}" for form, sex in _ITER_TOTALS.items()},
        },
        habits=Habits(point=True, selection=True),
        adjust=_survey,
    ),
    *(
        Publisher(
            "INEGI's ITER", known_by, habits=Habits(remainder=True, withheld="*"), adjust=_iter
        )
        for known_by in (("pobtot",), ("nom loc", "|".join(_ITER_TOTALS)))
    ),
    Publisher("CONAPO's municipal indicators", ("pob mit mun",), adjust=_conapo),
    Publisher("CONAPO's projections", ("cve geo|renglon",), adjust=_conapo),
)
