"""Tables of probabilities that a regulator or an insurer prescribes, as life tables."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, Table, ages_where, on_grid
from demo_lib.ages.inputs import RATES, takes
from demo_lib.errors import InputError, require_choice, warn
from demo_lib.mortality.life_tables import table_from

__all__ = ["mexican_table", "regulatory_table"]

MEXICAN_TABLES = ("emssa-97", "cnsf-2000-i", "cnsf-2000-g")


def mexican_table(name: str) -> pd.DataFrame:
    """Yearly probabilities of dying by single age, `male` and `female`, from Mexico's regulations.

    `emssa-97` is for social-security pensioners who are not disabled, at ages 15-110. `cnsf-2000-i`
    and `cnsf-2000-g` are for individual and group life insurance, at 12-100, and the same for both
    sexes. Later tables have replaced them in practice. See `regulatory.csv` for the sources.
    """
    require_choice("The table", name, MEXICAN_TABLES)
    rows = pd.read_csv(Path(__file__).with_suffix(".csv"), comment="#", index_col="age")
    own = {sex: rows.get(f"{name} {sex}", rows.get(name)) for sex in ("male", "female")}
    return pd.DataFrame(own).dropna().rename_axis(columns="sex")


@takes(qx=RATES)
def regulatory_table(qx: Table) -> Any:
    """The life table of yearly probabilities at single ages, with deaths uniform within each year.

    Nobody outlives the last age, whose probability is taken as 1; its `mx` is infinite.
    """
    grid = AgeGrid(AgeGrid.of(qx).starts)
    if grid.step != 1:
        raise InputError(
            "A regulatory table has a probability for every single age. Add the others."
        )
    if (wrong := ~((qx >= 0) & (qx <= 1))).any():
        raise InputError(
            f"Probabilities are missing, or not from 0 to 1, at ages {ages_where(wrong)}. Divide "
            "figures per thousand by 1,000."
        )
    if (qx.isel(age=-1) < 1).any():
        warn(f"The table stops at age {grid.starts[-1]}, so everyone is taken to die at that age.")
    q = qx.values.copy()
    q[..., -1] = 1.0
    rates = q / (1 - q / 2)
    rates[..., -1] = np.inf
    table: xr.Dataset = table_from(on_grid(rates, qx, grid), q, np.full_like(q, 0.5), 100_000.0)
    return table
