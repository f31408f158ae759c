"""The raw inputs of the lesson on multiregional projection, as plain DataFrames."""

import pandas as pd

from demo_lib.analysis.multiregional.internal import transitions
from demo_lib.analysis.multiregional.projected import multiregional_projection
from demo_lib.analysis.shared.tidy import as_columns
from demo_lib.study import Study


def census_table(study: Study) -> tuple[int, pd.DataFrame]:
    """The years that a census looks back, and its people by origin (rows) and destination."""
    people = transitions(study)
    table = people.to_pandas().rename(index=study.areas.name, columns=study.areas.name)
    return people.attrs["years"], table


def one_cohort(study: Study, sex: str, age: int) -> pd.DataFrame:
    """By area: the people `P` of an age at the launch, their survival `s`, their net migrants at
    that age (`N1`) and the next (`N2`), and the `projected` cohort a year later.
    """
    result, now = multiregional_projection(study), {"year": study.launch, "sex": sex}
    step = result.components.sel(now)
    net = step["arrivals"] - step["departures"] + step["immigrants"] - step["emigrants"]
    columns = {
        "P": result.population.sel(now).sel(age=age),
        "s": result.survival.sel(now).sel(age=age + 1),
        "N1": net.sel(age=age),
        "N2": net.sel(age=age + 1),
        "projected": result.population.sel(year=study.launch + 1, sex=sex, age=age + 1),
    }
    return as_columns(columns)
