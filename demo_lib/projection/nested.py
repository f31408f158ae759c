"""The parts of a population, projected so that they add up to the projection of the whole."""

import numpy as np
import xarray as xr

from demo_lib.ages import Floats
from demo_lib.projection.cohort_component import Projection
from demo_lib.projection.step import Step, cohort_step


def project_parts(
    whole: Projection,
    base: xr.DataArray,
    survival: xr.DataArray,
    fertility: xr.DataArray,
    migrants: xr.DataArray,
    sex_ratio: float = 1.05,
) -> tuple[Projection, Floats]:
    """Yearly steps of areas that make up the `whole`, and each step's factor on their fertility.

    The tables are `project`'s, on the whole's ages, with `area` first and then `year`. In each
    step the areas' net migrants are made to add up to the whole's, and then their births. What is
    left in any sex and age is a difference in deaths. So each area keeps its balancing equation.
    """
    people, steps, factors = [_scaled(base.values, whole.population.values[0])], [], []
    for t, total in enumerate(whole.population.values[1:]):
        start, moving = people[-1], migrants.values[:, t]
        moving = moving + _shares(start) * (whole.migrants.values[t] - moving.sum(axis=0))
        rates, born = fertility.values[:, t], whole.births.values[t].sum()
        trial = cohort_step(start, survival.values[:, t], rates, moving, sex_ratio=sex_ratio)
        factors.append(born / trial.births.sum() if trial.births.any() else 1.0)
        step = cohort_step(
            start, survival.values[:, t], factors[-1] * rates, moving, sex_ratio=sex_ratio
        )
        people.append(_scaled(step.population, total))
        steps.append(step._replace(deaths=step.deaths + step.population - people[-1]))

    def label(name: str, values: list[Floats]) -> xr.DataArray:
        like = getattr(whole, name).expand_dims(area=base["area"].values)
        return like.copy(data=np.stack(values, axis=1))

    events = (label(name, [getattr(step, name) for step in steps]) for name in Step._fields[1:])
    return Projection(label("population", people), *events), np.array(factors)


def _shares(people: Floats) -> Floats:
    """Each area's share of each sex and age or, where there is nobody, of all people."""
    weights = np.where(people.any(axis=0), people, people.sum(axis=(1, 2), keepdims=True) + 1e-12)
    return weights / weights.sum(axis=0)


def _scaled(people: Floats, whole: Floats) -> Floats:
    return _shares(people) * whole
