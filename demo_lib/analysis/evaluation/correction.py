"""A study's census, corrected step by step into a mid-year population."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, between, regroup
from demo_lib.analysis.evaluation.children import Areas, has_registers, registered_children
from demo_lib.census import graduate, move_to_mid_year, smooth_arriaga, smooth_gray, smooth_un
from demo_lib.census.children import UNDER_FIVE
from demo_lib.census.counts import run_of, splice
from demo_lib.errors import listing, warn
from demo_lib.growth import growth_rate, years_between
from demo_lib.study import Study

# Registers that give more children than this, per child counted, are doubted before the census is.
_MOST_OMITTED = 1.25
# Growth beyond this yearly rate suggests a change of boundaries or a wrong table.
_FASTEST = 0.15
# A raw count and a corrected one must be this many years apart for their ratio to be growth.
_YEARS_APART = 5


@dataclass(frozen=True)
class Correction:
    """A census by sex and age after each step, in order, and the yearly growth `rate` by sex."""

    declared: xr.DataArray
    prorated: xr.DataArray
    smoothed: xr.DataArray
    moved: xr.DataArray
    population: xr.DataArray
    rate: xr.DataArray


def correct_census(study: Study, year: int, areas: Areas = None) -> Correction:
    """Prorate, smooth, move to mid-year and rebuild ages 0-4, as the study's settings say.

    A list of `areas` adds that dimension, and is corrected in one pass. A census up to the launch
    uses nothing from after the launch.
    """

    def compute() -> Correction:
        declared = study.counts("census", year, areas, prorate=False)
        prorated = study.counts("census", year, areas)
        smoothed = smooth_census(prorated, study.settings.census_smoothing)
        rate = census_growth(study, year, areas)
        moved = move_to_mid_year(smoothed, rate, study.census_date(year), year).rename("population")
        population = _with_children(study, year, areas, moved)
        return Correction(declared, prorated, smoothed, moved, population, rate)

    return study.remember(("corrected census", year, tuple(areas or ())), compute)


def moved_census(study: Study, year: int) -> xr.DataArray:
    """The census at mid-year, with its children as they were counted."""
    smoothed = smooth_census(study.counts("census", year), study.settings.census_smoothing)
    return move_to_mid_year(smoothed, census_growth(study, year), study.census_date(year), year)


def smooth_census(counts: xr.DataArray, method: str) -> xr.DataArray:
    """Smooth the ages that allow it. Five-year smoothers merge the single ages from 5 on."""
    grid = AgeGrid.of(counts)
    if method == "none":
        return counts
    if method == "gray":
        if (end := run_of(grid, 0, 1)) > 20:
            return splice(counts, smooth_gray(counts.sel(age=slice(0, end - 1))))
        warn("Gray's formula needs single ages, so the census is smoothed by the 1/16 formula.")
    start, last, smoother = (10, 75, smooth_arriaga) if method == "arriaga" else (5, 85, smooth_un)
    end = run_of(grid, 5, 5)
    if end < start + 30:
        warn("The census has too few five-year groups to smooth, so its ages stand as declared.")
        return counts
    fives = regroup(counts, AgeGrid(tuple(range(5, end, 5)), end))
    return splice(splice(counts, fives), smoother(fives.sel(age=slice(start, last))))


def earlier_count(study: Study, year: int, area: str | None = None) -> tuple[str, int] | None:
    """The kind and year of the count that measures growth around the census of `year`.

    It is the census before, or else the one after if that is not past the launch; failing both, a
    `population` five or more years away.
    """
    for kind, gap in (("census", 1), ("population", _YEARS_APART)):
        years = study.years(kind, area)
        before = [other for other in years if other <= year - gap]
        after = [other for other in years if year + gap <= other <= study.launch]
        if before or after:
            return kind, before[-1] if before else after[0]
    return None


def census_growth(study: Study, year: int, areas: Areas = None) -> xr.DataArray:
    """Each sex's yearly geometric growth between enumerated totals; zero, with a warning, if the
    census stands alone.
    """
    codes = list(areas or [study.area])
    partners = defaultdict(list)
    for code in codes:
        partners[earlier_count(study, year, code)].append(code)
    rate = xr.DataArray(np.zeros((len(codes), 2)), coords={"area": codes, "sex": list(SEXES)})
    for partner, group in partners.items():
        if partner is None:
            where = f" in {listing(group)}" if areas else ""
            warn(
                f"No other count gives a growth rate for the {year} census{where}, so it stands "
                "for mid-year as it is. Add the totals of an earlier census."
            )
        else:
            rate.loc[group] = _growth(study, year, *partner, group)
    if (abs(rate) > _FASTEST).any():
        warn(
            f"The {year} census is moved to mid-year at a growth rate beyond {_FASTEST:.0%} a "
            "year. Check that both counts cover the same territory."
        )
    return (rate if areas else rate.isel(area=0, drop=True)).rename("rate")


def _growth(study: Study, year: int, kind: str, other: int, areas: list[str]) -> xr.DataArray:
    by = ("sex",) if all(other in study.years(kind, area, ("sex",)) for area in areas) else ()
    if not by:
        warn(f"The count of {other} is not given by sex, so both sexes grow at the same rate.")
    if kind != "census":
        warn(f"With no other census, growth around {year} is measured from the {other} population.")
    when = study.census_date(other) if kind == "census" else date(other, 6, 30)
    own, partner = study.counts("census", year, areas, by), study.counts(kind, other, areas, by)
    peopled = (own > 0) & (partner > 0)
    if not peopled.all():
        warn(f"Where nobody was counted in {year} or in {other}, growth is taken as zero.")
    first, second = (partner, own) if other < year else (own, partner)
    years = abs(years_between(when, study.census_date(year)))
    return growth_rate(first.where(peopled, 1), second.where(peopled, 1), years, "geometric")


def _with_children(study: Study, year: int, areas: Areas, moved: xr.DataArray) -> xr.DataArray:
    """Ages 0 to 4 singly: from the registers where they are believed, or else as counted."""
    grid, source = AgeGrid.of(moved), study.settings.census_children
    if not grid.holds(AgeGrid((0,), 5)):
        if source != "census":
            warn(f"The {year} census has no group 0-4, so its children stand as counted.")
        return moved
    kept, rebuilt = xr.DataArray(True), None
    if source == "registers" or (source == "auto" and has_registers(study, year, areas)):
        rebuilt = registered_children(study, year, areas)
        kept = _doubted(rebuilt, moved, year) if source == "auto" else xr.DataArray(False)
        if not kept.any():
            return splice(moved, rebuilt)
    elif source == "auto":
        warn(
            f"Ages 0-4 in {year} stand as counted, and censuses tend to miss children. `births` "
            f"for {year - 5} to {year} and `deaths` at ages 0 and 1-4 would rebuild them."
        )
    if 1 not in grid.starts:
        warn(f"The {year} census does not give age 0 apart: it is split from 0-4 by graduation.")
    counted = regroup(graduate(moved), UNDER_FIVE)
    return splice(moved, counted if rebuilt is None else counted.where(kept, rebuilt))


def _doubted(rebuilt: xr.DataArray, census: xr.DataArray, year: int) -> xr.DataArray:
    """Where the registers are too far from the census to be a correction of it."""
    registered, counted = rebuilt.sum(["sex", "age"]), between(census, 0, 5).sum("sex")
    few, many = registered < counted, registered > _MOST_OMITTED * counted
    for doubt, amount, cause in (
        (few, "fewer", "births go unregistered or children move in"),
        (many, f"over {_MOST_OMITTED - 1:.0%} more", "births are registered away from home"),
    ):
        if doubt.any():
            where = f" in {listing(doubt['area'].values[doubt.values])}" if doubt.ndim else ""
            warn(
                f"The registers give {amount} children under five than the {year} census{where}, "
                f"as when {cause}. The census is kept; `census_children: registers` overrides it."
            )
    return few | many
