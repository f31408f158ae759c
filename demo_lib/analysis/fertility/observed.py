"""A study's observed fertility."""

import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.evaluation import (
    Period,
    events_and_exposure,
    periods,
    population_years,
    rate_periods,
)
from demo_lib.analysis.mortality import observed_life_tables
from demo_lib.analysis.shared.given import given_fertility
from demo_lib.analysis.shared.needs import Need, either, table
from demo_lib.census import graduate
from demo_lib.errors import InputError, warn
from demo_lib.fertility import fertility_rates, fit_gompertz, total_fertility
from demo_lib.mortality import life_table, single_age_rates
from demo_lib.study import Study

_BY = ("age",)
_PLAUSIBLE_TFR = (0.6, 9.5)

BIRTHS = Need(
    "a `births` table by mother's age, with a `census` or `population` by sex and age for the "
    "same year or soon after",
    lambda study: bool(periods(study, "births", _BY)),
)
LATE_BIRTHS = Need("a `births` table with `year_occurred`", table("births", ("year_occurred",)).met)
FERTILITY_RATES = either(BIRTHS, table("fertility", _BY))
AS_IN_THESIS = Need(
    "the births and population of Sonora in 1990 and 2000, which San Román (2003) studied",
    lambda study: study.area == "26" and {1990, 2000} <= {p.year for p in fertility_periods(study)},
)
NEEDS = (FERTILITY_RATES,)


def preflight(study: Study) -> None:
    fx = observed_fertility(study)
    fit_gompertz(fx, fx.mean("year"))


def uses_given_rates(study: Study) -> bool:
    """Whether rates come from the `fertility` table, as they do unless births are more recent."""
    given = _given_years(study)
    counted = periods(study, "births", _BY)
    return bool(given) and (not counted or given[-1] >= counted[-1].year)


def fertility_periods(study: Study) -> list[Period]:
    """The years behind each schedule; `fertility_years` sets those of the latest."""
    chosen = study.settings.fertility_years
    if not FERTILITY_RATES.met(study):
        raise InputError(f"Fertility rates for {study.place} need {FERTILITY_RATES.remedy}.")
    if not uses_given_rates(study):
        return periods(study, "births", _BY, chosen)
    return rate_periods(_given_years(study), chosen, "fertility")


def births_and_population(study: Study) -> tuple[xr.DataArray, xr.DataArray]:
    """Corrected yearly births by mother's age, and the population by sex and age, along `year`."""
    chosen = None if uses_given_rates(study) else study.settings.fertility_years

    def compute() -> tuple[xr.DataArray, xr.DataArray]:
        spans = periods(study, "births", _BY, chosen)
        births, population = events_and_exposure(study, "births", _BY, spans)
        starts = AgeGrid.of(population).starts
        if starts[-1] >= 50 and not {15, 50} <= set(starts):
            warn("The population's groups do not part at 15 and 50, so they are graduated.")
            population = regroup(graduate(population), AgeGrid.five_year(starts[-1]))
        return births, population

    return study.remember("births_and_population", compute)


def observed_fertility(study: Study) -> xr.DataArray:
    """Births per woman per year, by year and mother's age in closed groups."""

    def compute() -> xr.DataArray:
        spans = fertility_periods(study)
        if uses_given_rates(study):
            fx = _given_rates(study, spans)
        else:
            births, population = births_and_population(study)
            fx = fertility_rates(births, population.sel(sex="female", drop=True))
            if spans[-1].year < population_years(study)[-1] and not study.settings.fertility_years:
                warn(f"The latest births by mother's age are those of {spans[-1].year}.")
        tfr = total_fertility(fx)
        if tfr.min() < _PLAUSIBLE_TFR[0] or tfr.max() > _PLAUSIBLE_TFR[1]:
            warn(
                f"Total fertility comes out between {tfr.min():.2f} and {tfr.max():.2f}, which is "
                "not plausible. Check that births are one year's, and rates are per woman."
            )
        return fx

    return study.remember("observed_fertility", compute)


def rates_and_female_tables(study: Study) -> tuple[xr.DataArray, xr.Dataset]:
    """Fertility rates, and the `lx` and `Lx` of the nearest year's women, on ages they share."""
    fx, tables = observed_fertility(study), observed_life_tables(study)
    women = tables.sel(sex="female", drop=True).sel(year=fx["year"], method="nearest")
    women = women.assign_coords(year=fx["year"])
    if not AgeGrid.of(women).holds(AgeGrid.of(fx)):
        women = life_table(single_age_rates(women, "female"), "female")
    grid = AgeGrid(tuple(sorted({0, *map(int, AgeGrid.of(fx).bounds)})))
    years = regroup(women["Lx"], grid)
    return fx, xr.Dataset(
        {"Lx": years, "lx": women["lx"].drop_vars("width").sel(age=years["age"].values)}
    )


def _given_years(study: Study) -> list[int]:
    return [year for year in study.years("fertility", by=_BY) if year <= study.launch]


def _given_rates(study: Study, spans: list[Period]) -> xr.DataArray:
    fx = given_fertility(study, [year for span in spans for year in span.years])
    return (
        fx.assign_coords(year=[span.year for span in spans for _ in span.years])
        .groupby("year")
        .mean()
    )
