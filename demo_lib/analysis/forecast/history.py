"""A study's series of mortality, fertility and migration, as forecasts are fitted to them."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from demo_lib.ages import align_ages
from demo_lib.analysis.base_population import (
    reconciled_deaths,
    reconciled_fertility,
)
from demo_lib.analysis.evaluation import Period, population_at, population_years
from demo_lib.analysis.fertility import given_fertility
from demo_lib.analysis.mortality import implied_deaths, life_table_rules
from demo_lib.analysis.shared.dates import along_years
from demo_lib.analysis.shared.events import events, exposure_year, require_whole_deaths
from demo_lib.analysis.shared.given import given_mortality, mortality_is_given, rate_years
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listing, warn
from demo_lib.fertility import fertility_rates, total_fertility
from demo_lib.forecast import complete_death_rates
from demo_lib.forecast.components import FLOWS
from demo_lib.mortality import life_expectancy
from demo_lib.study import Study

BY = ("sex", "age")
# A trend is fitted to at least this many observations, covering at least this many years.
FEWEST_OBSERVATIONS, SHORTEST_SPAN = 6, 10
FEWEST_MIGRATION_PERIODS = 4
_LENGTH = (
    f"for {SHORTEST_SPAN} years up to the launch (or {FEWEST_OBSERVATIONS} spread over that long)"
)
# The population is carried this many years beyond its last count.
_REACH = 5
# Events followed for this many years are taken as registered.
_LATE = 10
# Given rates have no chance in them, like those of so many people.
_MANY = 1e9
_PLAUSIBLE_E0, _PLAUSIBLE_TFR = (20, 95), (0.5, 10)

MORTALITY_SERIES = Need(
    f"a `deaths` table by sex and age {_LENGTH}, with the `population` or a `census` around them",
    lambda study: long_enough(mortality_years(study)),
)
FERTILITY_SERIES = Need(
    f"a `fertility` table, or `births` by mother's age and the population, {_LENGTH}",
    lambda study: long_enough(fertility_years(study)),
)
MIGRATION_SERIES = Need(
    f"an `international` table by sex and age for {FEWEST_MIGRATION_PERIODS} years or periods up "
    "to the launch",
    lambda study: len(migration_periods(study, "international")) >= FEWEST_MIGRATION_PERIODS,
)


def long_enough(years: Sequence[int]) -> bool:
    return len(years) >= FEWEST_OBSERVATIONS and years[-1] - years[0] + 1 >= SHORTEST_SPAN


def require_series(study: Study, topic: str, need: Need, years: Sequence[int]) -> None:
    """Refuse a series too short to show a trend."""
    if long_enough(years):
        kinds = ("mortality", "deaths") if topic == "mortality" else ("fertility", "births")
        if (
            any(set(years[-2:]) <= set(study.years(k, by=("period_middle",))) for k in kinds)
            and years[-1] - years[-2] == 1
        ):
            warn(
                f"The periods of {topic} are too few to fit, so each of their years repeats them. "
                f"That hides much of the trend: compare `{topic}_path: recommended`."
            )
        return
    held = f"{len(years)} ({listing(years, 10)})" if len(years) else "none"
    raise InputError(
        f"A Lee-Carter forecast of {topic} for {study.place} needs {need.remedy}. The years "
        f"that can be fitted are {held}. Add years, check `{topic}_fit_from` and "
        f"`{topic}_skip_years`, or set `{topic}_path: trend`."
    )


def require_whole_series(study: Study) -> None:
    """Refuse a year of deaths that lacks a sex, the infants or the old."""
    if not mortality_is_given(study) and (years := mortality_years(study)):
        require_whole_deaths(_events(study, "deaths", years, BY))


def mortality_years(study: Study) -> list[int]:
    """The years up to the launch that have deaths by sex and age, and people at risk."""
    if mortality_is_given(study):
        return rate_years(study, "mortality")
    return _exposed_years(study, "deaths", BY)


def fertility_years(study: Study) -> list[int]:
    """The years up to the launch that have fertility rates, from one source."""
    given = _observations(study, "fertility", study.years("fertility", by=("age",)))
    counted = _exposed_years(study, "births", ("age",))
    return max(given, counted, key=lambda years: (long_enough(years), years[-1:], len(years)))


def migration_periods(study: Study, kind: str) -> dict[int, int]:
    """The first year and the length of each period that has ended by the launch."""

    def find() -> dict[int, int]:
        years = [year for year in study.years(kind, by=BY) if year <= study.launch]
        if not years:
            return {}
        rows = study.rows(kind, years, by=BY)
        ends = rows["year_end"].fillna(rows["year"] + 1) if "year_end" in rows else rows["year"] + 1
        lengths = (ends - rows["year"]).groupby(rows["year"]).max()
        return {y: int(n) for y, n in lengths.items() if n == 1 or y + n <= study.launch}

    return study.remember(("migration_periods", kind), find)


def exposure(study: Study, years: Sequence[int]) -> xr.DataArray:
    """The mid-year population by year, sex and age, interpolated between counts."""
    if set(years) <= set(study.years("population", by=BY)):
        return _counts(study, "population", years, BY)
    if late := [year for year in years if year > study.launch]:
        raise InputError(
            f"Rates after the launch need a `population` table by sex and age for {listing(late)}. "
            "Add it, or choose a path other than `given`."
        )
    return along_years([population_at(study, year) for year in years], years)


def death_rate_series(study: Study, years: Sequence[int]) -> xr.DataArray:
    """Death rates by year, sex and single age to 110 and over; reconciled, up to the launch."""

    def compute() -> xr.DataArray:
        counts = _deaths_and_people(study, years)
        mx = complete_death_rates(*counts, study.settings.kannisto_from, **life_table_rules(study))
        _warn_if_implausible("Life expectancy", life_expectancy(mx), _PLAUSIBLE_E0)
        return mx

    return study.remember(("death_rate_series", *years), compute)


def _deaths_and_people(study: Study, years: Sequence[int]) -> tuple[xr.DataArray, xr.DataArray]:
    if set(years) <= set(study.years("mortality")) and (
        mortality_is_given(study) or max(years) > study.launch
    ):
        mx = given_mortality(study, years)
        return (mx * _MANY).rename("deaths"), xr.full_like(mx, _MANY).rename("population")
    return _counted(study, years, normal=True)


def _counted(study: Study, years: Sequence[int], normal: bool) -> tuple[xr.DataArray, xr.DataArray]:
    return (reconciled_deaths(study, years) if normal else None) or (
        require_whole_deaths(_events(study, "deaths", years, BY)),
        _at_risk(study, "deaths", years),
    )


def yearly_counts(
    study: Study, years: Sequence[int], *, normal: bool
) -> tuple[xr.DataArray, xr.DataArray]:
    """Each year's own deaths and people at risk, by year, sex and the ages that they share.

    The deaths are as registered or, if `normal`, as reconciled. Given rates are turned into deaths.
    """
    if mortality_is_given(study):
        return implied_deaths(study, [Period(year, (year,)) for year in years])
    deaths, people = align_ages(*_counted(study, years, normal))
    return deaths, people


def fertility_series(study: Study, years: Sequence[int]) -> xr.DataArray:
    """Births per woman per year, by year and the table's own closed age groups."""
    if set(years) <= set(study.years("fertility", by=("age",))):
        fx = given_fertility(study, years)
    elif (reconciled := reconciled_fertility(study, years)) is not None:
        fx = reconciled
    else:
        women = _at_risk(study, "births", years).sel(sex="female", drop=True)
        fx = fertility_rates(_events(study, "births", years, ("age",)), women)
    _warn_if_implausible("Total fertility", total_fertility(fx), _PLAUSIBLE_TFR)
    return fx


