"""Past births and fertility from the children of one census (Timaeus and Moultrie 2013)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, Table, regroup
from demo_lib.ages.inputs import BY_AGE, COUNTS, SCHEDULE, takes
from demo_lib.errors import InputError

_CHILDREN, _WOMEN = AgeGrid(tuple(range(15)), 15), AgeGrid(tuple(range(10, 65, 5)), 65)
_MOTHERS = list(range(10, 50, 5))


@dataclass(frozen=True)
class PastFertility:
    """`births` and `tfr` by the children's age: age x stands for x to x + 1 years before."""

    births: Any
    tfr: Any


@takes(children=COUNTS, women=COUNTS, survivors=BY_AGE, pattern=SCHEDULE)
def reverse_survival(
    children: Table,
    women: Table,
    survivors: Table,
    pattern: Table,
    q0_5: Sequence[float] | None = None,
    q15_45: Sequence[float] | None = None,
) -> PastFertility:
    """The births that a census's children survive from, and the total fertility that gave them.

    children: both sexes by single age, 0 to 14. women: by age, 10 to 64.
    survivors: a standard life table's l(x) at ages 0, 1 ... 15, and 20, 25 ... 65.
    pattern: fertility rates in five-year groups; only their shape counts.
    q0_5, q15_45: children's and women's mortality 0-4, 5-9 and 10-14 years before, to which the
        standard is moved by Brass's alpha. Unset, it stands as it is.

    Children whom the census missed, or who left, lower the result.
    """
    ages = [*range(16), *range(20, 70, 5)]
    if not set(ages) <= set(survivors["age"].values) or AgeGrid.of(pattern).step != 5:
        raise InputError(
            "Reverse survival needs survivors at ages 0, 1 ... 15 and 20, 25 ... 65, and a pattern "
            "of fertility in five-year groups."
        )
    young, shares = regroup(children, _CHILDREN), pattern.reindex(age=_MOTHERS, fill_value=0.0)
    tables = (young, regroup(women, _WOMEN), survivors.sel(age=ages), shares)
    births, tfr = xr.apply_ufunc(
        lambda *values: _reverse(*values, q0_5, q15_45),  # type: ignore[call-arg]
        *(table.drop_vars("width") for table in tables),
        input_core_dims=[["age"]] * 4,
        output_core_dims=[["age"]] * 2,
        exclude_dims={"age"},
        vectorize=True,
    )
    return PastFertility(*(part.assign_coords(_CHILDREN.coords) for part in (births, tfr)))


def _reverse(
    children: Floats, women: Floats, lx: Floats, shares: Floats, q0_5: Any, q15_45: Any
) -> tuple[Floats, Floats]:
    logits = 0.5 * np.log(lx[0] / lx[1:] - 1)
    young, adult = logits[:15], logits[[9, *range(14, 25)]]
    births = children / _survival_from_birth(young, q0_5)
    back = [women]
    for alpha in np.zeros(3) if q15_45 is None else _adult_alphas(adult, np.array(q15_45)):
        lived = 1 / (1 + np.exp(2 * alpha + adult[:-1] + adult[1:]))
        back.append(back[-1][1:] * (lived[:-1] / lived[1:])[: len(back[-1]) - 1])
    exposed = [counts[: len(shares)] @ shares / (5 * shares.sum()) for counts in back]
    return births, births / np.interp(np.arange(15) + 0.5, [0, 5, 10, 15], exposed)


def _survival_from_birth(logits: Floats, q0_5: Any) -> Floats:
    alphas = np.zeros(3) if q0_5 is None else 0.5 * np.log(np.divide(q0_5, np.subtract(1, q0_5)))
    moved = logits + (alphas - logits[4] * (q0_5 is not None))[:, None]
    first = 0.3 + 0.7 / (1 + np.exp(2 * moved[:, :1]))
    lived = np.hstack([np.ones((3, 1)), first, 1 / (1 + np.exp(moved[:, :-1] + moved[:, 1:]))])
    ratios = lived[:, 1:] / lived[:, :-1]
    return np.array(
        [
            np.prod([np.interp(age - step, [2, 7, 12], ratios[:, step]) for step in range(age + 1)])
            for age in range(15)
        ]
    )


def _adult_alphas(logits: Floats, q15_45: Floats) -> Floats:
    at_15, at_60 = np.exp(2 * logits[[1, 10]])
    return 0.5 * np.log(q15_45 / ((1 - q15_45) * at_60 - at_15))
