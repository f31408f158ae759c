"""A study's migration: what its counts leave unexplained, and what its tables give."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, align_ages, common_grid, regroup
from demo_lib.analysis.evaluation import (
    mid_year_population,
    population_at,
    population_years,
)
from demo_lib.analysis.fertility import FERTILITY_RATES, observed_fertility
from demo_lib.analysis.mortality import DEATH_RATES, life_table_rules, observed_life_tables
from demo_lib.analysis.shared.dates import along_years, in_years
from demo_lib.analysis.shared.events import event_years, events, require_whole_deaths
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listing, warn
from demo_lib.fertility import spread_fertility
from demo_lib.migration import (
    migrants_by_age,
    natural_and_social_growth,
    residual_migration,
    spread_migrants,
)
from demo_lib.mortality import death_rates, life_table
from demo_lib.projection.cohort_component import step_means
from demo_lib.study import Study

BY = ("sex", "age")
FLOWS = ("immigrants", "emigrants")
ESTIMATES = ["forward", "reverse", "average"]

TWO_POPULATIONS = Need(
    "a `census` or `population` by sex and age for two years up to the launch, and `deaths` by "
    "sex and age",
    lambda study: len(population_years(study)) > 1 and DEATH_RATES.met(study),
)
VITAL_RATES = Need(
    "`births` or `fertility`, and `deaths`, near two counts of the population up to the launch",
    lambda study: TWO_POPULATIONS.met(study) and _has_births(study),
)
RECORDED_MIGRANTS = Need(
    "an `international` table by sex and age for the years between the two counts, and an "
    "`internal` one for part of a country",
    lambda study: TWO_POPULATIONS.met(study) and bool(_recorded_kinds(study)),
)
NEEDS = (TWO_POPULATIONS,)


@dataclass(frozen=True)
class Interval:
    """Two mid-year populations, and the life table and yearly births by sex between them."""

    start: int
    end: int
    first: xr.DataArray
    second: xr.DataArray
    table: xr.Dataset
    births: xr.DataArray | None

    @property
    def years(self) -> int:
        return self.end - self.start


def preflight(study: Study) -> None:
    cohort_residuals(study)


def interval_years(study: Study) -> tuple[int, int]:
    """`residual_from`, or the last count five or more years before the latest; and the latest."""
    if not TWO_POPULATIONS.met(study):
        raise InputError(f"Residual migration for {study.place} needs {TWO_POPULATIONS.remedy}.")
    return last_interval(study, population_years(study))


def last_interval(study: Study, counts: Sequence[int]) -> tuple[int, int]:
    """The same among the years of any two or more counts."""
    *earlier, end = counts
    start = study.settings.residual_from
    if start is not None and start not in earlier:
        raise InputError(
            f"`residual_from` cannot be {start}. Choose among {listing(reversed(earlier))}."
        )
    return start or max((year for year in earlier if year <= end - 5), default=earlier[0]), end


def interval(study: Study) -> Interval:
    """The inputs of the survival-ratio method."""

    def compute() -> Interval:
        start, end = interval_years(study)
        years = list(range(start, end + 1))
        first, second = align_ages(*(mid_year_population(study, year) for year in (start, end)))
        return Interval(start, end, first, second, _life_table(study, years), _births(study, years))

    return study.remember("migration_interval", compute)


def cohort_residuals(study: Study) -> xr.Dataset:
    """`residual_migration` over the study's `interval`."""

    def compute() -> xr.Dataset:
        span = interval(study)
        if span.births is None:
            warn(
                "The cohorts born between the counts are left out of the residual migration. "
                "Add `births` or `fertility`."
            )
        return residual_migration(span.first, span.second, span.table, span.years, span.births)

    return study.remember("cohort_residuals", compute)


def residual_estimates(study: Study) -> xr.Dataset:
    """The three `ESTIMATES` of `cohort_residuals`, by sex and five-year age at the second count."""
    return in_five_year_groups(cohort_residuals(study)[ESTIMATES])


def in_five_year_groups(counts: xr.Dataset) -> xr.Dataset:
    """Counts by cohort in groups that start at multiples of five, and at their youngest age."""
    first, *rest = AgeGrid.of(counts).starts
    grid = AgeGrid((first, *(age for age in rest if age % 5 == 0)))
    return xr.Dataset({name: regroup(counts[name], grid) for name in counts})


def net_migrants(study: Study, grid: AgeGrid) -> xr.DataArray:
    """Net migrants a year by sex and age at the move, as the study's `interval` implies."""

    def compute() -> xr.DataArray:
        span = interval(study)
        people = (span.first + span.second) / 2
        return migrants_by_age(cohort_residuals(study), people, span.table, span.years)

    return spread_migrants(study.remember("net_migrants", compute), grid).transpose(*BY)


def growth_components(study: Study) -> pd.Series:
    """Birth and death rates and natural, social and total growth in the interval, per 1,000."""
    span = interval(study)
    if span.births is None:
        raise InputError(f"Natural growth needs {VITAL_RATES.remedy}.")
    people = _exposure(study, range(span.start, span.end + 1))
    mx, grid = span.table["mx"], common_grid(AgeGrid.of(span.table), AgeGrid.of(people))
    if AgeGrid.of(mx) != grid:  # given rates may be finer than the counts
        mx = regroup(span.table["dx"], grid) / regroup(span.table["Lx"], grid)
    mx = in_years(mx, people["year"].values.tolist()) if "year" in mx.dims else mx
    deaths = _over_interval(mx * regroup(people, AgeGrid.of(mx))).sum()
    births, size = span.births.sum("sex").mean(), _over_interval(people).sum()
    growth = np.log(span.second.sum() / span.first.sum()) / span.years
    parts = natural_and_social_growth(births, deaths, size, growth)
    rates = {"birth_rate": births / size, "death_rate": deaths / size}
    rates |= {f"{name}_growth": rate for name, rate in parts.items()}
    return pd.Series({name: 1000 * float(rate) for name, rate in rates.items()})


