"""Moves between the areas of a study: their level, destinations, ages and trend."""

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, regroup
from demo_lib.analysis.evaluation import mid_year_population, population_years
from demo_lib.analysis.forecast import at_area, migration_periods
from demo_lib.analysis.migration import BY, census_answers, latest_rows
from demo_lib.analysis.shared.dates import along_years, in_years
from demo_lib.analysis.shared.needs import Need
from demo_lib.census import graduate
from demo_lib.errors import listing, warn
from demo_lib.migration import (
    exponential_trend,
    gross_migraproduction,
    prorate_places,
    rogers_castro,
    spread_migrants,
    transition_rates,
)
from demo_lib.migration.direct import between_places
from demo_lib.study import Study
from demo_lib.study.areas import RESERVED

# A trend needs this many periods, whose middles span this many years.
_FEWEST_PERIODS, _SHORTEST_SPAN = 3, 9
# Rates are held level from this age: older migrants are too few to give their own.
_OLDEST = 80
# The periods that CONAPO leaves out of the trends of Chiapas and Quintana Roo (section 3.3).
_CONAPO_SKIPS = {"07": (1975, 1985), "23": (1975, 1985)}

MATRIX = Need(
    "a `flows` table between all the areas, up to the launch", lambda study: _has_matrix(study)
)
PROFILES = Need(
    "an `internal` table by sex and age for all the areas, up to the launch",
    lambda study: bool(_periods(study)),
)
HISTORY = Need(
    "an `internal` table by sex and age for all the areas, over ten years or more up to the launch",
    lambda study: _has_history(study),
)


def member_areas(study: Study) -> list[str]:
    """The areas just inside the study's that have a population by sex and age at the launch."""

    def counted(code: str) -> bool:
        return any(study.launch in study.years(kind, code, BY) for kind in ("population", "census"))

    children = study.areas.children(study.area)
    return study.remember("member_areas", lambda: [code for code in children if counted(code)])


def transitions(study: Study) -> xr.DataArray:
    """People by origin and destination among the areas; absent stayers come from the population."""

    def compute() -> xr.DataArray:
        codes = member_areas(study)
        answers = census_answers(study, "flows", codes)
        people = prorate_places(answers.people.sum("sex"), study.settings.unknown_origins)
        if others := sorted(set(people["origin"].values) - set(codes) - RESERVED):
            warn(f"Moves to and from {listing(others)} are left out of the matrix.")
        matrix = people.reindex(origin=codes, destination=codes, fill_value=0.0)
        absent = (matrix == 0) & ~between_places(matrix)
        if absent.any():
            warn("`flows` lacks the people who stayed, so they are taken from the population.")
            asked = graduate(_population_near(study, answers.year))
            asked = asked.sel(age=slice(answers.years, None)).sum(BY).rename(area="destination")
            arrived = people.sum("origin").reindex(destination=codes, fill_value=0.0)
            matrix = matrix.where(~absent, asked - arrived)
        return matrix.assign_attrs(year=answers.year, years=answers.years).rename("people")

    return study.remember("transitions", compute)


def matrix_rates(study: Study) -> xr.Dataset:
    """`transition_rates` of the study's matrix."""
    people = transitions(study)
    return study.remember("matrix_rates", lambda: transition_rates(people, people.attrs["years"]))


def departure_rates(study: Study) -> xr.DataArray:
    """Yearly rates of leaving each area by sex and five-year age; `year` is a period's middle."""

    def compute() -> xr.DataArray:
        periods, codes = _periods(study), member_areas(study)
        middles = [_middle(year, length) for year, length in periods.items()]
        moves = study.counts("internal", list(periods), codes, value="emigrants")
        moves = moves.drop_vars("year_end", errors="ignore").assign_coords(year=middles)
        people = _populations(study, middles)
        grid = AgeGrid.five_year(min(_OLDEST, int(people["age"][-1])))
        yearly = spread_migrants(moves, grid) / xr.DataArray(list(periods.values()), dims="year")
        people = regroup(people if AgeGrid.of(people).holds(grid) else graduate(people), grid)
        return (yearly / people.where(people > 0)).fillna(0).rename("rate")

    return study.remember("departure_rates", compute)


def overall_departure_rates(study: Study) -> xr.DataArray:
    """The last five years' `departure_rates` for all areas together, by sex and five-year age."""
    rates = _recent(departure_rates(study))
    people = spread_migrants(_populations(study, rates["year"].values.tolist()), AgeGrid.of(rates))
    exposed = people.sum(["area", "year"])
    return ((rates * people).sum(["area", "year"]) / exposed.where(exposed > 0)).fillna(0)


def migraproduction(study: Study) -> xr.DataArray:
    """Gross migraproduction by area and period: the mean of the sexes, half CONAPO's figure."""
    return gross_migraproduction(departure_rates(study)).mean("sex")


def migraproduction_trends(study: Study) -> xr.Dataset:
    """`a` and `b` of each area's robust exponential trend, with time counted from the launch."""
    skips = _CONAPO_SKIPS if study.settings.recipe == "conapo-2018" else {}

    def fit(levels: xr.DataArray) -> xr.Dataset:
        low, high = skips.get(str(levels["area"].values.item()), (0, 0))
        usable = (levels > 0) & ((levels["year"] < low) | (levels["year"] >= high))
        if usable.sum() < _FEWEST_PERIODS:
            return xr.Dataset({"a": np.log(levels.mean().clip(min=1e-12)), "b": 0.0})
        return exponential_trend(levels[usable], study.launch)

    return study.remember(
        "migraproduction_trends",
        lambda: xr.concat([fit(levels) for levels in migraproduction(study)], "area"),
    )


