"""How far the pooled model missed the world's countries, and simulated errors as large."""

import zlib
from functools import lru_cache
from statistics import NormalDist
from typing import Any

import numpy as np

from demo_lib.ages import Floats
from demo_lib.world.fitted import Constants, broken_line, constants

# An 80% band reaches this many standard deviations to each side.
BAND = NormalDist().inv_cdf(0.9)
# Net migration of this share of the people a year doubles the margin of its future.
_BUSY = 0.004


def margin(name: str, level: Any, ahead: Any, fit: Constants | None = None) -> Floats:
    """Half of the 80% band `ahead` years after the last figure, which stood at `level`.

    `e0` (the mean of the sexes) and `gap` are in years and go by that mean. `tfr` is in logarithms.
    `migration` is the net migrants so far, as a share of the people, and goes by log10 of those.
    """
    own = fit or constants(f"{name}_error")
    return broken_line(level, own, "margin") * (np.asarray(ahead) / 10) ** own["power"]


def migration_scale(rate: Any) -> Floats:
    """By how much a recent yearly `rate` of net migration, of either sign, widens its margin."""
    return 1 + np.abs(rate) / _BUSY


def revision(name: str, level: float) -> float:
    """Half of the 80% band of a launch's `e0` or log `tfr`: how far the UN later revised them."""
    return float(broken_line(level, constants(f"{name}_revision"), "margin"))


def stream(seed: int, *names: str) -> np.random.Generator:
    """Draws that depend on the seed and on what they are for, and on nothing else."""
    return np.random.default_rng([seed, *(zlib.crc32(name.encode()) for name in names)])


def normals(rng: np.random.Generator, count: int, paths: int) -> Floats:
    """Standard normal draws on (path, count), in opposite pairs so that their median is zero."""
    half = rng.standard_normal((count, (paths + 1) // 2)).T
    return np.concatenate([half, -half])[:paths]


def wandering(
    name: str, level: float, ahead: Floats, paths: int, rng: np.random.Generator
) -> Floats:
    """Errors on (path, year) whose 80% band is `margin`, for years that are `ahead` and rising.

    They are a fractional Brownian motion: between a random walk and a wrong trend.
    """
    root = _root(tuple(ahead.tolist()), constants(f"{name}_error")["power"])
    return normals(rng, len(ahead), paths) @ root.T * margin(name, level, 10) / BAND


@lru_cache(maxsize=32)
def _root(ahead: tuple[float, ...], power: float) -> Floats:
    times = np.maximum(ahead, 0) / 10
    spread = times ** (2 * power)
    covariance = (spread[:, None] + spread - abs(times[:, None] - times) ** (2 * power)) / 2
    return np.linalg.cholesky(covariance + 1e-10 * np.eye(len(times)))
