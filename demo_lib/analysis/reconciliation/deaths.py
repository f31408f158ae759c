"""An area's deaths as given, from a register, from rates or from a model, before any check."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib import indirect
from demo_lib.ages import SEXES, AgeGrid, Floats, regroup
from demo_lib.analysis.reconciliation.frame import BY, Frame, filled, group_of, grouped, per
from demo_lib.analysis.reconciliation.registers import Register, register
from demo_lib.analysis.reconciliation.verdicts import Verdicts
from demo_lib.analysis.shared.dates import interpolated
from demo_lib.analysis.shared.events import require_whole_deaths
from demo_lib.analysis.shared.given import given_mortality, mortality_is_given, rate_years
from demo_lib.errors import InputError
from demo_lib.indirect.accounts import step_means
from demo_lib.mortality import life_table, model_tables
from demo_lib.study import Study

# Under-five mortality of boys and of girls, over that of both.
_BY_SEX = (1.08, 0.92)
# Two counts alone cannot be trusted for an under-five mortality outside these bounds.
_BELIEVABLE = (0.003, 0.3)


@dataclass(frozen=True)
class Deaths:
    """Deaths on `grid` by year and sex: `counts` where registered, else `rates`; NaN elsewhere.

    measured: the years that the figures describe. factor: the corrections, on the same axes.
    """

    grid: AgeGrid
    measured: list[int]
    factor: Floats
    rates: Floats | None = None
    counts: Floats | None = None
    register: Register | None = None

    def given_rates(self, people: Floats, years: np.ndarray) -> Floats:
        """Every year's rates before correction, for a population by single age."""
        if self.counts is None or self.register is None:
            return filled(np.asarray(self.rates), years)
        at_risk = grouped(self.register.at_risk(people, years), self.grid)
        rates = filled(per(self.counts, at_risk), years)
        totals = self.register.completed.reindex(years).to_numpy(float)
        level = per(totals, (rates * at_risk).sum(axis=(1, 2)))
        return rates * np.nan_to_num(level, nan=1.0)[:, None, None]

    def of(self, people: Floats, years: np.ndarray) -> Floats:
        """Every year's corrected deaths."""
        return self.given_rates(people, years) * self.factor * grouped(people, self.grid)


def by_single_age(deaths: Floats, grid: AgeGrid, people: Floats) -> Floats:
    """Deaths shared among the single ages of each group, as its people and their risks are."""
    ages = np.arange(people.shape[-1])
    risk = people * (np.exp(0.09 * np.clip(ages - 30, 0, 70)) + 15 * (ages == 0)) + 1e-12
    group = group_of(grid, AgeGrid(tuple(ages)))
    return risk * (deaths / grouped(risk, grid))[..., group]


def given_deaths(study: Study, frame: Frame, found: Verdicts) -> Deaths:
    if mortality_is_given(study):
        return _from_rates(study, frame, found)
    counted = register(study, "deaths", BY, frame.years[0], found.correcting)
    if counted.detail is not None and counted.detail["year"][0] <= study.launch:
        return _from_register(study, frame, counted, counted.detail, found)
    return _from_model(study, frame, found)


def _grid(own: AgeGrid, frame: Frame) -> AgeGrid:
    usual = (age for age in own.starts if frame.by_single_age or age % 5 == 0 or age == 1)
    return AgeGrid(tuple(age for age in usual if age <= frame.ages.starts[-1]))


def _laid_out(table: xr.DataArray, frame: Frame) -> Floats:
    return table.reindex(year=frame.years).transpose("year", *BY).values


def _from_register(
    study: Study, frame: Frame, counted: Register, detail: xr.DataArray, found: Verdicts
) -> Deaths:
    grid = _grid(AgeGrid.of(require_whole_deaths(detail)), frame)
    counts = _laid_out(regroup(detail, grid), frame)
    totals = counted.completed.reindex(frame.years).to_numpy(float)
    counts = counts * per(totals, counts.sum(axis=(1, 2)))[:, None, None]
    share = (counted.registered / counted.completed).loc[: study.launch + 1]
    if share.min() < 0.99:
        found.assume(
            "mortality",
            "Deaths are completed for late registration: {share:.0%} of those of {year} are in.",
            share=share.min(),
            year=share.idxmin(),
        )
    measured = [int(year) for year in counted.completed.index if year >= frame.years[0]]
    return Deaths(grid, measured, np.ones(counts.shape), None, counts, counted)


