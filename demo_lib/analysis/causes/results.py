"""The results of the chapter on causes of death. Each year stands alone, as it was registered."""

from typing import Any

import pandas as pd
import xarray as xr

from demo_lib import mortality, plots, ties
from demo_lib.ages import SEXES, AgeGrid
from demo_lib.analysis.causes import rates
from demo_lib.analysis.mortality import life_table_rules
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.errors import warn
from demo_lib.study import Study

_WHO = {"male": "the men", "female": "the women"}


def lifespans(study: Study, out: Ledger) -> None:
    rules = life_table_rules(study)
    interval = mortality.expectancy_interval(*rates.counts(study), **rules).rename(ex="e0")
    disparity = mortality.lifespan_disparity(mortality.life_table(rates.rates(study), **rules))
    table = xr.merge(own.isel(age=0, drop=True) for own in (interval, disparity))
    title = "Life expectancy with its 95% interval, and lifespan disparity"
    out.table("lifespans", table, title, 2, slice(-2, None))


def between_sexes(study: Study, out: Ledger) -> None:
    mx = rates.rates(study).isel(year=-1)
    men, women = (mx.sel(sex=sex, drop=True) for sex in SEXES)
    years = mortality.arriaga(men, women, **life_table_rules(study))
    title = "{place}: years that each age adds to women's lead, {year}"
    out.figure("sex_gap", lambda: plots.bars(years, "Years of life"), title, year=mx["year"])
    out.table("sex_gap_by_age", years, title, 2, year=mx["year"])
    out.finding(
        "In {year}, women's life expectancy differs from men's by {gap:+.1f} years. Ages "
        "{ages} add most.",
        year=mx["year"],
        gap=years.sum(),
        ages=_largest(years),
    )


def between_years(study: Study, out: Ledger) -> None:
    first, last = rates.compared_years(study)
    span: dict[str, Any] = {"first": first, "last": last}
    mx, people = (
        [own.sel(year=y, drop=True) for y in (first, last)]
        for own in (rates.rates(study), rates.counts(study)[1])
    )
    years = mortality.arriaga(*mx, **life_table_rules(study))
    title = "{place}: change in life expectancy by age, {first} to {last}"
    out.figure("e0_change", lambda: plots.bars(years, "Years of life", panels="sex"), title, **span)
    out.table("e0_change_by_age", _dated(years, first, last), title, 2, **span)
    crude = 1000 * mortality.kitagawa(*mx, *people).sum("age")
    title = "Change in deaths per 1,000 from rates and from ages, {first} to {last}"
    out.table("crude_rate_change", _dated(crude, first, last), title, 2, **span)
    out.finding(
        "From {first} to {last}, life expectancy changed by {men:+.1f} years for men and "
        "{women:+.1f} for women.",
        men=years.sel(sex="male").sum(),
        women=years.sel(sex="female").sum(),
        **span,
    )


def cause_deleted(study: Study, out: Ledger) -> None:
    shares, rules = rates.shares(study), life_table_rules(study)
    mx = rates.rates(study).sel(year=shares["year"])
    out.save(
        "multiple_decrement",
        mortality.multiple_decrement(mx, shares, **rules).fillna(0),
        "Life tables by cause",
    )
    if (alone := shares.isel(age=-1, drop=True) > 1 - 1e-9).any():
        warn(
            "Where one cause has all the deaths of the open group, it is deleted only below "
            "that group."
        )
        shares = shares.where(~alone | (shares["age"] < shares["age"][-1]), 0.0)
    without = mortality.cause_deleted_table(mx, shares, **rules)["ex"].isel(age=0, drop=True)
    table = xr.Dataset({"e0": mortality.life_expectancy(mx, **rules), "e0_without": without})
    out.save("cause_deleted", table, "Life expectancy without each cause")
    year = int(table["year"][-1])
    gains = (table["e0_without"] - table["e0"]).sel(year=year, drop=True).rename("years")
    title = "{place}: years gained without each cause, {year}"
    out.figure(
        "cause_gains",
        lambda: plots.ranked(gains.transpose("sex", "cause"), "Years of life"),
        title,
        year=year,
    )
    for sex in SEXES:
        own = gains.sel(sex=sex).to_series()
        out.finding(
            "Without the cause “{cause}”, {who} would have lived {years:.1f} years longer in "
            "{year}: the most of any.",
            cause=str(ties.highest(own)),
            who=_WHO[sex],
            years=own.max(),
            year=year,
        )


def change_by_cause(study: Study, out: Ledger) -> None:
    first, last = rates.compared_years(study)
    if not {first, last} <= set(rates.cause_years(study)):
        return
    mx = (rates.shares(study) * rates.rates(study)).fillna(0)
    years = mortality.arriaga_by_cause(
        *(mx.sel(year=y, drop=True) for y in (first, last)), **life_table_rules(study)
    )
    span: dict[str, Any] = {"first": first, "last": last}
    out.save(
        "e0_change_by_age_and_cause",
        _dated(years, first, last),
        "Change in life expectancy by age and cause",
    )
    totals, title = (
        years.sum("age"),
        "{place}: change in life expectancy by cause, {first} to {last}",
    )
    out.figure(
        "e0_change_by_cause",
        lambda: plots.ranked(totals.transpose("sex", "cause"), "Years of life"),
        title,
        **span,
    )
    out.table("e0_change_by_cause", _dated(totals, first, last), title, 2, **span)
    for sex in SEXES:
        own: pd.Series = totals.sel(sex=sex).to_series()
        cause = ties.highest(own.abs())
        out.finding(
            "From {first} to {last}, the cause “{cause}” changed the life expectancy of "
            "{who} most: by {years:+.1f} years.",
            cause=str(cause),
            who=_WHO[sex],
            years=own[cause],
            **span,
        )


def _dated(table: Any, first: int, last: int) -> Any:
    return table.assign_coords(year=first, year_end=last)


def _largest(years: xr.DataArray) -> str:
    grid = AgeGrid.of(years)
    return grid.labels[grid.starts.index(ties.highest(abs(years)))]


PARTS: Parts = {
    lifespans: [],
    between_sexes: [],
    between_years: [rates.TWO_YEARS],
    cause_deleted: [rates.BY_CAUSE],
    change_by_cause: [rates.TWO_YEARS, rates.BY_CAUSE],
}
