"""A study's tables of people by origin and destination, as matrices."""

from dataclasses import dataclass
from itertools import product

import pandas as pd
import xarray as xr

from demo_lib import ties
from demo_lib.ages import SEXES
from demo_lib.analysis.evaluation import population_at, population_years
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.tidy import with_part
from demo_lib.errors import InputError
from demo_lib.migration import exchanges, prorate_places
from demo_lib.study import Study
from demo_lib.study.areas import RESERVED

_PLACES = ("origin", "destination")
ABROAD = sorted(RESERVED - {"unknown"})
COUNTS = ["immigrants", "emigrants", "net", "from_abroad", "residents"]
INDICES = {"in_index": "immigrants", "out_index": "emigrants", "net_index": "net"}
DIGITS = dict.fromkeys(COUNTS, 0) | dict.fromkeys(INDICES, 2)

BIRTHPLACE = Need(
    "a `birthplace` table that has this area, up to the launch",
    lambda study: latest_rows(study, "birthplace") is not None,
)
PAST_RESIDENCE = Need(
    "a `flows` table that has this area, up to the launch",
    lambda study: latest_rows(study, "flows") is not None,
)


@dataclass(frozen=True)
class Answers:
    """A census's `people` by origin, destination and sex, over the `years` that end in `year`.

    `area` is the one to describe: the study's, or the most populous inside it if the table has
    no other part of the country.
    """

    area: str
    year: int
    years: int
    people: xr.DataArray


def within(study: Study, code: str, units: set[str]) -> str | None:
    """The one of `units` that is, or holds, an area."""
    return next((area for area in study.areas.lineage(code) if area in units), None)


def latest_rows(study: Study, kind: str, *, inside: bool = False) -> pd.DataFrame | None:
    """The last rows up to the launch in which people move to the study's area, or `inside` it.

    They gain `end` and `span`; a plain `year` ends five years. Of two files, one that has the rest
    of the country wins, and then one by sex.
    """

    def find() -> pd.DataFrame | None:
        found = []
        for frame in study.tables(kind):
            dated = "year_end" in frame
            end = frame["year_end"] if dated else frame.get("year", study.launch)
            rows = frame.assign(end=end, span=end - frame["year_start"] if dated else 5)
            rows = rows[rows["end"] <= study.launch]
            own = [code for code in _places(rows) if within(study, code, {study.area})]
            moved = rows["destination"].isin(own)
            moved &= rows["origin"].astype(str) != rows["destination"].astype(str)
            if inside:
                moved &= rows["origin"].isin(own)
            if moved.any():
                last = rows[moved].sort_values(["end", "span"]).iloc[-1]
                rows = rows[(rows["end"] == last["end"]) & (rows["span"] == last["span"])]
                outer = bool(_places(rows) - RESERVED - set(own))
                found.append(((last["end"], outer, "sex" in rows), rows))
        return max(found, key=lambda pair: pair[0])[1] if found else None

    return study.remember(("latest_rows", kind, inside), find)


def census_answers(study: Study, kind: str, units: list[str] | None = None) -> Answers:
    """The latest `birthplace` or `flows`, with places merged into the `units` that hold them.

    Unknown sexes are prorated; unknown places are left for `prorate_places`.
    """
    key = ("census_answers", kind, *(units or ()))
    return study.remember(key, lambda: _answers(study, kind, units))


def _answers(study: Study, kind: str, units: list[str] | None) -> Answers:
    rows = latest_rows(study, kind, inside=bool(units))
    if rows is None:
        raise InputError(f"{study.place} has no `{kind}` table up to the launch. Add one.")
    codes = _places(rows)
    alone = any(study.area not in study.areas.lineage(code) for code in codes - RESERVED)
    alone = alone or codes - RESERVED == {study.area}
    merged = set(units or ([study.area] if alone else study.areas.children(study.area)))
    rows = _counted_once(study, rows, merged)
    names = {code: within(study, code, merged) or code for code in codes}
    keys = [rows[key].astype(str).map(names) for key in _PLACES]
    sex = rows["sex"].astype(object) if "sex" in rows else pd.Series("unknown", rows.index)
    # Without the stayers of its parts, those who moved inside a unit must not pass for its stayers.
    complete = keys[0][rows["origin"].astype(str) == rows["destination"].astype(str)]
    counted = rows["migrants"].where((keys[0] != keys[1]) | keys[0].isin(complete), 0)
    counts = counted.groupby([*keys, sex.fillna("unknown").rename("sex")]).sum()
    people = _by_sex(counts.astype(float).to_xarray().fillna(0))
    sizes = people.sum(["origin", "sex"]).to_series()
    area = ties.highest(sizes.reindex(sorted(merged), fill_value=0))
    return Answers(area, int(rows["end"].iloc[0]), int(rows["span"].iloc[0]), people)


