"""Summaries of a study's regions, and their totals beside a later census."""

from typing import TypeVar

import pandas as pd
import xarray as xr

from demo_lib.ages import between
from demo_lib.analysis.regions.membership import Grouping, groupings, main_grouping
from demo_lib.analysis.regions.projected import regional_base, regional_projection
from demo_lib.analysis.regions.published import published_base
from demo_lib.analysis.shared.boundaries import stable_areas
from demo_lib.analysis.shared.dates import JULY_1
from demo_lib.analysis.shared.later import beside, later_years, merge_areas, on_date_of
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.territory import counted, parts_of, territory
from demo_lib.analysis.shared.tidy import as_columns
from demo_lib.census import median_age
from demo_lib.study import Study

LATER_CENSUS = Need(
    "a `census` of the regions' municipalities between the launch and the horizon",
    lambda study: _later_census(study) is not None,
)

_ByArea = TypeVar("_ByArea", xr.DataArray, pd.DataFrame)
_BY = ["sex", "age"]


def by_name(table: _ByArea, grouping: Grouping) -> _ByArea:
    """A table with the regions' names in place of their codes, for a figure."""
    if isinstance(table, pd.DataFrame):
        return table.rename(index=grouping.names)
    return table.assign_coords(area=[grouping.names[code] for code in table["area"].values])


def with_names(table: pd.DataFrame, grouping: Grouping) -> pd.DataFrame:
    """A table indexed by region, with a first column of names."""
    names = pd.Series(grouping.names, name="name").reindex(table.index)
    return pd.concat([names, table], axis=1).rename_axis("area")


def base_steps(study: Study) -> pd.DataFrame:
    """Each region's municipalities, and its people after each step towards the base."""
    grouping, base = main_grouping(study), regional_base(study)
    steps = {
        "census": base.census,
        "children_rebuilt": base.rebuilt.population,
        "raked": base.population,
    }
    table = pd.DataFrame({name: step.sum(_BY).to_series() for name, step in steps.items()})
    table.insert(0, "municipalities", grouping.region_of.value_counts())
    return with_names(table, grouping)


def summary(study: Study) -> pd.DataFrame:
    """Every grouping's regions at the launch and at the horizon."""
    tables = []
    for name, grouping in groupings(study).items():
        population = regional_projection(study, grouping).population
        first, last = (population.sel(year=year) for year in (study.launch, study.horizon))
        columns = {
            "at_launch": first.sum(_BY),
            "at_horizon": last.sum(_BY),
            "change_percent": 100 * (last.sum(_BY) / first.sum(_BY) - 1),
            "median_age_at_horizon": median_age(last.sum("sex")),
        }
        table = with_names(pd.DataFrame({k: v.to_series() for k, v in columns.items()}), grouping)
        table.insert(1, "grouping", name)
        tables.append(table)
    return pd.concat(tables)


def components(study: Study) -> pd.DataFrame:
    """The people that each component adds to each region from the launch to the horizon."""
    parts = regional_projection(study).components.sum(["year", "sex"]).to_dataframe()
    return pd.DataFrame(
        {
            "Births less deaths": parts["births"] - parts["deaths"],
            "Between regions": parts["interregional"],
            "Outside the state": parts["external"],
            "Raking": parts["raking"],
        }
    )


def published_summary() -> pd.DataFrame:
    """The size and age of each of Sonora's regions in Canales and Montiel's base population."""
    people = published_base().sum("sex")
    columns = {
        "population": people.sum("age"),
        "median_age": median_age(people),
        "aged_20_to_29_percent": 100 * between(people, 20, 30) / people.sum("age"),
    }
    table = as_columns(columns)
    return table.rename_axis("region")


def against_census(study: Study) -> tuple[int, pd.DataFrame]:
    """The last census up to the horizon, and each region's projected and counted people then."""
    year, region_of = _later_census(study) or (study.horizon, main_grouping(study).region_of)
    counts = study.counts("census", year, region_of.index.tolist(), by=())
    totals = on_date_of(
        study, "census", year, regional_projection(study).population.sum(_BY), JULY_1
    )
    table = beside(totals, merge_areas(counts, region_of.to_dict())).to_dataframe()
    table = table.rename(columns={"observed": "census", "error": "percent_error"})
    return year, with_names(table, main_grouping(study))


def _later_census(study: Study) -> tuple[int, pd.Series] | None:
    """Its year, and the region of each of its municipalities; a new one is in its parents'."""
    grouping = main_grouping(study)
    codes = [code for state in territory(study).states for code in parts_of(study, state)]
    for year in reversed(later_years(study, "census")):
        present = counted(study, codes, year)
        merged = pd.Series(stable_areas(study, [study.launch, year], grouping.municipalities))
        regions = grouping.region_of.groupby(merged)
        if set(merged.reindex(present)) == set(merged) and (regions.nunique() == 1).all():
            return year, merged[present].map(regions.first())
    return None
