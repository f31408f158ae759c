"""From death rates to probabilities of dying: the numerical core of the life table.

Arrays are plain numpy, with age on the last axis and the open group last.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from demo_lib.ages import AgeGrid, Floats
from demo_lib.errors import require_choice
from demo_lib.mortality.infancy import separation_factors

# Years lived by those who die in a group that starts at age 0, or at 1, by the age at which it
# ends. Four deaths in five under age 5 come near age 0.3, and the rest near 2.5.
_FROM_BIRTH = ((1, 2, 5, 10, 15), (0.3, 0.5, 0.75, 1.3, 1.9))
_FROM_ONE = ((2, 5, 10, 15), (0.5, 1.5, 2.8, 4.3))
# The yearly rise of log mortality among adults, for where the data cannot show it.
USUAL_SLOPE = 0.095


@dataclass(frozen=True)
class Rules:
    """How time lived by those who die is settled; see `life_table`."""

    method: str = "greville"
    infant: str | float = "andreev-kingkade"
    region: str | None = None


def probabilities(
    mx: Floats, grid: AgeGrid, female: ArrayLike, rules: Rules
) -> tuple[Floats, Floats]:
    """(qx, ax), tied to mx by q = n m / (1 + (n - a) m) in every closed group."""
    n = np.append(grid.widths[:-1], 1.0)
    ax = _years_lived(mx, grid, n, female, rules)
    qx = n * mx
    steep = qx > 1
    qx /= 1 + (n - ax) * mx
    if steep.any():
        # Any fixed a(x) sends q past 1 as m grows. Survival is kept above exp(-1.5 n m), a bound
        # that the rules meet smoothly, and a(x) follows from it.
        m, width = mx[steep], np.broadcast_to(n, mx.shape)[steep]
        q = np.minimum(qx[steep], -np.expm1(-np.minimum(1.5 * width * m, 30.0)))
        qx[steep], ax[steep] = q, 1 / m - width * (1 - q) / q
    qx[..., -1], ax[..., -1] = 1.0, 1 / mx[..., -1]
    return qx, ax


def survivors(qx: Floats, radix: float) -> Floats:
    lx = np.empty_like(qx)
    lx[..., 0] = radix
    np.subtract(1, qx[..., :-1], out=lx[..., 1:])
    return np.cumprod(lx, axis=-1, out=lx)


def from_age_on(values: Floats) -> Floats:
    """At each age, the sum of that age and all older ones."""
    return np.cumsum(values[..., ::-1], axis=-1)[..., ::-1]


def person_years(lx: Floats, qx: Floats, ax: Floats, grid: AgeGrid) -> Floats:
    """L = n l - (n - a) d, which is a l in the open group."""
    n = np.append(grid.widths[:-1], 0.0)
    years = ax - n
    years *= qx
    years += n
    years *= lx
    return years


def _years_lived(mx: Floats, grid: AgeGrid, n: Floats, female: ArrayLike, rules: Rules) -> Floats:
    require_choice("method", rules.method, ("greville", "reed-merrell", "linear", "midpoint"))
    ax = np.empty_like(mx)
    ax[...] = n / 2
    if rules.method == "reed-merrell":
        ax = _reed_merrell(mx, n)
    elif rules.method == "greville":
        _apply_greville(ax, mx, grid)
    if grid.bounds[:2] == (0, 1):
        rule = rules.infant if isinstance(rules.infant, str) else Rules.infant
        a0, a1 = separation_factors(mx[..., 0], female, str(rule), rules.region)
        ax[..., 0] = a0 if isinstance(rules.infant, str) else rules.infant
        if rules.method == "midpoint":
            return ax
        if grid.bounds[2] == 5 and rules.method != "reed-merrell":
            ax[..., 1] = a1
        elif 2 < grid.bounds[2] <= 15 and rules.method != "reed-merrell":
            ax[..., 1] = np.interp(grid.bounds[2], *_FROM_ONE)
    elif grid.bounds[0] == 0 and grid.bounds[1] <= 15:
        ax[..., 0] = np.interp(grid.bounds[1], *_FROM_BIRTH)
    return ax


def _reed_merrell(mx: Floats, n: Floats) -> Floats:
    """The a(x) implied by q = 1 - exp(-n m - 0.008 n³ m²)."""
    m = np.maximum(mx, 1e-7)
    return np.clip(n + 1 / m + n / np.expm1(-n * m - 0.008 * n**3 * m**2), 0, n)


def _apply_greville(ax: Floats, mx: Floats, grid: AgeGrid) -> None:
    """a = n/2 - n²/12 (m - k) in groups from age 15, with k the local slope of log m."""
    starts, closed = np.array(grid.starts), len(grid.starts) - 1
    groups = np.flatnonzero((starts[:-1] >= 15) & (grid.widths[:-1] > 1))
    if not groups.size or closed < 3:
        return
    middle, n = grid.midpoints(), grid.widths[groups]
    upper = np.minimum(groups + 1, closed - 1)
    if (mx[..., -1] == mx[..., -2]).any():
        # Ages pooled with the open group repeat its rate, and show no slope.
        pooled = np.cumprod(mx[..., ::-1] == mx[..., -1:], axis=-1).sum(axis=-1, keepdims=True)
        own = closed - pooled
        upper = np.where((groups <= own) & (own >= 2), np.minimum(upper, own), upper)
    lower = np.maximum(upper - 2, 0)
    high, low = (
        mx[..., at] if at.ndim == 1 else np.take_along_axis(mx, at, -1) for at in (upper, lower)
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        slope = np.log(high / low) / (middle[upper] - middle[lower])
    slope = np.where(np.isfinite(slope), slope, USUAL_SLOPE)
    ax[..., groups] = np.clip(n / 2 - n**2 / 12 * (mx[..., groups] - slope), 0.194 * n, 0.7 * n)
