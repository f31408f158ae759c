"""CONAPO's (2012) cohort-ratio projection of the municipalities of one state, by single age."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, as_array
from demo_lib.ages.inputs import BY_AGE, FERTILITY, LABELLED, reads
from demo_lib.errors import InputError, listing
from demo_lib.fertility import spread_fertility
from demo_lib.projection.municipal_differentials import (
    Decay,
    by_single_age,
    decay_weights,
    fertility_differentials,
    growth_differentials,
    same_areas,
)
from demo_lib.raking import rake

# Areas moved at a time: few enough for their tables to stay in the processor's cache.
_BLOCK = 256


@dataclass(frozen=True)
class MunicipalProjection:
    """The projected `population` (area, year, sex, age), and what drove it.

    `births` (area, year) run from that mid-year to the next; without the state's fertility they
    are the survivors at age 0. `differentials` (area, sex, age) are those of the first year,
    after `cap_factor` (area; 1 where growth was not capped). `borrowed` marks the cohorts that
    were given the state's growth.
    """

    population: xr.DataArray
    births: xr.DataArray
    differentials: xr.DataArray
    fertility_differentials: xr.DataArray
    cap_factor: xr.DataArray
    borrowed: xr.DataArray


@reads(
    base=BY_AGE,
    earlier=LABELLED.but(matched=False),
    control=BY_AGE.but(matched=False),
    fertility=FERTILITY.but(matched=False),
)
def project_municipalities(
    base: xr.DataArray,
    earlier: xr.DataArray,
    gap: int,
    control: xr.DataArray,
    fertility: xr.DataArray | None = None,
    *,
    decay: Decay = "linear",
    half_life: float = 20.0,
    cap: float | None = 0.10,
    mothers: tuple[int, int] = (20, 50),
    oldest: int = 85,
    smallest: float = 1.0,
) -> MunicipalProjection:
    """Move each municipal cohort by the state's ratio and its own differential, then scale.

    `base` (area, sex, age) is the population in the first year of `control` (year, sex, age),
    the state's yearly projection on the same single ages. `earlier` is the count `gap` years
    before, on the same boundaries, NaN where unknown. If it has no ages, each area gets one
    differential for all ages, the one that continues the past change in its share of the state.

    `fertility` (year, age) is the state's; without it births follow the women aged 15-49.
    No area grows in the first year by more than `cap`, or than the state if that is more: one
    factor lowers all its differentials. See `growth_differentials` for `oldest` and `smallest`,
    `fertility_differentials` for `mothers` and `decay_weights` for `decay` and `half_life`.
    """
    control = by_single_age(control, "The control", "year")
    years = control["year"].values
    if len(years) < 2 or (np.diff(years) != 1).any() or np.isnan(control.values).any():
        raise InputError(
            f"The control has the years {listing(years)}. Give it whole for the launch and for "
            "each year after."
        )
    base = by_single_age(base, "The base population", "area")
    base = rake(base, control.isel(year=0, drop=True), fill=True)
    relative_fertility = fertility_differentials(base, mothers, smallest)
    state = _State(control.values, _rates(fertility, control))
    sizes, after = base.values.sum(axis=(1, 2)), np.empty(base.shape)

    def first_growth(differentials: Floats) -> Floats:
        state.step(0, base.values, after, differentials, relative_fertility.values)
        return _ratio(after.sum(axis=(1, 2)), sizes)

    state_growth = float(control[1].sum() / control[0].sum())
    if "age" in earlier.dims:
        found = growth_differentials(earlier, base, gap, oldest=oldest, smallest=smallest)
        differentials, borrowed = found["differential"].values, found["borrowed"].values
    else:
        trend, unknown = _trend_of_shares(earlier, base, gap, smallest)
        trend *= state_growth / np.average(trend, weights=sizes)
        level = _factors(first_growth, np.ones(base.shape), trend, most=np.inf)
        differentials = np.ones(base.shape) * level[:, None, None]
        borrowed = np.broadcast_to(unknown[:, None, None], base.shape)
    ceiling = np.inf if cap is None else max(1 + cap, state_growth)
    factors = _factors(first_growth, differentials, ceiling, most=1.0)
    differentials = differentials * factors[:, None, None]

    weights = decay_weights(np.arange(len(years) - 1), decay, half_life)
    population, births = state.run(base.values, differentials, relative_fertility.values, weights)
    coords = dict(base.coords) | {"year": years}
    projected = xr.DataArray(population, coords, ("year", *base.dims), name="population")
    born = xr.DataArray(births.T, {"area": base["area"].values, "year": years[:-1]}, name="births")
    return MunicipalProjection(
        projected.transpose("area", ...),
        born,
        base.copy(data=differentials).rename("differential"),
        relative_fertility,
        relative_fertility.copy(data=factors).rename("cap_factor"),
        base.copy(data=borrowed).rename("borrowed"),
    )


@dataclass(frozen=True)
class _State:
    """The state's population and fertility, each with the year first.

    Its cohort ratios are the same for every area, so scaling to the state supplies them.
    """

    population: Floats
    fertility: Floats | None

    def run(
        self, base: Floats, differentials: Floats, relative_fertility: Floats, weights: Floats
    ) -> tuple[Floats, Floats]:
        population = np.empty((len(weights) + 1, *base.shape))
        births = np.empty((len(weights), len(base)))
        population[0] = base
        for t, weight in enumerate(weights):
            before, after = population[t : t + 2]
            births[t] = self.step(t, before, after, differentials, relative_fertility, weight)
        return population, births

    def step(
        self,
        t: int,
        before: Floats,
        after: Floats,
        differentials: Floats,
        relative_fertility: Floats,
        weight: float = 1.0,
    ) -> Floats:
        """Fill `after` with the population a year later, and return the births in between."""
        target = self.population[t + 1]
        sums = np.zeros(target.shape)
        for start in range(0, len(before), _BLOCK):
            block = slice(start, start + _BLOCK)
            moved = differentials[block] * weight
            moved += 1 - weight
            moved *= before[block]
            after[block, :, 0] = 0.0
            after[block, :, 1:] = moved[..., :-1]
            after[block, :, -1] += moved[..., -1]
            sums += after[block].sum(axis=0)
        _scale(after, target * (np.arange(target.shape[1]) > 0), before, sums)

        if self.fertility is None:
            expected = before[:, 1, 15:50].sum(axis=-1) + after[:, 1, 15:50].sum(axis=-1)
            total = target[:, 0].sum()
        else:
            # Not `@`: on many areas it wakes BLAS threads, which cost more than they save.
            opening = np.einsum("ia,a->i", before[:, 1], self.fertility[t])
            expected = (opening + np.einsum("ia,a->i", after[:, 1], self.fertility[t + 1])) / 2
            total = expected.sum()
        births = (expected * relative_fertility)[:, None, None]
        _scale(births, np.full((1, 1), total), before)
        # The newborn spend half a year in the area on average. The sex ratio and the state's
        # survival to age 0 are the same everywhere, so the scaling supplies them.
        infants = births * np.sqrt(1 + weight * (differentials[..., :1] - 1))
        _scale(infants, target[:, :1], before)
        after[..., :1] = infants
        return births.ravel()


def _scale(values: Floats, totals: Floats, population: Floats, sums: Floats | None = None) -> None:
    """Scale the areas in place to the state; an age that none has follows total population."""
    sums = values.sum(axis=0) if sums is None else sums
    if (empty := (sums == 0) & (totals > 0)).any():
        values[:, empty] = population.sum(axis=(1, 2))[:, None]
        sums = values.sum(axis=0)
    values *= _ratio(totals, sums)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.ones_like(bottom), where=bottom > 0)


def _factors(
    growth: Callable[[Floats], Floats], differentials: Floats, target: Floats | float, most: float
) -> Floats:
    """For each area the factor, up to `most`, on its differentials that makes it grow by `target`.

    Scaling to the state passes what one area loses to the others, so the factors are iterated.
    """
    factors, scaled = np.ones(len(differentials)), np.empty_like(differentials)
    for _ in range(200):
        reached = growth(np.multiply(differentials, factors[:, None, None], out=scaled))
        wanted = np.clip(factors * _ratio(target * np.ones_like(reached), reached), 1e-3, most)
        if abs(wanted / factors - 1).max() < 1e-10:
            break
        factors = wanted
    return factors


def _trend_of_shares(
    earlier: xr.DataArray, base: xr.DataArray, gap: int, smallest: float
) -> tuple[Floats, np.ndarray]:
    """The yearly factor by which each area's share of the state grew, and where it is unknown."""
    if gap <= 0:
        raise InputError(f"The counts cannot be {gap} years apart. Give the earlier one second.")
    ordered = same_areas(earlier, base).transpose("area", ...).values
    before, after = ordered.reshape(len(ordered), -1).sum(axis=1), base.values.sum(axis=(1, 2))
    known = np.minimum(before, after) >= max(smallest, 1e-9)
    trend = np.ones(len(before))
    trend[known] = after[known] / after[known].sum() / (before[known] / before[known].sum())
    return trend ** (1 / gap), ~known


def _rates(fertility: xr.DataArray | None, control: xr.DataArray) -> Floats | None:
    if fertility is None:
        return None
    if "year" not in fertility.dims:
        fertility = fertility.expand_dims(year=control["year"].values)
    if absent := sorted(set(control["year"].values) - set(fertility["year"].values)):
        raise InputError(f"Fertility lacks {listing(absent)}. Give every year of the control.")
    rates = as_array(fertility.sel(year=control["year"].values), closed=True)
    return spread_fertility(rates, AgeGrid.of(control)).values
