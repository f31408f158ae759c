"""The growth behind the recommended totals: a blend of trends, with learned weights."""

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import Floats
from demo_lib.smallarea.history import History, ratio
from demo_lib.smallarea.neighbours import neighbour_mean

# Each term's default weight, and how far the weights of real panels lie from it. With 1 on `recent`
# and on `small`, and nothing else, the blend is a straight line.
WEIGHTS = pd.DataFrame(
    {"default": [0.35, 0.35, 0, 0.1, 0.06, 1], "spread": [0.2, 0.2, 0.25, 0.15, 0.08, 0.5]},
    pd.Index(["recent", "earlier", "small", "nearby", "size", "signals"], name="term"),
)
# An area of this many people trusts its own trend and its neighbours' equally.
EVEN_SIZE = 1000.0
# Yearly growth per unit of: the turn in the birth rate, and ln(men / women).
SIGNAL_WEIGHTS = {"births": 0.5, "men": -0.02}
# Limits on a yearly trend, and on the sum of the signals.
FASTEST_TREND, STRONGEST_SIGNAL = 0.15, 0.015
# The areas of one decade share its fortunes, so all together they count as this many at most.
_WORTH = 10
# Up to three decades teach, each half as much as the one after it.
_DECADES = 3
# With few areas, the size of their errors is drawn towards this one, which counts as five areas.
_USUAL_ERROR = 0.04

MISSED = "missing count: grows as its neighbours"
ZERO_BASE = "zero base: grows as its neighbours"
CAPPED = "trend beyond 15% a year: capped"


def extra_growth(
    history: History, ahead: Floats, weights: pd.Series | None = None
) -> tuple[Floats, dict[str, int]]:
    """The logarithm of each area's growth over its parent's, `ahead` years on, before scaling."""
    terms, rules = _terms(history, ahead)
    chosen = learned_weights(history) if weights is None else weights
    growth = sum(chosen[name] * term for name, term in zip(WEIGHTS.index, terms, strict=True))
    return _over_parent(history, np.asarray(growth), history.size), rules


def learned_weights(history: History) -> pd.Series:
    """The weight of each term: the default, moved towards what would have worked in the past.

    The method is launched about 10, 20 and 30 years before, and each area's growth over the next
    decade is regressed on the terms. The regression is robust, and the default is its prior, so
    the weights move far only if the past is clear. That takes three counts.
    """
    tests, weights = _past_tests(history), WEIGHTS["default"].to_numpy()
    prior = WEIGHTS["spread"].to_numpy() ** -2.0
    for _ in range(15 if tests else 0):
        matrix, vector = np.diag(prior), prior * WEIGHTS["default"].to_numpy()
        for terms, growth, worth in tests:
            misses, count = growth - terms @ weights, len(growth)
            variance = (count * (1.48 * np.median(abs(misses))) ** 2 + 5 * _USUAL_ERROR**2) / (
                count + 5
            )
            weighted = terms.T * 5 / (4 * variance + misses**2) * worth * _WORTH / (_WORTH + count)
            matrix, vector = matrix + weighted @ terms, vector + weighted @ growth
        weights = np.linalg.solve(matrix, vector)
    return pd.Series(weights, WEIGHTS.index, name="weight")


def growth_parts(history: History) -> xr.Dataset:
    """The yearly rates behind the recommended totals, by area and over its parent's.

    `own` is the area's trend, `nearby` that of its neighbours, and `trend` their blend by size.
    For ten years the area outgrows its parent by 0.6 `trend` + `signals` a year, before all are
    scaled to the parent. So `signals` is what its ages, its size and the learned weights add.
    """
    recent, earlier, nearby, known, _ = _paces(history)
    own, trust = (recent + earlier) / 2, history.size / (history.size + EVEN_SIZE)
    parent = own - _over_parent(history, own[:, None], history.size * known)[:, 0]
    parts = {"own": np.where(known, own, np.nan), "nearby": nearby}
    parts = {n: r - parent for n, r in (parts | {"trend": nearby + trust * (own - nearby)}).items()}
    parts["signals"] = extra_growth(history, np.ones(1))[0][:, 0] - 0.6 * parts["trend"]
    return xr.Dataset({name: ("area", r) for name, r in parts.items()}, {"area": history.areas})


def _terms(history: History, ahead: Floats) -> tuple[list[Floats], dict[str, int]]:
    """The logarithms of growth, on (area, year), that `WEIGHTS` blend."""
    recent, earlier, nearby, _, rules = _paces(history)
    size, years = history.size, _fading(ahead, 20)
    trust = size / (size + EVEN_SIZE)
    blends = [_line(nearby + trust * (own - nearby), years) for own in (recent, earlier)]
    # A base shorter than ten years says less.
    spans = history.times[-1] - history.times[_bases(history)]
    short = np.sqrt(np.minimum(spans / 10, 1)) if spans.size else np.zeros(2)
    return [
        short[0] * blends[0],
        short[1] * blends[1],
        _line(recent, years) - blends[0],
        _line(nearby, years),
        np.outer(np.log(np.maximum(size, 1)) / 100, years) * bool(spans.size),
        np.outer(trust * _signals(history), _fading(ahead, 10)),
    ], rules


