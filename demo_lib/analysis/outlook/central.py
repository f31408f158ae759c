"""The central outlook of every area, level by level from the study's own."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid
from demo_lib.analysis.base_population import BASE, LAUNCH_FERTILITY, LAUNCH_MORTALITY
from demo_lib.analysis.forecast import can_project, has_rates
from demo_lib.analysis.outlook import shares
from demo_lib.analysis.outlook.assumed import is_replaced
from demo_lib.analysis.outlook.cohorts import Cohorts, inner_cohorts, own_cohorts
from demo_lib.analysis.outlook.counts import Level, Panel, level_counts, panels
from demo_lib.analysis.shared.needs import Need, missing
from demo_lib.analysis.shared.territory import levels, named
from demo_lib.errors import InputError, listening, warn
from demo_lib.study import Study

OUTLOOK = Need(
    "a `census` or `population` for two years up to the launch; or one by sex and age, with deaths "
    "and births or a `control`",
    lambda study: can_project(study) or len(_count_years(study)) >= 2 - bool(controlled(study)),
)
NEEDS = (OUTLOOK,)
COMPONENTS = Need(
    "a count by sex and age at the launch, with deaths and births or an earlier such count",
    lambda study: by_components(study),
)
INNER_AREAS = Need(
    "a `census` of the areas inside this one", lambda study: len(level_counts(study)) > 1
)


@dataclass(frozen=True)
class Outlook:
    """Every area's central forecast.

    population: at mid-year by area, year, sex and five-year age. A study without ages has the one
        sex `total` and the one open group.
    areas: each one's `name`, `parent`, `level` and `method`, the year of its `last_count`, whether
        it is `carried` from before the launch, and whether it has `own_ages`.
    cohorts: the areas that are projected by components. `panels` hold the others' past.
    """

    population: xr.DataArray
    areas: pd.DataFrame
    cohorts: dict[str, Cohorts]
    panels: list[Panel]

    @property
    def totals(self) -> xr.DataArray:
        return self.population.sum(["sex", "age"])


@dataclass
class _Draft:
    values: dict[str, np.ndarray] = field(default_factory=dict)
    methods: dict[str, str] = field(default_factory=dict)
    cohorts: dict[str, Cohorts] = field(default_factory=dict)
    panels: list[Panel] = field(default_factory=list)
    borrowed: set[str] = field(default_factory=set)


def controlled(study: Study) -> list[str]:
    """The study's area and those that hold others, if `control` has them beyond the launch."""
    if not study.has("control"):
        return []
    holders = {study.area, *(code for level in levels(study) for code in level)}
    own = holders & {study.area, *study.areas_in("control")}
    return sorted(c for c in own if max(study.years("control", c), default=0) > study.launch)


def by_components(study: Study) -> bool:
    """Whether the study's area is projected with rates. A `control` wins over modelled ones."""

    def compute() -> bool:
        if has_rates(study) or not can_project(study) or controlled(study):
            return has_rates(study)
        try:
            own_cohorts(study)
        except InputError as error:
            if is_replaced(study):
                raise
            warn(f"The counts give no usable rates, so only their trend is projected. {error}")
            return False
        return True

    return study.remember("by_components", compute)


def central_outlook(study: Study) -> Outlook:
    return study.remember("central_outlook", lambda: _outlook(study))


def _outlook(study: Study) -> Outlook:
    counts = level_counts(study) if OUTLOOK.met(study) else []
    if not counts:
        raise InputError(f"An outlook for {study.place} needs {OUTLOOK.remedy}.")
    draft, given = _Draft(), [] if by_components(study) else controlled(study)
    if by_components(study):
        draft.cohorts[study.area] = own_cohorts(study)
        whole = shares.five_year(own_cohorts(study).projection.population)
    else:
        _warn_of_trend(study, given)
        with listening(keep=bool(given)):  # a control replaces the trend, and the doubts about it
            whole = shares.own_trend(study, counts[0])
    draft.values[study.area] = whole.values
    draft.methods[study.area] = "components" if draft.cohorts else "trend"
    for level in counts:
        if level is not counts[0]:
            _add_level(study, level, whole, draft)
        for code in sorted(set(given) & set(level.parent.index) & set(draft.values)):
            table = shares.under_control(study, code, whole.copy(data=draft.values[code]))
            draft.values[code], draft.methods[code] = table.values, "control"
    areas = _described(study, counts, draft)
    _add_up_to_controls(areas, draft)
    population = whole.expand_dims(area=areas.index.tolist())
    population = population.copy(data=np.stack([draft.values[code] for code in areas.index]))
    if "age" not in population.dims:
        population = population.expand_dims(sex=["total"], age=[0], axis=[2, 3])
        population = population.assign_coords(AgeGrid((0,)).coords)
    return Outlook(population.rename("population"), areas, draft.cohorts, draft.panels)


