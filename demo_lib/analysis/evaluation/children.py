"""A study's children under five according to its registers, for one area or many."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid
from demo_lib.analysis.shared.events import counted_events, events
from demo_lib.census import surviving_children
from demo_lib.errors import InputError, listing, warn
from demo_lib.study import Study

Areas = Sequence[str] | None
_BY = ("sex", "age")
_INFANTS_APART = AgeGrid((0, 1), 5)


def has_registers(study: Study, year: int, areas: Areas = None) -> bool:
    """Whether there are births for `year` and the five before, and child deaths for one of them."""
    births = _years(study, "births", year, (), areas)
    return len(births) == 6 and bool(_death_years(study, year, areas))


def registers(
    study: Study, year: int, areas: Areas = None
) -> tuple[xr.DataArray, dict[int, xr.DataArray]]:
    """Births by year and sex, and each year's deaths by sex and age, for `year` and five before.

    A year without deaths borrows those of the nearest year, per birth, with a warning.
    """
    if not has_registers(study, year, areas):
        raise InputError(
            f"Rebuilding ages 0-4 in {year} needs `births` for {year - 5} to {year}, and `deaths` "
            "by sex with ages 0 and 1-4 apart. Add them, or set `census_children: census`."
        )
    years = list(range(year - 5, year + 1))
    born = {when: _births(study, when, areas) for when in years}
    dated = _death_years(study, year, areas)
    deaths = {when: _events(study, "deaths", when, _BY, areas) for when in dated}
    if lacking := [when for when in years if when not in dated]:
        warn(
            f"Child deaths of {listing(lacking)} are not given: to rebuild ages 0-4 in {year}, "
            "deaths per birth are taken from the nearest year that has them."
        )
    for when in lacking:
        lender = dated[int(np.abs(np.subtract(dated, when)).argmin())]
        deaths[when] = deaths[lender] * (born[when] / born[lender].where(born[lender] > 0)).fillna(
            1
        )
    return xr.concat(list(born.values()), "year").assign_coords(year=years), deaths


def registered_children(study: Study, year: int, areas: Areas = None) -> xr.DataArray:
    """The mid-year population at ages 0 to 4 that registered births and deaths imply."""
    return surviving_children(*registers(study, year, areas), year, study.settings.lexis_region)


def _years(study: Study, kind: str, year: int, by: tuple[str, ...], areas: Areas) -> list[int]:
    """Which of `year` and the five before it all the areas have."""
    shared = set(range(year - 5, year + 1))
    for area in areas or [study.area]:
        if shared:
            shared &= set(study.years(kind, area, by))
    return sorted(shared)


def _death_years(study: Study, year: int, areas: Areas) -> list[int]:
    def find() -> list[int]:
        return [
            when
            for when in _years(study, "deaths", year, _BY, areas)
            if AgeGrid.of(
                study.counts("deaths", when, areas)
                if areas
                else counted_events(study, "deaths", when, _BY)
            ).holds(_INFANTS_APART)
        ]

    return study.remember(("child death years", year, tuple(areas or ())), find)


def _events(study: Study, kind: str, year: int, by: tuple[str, ...], areas: Areas) -> xr.DataArray:
    if areas is None:
        return events(study, kind, year, by, average=False).drop_vars("year_end", errors="ignore")
    return study.counts(kind, year, areas, by).drop_vars("year_end", errors="ignore")


def _births(study: Study, year: int, areas: Areas) -> xr.DataArray:
    if year in _years(study, "births", year, ("sex",), areas):
        return _events(study, "births", year, ("sex",), areas)
    ratio = study.settings.sex_ratio_at_birth
    warn(f"Births not given by sex are divided at {100 * ratio:.0f} boys per 100 girls.")
    shares = xr.DataArray(np.array([ratio, 1]) / (1 + ratio), coords={"sex": list(SEXES)})
    return _events(study, "births", year, (), areas) * shares
