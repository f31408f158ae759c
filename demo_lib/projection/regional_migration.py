"""From a census's migrants to smooth yearly rates by single age (Canales and Montiel)."""

from typing import Any

import numpy as np

from demo_lib.ages import AgeGrid, Table, on_grid
from demo_lib.ages.inputs import BY_AGE, RATES, takes
from demo_lib.errors import InputError, listing


@takes(migrants=BY_AGE)
def annual_migrants(migrants: Table, span: int = 5) -> Any:
    """Moves a year by age at the move, from `span` years' migrants by single age at the census.

    A move at age x was made by someone now aged x to x + span, with half weight at both ends.
    Children younger than `span` were not asked, so the youngest ages take the weighted mean of the
    ages that were. The open group counts as one more single age. Return and repeat moves are
    not seen.

    >>> import pandas as pd
    >>> annual_migrants(pd.Series(100.0, index=range(5, 20))).round(6).tolist()[:7]
    [20.0, 20.0, 20.0, 20.0, 20.0, 20.0, 20.0]
    """
    grid = AgeGrid.of(migrants)
    if grid.step != 1 or not grid.starts[0] <= span < grid.starts[-1]:
        raise InputError(
            f"The migrants are aged {listing(grid.labels, 4)}. Give single ages from {span} up; "
            "`graduate` makes them from groups."
        )
    moved_at = np.arange(grid.starts[-1] + 1)
    since = np.array(grid.starts)[:, None] - moved_at
    weights = np.where((since > 0) & (since < span), 1.0, 0.5 * np.isin(since, (0, span)))
    weights[np.array(grid.starts) < span] = 0
    years_seen = np.minimum(moved_at + 0.5, span)
    annual = migrants.values @ weights / years_seen / span
    return on_grid(annual, migrants, AgeGrid.single(grid.starts[-1]))


@takes(rates=RATES)
def smooth_polynomial(rates: Table, degree: int = 6, oldest: int = 85) -> Any:
    """Rates by single age from a least-squares polynomial that is nowhere negative.

    Negative fitted values are set to zero and the polynomial is fitted to the result, until none
    is left. The fit stops before `oldest`, where few people are; older ages and the open group
    keep its last value.
    """
    ages = rates["age"].values
    fitted = min(int((ages < oldest).sum()), len(ages) - AgeGrid.of(rates).is_open)
    if fitted <= degree or not np.isfinite(rates.values[..., :fitted]).all():
        raise InputError(
            f"A polynomial of degree {degree} needs finite rates at more than {degree} ages "
            f"below {oldest}. Graduate the migrants to single ages, or lower the degree."
        )
    scaled = np.interp(ages[:fitted], ages[[0, fitted - 1]], (-1, 1))
    basis, _ = np.linalg.qr(np.polynomial.legendre.legvander(scaled, degree))
    curve = rates.values[..., :fitted] @ basis @ basis.T
    for _ in range(2000):
        done = (curve >= -1e-7 * abs(curve).max(axis=-1, keepdims=True)).all(axis=-1, keepdims=True)
        if done.all():
            break
        curve = np.where(done, curve, np.maximum(curve, 0) @ basis @ basis.T)
    curve = np.maximum(curve, 0)[..., np.minimum(np.arange(len(ages)), fitted - 1)]
    return rates.copy(data=curve)
