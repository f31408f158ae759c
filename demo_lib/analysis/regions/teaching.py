"""The raw inputs of the lesson on regions, as plain DataFrames."""

import pandas as pd

from demo_lib import ties
from demo_lib.analysis.regions import migration
from demo_lib.analysis.regions.membership import main_grouping
from demo_lib.analysis.regions.projected import launch_migration, regional_base, regional_inputs
from demo_lib.analysis.regions.published import published_base
from demo_lib.analysis.shared.tidy import as_columns, by_age
from demo_lib.projection.regional_step import step_forward
from demo_lib.study import Study


def sonora_regions() -> pd.DataFrame:
    """Canales and Montiel's twelve regions at mid-2010, in three broad groups of age."""
    people = published_base().sum("sex").to_pandas().rename_axis("region")
    spans = {"0-14": (0, 14), "15-64": (15, 64), "65+": (65, 100)}
    return pd.DataFrame({name: people.loc[:, a:b].sum(axis=1) for name, (a, b) in spans.items()})


def leavers(study: Study, sex: str) -> tuple[str, int, pd.DataFrame]:
    """The largest region, the years that the census looks back, and by single age at the census
    those who had left for other regions, `R`, and the region's people `P`.
    """
    people, grouping = regional_base(study).smoothed, main_grouping(study)
    streams, span = migration.census_migrants(study, grouping)
    own = {"area": ties.highest(people.sum(["sex", "age"])), "sex": sex}
    left = migration.by_single_age(streams[migration.OUTWARD], people, span)
    return grouping.names[own["area"]], span, by_age(R=left.sel(own), P=people.sel(own))


def one_cohort(study: Study, sex: str, age: int) -> pd.DataFrame:
    """By region: the people `P` of an age at the launch, their survival `s`, their `net_rate` of
    moves between regions, their other net migrants `M`, and the cohort `projected` before raking.
    """
    start, inputs = regional_base(study).population, regional_inputs(study)
    rates, migrants = launch_migration(study, start)
    survival, fertility = (
        inputs[n].sel(year=study.launch, drop=True) for n in ("survival", "fertility")
    )
    both = {"sex": sex, "age": [age, age + 1]}
    columns = {
        "P": start.sel(sex=sex, age=age),
        "net_rate": rates.sel(both).mean("age"),
        "M": migrants.sel(both).mean("age"),
        "projected": step_forward(start, survival, fertility, rates, migrants).sel(
            sex=sex, age=age + 1
        ),
    }
    table = as_columns(columns)
    table.insert(1, "s", float(survival.sel(sex=sex, age=age + 1)))
    return table.rename(main_grouping(study).names).rename_axis("region")
