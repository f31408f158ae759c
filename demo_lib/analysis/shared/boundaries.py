"""A study's censuses on boundaries that can be compared."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd
import xarray as xr

from demo_lib.ages import align_ages
from demo_lib.analysis.shared.territory import counted, named, parts_of
from demo_lib.analysis.shared.tidy import as_text
from demo_lib.errors import InputError, warn
from demo_lib.io.labels.places import inegi_parent
from demo_lib.projection.municipal_boundaries import counted_parents, families, rebuild_past
from demo_lib.raking import rake
from demo_lib.study import Study
from demo_lib.study.areas import is_unspecified

# A place with fewer people can appear between censuses without being carved from another.
_VILLAGE = 500


@dataclass(frozen=True)
class Past:
    """An earlier census on the launch's boundaries, NaN for an area that it missed.

    `changes` has a row for each new area: its `area`, `name`, `parents`, and `source`, which is
    "parents" or "localities". `parents` has the same codes as lists.
    """

    population: xr.DataArray
    changes: pd.DataFrame
    parents: dict[str, list[str]]


def split_parents(study: Study) -> dict[str, list[str]]:
    """What each area in `splits` was carved from."""
    parents: dict[str, set[str]] = {}
    for frame in study.tables("splits"):
        for area, parent in frame[["area", "parent"]].dropna().itertuples(index=False):
            parents.setdefault(area, set()).update({parent} - {area, ""})
    return {area: sorted(codes) for area, codes in parents.items() if codes}


def stable_areas(study: Study, years: Sequence[int], areas: Sequence[str]) -> dict[str, str]:
    """For `areas` and their relatives, the merged area that is the same in the censuses of `years`.

    A merged area is called by its lowest code; an area that never changed stands for itself.
    Add each census up by this mapping to compare like with like.
    """
    peers = _peers(study, areas)
    groups = families(split_parents(study), *(counted(study, peers, y) for y in sorted(years)))
    wanted = set(areas)
    merged = {code: g[0] for g in groups if not wanted.isdisjoint(g) for code in g}
    return {code: code for code in areas} | merged


def past_census(
    study: Study,
    year: int,
    areas: Sequence[str],
    by: tuple[str, ...] = ("sex", "age"),
    *,
    refuse: bool = True,
) -> Past:
    """The census of `year` for `areas`, which have one at the launch, on today's boundaries.

    A new area's past comes from its localities where the study has them, and otherwise from its
    parents in `splits`. A locality with neither has no past, and a larger area is refused
    unless `refuse` is false.
    """
    peers = _peers(study, areas)
    reported = set(study.areas_in("census", year, by))
    old, today = counted(study, peers, year, by), counted(study, peers, study.launch)
    localities = _localities(study, [code for code in today if code not in reported], year)
    parents = split_parents(study)
    if not reported.isdisjoint(peers):
        # Rows of their own are on the old boundaries, so they include the new areas' localities.
        parents |= _donors(study, year, localities, parents, reported)
        lost = {code for code in localities if counted_parents(code, parents, reported)}
        old = [code for code in old if code not in lost]
        summed = {}
    else:
        # In a census of localities alone, an area held what those of them that existed did.
        summed = {c: parts for c, parts in _localities(study, peers, year).items() if c not in old}
        old += list(summed)
    missed = _missed(study, set(today) - set(old), year)
    new = sorted(set(today) - set(old) - missed)
    sources = {code: counted_parents(code, parents, set(old) | missed) for code in new}
    wanted = set(areas)
    orphans = [c for c in new if not sources[c] and c not in localities and c in wanted]
    _allow_new(study, year, orphans, refuse)
    new = sorted(set(new) - set(orphans))
    earlier = _added_up(study, year, {code: summed.get(code, [code]) for code in old}, by)
    keys = tuple(
        key for key in by if len(counted(study, today, study.launch, (key,))) == len(today)
    )
    later = study.counts("census", study.launch, today, keys)
    groups = families(parents, set(old) | missed, today)
    whole = [group for group in groups if missed.isdisjoint(group)]
    past = rebuild_past(earlier, later, study.launch - year, whole)
    for code in set(localities) & set(new) - {c for group in whole for c in group}:
        warn(f"No area is known to have lost the localities of {named(study, [code])}.")
    for group in whole:
        if found := {
            code: localities[code] for code in group if code in localities and code in new
        }:
            members = [code for code in group if code in past["area"]]
            past.loc[members] = _fit_localities(study, year, past.sel(area=members), found)
    unknown = {code for group in groups if not missed.isdisjoint(group) for code in group}
    past = past.where(~past["area"].isin(list(unknown))).sel(area=list(areas))
    if blank := [code for code in areas if code in unknown | missed]:
        warn(f"The {year} census misses {named(study, blank)}, whose past growth is not known.")
    rows = [
        (code, study.areas.name(code), ", ".join(sorted(sources[code])), source)
        for code in sorted(set(new) & set(areas))
        for source in ["localities" if code in localities else "parents"]
    ]
    changes = pd.DataFrame(rows, columns=["area", "name", "parents", "source"])
    return Past(past, changes, {code: sorted(sources[code]) for code in changes["area"]})


def is_locality(code: str) -> bool:
    """Whether this is INEGI's code of a locality, which may be founded or abandoned at any time."""
    return len(code) == 9 and inegi_parent(code) is not None


