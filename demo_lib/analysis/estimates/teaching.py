"""The raw inputs of the lesson on estimates, as plain DataFrames."""

import pandas as pd

from demo_lib.analysis.estimates.symptoms import measured_area, study_symptoms
from demo_lib.analysis.small_areas import totals_history
from demo_lib.smallarea.symptoms import laid_out, measured_in, mid_year_counts
from demo_lib.study import Study


def one_area(study: Study) -> tuple[str, float, pd.DataFrame]:
    """An area's name, its mid-year people at the launch, and its symptoms from then on."""
    code, history = measured_area(study), totals_history(study)
    people = pd.Series(mid_year_counts(history)[:, -1], history.areas)[code]
    table = study_symptoms(study).sel(area=code).transpose("year", ...).to_pandas()
    table = table.loc[study.launch :].dropna(how="all")
    return study.areas.name(code), people, table.loc[:, table.iloc[0] > 0]


def shares(study: Study) -> tuple[pd.DataFrame, pd.DataFrame]:
    """At the last two censuses, each area's percentage of its parent's `people` and symptoms."""
    history = totals_history(study)
    years = history.years[-2:]
    symptoms = measured_in(laid_out(history, study_symptoms(study)), years)
    then, now = (pd.DataFrame(symptoms.sel(year=year).to_pandas()) for year in years)
    for table, at in ((then, -2), (now, -1)):
        table.insert(0, "people", mid_year_counts(history)[:, at])
    usable = (then > 0).all(axis=1) & (now > 0).all(axis=1)
    then, now = (
        100 * t / t.groupby(history.parents).transform("sum") for t in (then[usable], now[usable])
    )
    return then, now
