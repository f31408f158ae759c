"""One cohort-component step, on plain arrays whose last axes are sex (male, female) and age."""

from typing import NamedTuple

import numpy as np

from demo_lib.ages import Floats
from demo_lib.ages.plausibility import boys_per_girl
from demo_lib.errors import InputError, require_choice


class Step(NamedTuple):
    """A step's result. Start + births - deaths + migrants = population, in every sex.

    `births` is by sex, `deaths` by the cohort's age at the end of the step, and `migrants` is the
    net number applied, by age at the move. `capped` counts the emigrants who were asked for but
    were not there to leave.
    """

    population: Floats
    births: Floats
    deaths: Floats
    migrants: Floats
    capped: Floats


def cohort_step(
    population: Floats,
    survival: Floats,
    fertility: Floats,
    migrants: Floats | None = None,
    *,
    step: int = 1,
    sex_ratio: float = 1.05,
    timing: str = "even",
) -> Step:
    """Carry a population forward `step` years; its groups are that wide, the last one open.

    survival: (..., sex, age), by age at the end of the step, as `survival_ratios` gives it.
    fertility: (..., age), births per woman per year over the step, applied to the mean of the
        women at its two ends.
    migrants: (..., sex, age), net, over the whole step. With `even` timing, half of each age
        moves at the start and half at the end, so that an age is shared between the two cohorts
        that pass through it. With `end`, all move at the end and bear no children in the step.
    """
    require_choice("timing", timing, ("even", "end"))
    boys_per_girl("sex_ratio", sex_ratio)
    if not all(isinstance(table, np.ndarray) for table in (population, survival, fertility)):
        raise InputError(
            "`cohort_step` takes plain numpy arrays. For labelled tables use `project`."
        )
    given = [population, survival, fertility[..., None, :]]
    given += [] if migrants is None else [migrants]
    shape = np.broadcast_shapes(*(array.shape for array in given))
    start, moving, capped = population, migrants, np.zeros(shape)
    if migrants is not None and timing == "even":
        moving = migrants / 2
        start = _move(population, moving, capped)
    cohorts = np.empty(shape)
    cohorts[..., 0] = 0
    cohorts[..., 1:] = start[..., :-1]
    cohorts[..., -1] += start[..., -1]
    survivors = cohorts * survival

    women = survivors[..., 1, :]
    if moving is not None and timing == "even":
        women = np.maximum(women + moving[..., 1, :], 0)
    born = np.einsum("...a,...a->...", start[..., 1, :] + women, fertility) * (step / 2)
    births = born[..., None] * (np.array([sex_ratio, 1.0]) / (1 + sex_ratio))
    cohorts[..., 0] = births
    survivors[..., 0] = births * survival[..., 0]
    deaths = np.subtract(cohorts, survivors, out=cohorts)

    if migrants is None or moving is None:
        return Step(survivors, births, deaths, np.zeros(shape), capped)
    end = _move(survivors, moving, capped)
    return Step(end, births, deaths, migrants + capped, capped)


def _move(population: Floats, migrants: Floats, capped: Floats) -> Floats:
    """Add net migrants. No more leave than are there: the excess is added to `capped`."""
    moved = population + migrants
    if moved.min() < 0:
        capped -= np.minimum(moved, 0)
        np.maximum(moved, 0, out=moved)
    return moved
