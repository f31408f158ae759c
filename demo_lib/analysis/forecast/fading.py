"""The `recommended` path of migration: that of the recent past, fading away.

An area inside another takes its share of that one's migrants, and its own difference from that
share, which fades faster. Those differences add up to nothing over the areas.
"""

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, Floats
from demo_lib.analysis.base_population import (
    LAUNCH_MIGRATION,
    base_population,
    smooth_migrants,
    steady_residual,
)
from demo_lib.analysis.forecast import history
from demo_lib.analysis.forecast.leaders import leader
from demo_lib.analysis.migration import (
    ABROAD,
    PAST_RESIDENCE,
    census_answers,
    given_migrants,
    partners,
)
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.errors import InputError, listening, warn
from demo_lib.indirect.accounts import plausible_migrants
from demo_lib.migration import rogers_castro, spread_migrants
from demo_lib.study import Study
from demo_lib.world.pooled import lasting_migration

AGES = AgeGrid.single(110)
# Years in which an area's own migration, beyond its share of its leader's, falls to 1/e.
LOCAL_YEARS = 12.0
# In a country's censuses, the residuals of children and of the old are mostly errors of coverage
# and of age, which each census repeats. So they do not fade.
_CHILDHOOD, _OLD_AGE = (10, 15), (45, 55)
# Tables of migrants are averaged over this many years, and are not used if older.
_RECENT_YEARS, _STALE_YEARS = 5, 10


def recommended_migrants(study: Study) -> xr.DataArray:
    """Net migrants by `year` of each step, from the launch to the horizon, sex and single age."""

    def compute() -> xr.DataArray:
        if (outer := leader(study)) is None:
            return fading_migrants(study)
        with listening():
            lead = recommended_migrants(outer)
        return following_migrants(study, outer, lead)

    return study.remember("recommended_migrants", compute)


def fading_migrants(study: Study) -> xr.DataArray:
    """The same for an area that follows no other."""
    sources = recent_migrants(study)
    if not sources:
        warn(f"The projection has no migration: estimating it needs {LAUNCH_MIGRATION.remedy}.")
    elapsed = _elapsed(study)
    recent = _mean(list(sources.values()))
    if study.areas.parent(study.area) is not None:
        return _labelled(study, np.multiply.outer(np.exp(-elapsed / LOCAL_YEARS), recent))
    migrants = np.multiply.outer(lasting_migration(elapsed, recent.sum() > 0), recent)
    if (steady := steady_residual(study, AGES)) is not None:
        migrants += np.interp(AGES.starts, _CHILDHOOD, [1, 0]) * (recent - migrants)
        migrants += np.interp(AGES.starts, _OLD_AGE, [0, 1]) * (steady.values - migrants)
    return _labelled(study, migrants)


def following_migrants(study: Study, outer: Study, lead: xr.DataArray) -> xr.DataArray:
    """The same for an area inside `outer`, whose net migrants are `lead`."""
    with listening():  # its doubts are its own
        theirs, whole = recent_migrants(outer), single_base(outer)
    share = single_base(study) / np.maximum(whole, 1e-9)
    share = np.where(whole > 0, np.minimum(share, 1), 0)
    own = [
        migrants - share * theirs.get(source, 0.0)
        for source, migrants in recent_migrants(study).items()
    ]
    fading = np.multiply.outer(np.exp(-_elapsed(study) / LOCAL_YEARS), _mean(own))
    return _labelled(study, share * lead.values + fading)


def recent_migrants(study: Study) -> dict[str, Floats]:
    """Net migrants a year by sex and single age, by each source that the study has.

    `residual` is from the last two counts, `tables` from `international` and `internal`, and
    `flows` from a census's question on past residence, which misses those who left the country.
    """

    def compute() -> dict[str, Floats]:
        found = {"tables": _recorded(study)}
        if LAUNCH_MIGRATION.met(study):
            found["residual"] = smooth_migrants(study, AGES).values
        if found["tables"] is None:
            found["flows"] = _from_flows(study)
        return {source: migrants for source, migrants in found.items() if migrants is not None}

    return study.remember("recent_migrants", compute)


def single_base(study: Study) -> Floats:
    """The base population by sex and single age to 110, with its open group thinning out."""
    return study.remember(
        "single_base", lambda: spread_migrants(base_population(study, 1), AGES).values
    )


def usual_migrants(people: Floats) -> Floats:
    """One migrant, shared among people by sex and single age as Rogers and Castro's rates do."""
    moving = people * rogers_castro(np.arange(people.shape[-1]) + 0.5)
    return moving / max(moving.sum(), 1e-12)


def _recorded(study: Study) -> Floats | None:
    """None unless the tables hold all moves across the area's border."""
    kinds = ["international", *["internal"] * (study.areas.parent(study.area) is not None)]
    net = np.zeros((2, len(AGES.starts)))
    for kind in kinds:
        periods = history.migration_periods(study, kind)
        years = sorted({y for first, n in periods.items() for y in range(first, first + n)})
        years = [year for year in years if study.launch - _STALE_YEARS <= year < study.launch]
        if not years:
            return None
        moved = given_migrants(study, kind, years[-_RECENT_YEARS:], AGES).mean("year")
        net += (moved["immigrants"] - moved["emigrants"]).sel(sex=list(SEXES)).values
    return plausible_migrants(net)


def _from_flows(study: Study) -> Floats | None:
    """None unless the table has both those who came and those who left."""
    if not PAST_RESIDENCE.met(study):
        return None
    try:
        answers = census_answers(study, "flows")
        if answers.area != study.area or answers.year < study.launch - _STALE_YEARS:
            return None
        moves = partners(study, answers).drop_sel(area=ABROAD, errors="ignore").sum()
    except InputError:
        return None
    if not (moves["immigrants"] > 0 and moves["emigrants"] > 0):
        return None
    return float(moves["net"]) / answers.years * usual_migrants(single_base(study))


def _mean(sources: list[Floats]) -> Floats:
    return np.mean(sources, axis=0) if sources else np.zeros((2, len(AGES.starts)))


def _elapsed(study: Study) -> Floats:
    return projected_years(study) - study.launch + 0.5


def _labelled(study: Study, migrants: Floats) -> xr.DataArray:
    return AGES.array(migrants, year=projected_years(study), sex=SEXES).rename("migrants")
