"""The small areas that the launch's census missed, as the outlook carries them forward."""

import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.outlook import (
    BY,
    OUTLOOK,
    central_outlook,
    on_groups,
    outlook_bands,
    under_control,
)
from demo_lib.analysis.shared.territory import territory
from demo_lib.analysis.shared.tidy import as_text
from demo_lib.study import Study


def carried_areas(study: Study) -> list[str]:
    left_out = territory(study).left_out
    if not (left_out and OUTLOOK.met(study)):
        return []
    areas = central_outlook(study).areas
    level = areas["level"].get(territory(study).municipalities[0])
    return areas.index[areas["carried"] & (areas["level"] == level)].tolist()


def with_carried(study: Study, table: xr.DataArray) -> xr.DataArray:
    """The `projection_table` and the carried areas, which get what it leaves of their parents."""
    if not (codes := carried_areas(study)):
        return table
    outlook, parts = central_outlook(study), [table]
    parents = outlook.areas["parent"]
    for parent, own in parents[codes].groupby(parents).groups.items():
        family = outlook.population.sel(area=parents.index[parents == parent].tolist())
        if study.years("control", str(parent)) and family.sizes["sex"] > 1:
            whole = outlook.population.sel(area=parent, drop=True)
            family = family * (under_control(study, str(parent), whole) / whole).fillna(0)
        family = _like(family.sel(year=table["year"]), table)
        rest = family.sum("area") - table.reindex(area=family["area"]).sum("area")
        missed = family.sel(area=list(own))
        parts.append((missed / missed.sum("area")).fillna(1 / len(own)) * rest.clip(min=0))
    return (
        xr.concat([as_text(part, "area") for part in parts], "area")
        .sortby("area")
        .rename(table.name)
    )


def with_carried_intervals(study: Study, limits: xr.DataArray, table: xr.DataArray) -> xr.DataArray:
    """The intervals, and for the carried areas of the `table` the outlook's, in proportion."""
    if not (codes := carried_areas(study)):
        return limits
    bands = outlook_bands(study).population.sel(area=codes, year=limits["year"])
    spread = (bands.sel(quantile=limits["quantile"]) / bands.sel(quantile=0.5, drop=True)).fillna(1)
    more = table.sel(area=codes).sum(BY) * spread
    both = [as_text(part.drop_vars("parent", errors="ignore"), "area") for part in (limits, more)]
    return xr.concat(both, "area").sortby("area").rename(limits.name)


def _like(people: xr.DataArray, table: xr.DataArray) -> xr.DataArray:
    """The outlook's people on the sexes and ages of the table."""
    if table.sizes["sex"] == 1:
        return people.sum(BY) * xr.ones_like(table[0]).drop_vars("area")
    if AgeGrid.of(people).holds(AgeGrid.of(table)):
        return regroup(people, AgeGrid.of(table))
    pattern = table.sum("area").expand_dims(area=people["area"].values)
    return pattern.copy(data=on_groups(people, pattern))
