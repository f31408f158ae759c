"""The results of the chapter on mortality."""

import pandas as pd
import xarray as xr

from demo_lib import mortality, plots
from demo_lib.analysis.mortality import observed, tables
from demo_lib.analysis.reconciliation import doubts_about_deaths
from demo_lib.analysis.shared.events import share_registered
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.errors import warn
from demo_lib.study import Study


def late_deaths(study: Study, out: Ledger) -> pd.DataFrame:
    shares, title = share_registered(study, "deaths"), "Deaths by delay in registration"
    out.table("late_deaths", shares, title, digits={"deaths": 0}, rows=slice(-6, None))
    return shares


def crude_rates(study: Study, out: Ledger) -> None:
    deaths, people = (counts.sum(["sex", "age"]) for counts in tables.abridged_counts(study))
    used, crude = tables.years_used(observed.mortality_periods(study)), 1000 * deaths / people
    table = {"years_used": used, "deaths": deaths, "population": people, "deaths_per_1000": crude}
    digits = {"deaths": 0, "population": 0, "deaths_per_1000": 2}
    out.table("crude_death_rates", table, "Crude death rates", digits)
    out.indicators(crude_death_rate=crude)


def rates_by_age(study: Study, out: Ledger) -> xr.DataArray:
    counts = tables.abridged_counts(study)
    mx, smoothed = mortality.death_rates(*counts, together=True), tables.smoothed_rates(*counts)
    *earlier, year = mx["year"].values.tolist()
    curves = {"Observed": 1000 * mx.sel(year=year), "Smoothed": 1000 * smoothed.sel(year=year)}
    curves |= {f"Smoothed, {early}": 1000 * smoothed.sel(year=early) for early in earlier}
    out.figure(
        "death_rates",
        lambda: plots.lines(
            curves, "Deaths per 1,000", points=["Observed"], log=True, midpoints=True
        ),
        "{place}: death rates by age, {year}",
        year=year,
    )
    both = {"observed": 1000 * mx, "smoothed": 1000 * smoothed}
    out.table("death_rates", both, "Deaths per 1,000 people a year", digits=2)
    return smoothed


def standardised_rates(study: Study, out: Ledger) -> None:
    deaths, population = tables.abridged_counts(study)
    rates, standard_rates, standard = tables.standardisation_inputs(deaths, population)
    table = {
        "crude": 1000 * (deaths.sum("age") / population.sum("age")),
        "direct": 1000 * mortality.standardised_rate(rates, standard),
        "SMR": mortality.standardised_mortality_ratio(deaths, population, standard_rates),
    }
    title = "Crude and standardised deaths per 1,000, and the mortality ratio"
    out.table("standardised_rates", table, title, digits=2)


def infant_mortality(study: Study, out: Ledger) -> None:
    year, _, _, rates = observed.infant_mortality(study)
    title = "Early deaths per 1,000 births, {year}"
    out.table("infant_mortality", (1000 * rates).rename_axis("measure"), title, 1, year=year)


def causes(study: Study, out: Ledger) -> pd.Series:
    deaths = observed.deaths_by_cause(study)
    percent = 100 * deaths / deaths.sum()
    title = "{place}: leading causes of death, {year}"
    out.figure(
        "causes", lambda: plots.ranked(percent.head(12), "% of deaths"), title, year=deaths.name
    )
    table = {"deaths": deaths, "percent": percent}
    out.table("causes", table, "Deaths by cause", digits={"deaths": 0, "percent": 1}, rows=6)
    return percent


def life_tables(study: Study, out: Ledger) -> None:
    table = observed.observed_life_tables(study)
    year, e0 = int(table["year"][-1]), table["ex"].isel(age=0, drop=True)
    out.save("life_tables", table, "Life tables")
    out.table(
        "life_table_women",
        table.sel(year=year, sex="female"),
        "Life table of women, {year}",
        digits={"mx": 5, "qx": 5, "ax": 2, "lx": 0, "dx": 0, "Lx": 0, "Tx": 0, "ex": 2},
        rows=[0, 1, *range(5, 131, 5)],
        year=year,
    )
    out.indicators(e0=e0)
    out.finding(
        "Life expectancy at birth in {place} in {year} is {men:.1f} years for men and {women:.1f} "
        "for women.",
        year=year,
        men=e0.sel(year=year, sex="male"),
        women=e0.sel(year=year, sex="female"),
    )
    for doubt in doubts_about_deaths(study):
        out.finding(doubt.template, **doubt.values)
        warn(str(doubt))


def survivors(study: Study, out: Ledger) -> None:
    table = observed.observed_life_tables(study)
    out.figure(
        "survivors",
        lambda: plots.lines(table["lx"], "Survivors of 100,000 births", y_range=(0, None)),
        "{place}: survivors by age",
    )
    e0 = table["ex"].isel(age=0, drop=True).rename("e0")
    out.table("life_expectancy", e0, "Life expectancy at birth", digits=2)


def single_ages(study: Study, out: Ledger) -> None:
    mx = mortality.death_rates(*tables.abridged_counts(study), together=True).isel(year=-1)
    single = mortality.life_table(mortality.single_age_rates(mortality.life_table(mx)))
    out.save("life_tables_single_age", single, "Life tables interpolated to single ages")


def brass_parameters(study: Study, out: Ledger) -> None:
    lx = tables.abridged_survivors(observed.observed_life_tables(study))
    fit = mortality.fit_brass(lx, observed.brass_standard_of(study, lx))
    out.table("brass_parameters", {"alpha": fit.level, "beta": fit.slope}, "Brass's parameters", 3)


PARTS: Parts = {
    late_deaths: [observed.LATE_DEATHS],
    crude_rates: [],
    rates_by_age: [],
    standardised_rates: [],
    infant_mortality: [observed.INFANT_DEATHS],
    causes: [observed.CAUSES],
    life_tables: [],
    survivors: [],
    single_ages: [],
    brass_parameters: [],
}
