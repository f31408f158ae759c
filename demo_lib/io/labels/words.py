"""The Spanish, Portuguese and English vocabulary of headings and titles."""

import contextlib
import re
import unicodedata
from enum import Enum
from functools import lru_cache


class Mark(Enum):
    """Labels that any key may have."""

    TOTAL = "total"
    UNKNOWN = "unknown"


TOTAL, UNKNOWN = Mark.TOTAL, Mark.UNKNOWN

_FOOTNOTE = re.compile(
    r"[¹²³⁴⁵⁶⁷⁸⁹⁰ªº*†\u200b\ufeff]|(?<=\S)\s*\((\d|[a-e])\)$|\s(\d|[a-e])/$"
    r"|(?<=[^\W\d]{3})\s?/(\d|[a-e])$"
)
_TOTAL = re.compile(
    r"(sub|gran |grand )?total(es)?( general)?|tot|suma|sum|tod[oa]s( las edades| as idades)?|"
    r"all( ages)?"
    r"|(total,? )?(ambos|both|all)(( l?os)? sexos| sexes( combined)?)?|tgf|tfr"
)
_UNKNOWN = re.compile(
    r"((edad|idade|sexo|entidad( federativa)?|anos?|age|sex) )?"
    r"(no especificad[oa]s?|sin especificar|no esp\.?|n\.? ?e\.?|desconocid[oa]|ignorad[oa]"
    r"|indeterminad[oa]|se ignora|ign|no consta|sin (dato|informacion)|nao (informad|"
    r"declarad)[oa]|no declarad[oa]|unknown|unk|unspecified"
    r"|not (stated|specified|reported|known))( age| sex)?"
)


@lru_cache(maxsize=50_000)
def fold(text: str) -> str:
    """Lower case, without accents, footnote marks or odd blanks and dashes.

    >>> fold(" De 50  y MÁS años¹"), fold("POB_00–04"), fold("AÃ‘O")
    ('de 50 y mas anos', 'pob 00-04', 'ano')
    """
    if "Ã" in text:
        for page in ("cp1252", "latin-1"):
            with contextlib.suppress(UnicodeError):
                text = text.encode(page).decode()
    text = unicodedata.normalize("NFKD", _FOOTNOTE.sub("", text).replace("≥", ">="))
    text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(re.sub("[‐‑‒–—−]", "-", text).replace("_", " ").lower().split())


def heading(text: str) -> str:
    """A folded heading, without the footnote digit in `Población total1` or a closing colon."""
    return re.sub(r"(?<=[a-z]{4})\d(,\d)*$|(?<=total) \d$", "", fold(text)).strip(":.'\"# ")


def is_total(label: str) -> bool:
    """For a row's label, which may say what it is the total of."""
    return mark(label) is TOTAL or bool(
        re.match(r"(sub)?total |tod[oa]s l[oa]s |all causes", fold(label))
    )


def mark(text: str) -> Mark | None:
    words = heading(text)
    return TOTAL if _TOTAL.fullmatch(words) else UNKNOWN if _UNKNOWN.fullmatch(words) else None


