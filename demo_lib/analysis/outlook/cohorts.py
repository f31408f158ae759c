"""The areas that have rates, projected by single years and ages from the largest down."""

from dataclasses import dataclass, fields, replace

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.base_population import base_population
from demo_lib.analysis.forecast import can_project, leader
from demo_lib.analysis.outlook.assumed import (
    Assumptions,
    future_of,
    in_steps,
    is_replaced,
    outlook_paths,
)
from demo_lib.analysis.reconciliation import areas_with_rates
from demo_lib.analysis.shared.boundaries import split_parents
from demo_lib.analysis.shared.territory import named, parts_of
from demo_lib.errors import InputError, listening, warn
from demo_lib.migration import spread_migrants
from demo_lib.projection import Projection, project
from demo_lib.projection.nested import project_parts
from demo_lib.study import Study

# Areas that hold less of their parent than this, or more, are not all of it.
_WHOLE = (0.97, 1.1)


@dataclass(frozen=True)
class Cohorts:
    """An area's projection, and the assumptions that give it once the areas have been added up."""

    assumed: Assumptions
    projection: Projection


def own_cohorts(study: Study) -> Cohorts:
    """The study's area. On the recommended paths it is as in the outlook of its leader."""

    def compute() -> Cohorts:
        future = future_of(study, study.area, outlook_paths(study))
        assumed = in_steps(study, future, base_population(study, 1))
        if not is_replaced(study) and (outer := leader(study)):
            with listening():  # of other areas
                family = inner_cohorts(outer, outer.area)
            if study.area in family:
                return family[study.area]
        return projected(study, assumed)

    return study.remember("own_cohorts", compute)


def inner_cohorts(study: Study, parent: str) -> dict[str, Cohorts]:
    """The areas just inside one that has cohorts, if all can be projected and most have rates."""

    def compute() -> dict[str, Cohorts]:
        if not (codes := _members(study, parent)):
            return {}
        whole, found = cohorts_of(study, parent), {}
        for code in codes:
            try:
                with listening():  # the reconciliation tells each area's doubts
                    base = _on_ages(base_population(study.at(code), 1), whole.assumed.base)
                    found[code] = in_steps(
                        study, future_of(study, code, outlook_paths(study)), base
                    )
            except InputError as error:
                warn(
                    f"The areas of {study.areas.name(parent)} are projected without their rates, "
                    f"because those of {named(study, [code])} cannot be used. {error}"
                )
                return {}
        held = (
            sum(own.base.values.sum() for own in found.values()) / whole.assumed.base.values.sum()
        )
        if _WHOLE[0] <= held <= _WHOLE[1]:
            return _together(study, whole.projection, found)
        warn(
            f"The areas of {study.areas.name(parent)} hold {held:.0%} of its people, so they are "
            "not made to add up to it. Add the other areas, or check the tables."
        )
        return {code: projected(study, own) for code, own in found.items()}

    return study.remember(("inner_cohorts", parent), compute)


def cohorts_of(study: Study, area: str) -> Cohorts:
    if area == study.area:
        return own_cohorts(study)
    return inner_cohorts(study, study.areas.parent(area) or study.area)[area]


def projected(study: Study, assumed: Assumptions) -> Cohorts:
    tables = assumed.base, assumed.survival, assumed.fertility, assumed.migrants
    return Cohorts(assumed, project(*tables, sex_ratio=study.settings.sex_ratio_at_birth))


def _members(study: Study, parent: str) -> list[str]:
    """The parent's areas at the launch, or none if they are to be projected without rates."""

    def years(code: str) -> list[int]:
        counts = [*study.years("census", code), *study.years("population", code)]
        return [year for year in counts if year <= study.launch]

    if not (measured := areas_with_rates(study.at(parent))):
        return []
    divided = set().union(*split_parents(study).values())
    known = {code: years(code) for code in parts_of(study, parent)}
    last = max((year for own in known.values() for year in own), default=0)
    codes = [code for code, own in known.items() if own and (last in own or code not in divided)]
    if 2 * len(set(codes) & set(measured)) <= len(codes):
        return []
    if lacking := [code for code in codes if not can_project(study.at(code))]:
        warn(
            f"The areas of {study.areas.name(parent)} are projected without their rates, because "
            f"some lack a base, deaths or births: {named(study, lacking)}. Add those tables."
        )
        return []
    return codes


def _on_ages(base: xr.DataArray, whole: xr.DataArray) -> xr.DataArray:
    """A base on the whole's single ages; an earlier open group is split as the whole's is."""
    grid, last = AgeGrid.of(whole), base.sizes["age"] - 1
    if AgeGrid.of(base).holds(grid):
        return regroup(base, grid)
    split, old = spread_migrants(base, grid), whole.values[:, last:] + 1e-9
    split.values[:, last:] = base.values[:, -1:] * old / old.sum(axis=-1, keepdims=True)
    return split


def _together(study: Study, whole: Projection, own: dict[str, Assumptions]) -> dict[str, Cohorts]:
    def stacked(name: str) -> xr.DataArray:
        tables = [getattr(assumed, name) for assumed in own.values()]
        like = tables[0].expand_dims(area=list(own))
        return like.copy(data=np.stack([table.values for table in tables]))

    base, survival, fertility, migrants = map(
        stacked, ("base", "survival", "fertility", "migrants")
    )
    ratio = study.settings.sex_ratio_at_birth
    result, factors = project_parts(whole, base, survival, fertility, migrants, ratio)
    yearly = np.concatenate([[1.0], (factors[:-1] + factors[1:]) / 2, factors[-1:]])
    found = {}
    for at, (code, assumed) in enumerate(own.items()):
        part = Projection(
            *(getattr(result, f.name).isel(area=at, drop=True) for f in fields(result))
        )
        found[code] = Cohorts(
            replace(
                assumed,
                base=part.population.isel(year=0, drop=True),
                fertility=assumed.fertility * factors[:, None],
                migrants=part.migrants,
                tfr=assumed.tfr * yearly,
            ),
            part,
        )
    return found
