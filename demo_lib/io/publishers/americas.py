"""The US Census Bureau, and Brazil's IBGE and DATASUS."""

import re

from demo_lib.io.labels.words import fold
from demo_lib.io.layout.recoding import code_of, decoded
from demo_lib.io.publishers.declared import Draft, Field, Habits, Publisher, codebook

_US = Habits(whole=True, mexican=False, coded=True)
_BRAZIL = Habits(mexican=False, coded=True, whole=True)
_ALL = codebook(Total="0")


def _fips(state: str, county: str, county_name: str, name: str) -> str:
    if not code_of(state).isdecimal():
        return state
    own = code_of(county).zfill(3) if county.strip("0") else ""
    return f"{code_of(state).zfill(2)}{own} {county_name or name}".strip()


def _five_years(text: str) -> str:
    """`AGEGRP` 0 is the total, 1 is 0-4, and so on to 18, which is 85 and over."""
    if not (code := code_of(text)).isdecimal() or int(code) > 18:
        return text
    return {"0": "Total", "18": "85+"}.get(code, f"{5 * int(code) - 5}-{5 * int(code) - 1}")


def _vintage(draft: Draft) -> None:
    """`YEAR` counts the dates of a vintage, from its census or its base to each 1 July."""
    codes = sorted({int(code) for code in draft.column("year").values if code.isdecimal()})
    if (
        not codes
        or codes != list(range(1, len(codes) + 1))
        or not (len(codes) < 10 or len(codes) == 12)
    ):
        return
    first, year = (3, 2010) if len(codes) == 12 else (2, 2020)
    draft.log.warn(
        f"its `YEAR` is a code, and {first} is taken as July {year}. If not, give `recode`."
    )
    bases = draft.column("year").where(lambda code: code.isdecimal() and int(code) < first)
    draft.set_aside(bases, "the census and the base of April")
    at = draft.names.index("year")
    cells, _ = decoded(
        draft.grid, draft.layout, [at], lambda c: str(int(c) - first + year) if c.isdecimal() else c
    )
    draft.ignore([at])
    draft.append("year", cells)


def _of_july(draft: Draft) -> None:
    """Beside the estimates stand the census of April and the base that was made from it."""
    paths = (fold(" ".join(cells)) for cells in zip(*draft.layout.header, strict=True))
    draft.ignore(
        [at for at, path in enumerate(paths) if at and re.search("april|census|base", path)]
    )


def _datasus_age(text: str) -> str:
    """`IDADE` is its unit and two digits: 0-3 are under a year, 4 years and 5 years over 100."""
    if not re.fullmatch(r"[0-5]\d\d", code := code_of(text).zfill(3)) or code == "000":
        return "unknown" if code in ("999", "000") or not text else text
    return f"{0 if code < '4' else int(code) - 400} years"


def _last_four(text: str) -> str:
    """The year of a date written ddmmyyyy."""
    return text[-4:] if re.fullmatch(r"\d{7,8}", text) else text


_US_FIELDS = (
    Field("area", ("state", "county", "ctyname", "stname|name"), _fips),
    Field("sex", ("sex",), codebook(Total="0", male="1", female="2")),
    Field("age", ("age",), codebook(Total="999")),
    Field("age", ("agegrp",), _five_years),
    Field("Hispanic origin", ("origin",), _ALL),
    Field("Race", ("race",), _ALL),
)
_DATASUS_FIELDS = (
    Field("area", ("codmunres",)),
    Field("sex", ("sexo",), codebook(male="1 M", female="2 F", unknown="0 9 I")),
)

PUBLISHERS = (
    Publisher(
        "the US Census Bureau's estimates",
        (r"popest(imate)?\d{4}( civ)?",),
        headings={r"popest(?:imate)?(\d{4})(?: civ)?": r"population \1"},
        fields=_US_FIELDS,
        habits=_US,
    ),
    Publisher(
        "the US Census Bureau's counties",
        ("agegrp", "tot male", "year"),
        headings={
            "year": "year",
            "tot pop": "population total",
            "tot (male|female)": r"population \1",
        },
        fields=_US_FIELDS,
        habits=_US,
        adjust=_vintage,
    ),
    Publisher(
        "the US Census Bureau's projections",
        ("total pop", "pop 0", "year"),
        headings={"year": "year", "total pop": "population total", r"pop (\d+)": r"population \1"},
        fields=_US_FIELDS,
        habits=_US,
    ),
    Publisher(
        "the US Census Bureau's tables",
        titled="estimates of the resident population",
        habits=_US,
        adjust=_of_july,
    ),
    Publisher(
        "DATASUS's records of deaths",
        ("dtobito", "idade"),
        fields=(
            *_DATASUS_FIELDS,
            Field("year", ("dtobito",), _last_four),
            Field("age", ("idade",), _datasus_age),
            Field("cause", ("causabas",)),
        ),
        habits=_BRAZIL,
        record_columns=".*",
    ),
    Publisher(
        "DATASUS's records of births",
        ("dtnasc", "idademae"),
        fields=(
            *_DATASUS_FIELDS,
            Field("year", ("dtnasc",), _last_four),
            Field("age", ("idademae",), codebook(unknown="99")),
        ),
        habits=_BRAZIL,
        record_columns=".*",
    ),
    Publisher(
        "IBGE or DATASUS",
        titled=r"\b(populacao|obitos|nascidos|nascim\w*|tabela \d+)\b",
        habits=_BRAZIL,
    ),
)
