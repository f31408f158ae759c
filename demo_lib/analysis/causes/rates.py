"""A study's death rates in single years, as registered, and each cause's share of them."""

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, as_array, common_grid, regroup
from demo_lib.analysis.evaluation import abridged
from demo_lib.analysis.forecast import mortality_years, yearly_counts
from demo_lib.analysis.mortality import DEATH_RATES, deaths_and_population, mortality_periods
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listing, warn
from demo_lib.mortality import death_rates, group_causes
from demo_lib.mortality.causes import OTHER
from demo_lib.mortality.measures import fill_sparse_deaths
from demo_lib.study import Study

_BY = ("sex", "age", "cause")
# A table of causes with fewer of the deaths than this lists only some causes.
_WHOLE = 0.9

NEEDS = (DEATH_RATES,)
TWO_YEARS = Need(
    "`deaths` and a population by sex and age for two years up to the launch",
    lambda study: len(years(study)) > 1,
)
BY_CAUSE = Need(
    "a `causes` table by sex, age and cause, for a year that has death rates",
    lambda study: bool(cause_years(study)),
)


def years(study: Study) -> list[int]:
    """The years up to the launch with deaths by sex and age, and people at risk."""
    return mortality_years(study) or [period.year for period in mortality_periods(study)]


def cause_years(study: Study) -> list[int]:
    return sorted(set(years(study)) & set(study.years("causes", by=_BY)))


def compared_years(study: Study) -> tuple[int, int]:
    """`decomposition_from`, or the year nearest to five before the latest; and the latest.

    They are years with causes, if two are.
    """
    chosen, caused = study.settings.decomposition_from, cause_years(study)
    *earlier, last = caused if len(caused) > 1 and chosen in (None, *caused) else years(study)
    if chosen is not None and chosen not in earlier:
        raise InputError(
            f"`decomposition_from` cannot be {chosen}. Choose among {listing(reversed(earlier))}."
        )
    return chosen or min(earlier, key=lambda year: abs(last - 5 - year)), last


def counts(study: Study) -> tuple[xr.DataArray, xr.DataArray]:
    """Deaths and people by year and sex, at ages 0, 1-4, 5-9 ... or the causes' wider ones."""

    def compute() -> tuple[xr.DataArray, xr.DataArray]:
        own = mortality_years(study)
        found = yearly_counts(study, own, normal=False) if own else deaths_and_population(study)
        deaths, people = map(abridged, found)
        grids = [AgeGrid.of(death_rates(deaths, people, together=True)), AgeGrid.abridged(85)]
        grid = common_grid(*grids, *([AgeGrid.of(_by_cause(study))] if cause_years(study) else []))
        deaths, people = regroup(deaths, grid), regroup(people, grid)
        return fill_sparse_deaths(deaths, people), people

    return study.remember("cause_counts", compute)


def rates(study: Study) -> xr.DataArray:
    return death_rates(*counts(study), together=True)


def shares(study: Study) -> xr.DataArray:
    """Each cause's share of the deaths, by year, sex and age.

    Where the causes hold too few of the deaths to be all of them, the rest are `Other causes`.
    """
    caused = regroup(_by_cause(study), AgeGrid.of(rates(study)))
    deaths, listed = counts(study)[0].sel(year=caused["year"]), caused.sum("cause")
    partial = listed.sum("age") < _WHOLE * deaths.sum("age")
    if partial.any():
        warn("`causes` holds only part of the deaths, so the rest are taken as other causes.")
    rest = (deaths - listed).clip(min=0).where(partial | (listed == 0), 0.0)
    if rest.any():
        caused = caused.reindex(
            cause=list(dict.fromkeys([*caused["cause"].values, OTHER])), fill_value=0.0
        )
        caused = caused + rest * (caused["cause"] == OTHER)
    total = caused.sum("cause")
    even = 1 / caused.sizes["cause"]  # where nobody died, and any share serves
    return as_array((caused / total.where(total > 0)).fillna(even)).transpose(
        "year", "sex", "cause", "age"
    )


def _by_cause(study: Study) -> xr.DataArray:
    def compute() -> xr.DataArray:
        deaths = study.counts("causes", cause_years(study), by=_BY).drop_vars(
            "year_end", errors="ignore"
        )
        groups = group_causes(deaths["cause"].values.tolist(), study.settings.cause_groups)
        names = np.array(list(groups.values()))
        parts = [deaths.isel(cause=names == name).sum("cause") for name in dict.fromkeys(names)]
        return as_array(xr.concat(parts, "cause").assign_coords(cause=list(dict.fromkeys(names))))

    return study.remember("deaths_by_cause", compute)