def migration_series(study: Study, kind: str = "international") -> xr.Dataset:
    """Yearly `immigrants` and `emigrants` by sex and age; a period stands at its middle year."""
    first = study.settings.international_fit_from or 0
    periods = {year: n for year, n in migration_periods(study, kind).items() if year >= first}
    if len(periods) < FEWEST_MIGRATION_PERIODS:
        raise InputError(
            f"A forecast of migration for {study.place} needs an `{kind}` table by sex and age for "
            f"{FEWEST_MIGRATION_PERIODS} years or periods up to the launch, not {len(periods)}. "
            "Add years, check `international_fit_from`, or set `migration_path: residual`."
        )
    years, lengths = list(periods), xr.DataArray(list(periods.values()), dims="year")
    flows = xr.Dataset({flow: study.counts(kind, years, by=BY, value=flow) for flow in FLOWS})
    flows = flows.drop_vars("year_end", errors="ignore") / lengths
    return flows.assign_coords(year=years + (lengths.values - 1) // 2)


def _at_risk(study: Study, kind: str, years: Sequence[int]) -> xr.DataArray:
    """`exposure`; the years of a period all take the population at its middle."""
    middles = np.array([exposure_year(study, kind, year) for year in years])
    if (middles == years).all():
        return exposure(study, years)
    if years[-1] > study.launch:
        people = exposure(study, years)
        means = people.assign_coords(year=middles).groupby("year").mean()
        return people.copy(data=means.sel(year=middles).transpose(*people.dims).values)
    return along_years([population_at(study, middle) for middle in middles], years)


def _exposed_years(study: Study, kind: str, by: Sequence[str]) -> list[int]:
    years = [year for year in study.years(kind, by=by) if year <= study.launch]
    counted = population_years(study) if years else []
    if len(counted) < 2:
        return []
    return _observations(study, kind, [y for y in years if counted[0] <= y <= counted[-1] + _REACH])


def _observations(study: Study, kind: str, years: Sequence[int]) -> list[int]:
    """A period counts once, at its middle, unless that leaves too few for a fit."""
    known = [year for year in years if year <= study.launch]
    middles = sorted({int(exposure_year(study, kind, year)) for year in known} & set(known))
    return middles if long_enough(middles) or not long_enough(known) else known


def _events(study: Study, kind: str, years: Sequence[int], by: Sequence[str]) -> xr.DataArray:
    if not study.years(kind, by=("year_occurred",)):
        return _counts(study, kind, years, by)
    if set(years) <= set(study.years(kind, by=(*by, "year_occurred"))):
        if years[-1] + _LATE > study.years(kind)[-1]:
            events(study, kind, years[-1], (), average=False)  # warns if they are still arriving
        return _counts(study, kind, years, by)
    return along_years([events(study, kind, year, by, average=False) for year in years], years)


def _counts(study: Study, kind: str, years: Sequence[int], by: Sequence[str]) -> xr.DataArray:
    """Counts per year, also where the table holds totals for longer periods."""
    counts = study.counts(kind, list(years), by=by)
    if "year_end" not in counts.coords:
        return counts
    return (counts / (counts["year_end"] - counts["year"])).drop_vars("year_end")


def _warn_if_implausible(name: str, values: xr.DataArray, limits: tuple[float, float]) -> None:
    odd = (values < limits[0]) | (values > limits[1])
    if odd.any():
        years = np.unique(odd["year"].broadcast_like(odd).values[odd.values])
        warn(
            f"{name} is not plausible in {listing(years)}: it runs from {values.min():.1f} to "
            f"{values.max():.1f}. Check the units of the tables, or leave those years out."
        )
