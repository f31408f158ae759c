"""Layouts whose meaning is in their publishers' documentation rather than in the file."""

import re
from dataclasses import dataclass, field, replace

from demo_lib.io.containers.grid import Grid
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.titles import Titles
from demo_lib.io.labels.words import fold, key_named
from demo_lib.io.layout.header import Layout
from demo_lib.io.log import Log


@dataclass(frozen=True)
class Habits:
    """What a publisher does without saying so in the file."""

    scale: float | None = None
    point: bool = False  # decimals follow a point
    mexican: bool = True
    open_last: bool = False  # the last group is labelled as closed
    remainder: bool = False  # a total includes people of unknown age, who have no column
    new_year: bool = False  # populations are those of 1 January
    withheld: str | None = None  # the sign for a figure kept confidential
    labels: dict[str, str] = field(default_factory=dict)
    add_over: tuple[str, ...] = ()
    life_column: str | None = None  # the column of a life table that is read in place of its rates


_WPP = {
    "location": "area",
    "time": "year",
    "agegrp": "age",
    "variant": "Variant",
    "locid": "LocID",
    "sex": "sex",
    "popmale": "population male",
    "popfemale": "population female",
    "poptotal": "population total",
    "tpopulationmale1july": "population male",
    "tpopulationfemale1july": "population female",
    "tpopulation1july": "population total",
    "deathmale": "deaths male",
    "deathfemale": "deaths female",
    "deathtotal": "deaths total",
    "deathsmale": "deaths male",
    "deathsfemale": "deaths female",
    "deaths": "deaths total",
    "births": "births",
    "asfr": "rate",
}
_CONAPO_INDICATORS = {
    "pob mit": "population total",
    "pob mit mun": "population total",
    "hom mit": "population male",
    "muj mit": "population female",
    "def": "deaths",
    "nac": "births",
}
_ITER_TOTALS = {
    **dict.fromkeys(("pobtot", "pobtotal", "p total"), "total"),
    **dict.fromkeys(("pobmas", "pobtmas", "pmascul", "p mas", "hombres"), "male"),
    **dict.fromkeys(("pobfem", "pobtfem", "pfemeni", "p fem", "mujeres"), "female"),
}
_UNUSED = "(unused)"


def recognise(grid: Grid, layout: Layout, titles: Titles, log: Log) -> tuple[Layout, Habits]:
    """The layout with its headings put into our vocabulary, and the publisher's habits."""
    names = [fold(cell) for cell in layout.header[-1]]
    if {"locid", "time"} <= set(names):
        return _wpp(grid, layout, names, titles.kind, log)
    if "year" in names and re.search(r"last modified|methods protocol", fold(" ".join(titles.raw))):
        return _hmd(grid, layout, names, titles, log)
    if "pobtot" in names or ("nom loc" in names and _ITER_TOTALS.keys() & set(names)):
        log.note("layout: INEGI's ITER")
        return _iter(grid, layout, names, log)
    if "pob mit mun" in names:
        log.note("layout: CONAPO's municipal indicators")
        return _conapo_indicators(layout, names, titles.kind), Habits()
    if "cve geo" in names or "renglon" in names:
        log.note("layout: CONAPO's projections")
        if "cre nat" in names:
            layout = _conapo_indicators(layout, names, titles.kind)
        return layout, Habits(open_last="immigrants" in KINDS[titles.kind].values)
    return layout, Habits(new_year=titles.at_new_year)


def _renamed(layout: Layout, names: list[str]) -> Layout:
    return replace(layout, header=[names])


