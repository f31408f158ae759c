"""The cohort-component projection along simulated paths, a block of paths at a time."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from demo_lib.ages import SEXES, AgeGrid, Floats, regroup
from demo_lib.ages.inputs import BY_AGE, SEX_RATIO, reads
from demo_lib.census.counts import by_sex
from demo_lib.errors import InputError, listing, warn
from demo_lib.fertility import spread_fertility, total_fertility
from demo_lib.forecast.indices import Forecast
from demo_lib.mortality import life_table, survival_ratios
from demo_lib.projection.cohort_component import require_launch
from demo_lib.projection.step import cohort_step

QUANTILES = (0.025, 0.1, 0.5, 0.9, 0.975)
# Emigration capped beyond this share of the base, on the average path, deserves a warning.
_NOTABLE_CAP = 1e-4


@reads(base=BY_AGE, sex_ratio=SEX_RATIO)
def project_paths(
    base: xr.DataArray,
    years: ArrayLike,
    mortality: Forecast,
    fertility: Forecast,
    migration: Sequence[Forecast] = (),
    *,
    paths: int = 1000,
    seed: int = 0,
    block: int = 50,
    sex_ratio: float = 1.05,
    progress: Callable[[int], Any] | None = None,
    **rules: Any,
) -> xr.Dataset:
    """Project `base` (sex, single ages, open group) through consecutive `years`, from the first.

    `mortality` gives death rates by single age, and `fertility` rates in closed groups; a step
    takes the mean of its two years. Each of `migration` gives net migrants on the base's ages, in
    the step that starts in each year. `rules` are `life_table` options.

    Only `block` paths are held by age at once, and the result does not depend on it; `progress`
    is called with the size of each block done. What is kept of each path:

    - `population` and `e0` by year and sex; `tfr`, `under_15` and `from_65` by year
    - `births`, `deaths`, `migrants` and `capped` in the step that ends in each year (0 at first)
    - `pyramid`, the last year's population by sex and five-year age
    """
    base, when = _men_first(base), np.atleast_1d(years)
    grid = AgeGrid.of(base)
    if base.ndim != 2 or grid != AgeGrid.single(max(grid.starts[-1], 65)) or not (base >= 0).all():
        raise InputError(
            "The base must be one population of 0 or more, by sex and single age from 0 to an "
            f"open group at 65 or later, not {listing(grid.labels)}. Use `graduate`."
        )
    require_launch(base, when[0])
    if len(when) < 2 or (np.diff(when) != 1).any() or min(paths, block) < 1:
        raise InputError("Give two or more consecutive years, and 1 or more `paths` and `block`.")
    forecasts = [mortality, fertility, *migration]
    indices = [forecast.indices(when, paths, seed) for forecast in forecasts]
    blocks = []
    for start in range(0, paths, block):
        chosen = [index.isel(path=slice(start, start + block)) for index in indices]
        mx, fx, *moves = (f.rates(index) for f, index in zip(forecasts, chosen, strict=True))
        blocks.append(_project_block(base, chosen[0].coords, mx, fx, moves, sex_ratio, rules))
        if progress:
            progress(blocks[-1].sizes["path"])
    result = xr.concat(blocks, "path")
    if not np.isfinite(result["population"]).all():
        raise InputError(
            "Some simulated paths grow beyond any number. Choose lower ARIMA orders, bounded "
            "models or a nearer horizon."
        )
    if (capped := float(result["capped"].sum("year").median())) > _NOTABLE_CAP * float(base.sum()):
        warn(
            "Emigration exceeded the people present at some ages, and was capped: on the median "
            f"path {capped:,.0f} fewer people leave than forecast."
        )
    return result


def chances(result: xr.Dataset) -> xr.DataArray:
    """The share of `project_paths`' paths in which each of a few events happens, along `event`."""
    total = result["population"].sum("sex")
    last = result.isel(year=-1)
    events = {
        "Population falls in some year": (total.diff("year") < 0).any("year"),
        "Population ends below its start": total.isel(year=-1) < total.isel(year=0),
        "Deaths exceed births in some year": (result["deaths"] > result["births"]).any("year"),
        "Total fertility ends below 2.1": last["tfr"] < 2.1,
        "People aged 65 and over end up outnumbering those under 15": (
            last["from_65"] > last["under_15"]
        ),
    }
    shares = [
        happens.drop_vars("year", errors="ignore").mean("path") for happens in events.values()
    ]
    return xr.concat(shares, "event").assign_coords(event=list(events)).rename("chance")


def _project_block(
    base: xr.DataArray,
    coords: Any,
    mx: xr.DataArray,
    fx: xr.DataArray,
    moves: list[xr.DataArray],
    sex_ratio: float,
    rules: dict[str, Any],
) -> xr.Dataset:
    grid, paths, years = AgeGrid.of(base), len(coords["path"]), len(coords["year"])
    if any(AgeGrid.of(table) != grid for table in moves):
        raise InputError("Net migrants must be on the base's age groups.")
    table = life_table(_men_first(mx), **rules)
    survival = _by_year(survival_ratios(table, 1, grid.starts[-1]), "sex", "age")
    fertility = _by_year(spread_fertility(fx, grid), "age")
    migrants = [_by_year(_men_first(move), "sex", "age") for move in moves]

    people = np.broadcast_to(base.values, (paths, *base.shape))
    sizes, ages = np.empty((paths, years, 2)), np.empty((2, paths, years))
    events = {name: np.zeros((paths, years)) for name in ("births", "deaths", "migrants", "capped")}
    for t in range(years):
        if t:
            step = cohort_step(
                people,
                (survival[t - 1] + survival[t]) / 2,
                (fertility[t - 1] + fertility[t]) / 2,
                sum((move[t - 1] for move in migrants), np.zeros(1)) if migrants else None,
                sex_ratio=sex_ratio,
            )
            people = step.population
            for name, totals in events.items():
                totals[:, t] = getattr(step, name).reshape(paths, -1).sum(axis=1)
        sizes[:, t] = people.sum(axis=2)
        ages[:, :, t] = people[..., :15].sum(axis=(1, 2)), people[..., 65:].sum(axis=(1, 2))

    yearly = events | {"under_15": ages[0], "from_65": ages[1]}
    result = xr.Dataset({name: (("path", "year"), v) for name, v in yearly.items()}, coords)
    result = result.assign_coords(sex=list(SEXES))
    result["population"] = ("path", "year", "sex"), sizes
    result["e0"] = table["ex"].isel(age=0, drop=True).broadcast_like(result["population"]).copy()
    result["tfr"] = total_fertility(fx).broadcast_like(result["births"])
    last = grid.array(people, path=coords["path"], sex=SEXES)
    return result.assign(pyramid=regroup(last, AgeGrid.five_year(min(grid.starts[-1], 100))))


def _by_year(table: xr.DataArray, *inner: str) -> Floats:
    ordered = table.transpose("year", "path", *inner, missing_dims="ignore")
    return np.ascontiguousarray(ordered.values)


def _men_first(table: xr.DataArray) -> xr.DataArray:
    by_sex(table, "A projection")
    return table if tuple(table["sex"].values) == SEXES else table.sel(sex=list(SEXES))
