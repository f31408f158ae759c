"""The pooled model: a place changes as countries at its level did, and keeps some of its own pace.

A past is a plain array of values five years apart, oldest first; one value is enough. Leading axes
are places. `trust`, from 0 to 1, discounts past changes that chance may have caused.
"""

import numpy as np
from numpy.typing import ArrayLike

from demo_lib.ages import Floats
from demo_lib.errors import InputError
from demo_lib.world.fitted import Constants, broken_line, constants

# A five-year change further than this from the usual one counts as this far: it is a crisis.
_MOST_E0, _MOST_GAP, _MOST_TFR = 3.0, 1.0, 0.7
# A loss of life expectancy is made up for this many steps after the peak.
_MEMORY = 5
_LOWEST_TFR = 0.5


def pooled_e0(
    past: ArrayLike, steps: int, trust: float = 1.0, fit: Constants | None = None
) -> Floats:
    """Life expectancy at each of the next five-year `steps`, on (..., step, sex), men first.

    The mean of the sexes gains what is usual at its level, part of its last surprise, and part of
    any recent loss. The gap between the sexes keeps part of its last change, and drifts towards
    the gap that is usual at that level.
    """
    own, known = fit or constants("e0"), _past(past, 2, "life expectancy", (5, 110))
    level, gap = list(known.mean(axis=-1)), list(known[..., 1] - known[..., 0])
    for step in range(steps):
        gain = broken_line(level[-1], own, "gain")
        widening = own["gap_return"] * (broken_line(level[-1], own, "gap") - gap[-1])
        if len(level) > 1:
            weight = 1.0 if step else trust
            surprise = level[-1] - level[-2] - broken_line(level[-2], own, "gain")
            gain = gain + weight * own["persistence"] * np.clip(surprise, -_MOST_E0, _MOST_E0)
            gain = gain + trust * own["recovery"] * (np.max(level[-_MEMORY:], axis=0) - level[-1])
            last = np.clip(gap[-1] - gap[-2], -_MOST_GAP, _MOST_GAP)
            widening = widening + weight * own["gap_persistence"] * last
        level.append(level[-1] + gain)
        gap.append(gap[-1] + widening)
    mean, apart = (np.stack(series[len(known) :], axis=-1)[..., None] for series in (level, gap))
    return mean + apart * np.array([-0.5, 0.5])


def pooled_tfr(
    past: ArrayLike, steps: int, trust: float = 1.0, fit: Constants | None = None
) -> Floats:
    """Children per woman at each of the next five-year `steps`, on (..., step).

    Fertility changes as is usual at its level, and by part of its last surprise.
    """
    own = fit or constants("tfr")
    level = list(_past(past, 1, "total fertility", (0, 20)))
    for step in range(steps):
        change = broken_line(level[-1], own, "change")
        if len(level) > 1:
            surprise = level[-1] - level[-2] - broken_line(level[-2], own, "change")
            kept = broken_line(level[-1], own, "persistence") * (1.0 if step else trust)
            change = change + kept * np.clip(surprise, -_MOST_TFR, _MOST_TFR)
        level.append(np.maximum(level[-1] + change, np.minimum(level[-1], _LOWEST_TFR)))
    return np.stack(level[-steps:], axis=-1)


def lasting_migration(
    elapsed: ArrayLike, inward: ArrayLike, fit: Constants | None = None
) -> Floats:
    """The share of a country's recent net migration that is left `elapsed` years on.

    A gain (`inward`) passes sooner than a loss.
    """
    own = fit or constants("migration")
    years = np.where(inward, own["inward_years"], own["outward_years"])
    return own["lasting"] + own["passing"] * np.exp(-np.asarray(elapsed) / years)


def _past(past: ArrayLike, axes: int, what: str, limits: tuple[float, float]) -> Floats:
    """The values with time first."""
    values = np.asarray(past, dtype=float)
    shaped = values.size and values.ndim >= axes and (axes == 1 or values.shape[-1] == 2)
    if not shaped or not ((values >= limits[0]) & (values <= limits[1])).all():
        raise InputError(
            f"Give {what} every five years, oldest first{', for men and for women' * (axes - 1)}, "
            f"with no gaps and from {limits[0]} to {limits[1]}."
        )
    return np.moveaxis(values, -axes, 0)
