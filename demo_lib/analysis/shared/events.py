"""Births and deaths of a study's area, by year of occurrence, from whichever files have them."""

from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, align_ages, padded
from demo_lib.errors import InputError, listing, warn
from demo_lib.study import Study

# A breakdown by sex or age may be borrowed from this many years away.
_BORROWING_YEARS = 5
# Registration this complete needs no comment.
_NEARLY_COMPLETE = 0.99
# So many deaths cannot all be of one sex.
_BOTH_SEXES = 40


def event_years(study: Study, kind: str, by: Sequence[str] = ("sex", "age")) -> list[int]:
    """The years for which `events` can be had, those after the launch included."""
    detailed = study.years(kind, by=by)
    return [year for year in study.years(kind) if _nearest(study, detailed, year) is not None]


def averaging_years(study: Study, kind: str, year: int, by: Sequence[str] = ()) -> list[int]:
    """The years behind a three-year average: those on both sides of `year`, or it alone.

    The year after the launch counts. All three must be counted in the same way, since an average
    that lacks one side is off centre and one that mixes sources has no clear meaning.
    """
    around = {year - 1, year, year + 1}
    dated = study.years(kind, by=("year_occurred",))
    detailed = study.years(kind, by=by)
    alike = dated if year in dated else detailed if year in detailed else study.years(kind)
    usable = set(alike) & set(event_years(study, kind, by))
    mixed = year not in dated and around & set(dated)
    return sorted(around) if around <= usable and not mixed else [year]


def exposure_year(study: Study, kind: str, year: int) -> float:
    """When the people at risk of a year's events lived: for a share of a period, at its middle."""
    if year not in study.years(kind, by=("period_middle",)):
        return year
    rows = study.rows(kind, year, by=("age",) if year in study.years(kind, by=("age",)) else ())
    return float(rows["period_middle"].mean()) if "period_middle" in rows else year


def require_whole_deaths(deaths: xr.DataArray) -> xr.DataArray:
    """Refuse deaths by sex and age that plainly lack a sex, the infants or the old."""
    grid, totals = AgeGrid.of(deaths), deaths.sum("age")
    if grid.starts[0] > 0 or not grid.is_open:
        raise InputError(
            f"`deaths` has the ages {grid.labels[0]} to {grid.labels[-1]}. Give every age from 0, "
            "with a zero where nobody died, and leave the `width` of the last group empty."
        )
    absent = (totals == 0) & (totals.sum("sex") >= _BOTH_SEXES)
    if absent.any():
        sex = absent.any("year").to_series().idxmax()
        years = absent["year"].values[absent.sel(sex=sex).values]
        raise InputError(f"`deaths` has no {sex} deaths in {listing(years)}. Add those rows.")
    return deaths


def events(
    study: Study,
    kind: str,
    year: int,
    by: Sequence[str] = ("sex", "age"),
    average: bool = True,
) -> xr.DataArray:
    """A year's `births` or `deaths` on the columns `by`, with unknowns prorated.

    Files are never added. The level comes from counts by year of occurrence where there are any,
    and otherwise from the file that has the breakdown. A breakdown that the year lacks is taken,
    as shares, from the nearest year that has it. Either fallback raises a warning.
    """
    years = averaging_years(study, kind, year, by) if average else [year]
    return mean_events(study, kind, years, by)


def mean_events(
    study: Study, kind: str, years: Sequence[int], by: Sequence[str] = ("sex", "age")
) -> xr.DataArray:
    """The yearly mean of `events` over `years`."""
    detailed = study.years(kind, by=by)
    sources = {year: _nearest(study, detailed, year) for year in years}
    lacking = [year for year in years if sources[year] is None or year not in study.years(kind)]
    if lacking:
        raise InputError(
            f"The study has no `{kind}`{' by ' * bool(by)}{' and '.join(by)} for "
            f"{listing(lacking)}. Add them, or choose among "
            f"{listing(reversed(event_years(study, kind, by))) or 'other areas'}."
        )
    tables = [_one_year(study, kind, year, sources[year] or year, tuple(by)) for year in years]
    if borrowed := [year for year in years if sources[year] != year]:
        lenders = sorted({sources[year] or year for year in borrowed})
        warn(
            f"{kind.capitalize()} of {listing(borrowed)} are not given by {' and '.join(by)}: "
            f"their totals are shared out as in {listing(lenders)}."
        )
    aligned = align_ages(*on_all_ages(kind, tables)) if "age" in by and len(tables) > 1 else tables
    return (reduce(np.add, aligned) / len(tables) if len(tables) > 1 else tables[0].copy()).rename(
        kind
    )


