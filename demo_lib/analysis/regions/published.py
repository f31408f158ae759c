"""Canales and Montiel's base population of Sonora, and a study's distance from it."""

from functools import cache

import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, align_ages
from demo_lib.analysis.regions.membership import main_grouping
from demo_lib.analysis.shared.needs import Need
from demo_lib.bundle import DATA
from demo_lib.errors import require_choice

_FOLDER = DATA / "sonora-regions-2010"

SONORA_2010 = Need(
    "a study of Sonora's twelve regions launched in 2010",
    lambda study: study.launch == 2010 and set(main_grouping(study).regions) == set(_names()),
)


def published_base(grouping: str = "regions") -> xr.DataArray:
    """Sonora at mid-2010 by sex and single age, for its twelve `regions` or its `border` zones."""
    require_choice("grouping", grouping, ("regions", "border"))
    rows = _rows(grouping)
    names = rows["name"].unique().tolist()
    table = rows.set_index(["name", "sex", "age"])["population"].to_xarray()
    values = table.sel(name=names, sex=list(SEXES)).values
    return AgeGrid.single(100).array(values, area=names, sex=SEXES).rename("population")


def distance_from_published(base: xr.DataArray, launch: int) -> float | None:
    """The absolute differences from the published base, over its total; None for other regions."""
    codes = base["area"].values.tolist()
    if launch != 2010 or set(codes) != set(_names()):
        return None
    printed = published_base().sel(area=[_names()[code] for code in codes])
    ours, theirs = align_ages(base, printed.assign_coords(area=codes))
    return float(abs(ours - theirs).sum() / theirs.sum())


@cache
def _rows(grouping: str) -> pd.DataFrame:
    return pd.read_csv(_FOLDER / f"base_population_{grouping}.csv", encoding="utf-8")


def _names() -> dict[str, str]:
    return dict(zip(_rows("regions")["area"], _rows("regions")["name"], strict=True))
