"""An area's registers laid out on its years, with the events that are still to be registered."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import Floats
from demo_lib.analysis.shared.events import exposure_year
from demo_lib.indirect import complete_registrations
from demo_lib.study import Study


@dataclass(frozen=True)
class Register:
    """Births or deaths up to the year after the launch.

    registered, completed: totals by year. `dated` are the years known by occurrence.
    detail: the years that have ages, on any level; None if there are none.
    middles: for each year of a period, that period's middle.
    """

    registered: pd.Series
    completed: pd.Series
    dated: frozenset[int]
    detail: xr.DataArray | None
    middles: dict[int, float]

    def at_risk(self, people: Floats, years: np.ndarray) -> Floats:
        """The people behind each year's events: for a share of a period, those of its middle."""
        people = people.copy()
        for middle in set(self.middles.values()):
            inside = np.isin(years, [year for year, own in self.middles.items() if own == middle])
            people[inside] = people[inside].mean(axis=0) if inside.any() else 0
        return people


def register(study: Study, kind: str, by: tuple[str, ...], since: int, complete: bool) -> Register:
    def years(*columns: str) -> list[int]:
        return [year for year in study.years(kind, by=columns) if year <= study.launch + 1]

    known, dated, detailed = years(), years("year_occurred"), [y for y in years(*by) if y >= since]
    totals = study.counts(kind, known, by=()).to_series() if known else pd.Series(dtype=float)
    detail = study.counts(kind, detailed, by=by) if detailed else None
    if detail is not None:
        totals.update(detail.sum(by).to_series().drop(dated, errors="ignore"))
    share = late_registration(study, kind)["share"] if dated and complete else pd.Series()
    middles = {year: exposure_year(study, kind, year) for year in years("period_middle")}
    completed = totals / share.reindex(totals.index, fill_value=1.0).astype(float)
    return Register(totals, completed, frozenset(dated), detail, middles)


def registration_table(study: Study, kind: str) -> pd.DataFrame:
    """Events by year of occurrence (rows) and year of registration (columns)."""
    rows = study.rows(kind, study.years(kind, by=("year_occurred",)), by=("year_occurred",))
    keys = [rows["year"].astype(int), rows[["year", "year_registered"]].max(axis=1).astype(int)]
    return rows[kind].astype(float).groupby(keys).sum().unstack(fill_value=0.0)


def late_registration(study: Study, kind: str) -> pd.DataFrame:
    """`complete_registrations` of the study's births or deaths."""
    return study.remember_for_area(
        ("late_registration", kind), lambda: complete_registrations(registration_table(study, kind))
    )