def counted_events(study: Study, kind: str, year: int, by: tuple[str, ...]) -> xr.DataArray:
    """A year's events as its best table has them. Callers must not change them in place."""
    return study.remember((kind, year, by), lambda: study.counts(kind, year, by=by))


def on_all_ages(kind: str, tables: list[xr.DataArray]) -> list[xr.DataArray]:
    """Births on every age of mother that any table has, so that aligning them loses none."""
    if kind != "births":
        return tables
    bounds = [bound for table in tables for bound in AgeGrid.of(table).bounds]
    return [padded(table, min(bounds), max(bounds)) for table in tables]


def registration_delays(study: Study, kind: str) -> pd.DataFrame:
    """Events by year of occurrence (rows) and whole years of delay in registering them."""
    years = study.years(kind, by=("year_occurred",))
    rows = study.rows(kind, years, by=("year_occurred",))
    delay = (rows["year_registered"] - rows["year"]).clip(lower=0).rename("delay")
    return rows.groupby(["year", delay])[kind].sum().astype(float).unstack(fill_value=0.0)


def share_registered(study: Study, kind: str) -> pd.DataFrame:
    """Each year's events, up to the one after the launch, and how soon they were registered."""
    delays = registration_delays(study, kind)
    delays = delays[(delays.index <= study.launch + 1) | (delays.index == delays.index[0])]
    total = delays.sum(axis=1)
    spans = {"same_year": (0, 0), "next_year": (1, 1), "later": (2, np.inf)}
    shares = {
        f"{name}_percent": 100 * delays.loc[:, low:high].sum(axis=1) / total
        for name, (low, high) in spans.items()
    }
    return pd.DataFrame({kind: total, **shares}).rename(index=int)


def _nearest(study: Study, years: list[int], year: int) -> int | None:
    """The closest of `years`, earlier ones first; from after the launch only for a later year."""
    allowed = [
        other
        for other in years
        if abs(other - year) <= _BORROWING_YEARS and other <= max(year, study.launch)
    ]
    return min(allowed, key=lambda other: (abs(other - year), other), default=None)


def _one_year(study: Study, kind: str, year: int, source: int, by: tuple[str, ...]) -> xr.DataArray:
    shape = counted_events(study, kind, source, by)
    dated = study.years(kind, by=("year_occurred",))
    if year in dated:
        _warn_if_still_arriving(study, kind, year)
    elif dated:
        warn(
            f"Some years of `{kind}` are known only by year of registration, which can differ "
            "from the counts by year of occurrence used for the others."
        )
    own_level = year not in dated or year in study.years(kind, by=(*by, "year_occurred"))
    if source == year and own_level:
        return shape
    if source == year:
        warn(
            f"`{kind}` by year of occurrence set the level; the table by "
            f"{' and '.join(by)} gives only the shares."
        )
    total = float(shape.values.sum())
    return shape * (float(counted_events(study, kind, year, ())) / total if total else 0.0)


def _warn_if_still_arriving(study: Study, kind: str, year: int) -> None:
    """Compare the delays observed for `year` with those of years followed for longer."""

    def find() -> tuple[np.ndarray, ...]:
        table = registration_delays(study, kind)
        return table.index.to_numpy(), table.columns.to_numpy(), table.to_numpy()

    years, delays, counts = study.remember((kind, "delays"), find)
    last = int(np.add.outer(years, delays)[counts > 0].max(initial=year))
    older = counts[years <= min(last - 5, year - 1)][-5:].sum(axis=0)
    if not (counts[years == year].any() and older.any()):
        return
    share = older[delays <= last - year].sum() / older.sum()
    if share < _NEARLY_COMPLETE:
        warn(
            f"{kind.capitalize()} of {year} are registered only up to {last}. Earlier years had "
            f"{share:.0%} of theirs by then, so the count is probably too low."
        )
