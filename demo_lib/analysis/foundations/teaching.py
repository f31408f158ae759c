"""The raw inputs of the lessons on foundations, as plain DataFrames."""

import pandas as pd

from demo_lib.analysis.foundations.counts import growth_span, pyramids, totals
from demo_lib.study import Study


def two_counts(study: Study) -> pd.DataFrame:
    """The `population` of the two years that measure growth, and the `date` of each in years."""
    return totals(study).loc[list(growth_span(study)), ["date", "population"]].round({"date": 2})


def people_by_year(study: Study) -> dict[int, pd.DataFrame]:
    """For each year with a count, its `male` and `female` population by age group."""
    table = pyramids(study)
    return {
        int(year): table.sel(year=year).transpose("age", "sex").to_pandas()
        for year in table["year"].values
    }
