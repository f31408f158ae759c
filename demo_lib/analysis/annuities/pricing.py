"""The life tables with which a study prices annuities, bought on 1 January after its launch."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, on_grid, regroup
from demo_lib.analysis.annuities.regulatory import study_table
from demo_lib.analysis.forecast import MORTALITY_SERIES, has_choices, mortality_model, track_record
from demo_lib.analysis.mortality import DEATH_RATES, life_table_rules, observed_life_tables
from demo_lib.analysis.mortality_models import model_forecast
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import warn
from demo_lib.forecast.schedules import GRID
from demo_lib.mortality import life_table
from demo_lib.mortality.annuities import annuity, annuity_deviation, cohort_rates, commutation
from demo_lib.study import Study

# The chapter prices lives from this age, which sets how far mortality must be forecast.
YOUNGEST = 20

NEEDS = (DEATH_RATES,)
LONGEVITY_RISK = Need(
    f"{MORTALITY_SERIES.remedy}, and `mortality_path` left at `lee_carter`",
    lambda study: (
        MORTALITY_SERIES.met(study)
        and (mortality_path(study) == "lee_carter" or bool(study.settings.annuity_model))
    ),
)


def preflight(study: Study) -> None:
    chosen = has_choices(study) or study.settings.annuity_model
    (lifetime_rates if chosen else observed_life_tables)(study)
    if study.settings.annuity_table:
        annuity(
            commutation(study_table(study), study.settings.interest_rate),
            study.settings.annuity_age,
        )


def mortality_path(study: Study) -> str:
    """`mortality_path`, or else `lee_carter` if there is a series for it and `trend` if not."""
    return study.settings.mortality_path or (
        "lee_carter" if MORTALITY_SERIES.met(study) else "trend"
    )


def lifetime_rates(study: Study) -> xr.DataArray:
    """Central death rates from the launch until the youngest buyer reaches the open age.

    They follow `annuity_model` at its ages, if one is named, and `mortality_path` elsewhere.
    """
    if not (model := study.settings.annuity_model):
        return _path_rates(study)
    years, own = _path_rates(study)["year"].values, model_forecast(study, model)
    return _following(_path_rates(study), [own[sex].central(years) for sex in SEXES])


def _following(path: xr.DataArray, modelled: list[xr.DataArray]) -> xr.DataArray:
    """The path's rates, scaled to the modelled groups; older ages take the last one's ratio."""
    wanted = xr.concat(modelled, path["sex"])
    grid = AgeGrid.of(wanted)
    own = regroup(path.rename(None), grid) / wanted["width"]
    ratio = (wanted / own).transpose(..., "year", "sex", "age")
    group = np.searchsorted(grid.starts, path["age"].values, side="right") - 1
    factors = on_grid(np.where(group >= 0, ratio.values[..., group], 1.0), ratio, AgeGrid.of(path))
    return (factors * path).clip(max=1).rename("mx")


def _path_rates(study: Study) -> xr.DataArray:
    """Given rates end at the horizon and are held from there; other paths run on."""

    def compute() -> xr.DataArray:
        years, path = _years(study, YOUNGEST), mortality_path(study)
        if path == "lee_carter":
            return mortality_model(study).central(years)
        if path != "given":
            longer = study.replace(horizon=int(years[-1]), mortality_path=path)
            return mortality_model(longer).central(years)
        if study.horizon < years[-1]:
            warn(f"Given mortality is held constant after {study.horizon}, the horizon.")
        held = mortality_model(study).central(np.minimum(years, study.horizon))
        return held.assign_coords(year=years)

    return study.remember("lifetime_rates", compute)


def period_table(study: Study, age: int) -> xr.Dataset:
    """The launch year's life table by sex, from `age`."""
    mx = lifetime_rates(study).sel(year=study.launch, drop=True).sel(age=slice(age, None))
    return life_table(mx, **life_table_rules(study))


def cohort_table(study: Study, age: int) -> xr.Dataset:
    """The life table, by sex, of those who turn `age` as the year after the launch begins."""
    mx = cohort_rates(lifetime_rates(study), age, study.launch + 1)
    return life_table(mx, **life_table_rules(study))


def simulated_annuities(study: Study) -> xr.Dataset:
    """On each path of mortality and for each sex, a whole-life annuity bought at `annuity_age`.

    `value` is its expected cost, and `deviation` the standard deviation of one life's cost.
    """
    settings, age = study.settings, study.settings.annuity_age
    blocks = []
    for mx in _simulated_rates(study, _years(study, age)):
        table = life_table(cohort_rates(mx, age, study.launch + 1), **life_table_rules(study))
        value = annuity(commutation(table, settings.interest_rate), age)
        deviation = annuity_deviation(table, settings.interest_rate, age)
        blocks.append(xr.Dataset({"value": value, "deviation": deviation}))
    return xr.concat(blocks, "path")


def _simulated_rates(study: Study, years: np.ndarray) -> Iterator[xr.DataArray]:
    """Paths of death rates, a block at a time."""
    settings, model = study.settings, study.settings.annuity_model
    forecasts = list(model_forecast(study, model).values()) if model else [mortality_model(study)]
    if settings.widen_bands and not model and forecasts[0].models:
        forecasts = [replace(forecasts[0], widening=track_record(study, "e0").widening)]
    drawn = [(own, own.indices(years, settings.paths, settings.seed)) for own in forecasts]
    for start in range(0, settings.paths, settings.block_size):
        block = slice(start, start + settings.block_size)
        rates = [own.rates(indices.isel(path=block)) for own, indices in drawn]
        yield _following(_path_rates(study).sel(year=years), rates) if model else rates[0]


def _years(study: Study, age: int) -> np.ndarray:
    return np.arange(study.launch, study.launch + 2 + GRID.starts[-1] - age)
