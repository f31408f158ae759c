"""The raw inputs of the lesson on small areas, as plain DataFrames."""

import pandas as pd

from demo_lib.analysis.shared.later import merge_areas
from demo_lib.analysis.shared.tidy import by_age
from demo_lib.analysis.small_areas.checks import backtest
from demo_lib.analysis.small_areas.inputs import census_history
from demo_lib.analysis.small_areas.projected import cohort_gap, featured_area
from demo_lib.smallarea import History, project_areas
from demo_lib.study import Study


def three_censuses(study: Study) -> tuple[list[int], float, pd.DataFrame]:
    """The years of two censuses and a later one, the parent's projection for the last, and the
    counts `P0`, `P1` and `counted` of one parent's areas, on unchanging boundaries.
    """
    test, history = backtest(study), census_history(study)
    counts = merge_areas(history.totals, test.merged).to_pandas()
    first = min(history.years[:-1], key=lambda year: abs(study.launch - 10 - year))
    table = pd.DataFrame({"P0": counts[first], "P1": counts[study.launch]})
    table["counted"] = test.observed.to_series()
    parents = history.parents or {}
    table = table[
        (table > 0).all(axis=1) & (table.index.map(parents) == parents[featured_area(study)])
    ]
    total = test.totals.sel({"method": "recommended", "area": table.index.to_numpy()}).sum()
    return [first, study.launch, test.year], float(total), table


def unscaled(table: pd.DataFrame, years: list[int], method: str) -> pd.Series:
    """What the library projects from `three_censuses`, before any scaling."""
    counts = table[["P0", "P1"]].set_axis(pd.Index(years[:2], name="year"), axis=1)
    history = History(counts.stack().to_xarray())
    return project_areas(history, years[2:], method, scale=False).totals.isel(year=-1).to_series()


def cohorts(study: Study, sex: str) -> tuple[str, int, pd.DataFrame]:
    """One area's name, the years between two censuses, and its closed groups `before` and `now`."""
    code, gap = featured_area(study), cohort_gap(study) or 0
    people = census_history(study).ages.sel(area=code, sex=sex).isel(age=slice(-1))  # type: ignore[union-attr]
    table = by_age(before=people.sel(year=study.launch - gap), now=people.sel(year=study.launch))
    return study.areas.name(code), gap, table
