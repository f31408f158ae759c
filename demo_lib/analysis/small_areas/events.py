"""The births, deaths and moves of a study's small areas, for the methods that use components."""

import pandas as pd
import xarray as xr

from demo_lib.ages import align_ages, as_array
from demo_lib.analysis.shared.dates import along_years
from demo_lib.errors import listing, warn
from demo_lib.fertility import fertility_rates, spread_fertility
from demo_lib.smallarea import History
from demo_lib.smallarea.cohorts import in_five_years
from demo_lib.study import Study

BY_AGE = ("sex", "age")


def stack_years(tables: dict[int, xr.DataArray]) -> xr.DataArray:
    """One array from a table for each year, on the ages that they share."""
    return along_years(list(tables.values()), list(tables))


def area_events(study: Study, history: History, kind: str) -> xr.DataArray | None:
    """Events in the census years: by age for the areas, else their totals, else parents' rates."""
    areas, by = history.areas.tolist(), BY_AGE if kind == "deaths" else ("age",)
    aged = [] if history.ages is None else history.ages["year"].values.tolist()
    own = {year: _by_age(study, history, kind, year, areas) for year in aged}
    tables = {year: table for year, table in own.items() if table is not None}
    if study.launch in tables:
        return stack_years(tables)
    totals = {
        year: study.counts(kind, year, areas, ())
        for year in history.years
        if set(areas) <= set(study.areas_in(kind, year))
    }
    shared = {year: _by_age(study, history, kind, year, history.nesting[1]) for year in aged}
    tables = {year: table for year, table in shared.items() if table is not None}
    if study.launch not in tables:
        return stack_years(totals) if study.launch in totals else None
    levelled = f", scaled to their own totals in {listing(set(totals) & set(tables))}"
    warn(
        f"The areas have no {kind} by age: they take their parent's rates"
        f"{levelled if set(totals) & set(tables) else ''}."
    )
    for year in set(totals) & set(tables):
        tables[year] = tables[year] * (totals[year] / tables[year].sum(by)).fillna(0)
    return stack_years(tables)


def _by_age(
    study: Study, history: History, kind: str, year: int, codes: list[str]
) -> xr.DataArray | None:
    """The events that the rates of `codes`, the areas or their parents, give in each area."""
    by = BY_AGE if kind == "deaths" else ("age",)
    source = next(
        (
            name
            for name in ([kind] if kind == "deaths" else [kind, "fertility"])
            if set(codes) <= set(study.areas_in(name, year, by))
        ),
        None,
    )
    if source is None or not in_five_years(history.grid):
        return None
    own = codes == history.areas.tolist()
    table = study.counts(source, year, codes, by)
    ages = history.by_age()
    people = ages.copy(data=history.filled(ages.values)[0]).sel(year=year, drop=True)
    people = people if kind == "deaths" else people.sel(sex="female", drop=True)
    exposed = people if own else people.copy(data=history.of_parent(people.values))
    if not own:
        table = table.isel(area=history.nesting[0]).assign_coords(area=history.areas)
    if kind == "deaths":
        table, exposed, people = align_ages(table, exposed, people)
        return table if own else (table * people / exposed).fillna(0)
    rates = (
        as_array(table, closed=True) if source == "fertility" else fertility_rates(table, exposed)
    )
    return (spread_fertility(rates, history.grid) * people).sel(age=slice(15, 45))


def area_flows(study: Study, history: History) -> pd.DataFrame | None:
    """The moves between the areas that the launch census recorded."""
    for frame in study.tables("flows"):
        ends = [column for column in ("year_end", "year") if column in frame]
        rows = frame[frame[ends[0]] == study.launch] if ends else frame
        rows = rows[rows["origin"].isin(history.areas) & rows["destination"].isin(history.areas)]
        if len(rows):
            return rows.groupby(["origin", "destination"], as_index=False)[["migrants"]].sum()
    return None
