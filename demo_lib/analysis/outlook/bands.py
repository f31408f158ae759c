"""The outlook's quantiles. Areas share the errors of those that hold them, and add their own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, Floats
from demo_lib.analysis import forecast
from demo_lib.analysis.base_population import amended, is_from_census
from demo_lib.analysis.fertility import FERTILITY_RATES
from demo_lib.analysis.mortality import DEATH_RATES
from demo_lib.analysis.outlook.assumed import outlook_paths
from demo_lib.analysis.outlook.central import Outlook, central_outlook
from demo_lib.analysis.outlook.cohorts import Cohorts
from demo_lib.analysis.shared.dates import projected_years
from demo_lib.errors import listening
from demo_lib.forecast.stochastic import QUANTILES
from demo_lib.projection.step import cohort_step
from demo_lib.smallarea.history import ratio
from demo_lib.smallarea.intervals import share_margins, usual_margins
from demo_lib.study import Study
from demo_lib.world import errors
from demo_lib.world.schedules import improvement

# The standard deviation of the logarithm of a base: from a census, and from a `population` table.
CENSUS_ERROR, POPULATION_ERROR = 0.015, 0.005
# A launch's rates err by this part of the UN's revisions: if sound, if corrected, and if modelled.
_DOUBT = (0.25, 0.5, 1.0)
# Chance moves the e0 and the log TFR of N people by this much, over the root of N.
_CHANCE = {"e0": 150.0, "tfr": 4.6}
# An area's own error in its rates and migrants, beside its leader's, is this part of a country's.
_LOCAL = 0.7
# Each quantile's distance from the middle, in halves of the 80% band. Small areas have long tails.
_TAILS = np.array([-1.8, -1, 0, 1, 1.8])
# The yearly rate of net migration that a place is allowed for when nothing measures its own.
_UNKNOWN_MIGRATION = 0.005
_E0_LEVELS = 201


@dataclass(frozen=True)
class Shocks:
    """An area's errors on (path, year): in `e0` by sex, in log `tfr`, and in the people `moved`.

    Those are all so far, as a share of its own. `base` is the error in its log base, by path.
    """

    e0: Floats
    tfr: Floats
    moved: Floats
    base: Floats


@dataclass(frozen=True)
class Bands:
    """Quantiles by area and year; `e0` and `tfr` are None if no area has rates."""

    population: xr.DataArray
    e0: xr.DataArray | None
    tfr: xr.DataArray | None


def outlook_bands(study: Study) -> Bands:
    """Quantiles of each area's total, e0 and TFR. The middle one is the central outlook."""
    return study.remember("outlook_bands", lambda: _bands(study, central_outlook(study)))


def indicator_rows(bands: Bands) -> pd.DataFrame:
    """The rows of `outlook_indicators.csv`."""
    frames = [
        table.to_dataframe("value").reset_index().assign(indicator=name)
        for name, table in vars(bands).items()
        if table is not None
    ]
    rows = pd.concat(frames, ignore_index=True)
    rows["sex"] = rows["sex"].fillna("total") if "sex" in rows else "total"
    return rows[["area", "year", "sex", "indicator", "quantile", "value"]]


def shocks_of(study: Study, outer: Study | None = None) -> Shocks:
    """The errors of the study's area: those of the `outer` area or of its leader, and its own."""

    def compute() -> Shocks:
        holder = outer or forecast.leader(study)
        own = _own_shocks(study, _LOCAL if holder else 1.0)
        if holder is None:
            return own
        shared = shocks_of(holder, None)
        return Shocks(
            *(a + b for a, b in zip(vars(shared).values(), vars(own).values(), strict=True))
        )

    with listening():  # the central outlook has given every warning
        return study.remember("shocks", compute)


def simulated_totals(study: Study, cohorts: Cohorts, shocks: Shocks) -> Floats:
    """The area's people on (path, year), projected by sex and age with each path's errors."""
    assumed, central = cohorts.assumed, cohorts.projection.population.values
    e0, tfr = ((error[:, 1:] + error[:, :-1]) / 2 for error in (shocks.e0, np.exp(shocks.tfr)))
    # Survival is looked up among a few levels of e0, which spares an exponential for each cell.
    levels = np.linspace(-1, 1, _E0_LEVELS) * (abs(e0).max() + 1e-9)
    nearest = np.rint((e0 - levels[0]) / (levels[1] - levels[0])).astype(int)
    falls = improvement(assumed.e0.values, np.arange(central.shape[-1]) + 0.5)
    moved, sexes = np.diff(shocks.moved, axis=1), np.arange(len(SEXES))
    people = np.exp(shocks.base)[:, None, None] * central[0]
    totals = [people.sum(axis=(1, 2))]
    for t in range(len(central) - 1):
        survival = assumed.survival.values[t] ** np.exp(-levels[:, None, None] * falls[t])
        usual = central[t].sum() * forecast.usual_migrants(central[t])
        for start in range(0, len(people), study.settings.block_size):
            block = slice(start, start + study.settings.block_size)
            people[block] = cohort_step(
                people[block],
                survival[nearest[block, t], sexes],
                tfr[block, t, None] * assumed.fertility.values[t],
                moved[block, t, None, None] * usual + assumed.migrants.values[t],
                sex_ratio=study.settings.sex_ratio_at_birth,
            ).population
        totals.append(people.sum(axis=(1, 2)))
    return np.stack(totals, axis=1)


