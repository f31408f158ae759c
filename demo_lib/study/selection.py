"""Choosing, for each area and year, the rows of one layer."""

from collections import defaultdict
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from demo_lib.io.labels.places import NATION, STATES
from demo_lib.study.areas import Areas, is_unspecified
from demo_lib.study.layers import Layer

# For each area and year, a layer and the areas whose rows in it make that area up.
Chosen = dict[tuple[str, int], tuple[Layer, list[str]]]


class Parts:
    """Tells when the areas that a layer reports make up a larger area that it leaves out."""

    def __init__(self, areas: Areas, carved_out: frozenset[str]) -> None:
        self._areas = areas
        self._carved_out = carved_out

    def of(self, area: str, reported: Callable[[str], bool]) -> list[str]:
        """The reported areas that cover `area` exactly, or none if a part is missing.

        An area carved out of another may be absent, since it did not always exist; so may
        INEGI's codes for unspecified municipalities, which end in 996 to 999.
        """
        if reported(area):
            return [area]
        children = self._areas.children(area)
        if area == NATION and not set(STATES) <= set(children):
            return []
        parts: list[str] = []
        for child in children:
            found = self.of(child, reported)
            if not (found or is_unspecified(child) or child in self._carved_out):
                return []
            parts += found
        return parts


def choose(
    layers: Sequence[Layer], area: str, year: int, parts: Callable[[], Parts], by_age: bool
) -> tuple[Layer, list[str]] | None:
    """The best layer for an area and year, and the areas whose rows make it up.

    The area's own rows come before a sum of parts, events by year of occurrence before others,
    finer ages before coarser, and then the order in the study file.
    """
    found = [(layer, [area]) for layer in layers if (area, year) in layer.slots]
    for layer in () if found else layers:
        codes = parts().of(area, lambda code, slots=layer.slots: (code, year) in slots)  # type: ignore[misc]
        found += [(layer, codes)] if codes else []
    if len(found) < 2:
        return found[0] if found else None

    def merit(candidate: tuple[Layer, list[str]]) -> tuple[bool, int]:
        layer, codes = candidate
        ages = layer.column("age")[layer.slots[codes[0], year]] if by_age else np.zeros(0)
        return layer.by_occurrence, len(set(ages[~np.isnan(ages)].tolist()))

    return max(found, key=merit)


def gather(chosen: Chosen) -> list[tuple[Layer, pd.DataFrame]]:
    """The chosen rows of each layer, with `area` and `year` set to what they stand for.

    The year of registration, where there is one, moves to `year_registered`.
    """
    pieces = []
    for layer, (positions, areas, years) in _picked(chosen).items():
        rows = layer.frame.iloc[positions].reset_index(drop=True)
        if layer.by_occurrence:
            rows = rows.rename(columns={"year": "year_registered"})
        pieces.append((layer, rows.assign(area=pd.array(areas, "str"), year=years)))
    return pieces


def gather_columns(
    chosen: Chosen, names: Sequence[str]
) -> list[tuple[Layer, dict[str, np.ndarray]]]:
    """The same for some columns only, as plain arrays, which is many times faster."""
    return [
        (layer, {name: layer.column(name)[rows] for name in names} | {"area": areas, "year": years})
        for layer, (rows, areas, years) in _picked(chosen).items()
    ]


def _picked(chosen: Chosen) -> dict[Layer, tuple[np.ndarray, ...]]:
    """For each layer, the positions of the chosen rows, and the area and year of each."""
    picks: dict[Layer, list[tuple[np.ndarray, str, int]]] = defaultdict(list)
    for (area, year), (layer, codes) in chosen.items():
        picks[layer] += [(layer.slots[code, year], area, year) for code in codes]
    picked: dict[Layer, tuple[np.ndarray, ...]] = {}
    for layer, slots in picks.items():
        rows, areas, years = zip(*slots, strict=True)
        sizes = list(map(len, rows))
        picked[layer] = (
            np.concatenate(rows),
            np.array(areas, object).repeat(sizes),
            np.repeat(years, sizes),
        )
    return picked


def date_events(frame: pd.DataFrame, values: Sequence[str]) -> pd.DataFrame:
    """Prorate an unknown year of occurrence among the known ones registered in the same year.

    The rows keep their own sex and age. With no known year beside them, the events are taken
    to have occurred in their year of registration.
    """
    undated = frame["year_occurred"].isna()
    if not undated.any():
        return frame
    keys = ["area", "year"]
    totals = frame[~undated].groupby([*keys, "year_occurred"])[values[0]].sum()
    shares = (totals / totals.groupby(keys).transform("sum")).dropna().rename("share")
    spread = frame[undated].drop(columns="year_occurred").merge(shares.reset_index(), "left", keys)
    spread["year_occurred"] = spread["year_occurred"].fillna(spread["year"])
    spread[list(values)] = spread[list(values)].mul(spread.pop("share").fillna(1.0), axis=0)
    return pd.concat([frame[~undated], spread], ignore_index=True)
