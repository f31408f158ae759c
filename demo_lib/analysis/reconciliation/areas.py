"""The histories of a study's area and of those inside it, which add up."""

from dataclasses import replace

import numpy as np

from demo_lib.analysis.reconciliation.frame import (
    COUNTED,
    can_carry_forward,
    can_model_deaths,
    count_years,
    has_deaths,
    kind_of,
)
from demo_lib.analysis.reconciliation.history import Accounts, History, added_up, own_history
from demo_lib.analysis.reconciliation.verdicts import Remark
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listening, listing, warn
from demo_lib.study import Study

_SETTINGS = (
    *("corrections", "recipe", "death_completeness", "infant_death_completeness"),
    *("birth_completeness", "census_smoothing", "census_children", "lexis_region"),
    "sex_ratio_at_birth",
)

HISTORY = Need(
    f"{COUNTED.remedy}, with `deaths` by sex and age, `mortality`, `children` or a second count; "
    "and for a launch after the last count, the births and deaths since",
    lambda study: (
        COUNTED.met(study)
        and (has_deaths(study) or can_model_deaths(study))
        and (study.launch in count_years(study) or can_carry_forward(study))
    ),
)
NEEDS = (HISTORY,)


def area_history(study: Study) -> History:
    """The history from the area's own tables alone. Its remarks say all that need be said."""

    def compute() -> History:
        with listening():
            return own_history(study)

    return study.remember_for_area(("own_history", *_settings(study)), compute)


def doubts_about_deaths(study: Study) -> list[Remark]:
    """What the checks have against the area's register of deaths, to be said beside its e0."""
    try:
        remarks = area_history(study).remarks if HISTORY.met(study) and has_deaths(study) else ()
    except InputError:
        return []
    return [remark for remark in remarks if remark.role == "doubt"]


def reconciled_history(study: Study) -> History:
    """The area's history: the sum of the areas just inside it if all have one, and else its own.

    An area's `population` table is never altered, so it keeps its own if that sum differs from it.
    """

    def compute() -> History:
        own, inside = area_history(study), inner_histories(study)
        parts = list(inside.values())
        if not parts or len(parts) < len(study.areas.children(study.area)):
            return own
        if any(part.counts[0] != own.counts[0] for part in parts):
            return own
        total = added_up([part.accounts for part in parts])
        given = [year for year in own.counts if kind_of(study, year) == "population"]
        ours, theirs = (a.population.sel(year=given).sum("age") for a in (total, own.accounts))
        return _as_sum(study, own, inside, total) if np.allclose(ours, theirs, rtol=1e-9) else own

    return study.remember_for_area(("history", *_settings(study)), compute)


def inner_histories(study: Study) -> dict[str, History]:
    """Of the areas just inside the study's that have counts, and deaths or `children`."""

    def compute() -> dict[str, History]:
        found: dict[str, History] = {}
        for code in areas_with_rates(study):
            local = study.at(code)
            try:
                found |= {code: reconciled_history(local)} if HISTORY.met(local) else {}
            except InputError as error:
                warn(f"{local.place} is left out of the reconciliation. {error}")
        return found

    return study.remember_for_area(("inner_histories", *_settings(study)), compute)


def all_histories(study: Study) -> dict[str, History]:
    """By code, the study's area and every area inside it that has the tables, at any depth."""
    found = {study.area: reconciled_history(study)}
    waiting = [study]
    while waiting:
        outer = waiting.pop(0)
        found |= inner_histories(outer)
        waiting += map(study.at, areas_with_rates(outer))
    return found


def areas_with_rates(study: Study) -> list[str]:
    """The areas just inside the study's for which some table tells of mortality by age."""
    if not (children := study.areas.children(study.area)):
        return []
    kinds = ("deaths", "mortality", "children")
    codes = {code for kind in kinds for code in study.areas_in(kind, by=("age",))}
    known = {outer for code in codes for outer in study.areas.lineage(code)}
    return [code for code in children if code in known]


def _settings(study: Study) -> list[object]:
    return [getattr(study.settings, name) for name in _SETTINGS]


def _as_sum(study: Study, own: History, inside: dict[str, History], total: Accounts) -> History:
    """The whole keeps its own checks, and the corrections are those of its parts."""
    mended = {
        (row.check, row.year)
        for part in inside.values()
        for row in part.checks.query("verdict == 'corrected'").itertuples()
    }
    unmended = [
        key not in mended for key in zip(own.checks["check"], own.checks["year"], strict=True)
    ]
    verdicts = own.checks["verdict"].mask(
        (own.checks["verdict"] == "corrected") & np.array(unmended), "doubtful"
    )
    remarks = [remark for remark in own.remarks if remark.role != "own"]
    changed = frozenset().union(*(part.changed for part in inside.values()))
    for topic in sorted(changed):
        names = [study.areas.name(code) for code, part in inside.items() if topic in part.changed]
        template = (
            "The history is the sum of the areas inside. Their {topic} is amended in {areas}."
        )
        remarks.append(Remark(topic, template, {"topic": topic, "areas": listing(names)}))
    checks = own.checks.assign(verdict=verdicts)
    return replace(
        own,
        accounts=total,
        checks=checks,
        remarks=tuple(remarks),
        changed=changed,
    )