_CODE = r"(cve|clave|codigo|cod|id|nom|nombre|desc)( de| del| de la)? ?"
_RESIDENCE = r"( (de )?(resid|regis|ocurr).*| (code|name|id))?"
_KEYS = {
    "year_occurred": r"(ano|anio) (de )?(ocur\w*|defuncion)|year (of )?(occur\w*|death)"
    r"|occurrence year",
    "year_start": r"year start|start year|(ano|anio) (de )?inici\w+",
    "year_end": r"year end|end year|(ano|anio) (de )?(fin|final)",
    "year": r"(ano|anio|anho|a.o)( censal| del? censo| (de )?regis\w*)?|(census |registration )?"
    r"year( of registration)?|time( period)?|periodo|period|quinquenio|yr|ano do (obito|nascimento)"
    r"|reference date.*|year\(s\)",
    "sex": r"sexo( del? .*)?|sex|genero|gender",
    "age_days": r"age days|(edad|age) \(?(en |in )?(dias|days)\)?|dias de vida",
    "width": r"width|age width|amplitud|ancho",
    "age": r"((grupos?|gpos?\.?|rangos?|tramos?|intervalos?)( quinquenal(es)?)?( de)? ?)?edad(es)?"
    r"( (quin\w*|simple|desplegada|agrupada|cumplida|(de (la )?)?madre.*|\(?(en )?anos.*))?"
    r"|grupos? (quinquenal(es)?|etarios?)|(mother'?s |maternal )?ages?( ?(groups?|grp|band|class"
    r"|range|of mother|\(?(in )?years\)?))?|(grupos? de )?idades?( (simples|da mae))?"
    r"|(faixa|fx\.?) ?etaria.*|edad \((grupos|ano a ano|hasta).*",
    "cause": r"causas?( de (la )?(muerte|defuncion))?|causes?( of death)?|lista mex.*"
    r"|enfermedad(es)?|(capitulo|grupo|categoria|causa -) cid.*|icd.?10",
    "method": r"method|metodo",
    "indicator": r"indicator|indicador",
    "locality": rf"({_CODE})?(loc|localidad|locality){_RESIDENCE}",
    "municipality": rf"({_CODE})?(mun|municipio|delegacion|alcaldia|demarcacion territorial"
    rf"|municipality)( o .*)?{_RESIDENCE}",
    "state": rf"({_CODE})?(ent|entidad( federativa)?|estado|state){_RESIDENCE}",
    "area": rf"({_CODE})?(area|geo|lugar|place|location|pais|country( or area)?"
    r"|region|provincia|province|regiao|unidade da federacao|uf|local|comuna|canton|parroquia"
    r"|depto|brasil(,| e) .*|geopolitical entity.*"
    r"|district|distrito|departamento|county|popname)( (code|name|id|geografica))?|cod|clave"
    r"( geografica| inegi)?|cve|codigo|code|ent(idad)?( federativa)?,? (y |o |/ ?)?mun.*",
}
_MIGRATION = {
    "destination": r"destino|destination|to|hacia|(?!tamano).*(residencia actual|current residence"
    r"|de destino|of destination)|(lugar|entidad( federativa)?) de residencia|residence",
    "origin": r"origen|origin|from|desde|procedencia|otra entidad|.*(de origen|of origin)",
}
_ORIGINS = {
    "flows": r".*(residencia|residence) .*(\d{4}|hace|anterior|previa|ago|before|earlier).*"
    r"|previous residence",
    "birthplace": r"(lugar|entidad( federativa)?|estado|pais)( o pais)? de nacimiento"
    r"|(place|state|country) of birth|birth ?place",
}
PLACES = ("area", "state", "municipality", "locality")


def key_named(text: str, kind: str) -> str | None:
    """The key, or level of geography, that a heading names."""
    words = heading(text)
    patterns = _KEYS
    if len(words.split()) > 10:  # a title
        return None
    words = re.sub(r" \((labels|codes)\)$", "", words)
    # A corner such as GEO/AGE names what runs down, and then what runs across.
    if (corner := re.fullmatch(r"([a-z ]+?) ?[/\\] ?([a-z ]+)", words)) and key_named(
        corner[2], kind
    ) in ("age", "year", "sex"):
        return key_named(corner[1], kind)
    if kind in _ORIGINS:
        if re.fullmatch(_ORIGINS[kind], words):
            return "origin"
        patterns = _MIGRATION | _KEYS
    if kind == "births" and re.fullmatch(r"(ano|anio) (de )?nac\w*|year of birth", words):
        return "year_occurred"
    return next((key for key, pattern in patterns.items() if re.fullmatch(pattern, words)), None)


MEASURES = {
    "rate": r"tasas?( especificas?)?( de fecundidad)?|(age.specific )?(fertility )?rates?|asfr|tef",
    "population": r"poblacion|populacao|population|pobm?|pop|habitantes|inhabitants"
    r"|exposures?( to risk)?",
    "deaths": r"defunciones|obitos|muertes|fallecidos|deaths?",
    "births": r"nacimientos|nascim(entos)?|nas?cidos( vivos)?|(live )?births",
    "immigrants": r"inmigrantes?|inmigracion|immigrants?|immigration|in.migrants",
    "emigrants": r"emigrantes?|emigracion|emigrants?|emigration|out.migrants",
    "migrants": r"migrantes|migrants|flujos?|flows?|movers",
}
INFANT_DEATHS = r"(defunciones|muertes) (infantiles|de menores de (un|1) ano)|infant deaths"
SEXES = {
    "male": r"hombres?|home(m|ns)|masculin[oa]s?|varon(es)?|males?|men|man|hom|masc|boys?|ninos",
    "female": r"mujer(es)?|mulher(es)?|fem[ei]nin[oa]s?|females?|women|woman|muj|fem|girls?|ninas",
}
PER_THOUSAND = r"(por( cada)?|per|x) (mil|thousand|1[ ,.]?000)( (mujeres|women))?\b"
THOUSANDS = (
    r"\b(miles|thousands|milhares|mil pessoas|unit( of measure)? thousand)\b|\((in )?['’]?000s?\)"
)
MILLIONS = r"\b(millones|millions)\b"


def mentioned(words: str, vocabulary: dict[str, str]) -> list[str]:
    """The entries of a vocabulary that folded text mentions."""
    return [name for name, form in vocabulary.items() if re.search(rf"\b({form})\b", words)]
