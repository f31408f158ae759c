"""The regions' own migration, from the census question on where people lived five years before."""

import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid
from demo_lib.analysis.regions.membership import Grouping, has_regions, main_grouping
from demo_lib.analysis.shared.needs import Need
from demo_lib.census import graduate
from demo_lib.errors import InputError, listing, warn
from demo_lib.migration.schedules import fit_rogers_castro
from demo_lib.projection.local_base import extend_open_group
from demo_lib.projection.regional_migration import annual_migrants, smooth_polynomial
from demo_lib.study import Study
from demo_lib.study.areas import RESERVED, is_unspecified
from demo_lib.study.arrays import finest_grid, to_array
from demo_lib.study.layers import Layer

REGIONAL_FLOWS = Need(
    "a `flows` table by age between the regions or their municipalities",
    lambda study: has_regions(study) and _flow_rows(study, main_grouping(study)) is not None,
)

# A stream is a kind of move and its direction, as seen from a region.
Stream = tuple[str, str]
INWARD, OUTWARD = ("interregional", "immigrants"), ("interregional", "emigrants")
# Rates from this age up rest on too few people to be fitted.
_OLDEST = 85


def census_migrants(study: Study, grouping: Grouping) -> tuple[dict[Stream, xr.DataArray], int]:
    """Each stream that `flows` has, by region, sex and age at the census; and the years it spans.

    Moves within a region and those of unknown origin are left out.
    """
    if (found := _flow_rows(study, grouping)) is None:
        return {}, 5
    layer, rows, span = found
    axes = {"area": grouping.regions, "sex": SEXES, "age": finest_grid([(layer, rows)])}
    streams = {}
    for direction, own, other in (("immigrants", "to", "from"), ("emigrants", "from", "to")):
        for kind, part in rows[rows[f"{own}_kind"] == "interregional"].groupby(f"{other}_kind"):
            if part["migrants"].sum() > 0:
                table = part.assign(area=part[own])
                streams[str(kind), direction] = to_array(table, "migrants", axes, prorate=True)
    return streams, span


def yearly_migrants(migrants: xr.DataArray, population: xr.DataArray, span: int) -> xr.DataArray:
    """A stream as moves a year, by the population's single ages at the move."""
    return annual_migrants(by_single_age(migrants, population, span), span)


def by_single_age(migrants: xr.DataArray, population: xr.DataArray, span: int) -> xr.DataArray:
    """A stream on the population's single ages at the census; zero for those too young to ask."""
    asked = migrants.sel(age=slice(span, None))
    if not AgeGrid.of(asked).is_open or asked["age"][0] != span:
        raise InputError(
            f"`flows` has the ages {listing(AgeGrid.of(migrants).labels)}. Give groups from age "
            f"{span}, the last one open."
        )
    single = asked if AgeGrid.of(asked).step == 1 else graduate(asked)
    young = xr.zeros_like(population.sel(age=slice(span - 1)))
    single = xr.concat([young, single], "age", join="exact")
    return extend_open_group(single, population.sum("area"))


def migration_rates(
    study: Study, grouping: Grouping, population: xr.DataArray
) -> dict[Stream, xr.DataArray]:
    """Each stream's smooth yearly rates per person of the region, which keep its total."""
    streams, span = census_migrants(study, grouping)
    return {
        stream: smooth_migration(
            yearly_migrants(migrants, population, span), population, study.settings.migration_curve
        )
        for stream, migrants in streams.items()
    }


def smooth_migration(migrants: xr.DataArray, population: xr.DataArray, curve: str) -> xr.DataArray:
    """Rates from a fitted curve, scaled to give each region and sex as many migrants as it had."""
    rates = (migrants / population.where(population > 0)).fillna(0).clip(max=1)
    smooth = (
        smooth_polynomial(rates, oldest=_OLDEST) if curve == "polynomial" else _rogers_castro(rates)
    )
    implied = (smooth * population).sum("age")
    return (smooth * (migrants.sum("age") / implied.where(implied > 0)).fillna(0)).rename("rate")


def _rogers_castro(rates: xr.DataArray) -> xr.DataArray:
    """The curve fitted below `_OLDEST`, like the polynomial; older ages keep its last value."""
    closed = rates.isel(age=slice(min(_OLDEST, rates.sizes["age"] - 1)))
    fitted = fit_rogers_castro(closed)["rate"].drop_vars("width")
    return rates.copy(data=fitted.reindex(age=rates["age"].values, method="ffill").values)


def _flow_rows(study: Study, grouping: Grouping) -> tuple[Layer, pd.DataFrame, int] | None:
    """The latest moves up to the launch that can be placed in these regions, and their span."""

    def compute() -> tuple[Layer, pd.DataFrame, int] | None:
        best, latest = None, -1
        for layer in study.layers("flows", ("age",)):
            rows = _dated(layer.frame, study.launch)
            rows = rows[rows["end"] <= study.launch]
            placed = _placed(study, grouping, rows)
            between = placed[(placed["from_kind"] == placed["to_kind"]) & (placed["migrants"] > 0)]
            if (end := between["end"].max() if len(between) else -1) > latest:
                span = between.loc[between["end"] == end, "span"].min()
                kept = placed[(placed["end"] == end) & (placed["span"] == span)]
                best, latest = (layer, kept, int(span)), end
        return best

    return study.remember(("flow_rows", grouping.name), compute)


def _dated(frame: pd.DataFrame, launch: int) -> pd.DataFrame:
    """Rows with the `end` and the `span` of their period, and a sex if only an unknown one."""
    frame = frame if "sex" in frame else frame.assign(sex="unknown")
    if "year_end" in frame:
        return frame.assign(end=frame["year_end"], span=frame["year_end"] - frame["year_start"])
    return frame.assign(end=frame.get("year", launch), span=5)


def _placed(study: Study, grouping: Grouping, rows: pd.DataFrame) -> pd.DataFrame:
    """Moves into or out of a region, with the region and the kind of move at each end."""
    regions = {code: code for code in grouping.regions} | grouping.region_of.to_dict()
    inside = {code for frame in study.tables("regions") for code in frame["region"]}

    def kind(code: str) -> str | None:
        if code in regions:
            return "interregional"
        if code in RESERVED:
            return None if code == "unknown" else "international"
        within = study.area in (code, study.areas.parent(code)) or code in inside
        return None if within or (is_unspecified(code) and code[:2] == study.area) else "internal"

    ends: dict[str, pd.Series] = {}
    for end, column in (("from", "origin"), ("to", "destination")):
        kinds = {code: kind(code) for code in rows[column].unique()}
        ends |= {end: rows[column].map(regions), f"{end}_kind": rows[column].map(kinds)}
    rows = rows.assign(**ends).dropna(subset=["from_kind", "to_kind"])
    return rows[(rows["from"].notna() | rows["to"].notna()) & (rows["from"] != rows["to"])]


def name_missing_flows(
    rates: dict[Stream, xr.DataArray], state: list[Stream], grouping: Grouping
) -> None:
    """Say which migration is not the regions' own."""
    if INWARD not in rates:
        warn(
            f"The study has no flows by age between the regions of the grouping '{grouping.name}'. "
            "The state's migration is shared out by population, and raking supplies the "
            "differences between regions."
        )
    elif shared := [" ".join(stream) for stream in state if stream not in rates]:
        warn(f"These migrants of the state are shared out by population: {listing(shared)}.")
