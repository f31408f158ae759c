"""Indices of how well ages were reported. The open group never counts as a single age."""

from bisect import bisect_right
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Table, regroup
from demo_lib.ages.inputs import COUNTS, takes
from demo_lib.census.counts import by_sex, run_of
from demo_lib.errors import InputError, listing, require_choice, warn

_DIGITS = np.arange(10)
_PREFERENCE = ("low", "moderate", "high", "very high")
# Whipple and the age-sex index: the United Nations' classes. Myers: San Román (2003). Bachi has
# no agreed classes; it is on half of Myers's scale, so it takes half of those limits.
_CLASSES = {
    "whipple": (
        (105, 110, 125, 175),
        ("highly accurate", "fairly accurate", "approximate", "rough", "very rough"),
    ),
    "myers": ((5, 15, 30), _PREFERENCE),
    "bachi": ((2.5, 7.5, 15), _PREFERENCE),
    "un_age_sex": ((20, 40), ("accurate", "inaccurate", "highly inaccurate")),
}


@takes(counts=COUNTS)
def whipple(counts: Table) -> Any:
    """Preference for ages that end in 0 or 5, at ages 23-62: 100 for none, 500 for total.

    If single ages stop earlier, the window is cut to whole five-year spans, with a warning.

    >>> import pandas as pd
    >>> whipple(pd.Series(100.0, index=range(80)))
    100.0
    """
    single = _window(counts, "Whipple's index", 23, 63, step=5, least=20)
    heaped = single.isel(age=single["age"].values % 5 == 0).sum("age", skipna=False)
    index = 500 * _share(heaped, single.sum("age", skipna=False), "Whipple's index")
    return index.rename("whipple")


@takes(counts=COUNTS)
def digit_shares(counts: Table, method: str = "myers") -> Any:
    """The percentage of people at each final `digit` of age; 10 each if none is preferred.

    `myers` blends ages 10-79 with 20-89. `bachi` sets each digit against fifty years of age
    centred on its own ages, within 23-77, as the U.S. Census Bureau's PAS workbooks do. If single
    ages stop earlier, whole decades are dropped, with a warning.
    """
    require_choice("method", method, ("myers", "bachi"))
    name = f"{method.capitalize()}'s index"
    if method == "myers":
        single = _window(counts, name, 10, 90, step=10, least=40)
        ages = single["age"].values
        weights = np.minimum(np.minimum(ages - 9, ages[-1] - ages), 10) * np.ones((10, 1))
    else:
        single = _window(counts, name, 23, 78, step=10, least=25)
        ages = single["age"].values
        first = 23 + (_DIGITS[:, None] - 3) % 5
        last = first + len(ages) - 5
        weights = np.clip(np.minimum(ages - first, last - ages) + 0.5, 0, 1)
    base = xr.DataArray(weights, coords={"digit": _DIGITS, "age": ages})
    own = base.where(base["age"] % 10 == base["digit"], 0)
    shares = _share(xr.dot(single, own, dim="age"), xr.dot(single, base, dim="age"), name)
    return (100 * shares).rename("percent")


@takes(counts=COUNTS)
def myers(counts: Table) -> Any:
    """The summed distance of Myers's `digit_shares` from 10: 0 for no preference, 180 at most."""
    shares = digit_shares(counts, "myers")
    return abs(shares - 10).sum("digit", skipna=False).rename("myers")


@takes(counts=COUNTS)
def bachi(counts: Table) -> Any:
    """Half the summed distance of Bachi's `digit_shares` from 10: from 0 to about 90."""
    shares = digit_shares(counts, "bachi")
    return (abs(shares - 10).sum("digit", skipna=False) / 2).rename("bachi")


@takes(counts=COUNTS)
def un_scores(counts: Table, end: int = 75) -> Any:
    """The parts of the United Nations index, on five-year groups from 0 up to exact age `end`.

    `sex_ratio_score` is the mean absolute change in males per 100 females from one group to the
    next. `male_score` and `female_score` are the mean distance from 100 of each group as a
    percentage of its two neighbours' mean. Groups that stop before `end` are used with a warning.
    """
    name = "The United Nations index"
    reach = min(run_of(AgeGrid.of(counts), 0, 5), end // 5 * 5)
    if reach < 40:
        raise InputError(
            f"{name} needs five-year groups from age 0 to 39 at least, but the table has "
            f"{listing(AgeGrid.of(counts).labels)}. Give finer ages."
        )
    if reach < end:
        warn(f"{name} uses ages 0-{reach - 1} only, since five-year groups stop there.")
    groups = regroup(counts, AgeGrid(tuple(range(0, reach, 5)), reach)).drop_vars("width")
    males, females = by_sex(groups, name)
    steps = 100 * _share(males, females, name).diff("age")
    around = (groups.shift(age=1) + groups.shift(age=-1)).isel(age=slice(1, -1)) / 2
    ages = abs(100 * _share(groups, around, name) - 100).mean("age", skipna=False)
    scores = dict(zip(("male_score", "female_score"), by_sex(ages, name), strict=True))
    return xr.Dataset({"sex_ratio_score": abs(steps).mean("age", skipna=False), **scores})


@takes(counts=COUNTS)
def un_age_sex(counts: Table, end: int = 75) -> Any:
    """The United Nations age-sex accuracy index: both age scores plus thrice the sex score."""
    scores = un_scores(counts, end)
    index = 3 * scores["sex_ratio_score"] + scores["male_score"] + scores["female_score"]
    return index.rename("un_age_sex")


def verdict(index: str, value: float) -> str:
    """The conventional class of a value of `whipple`, `myers`, `bachi` or `un_age_sex`.

    >>> verdict("whipple", 112.26), verdict("myers", 6.7)
    ('approximate', 'moderate')
    """
    require_choice("index", index, _CLASSES)
    limits, words = _CLASSES[index]
    if index == "whipple":  # avoiding 0 and 5 is as wrong as preferring them
        value = 100 + abs(value - 100)
    return words[bisect_right(limits, float(value))] if np.isfinite(value) else "undefined"


def _window(counts: Table, name: str, low: int, high: int, step: int, least: int) -> xr.DataArray:
    """Single ages from `low` to before `high`, shortened by `step` years at a time if need be."""
    reach = run_of(AgeGrid.of(counts), low, 1)
    end = next((end for end in range(high, low + least - 1, -step) if end <= reach), None)
    if end is None:
        raise InputError(
            f"{name} needs single ages from {low} to {low + least - 1} at least, but the table "
            f"has {listing(AgeGrid.of(counts).labels)}. For five-year groups use `un_age_sex`."
        )
    if end < high:
        warn(f"{name} uses ages {low}-{end - 1} only, since single ages stop at {reach - 1}.")
    return counts.sel(age=slice(low, end - 1))


def _share(part: xr.DataArray, whole: xr.DataArray, name: str) -> xr.DataArray:
    if (whole == 0).any():
        warn(f"{name} is undefined where ages that it divides by are empty. Use a larger area.")
    return part / whole.where(whole > 0)
