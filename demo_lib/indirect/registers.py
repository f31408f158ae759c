"""A register judged by its own past: events still to be registered, and abnormal years."""

from typing import Any

import numpy as np
import pandas as pd

from demo_lib.ages import Floats
from demo_lib.errors import InputError

# An event registered later than this is as likely a second registration as a first.
LONGEST_DELAY = 10
# Fitted to the births of Mexico's states, whose registers were getting prompter.
_STILL_LATE = 0.8
# A trend rests on this many normal years at most. Deaths that stay off it for longer than the
# other figure have reached a new level.
_BASELINE, _LONGEST_CRISIS = 6, 4


def complete_registrations(registered: pd.DataFrame, last: int | None = None) -> pd.DataFrame:
    """Each year's events, once those registered up to ten years late have all come in.

    `registered` has a row for each year of occurrence and a column for each year of registration,
    of which `last` is the latest. Returns `registered`, `completed` and their ratio, `share`.

    This is the actuary's chain ladder: each delay adds, per event already registered, what it added
    in the last year of registration. Where delays of two years or more have been getting rarer,
    they are cut by a fifth.

    >>> table = pd.DataFrame({2019: [80, 0], 2020: [20, 40]}, [2019, 2020])
    >>> complete_registrations(table)["completed"].tolist()
    [100.0, 50.0]
    """
    counts, years, delays = _by_delay(registered)
    last = last or int(registered.columns.astype(int).max())
    so_far = counts.cumsum(axis=1)
    seen = (years[:, None] + delays <= last) & (
        years[:, None] >= registered.columns.astype(int).min()
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        added = np.where(seen & (so_far > counts), counts / (so_far - counts), np.nan)
    ahead, cut = np.ones(len(years)), _STILL_LATE if _is_getting_prompter(added) else 1.0
    for delay in delays[1 : LONGEST_DELAY + 1]:
        if (known := added[np.isfinite(added[:, delay]), delay]).size:
            ahead *= np.where(years + delay > last, 1 + known[-1] * (cut if delay > 1 else 1), 1)
    total = counts.sum(axis=1)
    table = {"registered": total, "completed": total * ahead, "share": 1 / ahead}
    return pd.DataFrame(table, pd.Index(years, name="year"))


def _by_delay(registered: pd.DataFrame) -> tuple[Floats, Any, Any]:
    try:
        table = registered.rename(index=int, columns=int).sort_index().fillna(0).astype(float)
    except (AttributeError, TypeError, ValueError):
        raise InputError(
            "Give a DataFrame of counts with years of occurrence as rows and years of registration "
            "as columns, without totals or unknown years."
        ) from None
    years = table.index.to_numpy()
    delay = table.columns.to_numpy() - years[:, None]
    if table.to_numpy()[delay < 0].any() or (table < 0).any(axis=None):
        raise InputError(
            "Some counts are negative, or registered before they occurred. Put years of occurrence "
            "in the rows and years of registration in the columns."
        )
    counts = np.zeros((len(years), max(delay.max(), 0) + 1))
    np.add.at(counts, (np.indices(delay.shape)[0], delay.clip(min=0)), table.to_numpy())
    return counts, years, np.arange(counts.shape[1])


def _is_getting_prompter(added: Floats) -> bool:
    """Whether long delays now add under 95% of what they did in the five years before."""
    series = [own[np.isfinite(own)] for own in added.T[2 : LONGEST_DELAY + 1]]
    pairs = [(own[-1], own[-6:-1].mean()) for own in series if len(own) > 1]
    return sum(now for now, _ in pairs) < 0.95 * sum(before for _, before in pairs)


def excess_deaths(deaths: pd.Series | pd.DataFrame, least: float = 0.1) -> pd.DataFrame:
    """Each year's `deaths` against those `expected`, the `excess`, and whether it is `abnormal`.

    `deaths` are totals by year; a DataFrame has a column for each area. Expected deaths continue
    the exponential trend of the normal years among the last six, or the level of only two. A year
    is abnormal if it is off by more than the share `least`, and by four times both chance and the
    scatter about the trend. A change that lasts five years is a new level, and not abnormal.

    >>> found = excess_deaths(pd.Series([9e3, 9e3, 9e3, 12e3], range(2017, 2021)))
    >>> found.query("abnormal")["excess"].round().to_dict()
    {2020: 3000.0}
    """
    if isinstance(deaths, pd.DataFrame):
        return pd.concat({name: excess_deaths(deaths[name], least) for name in deaths}, axis=1)
    if not isinstance(deaths, pd.Series) or not pd.api.types.is_integer_dtype(deaths.index):
        raise InputError("Give total deaths as a Series indexed by year.")
    deaths = deaths.dropna().sort_index().astype(float)
    years, counts = deaths.index.to_numpy(), deaths.to_numpy()
    expected, abnormal = np.full(len(years), np.nan), np.zeros(len(years), bool)
    level_from = at = 0
    while at < len(years):
        past = np.flatnonzero(~abnormal[level_from:at]) + level_from
        past = past[years[past] > years[past].max(initial=0) - _BASELINE]
        expected[at], abnormal[at] = np.nan, False
        if len(past) > 1 and counts[past].all() and years[at] - years[past[-1]] <= _BASELINE:
            expected[at], scatter = _trend(years[past] - years[at], counts[past])
            limit = max(least, 4 / np.sqrt(expected[at]), 4 * scatter)
            abnormal[at] = abs(counts[at] / expected[at] - 1) > limit
        at += 1
        if at > _LONGEST_CRISIS and abnormal[at - _LONGEST_CRISIS - 1 : at].all():
            level_from = at = at - _LONGEST_CRISIS - 1
    table = {"deaths": counts, "expected": expected, "excess": counts - expected}
    return pd.DataFrame(table | {"abnormal": abnormal}, deaths.index)


def _trend(years: Floats, counts: Floats) -> tuple[float, float]:
    """The trend at year 0, and the scatter of the logs. A short past cannot show either well."""
    line = np.polyfit(years, np.log(counts), int(len(years) > 2))
    scatter = float(np.std(np.log(counts) - np.polyval(line, years), ddof=len(line)))
    return float(np.exp(line[-1])), max(scatter, 0.04 * (len(years) < 4))
