"""A study's observed mortality."""

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import ties
from demo_lib.ages import AgeGrid, align_ages, as_array, common_grid, on_grid, regroup
from demo_lib.analysis.evaluation import (
    Period,
    events_and_exposure,
    periods,
    population_at,
    population_years,
    rate_periods,
)
from demo_lib.analysis.reconciliation import corrects
from demo_lib.analysis.shared.dates import along_years
from demo_lib.analysis.shared.events import event_years, events, require_whole_deaths
from demo_lib.analysis.shared.given import (
    given_mortality,
    life_table_rules,
    mortality_is_given,
    rate_years,
)
from demo_lib.analysis.shared.needs import Need, table
from demo_lib.errors import InputError, listening, listing, warn
from demo_lib.indirect import excess_deaths
from demo_lib.mortality import brass_standard, death_rates, infant_rates, life_table
from demo_lib.mortality.measures import fill_sparse_deaths, warn_of_running_sums
from demo_lib.study import Study

_BY = ("sex", "age")
_PLAUSIBLE_E0 = (25, 92)
# With fewer deaths than this, chance alone moves life expectancy by a couple of years.
_FEW_DEATHS = 100
# An open group that starts younger holds too much of life for one rate to describe it.
_EARLY_CLOSE = 75

DEATH_RATES = Need(
    "a `deaths` table by sex and age, and a `census` or `population` by sex and age for the same "
    "year or soon after, up to the launch",
    lambda study: bool(
        population_years(study) and (mortality_is_given(study) or periods(study, "deaths", _BY))
    ),
)
LATE_DEATHS = Need("a `deaths` table with `year_occurred`", table("deaths", ("year_occurred",)).met)
CAUSES = table("causes", ("cause",))
INFANT_DEATHS = Need(
    "an `infant_deaths` table by `age_days`, and `births` for the same year",
    lambda study: bool(_infant_years(study)),
)
AS_IN_THESIS = Need(
    "the deaths and population of Sonora in 1990 and 2000, which San Román (2003) studied",
    lambda study: study.area == "26" and {1990, 2000} <= {p.year for p in mortality_periods(study)},
)
NEEDS = (DEATH_RATES,)


def preflight(study: Study) -> None:
    observed_life_tables(study)


def mortality_periods(study: Study) -> list[Period]:
    """The years behind each life table; `mortality_years` sets those of the latest."""
    if mortality_is_given(study):
        return rate_periods(
            rate_years(study, "mortality"), study.settings.mortality_years, "mortality"
        )
    spans = periods(study, "deaths", _BY, study.settings.mortality_years)
    if not spans:
        raise InputError(f"Death rates for {study.place} need {DEATH_RATES.remedy}.")
    return spans


def deaths_and_population(study: Study) -> tuple[xr.DataArray, xr.DataArray]:
    """Corrected yearly deaths and the people at risk, by year, sex and the ages they share."""

    def compute() -> tuple[xr.DataArray, xr.DataArray]:
        spans = mortality_periods(study)
        if mortality_is_given(study):
            return implied_deaths(study, spans)
        years = sorted({year for span in spans for year in span.years})
        yearly = [events(study, "deaths", year, average=False) for year in years]
        require_whole_deaths(along_years(yearly, years))
        deaths, population = align_ages(*events_and_exposure(study, "deaths", _BY, spans))
        _require_both_sexes(population)
        _warn_if_closed_early(deaths)
        warn_of_running_sums(deaths, population)
        _warn_if_abnormal(study, spans[-1])
        _warn_if_weak(study, spans, deaths)
        return fill_sparse_deaths(deaths, population), population

    return study.remember("deaths_and_population", compute)


def observed_life_tables(study: Study) -> xr.Dataset:
    """Life tables by year and sex from the observed rates, on the finest ages available."""

    def compute() -> xr.Dataset:
        rates = death_rates(*deaths_and_population(study), together=True)
        tables = life_table(rates, close=study.settings.life_table_close, **life_table_rules(study))
        e0 = tables["ex"].isel(age=0)
        if e0.min() < _PLAUSIBLE_E0[0] or e0.max() > _PLAUSIBLE_E0[1]:
            warn(
                f"Life expectancy comes out between {e0.min():.0f} and {e0.max():.0f} years, which "
                "is not plausible. Check that deaths and population cover the same people, in "
                "the same units."
            )
        return tables

    return study.remember("observed_life_tables", compute)


def brass_standard_of(study: Study, survivors: xr.DataArray) -> xr.DataArray:
    """The survivors that `brass_standard` names; `own` is the latest table's mean of the sexes."""
    name = study.settings.brass_standard
    if name == "own":
        return survivors.isel(year=-1, drop=True).mean("sex")
    return as_array(brass_standard(name))


