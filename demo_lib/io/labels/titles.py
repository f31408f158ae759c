"""What the lines above and below a table say of all its figures."""

import re
from collections.abc import Sequence
from typing import Any

from demo_lib.io.kinds import KINDS
from demo_lib.io.labels import parsers as labels
from demo_lib.io.labels.places import NATION, split_code, state_code
from demo_lib.io.labels.words import (
    MEASURES,
    MILLIONS,
    PER_THOUSAND,
    PLACES,
    SEXES,
    THOUSANDS,
    TOTAL,
    fold,
    key_named,
    mark,
    mentioned,
)

_YEAR = r"(?<![\d/.,])(1[89]\d\d|2[01]\d\d)(?![\d/])"
_DATED = (
    r"(fecha de |last modified|actualiza|updated|export|extracted|copyright|suggested "
    r"citation|generated|generado|download|descarga"
    r"|created|consultado|printed|revision|version|©).*"
)
_CENSUS = r"\b(censo|conteo|census|encuesta intercensal)\b"
_PUBLISHERS = (
    r"(censos?|conteo|consejo|proyecciones)( \w+)? de (la )?poblacion|"
    r"population (and housing )?census"
    r"|population (prospects|division)|total population,|pop/db\S*"
)
_NOT_COUNTS = r"\b(ta[sx]as?|rates?|porcent\w+|percent\w*|relacion(es)?|ratios?|life tables?)\b|%"
_PLACE = (
    r"\b(?:estado|poblacion(?: total)?|defunciones|nacimientos|population|deaths|births)"
    r" (?:de|en|of|in) ([a-z ]+?)(?= por | segun | by | en | in | ?[,.;:(\d]|$)"
)
_UNITS = r"\b(?:cifras|datos|valores|figures|values)(?: \w+){0,2} (?:en|in) (\w+)"
_QUERY = {
    "year_occurred": r"ano de (ocurrencia|nacimiento)",
    "year": r"ano (de registro|censal)",
    "age": r"\bedad",
    "sex": r"\bsexo",
    "area": r"\b(ent|mun)",
    "cause": r"\b(causa|lista|cie\b)",
}