def recorded_migrants(study: Study) -> xr.DataArray:
    """Net migrants a year in the interval by sex and five-year age, from the tables of moves."""
    years, grid = range(*interval_years(study)), AgeGrid.five_year(85)
    flows = [given_migrants(study, kind, list(years), grid) for kind in _recorded_kinds(study)]
    net = xr.concat([flow["immigrants"] - flow["emigrants"] for flow in flows], "kind")
    return net.sum("kind").mean("year")


def given_migrants(
    study: Study,
    kind: str,
    years: Sequence[int],
    grid: AgeGrid,
    area: str | Sequence[str] | None = None,
) -> xr.Dataset:
    """`immigrants` and `emigrants` from the middle of each of `years` to the middle of the next.

    A step takes half of each calendar year that it touches (all of one, if the other is absent),
    or an even share of a longer period, which is read as running from mid-year to mid-year.
    """
    first = area if area is None or isinstance(area, str) else str(area[0])
    weights = _step_weights(study, kind, years, first)
    if gaps := [year for year in years if not weights.loc[year].any()]:
        raise InputError(
            f"The study has no `{kind}` table by sex and age for "
            f"{study.areas.name(first) if first else study.place} in {listing(gaps)}. Add those "
            "years, bring the horizon forward, or choose another `migration_path`."
        )
    weights = weights.loc[:, weights.any()]
    shares = xr.DataArray(weights.to_numpy(), dims=("step", "year"))

    def steps(flow: str) -> xr.DataArray:
        counts = study.counts(kind, list(weights.columns), area, value=flow)
        counts = spread_migrants(counts.drop_vars("year_end", errors="ignore"), grid)
        moved = xr.dot(counts, shares, dim="year").rename(step="year")
        return moved.assign_coords(year=list(years)).transpose(..., "year", *BY)

    return xr.Dataset({flow: steps(flow) for flow in FLOWS})


def directions(net: xr.DataArray) -> xr.Dataset:
    """A balance as `immigrants` where it is positive and `emigrants` where it is negative."""
    return xr.Dataset({"immigrants": net.clip(min=0), "emigrants": (-net).clip(min=0)})


def _step_weights(study: Study, kind: str, years: Sequence[int], area: str | None) -> pd.DataFrame:
    """The share of each year or period of the table (columns) that falls in each step (rows)."""
    known = study.years(kind, area, BY)
    weights = pd.DataFrame(0.0, index=list(years), columns=known)
    if not known:
        return weights
    totals = study.counts(kind, known, area, by=())
    starts = np.array(known)
    lengths = totals["year_end"].values - starts if "year_end" in totals.coords else starts * 0 + 1
    for year in years:
        within = np.flatnonzero((lengths > 1) & (starts <= year) & (year < starts + lengths))
        touched = (lengths == 1) & np.isin(starts, (year, year + 1))
        if within.size and touched.sum() < 2:
            weights.loc[year, known[within[-1]]] = 1 / lengths[within[-1]]
        elif touched.any():
            weights.loc[year] = touched / touched.sum()
    return weights


def _recorded_kinds(study: Study) -> list[str]:
    kinds = ["international", *["internal"] * (study.areas.parent(study.area) is not None)]
    years = list(range(*interval_years(study)))
    covered = all(_step_weights(study, kind, years, None).any(axis=1).all() for kind in kinds)
    return kinds if covered else []


def _exposure(study: Study, years: Sequence[int]) -> xr.DataArray:
    return along_years([population_at(study, year) for year in years], years)


def _over_interval(yearly: xr.DataArray) -> xr.DataArray:
    return step_means(yearly).mean("year")


def _life_table(study: Study, years: list[int]) -> xr.Dataset:
    """From the deaths of every year if there are any; otherwise a table for each end."""
    rules = life_table_rules(study)
    if set(years) <= set(study.years("deaths", by=BY)):
        deaths = along_years([events(study, "deaths", y, average=False) for y in years], years)
        require_whole_deaths(deaths)
        totals = align_ages(_over_interval(deaths), _over_interval(_exposure(study, years)))
        return life_table(
            death_rates(*totals, together=True), close=study.settings.life_table_close, **rules
        )
    mx = observed_life_tables(study)["mx"]
    if mx.sizes["year"] == 1:
        warn(
            f"The mortality of {int(mx['year'][0])} stands for all of {years[0]}-{years[-1]} in "
            "the residual migration. Add deaths for the other years."
        )
    return life_table(in_years(mx, [years[0], years[-1]]), **rules)


def _has_births(study: Study) -> bool:
    start, end = interval_years(study)
    counted = set(range(start, end + 1)) <= set(event_years(study, "births", ()))
    return counted or FERTILITY_RATES.met(study)


def _births(study: Study, years: list[int]) -> xr.DataArray | None:
    """Counted if every year has them; otherwise the observed fertility of each year's women."""
    if not _has_births(study):
        return None
    if set(years) <= set(event_years(study, "births", ())):
        totals = [float(events(study, "births", year, (), average=False)) for year in years]
        births = xr.DataArray(totals, {"year": years})
    else:
        women = _exposure(study, years).sel(sex="female", drop=True)
        fx = spread_fertility(in_years(observed_fertility(study), years), AgeGrid.of(women))
        births = (fx * women).sum("age")
    ratio = study.settings.sex_ratio_at_birth
    return step_means(births) * xr.DataArray([ratio, 1.0], {"sex": list(SEXES)}) / (1 + ratio)
