"""One history of an area by year, sex and age, from its first count to the launch."""

from dataclasses import dataclass, fields
from functools import reduce
from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, Floats, align_ages
from demo_lib.analysis.reconciliation.births import Births, check_births, given_births
from demo_lib.analysis.reconciliation.death_checks import abnormal_years, check_deaths
from demo_lib.analysis.reconciliation.deaths import Deaths, by_single_age, given_deaths
from demo_lib.analysis.reconciliation.frame import Frame, frame_of, grouped, per
from demo_lib.analysis.reconciliation.verdicts import CHECKS, COLUMNS, Remark, Verdicts, corrects
from demo_lib.analysis.shared.events import on_all_ages
from demo_lib.fertility import fertility_rates, spread_fertility
from demo_lib.indirect import accounts
from demo_lib.study import Study

# Two censuses whose coverage differs by more than this share are not alike.
_SAME_COVERAGE = 0.03


@dataclass(frozen=True)
class Accounts:
    """People and events by `year`, to the one after the launch. All can be added over areas.

    population: at mid-year, by sex and single age. `enumerated` has the totals as given.
    deaths: corrected, by sex and age. `normal_deaths` leave out the excess of abnormal years.
    births: the completed register. `fertile` are those that fertility rests on, by mother's age.
    migrants, closure: by sex and single age at the end of the year that starts at each mid-year.
    The `registered_` figures are NaN where there are none; given rates count as a register.
    """

    population: xr.DataArray
    enumerated: xr.DataArray
    deaths: xr.DataArray
    normal_deaths: xr.DataArray
    registered_deaths: xr.DataArray
    births: xr.DataArray
    fertile: xr.DataArray
    registered_births: xr.DataArray
    migrants: xr.DataArray
    closure: xr.DataArray

    @property
    def fx(self) -> xr.DataArray:
        return fertility_rates(self.fertile, self.population.sel(sex="female", drop=True))


@dataclass(frozen=True)
class History:
    """An area's `accounts`, its `checks`, and a remark on each correction and assumption.

    changed: which of mortality, fertility, population and migration are not as the tables say.
    counts, mortality_years, fertility_years: the years that rest on a figure of their own.
    """

    accounts: Accounts
    checks: pd.DataFrame
    remarks: tuple[Remark, ...]
    changed: frozenset[str]
    excess: pd.DataFrame
    counts: list[int]
    mortality_years: list[int]
    fertility_years: list[int]


def own_history(study: Study) -> History:
    """The history that the area's own tables give, whatever other areas there are."""
    frame, found = frame_of(study), Verdicts(corrects(study))
    deaths = given_deaths(study, frame, found)
    check_deaths(study, frame, deaths, found)
    excess = abnormal_years(study, deaths, found)
    survivors = _survivors(frame, deaths)
    births = given_births(study, frame, survivors, found)
    check_births(study, frame, births, survivors, found)
    made = _accounts(study, frame, deaths, births, excess, found)
    for topic, own in (("mortality", deaths), ("fertility", births)):
        if gaps := sorted(set(range(min(frame.counts), study.launch + 1)) - set(own.measured)):
            template = (
                "The {topic} of {count} of the years is taken from the years nearest to them."
            )
            found.remark("history", template, topic=topic, count=len(gaps))
    for check in CHECKS:
        if not any(row[2] == check for row in found.rows):
            for sex in SEXES if check == "adult_deaths" else ["total"]:
                found.unknown(check, study.launch, sex=sex)
    checks = pd.DataFrame(found.rows, columns=COLUMNS).sort_values(["check", "year"], kind="stable")
    return History(
        made,
        checks.reset_index(drop=True),
        tuple(found.remarks),
        frozenset(found.changed),
        excess,
        sorted(frame.counts),
        deaths.measured,
        births.measured,
    )


def added_up(parts: list[Accounts]) -> Accounts:
    def total(name: str) -> xr.DataArray:
        tables = [getattr(part, name) for part in parts]
        tables = on_all_ages("births", tables) if name == "fertile" else tables
        return reduce(np.add, align_ages(*tables) if "age" in tables[0].dims else tables)

    return Accounts(**{field.name: total(field.name) for field in fields(Accounts)})


def _survivors(frame: Frame, deaths: Deaths) -> Floats:
    people = frame.exposure()
    rates = per(by_single_age(deaths.of(people, frame.years), deaths.grid, people), people)
    return np.exp(rates - rates.cumsum(axis=-1))


