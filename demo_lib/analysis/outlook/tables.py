"""What the outlook's growth is made of, and how far other projections lie from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.outlook.central import OUTLOOK, by_components, central_outlook
from demo_lib.analysis.outlook.cohorts import inner_cohorts, own_cohorts, projected
from demo_lib.analysis.outlook.counts import level_counts
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.analysis.shared.ledger import Ledger
from demo_lib.census import graduate
from demo_lib.errors import InputError, listening, warn
from demo_lib.study import Study

# Before school, its four stages, higher education, the other working ages, and the old.
PLANNERS_AGES = AgeGrid((0, 3, 6, 12, 15, 18, 25, 65))


def counts(study: Study) -> pd.DataFrame:
    """Every area's counts up to the launch, on today's boundaries where those can be rebuilt."""
    outlook = central_outlook(study)
    given = pd.concat([level.totals for level in level_counts(study)])
    for panel in outlook.panels:
        rebuilt = panel.counted.totals.to_pandas()
        given.loc[rebuilt.index, rebuilt.columns] = rebuilt
    given = given.loc[outlook.areas.index].rename_axis(index="area", columns="year")
    return given.stack().dropna().rename("population").reset_index()


def planners_groups(study: Study) -> xr.DataArray | None:
    """The study's area at school and working ages, if its ages reach 65."""
    outlook = central_outlook(study)
    own = outlook.cohorts.get(study.area)
    people = own.projection.population if own else outlook.population.sel(area=study.area)
    if people["age"][-1] < PLANNERS_AGES.starts[-1]:
        return None
    return regroup(graduate(people.sum("sex")), PLANNERS_AGES).rename("population")


def components(study: Study) -> xr.Dataset:
    """Births, deaths and net migrants by area, in the twelve months from each mid-year."""
    cohorts = central_outlook(study).cohorts
    events = {"births": "births", "deaths": "deaths", "net_migrants": "migrants"}
    years = own_cohorts(study).projection.births["year"].values

    def yearly(name: str) -> xr.DataArray:
        tables = [getattr(own.projection, name).values for own in cohorts.values()]
        sums = [table.reshape(len(years), -1).sum(axis=1) for table in tables]
        return xr.DataArray(sums, {"area": list(cohorts), "year": years})

    return xr.Dataset({column: yearly(name) for column, name in events.items()})


def contributions(study: Study) -> pd.DataFrame:
    """The total at the horizon as each assumption is `added` to those before it.

    The first holds the launch's rates, with no migration: it is the momentum of the age structure.
    """
    own = own_cohorts(study)
    assumed = own.assumed
    held = {
        "survival": assumed.survival * 0 + assumed.survival.values[0],
        "fertility": assumed.fertility * 0 + assumed.fertility.values[0],
        "migrants": assumed.migrants * 0,
    }
    totals = {"At the launch": assumed.base.values.sum()}
    labels = ["The launch's ages and rates", "Change in mortality", "Change in fertility"]
    for at, label in enumerate(labels):
        variant = replace(assumed, **dict(list(held.items())[at:]))
        totals[label] = projected(study, variant).projection.population.values[-1].sum()
    totals["Migration"] = own.projection.population.values[-1].sum()
    total = pd.Series(totals).rename_axis("component")
    return pd.DataFrame({"total": total, "added": total.diff()})


def say_distance(study: Study, out: Ledger, totals: xr.DataArray) -> None:
    """Enter how far another chapter's `totals`, by year and maybe area, lie from the outlook."""
    year = int(totals["year"][-1])
    if not OUTLOOK.met(study):
        return
    try:
        with listening():  # the outlook's own chapter gives its doubts
            ours = _totals_for(study, np.ravel(totals.coords.get("area", study.area)).tolist())
    except InputError as error:
        warn(f"There is no outlook to compare with. {error}")
        return
    ours = ours if "area" in totals.dims else ours.sel(area=study.area, drop=True)
    theirs, ours = xr.align(totals.sel(year=year, drop=True), ours.sel(year=year, drop=True))
    if not ours.values.any():
        return
    gap = 100 * (theirs.values.sum() / ours.values.sum() - 1)
    if "area" not in totals.dims:
        template = (
            "In {year} this projection lies {gap:+.1f}% from the outlook of {total:,.0f} people, "
            "which is the figure to use."
        )
        out.finding(template, year=year, gap=round(gap, 9), total=ours)
        return
    out.finding(
        "In {year} these areas together lie {gap:+.1f}% from the outlook, which is the figure to "
        "use, and the typical one {typical:.1f}%.",
        year=year,
        gap=round(gap, 9),
        typical=100 * np.nanmedian(abs(theirs / ours.where(ours > 0) - 1)),
    )


def _totals_for(study: Study, codes: list[str]) -> xr.DataArray:
    """The outlook's totals, sparing the work of the levels below these areas if it can."""
    if by_components(study):
        known = {study.area: own_cohorts(study)}
        if codes != [study.area] and set(codes) <= {study.area, *study.areas.children(study.area)}:
            known |= inner_cohorts(study, study.area)
        if set(codes) <= set(known):
            totals = [own.projection.population.values.sum(axis=(1, 2)) for own in known.values()]
            return xr.DataArray(totals, {"area": list(known), "year": projected_years(study)})
    return central_outlook(study).totals