def _from_rates(study: Study, frame: Frame, found: Verdicts) -> Deaths:
    years = rate_years(study, "mortality")
    table = life_table(given_mortality(study, years))
    grid = _grid(AgeGrid.of(table), frame)
    mx = (regroup(table["dx"], grid) / regroup(table["Lx"], grid)).transpose("year", *BY).values
    found.remark(
        "mortality",
        "Death rates are those of the `mortality` table, the latest of {year}, taken as complete.",
        year=years[-1],
    )
    rates = interpolated(mx, years, frame.years)
    return Deaths(grid, years, np.ones(rates.shape), rates)


def _from_model(study: Study, frame: Frame, found: Verdicts) -> Deaths:
    """Log-quadratic rates, at the level that mothers report or else that two counts imply."""
    grid = AgeGrid.abridged(frame.ages.starts[-1])
    if not (surveyed := surveyed_child_mortality(study)).empty:
        levels = {year: q0_5 * np.array(_BY_SEX) for year, q0_5 in surveyed.items()}
        found.assume(
            "mortality",
            "Without deaths, mortality is that of the log-quadratic model life table, for the "
            "{q:.0f} deaths under five per 1,000 births that mothers' reports give for {year}. "
            "Adults are assumed to die as they usually do at that level.",
            q=1000 * surveyed.iloc[-1],
            year=surveyed.index[-1],
        )
    elif spans := list(pairwise(frame.checkpoints)):
        levels = {
            (start + end) // 2: _level_between(frame, grid, start, end) for start, end in spans
        }
        found.assume(
            "mortality",
            "Without deaths, mortality is that of the log-quadratic model life table under which "
            "the adults of {start} survive to those of {end}, if migrants are of the usual ages. "
            "Children are assumed to die as they usually do at that level. Life expectancy found "
            "so can be off by several years.",
            start=spans[-1][0],
            end=spans[-1][1],
        )
    else:
        raise InputError(
            f"Mortality in {study.place} needs `deaths` by sex and age, `mortality`, `children`, "
            "or two counts five or more years apart. Add one of them."
        )
    yearly = np.exp(interpolated(np.log(list(levels.values())), list(levels), frame.years))
    rates = model_rates(yearly, grid)
    measured = sorted({int(np.clip(year, frame.years[1], study.launch)) for year in levels})
    return Deaths(grid, measured, np.ones(rates.shape), rates)


def model_rates(q0_5: Floats, grid: AgeGrid) -> Floats:
    """The model's rates for under-five mortality by sex (last), with a younger open group."""
    rates = np.stack([model_tables.model_rates(s, q0_5[..., at]) for at, s in enumerate(SEXES)], -2)
    died = -np.diff(model_tables.survivors(rates), append=0)
    edges = np.searchsorted(model_tables.GRID.starts, grid.starts)
    return np.add.reduceat(died, edges, axis=-1) / np.add.reduceat(died / rates, edges, axis=-1)


def _level_between(frame: Frame, grid: AgeGrid, start: int, end: int) -> Floats:
    """For each sex, the under-five mortality whose model deaths come out complete."""
    trials = np.geomspace(*_BELIEVABLE, 40)
    lived = grouped(step_means(frame.exposure()[frame.between(start, end)]).sum(axis=0), grid)
    deaths = model_rates(np.column_stack([trials, trials]), grid) * lived
    first, second = (frame.ages.array(frame.counts[year], sex=SEXES) for year in (start, end))
    shares = indirect.hybrid_completeness(
        first, second, grid.array(deaths, trial=trials, sex=SEXES), end - start, fit_migration=True
    ).completeness
    if shares.isnull().any():
        raise InputError("Some ages are empty, so the counts cannot give mortality. Add `deaths`.")
    rising = np.maximum.accumulate(shares.transpose("sex", "trial").values, axis=1)
    return np.exp([np.interp(1, own, np.log(trials)) for own in rising])


def surveyed_child_mortality(study: Study) -> pd.Series:
    """Under-five mortality by the year that it describes, from mothers aged 20 to 34."""
    found = {}
    for year in (year for year in study.years("children") if year <= study.launch):
        columns = ("women", "born", "surviving")
        counts = [study.counts("children", year, by=("age",), value=name) for name in columns]
        made = indirect.child_mortality(*counts, study.settings.lexis_region)
        level, before = (part[1:4].mean(skipna=False) for part in (made.q0_5, made.years_before))
        if np.isnan(level):
            raise InputError(f"`children` of {year} needs mothers at each of 15-19 to 30-34.")
        found[round(year - float(before))] = float(level)
    return pd.Series(found, dtype=float)
