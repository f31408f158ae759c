"""Three methods for totals that Partida devised for CONAPO, as Hernández (2016) describes them."""

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import Floats
from demo_lib.smallarea.history import (
    ZERO_BASE,
    Draft,
    History,
    Unavailable,
    interpolate,
    mid_years,
    ratio,
    step_times,
    totals_of,
)

# Lower bounds, in thousands: Partida's (1990) eleven classes, and three for smaller places.
SIZE_CLASSES = 1000 * np.array([0, 2.5, 5, 10, 15, 20, 30, 40, 50, 75, 100, 250, 500, 1000])

EMPTY_CLASS = "size class with no past: takes the nearest"
NO_FLOWS = "no flows between the areas: all migration is a residual"


def nearest_zero(history: History, control: xr.DataArray) -> Draft:
    """Partida (2000): of the exponential rates from each earlier count, the one nearest zero."""
    series = history.series(3, by_age=False)
    then, now = series.counts[:, :-1], series.counts[:, -1:]
    growth = ratio(now, then, ratio(history.of_parent(now), history.of_parent(then), 1.0))
    rates = np.log(np.where(growth > 0, growth, 1.0)) / (series.times[-1] - series.times[:-1])
    rate = np.take_along_axis(rates, abs(rates).round(12).argmin(axis=1, keepdims=True), axis=1)
    rules = series.rules | {ZERO_BASE: int((then == 0).any(axis=1).sum())}
    return Draft(now * np.exp(rate * series.ahead(control)), rules)


def size_class_factors(history: History) -> pd.DataFrame:
    """Growth between the last two counts, by an area's size at the first of them.

    The `total` factor is the product of a `natural` and a `social` one, which are told apart if
    the history has births and deaths. Rows are labelled by the lower bound of the class.
    """
    series = history.series(2, 2, by_age=False)
    before, now = series.counts.T
    table = pd.DataFrame({"areas": 1, "before": before, "now": now})
    if _has_events(history):
        table["closed"] = before * _natural_factors(history)[0] ** np.diff(series.times)
    sums = table[before > 0].groupby(SIZE_CLASSES[_classes(before[before > 0])].astype(int)).sum()
    factors = sums[["areas"]].assign(total=sums["now"] / sums["before"])
    if "closed" in sums:
        factors["natural"] = sums["closed"] / sums["before"]
        factors["social"] = factors["total"] / factors["natural"]
    return factors.rename_axis("size")


def restricted_components(history: History, control: xr.DataArray) -> Draft:
    """Partida (1990): each area grows by the factor of its size class, reclassified each period."""
    series, factors = history.series(2, 2, by_age=False), size_class_factors(history)["total"]
    if factors.empty:
        raise Unavailable("people in the count before the launch")
    seen = _classes(factors.index.to_numpy())
    times = step_times(history, control, float(np.diff(series.times)[0]))
    path, strayed = [history.size], np.zeros(len(history.size), dtype=bool)
    for _ in times[1:]:
        distance = abs(_classes(path[-1])[:, None] - seen)
        strayed |= distance.min(axis=1) > 0
        path.append(path[-1] * factors.to_numpy()[distance.argmin(axis=1)])
    future = interpolate(np.stack(path, axis=1), times, mid_years(control))
    return Draft(future, series.rules | {EMPTY_CLASS: int(strayed.sum())})


def growth_factors(history: History, control: xr.DataArray) -> Draft:
    """Partida (2003): each year natural growth, then moves between the areas, then other migration.

    The natural factor is that of the launch. A fifth of each five-year flow moves in a year, in
    proportion to its origin. Other migration is the factor that makes up the growth between the
    last two counts.
    """
    series = history.series(2, 2, by_age=False)
    if not _has_events(history):
        raise Unavailable("births and deaths for every area")
    before, now = series.counts.T
    past, natural = _natural_factors(history)
    origin, destination, part = _yearly_moves(history)

    def moved(people: Floats) -> Floats:
        movers, count = people[origin] * part, len(people)
        return people + np.bincount(destination, movers, count) - np.bincount(origin, movers, count)

    growth = ratio(now, before, ratio(history.of_parent(now), history.of_parent(before), 1.0))
    other = ratio(now * growth ** (1 / np.diff(series.times)), moved(now * past), 1.0)
    times, path = step_times(history, control, 1), [now]
    for _ in times[1:]:
        path.append(moved(path[-1] * natural) * other)
    rules = {ZERO_BASE: int((before == 0).sum()), NO_FLOWS: 0 if origin.size else len(now)}
    future = interpolate(np.stack(path, axis=1), times, mid_years(control))
    return Draft(future, series.rules | rules)


def _classes(sizes: Floats) -> np.ndarray:
    return np.searchsorted(SIZE_CLASSES, sizes, side="right") - 1


def _has_events(history: History) -> bool:
    return all(
        e is not None and history.launch in e["year"] for e in (history.births, history.deaths)
    )


def _natural_factors(history: History) -> tuple[Floats, Floats]:
    """1 + (births - deaths) / population: the mean over the last two counts, and at the launch."""
    assert history.births is not None and history.deaths is not None
    births, deaths = (
        table.sum([dim for dim in ("sex", "age") if dim in table.dims], skipna=False)
        for table in (history.births, history.deaths)
    )
    increase = (births - deaths) / history.totals.where(history.totals > 0)
    rates = totals_of(increase.reindex(year=history.years[-2:]).values)
    launch = np.nan_to_num(rates[:, -1])
    earlier = np.where(np.isnan(rates[:, 0]), launch, rates[:, 0])
    return np.maximum(1 + (earlier + launch) / 2, 0), np.maximum(1 + launch, 0)


def _yearly_moves(history: History) -> tuple[np.ndarray, np.ndarray, Floats]:
    """For each flow between two of the areas, their positions and the part of the origin moved."""
    if (flows := history.flows) is None:
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0)
    origin, destination = (
        history.areas.get_indexer(flows[end]) for end in ("origin", "destination")
    )
    inner = (origin >= 0) & (destination >= 0) & (origin != destination)
    origin, destination = origin[inner], destination[inner]
    migrants, count = flows["migrants"].to_numpy(dtype=float)[inner], len(history.size)
    left = np.bincount(origin, migrants, count)
    at_risk = np.maximum(history.size - np.bincount(destination, migrants, count), 0) + left
    return origin, destination, ratio(migrants, at_risk[origin]) / 5
