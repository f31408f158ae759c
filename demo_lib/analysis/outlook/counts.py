"""The totals that were counted at each level of a study's areas, up to the launch."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.analysis.shared.boundaries import is_locality, past_census, split_parents
from demo_lib.analysis.shared.dates import census_time
from demo_lib.analysis.shared.territory import counted, levels, study_neighbours
from demo_lib.smallarea import History
from demo_lib.smallarea.blend import extra_growth
from demo_lib.study import Study


@dataclass(frozen=True)
class Level:
    """Areas at one depth, each with its `parent`.

    totals: by area and year, as given or else as the sum of the areas inside; NaN if unknown.
    kind: the table that they come from, `census` or `population`.
    """

    parent: pd.Series
    totals: pd.DataFrame
    kind: str

    @property
    def last(self) -> pd.Series:
        """The year of each area's last count."""
        return self.totals.notna().mul(self.totals.columns).max(axis=1)


@dataclass(frozen=True)
class Panel:
    """The areas of the parents that were last counted in one year, on that year's boundaries.

    Those in `carried` were missed then, and their figure is an estimate from an earlier count.
    """

    history: History
    carried: list[str]

    @property
    def counted(self) -> History:
        own = self.history
        totals = own.totals.drop_sel(area=self.carried)
        return History(totals, None, own.dates, own.parents, own.neighbours)


def level_counts(study: Study) -> list[Level]:
    """From the study's own area down, leaving out the areas that were never counted."""

    def compute() -> list[Level]:
        nested = [{"": [study.area]}, *levels(study)]
        found: list[Level] = []
        for parts in reversed(nested):
            parent = pd.Series({code: up for up, codes in parts.items() for code in codes})
            kind, totals = _given(study, parent.index.tolist())
            if found and (totals.empty or found[0].kind == kind):
                kind, totals = found[0].kind, totals.combine_first(_sums(study, found[0]))
            if not (totals := totals.dropna(how="all").sort_index(axis=1)).empty:
                found.insert(0, Level(parent[totals.index], totals, kind))
            elif found:
                found.clear()
        return found

    return study.remember("level_counts", compute)


def panels(study: Study, level: Level) -> list[Panel]:
    """A level's areas, without those that had been divided or abandoned by their parent's count."""

    def compute() -> list[Panel]:
        latest = level.last.groupby(level.parent).transform("max")
        return [_panel(study, level, latest.index[latest == y], y) for y in sorted(set(latest))]

    return study.remember(("panels", *level.parent.index), compute)


def count_time(study: Study, kind: str, year: int) -> float:
    return census_time(study, year) if kind == "census" else year + 0.5


def own_total(study: Study, area: str, year: int, kind: str) -> float:
    """The area's total in rows of its own, or NaN."""
    own = study.remember(("areas_in", kind, year), lambda: set(study.areas_in(kind, year)))
    return float(study.counts(kind, year, area, by=())) if area in own else np.nan


def _given(study: Study, codes: list[str]) -> tuple[str, pd.DataFrame]:
    """From the kind of table that is the later, or else the census unless it shows no trend."""

    def table(kind: str) -> pd.DataFrame:
        columns = {}
        for year in (year for year in study.years_anywhere(kind) if year <= study.launch):
            own = set(study.areas_in(kind, year))
            present = counted(study, codes, year) if kind == "census" else sorted(own & set(codes))
            if present:
                columns[year] = study.counts(kind, year, present, by=()).to_series()
        return pd.DataFrame(columns, dtype=float)

    census = table("census")
    if len(census.columns) > 1 and study.launch in census:
        return "census", census
    tables = {"census": census, "population": table("population")}
    kind = max(tables, key=lambda k: (max(tables[k], default=0), len(tables[k].columns) > 1))
    return kind, tables[kind]


