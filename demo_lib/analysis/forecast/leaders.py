"""Which areas have rates of their own, and which larger area's future each of them follows."""

from demo_lib.analysis.base_population import BASE, LAUNCH_FERTILITY, LAUNCH_MORTALITY
from demo_lib.analysis.fertility import FERTILITY_RATES
from demo_lib.analysis.mortality import DEATH_RATES
from demo_lib.study import Study


def can_project(study: Study) -> bool:
    """Whether the area has a base, mortality and fertility, even if only from its censuses."""
    return study.remember(
        "can_project",
        lambda: all(need.met(study) for need in (BASE, LAUNCH_MORTALITY, LAUNCH_FERTILITY)),
    )


def has_rates(study: Study) -> bool:
    """Whether it can be projected with a mortality that some table measures."""
    measured = any(study.years(kind, by=("age",)) for kind in ("deaths", "mortality", "children"))
    return measured and can_project(study)


def leader(study: Study) -> Study | None:
    """The study turned to the area that holds its own, if that has deaths and births too."""
    parent = study.areas.parent(study.area)
    if parent is None:
        return None
    outer = study.at(parent)
    return (
        outer
        if has_rates(outer) and DEATH_RATES.met(outer) and FERTILITY_RATES.met(outer)
        else None
    )
