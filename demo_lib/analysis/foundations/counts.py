"""A study's totals, their growth and its parts, and its pyramids: all as given, uncorrected."""

from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import AgeGrid, between, common_grid, regroup
from demo_lib.analysis.shared.events import events
from demo_lib.analysis.shared.needs import Need, either, table
from demo_lib.errors import InputError, listing, warn
from demo_lib.growth import grow, growth_rate, years_between
from demo_lib.study import Study

_KINDS = ("population", "census")
_BROAD = AgeGrid((0, 15, 65))
_MOST_PYRAMIDS = 12

NEEDS = (either(*(table(kind) for kind in _KINDS)),)
TWO_COUNTS = either(*(table(kind, years=2) for kind in _KINDS))
VITAL_EVENTS = Need(
    "`births` and `deaths` for a year between two counts of the population",
    lambda study: TWO_COUNTS.met(study) and all(_years(study, k) for k in ("births", "deaths")),
)
AGE_STRUCTURE = Need(
    "a `census` or `population` table by sex and age, with groups that start at 15 and 65",
    lambda study: bool(_structures(study)),
)


def totals(study: Study) -> pd.DataFrame:
    """The total `population` by year, its `date` in years, and the `source` table.

    Where both kinds have a year, the kind that `growth_span` uses wins. Years after the launch
    are included.
    """
    return study.remember("totals", lambda: _totals(study)).copy()


def _totals(study: Study) -> pd.DataFrame:
    rows = {
        year: (_date(study, kind, year), count, kind)
        for kind in reversed(_by_preference(study))
        if (years := study.years(kind))
        for year, count in zip(years, study.counts(kind, years, by=()).values, strict=True)
    }
    frame = pd.DataFrame(rows.values(), list(rows), ["date", "population", "source"])
    return frame.sort_index().rename_axis("year")


def growth_span(study: Study) -> tuple[int, int]:
    """The last count up to the launch, and the one of its kind nearest to ten years before.

    Both come from one kind of table, since correcting only one of them would look like growth.
    """
    years = _up_to_launch(study, _by_preference(study)[0])
    if len(years) < 2:
        raise InputError(f"Growth needs {TWO_COUNTS.remedy}. Add an earlier count.")
    return min(years[:-1], key=lambda year: abs(years[-1] - 10 - year)), years[-1]


def balance(study: Study) -> pd.Series:
    """The balancing equation over `growth_span`, in people; net migration is what is left over.

    Person-years assume exponential growth. A year without births or deaths takes a crude rate
    interpolated between the years that have them, or held beyond those, with a warning.
    """
    first, last = growth_span(study)
    counts = totals(study)
    (start, end), (before, after) = counts.loc[[first, last], ["date", "population"]].to_numpy().T
    rate = growth_rate(before, after, end - start)
    years = np.arange(int(start), int(end) + 1)
    opens, closes = np.clip(years, start, end), np.clip(years + 1, start, end)
    lived = grow(before, rate, (opens + closes) / 2 - start) * (closes - opens)
    flows = {}
    for kind in ("births", "deaths"):
        known = np.array(_years(study, kind))
        if not known.size:
            raise InputError(f"The balancing equation needs {VITAL_EVENTS.remedy}. Add them.")
        counted = [float(events(study, kind, int(year), by=(), average=False)) for year in known]
        crude = counted / grow(before, rate, known + 0.5 - start)
        flows[kind] = float(np.interp(years, known, crude) @ lived)
        if set(years) - set(known):
            warn(
                f"Between {first} and {last} there are `{kind}` only for {listing(known)}: the "
                "balancing equation estimates the other years from their crude rates."
            )
    net = after - before - flows["births"] + flows["deaths"]
    terms = {"start": before, **flows, "net_migration": net, "end": after}
    return pd.Series(terms | {"person_years": lived.sum()}, name="people").rename_axis("term")


def pyramids(study: Study) -> xr.DataArray:
    """Population by year, sex and age, in five-year groups or the finest wider ones all share.

    Of a long series, a dozen years at most are taken, evenly spaced and ending with the last.
    """
    found = _structures(study)
    if not found:
        raise InputError(f"A pyramid needs {AGE_STRUCTURE.remedy}. Add one.")
    grid = common_grid(AgeGrid.five_year(100), *map(AgeGrid.of, found.values()))
    grouped = [regroup(people, grid) for people in found.values()]
    return xr.concat(grouped, pd.Index(list(found), name="year")).rename("population")


def age_shares(population: xr.DataArray) -> xr.Dataset:
    """Percent of both sexes' total under 15, at 15-64, and at 65 and over."""
    both = population.sum("sex")
    spans = {"under_15": (0, 15), "from_15_to_64": (15, 65), "from_65": (65, None)}
    return xr.Dataset({k: 100 * between(both, *v) / both.sum("age") for k, v in spans.items()})


def _up_to_launch(study: Study, kind: str) -> list[int]:
    return [year for year in study.years(kind) if year <= study.launch]


def _by_preference(study: Study) -> list[str]:
    """The kind with two counts up to the launch, and then with the later one, comes first."""
    years = {kind: _up_to_launch(study, kind) for kind in _KINDS}
    return sorted(_KINDS, key=lambda kind: (len(years[kind]) < 2, -max(years[kind], default=0)))


def _date(study: Study, kind: str, year: int) -> float:
    if kind == "population":
        return year + 0.5
    return year + years_between(date(year, 1, 1), study.census_date(year))


def _years(study: Study, kind: str) -> list[int]:
    first, last = growth_span(study)
    return [year for year in study.years(kind) if first <= year <= last]


def _structures(study: Study) -> dict[int, xr.DataArray]:
    def read() -> dict[int, xr.DataArray]:
        kinds = {
            year: kind
            for kind in reversed(_by_preference(study))
            for year in study.years(kind, by=("sex", "age"))
        }
        years = sorted(kinds)
        stride = next(n for n in (1, 5, 10, 20, len(years)) if len(years) <= n * _MOST_PYRAMIDS)
        read = {year: study.counts(kinds[year], year) for year in years[::-stride][::-1]}
        return {y: p for y, p in read.items() if AgeGrid.of(p).holds(_BROAD) and p.sum() > 0}

    return study.remember("pyramids", read)
