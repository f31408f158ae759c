"""How much lengths of life vary, and how much chance moves a life expectancy."""

from statistics import NormalDist
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Table, align_ages, as_array
from demo_lib.ages.inputs import COLUMNS, COUNTS, EXPOSURE, columns_of, takes
from demo_lib.errors import InputError, warn
from demo_lib.mortality.life_tables import life_table
from demo_lib.mortality.measures import death_rates
from demo_lib.mortality.probabilities import from_age_on


@takes(table=COLUMNS)
def lifespan_disparity(table: Any) -> Any:
    """Four measures of inequality in length of life, among those alive at each age of a life table.

    `e_dagger` is the mean life expectancy lost at death, in years, and `entropy` its ratio to life
    expectancy. `sd` is the standard deviation of the age at death, and `gini` the Gini index of
    remaining life. A group's deaths all fall at age x + a(x), those of the open group too.
    """
    lx, dx, ax, ex = (column.values for column in columns_of(table, "lx", "dx", "ax", "ex"))
    template = as_array(table["lx"])
    grid, alive = AgeGrid.of(template), np.where(lx > 0, lx, np.nan)
    lost = ex + ax / grid.widths * np.diff(ex, append=0)
    age = np.array(grid.starts) + ax
    ages_lived, e_dagger = from_age_on(dx * age), from_age_on(dx * lost) / alive
    mean = ages_lived / alive
    # Ages at death rise, so each pair is counted once, from its younger member.
    distances = from_age_on(dx * (ages_lived - age * from_age_on(dx)))
    columns = {
        "e_dagger": e_dagger,
        "entropy": e_dagger / ex,
        "sd": np.sqrt(np.maximum(from_age_on(dx * age**2) / alive - mean**2, 0)),
        "gini": distances / alive**2 / ex,
    }
    return xr.Dataset({name: template.copy(data=values) for name, values in columns.items()})


@takes(deaths=COUNTS, exposure=EXPOSURE)
def expectancy_interval(
    deaths: Table, exposure: Table, sex: str | None = None, *, level: float = 0.95, **rules: Any
) -> Any:
    """Life expectancy `ex`, its `standard_error` by Chiang (1984), and `lower` and `upper` limits.

    Give the deaths and person-years of the whole period, not their yearly means. The open group's
    rate adds its own variance (Silcocks and others 2001). Only chance is measured, not faults of
    the register. Where a group has no people, the limits from that age down are missing.
    """
    if not 0 < level < 1:
        raise InputError(f"Give `level` as a fraction, such as 0.95, not {level:g}.")
    died, exposed = map(as_array, xr.broadcast(*align_ages(deaths, exposure)))
    mx = death_rates(died, exposed)
    table, grid = life_table(mx, sex, **rules), AgeGrid.of(mx)
    lx, qx, ax, ex, m = (
        column.values for column in columns_of(table, "lx", "qx", "ax", "ex", "mx")
    )
    # From where a schedule's oldest groups were pooled, they are one open group.
    pooled = np.cumprod(m[..., ::-1] == m[..., -1:], axis=-1)[..., ::-1] == 1
    counts = died.values[..., : m.shape[-1]]
    oldest = died.values.sum(axis=-1, keepdims=True) - np.sum(counts * ~pooled, -1, keepdims=True)
    rest = np.append(grid.widths[:-1], 0) - ax + np.roll(ex, -1, axis=-1)
    terms = np.where(
        pooled, 0, (lx * rest * qx) ** 2 * (1 - qx) / np.where(counts > 0, counts, np.inf)
    )
    terms[np.isnan(mx.values)] = np.nan
    opening = np.where(pooled, lx, lx.max(axis=-1, keepdims=True, where=pooled, initial=0))
    variance = from_age_on(terms) + (opening / m[..., -1:]) ** 2 / np.where(
        oldest > 0, oldest, np.nan
    )
    error = table["ex"].copy(data=np.sqrt(variance) / lx)
    if error.isnull().any():
        warn("Some age groups have no people or no figure, so their intervals are missing.")
    margin = NormalDist().inv_cdf((1 + level) / 2) * error
    limits = {"lower": table["ex"] - margin, "upper": table["ex"] + margin}
    return xr.Dataset({"ex": table["ex"], "standard_error": error, **limits})
