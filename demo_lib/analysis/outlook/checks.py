"""The outlook beside later counts, a straight line and official projections."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import ties
from demo_lib.ages import AgeGrid
from demo_lib.analysis.outlook.bands import outlook_bands
from demo_lib.analysis.outlook.central import central_outlook
from demo_lib.analysis.outlook.counts import count_time, level_counts, panels
from demo_lib.analysis.outlook.shares import BY
from demo_lib.analysis.shared.boundaries import stable_areas
from demo_lib.analysis.shared.dates import at_time
from demo_lib.analysis.shared.later import beside, later_years, merge_areas, official_tables
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.territory import counted, levels
from demo_lib.errors import listening
from demo_lib.scoring import percentage_error
from demo_lib.study import Study

LINE = "straight line"
_MEASURES = ("outlook_mean", "rival_mean", "outlook_median", "rival_median", "covered")
LATER_COUNTS = Need(
    "a `census` or `population` for a year after the launch, up to the horizon",
    lambda study: bool(_later(study)),
)
OFFICIAL = Need(
    "an `official` projection of this area, or of those inside it, for a year after the launch",
    lambda study: bool(_years_with(study, "official")),
)


@dataclass(frozen=True)
class Trial:
    """The areas of one `level` in the last later count that has them, on unchanging boundaries.

    errors: in per cent, by area, for the `outlook` and each rival; NaN where a rival lacks one.
    covered: the share of the areas inside the 80% band.
    by_age: the outlook's mean absolute error in each age group, if the count has ages.
    projected, counted: the people of all those areas.
    """

    level: int
    year: int
    errors: pd.DataFrame
    covered: float
    by_age: pd.Series | None
    projected: float
    counted: float


def trials(study: Study) -> list[Trial]:
    """A census is taken as enumerated, on its own day."""

    def compute() -> list[Trial]:
        areas, found = central_outlook(study).areas, []
        for depth, codes in areas.groupby("level").groups.items():
            tried = (_trial(study, int(str(depth)), list(codes), *count) for count in _later(study))
            found += [trial] if (trial := next(filter(None, tried), None)) else []
        return found

    return study.remember("outlook_trials", compute)


def score_table(found: list[Trial]) -> pd.DataFrame:
    """Mean and median absolute errors of the outlook and each rival, where both have a figure."""
    rows = []
    for trial in found:
        own: dict[str, object] = {"projected": trial.projected, "counted": trial.counted}
        if trial.by_age is not None and len(trial.by_age) > 1:
            own |= {"worst_ages": ties.highest(trial.by_age), "worst_error": trial.by_age.max()}
        for rival in trial.errors.columns[1:] if trial.errors.shape[1] > 1 else ["outlook"]:
            both = trial.errors[["outlook", rival]].dropna().abs().to_numpy()
            errors = (*both.mean(axis=0), *np.median(both, axis=0), 100 * trial.covered)
            labels = {"year": trial.year, "level": trial.level, "rival": rival, "areas": len(both)}
            rows.append(labels | dict(zip(_MEASURES, errors, strict=True)) | own)
    return pd.DataFrame(rows)


def official_gaps(study: Study) -> tuple[int, dict[str, xr.Dataset]]:
    """In the last year that has both, the outlook `beside` each official projection."""
    outlook, year = central_outlook(study), _years_with(study, "official")[-1]
    codes, found = outlook.areas.index.tolist(), {}
    for name, table in official_tables(study, codes, {c: c for c in codes}, year + 0.5).items():
        table, ours = table.dropna("area"), outlook.population.sel(year=year, drop=True)
        if "age" not in table.dims or ours.sizes["age"] == 1:
            table, ours = table.sum(set(BY) & set(table.dims)), ours.sum(BY)
        if table.sizes["area"]:
            found[name] = beside(ours, table).rename(observed="official")
    return year, found


def worst_age(pair: xr.Dataset, other: str) -> pd.Series:
    """The mean absolute error over the areas, in per cent, in each age group of both sexes."""
    sums = pair[["projected", other]].sum("sex")
    errors = abs(percentage_error(sums["projected"], sums[other])).mean("area")
    return pd.Series(errors.values, pd.Index(AgeGrid.of(sums).labels, name="ages")).dropna()


def later_registers(study: Study) -> int | None:
    """The last year of births or deaths, if it is later than those that the launch's rates use."""
    years = [year for kind in ("births", "deaths") for year in study.years(kind)]
    return last if (last := max(years, default=0)) > study.launch + 1 else None


