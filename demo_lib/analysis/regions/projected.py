"""A study's regions: their base population and its projection (Canales and Montiel)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import ties
from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.fertility import FERTILITY_RATES
from demo_lib.analysis.mortality import DEATH_RATES
from demo_lib.analysis.municipalities import CONTROL, LOCAL_CENSUS
from demo_lib.analysis.outlook import can_control, state_control, warn_if_far
from demo_lib.analysis.regions.membership import Grouping, groupings, has_regions, main_grouping
from demo_lib.analysis.regions.migration import (
    INWARD,
    OUTWARD,
    Stream,
    migration_rates,
    name_missing_flows,
)
from demo_lib.analysis.regions.state import margins, past_rates, state_migrants, state_rates
from demo_lib.analysis.shared.needs import Need
from demo_lib.projection.local_base import single_ages
from demo_lib.projection.municipal_differentials import fertility_differentials
from demo_lib.projection.regional import (
    Exchange,
    RegionalProjection,
    balanced_rates,
    hold_to,
    project_regions,
)
from demo_lib.projection.regional_step import RebuiltChildren, rebuild_children
from demo_lib.raking import round_to_totals
from demo_lib.study import Study

REGIONS = Need("a `regions` table that groups the municipalities of the study's area", has_regions)
STATE_CONTROL = Need(CONTROL.remedy, lambda study: can_control(study, study.area))
NEEDS = (REGIONS, LOCAL_CENSUS, STATE_CONTROL, DEATH_RATES, FERTILITY_RATES)
TWO_MARGINS = Need(
    "a `control` by sex and age group for the municipalities or the regions",
    lambda study: {"area", "sex", "age"} <= set(margins(study)[-1].dims),
)

REBUILT_AGES = 3


@dataclass(frozen=True)
class RegionalBase:
    """The steps from the launch's `census` to the base `population`, each by region.

    `smoothed` is the census by single age, `rebuilt` has ages 0-2 from estimated births, and
    `population` is that raked to the margins. `rates` are those of each stream of migrants;
    `net_rates` and `net_migrants` are the launch's, with which the women were projected backwards.
    """

    census: xr.DataArray
    smoothed: xr.DataArray
    rates: dict[Stream, xr.DataArray]
    net_rates: xr.DataArray
    net_migrants: xr.DataArray
    rebuilt: RebuiltChildren
    population: xr.DataArray


def preflight(study: Study) -> None:
    for grouping in groupings(study).values():
        if study.has("control"):
            margins(study, grouping)


def regional_base(study: Study, grouping: Grouping | None = None) -> RegionalBase:
    """The regions at the middle of the launch year, by sex and single age."""
    own = grouping or main_grouping(study)

    def compute() -> RegionalBase:
        census = own.add_up(study.counts("census", study.launch, own.municipalities))
        warn_if_far(study, study.area, census)
        smoothed = single_ages(census, state_control(study, study.area).isel(year=0, drop=True))
        rates = migration_rates(study, own, smoothed)
        name_missing_flows(rates, list(state_migrants(study)), own)
        net_rates, net_migrants = _net_migration(study, rates, smoothed)
        own_level = study.settings.rebuilt_fertility == "child_woman"
        rebuilt = rebuild_children(
            smoothed,
            *past_rates(study, REBUILT_AGES),
            net_rates,
            net_migrants,
            sex_ratio=study.settings.sex_ratio_at_birth,
            relative_fertility=fertility_differentials(smoothed) if own_level else None,
        )
        population = hold_to(rebuilt.population, margins(study, own), study.launch)
        return RegionalBase(census, smoothed, rates, net_rates, net_migrants, rebuilt, population)

    return study.remember(("regional_base", own.name), compute)


def regional_inputs(study: Study, grouping: Grouping | None = None) -> dict[str, Any]:
    """The arguments of `project_regions` for a grouping."""
    own = grouping or main_grouping(study)
    base, (survival, fertility) = regional_base(study, own), state_rates(study)
    return {
        "base": base.population,
        "survival": survival,
        "fertility": fertility,
        "in_rates": base.rates.get(INWARD, 0.0),
        "out_rates": base.rates.get(OUTWARD, 0.0),
        "exchanges": _exchanges(study, base.rates),
        "margins": margins(study, own),
        "sex_ratio": study.settings.sex_ratio_at_birth,
    }


def launch_migration(study: Study, population: xr.DataArray) -> tuple[xr.DataArray, xr.DataArray]:
    """The first year's net rates between the regions, and net migrants from outside the state."""
    return _net_migration(study, regional_base(study).rates, population)


