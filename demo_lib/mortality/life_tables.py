"""The period life table, on any age grid and for any number of populations at once."""

from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import (
    AgeGrid,
    Floats,
    Table,
    ages_where,
    on_grid,
    regroup,
)
from demo_lib.ages.inputs import BY_AGE, COLUMNS, DEATH_RATES, LABELLED, RATES, columns_of, takes
from demo_lib.ages.plausibility import open_rate_rises
from demo_lib.errors import InputError, listing, require_choice, warn
from demo_lib.mortality.infancy import female_weight
from demo_lib.mortality.old_age import kannisto_curve
from demo_lib.mortality.probabilities import (
    USUAL_SLOPE,
    Rules,
    from_age_on,
    person_years,
    probabilities,
    survivors,
)


@takes(mx=DEATH_RATES)
def life_table(
    mx: Table,
    sex: str | None = None,
    *,
    method: str = "greville",
    infant: str | float = "andreev-kingkade",
    region: str | None = None,
    close: str = "constant",
    radix: float = 100_000.0,
) -> Any:
    """The columns mx, qx, ax, lx, dx, Lx, Tx and ex from death rates per person-year.

    Returns a Dataset, or a DataFrame for pandas. The last group must be open.

    sex: `male`, `female` or `total`; it matters only under age 5. It is read from a `sex`
        coordinate if there is one. With neither, the two sexes' infant rules are averaged.
    method: for those who die in a group, `greville` lets time lived follow the slope of the
        rates (from age 15; single ages get half a year), `linear` gives half the interval, and
        `reed-merrell` uses that formula from age 1. Ages 1-4 follow Coale and Demeny, except under
        `midpoint`, which gives half the interval there too.
    infant: `andreev-kingkade` or `coale-demeny` for age 0, or the years themselves, such as 0.1.
    region: `west`, `north`, `east` or `south`, for Coale and Demeny's original form in q0.
    close: `constant` gives the open group L = l/m; `kannisto` replaces its rate by the one that
        the curve of the ages before it implies.

    >>> import pandas as pd
    >>> table = life_table(pd.Series([0.02, 0.02, 0.02], index=[60, 61, 62]))
    >>> table["ex"].round(6).tolist()
    [50.0, 50.0, 50.0]
    """
    return table_from(*_columns(mx, sex, Rules(method, infant, region), close), radix)


@takes(mx=DEATH_RATES)
def life_expectancy(
    mx: Table,
    sex: str | None = None,
    *,
    method: str = "greville",
    infant: str | float = "andreev-kingkade",
    region: str | None = None,
    close: str = "constant",
) -> Any:
    """Years of life expected at the first age: `life_table`'s ex there, without the table."""
    rates, qx, ax = _columns(mx, sex, Rules(method, infant, region), close)
    years = person_years(survivors(qx, 1.0), qx, ax, AgeGrid.of(rates))
    return rates.copy(data=years).sum("age", skipna=False).rename("e0")


@takes(qx=RATES, open_rate=LABELLED)
def life_table_from_probabilities(
    qx: Table, open_rate: Any, sex: str | None = None, **options: Any
) -> Any:
    """The life table that has these probabilities, given the open group's death rate.

    The value of `qx` in the open group is ignored. `options` are those of `life_table`.
    """
    given = qx.values[..., :-1]
    if not ((given >= 0) & (given <= 1)).all():
        raise InputError(
            "Probabilities of dying must be from 0 to 1 before the open group, and survivors must "
            "not rise with age. Correct them; divide figures per thousand by 1,000."
        )
    close, radix = options.pop("close", "constant"), options.pop("radix", 100_000.0)
    grid, rules, female = AgeGrid.of(qx), Rules(**options), _female(qx, sex)
    last, n = _open_rates(open_rate, qx), grid.widths[:-1]
    hazard = -np.log1p(-np.where(given < 1, given, 0.9))
    mx = np.concatenate([hazard / n, last], axis=-1)
    for _ in range(100):  # a(x) depends on the rates, so they are found by iteration
        reached = -np.log1p(-probabilities(mx, grid, female, rules)[0][..., :-1])
        ratio = np.divide(hazard, reached, out=np.ones_like(hazard), where=reached > 0)
        mx[..., :-1] *= ratio ** np.where(hazard > 1, 0.5, 1.0)
        if np.abs(ratio - 1).max(initial=0) < 1e-12:
            break
    # Only the open group's rate is in doubt: the probabilities stand as given, however high.
    rates = _closed(_usable(qx.copy(data=np.minimum(mx, 1.0))), close, rules).values
    mx[..., -1:] = np.where((last > 1) & (close == "constant"), last, rates[..., -1:])
    q, ax = probabilities(mx, grid, female, rules)
    q[..., :-1] = given
    ax[..., :-1] = np.where(given < 1, ax[..., :-1], np.minimum(n / 2, ax[..., -1:]))
    mx[..., :-1] = given / (n - (n - ax[..., :-1]) * given)
    open_rate_rises("open_rate", qx.copy(data=mx))
    return table_from(qx.copy(data=mx), q, ax, radix)


