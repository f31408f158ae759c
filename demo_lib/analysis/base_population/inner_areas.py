"""The areas inside a study's area, ready to be raked to its base population."""

import xarray as xr

from demo_lib.ages import AgeGrid, align_ages, regroup
from demo_lib.analysis.base_population.launch import COUNTED_BASE, base_population
from demo_lib.analysis.evaluation import correct_census, five_year_groups
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import warn
from demo_lib.study import Study

_BY = ("sex", "age")
# Parts whose census is further than this from the base population do not make up the whole.
_COVERAGE = 0.1
# Above this age small areas have too many empty cells to rake.
_OPEN_AGE = 85


def parts(study: Study) -> list[str]:
    """The areas directly inside the study's, if their launch censuses together cover it."""
    inside = study.areas.children(study.area) if COUNTED_BASE.met(study) else []
    codes = [code for code in inside if study.launch in study.years("census", code, _BY)]
    if len(codes) < 2:
        return []
    counted = study.counts("census", study.launch, codes, by=()).sum()
    return codes if abs(counted / base_population(study).sum() - 1) <= _COVERAGE else []


PARTS = Need(
    "a launch-year `census` by sex and age for all the areas inside this one",
    lambda study: bool(parts(study)),
)
CONTROL_YEARS = Need(
    "a `control` that runs from the launch to the horizon", lambda study: _control_spans(study)
)


def parts_and_controls(study: Study) -> tuple[xr.DataArray, xr.DataArray, xr.DataArray]:
    """The parts' corrected censuses, the base population on the same ages, and each part's total.

    The totals come from `control` or `population` if every part has one, and otherwise from the
    corrected censuses. They are scaled to add up to the base population.
    """
    codes = parts(study)
    local, whole = align_ages(
        five_year_groups(correct_census(study, study.launch, codes).population),
        base_population(study),
    )
    own = AgeGrid.of(whole)
    grid = AgeGrid(tuple(age for age in own.starts if age <= _OPEN_AGE), own.end)
    for kind in ("control", "population"):
        if all(study.launch in study.years(kind, code) for code in codes):
            totals = study.counts(kind, study.launch, codes, by=())
            break
    else:
        warn("No `control` gives each area's total, so the areas keep their shares of the census.")
        totals = local.sum(_BY)
    return regroup(local, grid), regroup(whole, grid), totals * whole.sum() / totals.sum()


def _control_spans(study: Study) -> bool:
    years = study.years("control", by=_BY)
    return bool(years) and years[0] <= study.launch and years[-1] >= study.horizon