def first_step(study: Study) -> xr.DataArray:
    """The regions a year after the launch, before raking."""
    inputs = regional_inputs(study)
    one_year = {"survival": inputs["survival"].isel(year=[0]), "margins": ()}
    return project_regions(**inputs | one_year).population.isel(year=-1, drop=True)


def regional_projection(study: Study, grouping: Grouping | None = None) -> RegionalProjection:
    """The regions in every year from the launch to the horizon."""
    own = grouping or main_grouping(study)
    key = ("regional_projection", own.name)
    return study.remember(key, lambda: project_regions(**regional_inputs(study, own)))


def regional_table(study: Study, grouping: Grouping | None = None) -> xr.DataArray:
    """The projected population, in whole persons that meet both margins if `whole_numbers`."""
    own = grouping or main_grouping(study)
    population = regional_projection(study, own).population
    if not study.settings.whole_numbers:
        return population
    years = [
        round_to_totals(table, *(margin.sel(year=table["year"]) for margin in margins(study, own)))
        for table in population.transpose("year", ...)
    ]
    return xr.concat(years, "year").transpose(*population.dims)


def margin_gaps(study: Study, table: xr.DataArray, grouping: Grouping | None = None) -> pd.Series:
    """The most by which a table by region misses each margin in any cell, in persons."""
    gaps = {}
    labels = ("State by single age", "Regions by broad group")
    for label, margin in zip(
        labels, margins(study, grouping or main_grouping(study)), strict=False
    ):
        summed = regroup(table, AgeGrid.of(margin)) if "age" in margin.dims else table
        summed = summed.sum([dim for dim in summed.dims if dim not in margin.dims])
        gaps[label] = float(abs(summed - margin).max())
    return pd.Series(gaps, name="largest_gap").rename_axis("margin")


def every_grouping(study: Study) -> pd.DataFrame:
    """The tidy projection of all groupings, told apart by `grouping`; each adds up to the state."""
    frames = [
        regional_table(study, grouping).to_dataframe().reset_index().assign(grouping=name)
        for name, grouping in groupings(study).items()
    ]
    rows = pd.concat(frames, ignore_index=True)
    rows["width"] = rows["width"].replace(np.inf, np.nan).astype("Int64")
    return rows[["area", "year", "grouping", "sex", "age", "width", "population"]]


def largest(table: xr.DataArray, count: int) -> xr.DataArray:
    """The `count` most populous areas of a table, in their own order."""
    sizes = table.sum([dim for dim in table.dims if dim != "area"]).values
    return table.isel(area=np.sort(ties.order(sizes, descending=True)[:count]))


def _exchanges(study: Study, rates: dict[Stream, xr.DataArray]) -> list[Exchange]:
    streams = state_migrants(study).items()
    return [Exchange(migrants, rates.get(stream, 1.0)) for stream, migrants in streams]


def _net_migration(
    study: Study, rates: dict[Stream, xr.DataArray], population: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray]:
    net_rates = balanced_rates(population, rates.get(INWARD, 0.0), rates.get(OUTWARD, 0.0))
    shared = (stream.shared(population, study.launch) for stream in _exchanges(study, rates))
    return net_rates, population.copy(data=sum(shared, np.zeros(population.shape)))