def yearly_deaths(study: Study) -> pd.Series:
    """Total deaths of each year, up to the one after the launch."""
    years = [year for year in study.years("deaths") if year <= study.launch + 1]
    return study.counts("deaths", years, by=()).to_series()


def deaths_by_cause(study: Study) -> pd.Series:
    """Deaths by cause in the latest year up to the launch, largest first; its name is the year."""
    year = max(year for year in study.years("causes", by=("cause",)) if year <= study.launch)
    deaths = study.counts("causes", year, by=("cause",)).to_series()
    return ties.ordered(deaths, descending=True).rename(year)


def infant_mortality(study: Study) -> tuple[int, pd.Series, float, pd.Series]:
    """The latest year's infant deaths by age in days (-1: stillbirths), births and rates."""
    year = _infant_years(study)[-1]
    deaths = study.counts("infant_deaths", year, by=("age_days",)).to_series()
    births = float(events(study, "births", year, by=(), average=False))
    return year, deaths, births, infant_rates(deaths[deaths.index >= 0], births, deaths.get(-1))


def implied_deaths(study: Study, spans: list[Period]) -> tuple[xr.DataArray, xr.DataArray]:
    """The deaths that given rates imply, and the people at risk on the rates' own ages."""
    years = [span.year for span in spans]
    means = [given_mortality(study, span.years).mean("year") for span in spans]
    mx = xr.concat(means, xr.Variable("year", years), join="exact")
    with listening():  # the people are only weights
        people = along_years([population_at(study, year) for year in years], years)
        lived = life_table(mx)["Lx"]
    people = on_grid(people.values, people, AgeGrid(AgeGrid.of(people).starts))
    shared = common_grid(AgeGrid.of(people), AgeGrid.of(mx))
    ratio = (regroup(people, shared) / regroup(lived, shared)).transpose(*lived.dims).values
    group = np.searchsorted(shared.starts, mx["age"].values, side="right") - 1
    at_risk = (lived * ratio[..., group]).clip(min=1e-9).rename("population")
    return (mx * at_risk).rename("deaths"), at_risk


def _infant_years(study: Study) -> list[int]:
    years = set(study.years("infant_deaths", by=("age_days",)))
    return sorted(y for y in years & set(event_years(study, "births", ())) if y <= study.launch)


def _require_both_sexes(population: xr.DataArray) -> None:
    totals = population.sum("age")
    if (absent := totals == 0).any():
        sex = absent.any("year").to_series().idxmax()
        years = absent["year"].values[absent.sel(sex=sex).values]
        raise InputError(f"The population has nobody {sex} in {listing(years)}. Add those rows.")


def _warn_if_closed_early(deaths: xr.DataArray) -> None:
    if (age := int(deaths["age"][-1])) < _EARLY_CLOSE:
        warn(
            f"The life tables end at {age}+, the lowest open group among the deaths and "
            "populations used. In a growing population that overstates life expectancy, often by "
            "a year or more. Give both to 85+, or leave out the file that stops early."
        )


def _warn_if_weak(study: Study, spans: list[Period], deaths: xr.DataArray) -> None:
    if spans[-1].year < population_years(study)[-1] and not study.settings.mortality_years:
        warn(f"The latest deaths by sex and age are those of {spans[-1].year}.")
    pooled = xr.DataArray([len(span.years) for span in spans], dims="year")
    if (fewest := float((deaths.sum("age") * pooled).min())) < _FEW_DEATHS:
        warn(
            f"A life table rests on only {fewest:.0f} deaths, so chance can move life expectancy "
            "and its trend by years. A larger area would be safer."
        )


def _warn_if_abnormal(study: Study, period: Period) -> None:
    table = excess_deaths(yearly_deaths(study))
    odd = table[table["abnormal"] & table.index.isin(period.years)]
    if odd.empty:
        return
    gaps = " and ".join(
        f"{abs(gap):.0%} {'above' if gap > 0 else 'below'} it in {year}"
        for year, gap in (odd["excess"] / odd["expected"]).items()
    )
    normal = f"{odd.index[0] - 3}-{odd.index[0] - 1}"
    future = (
        "leaves that out"
        if corrects(study) and not study.settings.mortality_years
        else "would carry that forward"
    )
    warn(
        f"Mortality around the launch is abnormal. Against their trend, deaths were {gaps}, and a "
        f"projection {future}. To use other years, set `mortality_years: {normal}` under "
        f"`settings`, or run with `-p mortality_years={normal}`."
    )
