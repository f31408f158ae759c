"""Summaries of a population's composition by sex and age. Empty populations give NaN."""

from typing import Any

import numpy as np

from demo_lib.ages import AgeGrid, Table, between, regroup
from demo_lib.ages.inputs import COUNTS, LABELLED, takes
from demo_lib.census.counts import by_sex
from demo_lib.errors import warn

BROAD = AgeGrid((0, 15, 65))


@takes(population=LABELLED)
def sex_ratio(population: Table) -> Any:
    """Males per 100 females, along every other dimension."""
    males, females = by_sex(population, "The sex ratio")
    return (100 * males / females.where(females > 0)).rename("sex_ratio")


@takes(population=COUNTS)
def broad_groups(population: Table) -> Any:
    """The percentage of people aged 0-14, 15-64 and 65 or over."""
    groups = regroup(population, BROAD)
    total = groups.sum("age", skipna=False)
    return (100 * groups / total.where(total > 0)).rename("percent")


@takes(population=COUNTS)
def dependency_ratio(population: Table) -> Any:
    """People under 15 or aged 65 and over, per 100 aged 15-64.

    >>> import pandas as pd
    >>> dependency_ratio(pd.Series([30.0, 60, 15], index=[0, 15, 65]))
    75.0
    """
    working = between(population, 15, 65)
    ratio = (
        100 * (between(population, 0, 15) + between(population, 65)) / working.where(working > 0)
    )
    return ratio.rename("dependency_ratio")


@takes(population=COUNTS)
def mean_age(population: Table, open_width: float = 10.0) -> Any:
    """Mean age in years, with each group at its middle and the open one `open_width` years wide."""
    total = population.sum("age", skipna=False)
    years = (population * AgeGrid.of(population).midpoints(open_width)).sum("age")
    return (years / total.where(total > 0)).rename("mean_age")


@takes(population=COUNTS)
def median_age(population: Table) -> Any:
    """The age that halves the population, linear within its group; NaN if that group is open.

    >>> import pandas as pd
    >>> median_age(pd.Series([30.0, 40, 30], index=[0, 20, 40]))
    30.0
    """
    grid, cumulated = AgeGrid.of(population), population.values.cumsum(axis=-1)
    half = cumulated[..., -1:] / 2
    at = (cumulated >= half).argmax(axis=-1)[..., None]
    inside, upto = (np.take_along_axis(a, at, axis=-1) for a in (population.values, cumulated))
    width = np.where(np.isfinite(grid.widths), grid.widths, np.nan)[at]
    if np.isnan(width).any():
        warn("The median age falls in the open group, so it is unknown. Give older ages apart.")
    fraction = 1 - (upto - half) / np.where(half > 0, inside, np.nan)
    median = (np.array(grid.starts)[at] + width * fraction)[..., 0]
    return population.isel(age=0, drop=True).copy(data=median).rename("median_age")