def _wpp(
    grid: Grid, layout: Layout, names: list[str], kind: str, log: Log
) -> tuple[Layout, Habits]:
    """Counts are in thousands and rates per thousand. Places keep their English names."""
    log.note("layout: the UN's World Population Prospects")
    if kind == "population" and "agegrp" in names:
        log.note("taken as mid-year: the UN's files for 1 January have the same headings")
        dates = (
            grid.labels(names.index("midperiod"), layout.body[:1000])
            if "midperiod" in names
            else None
        )
        if dates and all(map(str.isdecimal, dates.values)):
            log.warn(
                "`MidPeriod` is a whole year, as for 1 January. Check that the file is mid-year."
            )
    known = _WPP | ({"asfr": _UNUSED, "mx": "rate"} if kind == "mortality" else {})
    headings = [known.get(name, f"{_UNUSED} {name}") for name in names]
    if kind == "infant_deaths" and "infantdeaths" in names:
        headings = [f"{_UNUSED} {name}" if name.startswith("deaths") else name for name in headings]
        headings[names.index("infantdeaths")] = "infant deaths"
    if "location" not in names:
        headings[names.index("locid")] = "area"
    scale = {"fertility": 0.001, "mortality": 1.0}.get(kind, 1000.0)
    return _renamed(layout, headings), Habits(scale, point=True, mexican=False)


def _hmd(
    grid: Grid, layout: Layout, names: list[str], titles: Titles, log: Log
) -> tuple[Layout, Habits]:
    """The title gives the country. Populations are those of 1 January, exposures are mid-year."""
    log.note("layout: the Human Mortality Database")
    title = titles.raw[0]
    if re.search(r"\(cohort|by year of birth", fold(title)):
        raise log.refuse("it is arranged by cohort. Download the period table instead.")
    if "exposure" in fold(title) and re.search(r"\dx(5|10)\b", title):
        raise log.refuse("its exposures cover several years each. Download the 1x1 or 5x1 table.")
    what = r",\s*(Deaths?|Population size|Exposure|Births|Life|Period|Total population)"
    country = {} if "popname" in names else {"area": re.split(what, title, flags=re.I)[0].strip()}
    habits = Habits(
        point=True,
        mexican=False,
        new_year="population size" in fold(title),
        labels=country,
        add_over=("cohort",) * ("cohort" in names),
    )
    return layout, habits


def _iter(grid: Grid, layout: Layout, names: list[str], log: Log) -> tuple[Layout, Habits]:
    """Only the five-year groups are read: the many other columns overlap them."""
    headings = [_iter_heading(name) for name in layout.header[-1]]
    if not {"p 0a4", "p 0a4 f"} & set(names):  # before 2020, a few groups that leave gaps
        headings = [f"{_UNUSED} {h}" if re.match(r"population \d", h) else h for h in headings]
    body = layout.body
    if "loc" in names:
        pooled = grid.labels(names.index("loc"), body).where(lambda loc: loc in ("9998", "9999"))
        log.aside("totals of localities with one or two dwellings", pooled.sum())
        body = body[~pooled]
    if "ageb" in names:
        tracts = grid.labels(names.index("ageb"), body).where(lambda code: code.strip("0"))
        if not tracts.all():
            log.aside("tracts and blocks inside localities", tracts.sum())
            body = body[~tracts]
    return Layout(layout.titles, [headings], body), Habits(remainder=True, withheld="*")


def _iter_heading(original: str) -> str:
    name = fold(original)
    if name in _ITER_TOTALS:
        return f"population {_ITER_TOTALS[name]}"
    if group := re.fullmatch(r"p (\d*[05])(?:a(\d+)|ymas)(?: ([fm]))?", name):
        lower, sex = int(group[1]), {"f": "female", "m": "male"}.get(group[3], "")
        if group[2] == str(lower + 4) or (not group[2] and lower >= 85):
            return f"population {lower}{f'-{group[2]}' if group[2] else '+'} {sex}"
    known = key_named(original, "census") or name in ("ageb", "mza", "nomgeo")
    return original if known else f"{_UNUSED} {name}"


def _conapo_indicators(layout: Layout, names: list[str], kind: str) -> Layout:
    scope = "int" if kind == "international" else "est"
    known = _CONAPO_INDICATORS | {f"inm {scope}": "immigrants", f"emi {scope}": "emigrants"}
    keys = ("ano", "anio", "entidad", "cve geo", "clave")
    headings = [
        name if name in keys else known.get(re.sub(r" ani?o$", "", name), f"{_UNUSED} {name}")
        for name in names
    ]
    return _renamed(layout, headings)
