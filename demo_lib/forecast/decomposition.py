"""Lee and Carter's decomposition of a table by year and age into a level, a pace and an index."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import Floats, ages_where, as_array
from demo_lib.ages.inputs import COUNTS, RATES, reads
from demo_lib.errors import InputError, listening, listing, require_choice, warn
from demo_lib.mortality import life_expectancy

Statistic = Callable[[xr.DataArray], xr.DataArray]

FEWEST_YEARS = 3
# Stands for an age that is zero in every year, whose logarithm must still be finite.
_NEXT_TO_NOTHING = 1e-12


@dataclass(frozen=True)
class LeeCarter:
    """ln m(x, t) = ax + bx kt, or m(x, t) itself if not `log`.

    `observed` is the left side, in the years fitted. `explained` is the share of its squared
    distance from `ax` that the index accounted for before any adjustment.
    """

    ax: xr.DataArray
    bx: xr.DataArray
    kt: xr.DataArray
    explained: xr.DataArray
    observed: xr.DataArray
    log: bool = True

    def rates(self, index: xr.DataArray | None = None, jump_off: str = "fitted") -> xr.DataArray:
        """The rates that an index gives; by default, those fitted.

        With `jump_off="observed"` they set off from the last year's own rates (Lee and Miller
        2001), so that the misfit of that year makes no step at the start of a forecast.
        """
        require_choice("jump_off", jump_off, ("fitted", "observed"))
        level = self.ax
        if jump_off == "observed":
            level = (self.observed - self.bx * self.kt).isel(year=-1, drop=True)
        index = self.kt if index is None else index
        table = index.transpose(..., "year", "sex", missing_dims="ignore") * self.bx
        table += level
        if self.log:
            np.exp(table.values, out=table.values)
        return as_array(table.transpose(..., "year", "sex", "age", missing_dims="ignore"))


@reads(rates=RATES, exposure=COUNTS.but(matched=False))
def lee_carter(
    rates: xr.DataArray,
    *,
    method: str = "svd",
    sexes: str = "stacked",
    level_years: int | None = None,
    adjust: str | Statistic = "none",
    exposure: xr.DataArray | None = None,
    skip_years: Sequence[int] = (),
    log: bool = True,
) -> LeeCarter:
    """Fit Lee and Carter's (1992) model to rates on (year, age); bx adds up to 1.

    Any further dimension, such as `area`, gets fits of its own. Age groups are taken as they
    come, the open one like the rest, and years need not be consecutive.

    method: `svd` is least squares; `sums` takes kt as the sum over ages and bx by regression.
    sexes: `stacked` gives both sexes one index; `apart` gives each its own.
    level_years: ax is the mean of this many last years; by default, of all.
    adjust: find kt again so that each year's fit has the observed `deaths` (given `exposure`),
        `e0` (the mean of stacked sexes), or value of any function that reduces rates over age.
        An adjustment to `e0` that would fit the rates worse than ax alone is not made.
    skip_years: years left out, such as those of an epidemic.

    A rate of zero is replaced by half the smallest positive rate of its age, and a missing one by
    interpolation over the years, with a warning.
    """
    require_choice("method", method, ("svd", "sums"))
    require_choice("sexes", sexes, ("stacked", "apart"))
    table = _years_fitted(rates, skip_years, level_years)
    observed = _logarithm(table) if log else _bridged(table)
    ax = observed.isel(year=slice(-(level_years or 0), None)).mean("year")
    rows = [dim for dim in ("sex", "age") if dim in table.dims and (dim, sexes) != ("sex", "apart")]
    centred = (observed - ax).transpose(..., "year", *rows)
    matrix = centred.values.reshape(*centred.shape[: -len(rows)], -1)
    bx, kt = singular_vectors(matrix) if method == "svd" else _sums(matrix)
    pace, index = centred.isel(year=0, drop=True), centred.sum(rows)
    pace, index = pace.copy(data=bx.reshape(pace.shape)), index.copy(data=kt)
    total, misfit = ((x**2).sum(["year", *rows]) for x in (centred, centred - pace * index))
    explained = 1 - misfit / total.where(total > 0, 1.0)
    fit = LeeCarter(
        ax.rename("ax"), pace.rename("bx"), index.rename("kt"), explained, observed, log
    )
    if adjust == "none":
        return fit
    adjusted = _adjusted(fit, _statistic(adjust, exposure, table), rows)
    return _unless_worse_than_none(fit, adjusted, rows) if adjust == "e0" else adjusted


@reads(rates=RATES)
def li_lee(rates: xr.DataArray, common: LeeCarter) -> LeeCarter:
    """Li and Lee's (2005) second factor: the model of an area's rates over the `common` fit's.

    The area's rates are the product of the two fits' rates. The years are those in both.
    """
    rates = _years_fitted(rates, (), None)
    shared = np.intersect1d(rates["year"], common.kt["year"])
    own = rates.sel(year=shared)
    if not np.array_equal(own["age"], common.ax["age"]):
        raise InputError(
            "Li-Lee needs the area and the whole on the same age groups. Regroup them."
        )
    sexes = "apart" if "sex" in common.kt.dims else "stacked"
    return lee_carter(own / common.rates(common.kt.sel(year=shared)), sexes=sexes)


def _years_fitted(
    table: xr.DataArray, skip: Sequence[int], level_years: int | None
) -> xr.DataArray:
    if "year" not in table.indexes:
        raise InputError("Lee-Carter needs a table with a labelled `year` dimension.")
    table = table.sortby("year").drop_sel(year=list(skip), errors="ignore")
    if level_years is not None and level_years < 1:
        raise InputError(f"`level_years` must be 1 or more, not {level_years}.")
    if table.sizes["year"] < (needed := max(FEWEST_YEARS, level_years or 0)):
        raise InputError(
            f"Lee-Carter needs {needed} years of data here, and has {table.sizes['year']} "
            f"({listing(table['year'].values)}). Add years, or leave fewer out."
        )
    return table.reset_coords([c for c in table.coords if c == "year_end"], drop=True)


def _logarithm(table: xr.DataArray) -> xr.DataArray:
    if (table < 0).any():
        raise InputError(f"Rates are negative at ages {ages_where(table < 0)}. Correct them.")
    if (zero := table == 0).any():
        smallest = table.where(table > 0).min("year")
        if (sometimes := zero & smallest.notnull()).any():
            warn(
                f"Zeros at ages {ages_where(sometimes)} have no logarithm. Lee-Carter uses half "
                "the smallest positive value of the same age instead."
            )
        table = table.where(~zero, (smallest / 2).fillna(_NEXT_TO_NOTHING))
    return _bridged(table.copy(data=np.log(table.values)))


def _bridged(table: xr.DataArray) -> xr.DataArray:
    """Fill missing cells along the years."""
    missing = table.copy(data=~np.isfinite(table.values))
    if not missing.any():
        return table
    if (empty := missing.all("year")).any():
        raise InputError(
            f"No year has a value at ages {ages_where(empty)}. Pool those ages, or fill the oldest "
            "with `kannisto`."
        )
    warn(f"Values are missing at ages {ages_where(missing)}, and are interpolated over the years.")
    years = table["year"].values

    def bridge(values: Floats) -> Floats:
        return np.interp(years, years[np.isfinite(values)], values[np.isfinite(values)])

    return table.copy(data=np.apply_along_axis(bridge, table.get_axis_num("year"), table.values))


def singular_vectors(matrix: Floats) -> tuple[Floats, Floats]:
    """(bx, kt) from the first singular vectors of (..., year, age)."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    total = right[..., 0, :].sum(axis=-1, keepdims=True)
    total = np.where(np.abs(total) > 1e-8, total, 1.0)  # changes that cancel cannot add up to 1
    return right[..., 0, :] / total, left[..., 0] * values[..., :1] * total