def _accounts(
    study: Study,
    frame: Frame,
    deaths: Deaths,
    births: Births,
    excess: pd.DataFrame,
    found: Verdicts,
) -> Accounts:
    """Events depend on the people at risk and those on the events, so both are found by turns."""
    ratio, people = study.settings.sex_ratio_at_birth, frame.exposure()
    boys_and_girls = np.array([ratio, 1]) / (1 + ratio)
    last = frame.at(max(frame.counts))
    counts = {frame.at(year) - 1: count for year, count in frame.counts.items()}
    for _ in range(3 + study.launch - max(frame.counts)):
        died = by_single_age(deaths.of(people, frame.years), deaths.grid, people)
        born = (births.of(people, frame)[0] * births.scale)[:, None] * boys_and_girls
        people[1 : last + 1] = accounts.through_counts(counts, born[1:], died[1:])
        people[0] = people[1] * per(people[1], people[min(2, last)]).clip(0.9, 1.1)
        migrants, coverage = _migrants(frame, people, accounts.residuals(people, born, died))
        later = accounts.step_means(born[last:]), accounts.step_means(died[last:]), migrants[last:]
        people[last + 1 :] = accounts.carried(people[last], *later).clip(min=0)
    _remark_on_migration(study, frame, coverage, found)
    dead, (registered, rates) = deaths.of(people, frame.years), births.of(people, frame)
    events = registered[:, None] * boys_and_girls, by_single_age(dead, deaths.grid, people)
    closure = accounts.residuals(people, *events) - migrants

    def yearly(values: Floats | pd.Series) -> xr.DataArray:
        values = values.reindex(frame.years) if isinstance(values, pd.Series) else values
        return xr.DataArray(np.asarray(values, dtype=float), {"year": frame.years})

    fx = births.shape.copy(data=rates * births.scale[:, None])
    fertile = spread_fertility(fx, frame.ages).values * people[:, 1]
    mothers = AgeGrid.of(fx)
    by_age = np.add.reduceat(fertile[:, : mothers.end], mothers.starts, axis=-1)
    given = registered if births.register.registered.empty else births.register.registered
    made = Accounts(
        frame.labelled(people),
        yearly(pd.Series(frame.enumerated)),
        frame.labelled(dead, deaths.grid),
        frame.labelled(_normal(frame, deaths, people, excess, found), deaths.grid),
        frame.labelled(_registered(study, frame, deaths, people), deaths.grid),
        yearly(registered),
        fx.copy(data=by_age).rename(None),
        yearly(given) * (1 if _has_births(study) else np.nan),
        frame.labelled(migrants),
        frame.labelled(closure),
    )
    return Accounts(*(getattr(made, f.name).isel(year=slice(1, None)) for f in fields(made)))


def _has_births(study: Study) -> bool:
    return bool(study.years("births") or study.years("fertility"))


def _migrants(frame: Frame, people: Floats, residual: Floats) -> tuple[Floats, dict[int, float]]:
    """Each step's migrants, and the change of coverage at each census.

    After the last count, the mean of the interval before it goes on.
    """
    residual, coverage = residual.copy(), {}
    for start, end in pairwise(frame.checkpoints):
        steps = slice(frame.at(start), frame.at(end))
        if frame.raw & {start, end}:
            coverage[end] = accounts.coverage_change(residual[steps], people[1:][steps])
            if abs(coverage[end]) > _SAME_COVERAGE:
                residual[steps] -= coverage[end] / (end - start) * people[1:][steps]
    migrants, last = accounts.plausible_migrants(residual), frame.at(max(frame.counts))
    recent = migrants[frame.at(frame.checkpoints[-2:][0]) : last]
    migrants[last:] = recent.mean(axis=0) if len(recent) else 0
    return migrants, coverage


def _remark_on_migration(
    study: Study, frame: Frame, coverage: dict[int, float], found: Verdicts
) -> None:
    for year, change in coverage.items():
        found.enter("census_coverage", year, 1 + change, abs(change) > _SAME_COVERAGE)
        if abs(change) > _SAME_COVERAGE and found.correcting:
            found.assume(
                "migration",
                "Against the count before it, that of {year} is off by {change:+.1%} at all ages "
                "alike. That is taken as a change of coverage, and not as migration.",
                year=year,
                change=change,
                role="own",
            )
    if study.launch not in frame.counts:
        found.changed |= {"mortality", "fertility"}
        found.assume(
            "population",
            "The count of {year} is carried to {launch} with births and deaths, and "
            + (
                "the migration of the years before it."
                if len(frame.checkpoints) > 1
                else "no migration."
            ),
            year=max(frame.counts),
            launch=study.launch,
        )


def _registered(study: Study, frame: Frame, deaths: Deaths, people: Floats) -> Floats:
    given = deaths.given_rates(people, frame.years) * grouped(people, deaths.grid)
    if deaths.register is None:
        return (
            given
            * np.where(np.isin(frame.years, study.years("mortality")), 1, np.nan)[:, None, None]
        )
    share = (deaths.register.registered / deaths.register.completed).reindex(frame.years)
    return given * share.to_numpy(float)[:, None, None]


def _normal(
    frame: Frame, deaths: Deaths, people: Floats, excess: pd.DataFrame, found: Verdicts
) -> Floats:
    """An abnormal year gets its expected deaths, at the ages of the three normal years before."""
    dead, at_risk = deaths.of(people, frame.years), grouped(people, deaths.grid)
    odd = excess[excess["abnormal"] & found.correcting].loc[frame.years[0] :]
    usual = ~np.isin(frame.years, odd.index)
    for year, share in (odd["expected"] / odd["deaths"]).items():
        at = frame.at(int(str(year)))
        before = np.flatnonzero(usual[:at])[-3:] if usual[:at].any() else [at]
        shape = per(dead[before].sum(axis=0), at_risk[before].sum(axis=0)) * at_risk[at]
        dead[at] = shape * per(dead[at].sum() * share, shape.sum()) if np.isfinite(share) else shape
    return dead
