"""The ways in which a study groups its municipalities into regions."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from demo_lib.analysis.shared.territory import named, territory
from demo_lib.errors import InputError, listing, suggestion, warn
from demo_lib.study import Study
from demo_lib.study.areas import is_unspecified

_FIRST = "region"
_BORDER = {True: "border", False: "rest"}
_YES, _NO = {"1", "1.0", "true", "yes", "si", "sí"}, {"0", "0.0", "false", "no", ""}


@dataclass(frozen=True)
class Grouping:
    """`members` gives the region of each listed area, and `names` the name of each region.

    `municipalities` are the members with a census at the launch.
    """

    name: str
    members: pd.Series
    municipalities: list[str]
    names: dict[str, str]

    @property
    def region_of(self) -> pd.Series:
        return self.members[self.municipalities]

    @property
    def regions(self) -> list[str]:
        return list(self.names)

    def add_up(self, counts: xr.DataArray) -> xr.DataArray:
        """A table by municipality as a table by region."""
        region = xr.DataArray(self.members[counts["area"].values].tolist(), dims="area")
        summed = counts.groupby(region.rename("region")).sum(skipna=False).rename(region="area")
        return summed.sel(area=self.regions).assign_coords(area=self.regions)


def groupings(study: Study) -> dict[str, Grouping]:
    """Every grouping of the study's municipalities, with the one of `region_grouping` first.

    The study's area plays the part of the state, even if it is a country.
    A `border` column of ones and zeros makes a second grouping: the border region and the rest.
    """

    def compute() -> dict[str, Grouping]:
        rows, found = _rows(study), {}
        faults: list[str] = []
        for name, members in rows.groupby("grouping", sort=False):
            try:
                found[str(name)] = _grouping(study, str(name), members)
            except InputError as error:
                faults += error.faults
        if faults:
            raise InputError(*faults)
        chosen = study.settings.region_grouping or next(iter(found))
        if chosen not in found:
            raise InputError(f"`regions` has no grouping {chosen!r}. {suggestion(chosen, found)}")
        return {chosen: found[chosen]} | found

    return study.remember("groupings", compute)


def main_grouping(study: Study) -> Grouping:
    """The grouping that `regional_projection.csv` holds."""
    return next(iter(groupings(study).values()))


def has_regions(study: Study) -> bool:
    """Whether `regions` lists any municipality of the study's area."""
    if not (study.has("regions") and study.has("census")):
        return False
    members = set(territory(study).municipalities)
    return any(not members.isdisjoint(frame["area"]) for frame in study.tables("regions"))


def _rows(study: Study) -> pd.DataFrame:
    """Area, region, region_name and grouping, for the groupings that concern the study's area."""
    if not has_regions(study):
        raise InputError(
            f"No `regions` table lists a municipality of {study.place} with a census in "
            f"{study.launch}. Add one with the columns area and region, or change `area`."
        )
    columns = ["area", "region", "region_name", "grouping", "border"]
    rows = pd.concat([frame.reindex(columns=columns) for frame in study.tables("regions")])
    rows = rows.astype("str").fillna("").reset_index(drop=True)
    rows["grouping"] = rows["grouping"].replace("", _FIRST)
    if (rows["border"] != "").any() and "border" not in set(rows["grouping"]):
        rows = pd.concat([rows, _border_rows(rows)])
    inside = rows["area"].isin(territory(study).municipalities)
    return rows[rows["grouping"].isin(rows.loc[inside, "grouping"])]


def _border_rows(rows: pd.DataFrame) -> pd.DataFrame:
    marks = rows["border"].str.strip().str.lower()
    if odd := sorted(set(marks) - _YES - _NO):
        raise InputError(f"The `border` column of `regions` holds {listing(odd)}. Write 1 or 0.")
    rows = rows[(marks != "") | ~rows["area"].isin(rows.loc[marks != "", "area"])]
    region = marks[rows.index].isin(_YES).map(_BORDER)
    names = region.map({"border": "Border region", "rest": "Rest of the state"})
    return rows.assign(grouping="border", region=region, region_name=names).sort_values(
        "region", kind="stable"
    )


def _grouping(study: Study, name: str, rows: pd.DataFrame) -> Grouping:
    municipalities = territory(study).municipalities
    pairs = rows[rows["region"] != ""].drop_duplicates(["area", "region"])
    own = pairs[pairs["area"].isin(municipalities)]
    faults = [
        f"In `regions`, {named(study, [str(code)])} is in more than one region of the grouping "
        f"'{name}': {listing(regions)}. Keep one, or tell the groupings apart in a "
        "`grouping` column."
        for code, regions in own[own["area"].duplicated(keep=False)].groupby("area")["region"]
    ]
    strays = [c for c in pairs["area"] if c not in study.areas.codes and not is_unspecified(c)]
    if absent := [code for code in municipalities if code not in set(own["area"])]:
        hint = f" No census has {listing(strays)}, which it lists." if strays else ""
        faults.append(
            f"In `regions`, the grouping '{name}' puts {named(study, absent, 20)} in no region. "
            f"Add a row for each.{hint}"
        )
    if faults:
        raise InputError(*faults[:20])
    related = pairs["region"].isin(own["region"]) | pairs["area"].isin(territory(study).left_out)
    inside = pairs["area"].map(lambda code: _may_be_inside(study, code))
    listed = pairs[related & inside].drop_duplicates("area")
    if idle := named(study, [code for code in listed["area"] if code not in municipalities]):
        warn(f"Left out of the regions, for lack of a census at the launch: {idle}.")
    titles = rows[rows["region_name"] != ""].groupby("region")["region_name"].first()
    names = {code: titles.get(code, study.areas.name(code)) for code in own["region"].unique()}
    if len(set(names.values())) < len(names):
        names = {code: f"{title} ({code})" for code, title in names.items()}
    members = listed[listed["region"].isin(names)].set_index("area")["region"]
    return Grouping(name, members, municipalities, names)


def _may_be_inside(study: Study, code: str) -> bool:
    """False for a municipality of another state, which a grouping of the whole country lists."""
    states = {*territory(study).states, *territory(study).left_out, None}
    return study.areas.parent(code) in states or code in territory(study).municipalities