@takes(lx=BY_AGE, open_rate=LABELLED)
def life_table_from_survivors(
    lx: Table, open_rate: Any, sex: str | None = None, **options: Any
) -> Any:
    """The life table that has these survivors at exact ages, given the open group's rate."""
    qx = 1 - lx.shift(age=-1, fill_value=0) / lx.where(lx != 0, 1)
    return life_table_from_probabilities(qx, open_rate, sex, **options)


@takes(table=COLUMNS)
def survival_ratios(table: Any, step: int = 1, open_age: int | None = None) -> Any:
    """The share of a cohort that lives through a projection step, by its age at the end.

    The first ratio, L0 / (step l0), takes the step's births to its end. The last, T(w) / T(w -
    step), takes the two oldest groups into the open one. Groups are `step` years wide, up to the
    table's open age or an earlier `open_age`.
    """
    years, lx = columns_of(table, "Lx", "lx")
    first, last = int(years["age"][0]), int(years["age"][-1] if open_age is None else open_age)
    grouped = regroup(years, AgeGrid(tuple(range(first, last + 1, step))))
    if grouped.sizes["age"] < 2:
        raise InputError(f"The open group starts at {last}: too young for steps of {step} years.")
    radix = lx.values[..., :1]
    before = np.concatenate([step * radix, grouped.values[..., :-1]], axis=-1)
    before[..., -1] += grouped.values[..., -1]
    ratios = np.divide(grouped.values, before, out=np.zeros_like(before), where=before > 0)
    return grouped.copy(data=ratios).rename("survival")


@takes(table=COLUMNS)
def single_age_rates(table: Any, sex: str | None = None) -> Any:
    """Death rates by single age that keep a life table's survivors and its open group's rate.

    The cumulative hazard, -ln l(x), is interpolated by a monotone cubic.
    """
    from scipy.interpolate import PchipInterpolator

    lx, mx = columns_of(table, "lx", "mx")
    ages = lx["age"].values
    grid = AgeGrid(tuple(range(ages[0], ages[-1] + 1)))
    hazard = PchipInterpolator(ages, -np.log(np.maximum(lx.values, 1e-300)), axis=-1)(grid.starts)
    single = on_grid(np.exp(-np.maximum.accumulate(hazard, axis=-1)), lx, grid)
    return life_table_from_survivors(single, mx.isel(age=-1, drop=True), sex)["mx"]


def table_from(rates: xr.DataArray, qx: Floats, ax: Floats, radix: float) -> xr.Dataset:
    """All the columns, once the probabilities and the years lived by those who die are settled."""
    lx = survivors(qx, radix)
    years = person_years(lx, qx, ax, AgeGrid.of(rates))
    remaining = from_age_on(years)
    ex = np.divide(remaining, lx, out=ax.copy(), where=lx > 0)
    columns = {"mx": rates.values, "qx": qx, "ax": ax, "lx": lx, "dx": lx * qx}
    columns |= {"Lx": years, "Tx": remaining, "ex": ex}
    return xr.Dataset({name: (rates.dims, data) for name, data in columns.items()}, rates.coords)


