"""The raw inputs of the lessons on annuities, as plain DataFrames."""

import pandas as pd

from demo_lib.analysis.annuities.pricing import lifetime_rates, simulated_annuities
from demo_lib.study import Study


def forecast_rates(study: Study, sex: str) -> pd.DataFrame:
    """Death rates by age from `annuity_age`, with a column for each year from the launch."""
    rates = lifetime_rates(study).sel(sex=sex, age=slice(study.settings.annuity_age, None))
    return rates.transpose("age", "year").to_pandas()


def simulated_costs(study: Study, sex: str) -> pd.DataFrame:
    """By path of mortality, an annuity's expected `value` and one life's standard `deviation`."""
    costs = simulated_annuities(study).sel(sex=sex)
    return pd.DataFrame({name: costs[name].to_series() for name in ("value", "deviation")})
