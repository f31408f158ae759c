"""The `constant` and `trend` paths of a study's mortality and fertility, launch to horizon."""

import xarray as xr

from demo_lib.ages import SEXES
from demo_lib.analysis.base_population import (
    launch_fertility,
    launch_life_tables,
)
from demo_lib.analysis.forecast.doubts import warn_if_sexes_part
from demo_lib.analysis.mortality import life_table_rules
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.projection.paths import fertility_trend, mortality_trend
from demo_lib.study import Study


def held_constant(observed: xr.DataArray, study: Study) -> xr.DataArray:
    """The latest observed rates, in every year."""
    return observed.isel(year=-1, drop=True).expand_dims(year=projected_years(study))


def trend_mortality(study: Study) -> xr.Dataset:
    """Yearly `mx`, `e0` and Brass's `alpha` and `beta`, within the study's bounds."""

    def compute() -> xr.Dataset:
        settings, tables = study.settings, launch_life_tables(study)
        ceilings = [settings.e0_ceiling - settings.e0_ceiling_gap, settings.e0_ceiling]
        trend = mortality_trend(
            tables,
            projected_years(study),
            xr.DataArray(ceilings, {"sex": list(SEXES)}),
            settings.shape_half_life,
            **life_table_rules(study),
        )
        warn_if_sexes_part(study, trend["e0"])
        return trend

    return study.remember("trend_mortality", compute)


def trend_fertility(study: Study) -> xr.Dataset:
    """Yearly `fx`, `tfr` and Gompertz's `A` and `B`, within the study's bounds."""
    settings = study.settings
    bounds = (settings.tfr_floor, settings.tfr_ceiling, settings.shape_half_life)
    return fertility_trend(launch_fertility(study), projected_years(study), *bounds)
