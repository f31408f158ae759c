"""The life tables with which a study prices annuities, bought on 1 January after its launch."""

from dataclasses import replace

import numpy as np
import xarray as xr

from demo_lib.analysis.forecast import MORTALITY_SERIES, has_choices, mortality_model, track_record
from demo_lib.analysis.mortality import DEATH_RATES, life_table_rules, observed_life_tables
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import warn
from demo_lib.forecast import Forecast
from demo_lib.forecast.schedules import GRID
from demo_lib.mortality import life_table
from demo_lib.mortality.annuities import annuity, annuity_deviation, cohort_rates, commutation
from demo_lib.study import Study

# The chapter prices lives from this age, which sets how far mortality must be forecast.
YOUNGEST = 20

NEEDS = (DEATH_RATES,)
LONGEVITY_RISK = Need(
    f"{MORTALITY_SERIES.remedy}, and `mortality_path` left at `lee_carter`",
    lambda study: mortality_path(study) == "lee_carter" and MORTALITY_SERIES.met(study),
)


def preflight(study: Study) -> None:
    (lifetime_rates if has_choices(study) else observed_life_tables)(study)


def mortality_path(study: Study) -> str:
    """`mortality_path`, or else `lee_carter` if there is a series for it and `trend` if not."""
    return study.settings.mortality_path or (
        "lee_carter" if MORTALITY_SERIES.met(study) else "trend"
    )


def lifetime_rates(study: Study) -> xr.DataArray:
    """Central death rates from the launch until the youngest buyer reaches the open age.

    Given rates end at the horizon and are held from there; other paths run on.
    """

    def compute() -> xr.DataArray:
        years, path = _years(study, YOUNGEST), mortality_path(study)
        if path == "lee_carter":
            return mortality_model(study).central(years)
        if path != "given":
            longer = study.replace(horizon=int(years[-1]), mortality_path=path)
            return mortality_model(longer).central(years)
        if study.horizon < years[-1]:
            warn(f"Given mortality is held constant after {study.horizon}, the horizon.")
        held = mortality_model(study).central(np.minimum(years, study.horizon))
        return held.assign_coords(year=years)

    return study.remember("lifetime_rates", compute)


def period_table(study: Study, age: int) -> xr.Dataset:
    """The launch year's life table by sex, from `age`."""
    mx = lifetime_rates(study).sel(year=study.launch, drop=True).sel(age=slice(age, None))
    return life_table(mx, **life_table_rules(study))


def cohort_table(study: Study, age: int) -> xr.Dataset:
    """The life table, by sex, of those who turn `age` as the year after the launch begins."""
    mx = cohort_rates(lifetime_rates(study), age, study.launch + 1)
    return life_table(mx, **life_table_rules(study))


def simulated_annuities(study: Study) -> xr.Dataset:
    """On each path of mortality and for each sex, a whole-life annuity bought at `annuity_age`.

    `value` is its expected cost, and `deviation` the standard deviation of one life's cost.
    """
    settings, age = study.settings, study.settings.annuity_age
    forecast: Forecast = mortality_model(study)
    if settings.widen_bands and forecast.models:
        forecast = replace(forecast, widening=track_record(study, "e0").widening)
    indices = forecast.indices(_years(study, age), settings.paths, settings.seed)
    blocks = []
    for start in range(0, settings.paths, settings.block_size):
        mx = forecast.rates(indices.isel(path=slice(start, start + settings.block_size)))
        table = life_table(cohort_rates(mx, age, study.launch + 1), **life_table_rules(study))
        value = annuity(commutation(table, settings.interest_rate), age)
        deviation = annuity_deviation(table, settings.interest_rate, age)
        blocks.append(xr.Dataset({"value": value, "deviation": deviation}))
    return xr.concat(blocks, "path")


def _years(study: Study, age: int) -> np.ndarray:
    return np.arange(study.launch, study.launch + 2 + GRID.starts[-1] - age)
