"""The UN's hierarchical model (Raftery, Alkema and Gerland 2014, in Hernández 2016, 2.1.5.5).

Each place has its own curve of gains in e0 and of falls in TFR, drawn from the world's
distribution. Its posterior is found by drawing many curves and weighting each by how well it
explains the place's past. Pasts and paths are plain arrays in five-year steps.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, softmax

from demo_lib.ages import Floats
from demo_lib.world.fitted import Constants, broken_line, constants

DRAWS = 20_000
REPLACEMENT = 2.1
# Degrees of freedom of Student's t for the shocks: of e0 and TFR, and of the gap between the sexes.
FREEDOM, GAP_FREEDOM = 4, 2
_A1, _A2 = 4.4, 0.5
_WIDEST_GAP, _LOWEST_TFR = 18.0, 0.5
# The bounds of the four deltas, k and z.
_E0_BOUNDS = np.array([100, 100, 100, 100, 10, 1.15])
# A transition sets off from a level in this range.
_START = (5.5, 8.8)


def e0_gain(e0: Any, deltas: ArrayLike, k: Any, z: Any) -> Floats:
    """Years that women's e0 gains in five: rising to `k`, then settling at `z`.

    The four `deltas`, on the first axis, are the spans of e0 that the stages of the curve take.
    """
    d1, d2, d3, d4 = np.asarray(deltas, dtype=float)
    rising = expit(_A1 / d2 * (e0 - d1 - _A2 * d2))
    return k * rising + (z - k) * expit(_A1 / d4 * (e0 - d1 - d2 - d3 - _A2 * d4))


def tfr_decline(tfr: Any, deltas: ArrayLike, d: Any) -> Floats:
    """Children per woman lost in five years of the transition, at most `d`.

    Going down, the fall gathers pace over the first of the `deltas`, holds it over the second and
    slows over the third. The fourth is the level at which it ends.

    >>> round(float(tfr_decline(4, [1, 2, 1.5, 1.5], 1)), 4)
    0.9927
    """
    d1, d2, d3, d4 = np.asarray(deltas, dtype=float)
    steep, start = 2 * np.log(9), d1 + d2 + d3 + d4
    return d * (
        expit(steep * (tfr - d4 - d3 / 2) / d3) - expit(steep * (tfr - start + d1 / 2) / d1)
    )


def hierarchical_e0(past: Floats, steps: int, paths: int, rng: np.random.Generator) -> Floats:
    """Paths of e0 on (path, step, sex), from its past on (step, sex), men first."""
    own, between = constants("un_e0"), constants("un_gap")
    drawn = world_draws(own, rng)
    chosen = drawn[:, rng.choice(DRAWS, paths, p=e0_weights(past[:, 1], drawn, own))]
    women, gap = np.full(paths, past[-1, 1]), np.full(paths, past[-1, 1] - past[-1, 0])
    future = []
    for _ in range(steps):
        expected = np.where(
            women > between["highest"], gap, gap_terms(gap, women) @ between["beta"]
        )
        shock = between["scale"] * rng.standard_t(GAP_FREEDOM, paths)
        gap = np.clip(expected + shock, 0, _WIDEST_GAP)
        shock = broken_line(women, own, "scale") * rng.standard_t(FREEDOM, paths)
        women = women + _gain(women, chosen) + shock
        future.append(np.stack([women - gap, women], axis=-1))
    return np.stack(future, axis=1)


def hierarchical_tfr(past: Floats, steps: int, paths: int, rng: np.random.Generator) -> Floats:
    """Paths of TFR on (path, step): down the transition, then back towards replacement."""
    own, after = constants("un_tfr"), constants("un_recovery")
    drawn = world_draws(own, rng)
    chosen = drawn[:, rng.choice(DRAWS, paths, p=tfr_weights(past, drawn, own))]
    deltas, pace = _transition(chosen, past.max())
    tfr, recovering = np.full(paths, past[-1]), np.full(paths, recovery_start(past) < len(past))
    future = []
    for _ in range(steps):
        shock = broken_line(tfr, own, "scale") * rng.standard_t(FREEDOM, paths)
        falling = tfr - tfr_decline(tfr, deltas, pace) + shock
        returning = REPLACEMENT + after["rho"] * (tfr - REPLACEMENT)
        later = np.where(recovering, returning + rng.normal(0, after["scale"], paths), falling)
        recovering |= (tfr <= deltas[3]) & (later > tfr)
        tfr = np.maximum(later, _LOWEST_TFR)
        future.append(tfr)
    return np.stack(future, axis=1)


def recovery_start(tfr: Floats) -> int:
    """Where phase III begins: amid the first two rises in a row under 2. Else past the end."""
    rises = (np.diff(tfr) > 0) & (tfr[1:] < 2)
    found = np.flatnonzero(rises[:-1] & rises[1:])
    return int(found[0]) + 1 if found.size else len(tfr)


def gap_terms(gap: Floats, women: Floats) -> Floats:
    """What the next gap between the sexes is regressed on, along the last axis."""
    return np.stack([np.ones_like(gap), gap, women, np.maximum(women - 75, 0)], axis=-1)


def world_draws(own: Constants, rng: np.random.Generator) -> Floats:
    """Parameters on (parameter, draw), on the logit scales where the world's are normal."""
    return rng.normal(own["mean"], own["spread"], (DRAWS, len(own["mean"]))).T


def e0_misses(women: Floats, drawn: Floats) -> tuple[Floats, Floats]:
    """The levels of a past, and on (step, draw) the gains from them that a curve leaves over."""
    return women[:-1], np.diff(women)[:, None] - _gain(women[:-1, None], drawn)


def tfr_misses(tfr: Floats, drawn: Floats) -> tuple[Floats, Floats]:
    """The same for phase II, from the last time that fertility was near its peak."""
    first = np.flatnonzero(tfr > tfr.max() - 0.25)[-1] if tfr.max() > _START[0] else 0
    levels = tfr[first : recovery_start(tfr) + 1]
    falls = tfr_decline(levels[:-1, None], *_transition(drawn, tfr.max()))
    return levels[:-1], np.diff(levels)[:, None] + falls


def _weights(misses: Callable[[Floats, Floats], tuple[Floats, Floats]]) -> Callable[..., Floats]:
    def weights(past: Floats, drawn: Floats, own: Constants) -> Floats:
        levels, left = misses(past, drawn)
        standard = left / broken_line(levels, own, "scale")[:, None]
        return softmax(-(FREEDOM + 1) / 2 * np.log1p(standard**2 / FREEDOM).sum(axis=0))

    return weights


e0_weights, tfr_weights = _weights(e0_misses), _weights(tfr_misses)


def _gain(women: Floats, drawn: Floats) -> Floats:
    *deltas, k, z = _E0_BOUNDS[:, None] * expit(drawn)
    return e0_gain(women, deltas, k, z)


def _transition(drawn: Floats, peak: float) -> tuple[Floats, Floats]:
    """The deltas and d. A place whose past does not reach its start has one drawn."""
    pace, end = 0.25 + 2.25 * expit(drawn[0]), 1 + 1.5 * expit(drawn[1])
    start = peak if peak > _START[0] else _START[0] + np.ptp(_START) * expit(drawn[5])
    return np.vstack([softmax(drawn[2:5], axis=0) * (start - end), end]), pace
