"""Rates that a study gives as such, and its rules for turning death rates into life tables."""

from collections.abc import Sequence
from typing import Any

import xarray as xr

from demo_lib.ages import AgeGrid, on_grid
from demo_lib.analysis.shared.events import exposure_year
from demo_lib.errors import warn
from demo_lib.study import Study


def life_table_rules(study: Study) -> dict[str, Any]:
    """The study's settings for time lived by those who die, as options of `life_table`."""
    return {"method": study.settings.life_table_method, "infant": study.settings.infant_rule}


def given_fertility(study: Study, years: Sequence[int]) -> xr.DataArray:
    """The `fertility` table by year, in closed groups: 50+ is as wide as the group before it."""
    fx = study.counts("fertility", list(years), by=("age",))
    return on_grid(fx.values, fx, AgeGrid.of(fx).closed()).rename("fx")


def given_mortality(study: Study, years: Sequence[int]) -> xr.DataArray:
    """The `mortality` table by year, sex and age."""
    if not set(years) <= set(study.years("mortality", by=("sex", "age"))):
        warn("`mortality` is not given by sex, so men and women get the same rates.")
    return study.counts("mortality", list(years)).rename("mx")


def rate_years(study: Study, kind: str) -> list[int]:
    """The years up to the launch that a table of rates describes; for a period, its middle."""
    years = [year for year in study.years(kind, by=("age",)) if year <= study.launch]
    return sorted({min(int(exposure_year(study, kind, year)), study.launch) for year in years})


def mortality_is_given(study: Study) -> bool:
    """Whether death rates come from the `mortality` table, as they do unless deaths are newer."""
    given, counted = (
        [year for year in study.years(kind, by=by) if year <= study.launch]
        for kind, by in (("mortality", ("age",)), ("deaths", ("sex", "age")))
    )
    return bool(given) and given[-1] >= max(counted, default=0)
