"""The first years of life: separation factors, and rates by age in days."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from demo_lib.ages import SEXES, Floats
from demo_lib.errors import InputError, listing, require_choice

REGIONS = ("west", "north", "east", "south")

# Coale and Demeny (1966), as (male, female). Below q0 = 0.1 each factor is a line in q0;
# above it, the line's value at 0.1.
_A0_INTERCEPT = dict.fromkeys(REGIONS, (0.0425, 0.05)) | {"east": (0.0025, 0.01)}
_A0_SLOPE = (2.875, 3.0)
_A1_INTERCEPT = {
    "west": (1.653, 1.524),
    "north": (1.859, 1.733),
    "east": (1.614, 1.487),
    "south": (1.541, 1.402),
}
_A1_SLOPE = (-3.013, -1.627)


def female_weight(sex: Any) -> Any:
    """0 for males, 1 for females and a half for both together, shaped like `sex`."""
    labels = np.asarray(sex)
    for label in np.unique(labels):
        require_choice("sex", str(label), (*SEXES, "total"))
    weight = np.select([labels == "male", labels == "female"], [0.0, 1.0], 0.5)
    return sex.copy(data=weight) if isinstance(sex, xr.DataArray) else weight


def _mix(pair: tuple[Any, Any], female: Any) -> Any:
    return pair[0] + (pair[1] - pair[0]) * female


def coale_demeny(q0: Any, sex: Any, region: str = "west") -> tuple[Any, Any]:
    """Years lived at age 0, and at ages 1-4, by those who die there, given infant mortality.

    `sex` is a label or an array of labels that broadcasts with `q0`.

    >>> [round(float(a), 3) for a in coale_demeny(0.1, "male", "east")]
    [0.29, 1.313]
    """
    if np.any(np.asarray(q0) > 1):
        raise InputError("`q0` is a probability. Divide deaths per thousand births by 1,000.")
    return factors_from_probability(q0, female_weight(sex), region)


def factors_from_probability(q0: Any, female: Any, region: str) -> tuple[Any, Any]:
    require_choice("region", region, REGIONS)
    q0 = np.minimum(q0, 0.1)
    return (
        _mix(_A0_INTERCEPT[region], female) + _mix(_A0_SLOPE, female) * q0,
        _mix(_A1_INTERCEPT[region], female) + _mix(_A1_SLOPE, female) * q0,
    )


def separation_factors(
    m0: Floats, female: ArrayLike, rule: str, region: str | None
) -> tuple[Floats, Floats]:
    """The same two factors from the infant death rate.

    Without a `region`, Coale and Demeny's West factors take the form in m0 of Preston, Heuveline
    and Guillot (2001, table 3.3). Andreev and Kingkade (2015) give age 0 only.
    """
    require_choice("infant", rule, ("andreev-kingkade", "coale-demeny"))
    low = m0 < 0.107
    if rule == "andreev-kingkade":
        a0 = _andreev_kingkade(m0, female)
    else:
        line = _mix((0.045, 0.053), female) + _mix((2.684, 2.8), female) * m0
        a0 = np.where(low, line, _mix((0.33, 0.35), female))
    if region is None:
        line = _mix((1.651, 1.522), female) - _mix((2.816, 1.518), female) * m0
        return a0, np.where(low, line, _mix((1.352, 1.361), female))
    for _ in range(10):  # q0 and a0 define each other; each pass gains a digit and a half
        regional, a1 = factors_from_probability(m0 / (1 + (1 - a0) * m0), female, region)
        a0 = regional if rule == "coale-demeny" else a0
    return a0, a1


def _andreev_kingkade(m0: Floats, female: ArrayLike) -> Floats:
    boys = np.where(m0 < 0.08307, 0.02832 + 3.26021 * m0, 0.29915)
    boys = np.where(m0 < 0.0230, 0.14929 - 1.99545 * m0, boys)
    girls = np.where(m0 < 0.06891, 0.04667 + 3.88089 * m0, 0.31411)
    girls = np.where(m0 < 0.01724, 0.14903 - 2.05527 * m0, girls)
    return _mix((boys, girls), female)


def infant_rates(deaths: pd.Series, births: float, stillbirths: float | None = None) -> pd.Series:
    """Infant, neonatal, fetal and perinatal mortality, per birth.

    `deaths` is indexed by the lower bound of age in days, from 0 and all under one year. A rate
    whose bound (7 or 28 days) is not in the index is left out, and so are the fetal and perinatal
    rates without `stillbirths`; those have stillbirths in their denominator too.
    """
    if isinstance(deaths, xr.DataArray) and deaths.ndim == 1:
        deaths = deaths.to_series()
    if not isinstance(deaths, pd.Series) or not pd.api.types.is_numeric_dtype(deaths.index):
        raise InputError("Give one Series of deaths, indexed by the lower bound of age in days.")
    days = deaths.index.to_numpy()
    if not (deaths >= 0).fillna(False).all() or not deaths.sum() <= births:
        raise InputError(
            f"Infant deaths ({listing(deaths)}) must be 0 or more, none missing, and no more than "
            f"the births ({births:g}). Write 0 where nobody died."
        )
    if births <= 0 or days.min() < 0 or days.max() > 365:
        raise InputError(
            f"Infant rates need births above 0 and ages of 0 to 365 days, not {births:g} births "
            f"and ages {listing(days)}."
        )
    under = {day: deaths[days < day].sum() if day in days else np.nan for day in (7, 28)}
    still = np.nan if stillbirths is None else stillbirths
    rates = {
        "infant": deaths.sum() / births,
        "neonatal": under[28] / births,
        "early neonatal": under[7] / births,
        "late neonatal": (under[28] - under[7]) / births,
        "post-neonatal": (deaths.sum() - under[28]) / births,
        "fetal": still / (births + still),
        "perinatal": (still + under[7]) / (births + still),
        "extended perinatal": (still + under[28]) / (births + still),
    }
    return pd.Series(rates, name="rate").dropna()