def internal_rates(study: Study, grid: AgeGrid) -> xr.Dataset | None:
    """Each step's `rate` of leaving by single age, and the leavers' `share` by destination.

    The matrix gives level and destinations, and `internal` the ages and the trend. Either does
    alone, with a warning; without both there is nothing to return.
    """
    if not (MATRIX.met(study) or PROFILES.met(study)):
        warn(f"Nobody moves between the areas: that needs {MATRIX.remedy}.")
        return None
    profile = _profile(study, grid)
    if MATRIX.met(study):
        flows, attrs = matrix_rates(study)["rate"], transitions(study).attrs
        when = attrs["year"] - attrs["years"] / 2
        # The matrix misses the children born during its period.
        people = spread_migrants(_population_near(study, when), grid)
        people = people * ((people["age"] + 0.5) / attrs["years"]).clip(max=1)
        crude = (profile * people).sum(BY) / people.sum(BY)
        level = flows.sum("destination").rename(origin="area")
        profile = (profile * level / crude.where(crude > 0)).fillna(0)
    else:
        warn("Without `flows`, leavers choose among the other areas as all arrivals do.")
        when = float(_recent(departure_rates(study))["year"].mean())
        starts = [year for year, n in _periods(study).items() if _middle(year, n) > when - 3]
        came = study.counts("internal", starts, member_areas(study), by=()).sum("year")
        flows = came.rename(area="destination").broadcast_like(came.rename(area="origin"))
        flows = flows * between_places(flows)
    steps = np.arange(study.launch, study.horizon)
    elapsed = xr.DataArray(steps + 0.5 - when, {"year": steps})
    rate = profile * np.exp(_slopes(study) * elapsed)
    share = (flows / flows.sum("destination")).fillna(0)
    return xr.Dataset({"rate": rate.transpose("area", "year", *BY), "share": share})


def _profile(study: Study, grid: AgeGrid) -> xr.DataArray:
    """The last five years' rates by single age, or the model schedule where there are none."""
    codes = member_areas(study)
    shape = (len(codes), len(SEXES), len(grid.starts))
    model = np.broadcast_to(rogers_castro(grid.midpoints()), shape)
    standard = grid.array(model, area=codes, sex=SEXES)
    if not PROFILES.met(study):
        warn("Without an `internal` table, migrants take the ages of the Rogers-Castro standard.")
        return standard
    grouped = _recent(departure_rates(study)).mean("year")
    single = graduate(grouped * grouped["width"].where(np.isfinite(grouped["width"]), 1))
    own = standard.copy(data=single.values[..., np.minimum(grid.starts, single.sizes["age"] - 1)])
    return own.where(own.sum(BY) > 0, standard) if MATRIX.met(study) else own


def _slopes(study: Study) -> xr.DataArray | float:
    if study.settings.internal_trend == "constant":
        return 0.0
    if not HISTORY.met(study):
        warn(f"Rates of internal migration are held constant: a trend needs {HISTORY.remedy}.")
        return 0.0
    slopes = migraproduction_trends(study)["b"]
    if rising := [study.areas.name(code) for code in slopes["area"].values[slopes.values > 0]]:
        warn(
            f"Out-migration has been rising in {listing(rising)}. It is held constant there, "
            "since a rising exponential has no limit."
        )
    return slopes.clip(max=0)


def _recent(rates: xr.DataArray) -> xr.DataArray:
    return rates.sel(year=rates["year"] > rates["year"].max() - 5)


def _middle(start: int, length: int) -> float:
    """In years counted from mid-year, as populations are."""
    return start + (length / 2 if length > 1 else 0.0)


def _periods(study: Study) -> dict[int, int]:
    """First year and length of the periods that every area has, near its counts."""

    def find() -> dict[int, int]:
        codes = member_areas(study)
        if not codes:
            return {}
        shared = set.intersection(*(set(study.years("internal", code, BY)) for code in codes))
        periods = migration_periods(at_area(study, codes[0]), "internal")
        return {y: n for y, n in periods.items() if y in shared and y + n >= _counted(study)[0]}

    return study.remember("internal_periods", find)


def _has_history(study: Study) -> bool:
    years = list(_periods(study))
    return len(years) >= _FEWEST_PERIODS and years[-1] - years[0] >= _SHORTEST_SPAN


def _has_matrix(study: Study) -> bool:
    codes = member_areas(study)
    if len(codes) < 2 or latest_rows(study, "flows", inside=True) is None:
        return False
    people = census_answers(study, "flows", codes).people
    return set(codes) <= {*people["origin"].values, *people["destination"].values}


def _counted(study: Study) -> list[int]:
    """The years up to the launch in which every area has a population."""
    years = (set(population_years(at_area(study, code))) for code in member_areas(study))
    return study.remember("member_years", lambda: sorted(set.intersection(*years)))


def _population_near(study: Study, when: float) -> xr.DataArray:
    return _populations(study, [when]).isel(year=0, drop=True)


def _populations(study: Study, times: list[float]) -> xr.DataArray:
    """The areas' populations, on a straight line between counts and level beyond them."""
    known, codes = _counted(study), member_areas(study)
    years = [
        y
        for y, row in zip(known, np.eye(len(known)), strict=True)
        if np.interp(times, known, row).any()
    ]
    if all(set(years) <= set(study.years("population", code, BY)) for code in codes):
        counts = study.counts("population", years, codes)
    else:
        counts = along_years([mid_year_population(study, year, codes) for year in years], years)
    return in_years(counts, times).transpose("area", "year", *BY)
