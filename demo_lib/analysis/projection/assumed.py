"""What a study's cohort-component projection assumes, on whichever paths its settings name."""

from demo_lib.analysis.base_population import (
    base_population,
)
from demo_lib.analysis.forecast import (
    migration_path,
)
from demo_lib.analysis.outlook import Assumptions, future_of, in_steps
from demo_lib.errors import InputError
from demo_lib.study import Study


def step_length(study: Study) -> int:
    """The `step` setting; unset, 5 if that reaches the horizon and otherwise 1."""
    span = study.horizon - study.launch
    step = study.settings.step or (1 if span % 5 else 5)
    if span % step:
        raise InputError(
            f"Five-year steps from {study.launch} do not reach {study.horizon}. Set `step: 1`, or "
            f"the horizon to {study.horizon + -span % 5}."
        )
    return step


def chosen_paths(study: Study) -> dict[str, str]:
    """The path of mortality, fertility and migration: the settings, or this chapter's defaults."""
    settings = study.settings
    rates, moves = "recommended", "recommended"
    if settings.recipe == "conapo-2018":
        rates, moves = "lee_carter", migration_path(study)
    return {
        "mortality": settings.mortality_path or rates,
        "fertility": settings.fertility_path or rates,
        "migration": settings.migration_path or moves,
    }


def standard_assumptions(study: Study) -> Assumptions:
    future = future_of(study, study.area, chosen_paths(study))
    return in_steps(study, future, base_population(study, step_length(study)))