def _allow_new(study: Study, year: int, codes: list[str], refuse: bool) -> None:
    if not codes:
        return
    sizes = study.counts("census", study.launch, codes, by=()).to_series()
    large = [code for code in codes if not is_locality(code) and sizes[code] >= _VILLAGE]
    absent = f"in the {study.launch} census but not in that of {year}."
    remedy = "Name the area that each was carved from in a `splits` table (columns area, parent)."
    if large and refuse:
        raise InputError(f"{named(study, large, 20)}: {absent} {remedy}")
    warn(
        f"{named(study, large or codes)}: {absent} New places set off from their first count, and "
        "grow as their neighbours do." + f" {remedy}" * bool(large)
    )


def _peers(study: Study, areas: Sequence[str]) -> list[str]:
    """The areas, the others of their states, and their kin in `splits` wherever those lie."""
    states = {study.areas.parent(code) or study.area for code in areas}
    peers = set(areas).union(*(parts_of(study, state) for state in states))
    links = [{area, *codes} for area, codes in split_parents(study).items()]
    while kin := [link for link in links if link & peers and not link <= peers]:
        peers = peers.union(*kin)
    return sorted(peers - states - {code for code in peers - set(areas) if is_unspecified(code)})


def _missed(study: Study, absent: set[str], year: int) -> set[str]:
    """Those of the `absent` areas that are not new, since a still earlier census has them."""
    years = study.years_anywhere("census") if absent else ()
    return {code for y in years if y < year for code in absent & set(study.areas_in("census", y))}


def _localities(study: Study, areas: Sequence[str], year: int) -> dict[str, list[str]]:
    """For each area that has them, the localities that the census of `year` counted.

    They are not used if at the launch the area's localities hold under nine tenths of it.
    """
    nested = {code: parts for code in areas if (parts := study.areas.children(code))}
    then = set(study.areas_in("census", year)) if nested else set()
    now = set(study.areas_in("census", study.launch)) if nested else set()
    found = {}
    for code, parts in nested.items():
        listed = [part for part in parts if part in now]
        if code in now and listed and _total(study, listed) < 0.9 * _total(study, [code]):
            continue
        if not then.isdisjoint(parts):
            found[code] = [part for part in parts if part in then]
    return found


def _added_up(
    study: Study, year: int, parts: dict[str, list[str]], by: tuple[str, ...]
) -> xr.DataArray:
    """A census for areas that are each the sum of their `parts`."""
    owners = [code for code, codes in parts.items() for _ in codes]
    counts = study.counts("census", year, [part for codes in parts.values() for part in codes], by)
    counts = counts.assign_coords(area=owners)
    return counts if len(owners) == len(parts) else counts.groupby("area").sum()


def _total(study: Study, areas: list[str], year: int | None = None) -> float:
    return float(study.counts("census", year or study.launch, areas, by=()).sum())


def _donors(
    study: Study,
    year: int,
    localities: dict[str, list[str]],
    parents: dict[str, list[str]],
    reported: set[str],
) -> dict[str, list[str]]:
    """Parents that `splits` does not name, for areas whose localities are known.

    A locality's INEGI code shows where it used to be. Failing that, the parents are the
    municipalities that counted more people than the localities which they still have.
    """
    donors = {}
    for code in set(localities) - set(parents):
        found = {old for part in localities[code] if (old := inegi_parent(part)) in reported}
        if not found:
            for peer in reported.intersection(parts_of(study, study.areas.parent(code) or "")):
                kept = counted(study, study.areas.children(peer), year)
                if kept and _total(study, kept, year) < _total(study, [peer], year) - 0.5:
                    found.add(peer)
        donors[code] = sorted(map(str, found))
    return donors


def _fit_localities(
    study: Study, year: int, past: xr.DataArray, localities: dict[str, list[str]]
) -> xr.DataArray:
    """Give a family's new areas what their localities held, and its other areas the rest.

    Localities without ages give the totals, and the ages stay as the family's cohorts put them.
    """
    parts = [part for codes in localities.values() for part in codes]
    by = tuple(
        key
        for key in map(str, past.dims[1:])
        if set(parts) <= set(study.areas_in("census", year, (key,)))
    )
    known = _added_up(study, year, localities, by)
    summed = past.sum([dim for dim in past.dims if dim not in known.dims])
    if "age" in by:
        known, summed = align_ages(known, summed)
    others = summed.drop_sel(area=list(localities))
    if not others.sizes["area"]:
        return past
    known = known * (summed.sum("area") / known.sum("area")).clip(max=1).fillna(0)
    rest = rake(others, (summed.sum("area") - known.sum("area")).clip(min=0), fill=True)
    margin = xr.concat([as_text(known, "area"), as_text(rest, "area")], "area")
    return rake(past + 1e-9 * past.sum("area"), past.sum("area"), margin, slack=1e-3)