def _places(rows: pd.DataFrame) -> set[str]:
    return {str(code) for key in _PLACES for code in rows[key].unique()}


def _counted_once(study: Study, rows: pd.DataFrame, units: set[str]) -> pd.DataFrame:
    """Where the same people are given by state and by municipality, one of the two.

    The wider rows are kept, unless some of them are wider than the `units`.
    """
    chains = {code: study.areas.lineage(code) for code in _places(rows)}
    pairs = pd.MultiIndex.from_frame(rows[list(_PLACES)].astype(str))
    present = set(pairs.unique())
    nested = [
        (pair, wider)
        for pair in present
        for wider in product(chains[pair[0]], chains[pair[1]])
        if wider != pair and wider in present
    ]
    too_wide = {code for unit in units for code in study.areas.lineage(unit)[1:]} & set(chains)
    dropped = {wider if too_wide else pair for pair, wider in nested}
    return rows[~pairs.isin(list(dropped))] if dropped else rows


def _by_sex(people: xr.DataArray) -> xr.DataArray:
    known = people.reindex(sex=list(SEXES), fill_value=0.0)
    if not known.any():
        return people.sum("sex").expand_dims(sex=["total"], axis=-1)
    shares = (known / known.sum("sex")).fillna(known.sum(["origin", "destination"]) / known.sum())
    return shares * people.sum("sex")


def partners(study: Study, answers: Answers) -> xr.Dataset:
    """The area's `exchanges` with each other place, by sex, unknown places prorated."""
    return exchanges(prorate_places(answers.people, study.settings.unknown_origins), answers.area)


def partner_table(study: Study, answers: Answers) -> pd.DataFrame:
    """`partners` inside the country, for both sexes together, the busiest first."""
    table = partners(study, answers).sum("sex").drop_sel(area=ABROAD, errors="ignore").to_pandas()
    busiest = ties.ordered(table["immigrants"] + table["emigrants"], descending=True).index
    table = table.loc[busiest].rename_axis("partner").reset_index()
    table.insert(1, "name", [study.areas.name(code) for code in table["partner"]])
    return table.assign(area=answers.area)


def migration_indices(study: Study, answers: Answers) -> xr.Dataset:
    """Migrants inside the country by sex, in persons and per 100 residents, and those from abroad.

    Residents are those of the table or, if it lacks the stayers, the mid-year population.
    """
    flows = partners(study, answers)
    abroad = flows["area"].isin(ABROAD)
    table = flows.where(~abroad, 0).sum("area")
    table["from_abroad"] = flows["immigrants"].where(abroad, 0).sum("area")
    living = answers.people.sel(destination=answers.area, drop=True)
    residents = living.sum("origin")
    if not living.where(living["origin"] == answers.area, 0).any():
        local = study.replace(area=answers.area)
        if not population_years(local):
            raise InputError(
                f"Indices of migration need the people who stayed in {local.place}. Add the row "
                "whose origin is its destination, or a `census`."
            )
        residents = population_at(local, answers.year).sum("age")
        residents = residents if table.sizes["sex"] > 1 else residents.sum()
    table["residents"] = residents.broadcast_like(table["net"])
    if table.sizes["sex"] > 1:
        table = with_part(table, table.sum("sex"), sex="total")
    return table.assign({k: 100 * table[flow] / table["residents"] for k, flow in INDICES.items()})
