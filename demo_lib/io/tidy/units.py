"""Whether figures can be what they were read as, and the unit of rates."""

import numpy as np

from demo_lib.io.kinds import KINDS
from demo_lib.io.log import Log
from demo_lib.io.options import how
from demo_lib.io.tidy.cells import Cells
from demo_lib.io.tidy.sheet import Sheet

_LAST_YEAR = 2300  # of any projection


def require_sense(cells: Cells, sheet: Sheet, log: Log, *, scaled: bool) -> None:
    """Refuse percentages, and rates given as counts. Doubt thousands, and years that are not."""
    kind = sheet.titles.kind
    if late := [
        year for year in cells.keys["year"].values if isinstance(year, int) and year > _LAST_YEAR
    ]:
        raise log.refuse(
            f"{late[0]} is no likely year. If its column numbers the rows, name the right one with "
            f"{how('columns', 'year', 'HEADING')}."
        )
    values = cells.values[:: 1 + len(cells) // 5000]
    values = values[values > 0]
    if (
        kind in ("symptoms", "mortality")
        or sheet.options.scale
        or sheet.grid.counted
        or len(values) < 4
    ):
        return
    if scaled or (values % 1 != 0).mean() < 0.3:
        return
    if "age" in cells.keys and _are_percentages(cells):
        raise log.refuse(
            f"its figures add up to 100 over the ages, so they are percentages and not `{kind}`. "
            "Multiply them by their total, which for one place and year is "
            f"{how('scale', 'TOTAL/100')}."
        )
    if KINDS[kind].holds_rates:
        return
    if (
        "age" in cells.keys
        and np.nanmax(cells.values) < 2
        and np.median(values) < 0.2
        and kind in ("deaths", "births")
    ):
        rates = "mortality" if kind == "deaths" else "fertility"
        raise log.refuse(
            f"its figures are all under 2, as rates are. Read it as `{rates}`; or, if they are "
            f"thousands, give {how('scale', 1000)}."
        )
    thousandths = np.isclose(values * 1000, np.rint(values * 1000), rtol=0, atol=1e-6).all()
    if thousandths and (np.rint(values * 1000) % 10 != 0).mean() > 0.5 and values.max() < 1e6:
        log.warn(
            f"its counts have three decimals, as thousands do. If they are, give "
            f"{how('scale', 1000)}; if not, {how('scale', 1)}."
        )


def _are_percentages(cells: Cells) -> bool:
    """Whether nearly every place and year sums to 100, for each sex or for both."""
    for over in (["age"], ["age", "sex"]):
        ids, count = cells.groups(*over)
        sums = np.bincount(ids, np.nan_to_num(cells.values), count)
        if (abs(sums[sums > 0] - 100) < 0.3).mean() > 0.9:
            return True
    return False


def per_woman(cells: Cells, log: Log) -> None:
    """No fertility rate reaches 1, and a schedule per thousand peaks at 20 or more."""
    peak = np.nanmax(cells.values)
    if peak < 1:
        return
    if not 20 <= peak < 700:
        raise log.refuse(
            f"its highest rate, {peak:g} in row {cells.rows[np.nanargmax(cells.values)] + 1}, is "
            "neither per woman nor per thousand. Correct it, or give the factor with "
            f"{how('scale', 0.001)}."
        )
    if np.median(cells.values[cells.values > 0]) < 1:
        raise log.refuse(
            f"the rate in row {cells.rows[np.nanargmax(cells.values)] + 1}, {peak:g}, is per "
            "thousand and most others are per woman. Give them all in one unit."
        )
    cells.values = (cells.values / 1000).round(12)
    log.note("rates per thousand, divided by 1,000")


def per_person(cells: Cells, log: Log) -> None:
    """Most death rates are far below 1, and even the oldest are under 2 but for chance."""
    peak, usual = np.nanmax(cells.values), np.median(cells.values[cells.values > 0])
    if peak < 20 and not usual > 0.5:
        return
    if not 20 <= peak < 2000 or usual < 0.1:
        raise log.refuse(
            f"its highest rate, {peak:g} in row {cells.rows[np.nanargmax(cells.values)] + 1}, fits "
            "neither rates per person nor rates per thousand. Correct it, or give the factor with "
            f"{how('scale', 0.00001)}."
        )
    cells.values = (cells.values / 1000).round(12)
    log.note("rates per thousand, divided by 1,000")