class Titles:
    """The titles of a sheet, its name, and the notes below it."""

    def __init__(self, lines: Sequence[str], sheet: str, kind: str) -> None:
        self.raw = [line.lstrip("# ") for line in lines]
        self.lines = [re.sub(_DATED, "", fold(line)) for line in self.raw]
        self.sheet, self.kind = sheet, kind
        self.footer: list[str] = []

    @property
    def text(self) -> str:
        return re.sub(_PUBLISHERS, "", " ; ".join(self.lines))

    @property
    def by_inegi(self) -> bool:
        lines = " ".join([*self.lines, *map(fold, self.footer)])
        return bool(re.search(r"\binegi\b|consulta de ?:|\bconapo\b|\bsep\.", lines))

    @property
    def is_query(self) -> bool:
        """Whether this is an export of INEGI's interactive tabulations."""
        return any(line.startswith("consulta de") for line in self.lines)

    @property
    def subject(self) -> str:
        """What an export counts: the words after `Consulta de`."""
        match = re.search(r"consulta de ?:(.*?)(\bpor ?:|segun ?:|;|$)", self.text)
        return match[1].strip() if match else ""

    @property
    def measures(self) -> list[str]:
        return mentioned(self.text, MEASURES) or mentioned(fold(self.sheet), MEASURES)

    @property
    def not_counts(self) -> str | None:
        """The word that shows the figures to be rates or shares."""
        match = re.search(_NOT_COUNTS, f"{self.text} {fold(self.sheet)}")
        return match[0] if match else None

    @property
    def scale(self) -> float | None:
        if KINDS[self.kind].holds_rates:
            notes = " ".join([self.text, *map(fold, self.footer)])
            return 0.001 if re.search(PER_THOUSAND, notes) else None
        units = re.findall(_UNITS, " ; ".join(map(fold, self.footer)))
        said = " ".join([self.text, *units])
        return 1e6 if re.search(MILLIONS, said) else 1000.0 if re.search(THOUSANDS, said) else None

    @property
    def moves(self) -> str | None:
        """`international` or `internal`, if the titles say which."""
        forms = {
            "international": r"interna[ct]ional(es)?",
            "internal": r"intern(os|a|al)|interestatal(es)?",
        }
        found = mentioned(f"{self.text} {fold(self.sheet)}", forms)
        return found[0] if len(found) == 1 else None

    @property
    def at_new_year(self) -> bool:
        start = (
            r"(principios?|inicio) del? ano|1(ro|o)? de (enero|janeiro)|january 1\b|1(st)? january"
        )
        return bool(re.search(start, self.text))

    def query_keys(self, part: str) -> list[str]:
        """The keys that an INEGI export lists after `por` (down) or `segun` (across), in order."""
        match = re.search(rf"\b{part} ?:(.*?)(segun ?:|;|$)", self.text)
        starts = {key: re.search(form, match[1] if match else "") for key, form in _QUERY.items()}
        return [key for _, key in sorted((at.start(), key) for key, at in starts.items() if at)]

    def filters(self) -> dict[str, str]:
        """Lines such as `Sexo : Hombre`, by what is to the left of the colon."""
        lines = (re.sub(r"^(Ano|Sexo|Idade) - ", r"\1:", line) for line in self.raw)
        pairs = (re.fullmatch(r"([^:]{2,45}):([^:]{1,60})", line) for line in lines)
        return {pair[1].strip(): pair[2].strip() for pair in pairs if pair and pair[2].strip()}

    def label(self, key: str, *, inegi: bool) -> Any:
        """The text that the titles give for a key, if they give exactly one."""
        for name, value in sorted(self.filters().items(), key=lambda f: mark(f[1]) is TOTAL):
            named = key_named(name, self.kind)
            if named in PLACES and key == "area":
                return _place(name, value, inegi)
            if named == key:
                return value
        if key == "year":
            return self._year()
        if key == "sex":
            return self._sex()
        return self._state(inegi) if key == "area" else None

    def _year(self) -> str | None:
        lines = [line for line in self.lines if not re.match(_QUERY["year_occurred"], line)]
        if self.is_query or any(re.search(_CENSUS + r".*\d{4}", line) for line in lines):
            lines = [line for line in lines if _is_about_the_figures(line)]
        years = sorted(set(re.findall(_YEAR, " ".join(lines))))
        if self.kind in ("international", "internal") and re.search(_CENSUS, " ".join(lines)):
            return None
        if self.kind == "flows" and len(years) == 2 and int(years[1]) - int(years[0]) == 5:
            return years[1]
        if not years and isinstance(labels.year(self.sheet), int):
            return self.sheet
        if not years and self.kind in ("census", "flows", "birthplace"):
            sources = [line for line in map(fold, self.footer) if re.search(_CENSUS, line)]
            years = sorted(set(re.findall(_YEAR, " ".join(sources))))
        return years[0] if len(years) == 1 else None

    def _sex(self) -> str | None:
        if self.kind == "births":  # the women in its title are the mothers
            return None
        words = re.sub(r"\bnin[oa]s\b", "", f"{self.text} {fold(self.sheet)}")
        found = mentioned(words, SEXES)
        return found[0] if len(found) == 1 else None

    def _state(self, inegi: bool) -> str | None:
        names = [re.split(r"[:,.;(]| - ", line)[0].strip() for line in self.raw]
        names += re.findall(
            r"\b(?:edad|sexo|age|sex|poblacion|defunciones)[,.] ([a-z ]+)", self.text
        )
        names += re.findall(_PLACE, self.text)
        names = [
            name.strip()
            for name in [*names, self.sheet]
            if len(name) > 4 and fold(name) != "mexico"
        ]
        codes = {state_code(name): name for name in names if state_code(name)}
        if len(codes) > 1:
            codes.pop(NATION, None)
        return next(iter(codes if inegi else codes.values())) if len(codes) == 1 else None


def _is_about_the_figures(line: str) -> bool:
    """Whether a line belongs to an official title, and is no remark typed above it."""
    ours = rf"{_CENSUS}|\b(segun|por|edad|sexo|residencia)\b"
    return bool(mentioned(line, MEASURES) or re.search(ours, line) or labels.year(line))


def _place(name: str, value: str, inegi: bool) -> str | None:
    if mark(value) is TOTAL:
        return NATION if inegi and fold(name).startswith("ent") else None
    is_state = inegi and key_named(name, "census") in ("area", "state") and fold(name) != "pais"
    is_state = is_state and (fold(value) != "mexico" or fold(name).startswith(("ent", "est")))
    return split_code(value).digits or (is_state and state_code(value)) or value