def _add_level(study: Study, level: Level, like: xr.DataArray, draft: _Draft) -> None:
    """Project by components the areas whose parent and fellows allow it, and the rest by shares."""
    parents = [code for code in level.parent.unique() if code in draft.values]
    families = {code: inner_cohorts(study, code) for code in parents if code in draft.cohorts}
    for family in families.values():
        for code, own in family.items():
            draft.values[code] = shares.five_year(own.projection.population).values
            draft.cohorts[code], draft.methods[code] = own, "components"
    tables = {
        code: like.copy(data=draft.values[code]) for code in parents if not families.get(code)
    }
    if not (kept := level.parent.isin(list(tables))).any():
        return
    rest = level if kept.all() else Level(level.parent[kept], level.totals[kept], level.kind)
    for panel in panels(study, rest):
        table, borrowed = shares.shared_out(study, rest, panel, tables)
        draft.values |= dict(zip(panel.history.areas, table.values, strict=True))
        draft.methods |= dict.fromkeys(panel.history.areas, "shares")
        draft.panels.append(panel)
        draft.borrowed.update(borrowed)


def _described(study: Study, counts: list[Level], draft: _Draft) -> pd.DataFrame:
    frames = [
        pd.DataFrame({"parent": level.parent, "level": depth, "last_count": level.last})
        for depth, level in enumerate(counts)
    ]
    areas = pd.concat(frames).rename_axis("area")
    areas = areas[areas.index.isin(list(draft.values))].sort_values(["level", "area"])
    areas.insert(0, "name", [study.areas.name(code) for code in areas.index])
    areas = areas.assign(
        carried=areas["last_count"] < study.launch,
        method=pd.Series(draft.methods),
        own_ages=~areas.index.isin(list(draft.borrowed)) & (draft.values[study.area].ndim > 1),
    )
    if carried := areas.index[areas["carried"] & (areas["method"] != "components")].tolist():
        warn(
            f"There is no count in {study.launch} for {named(study, carried)}. They are carried "
            "forward from their last one, and marked in the table of areas."
        )
    return areas


def _add_up_to_controls(areas: pd.DataFrame, draft: _Draft) -> None:
    """An area that holds one with a `control` becomes the sum of its parts."""
    changed = areas.index[areas["method"] == "control"]
    for depth in range(areas["level"].max(), 0, -1):
        level = areas[areas["level"] == depth]
        for parent in level.loc[level.index.intersection(changed), "parent"].unique():
            parts = level.index[level["parent"] == parent]
            draft.values[parent] = np.sum([draft.values[code] for code in parts], axis=0)
            areas.loc[parent, "method"], changed = "sum", changed.union([parent])


def _count_years(study: Study) -> set[int]:
    inside = {study.area, *(c for level in levels(study) for cs in level.values() for c in cs)}
    return {
        year
        for kind in ("census", "population")
        for year in study.years_anywhere(kind)
        if year <= study.launch and not inside.isdisjoint(study.areas_in(kind, year))
    }


def _warn_of_trend(study: Study, given: list[str]) -> None:
    lacking = "; ".join(missing(study, (BASE, LAUNCH_MORTALITY, LAUNCH_FERTILITY)))
    if is_replaced(study):
        warn(f"{study.place} is not projected by components, so no setting of their paths applies.")
    if not given and lacking:
        warn(
            f"{study.place} repeats its last change in people, whatever its ages. To project its "
            f"births and deaths, add {lacking}."
        )
