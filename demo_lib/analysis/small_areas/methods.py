"""Several small-area methods run side by side, with those that lack their inputs set apart."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from demo_lib.errors import InputError
from demo_lib.smallarea import AreaProjection, Unavailable
from demo_lib.smallarea.methods import BY_CELL, ONE_AT_A_TIME
from demo_lib.study import Study

_PROPER_NAMES = {"Arima": "ARIMA", "Conapo": "CONAPO", " perry": "-Perry"}


@dataclass(frozen=True)
class Comparison:
    """Mid-year totals on (method, area, year).

    `rules` counts the rules that each method applied, and `skipped` says why others did not run.
    """

    population: xr.DataArray
    rules: pd.DataFrame
    skipped: pd.DataFrame


def run_each(
    methods: Iterable[str], run: Callable[[str], AreaProjection]
) -> tuple[dict[str, AreaProjection], pd.DataFrame, pd.DataFrame]:
    """The results of the methods that can run, the rules they applied, and why others cannot."""
    found, skipped = {}, []
    for method in methods:
        try:
            found[method] = run(method)
        except Unavailable as lack:
            skipped.append((method, str(lack).removeprefix(f"The method `{method}` ").rstrip(".")))
    if not found:
        raise InputError(*(f"The method `{method}` {reason}." for method, reason in skipped))
    rules = [(name, *rule) for name, result in found.items() for rule in result.rules.items()]
    return (
        found,
        pd.DataFrame(rules, columns=["method", "rule", "series"]),
        pd.DataFrame(skipped, columns=["method", "reason"]),
    )


def compare(methods: Iterable[str], run: Callable[[str], AreaProjection]) -> Comparison:
    """The totals of each method that can run."""
    found, rules, skipped = run_each(methods, run)
    totals = [result.totals.drop_vars("parent") for result in found.values()]
    names = pd.Index(list(found), name="method", dtype=object)
    return Comparison(xr.concat(totals, names), rules, skipped)


def method_options(study: Study, method: str) -> dict[str, Any]:
    """What the study's settings say to a method."""
    if method == "stochastic_components":
        return {"seed": study.settings.seed, "sex_ratio": study.settings.sex_ratio_at_birth}
    if method == "components":
        return {"sex_ratio": study.settings.sex_ratio_at_birth}
    if method in ONE_AT_A_TIME:
        return {"most": study.settings.small_area_fit_limit}
    return {"by_age": study.settings.small_area_by_age} if method in BY_CELL else {}


def method_name(method: str) -> str:
    """A method as a figure labels it; the name of an official projection is left as it is.

    >>> method_name("hamilton_perry"), method_name("official: UN")
    ('Hamilton-Perry', 'Official: UN')
    """
    if method.startswith("official"):
        return "O" + method[1:]
    words = method.replace("_", " ").capitalize()
    for plain, proper in _PROPER_NAMES.items():
        words = words.replace(plain, proper)
    return words