def _sums(study: Study, level: Level) -> pd.DataFrame:
    """The parents' totals in the years that count some of their areas, the missed filled in."""
    totals = level.totals
    missed = totals.isna() & totals.ffill(axis=1).notna() & totals.bfill(axis=1).notna()
    filled = (
        totals.mask(missed, totals.T.interpolate("index").T)
        if missed.any(axis=None)
        else totals.copy()
    )
    for panel in panels(study, level) if totals.iloc[:, -1].isna().any() else []:
        estimates = panel.history.totals.sel(area=panel.carried).values[:, -1]
        filled.loc[panel.carried, panel.history.launch] = estimates
    return filled.groupby(level.parent).sum().where(totals.notna().groupby(level.parent).any())


def _panel(study: Study, level: Level, codes: pd.Index, year: int, *, carry: bool = True) -> Panel:
    raw = level.totals.loc[codes, :year].dropna(axis=1, how="all")
    totals = raw[raw[year].notna()].copy()
    if level.kind == "census":
        then = study if year == study.launch else study.replace(launch=year)
        _onto_boundaries(then, level, raw, totals)
    carried = _carried(study, level, raw) if carry else pd.Series()
    totals = pd.concat([totals, raw.loc[carried.index].fillna({year: carried})]).sort_index()
    history = History(
        xr.DataArray(totals.to_numpy(float), {"area": totals.index.tolist(), "year": list(totals)}),
        dates={when: count_time(study, level.kind, when) for when in raw.columns},
        parents=level.parent[totals.index].to_dict(),
        neighbours=study_neighbours(study) if study.map and len(totals) > 1 else None,
    )
    return Panel(history, carried.index.tolist())


def _onto_boundaries(study: Study, level: Level, raw: pd.DataFrame, totals: pd.DataFrame) -> None:
    """Rebuild, in place, the earlier `totals` of parents whose areas are not the same today."""
    for year in raw.columns[:-1]:
        differs = raw[year].isna() != raw[study.launch].isna()
        by_parent = pd.DataFrame({"differs": differs, "then": raw[year].notna()}).groupby(
            level.parent
        )
        if differs[by_parent["then"].transform("any")].any():
            kept = by_parent["then"].transform("any")[totals.index]
            codes = counted(study, totals.index[kept], study.launch)
            if counted(study, codes, year):
                past = past_census(study, year, codes, (), refuse=False).population.to_series()
                totals.loc[past.dropna().index, year] = past.dropna()


def _carried(study: Study, level: Level, raw: pd.DataFrame) -> pd.Series:
    """The areas that the last count missed, by their own trend and their fellows' growth."""
    year, divided = raw.columns[-1], set().union(*split_parents(study).values())
    absent = raw.index[raw[year].isna() & raw.notna().any(axis=1)]
    absent = absent[[code not in divided and not is_locality(code) for code in absent]]
    estimates = pd.Series(np.nan, absent)
    for then, codes in absent.groupby(level.last[absent].to_numpy()).items():
        past = _panel(study, level, raw.index, then, carry=False).history
        ahead = np.array([count_time(study, level.kind, year) - past.times[-1]])
        expected = pd.Series(past.size * np.exp(extra_growth(past, ahead)[0][:, 0]), past.areas)
        both = pd.DataFrame({"expected": expected, "counted": raw[year]}).dropna()
        sums = both.groupby(level.parent).sum()
        growth = (sums["counted"] / sums["expected"]).replace(np.inf, np.nan)
        estimates[codes] = expected[codes] * level.parent[codes].map(growth).fillna(1.0)
    present = raw[year].groupby(level.parent).sum()
    for parent, own in estimates.groupby(level.parent[absent]):
        # A parent's own count tells how many people are missing: if hardly any, the areas are gone.
        left = (own_total(study, str(parent), year, level.kind) - present[parent]) / max(
            own.sum(), 1
        )
        estimates[own.index] *= np.nan if left < 0.25 else left if left < 2 else 1.0
    return estimates.dropna()