def _years_with(study: Study, kind: str) -> list[int]:
    inside = {study.area, *(c for level in levels(study) for cs in level.values() for c in cs)}
    return [y for y in later_years(study, kind) if not inside.isdisjoint(study.areas_in(kind, y))]


def _later(study: Study) -> list[tuple[str, int]]:
    """The counts after the launch: censuses first, and the latest first."""
    return [(k, year) for k in ("census", "population") for year in _years_with(study, k)[::-1]]


def _trial(study: Study, depth: int, codes: list[str], kind: str, year: int) -> Trial | None:
    def present(among: list[str], by: tuple[str, ...] = ()) -> list[str]:
        if kind == "census":
            return counted(study, among, year, by)
        own = set(study.areas_in(kind, year, by))
        return [c for c in among if c in own or (depth == 0 and year in study.years(kind, c, by))]

    outlook, time = central_outlook(study), count_time(study, kind, year)
    merged = {code: code for code in codes}
    if depth and study.has("splits") and kind == "census":
        lasts = set(outlook.areas.loc[codes, "last_count"])
        merged = stable_areas(study, sorted({*lasts, year}), codes)
    if not (known := present(list(merged))):
        return None

    def then(table: xr.DataArray) -> xr.DataArray:
        return merge_areas(at_time(table.sel(area=codes), time), merged)

    observed = merge_areas(study.counts(kind, year, known, ()), merged).to_series()
    rivals = {"outlook": then(outlook.totals).to_series()}
    if (line := _line(study, depth, time)) is not None:
        rivals[LINE] = line[codes].groupby(merged).sum(skipna=False)
    for name, table in official_tables(study, codes, merged, time).items():
        rivals[name] = table.sum(set(BY) & set(table.dims), skipna=False).to_series()
    errors = 100 * (pd.DataFrame(rivals).div(observed[observed > 0], axis=0) - 1)
    errors = errors.dropna(subset="outlook").dropna(axis=1, how="all")
    if errors.empty:
        return None
    low, high = (
        then(outlook_bands(study).population.sel(quantile=[0.1, 0.9]))
        .sel(area=errors.index.tolist())
        .values.T
    )
    by_age = None
    if outlook.population.sizes["age"] > 1 and present(known, BY) == known:
        pair = beside(
            then(outlook.population), merge_areas(study.counts(kind, year, known), merged)
        )
        by_age = worst_age(pair, "observed")
    seen, ours = observed[errors.index], rivals["outlook"][errors.index]
    return Trial(
        depth, year, errors, seen.between(low, high).mean(), by_age, ours.sum(), seen.sum()
    )


def _line(study: Study, depth: int, time: float) -> pd.Series | None:
    """Each area's last change of five years or more, repeated.

    Areas that the outlook shares out get the same parents to add up to.
    """
    outlook, lines = central_outlook(study), []
    with listening():
        histories = [panel.history for panel in panels(study, level_counts(study)[depth])]
    for history in histories:
        spans = history.times[-1] - history.times[:-1]
        if not spans.size:
            return None
        base = max(np.flatnonzero(spans >= 4.5), default=0)
        pace = (history.size - history.filled(history.totals.values)[0][:, base]) / spans[base]
        lines.append(pd.Series(history.size + pace * (time - history.times[-1]), history.areas))
    areas = outlook.areas[outlook.areas["level"] == depth]
    line = pd.concat(lines).clip(lower=0).reindex(areas.index)
    ours = at_time(outlook.totals, time).to_series()[areas.index]
    scale = ours.groupby(areas["parent"]).transform("sum") / line.groupby(
        areas["parent"]
    ).transform("sum")
    return line.where(areas["method"] != "shares", line * scale)
