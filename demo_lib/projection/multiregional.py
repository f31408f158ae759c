"""Many areas projected together, so that whoever leaves one arrives in another."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, Floats, ages_where
from demo_lib.ages.inputs import BY_AGE, SEX_RATIO, reads
from demo_lib.errors import InputError, warn
from demo_lib.projection.cohort_component import (
    SPREAD_FERTILITY,
    SURVIVAL,
    _check,
    _leading,
    _values,
)
from demo_lib.projection.step import Step, cohort_step

# Each round halves the emigrants who are not there to leave; below this many, none are left.
_NOBODY, _ROUNDS = 1e-9, 60


@dataclass(frozen=True)
class MultiregionalProjection:
    """`population` by area, year, sex and age, and the `components` of each step, by its start.

    These are `births`, `deaths`, internal `arrivals` and `departures`, external `immigrants` and
    `emigrants`, and `capped`: those who were to leave but were not there. Sum over `area` for the
    nation. `survival` and `fertility` are the rates that each step used.
    """

    population: xr.DataArray
    components: xr.Dataset
    survival: xr.DataArray
    fertility: xr.DataArray


@reads(
    base=BY_AGE,
    survival=SURVIVAL,
    fertility=SPREAD_FERTILITY,
    whole_survival=SURVIVAL,
    whole_fertility=SPREAD_FERTILITY,
    sex_ratio=SEX_RATIO,
)
def project_multiregional(
    base: xr.DataArray,
    survival: xr.DataArray,
    fertility: xr.DataArray,
    internal: xr.Dataset | None = None,
    external: xr.Dataset | None = None,
    *,
    whole_survival: xr.DataArray | None = None,
    whole_fertility: xr.DataArray | None = None,
    sex_ratio: float = 1.05,
) -> MultiregionalProjection:
    """Project `base` (area, sex, age); `survival` and `fertility` are as in `project`.

    internal: either `rate`, of leaving each area per person per year by sex and age, with `share`
        (origin, destination) of its leavers; or `emigrants` and `immigrants` per step, in which
        case the leavers of each sex and age are shared out as the immigrants are.
    external: `immigrants` and `emigrants` per step, from and to anywhere else.
    whole_survival, whole_fertility: the nation's own. If given, the areas' risks of dying and
        rates of fertility are scaled at each age, so that their deaths and births add up to the
        nation's.

    Rates apply to the mean of a step's two populations. Where more would leave than are there,
    both kinds of departure are cut in proportion, arrivals fall with them, and a warning says so.
    """
    if set(base.dims) != {"area", "sex", "age"}:
        raise InputError("The base needs the dimensions area, sex and age, and no others.")
    grid = AgeGrid.of(base)
    width, years, areas = _check(base, grid, survival), survival["year"].values, _leading(base)
    base = base.drop_vars("year", errors="ignore")

    def values(name: str, table: xr.DataArray) -> Floats:
        return _values(name, table, areas, grid, years)

    def flow(tables: xr.Dataset | None, name: str) -> Floats:
        return values(name, 0 * base if tables is None else tables[name])

    ratios, fx = values("survival", survival), values("fertility", fertility)
    entering, leaving = flow(external, "immigrants"), flow(external, "emigrants")
    by_rates = internal is not None and "rate" in internal
    moving = flow(internal, "rate" if by_rates else "emigrants")
    if internal is not None and by_rates:
        routes = [_by_origin(internal["share"], base["area"].values, moving)] * len(years)
    else:
        routes = [_pooled(arrivals) for arrivals in flow(internal, "immigrants")]

    targets = [
        [None] * len(years) if table is None else values(name, table)[:, 0]
        for name, table in (("survival", whole_survival), ("fertility", whole_fertility))
    ]

    def advance(now: int, start: Floats, departures: Floats) -> tuple[Floats, dict[str, Floats]]:
        def rates(net: Floats) -> tuple[Floats, Floats]:
            return _scaled(start, net, ratios[now], fx[now], *(whole[now] for whole in targets))

        def run(net: Floats) -> Step:
            return cohort_step(start, *rates(net), net, step=width, sex_ratio=sex_ratio)

        step, moves = _capped_step(run, routes[now], departures, entering[now], leaving[now])
        used = dict(zip(("survival", "fertility"), rates(step.migrants), strict=True))
        return step.population, {"births": step.births, "deaths": step.deaths, **moves, **used}

    populations, records = [values("base", base)[0]], []
    for now, departures in enumerate(moving):
        start = populations[-1]
        if by_rates:
            guess = advance(now, start, width * departures * start)[0]
            departures = width * departures * (start + guess) / 2
        end, record = advance(now, start, departures)
        populations.append(end)
        records.append(record)

    def label(steps: list[Floats], when: np.ndarray) -> xr.DataArray:
        stacked = np.stack(steps, axis=1)
        coords = {"area": base["area"].values, "year": when, "sex": list(SEXES)}
        return grid.array(stacked, **coords) if stacked.ndim == 4 else xr.DataArray(stacked, coords)

    bearing = np.stack([record.pop("fertility") for record in records], axis=1)
    surviving = label([record.pop("survival") for record in records], years)
    components = xr.Dataset({key: label([r[key] for r in records], years) for key in records[0]})
    if (excess := float(components["capped"].sum())) >= 0.5:
        warn(
            f"Emigration exceeded the people present at ages "
            f"{ages_where(components['capped'] > 1e-6)}, and was capped: {excess:,.0f} fewer "
            "people leave than assumed."
        )
    population = label(populations, np.append(years, years[-1] + width)).rename("population")
    return MultiregionalProjection(
        population, components, surviving, grid.array(bearing, area=base["area"].values, year=years)
    )


def _scaled(
    start: Floats,
    net: Floats,
    survival: Floats,
    fertility: Floats,
    whole_survival: Floats | None,
    whole_fertility: Floats | None,
) -> tuple[Floats, Floats]:
    """The areas' rates, scaled on the people whom `cohort_step` exposes to them."""
    if whole_survival is None and whole_fertility is None:
        return survival, fertility
    present = np.maximum(start + net / 2, 0)
    cohorts = np.roll(present, 1, axis=-1)
    cohorts[..., -1] += present[..., -1]

    def surviving() -> Floats:
        if whole_survival is None:
            return survival
        return 1 - np.minimum(_to_mean(1 - survival, cohorts, 1 - whole_survival), 1)

    women = (present + np.maximum(cohorts * surviving() + net / 2, 0))[:, 1]
    if whole_fertility is not None:
        fertility = _to_mean(fertility, women, whole_fertility)
    cohorts[..., 0] = (women * fertility).sum(axis=-1, keepdims=True)
    return surviving(), fertility


