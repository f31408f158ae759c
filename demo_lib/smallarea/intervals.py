"""Intervals for the recommended totals, from the errors that it would have made in the past."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import ties
from demo_lib.ages import Floats
from demo_lib.errors import InputError, warn
from demo_lib.smallarea.blend import extra_growth
from demo_lib.smallarea.history import History, Unavailable, interpolate, mid_years, ratio
from demo_lib.smallarea.methods import project_areas

# Outside the horizons that were observed, errors grow as the horizon to this power: between a
# random walk (0.5) and a wrong trend (1).
HORIZON_POWER = 0.75
# Past launches had no ages and a shorter history. A launch that has ages errs this much as far.
BETTER_INFORMED = 0.85
# An area expected to outgrow its parent, or fall behind it, by this much a year errs √2 as far.
FAST_PACE = 0.02
_FEWEST, _FEWEST_IN_CLASS, _MOST_CLASSES, _MOST_LAUNCHES = 20, 60, 8, 6
# Half of the 80% band of ln(projected / counted) after ten years, by log10 of the area's people.
_USUAL_MARGINS = (2, 3, 4, 5, 6, 8), (0.4, 0.15, 0.1, 0.075, 0.055, 0.03)


def past_errors(
    history: History, rebuilt: xr.DataArray | None = None, *, shares: bool = False
) -> pd.DataFrame:
    """Launch the recommended method at earlier counts, and compare it with each later one.

    A row has an `area`, the `launch`, the `year` of the later count, the `horizon` in years, the
    area's `size` at that launch, its `pace` (the yearly growth expected over the parent's) and the
    `error`, ln(projected / counted). Each launch sees only its own past, and projects the parents
    from it, so their error is included. With just two counts there is no past: the first is
    launched with constant shares of the parents as counted.
    `rebuilt` (area, year) marks counts that were estimated from later ones, which are not scored.
    With `shares`, the parents are always taken as counted.
    """
    if len(history.years) < 2:
        raise Unavailable("Intervals need two counts up to the launch. Add an earlier census.")
    totals = History(history.totals, None, history.dates, history.parents, history.neighbours)
    launches = history.years[1:-1]
    launches = launches[:: -int(np.ceil(len(launches) / _MOST_LAUNCHES))] if launches else []
    frames = [_errors(totals, launch, rebuilt, shares) for launch in launches or history.years[:1]]
    return pd.concat(frames, ignore_index=True)


def _errors(
    history: History, launch: int, rebuilt: xr.DataArray | None, shares: bool
) -> pd.DataFrame:
    start = history.years.index(launch)
    counts, times, later = history.totals.values, history.times, history.years[start + 1 :]
    counted = ~np.isnan(counts[:, start])
    if (past := history.as_counted(launch)) is None:
        return pd.DataFrame(columns=["area", "launch", "year", "horizon", "size", "pace", "error"])
    if start:
        path = project_areas(past, range(launch, later[-1] + 2)).totals
        projected = interpolate(path.values, mid_years(path), times[start + 1 :])
    else:
        parents = past.of_parent(counts[counted])
        projected = past.size[:, None] * parents[:, 1:] / np.maximum(parents[:, :1], 1e-9)
    observed = counts[counted, start + 1 :]
    scored = (projected > 0) & (observed > 0)
    if shares:
        ours, theirs = (past.of_parent(np.where(scored, t, 0)) for t in (projected, observed))
        projected, scored = (
            projected * ratio(theirs, ours),
            scored & (past.of_parent(scored.astype(float)) > 1),
        )
    if rebuilt is not None:
        scored &= ~rebuilt.sel(area=past.areas, year=past.years).any("year").values[:, None]
    rows, columns = np.nonzero(scored)
    return pd.DataFrame(
        {
            "area": past.areas[rows],
            "launch": launch,
            "year": np.array(later)[columns],
            "horizon": times[start + 1 :][columns] - times[start],
            "size": past.size[rows],
            "pace": _pace(past)[rows],
            "error": np.log(projected[scored] / observed[scored]),
        }
    )


def _pace(history: History) -> Floats:
    return extra_growth(history, np.ones(1))[0][:, 0]


def _widening(pace: Floats) -> Floats:
    return np.hypot(1, pace / FAST_PACE)


def error_margins(
    errors: pd.DataFrame, sizes: Floats, horizons: Floats, level: float = 0.8
) -> Floats:
    """The |error| not exceeded with probability `level`, for each size (rows) and horizon.

    It is that of an area which keeps pace with its parent. Past errors are brought to that pace
    and to one horizon, by the power of it that they show, and split into up to eight equally full
    classes of size, of sixty areas or more. Margins between classes follow the logarithm of size.
    """
    if not 0 < level < 1:
        raise InputError(f"The level cannot be {level}. Give a probability, such as 0.8.")
    if errors.empty:
        raise Unavailable("Intervals need an area with people in two counts on one boundary.")
    areas = errors["area"].nunique()
    if areas < _FEWEST:
        warn(f"The intervals rest on the past errors of only {areas} areas, so they are rough.")
    ordered = ties.ordered(errors, "size")
    spans, misses = ordered["horizon"].to_numpy(float), ordered["error"].abs().to_numpy(float)
    misses = misses / _widening(ordered["pace"].to_numpy(float))
    power = _observed_power(spans, misses)
    standard = misses / spans**power
    count = int(np.clip(areas // _FEWEST_IN_CLASS, 1, _MOST_CLASSES))
    middles = [
        np.median(part) for part in np.array_split(np.log(ordered["size"].to_numpy()), count)
    ]
    # The k-th of n errors is exceeded by a new one with probability 1 - k / (n + 1).
    margins = [np.quantile(p, level, method="weibull") for p in np.array_split(standard, count)]
    by_size = np.interp(np.log(np.maximum(sizes, 1)), middles, margins)
    nearest = np.clip(horizons, spans.min(), spans.max())
    return np.outer(by_size, nearest**power * (np.maximum(horizons, 0) / nearest) ** HORIZON_POWER)


def _observed_power(horizons: Floats, misses: Floats) -> float:
    """The power of the horizon, from 0 to 1, by which the mean absolute error has grown.

    It is low where the errors of the counts themselves, which do not grow, are a large part.
    """
    classes = pd.DataFrame({"horizon": horizons, "miss": misses}).groupby(horizons.round())
    means = classes.mean()
    if horizons.max() < 1.5 * horizons.min() or len(means) < 2 or not means["miss"].all():
        return HORIZON_POWER
    slope = np.polyfit(np.log(means["horizon"]), np.log(means["miss"]), 1, w=classes.size() ** 0.5)
    return float(np.clip(slope[0], 0, 1))


def prediction_intervals(
    history: History, totals: xr.DataArray, errors: pd.DataFrame, level: float = 0.8
) -> xr.DataArray:
    """Limits on (area, year, quantile) for projected `totals`, symmetric in proportion."""
    totals = totals.sel(area=history.areas).transpose("area", "year")
    margins = error_margins(errors, history.size, mid_years(totals) - history.times[-1], level)
    margins *= _widening(_pace(history))[:, None]
    margins *= 1.0 if history.ages is None else BETTER_INFORMED
    tails: Sequence[float] = np.round([(1 - level) / 2, (1 + level) / 2], 10).tolist()
    signs = xr.DataArray([-1, 1], {"quantile": tails})
    return (totals * np.exp(totals.copy(data=margins) * signs)).rename("population")


def usual_margins(sizes: Floats, horizons: Floats) -> Floats:
    """`error_margins` for areas that have no past, as measured on several countries' panels."""
    by_size = np.interp(np.log10(np.maximum(sizes, 1)), *_USUAL_MARGINS)
    return by_size[:, None] * (np.maximum(horizons, 0) / 10) ** HORIZON_POWER


def share_margins(history: History, years: np.ndarray, counted: History | None = None) -> Floats:
    """Half of the 80% band of the logarithm of each area's share of its parent, by area and year.

    They come from the past errors of the `counted` areas, which by default are all of them.
    """
    known, horizons = counted or history, years + 0.5 - history.times[-1]
    errors = past_errors(known, shares=True) if len(known.years) > 1 else pd.DataFrame()
    if errors.empty or errors["area"].nunique() < _FEWEST:
        margins = usual_margins(history.size, horizons)
    else:
        margins = BETTER_INFORMED * error_margins(errors, history.size, horizons)
    others = 1 - ratio(history.size, history.of_parent(history.size))
    return margins * (_widening(_pace(history)) * np.minimum(2 * others, 1))[:, None]