def _line(pace: Floats, years: Floats) -> Floats:
    """The logarithm of growth along a straight line, at an even rate within the first ten years.

    Once half of the people are lost, the rest are lost in proportion.
    """
    change = np.outer(pace, np.maximum(years, 10))
    logs = np.log1p(np.maximum(change, -0.5)) + 2 * np.minimum(change + 0.5, 0)
    return logs * np.minimum(years / 10, 1)


def _bases(history: History) -> list[int]:
    """The positions of the counts nearest to 10 and to 20 years back."""
    spans = history.times[-1] - history.times[:-1]
    return [int(abs(np.log(spans / back)).round(12).argmin()) for back in (10, 20) if spans.size]


def _paces(history: History) -> tuple[Floats, Floats, Floats, np.ndarray, dict[str, int]]:
    """People gained a year, per person now: since each base, and by the neighbours.

    Where one base is unknown the other stands in, and where both are, the neighbours do.
    """
    size, bases = history.size, _bases(history)
    if not bases:
        return 0 * size, 0 * size, 0 * size, np.zeros(len(size), dtype=bool), {}
    then = history.totals.values[:, bases]
    usable = (then > 0) & (size[:, None] > 0)
    paces = (1 - ratio(then, size[:, None])) / (history.times[-1] - history.times[bases])
    paces = np.where(usable, paces, np.where(usable[:, ::-1], paces[:, ::-1], 0))
    known, missed = usable.sum(axis=1) > 0, np.isnan(then).all(axis=1)
    rules = {
        MISSED: int(missed.sum()),
        ZERO_BASE: int((~known & ~missed).sum()),
        CAPPED: int((abs(paces) > FASTEST_TREND).any(axis=1).sum()),
    }
    paces, weights = paces.clip(-FASTEST_TREND, FASTEST_TREND), np.sqrt(size) * known
    own = paces.mean(axis=1)
    typical = ratio(history.of_parent(own * weights), history.of_parent(weights))
    nearby = neighbour_mean(history.areas, history.neighbours, own, weights, typical)
    recent, earlier = np.where(known, paces.T, nearby)
    return recent, earlier, nearby, known, rules


def _signals(history: History) -> Floats:
    """Yearly growth over the parent's that the launch ages foretell and the trend does not.

    Births that have lately risen or fallen will go on adding more or fewer people, and a surplus
    or lack of men marks migrants who do not stay where they are.
    """
    size = history.size
    if history.ages is None:
        return np.zeros(len(size))
    people, grid = history.ages.values[:, -1], history.grid
    both, ages = people.sum(axis=1), np.array(grid.starts)
    men, women = people.sum(axis=2).T
    found = {"men": np.log((men + 1) / (women + 1))}
    if {5, 15} <= set(grid.starts):
        older = both @ ((ages >= 5) & (ages < 15)) / 10
        found["births"] = ratio(both @ (ages < 5) / 5 - older, size)
    signal = sum(SIGNAL_WEIGHTS[name] * value for name, value in found.items())
    signal -= ratio(history.of_parent(signal * size), history.of_parent(size))
    return np.clip(signal, -STRONGEST_SIGNAL, STRONGEST_SIGNAL)


def _fading(years: Floats, full: float) -> Floats:
    """Years' worth of a rate that holds for `full` years and then dies away over about ten."""
    return np.minimum(years, full) - 10 * np.expm1(-np.maximum(years - full, 0) / 10)


def _over_parent(history: History, values: Floats, weights: Floats) -> Floats:
    """Values on (area, column), less their weighted mean in each parent."""
    weights = weights[:, None]
    return values - ratio(history.of_parent(values * weights), history.of_parent(weights))


def _past_tests(history: History) -> list[tuple[Floats, Floats, float]]:
    """For each past decade: the terms at its start, the growth that followed, and its worth.

    It is worth less if it is old, if it is short, or if little was known at its start.
    """
    tests: list[tuple[Floats, Floats, float]] = []
    times, end = history.times, len(history.years) - 1
    while end > 1 and len(tests) < _DECADES:
        start = 1 + int(abs(np.log((times[end] - times[1:end]) / 10)).round(12).argmin())
        if (past := history.as_counted(history.years[start])) is not None:
            later = history.totals.sel(area=past.areas).values[:, end]
            scored = (later > 0) & (past.size > 0)
            growth = np.log(np.where(scored, ratio(later, past.size), 1))
            terms = _terms(past, times[[end]] - times[start])[0]
            table = _over_parent(past, np.column_stack([*terms, growth]), scored.astype(float))
            table = table[scored & (past.of_parent(scored.astype(float)) > 1)]
            spans = np.array([times[end] - times[start], times[start] - times[0]])
            worth = 0.5 ** ((times[-1] - times[end]) / 10) * np.minimum(spans / 10, 1).prod()
            tests += [(table[:, :-1], table[:, -1], worth)] * bool(len(table))
        end = start
    return tests