def _columns(
    mx: xr.DataArray, sex: str | None, rules: Rules, close: str
) -> tuple[xr.DataArray, Floats, Floats]:
    rates = _closed(_usable(mx), close, rules)
    return rates, *probabilities(rates.values, AgeGrid.of(rates), _female(rates, sex), rules)


def _closed(rates: xr.DataArray, close: str, rules: Rules) -> xr.DataArray:
    require_choice("close", close, ("constant", "kannisto"))
    if close == "constant":
        return rates
    *closed, open_age = AgeGrid.of(rates).starts
    fit_ages = [age for age in closed if age >= open_age - 20]
    tail = kannisto_curve(rates, fit_ages, max(130, open_age + 20)).sel(age=slice(open_age, None))
    rates = rates.copy()
    rates.values[..., -1] = 1 / life_expectancy(tail, method=rules.method).values
    return rates


def _open_rates(open_rate: Any, table: xr.DataArray) -> Floats:
    """One rate for each schedule of a table, with an axis for age."""
    rate = xr.DataArray(open_rate)
    sizes = {dim: size for dim, size in table.sizes.items() if dim != "age"}
    if not set(rate.dims) <= set(sizes):
        raise InputError(
            "Give `open_rate` as one number, or labelled by the table's own sexes, areas or years."
        )
    return rate.variable.set_dims(sizes).values[..., None].astype(float)


def _female(rates: xr.DataArray, sex: str | None) -> Any:
    if "sex" not in rates.coords:
        return female_weight(sex or "total")
    if sex is not None and (rates["sex"] != sex).any():
        raise InputError(f"The rates have a `sex` coordinate that is not {sex!r}. Leave `sex` out.")
    sizes = {dim: rates.sizes[dim] for dim in rates.dims[:-1]}
    return female_weight(rates["sex"]).variable.set_dims(sizes).values


def _usable(rates: xr.DataArray) -> xr.DataArray:
    """Refuse impossible rates, and repair the gaps that small populations leave."""
    grid, values = AgeGrid.of(rates), rates.values
    if not grid.is_open:
        raise InputError(
            f"A life table ends in an open group, not in {grid.labels[-1]}. Add the older ages, "
            "or extend the rates with `kannisto`."
        )
    if wide := [label for label, n in zip(grid.labels[:-1], grid.widths, strict=False) if n > 10]:
        warn(f"The groups {listing(wide)} are too wide for an accurate life table.")
    if values.min() >= 0 and values.max() <= 1 and values[..., -1].min() > 0:
        return rates
    if (values < 0).any():
        raise InputError(f"Death rates are negative at ages {ages_where(rates < 0)}. Correct them.")
    known = np.isfinite(values)
    if not (known & (values > 0)).any(axis=-1).all():
        raise InputError("A schedule has no deaths at any age. Pool it with other areas or years.")
    if (known & (values > 1)).any():
        warn(
            f"There are more deaths than people at ages {ages_where(rates > 1)}. The probability "
            "of dying is held below 1 there; wider age groups would be safer."
        )
    known[..., -1] &= values[..., -1] > 0
    if known.all():
        return rates
    warn(
        f"No usable death rate at ages {ages_where(rates.copy(data=~known))}: nobody is there, or "
        "nobody died in the open group. The rate is carried from the nearest age with deaths, "
        f"rising {USUAL_SLOPE:.1%} a year after age 30."
    )
    return rates.copy(data=np.where(known, values, _carried(values, known, grid)))


def _carried(values: Floats, known: Any, grid: AgeGrid) -> Floats:
    """At each age, the last positive rate before it (or the first of all), grown with age."""
    positive = known & (values > 0)
    source = np.maximum.accumulate(np.where(positive, np.arange(len(grid.starts)), -1), axis=-1)
    source = np.where(source < 0, positive.argmax(axis=-1)[..., None], source)
    age = np.maximum(grid.midpoints(), 30)
    growth = np.exp(USUAL_SLOPE * (age - age[source]))
    return np.minimum(np.take_along_axis(values, source, axis=-1) * growth, 1.0)
