"""Fertility and child mortality from the children that women have ever had (Manual X, 1983)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, Floats, Table, on_grid, regroup
from demo_lib.ages.inputs import BIRTHS, FERTILITY, RATES, takes
from demo_lib.errors import InputError, require_choice
from demo_lib.indirect import manual_x
from demo_lib.mortality import model_tables

MOTHERS = AgeGrid(tuple(range(15, 50, 5)), 50)
# The age by which the children of each group of mothers give the probability of dying.
CHILD_AGES = (1, 2, 3, 5, 10, 15, 20)
# Of the hazard at ages 1-4, about these shares have been met by ages 2 and 3.
_MET_BY = (0.45, 0.7)


@dataclass(frozen=True)
class ParityFit:
    """P/F `ratio` by age, the `parity_equivalent` F, the `factor` chosen and the adjusted `fx`."""

    ratio: Any
    parity_equivalent: Any
    factor: Any
    fx: Any


@dataclass(frozen=True)
class ChildMortality:
    """By the mother's age: `qx` from birth to age 1, 2, 3, 5, 10, 15 and 20, and its date.

    `q0_5` is the under-five mortality of the model life table that has that `qx`.
    """

    qx: Any
    q0_5: Any
    years_before: Any
    multiplier: Any


@takes(parity=RATES.but(closed=True), fx=FERTILITY)
def pf_ratio(
    parity: Table, fx: Table, age_at: str = "birth", ages: tuple[int, int] = (20, 25)
) -> ParityFit:
    """Brass's P/F ratio: recent fertility `fx`, raised to the mean `parity` of young women.

    Both are for the groups 15-19 to 45-49. `age_at` is `birth` for a register, or `survey` for last
    year's births by the mother's present age. The factor is the mean ratio of the groups from
    `ages[0]` to `ages[1]`. Falling fertility makes it too high.
    """
    require_choice("`age_at`", age_at, manual_x.PARITY)
    if AgeGrid.of(parity) != MOTHERS or AgeGrid.of(fx) != MOTHERS:
        raise InputError("The P/F ratio needs the seven groups 15-19 to 45-49. Give just those.")
    parity, fx = (table.transpose(..., "age") for table in xr.broadcast(parity, fx))
    f, (a, b, c) = fx.values, np.array(manual_x.PARITY[age_at])
    total = 5 * f.sum(axis=-1, keepdims=True)
    beside = f[..., [1, 2, 3, 4, 5, 6, 5]]
    implied = fx.copy(data=5 * (f.cumsum(axis=-1) - f) + a * f + b * beside + c * total)
    ratio = parity / implied.where(implied > 0)
    factor = ratio.sel(age=slice(*ages)).mean("age", skipna=False)
    if age_at == "survey":
        x, y, z = np.array(manual_x.HALF_YEAR)
        moved = (x + (y * f[..., :-1] + z * f[..., 1:]) / total) * f[..., 1:]
        edge = np.zeros_like(total)
        fx = fx.copy(data=f + np.diff(moved, prepend=edge, append=edge))
    return ParityFit(ratio, implied, factor, (fx * factor).rename("fx"))


@takes(women=BIRTHS, born=BIRTHS, surviving=BIRTHS)
def child_mortality(
    women: Table,
    born: Table,
    surviving: Table,
    region: str = "west",
    model: Mapping[int, Any] | None = None,
) -> ChildMortality:
    """Brass's child mortality with Trussell's multipliers, from all women and their children.

    Ages 15 to 49 are used. `region` is a Coale-Demeny family. `model` maps each age of `qx` to its
    values in a series of life tables, between which `q0_5` is interpolated; by default they are
    log-quadratic. The children of mothers under 20 die more than others, so leave theirs out.
    """
    require_choice("`region`", region, manual_x.MULTIPLIERS)
    tables = xr.broadcast(*(regroup(table, MOTHERS) for table in (women, born, surviving)))
    template = tables[0].transpose(..., "age")
    mothers, ever, alive = (table.transpose(*template.dims).values for table in tables)
    if (alive > ever).any():
        raise InputError("More children survive than were born. Check the order of the columns.")
    with np.errstate(divide="ignore", invalid="ignore"):
        parity, dead = ever / mothers, 1 - alive / ever
        early, later = parity[..., :1] / parity[..., 1:2], parity[..., 1:2] / parity[..., 2:3]
    multiplier, years = (
        a + b * early + c * later
        for a, b, c in map(np.array, (manual_x.MULTIPLIERS[region], manual_x.DATES[region]))
    )
    qx, levels = multiplier * dead, model or _log_quadratic_levels()
    order = np.argsort(levels[5])
    q0_5 = [
        np.interp(qx[..., at], np.array(levels[age])[order], np.array(levels[5])[order])
        for at, age in enumerate(CHILD_AGES)
    ]
    parts = (qx, np.stack(q0_5, axis=-1), years, multiplier)
    return ChildMortality(*(on_grid(part, template.rename(None), MOTHERS) for part in parts))


def _log_quadratic_levels() -> dict[int, Floats]:
    q0_5 = np.geomspace(model_tables.LOWEST, model_tables.HIGHEST, 200)
    alive = np.mean([model_tables.survivors(model_tables.model_rates(s, q0_5)) for s in SEXES], 0)
    one, five, *older = alive.T[1:6]
    young = [one * (five / one) ** share for share in _MET_BY]
    return {age: 1 - lx for age, lx in zip(CHILD_AGES, [one, *young, five, *older], strict=True)}
