"""The cohort-component projection: the step, repeated over labelled tables."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, ages_where
from demo_lib.ages.inputs import BY_AGE, RATES, SEX_RATIO, takes
from demo_lib.ages.plausibility import births_per_woman
from demo_lib.errors import InputError, listing, warn
from demo_lib.projection.step import Step, cohort_step

# A projection's tables may hold more years and areas than its base.
SURVIVAL, MIGRANTS = RATES.but(matched=False), BY_AGE.but(matched=False)
SPREAD_FERTILITY = SURVIVAL.but(births_per_woman)


@dataclass(frozen=True)
class Projection:
    """`population` at the launch and after every step, and each step's components.

    The components' `year` is the start of their step; they are laid out as in `Step`.
    """

    population: xr.DataArray
    births: xr.DataArray
    deaths: xr.DataArray
    migrants: xr.DataArray
    capped: xr.DataArray


@takes(
    base=BY_AGE,
    survival=SURVIVAL,
    fertility=SPREAD_FERTILITY,
    migrants=MIGRANTS,
    sex_ratio=SEX_RATIO,
)
def project(
    base: xr.DataArray,
    survival: xr.DataArray,
    fertility: xr.DataArray,
    migrants: xr.DataArray | None = None,
    *,
    sex_ratio: float = 1.05,
    timing: str = "even",
) -> Projection:
    """Project `base` (..., sex, age), whose groups are as wide as a step and end in an open one.

    The `year` coordinate of `survival` gives the start of each step. `fertility` (births per
    woman per year, zero outside childbearing) and `migrants` (net, per step) are on the base's
    ages, with the same years or with none to hold them constant. Other dimensions broadcast.
    See `cohort_step` for the conventions. Emigration that had to be capped raises a warning.
    """
    grid = AgeGrid.of(base)
    step, base = _check(base, grid, survival), base.drop_vars("year", errors="ignore")
    tables = {"survival": survival, "fertility": fertility.drop_vars("sex", errors="ignore")}
    tables |= {} if migrants is None else {"migrants": migrants}
    years = survival["year"].values
    labels = xr.broadcast(*(_leading(table) for table in (base, *tables.values())))[0]
    inputs = {name: _values(name, table, labels, grid, years) for name, table in tables.items()}
    population = _values("base", base, labels, grid, years[:1])[0]
    populations, steps = [population], []
    for index in range(len(years)):
        now = {name: values[index] for name, values in inputs.items()}
        steps.append(
            cohort_step(populations[-1], **now, step=step, sex_ratio=sex_ratio, timing=timing)
        )
        populations.append(steps[-1].population)

    def label(name: str, values: list[np.ndarray], when: np.ndarray) -> xr.DataArray:
        by_age = name != "births"
        coords = {**labels.coords, "year": when, "sex": list(SEXES)} | (
            grid.coords if by_age else {}
        )
        dims = [*labels.dims, "year", "sex", *["age"] * by_age]
        return xr.DataArray(np.stack(values, axis=labels.ndim), coords, dims, name=name)

    result = Projection(
        label("population", populations, np.append(years, years[-1] + step)),
        *(label(name, [getattr(s, name) for s in steps], years) for name in Step._fields[1:]),
    )
    if (excess := float(result.capped.sum())) >= 0.5:
        warn(
            f"Emigration exceeded the people present at ages {ages_where(result.capped > 0)}, "
            f"and was capped: {excess:,.0f} fewer people leave than assumed."
        )
    return result


def _check(base: xr.DataArray, grid: AgeGrid, survival: xr.DataArray) -> int:
    if grid.step is None or grid.starts[0] != 0 or not grid.is_open:
        raise InputError(
            "The base needs equal age groups from 0, then an open one, not "
            f"{listing(grid.labels)}. Use `regroup` or `graduate`."
        )
    if "year" not in survival.dims or (np.diff(survival["year"]) != grid.step).any():
        raise InputError(f"Give `survival` a `year` for each step, {grid.step} years apart.")
    if (survival > 1 + 1e-9).any():
        raise InputError("Survival ratios cannot exceed 1. Compute them with `survival_ratios`.")
    require_launch(base, survival["year"].values[0])
    return grid.step


def require_launch(base: xr.DataArray, launch: int) -> None:
    """Refuse a base that is labelled with another year than that of the first step."""
    if "year" in base.coords and (years := np.ravel(base["year"]).tolist()) != [launch]:
        raise InputError(
            f"The base is of {listing(years)} and the first step starts in {launch}. Select the "
            "base of that year, or give rates from the base's."
        )


def _leading(table: xr.DataArray) -> xr.DataArray:
    """A table's dimensions other than year, sex and age."""
    first = {dim: 0 for dim in ("year", "sex", "age") if dim in table.dims}
    return table.isel(first, drop=True).reset_coords(drop=True)


def _values(
    name: str, table: xr.DataArray, labels: xr.DataArray, grid: AgeGrid, years: np.ndarray
) -> np.ndarray:
    """The table as numbers on (year, leading dimensions, sex, age); fertility has no sex."""
    if AgeGrid.of(table) != grid:
        remedy = " Use `spread_fertility`." if name == "fertility" else ""
        raise InputError(f"`{name}` is not on the base's age groups.{remedy}")
    if ("sex" in table.dims) == (name == "fertility"):
        raise InputError(f"`{name}` must {'not ' * (name == 'fertility')}have a `sex` dimension.")
    wanted = {"year": years, "sex": list(SEXES), **labels.indexes}
    table = table.reindex({dim: wanted[dim] for dim in table.indexes if dim in wanted})
    if not np.isfinite(table.values).all() or (name != "migrants" and (table.values < 0).any()):
        raise InputError(
            f"`{name}` has negative or missing values. It needs every year, area, sex and age "
            "of the projection."
        )
    inner = {dim: table.sizes[dim] for dim in ("sex", "age") if dim in table.dims}
    return table.variable.set_dims({"year": len(years), **labels.sizes, **inner}).values


def step_means(table: xr.DataArray) -> xr.DataArray:
    """The mean of each `year` and the next, labelled by the first: the value for the step between.

    >>> step_means(xr.DataArray([1.0, 3, 7], {"year": [2020, 2021, 2022]})).values.tolist()
    [2.0, 5.0]
    """
    return ((table + table.shift(year=-1)) / 2).isel(year=slice(-1))
