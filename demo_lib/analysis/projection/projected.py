"""A study's cohort-component projection and its scenarios."""

import numpy as np
import xarray as xr

from demo_lib.analysis.base_population import (
    BASE,
    LAUNCH_FERTILITY,
    LAUNCH_MORTALITY,
    launch_fertility,
    launch_life_tables,
    tried_base,
)
from demo_lib.analysis.fertility import FERTILITY_RATES, observed_fertility
from demo_lib.analysis.forecast import has_choices
from demo_lib.analysis.mortality import DEATH_RATES, observed_life_tables
from demo_lib.analysis.projection.assumed import (
    Assumptions,
    chosen_paths,
    standard_assumptions,
    step_length,
)
from demo_lib.analysis.projection.thesis import (
    follows_thesis,
    thesis_assumptions,
    thesis_projection,
)
from demo_lib.analysis.shared.needs import Need
from demo_lib.census import broad_groups, dependency_ratio, mean_age
from demo_lib.projection import Projection, project
from demo_lib.study import Study

# Years in which a scenario's fertility reaches its full distance from the middle one.
SCENARIO_YEARS = 15

NEEDS = (BASE, LAUNCH_MORTALITY, LAUNCH_FERTILITY)
ON_TREND = Need(
    "`mortality_path` and `fertility_path` at `trend` or `recommended`, under the standard recipe",
    lambda study: set(list(paths(study).values())[:2]) <= {"trend", "recommended"},
)


def preflight(study: Study) -> None:
    if has_choices(study):
        assumptions(study)
        return
    step_length(study)
    tried_base(study)
    observed = DEATH_RATES.met(study) and FERTILITY_RATES.met(study)
    (observed_life_tables if observed else launch_life_tables)(study)
    (observed_fertility if observed else launch_fertility)(study)


def paths(study: Study) -> dict[str, str]:
    """The names of the paths that mortality, fertility and migration follow."""
    if follows_thesis(study):
        return {"mortality": "adi-2003", "fertility": "adi-2003", "migration": "none"}
    return chosen_paths(study)


def assumptions(study: Study) -> Assumptions:
    """The base, and the survival, fertility and net migrants of every step."""
    build = thesis_assumptions if follows_thesis(study) else standard_assumptions
    return study.remember("projection_assumptions", lambda: build(study))


def projection(study: Study, tfr_change: float = 0.0, migration: float = 1.0) -> Projection:
    """The study's projection, launch year included; the arguments make a variant of it.

    `tfr_change` children per woman are added gradually, over `SCENARIO_YEARS`, and fertility
    never falls below zero. Net migrants are multiplied by `migration`.
    """

    def compute() -> Projection:
        assumed = assumptions(study)
        elapsed = assumed.tfr["year"] - study.launch
        tfr = (assumed.tfr + tfr_change * np.minimum(elapsed / SCENARIO_YEARS, 1)).clip(min=0)
        scale = (tfr / assumed.tfr).fillna(1.0)
        if follows_thesis(study):
            return thesis_projection(study, scale)
        scale = ((scale + scale.shift(year=-assumed.step)) / 2).sel(year=assumed.survival["year"])
        return project(
            assumed.base,
            assumed.survival,
            assumed.fertility * scale,
            assumed.migrants * migration,
            sex_ratio=study.settings.sex_ratio_at_birth,
        )

    if abs(tfr_change) in (0, study.settings.scenario_tfr_gap) and migration in (0, 1):
        return study.remember(("projection", tfr_change, migration), compute)
    return compute()


def scenarios(study: Study) -> xr.DataArray:
    """The population along `scenario`: fertility `scenario_tfr_gap` lower, as assumed, higher."""
    gap = study.settings.scenario_tfr_gap
    runs = [projection(study, change).population for change in (-gap, 0.0, gap)]
    return xr.concat(runs, "scenario").assign_coords(scenario=["low", "middle", "high"])


def survivors(study: Study) -> xr.DataArray:
    """Those of the base population who are still alive in each year, wherever they live."""
    assumed = assumptions(study)
    if follows_thesis(study):
        return thesis_projection(study, 0 * assumed.tfr).population
    return project(assumed.base, assumed.survival, 0 * assumed.fertility).population


def components(result: Projection) -> xr.Dataset:
    """Each step's balancing equation, both sexes together; `year` is the step's start."""
    totals = result.population.sum(["sex", "age"])
    years = result.births["year"]
    return xr.Dataset(
        {
            "at_start": totals.sel(year=years),
            "births": result.births.sum("sex"),
            "deaths": result.deaths.sum(["sex", "age"]),
            "net_migration": result.migrants.sum(["sex", "age"]),
            "at_end": totals.shift(year=-1).sel(year=years),
        }
    )


def structure(population: xr.DataArray) -> xr.Dataset:
    """Mean age and, if the open group allows it, broad groups and dependency, by year."""
    people = population.sum("sex")
    summary = {"mean_age": mean_age(people)}
    if people["age"][-1] >= 65:
        groups = broad_groups(people)
        summary["under_15_percent"] = groups.sel(age=0, drop=True)
        summary["over_64_percent"] = groups.sel(age=65, drop=True)
        summary["dependency_ratio"] = dependency_ratio(people)
    return xr.Dataset(summary)
