"""Which municipalities a study has, which state holds each, and where they lie."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from demo_lib.errors import InputError, listing, warn
from demo_lib.io.labels.places import NATION, STATES
from demo_lib.io.maps import Shapes, neighbours, read_map
from demo_lib.study import Study
from demo_lib.study.areas import is_unspecified


@dataclass(frozen=True)
class Territory:
    """The municipalities with a launch census in each state, and why other areas are left out."""

    states: dict[str, list[str]]
    left_out: dict[str, str]

    @property
    def municipalities(self) -> list[str]:
        return [code for codes in self.states.values() for code in codes]


NO_CENSUS = "no census at the launch"
NO_MUNICIPALITIES = "no municipality with a census at the launch"
NO_CONTROL = "no control for the state"


def territory(study: Study) -> Territory:
    """The municipalities of the study's area or, for a nation, those of its states."""
    return study.remember("territory", lambda: _territory(study))


def parts_of(study: Study, area: str) -> list[str]:
    """The areas one level inside `area`.

    If nothing is nested in the study's own area, the other areas of its censuses are its parts.
    """
    children = study.areas.children(area)
    if not children and area == study.area and study.areas.parent(area) is None:
        counted = study.areas_in("census")
        tops = [code for code in counted if study.areas.parent(code) is None and code != area]
        children = tops if area not in counted or _add_up(study, tops) else []
    return [code for code in children if not is_unspecified(code)]


def counted(study: Study, codes: Iterable[str], year: int, by: tuple[str, ...] = ()) -> list[str]:
    """Those of `codes` that the census of `year` has, as such or through all their localities."""
    reported = study.remember(
        ("counted", year, by), lambda: set(study.areas_in("census", year, by))
    )
    return [
        code
        for code in codes
        if code in reported
        or (study.areas.children(code) and year in study.years("census", code, by))
    ]


def named(study: Study, codes: Iterable[str], most: int = 8) -> str:
    """Areas for a message: each one's name, with its code if that differs."""
    names = ((study.areas.name(code), code) for code in codes)
    return listing((code if name == code else f"{name} ({code})" for name, code in names), most)


def left_out_table(study: Study, left_out: dict[str, str]) -> pd.DataFrame:
    """One row for each area that is not projected, with its name and the reason."""
    rows = [(code, study.areas.name(code), reason) for code, reason in sorted(left_out.items())]
    return pd.DataFrame(rows, columns=["area", "name", "reason"])


def study_shapes(study: Study) -> Shapes | None:
    """The boundaries in the study's `map`, if it has one."""
    if (path := study.map) is None:
        return None
    return study.remember("shapes", lambda: read_map(path, study.areas.codes))


def shapes_for(study: Study, codes: Iterable[str]) -> Shapes | None:
    """The study's map if it can show these areas; otherwise None, and charts stand in for it."""
    shapes, codes = study_shapes(study), list(codes)
    absent = [code for code in codes if code not in shapes] if shapes else []
    if absent:
        warn(f"The map has no boundary for {named(study, absent)}. Check its `area` property.")
    return None if len(absent) == len(codes) else shapes


def study_neighbours(study: Study) -> dict[str, list[str]]:
    """The areas that adjoin each area of the study's `map`."""
    if (shapes := study_shapes(study)) is None:
        raise InputError("Neighbours come from a map. Add `map` to the study file.")
    return study.remember("neighbours", lambda: neighbours(shapes))


def _territory(study: Study) -> Territory:
    states = _holders(study)
    parts = {state: parts_of(study, state) for state in states}
    every = [code for codes in parts.values() for code in codes]
    present = set(counted(study, every, study.launch))
    found, left_out = {}, {}
    for state, codes in parts.items():
        if present.isdisjoint(codes):
            left_out[state] = NO_MUNICIPALITIES
        else:
            found[state] = [code for code in codes if code in present]
            left_out |= {code: NO_CENSUS for code in codes if code not in present}
    return Territory(found, left_out)


def levels(study: Study) -> list[dict[str, list[str]]]:
    """From the study's area down, the areas of each level that have parts, and those parts."""

    def compute() -> list[dict[str, list[str]]]:
        found, codes = [], [study.area]
        while level := {code: parts for code in codes if (parts := parts_of(study, code))}:
            found.append(level)
            codes = [code for parts in level.values() for code in parts]
        return found

    return study.remember("levels", compute)


def _holders(study: Study) -> list[str]:
    """The areas whose parts are the study's small areas.

    In Mexico they are the states. Elsewhere they are the lowest level that has a `control` or,
    if none has, the lowest whose parts are counted at the launch and before it.
    """
    nested = [] if study.area in STATES else levels(study)
    if len(nested) < 2:
        return [study.area]
    tiers = [[study.area], *([c for parts in level.values() for c in parts] for level in nested)]
    if study.area == NATION:
        return tiers[1]
    controlled = set(study.areas_in("control"))
    given = [
        (_ages(study, code), depth)
        for depth, level in enumerate(nested)
        for code in [code for code in level if code in controlled][:1]
    ]
    if given:
        # A state's municipalities may have controls and localities too, but by wider ages.
        return tiers[max(given)[1]]
    years = [year for year in study.years_anywhere("census") if year < study.launch]
    for depth in range(len(nested) - 1, 0, -1):
        holders = counted(study, tiers[depth], study.launch)
        divided = [c for c in holders if counted(study, nested[depth].get(c, []), study.launch)]
        earlier = not years or any(counted(study, tiers[depth + 1], year) for year in years)
        if earlier and divided and 2 * len(divided) >= len(holders):
            return tiers[depth]
    return [study.area]


def _ages(study: Study, area: str) -> int:
    rows = study.rows("control", study.years("control", area)[0], area)
    return rows["age"].nunique() if "age" in rows else 0


def _add_up(study: Study, codes: list[str]) -> bool:
    """Whether these areas hold as many people as the study's own, and so are not its peers."""
    present = counted(study, codes, study.launch)
    if not present or not counted(study, [study.area], study.launch):
        return bool(present)
    whole = float(study.counts("census", study.launch, by=()))
    return (
        abs(float(study.counts("census", study.launch, present, by=()).sum()) - whole) < whole / 50
    )