def _to_mean(rates: Floats, people: Floats, mean: Floats) -> Floats:
    """Rates by area with this weighted mean. Where all are zero, each becomes the mean."""
    events = (rates * people).sum(axis=0)
    factor = mean * people.sum(axis=0) / np.where(events > 0, events, 1)
    return np.where(events > 0, rates * factor, mean)


Route = Callable[[Floats], Floats]


def _by_origin(share: xr.DataArray, areas: np.ndarray, rates: Floats) -> Route:
    """Departures to arrivals, by each origin's own destinations."""
    shares = (
        share.reindex(origin=areas, destination=areas).transpose("origin", "destination").values
    )
    totals = shares.sum(axis=1)
    if not (shares >= 0).all() or (abs(totals - 1) > 1e-6)[rates.any(axis=(0, 2, 3))].any():
        raise InputError("`share` needs every area, and each origin's shares must add up to one.")
    shares = shares / np.where(totals > 0, totals, 1)[:, None]
    return lambda departures: np.tensordot(shares.T, departures, 1)


def _pooled(arrivals: Floats) -> Route:
    """Departures to arrivals through one pool; an age at which none arrive follows all ages."""
    overall = arrivals.sum(axis=(1, 2), keepdims=True) if arrivals.any() else np.ones_like(arrivals)
    weights = np.where(arrivals.sum(axis=0) > 0, arrivals, overall)

    def route(departures: Floats) -> Floats:
        if departures.any() and not arrivals.any():
            raise InputError("Internal migrants leave but none arrive. Give their `immigrants`.")
        return weights / weights.sum(axis=0) * departures.sum(axis=0)

    return route


def _capped_step(
    run: Callable[[Floats], Step],
    route: Route,
    departures: Floats,
    immigrants: Floats,
    emigrants: Floats,
) -> tuple[Step, dict[str, Floats]]:
    """The step, with departures cut until it has none to cap: it would not cut their arrivals."""
    asked = departures + emigrants
    kept, turn = np.ones_like(asked), 0
    while True:
        arrivals = route(departures * kept)
        step = run(arrivals + immigrants - asked * kept)
        short = step.capped > _NOBODY
        if not short.any():
            break
        turn += 1
        cut = step.capped[short] / asked[short] if turn < _ROUNDS else 1
        kept[short] = np.maximum(kept[short] - cut, 0)
    moves = {"arrivals": arrivals, "departures": departures * kept, "immigrants": immigrants}
    return step, moves | {"emigrants": emigrants * kept, "capped": asked * (1 - kept)}
