"""What faults in its inputs do to a study's residual migration."""

import numpy as np
import xarray as xr

from demo_lib.analysis.fertility import births_and_population
from demo_lib.analysis.migration.residual import (
    ESTIMATES,
    cohort_residuals,
    in_five_year_groups,
    interval,
)
from demo_lib.analysis.mortality import deaths_and_population
from demo_lib.migration import residual_migration
from demo_lib.recipes import adi_2003
from demo_lib.study import Study


def with_missed_people(study: Study, percent: float) -> xr.Dataset:
    """The residuals if the second count were `percent` larger at every age."""
    span = interval(study)
    second = span.second * (1 + percent / 100)
    return residual_migration(span.first, second, span.table, span.years, span.births)


def with_short_ratios(study: Study) -> xr.Dataset:
    """The three estimates if survival covered half the interval, for those alive at its start.

    Under `recipe: adi-2003` this is the table that San Román (2003) prints.
    """
    if study.settings.recipe == "adi-2003":
        deaths, population = deaths_and_population(study)
        adi = adi_2003.run(population, deaths, births_and_population(study)[0], study.launch + 5)
        return adi_2003.residual_migration(population, adi.fitted)[ESTIMATES]
    cohorts = cohort_residuals(study).sel(age=slice(interval(study).years, None))
    survival = np.sqrt(cohorts["survival"])
    forward = cohorts["end"] - survival * cohorts["start"]
    estimates = (forward, forward / survival, (forward + forward / survival) / 2)
    return in_five_year_groups(xr.Dataset(dict(zip(ESTIMATES, estimates, strict=True))))
