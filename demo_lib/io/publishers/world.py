"""The UN's World Population Prospects, and the Human Mortality and Fertility Databases."""

import re
from dataclasses import replace

from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.words import fold
from demo_lib.io.layout.header import UNUSED
from demo_lib.io.publishers.declared import Draft, Field, Habits, Publisher, codebook

_FOREIGN = Habits(point=True, mexican=False)
_ANY_LABEL = {r"\d.*|total": r"\g<0>"}
_PLACE = r"(major area|region), .*(country|area).*"


def _in_thousands(draft: Draft) -> None:
    """Counts are in thousands and fertility per thousand. Places keep their English names."""
    kind = draft.titles.kind
    draft.has(scale={"fertility": 0.001, "mortality": 1.0}.get(kind, 1000.0))
    headings = draft.layout.header[-1]
    for at, name in enumerate(headings):
        if name in ("fertility", "mortality"):
            headings[at] = "rate" if name == kind else UNUSED
        elif (
            name.startswith("deaths")
            and kind == "infant_deaths"
            and "infant deaths" in headings
            or name == "infant deaths"
            and kind != "infant_deaths"
        ):
            headings[at] = UNUSED
        elif name == "code":
            headings[at] = UNUSED if "area" in headings else "area"


def _wpp_csv(draft: Draft) -> None:
    _in_thousands(draft)
    if draft.titles.kind == "population" and "agegrp" in draft.names:
        draft.log.note("taken as mid-year: the UN's files for 1 January have the same headings")
        if "midperiod" in draft.names and all(map(str.isdecimal, draft.column("midperiod").values)):
            draft.log.warn(
                "`MidPeriod` is a whole year, as for 1 January. Check that the file is mid-year."
            )


def _wpp_sheet(draft: Draft) -> None:
    """The line over the figures says what they are, and the title says it again."""
    above = [cell for row in (draft.layout.written or [])[:-1] for cell in row if cell]
    own = [line for line in draft.titles.lines if line.startswith("file")]
    draft.titles.lines = [*own, *map(fold, above)] or draft.titles.lines
    _in_thousands(draft)
    if "type" in draft.names:
        draft.set_aside(draft.column("type").where(lambda text: text == "Label/Separator"), "notes")
    if draft.titles.not_counts and not KINDS[draft.titles.kind].holds_rates:
        draft.has(scale=None)


def _wpp_package(draft: Draft) -> None:
    """Its files have no titles.

    Its fertility by age is in per cent, which a later check refuses.
    """
    _in_thousands(draft)
    measured = {name.split(" ")[0] for name in draft.layout.header[-1]} & {"deaths", "births"}
    if KINDS[draft.titles.kind].values != ("population",) and not measured:
        draft.has(scale=None)
    elif "year" in draft.names:
        draft.log.warn(
            "since 2022 the UN's R packages date their populations on 31 December, half a year "
            "later than they are read. Prefer the UN's CSV files for 1 July."
        )


def _hmd(draft: Draft) -> None:
    """The title gives the country. Populations are those of 1 January, exposures are mid-year."""
    title, kind = draft.titles.raw[0], draft.titles.kind
    if re.search(
        r"\(cohort|by year of birth|by (birth )?cohort and age|cohort fertility", fold(title)
    ):
        raise draft.log.refuse("it is arranged by cohort. Download the period table instead.")
    if "exposure" in fold(title) and re.search(r"\dx(5|10)\b", title):
        raise draft.log.refuse(
            "its exposures cover several years each. Download the 1x1 or 5x1 table."
        )
    if re.search(r"death rates|life tables", fold(title)) and kind != "mortality":
        raise draft.log.other_content("by its title it holds death rates. Read it as `mortality`.")
    what = (
        r",?\s*(Deaths?|(Total |Female )?Population|(Female )?Exposure|(Live )?Births|Life|"
        r"Period|Age-specific)"
    )
    if "code" in draft.names or "popname" in draft.names:
        country = {}
    else:
        country = {"area": re.split(what, title, flags=re.I)[0].strip()}
    draft.habits = replace(
        _FOREIGN,
        new_year="population size" in fold(title),
        labels=country,
        add_over=("cohort",) * ("cohort" in draft.names),
    )


PUBLISHERS = (
    Publisher(
        "the UN's World Population Prospects",
        ("locid", "time"),
        headings={
            "location": "area",
            "locid": "code",
            "time": "year",
            "agegrp": "age",
            "sex|births|value": r"\g<0>",
            r"(?:pop|tpopulation)(male|female|total|)(?:1july)?": r"population \1",
            r"deaths?(male|female|total|)": r"deaths \1",
            "infantdeaths": "infant deaths",
            "asfr": "fertility",
            "mx": "mortality",
        },
        habits=_FOREIGN,
        adjust=_wpp_csv,
    ),
    Publisher(
        "the UN's World Population Prospects, as a spreadsheet",
        (_PLACE, "(country|location) code"),
        headings={
            _PLACE: "area",
            r"year|period|reference date.*": "year",
            r"sex|age \(x\)|age": r"\g<0>",
            r"(total|male|female) population, as of 1 july.*": r"population \1",
            r"(total|male|female) deaths \(thousands\)": r"deaths \1",
            r"births \(thousands\)": "births",
            r"infant deaths, under age 1.*": "infant deaths",
            r"central death rate.*": "mortality",
            **_ANY_LABEL,
        },
        habits=_FOREIGN,
        adjust=_wpp_sheet,
    ),
    Publisher(
        "the UN's World Population Prospects, from its R package",
        ("country code", "name|country", r"\d{4}(-\d{4})?|(pop|mx)[mf]"),
        headings={
            "name|country": "area",
            "age|year|births|deaths": r"\g<0>",
            "popm": "population male",
            "popf": "population female",
            "pop": "population total",
            "mxm": "rate male",
            "mxf": "rate female",
            **_ANY_LABEL,
        },
        habits=_FOREIGN,
        adjust=_wpp_package,
    ),
    Publisher(
        "the Human Mortality or Fertility Database",
        ("year",),
        "last modified|methods protocol",
        adjust=_hmd,
    ),
    Publisher(
        "IPUMS",
        ("perwt", "sex", "age"),
        fields=(
            Field("sex", ("sex",), codebook(male="1", female="2", unknown="9")),
            Field("area", ("geolev1|statefip",)),
        ),
        habits=_FOREIGN,
        record_columns=".*",
    ),
)
