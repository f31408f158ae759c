"""A study's projection against later counts, and against the one that San Román (2003) printed."""

from typing import Any

import pandas as pd
import xarray as xr

from demo_lib.analysis.projection.projected import projection
from demo_lib.analysis.projection.thesis import thesis_total
from demo_lib.analysis.shared.dates import JUNE_30
from demo_lib.analysis.shared.later import beside, later_years, on_date_of
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.tidy import by_age, in_fives
from demo_lib.bundle import DATA
from demo_lib.recipes.adi_2003 import CORRECTIONS
from demo_lib.study import Study, load_study

_BY = ("sex", "age")
_SOURCES = {"population": "Population table", "census": "Census"}
_THESIS_FILES = [DATA / name / "study.yml" for name in ("sonora", "sonora-2003")]

_TRENDS: dict[str, Any] = {
    "mortality_path": "trend",
    "fertility_path": "trend",
    "migration_path": "residual",
}

LATER_COUNTS = Need(
    "a `census` or `population` for a year after the launch, up to the horizon",
    lambda study: bool(_later(study, ())),
)
LATER_AGES = Need(
    "a `census` or `population` by sex and age for a year after the launch, up to the horizon",
    lambda study: bool(_later(study, _BY)),
)
THESIS_TABLES = Need(
    "the tables of San Román (2003), as in the studies `sonora` and `sonora-2003`",
    lambda study: any(study.file.samefile(file) for file in _THESIS_FILES),
)


def later_totals(study: Study) -> pd.DataFrame:
    """Each later count, the projection on its date, and the projection's error in per cent.

    A census is taken as enumerated. Of a yearly `population` table, every fifth year is used.
    """
    rows = {
        (year, _SOURCES[kind]): _compared(study, kind, year, ()).to_pandas()
        for year, kind in _later(study, ())
    }
    table = pd.DataFrame(rows).T.rename_axis(["year", "source"])[["observed", "projected", "error"]]
    return table.rename(columns={"error": "error_percent"}).reset_index("source")


def later_ages(study: Study) -> tuple[int, xr.Dataset]:
    """The last later census, or else the last `population`, and the projection on shared ages."""
    year, kind = max(_later(study, _BY), key=lambda count: (count[1] == "census", count[0]))
    return year, _compared(study, kind, year, _BY)[["observed", "projected"]]


def later_groups(study: Study) -> tuple[int, pd.DataFrame]:
    """The year of a later count, and its `observed` and `projected` people by five-year age."""
    year, ages = later_ages(study)
    return year, by_age(**{str(n): in_fives(ages[n].sum("sex"), 85) for n in ages})


def way_from_thesis(study: Study) -> pd.DataFrame:
    """Sonora's total in 2030 as printed, then after each correction, added to those before it.

    The last row is the projection of the study `sonora` on its own trends, as in the thesis.
    """
    printed, repaired = load_study("sonora-2003"), load_study("sonora", **_TRENDS)
    totals = {
        "As printed": thesis_total(printed),
        "Undo the running sums of deaths": thesis_total(repaired),
    }
    for count, words in enumerate(CORRECTIONS.values(), 1):
        totals[words] = thesis_total(repaired, list(CORRECTIONS)[:count])
    for words, migration in (("Use observed rates and bounded paths", 0), ("Add migration", 1)):
        totals[words] = float(projection(repaired, migration=migration).population[-1].sum())
    total = pd.Series(totals).rename_axis("correction")
    return pd.DataFrame({"total": total, "change": total.diff()})


def _later(study: Study, by: tuple[str, ...]) -> list[tuple[int, str]]:
    found = []
    for kind in _SOURCES:
        years = later_years(study, kind, by)
        if kind == "population" and len(years) > 8:
            years = [year for year in years if (year - study.launch) % 5 == 0] or years
        found += [(year, kind) for year in years]
    return sorted(found)


def _compared(study: Study, kind: str, year: int, by: tuple[str, ...]) -> xr.Dataset:
    projected = on_date_of(study, kind, year, projection(study).population, JUNE_30)
    return beside(projected if by else projected.sum(), study.counts(kind, year, by=by))
