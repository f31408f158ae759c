"""The raw inputs of the lesson on causes of death, as plain DataFrames."""

import pandas as pd

from demo_lib import ties
from demo_lib.analysis.causes import rates
from demo_lib.analysis.shared.tidy import by_age
from demo_lib.study import Study


def two_years(study: Study, sex: str) -> tuple[int, int, pd.DataFrame]:
    """Two years, and by age the death rates `m1` and `m2` and the people `P1` and `P2` of each."""
    years = rates.compared_years(study)
    mx, people = (own.sel(sex=sex) for own in (rates.rates(study), rates.counts(study)[1]))
    columns = {
        f"{name}{at}": own.sel(year=year)
        for name, own in (("m", mx), ("P", people))
        for at, year in enumerate(years, 1)
    }
    return *years, by_age(**columns)


def one_cause(study: Study, sex: str) -> tuple[int, str, pd.DataFrame]:
    """The latest year with causes, the commonest at ages 15-39, and by age all deaths `D`, the
    people `P`, and that cause's `share` of the deaths.
    """
    shares = rates.shares(study).isel(year=-1).sel(sex=sex)
    deaths, people = (own.sel(year=shares["year"], sex=sex) for own in rates.counts(study))
    cause = ties.highest((shares * deaths).sel(age=slice(15, 39)).sum("age"))
    return (
        int(shares["year"]),
        str(cause),
        by_age(D=deaths, P=people, share=shares.sel(cause=cause)),
    )