def _sums(matrix: Floats) -> tuple[Floats, Floats]:
    kt = matrix.sum(axis=-1)
    squares = (kt**2).sum(axis=-1, keepdims=True)
    moves = squares > 1e-20 * (matrix**2).sum(axis=(-2, -1))[..., None]
    bx = np.einsum("...t,...tx->...x", kt, matrix) / np.where(moves, squares, 1.0)
    return np.where(moves, bx, 1 / matrix.shape[-1]), kt * moves


def _statistic(adjust: Any, exposure: xr.DataArray | None, table: xr.DataArray) -> Statistic:
    if callable(adjust):
        return adjust
    require_choice("adjust", adjust, ("none", "deaths", "e0"))
    if adjust == "e0":
        return lambda rates: life_expectancy(rates.clip(max=1.0))
    if exposure is None or (people := exposure.reindex_like(table)).isnull().any():
        raise InputError(
            "Adjusting to deaths needs `exposure` for every year and age of the rates."
        )
    return lambda rates: (rates * people).sum("age")


def _adjusted(fit: LeeCarter, statistic: Statistic, rows: Sequence[str]) -> LeeCarter:
    """The secant method, for all the years at once."""

    def measure(rates: xr.DataArray) -> xr.DataArray:
        return statistic(rates).mean([dim for dim in rows if dim != "age"])

    target = measure(
        fit.observed.copy(data=np.exp(fit.observed.values)) if fit.log else fit.observed
    )
    reach = max(float(np.ptp(fit.kt.values)), 1e-6)
    goal = target.transpose(*fit.kt.dims).values

    def miss(values: Floats) -> Floats:
        with listening():  # trial values of the index are nobody's rates
            reached = measure(fit.rates(fit.kt.copy(data=values)))
        return reached.transpose(*fit.kt.dims).values - goal

    index, step = fit.kt.values, np.full(fit.kt.shape, 1e-6 * reach)
    now = miss(index)
    for _ in range(60):
        solved = np.abs(now) <= 1e-9 * np.abs(goal)
        if solved.all():
            break
        index, before = index + step, now
        now = miss(index)
        with np.errstate(divide="ignore", invalid="ignore"):
            step = np.nan_to_num(now * step / (before - now)).clip(-reach / 2, reach / 2)
        step[np.abs(now) <= 1e-9 * np.abs(goal)] = 0
    if not solved.all():
        failed = fit.kt.copy(data=~solved).any(set(fit.kt.dims) - {"year"})
        years = listing(failed["year"].values[failed.values])
        warn(f"No index reproduces the totals of {years}; there it is left unadjusted.")
    return replace(fit, kt=fit.kt.copy(data=np.where(solved, index, fit.kt)).rename("kt"))


def _unless_worse_than_none(fit: LeeCarter, adjusted: LeeCarter, rows: Sequence[str]) -> LeeCarter:
    """Keep the index as fitted where the adjusted one is further from the rates than ax alone.

    When mortality rises at some ages as it falls at others, e0 hardly moves along the index. The
    adjustment must then go far to reach it, which distorts the drift.
    """
    centred = fit.observed - fit.ax
    total, misfit = (
        (gap**2).sum(["year", *rows]) for gap in (centred, centred - fit.bx * adjusted.kt)
    )
    worse = misfit > total + _NEXT_TO_NOTHING
    if not worse.any():
        return adjusted
    warn(
        "The mortality index is not adjusted to life expectancy, which hardly moves with it: the "
        "adjusted index would fit the rates worse than none."
    )
    return replace(fit, kt=adjusted.kt.where(~worse, fit.kt))
