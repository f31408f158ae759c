"""The raw inputs of the lesson on municipalities, as plain DataFrames for one state."""

import pandas as pd

from demo_lib.analysis.municipalities.projected import (
    example_municipality,
    municipal_inputs,
    municipal_projection,
)
from demo_lib.analysis.shared.tidy import as_columns
from demo_lib.study import Study


def two_censuses(study: Study, sex: str, age: int) -> tuple[int, pd.DataFrame]:
    """The years between two censuses, and a cohort `before`, when it had that age, and `now`."""
    inputs = municipal_inputs(study, example_municipality(study)[0])
    before, now = (
        inputs.earlier.sel(sex=sex, age=age),
        inputs.base.sel(sex=sex, age=age + inputs.gap),
    )
    return inputs.gap, pd.DataFrame({"before": before.to_series(), "now": now.to_series()})


def children_and_women(study: Study) -> pd.DataFrame:
    """The launch's `children` aged 5-9 and `women` aged 20-49."""
    base = municipal_inputs(study, example_municipality(study)[0]).base
    children = base.sel(age=slice(5, 9)).sum(["sex", "age"])
    women = base.sel(sex="female", age=slice(20, 49)).sum("age")
    return pd.DataFrame({"children": children.to_series(), "women": women.to_series()})


def one_cohort(study: Study, sex: str, age: int) -> tuple[float, pd.DataFrame]:
    """The control of a cohort a year after the launch; its people `N` at the launch, their
    differential `D`, and the cohort as `projected`.
    """
    inputs, result = (
        municipal_inputs(study, example_municipality(study)[0]),
        municipal_projection(study),
    )
    people, later = (
        inputs.base.sel(sex=sex, age=age),
        {"year": study.launch + 1, "sex": sex, "age": age + 1},
    )
    columns = {
        "N": people,
        "D": result.differentials.sel(area=people["area"].values, sex=sex, age=age),
        "projected": result.population.sel(area=people["area"].values).sel(later),
    }
    table = as_columns(columns)
    return float(inputs.control.sel(later)), table