def _bands(study: Study, outlook: Outlook) -> Bands:
    years, totals = projected_years(study), outlook.totals
    offsets, e0, tfr = {}, [], []
    for code, own in outlook.cohorts.items():
        outer = None if code == study.area else study.at(outlook.areas.at[code, "parent"])
        shocks = shocks_of(study.at(code), outer)
        offsets[code] = _spread(np.log(simulated_totals(study, own, shocks) + 1e-9))
        e0.append(own.assumed.e0.values[..., None] + _spread(shocks.e0))
        tfr.append(own.assumed.tfr.values[:, None] * np.exp(_spread(shocks.tfr)))
    margins: dict[str, Floats] = {}
    for panel in outlook.panels:
        found = share_margins(panel.history, years, panel.counted)
        margins |= dict(zip(panel.history.areas, found, strict=True))
    last = outlook.areas["last_count"]
    carried = {code for panel in outlook.panels for code in panel.carried}
    sizes = dict(zip(outlook.areas.index, totals.values[:, 0], strict=True))
    for code, parent in outlook.areas["parent"].items():
        if code in offsets:
            continue
        if code not in margins or code in carried:
            (usual,) = usual_margins(np.array([sizes[code]]), years - last[code])
            margins[code] = np.maximum(usual, margins.get(code, 0))
        others = 1 - ratio(sizes[code], sizes.get(parent, np.inf))
        alone = np.hypot(margins[code], others * errors.BAND * CENSUS_ERROR)[:, None] * _TAILS
        offsets[code] = np.sign(_TAILS) * np.hypot(offsets.get(parent, 0), alone)
    labels = {"area": list(outlook.cohorts), "year": years}
    population = totals.expand_dims(quantile=list(QUANTILES), axis=2)
    return Bands(
        population * np.exp([offsets[code] for code in outlook.areas.index]),
        xr.DataArray(e0, labels | {"sex": list(SEXES), "quantile": list(QUANTILES)})
        if e0
        else None,
        xr.DataArray(tfr, labels | {"quantile": list(QUANTILES)}) if tfr else None,
    )


def _spread(paths: Floats) -> Floats:
    """The quantiles over the first axis, less the median, on the last."""
    found = np.moveaxis(np.quantile(paths, QUANTILES, axis=0), 0, -1)
    return found - found[..., [QUANTILES.index(0.5)]]


def _own_shocks(study: Study, part: float) -> Shocks:
    settings, years = study.settings, projected_years(study)

    def stream(name: str) -> np.random.Generator:
        return errors.stream(settings.seed, study.area, name)

    def wandering(name: str, level: float, since: float) -> Floats:
        return errors.wandering(name, level, years - since, settings.paths, stream(name))

    def rate_errors(indicator: str, topic: str, measured: bool) -> Floats:
        launch = forecast.launch_of(study, indicator)
        level = float(np.mean(launch.past[-1]))
        doubt = _DOUBT[bool(amended(study, topic)) if measured else -1]
        size = part * doubt * errors.revision(indicator, level) / errors.BAND
        size = np.hypot(size, min(_CHANCE[indicator] / np.sqrt(launch.people), level / 10))
        base = size * errors.normals(stream(topic), 1, settings.paths)
        if outlook_paths(study)[topic] == "un" and part == 1:
            paths = forecast.un_paths(study, indicator)
            paths = paths if indicator == "e0" else np.log(paths)
            return ((paths - np.median(paths, axis=0)).T + base.T).T
        common = base + part * wandering(indicator, level, launch.year)
        if indicator == "tfr":
            return common
        return common[..., None] + part * wandering("gap", level, launch.year)[..., None] * [
            -0.5,
            0.5,
        ]

    people = forecast.single_base(study).sum()
    recent = [migrants.sum() / people for migrants in forecast.recent_migrants(study).values()]
    busy = errors.migration_scale(np.mean(recent) if recent else _UNKNOWN_MIGRATION)
    base = CENSUS_ERROR if is_from_census(study) else POPULATION_ERROR
    return Shocks(
        rate_errors("e0", "mortality", DEATH_RATES.met(study)),
        rate_errors("tfr", "fertility", FERTILITY_RATES.met(study)),
        part * busy * wandering("migration", np.log10(people), study.launch),
        base * errors.normals(stream("base"), 1, settings.paths)[:, 0],
    )
