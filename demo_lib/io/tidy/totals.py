"""Totals are set aside, never counted, and serve to check their parts."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from demo_lib.io.containers.grid import Labels, Mask, Positions
from demo_lib.io.labels.places import NATION, OTHER_AREAS, SAME_AREA, STATES, inegi_parent
from demo_lib.io.labels.words import TOTAL, UNKNOWN
from demo_lib.io.log import Log
from demo_lib.io.tidy.cells import Cells

_MAY_BE_UNKNOWN = ("sex", "age", "age_days", "year_occurred")
_MOST_WARNINGS = 3


def compare(cells: Cells, totals: Positions, sums: NDArray[Any], log: Log, slack: float) -> None:
    """Warn of the `totals` that differ from the `sums` of their parts."""
    stated = cells.values[totals]
    known = ~np.isnan(stated - sums) & ~cells.blank[totals]
    missed = np.flatnonzero(known & (abs(stated - sums) > slack + 1e-9 * stated))
    log.totals_met += int(known.sum()) - len(missed)
    for at in missed[np.argsort(-abs(stated - sums)[missed])][:1]:
        if sum("differs from the sum" in warning for warning in log.warnings) < _MOST_WARNINGS:
            more = f" So do {len(missed) - 1:,} more totals." * (len(missed) > 1)
            log.warn(
                f"the total in row {cells.rows[totals[at]] + 1} ({cells.describe(totals[at])}) "
                f"differs from the sum of its parts: {stated[at]:,.0f} against "
                f"{sums[at]:,.0f}.{more} "
                "The parts are used; check that none is missing or mistyped."
            )
    log.totals_missed += len(missed)


def drop_totals(cells: Cells, log: Log, *, additive: bool, slack: float, remainder: bool) -> None:
    """Check and remove every figure that is a total over one key or more.

    Where an area and year has nothing finer, its totals stay, as of unknown sex or age. With
    `remainder`, what a total has beyond its ages is kept as of unknown age.
    """
    keys = [key for key, column in cells.keys.items() if TOTAL in column.values]
    if not keys:
        return
    pattern = sum(cells.is_total(key) << bit for bit, key in enumerate(keys))
    assert isinstance(pattern, np.ndarray)
    pattern = _keep_lone_totals(cells, keys, pattern, log)
    detail = pattern == 0
    for number in np.unique(pattern[~detail]) if additive else ():
        over = [key for bit, key in enumerate(keys) if number >> bit & 1]
        ids, count = cells.groups(*over)
        totals = np.flatnonzero(pattern == number)
        parts = detail & _is_outermost(cells.keys["area"]) if "area" in over else detail
        sums = np.bincount(ids[parts], cells.values[parts], count)[ids[totals]]
        if remainder and over == ["age"]:
            cells.values[totals] -= sums
            extra = np.zeros(len(cells), dtype=bool)
            extra[totals] = cells.values[totals] > 0
            cells.keys["age"] = cells.keys["age"].put(extra, UNKNOWN)
            pattern[extra] = 0
            log.note("unknown ages are each total less its age groups")
        elif not remainder:
            compare(cells, totals, sums, log, slack)
    log.aside("totals", ((pattern > 0) & ~cells.blank).sum())
    cells.keep(pattern == 0)


def _is_outermost(areas: Labels) -> Mask:
    present = set(areas.values)
    return areas.where(lambda area: inegi_parent(str(area)) not in present)


def _keep_lone_totals(cells: Cells, keys: list[str], pattern: Any, log: Log) -> Any:
    soft = [key for key in keys if key in _MAY_BE_UNKNOWN]
    ids, count = cells.groups(
        *_MAY_BE_UNKNOWN, *(k for k in keys if k not in (*soft, "area", "year", "destination"))
    )
    allowed = sum(1 << bit for bit, key in enumerate(keys) if key in soft)
    filled = ~cells.blank & ~np.isnan(cells.values)
    served = np.bincount(ids, filled & (pattern == 0), count) > 0
    candidates = [
        number for number in np.unique(pattern).tolist() if number and not number & ~allowed
    ]
    for number in sorted(candidates, key=lambda n: (n.bit_count(), -_has_ages(n, keys))):
        lone = (pattern == number) & filled & ~served[ids]
        for key in (key for bit, key in enumerate(keys) if number >> bit & 1 and lone.any()):
            cells.keys[key] = cells.keys[key].put(lone, UNKNOWN)
            log.note(f"totals with no detail by {key} kept as unknown {key}")
        served[ids[lone]] = True
        pattern = np.where(lone, 0, pattern)
    return pattern


def _has_ages(number: int, keys: list[str]) -> bool:
    return "age" in keys and not number >> keys.index("age") & 1


def drop_nested_causes(cells: Cells, log: Log) -> None:
    """Of a group such as `(01)` and its parts `(01A)`, keep the parts if they fill it."""
    codes = {
        cause: match[1]
        for cause in cells.keys["cause"].values
        if (match := re.match(r"\((\w+)\) ", str(cause)))
    }
    for group, code in codes.items():
        inside = {c for c, own in codes.items() if re.fullmatch(rf"{code}[A-Z]", own)}
        if not inside:
            continue
        whole = cells.keys["cause"].where(lambda cause: cause == group)  # noqa: B023
        parts = cells.keys["cause"].where(inside.__contains__)
        ids, count = cells.groups("cause")
        gaps = np.bincount(ids, np.nan_to_num(cells.values) * (1 * whole - parts), count)
        dropped = parts if gaps.any() else whole
        log.aside("parts of a cause" if gaps.any() else "subtotals by cause", dropped.sum())
        cells.keep(~dropped)


def settle_origins(cells: Cells, log: Log) -> None:
    """Give those who stayed their own area as origin, and set aside sums over origins or areas."""
    origins, destinations = cells.keys["origin"], cells.keys["destination"]
    if NATION in destinations.values and set(STATES) & set(destinations.values):
        national = destinations.where(lambda area: area == NATION) | origins.where(
            lambda area: area == NATION
        )
        log.aside("national totals", national.sum())
        cells.keep(~national)
    if OTHER_AREAS in cells.keys["origin"].values:
        if not any(inegi_parent(str(origin)) for origin in cells.keys["origin"].values):
            raise log.other_content("it does not say from which areas the migrants came.")
        subtotal = cells.keys["origin"].where(lambda origin: origin == OTHER_AREAS)
        log.aside("subtotals", subtotal.sum())
        cells.keep(~subtotal)
    origins, destinations = cells.keys["origin"], cells.keys["destination"]
    if SAME_AREA in origins.values:
        stayed = origins.where(lambda origin: origin == SAME_AREA)
        codes = np.where(stayed, destinations.codes + len(origins.values), origins.codes)
        cells.keys["origin"] = Labels.of([*origins.values, *destinations.values]).take(codes).used()


def check_nesting(cells: Cells, log: Log) -> None:
    """Warn where an INEGI area is in the file with its parts and is not their sum.

    A shortfall of more than a fifth is taken for a selection of the parts.
    """
    areas = cells.keys["area"]
    parents = [
        NATION if area in ("abroad", "unknown") else inegi_parent(area) for area in areas.values
    ]
    position = {area: at for at, area in enumerate(areas.values)}
    up = np.array([position.get(parent, -1) for parent in parents])
    if (up < 0).all():
        return
    ids, count = cells.groups("area", "cause", *_MAY_BE_UNKNOWN)
    if count * len(up) > 20 * len(cells) + 10_000:
        return
    own = np.bincount(areas.codes * np.int64(count) + ids, cells.values, len(up) * count).reshape(
        -1, count
    )
    parts = np.zeros_like(own)
    np.add.at(parts, up[up >= 0], own[up >= 0])
    if NATION in position and not set(STATES) <= set(position):
        parts[position[NATION]] = 0
    gap = np.where((own > 0) & (parts > 0.8 * own), np.nan_to_num(abs(parts - own)), 0)
    wrong = gap > 0.001 * own + 20 * (own > 10_000) + 0.5
    if wrong.any():
        area, group = np.unravel_index(np.argmax(gap * wrong), gap.shape)
        year = cells.keys["year"][np.flatnonzero(ids == group)[0]]
        log.warn(
            f"the total of area {areas.values[area]} in {year} differs from the sum of the areas "
            f"inside it: {own[area, group]:,.0f} against {parts[area, group]:,.0f}"
            + f" ({wrong.sum() - 1:,} more such cases)" * bool(wrong.sum() > 1)
            + ". Each area keeps its own figures."
        )
