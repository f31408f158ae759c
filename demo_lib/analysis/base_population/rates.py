"""The mortality, fertility and migration that projections start from.

Each is the reconciled one if the reconciliation has changed it, and otherwise the observed one.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, regroup
from demo_lib.analysis.evaluation import thinned
from demo_lib.analysis.fertility import FERTILITY_RATES, observed_fertility
from demo_lib.analysis.migration import TWO_POPULATIONS, last_interval, net_migrants
from demo_lib.analysis.mortality import DEATH_RATES, observed_life_tables
from demo_lib.analysis.reconciliation import HISTORY, History, corrects, reconciled_history
from demo_lib.analysis.shared.dates import along_years
from demo_lib.analysis.shared.given import life_table_rules, mortality_is_given
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import InputError, listing, warn
from demo_lib.fertility import fertility_rates
from demo_lib.indirect.accounts import plausible_migrants
from demo_lib.migration import spread_migrants
from demo_lib.mortality import death_rates, life_table
from demo_lib.mortality.measures import fill_sparse_deaths
from demo_lib.study import Study


def is_reconciled(study: Study) -> bool:
    return corrects(study) and HISTORY.met(study)


LAUNCH_MORTALITY = Need(
    f"{DEATH_RATES.remedy} (or else `children`, or a second count)",
    lambda study: DEATH_RATES.met(study) or is_reconciled(study),
)
LAUNCH_FERTILITY = Need(
    FERTILITY_RATES.remedy, lambda study: FERTILITY_RATES.met(study) or is_reconciled(study)
)
LAUNCH_MIGRATION = Need(
    TWO_POPULATIONS.remedy,
    lambda study: (
        TWO_POPULATIONS.met(study)
        or (is_reconciled(study) and len(reconciled_history(study).counts) > 1)
    ),
)


def amended(study: Study, topic: str) -> History | None:
    """The study's history if it changes this topic. Its remarks on the topic become warnings."""
    history = _history(study, topic)
    return history if history and topic in history.changed else None


def _history(study: Study, topic: str) -> History | None:
    if not is_reconciled(study):
        return None
    try:
        history = reconciled_history(study)
    except InputError as error:
        warn(f"The tables cannot be reconciled, so they are believed as they are. {error}")
        return None
    for remark in history.remarks:
        if remark.topic == topic:
            warn(str(remark))
    return history


def launch_life_tables(study: Study) -> xr.Dataset:
    """Life tables by year and sex, for the launch and for ten and twenty years before it.

    Abnormal years count as normal, unless `mortality_years` names them.
    """

    def compute() -> xr.Dataset:
        history = amended(study, "mortality")
        if history is None or mortality_is_given(study):
            return observed_life_tables(study)
        made, chosen = history.accounts, study.settings.mortality_years
        spans = _spans(study, history, history.mortality_years, "mortality_years")
        deaths = made.normal_deaths.where(~made.deaths["year"].isin(chosen or []), made.deaths)
        died, people = _means(deaths, spans), _means(made.population, spans)
        people = regroup(people, AgeGrid.of(died))
        rates = death_rates(fill_sparse_deaths(died, people), people, together=True)
        return life_table(rates, close=study.settings.life_table_close, **life_table_rules(study))

    return study.remember("launch_life_tables", compute)


def launch_fertility(study: Study) -> xr.DataArray:
    """Births per woman per year, by mother's age, for the same kind of years."""

    def compute() -> xr.DataArray:
        history = amended(study, "fertility")
        if history is None:
            return observed_fertility(study)
        spans = _spans(study, history, history.fertility_years, "fertility_years")
        women = history.accounts.population.sel(sex="female", drop=True)
        return fertility_rates(_means(history.accounts.fertile, spans), _means(women, spans))

    return study.remember("launch_fertility", compute)


def launch_migrants(study: Study, grid: AgeGrid) -> xr.DataArray:
    """Net migrants a year by sex and age at the move, between the last two counts."""
    history = _history(study, "migration")
    if history is None or not history.changed or len(history.counts) < 2:
        return net_migrants(study, grid)
    return _reconciled_migrants(study, history, grid)


def smooth_migrants(study: Study, grid: AgeGrid) -> xr.DataArray:
    """The same on single ages, without what is too rough by age or too old to be migration.

    They are raised or lowered as the population has changed since those years.
    """
    history = _history(study, "migration")
    if history is None or len(history.counts) < 2:
        residual = net_migrants(study, grid).transpose("sex", "age")
        return residual.copy(data=plausible_migrants(residual.values))
    start, end = last_interval(study, history.counts)
    people = history.accounts.population.sum(["sex", "age"])
    growth = people.sel(year=study.launch).item() / people.sel(year=slice(start, end)).mean().item()
    return _reconciled_migrants(study, history, grid) * growth


def steady_residual(study: Study, grid: AgeGrid) -> xr.DataArray | None:
    """What censuses have added each year at each age, migrants and all, for the launch's people.

    It is the mean since the first census. None unless the base is a reconciled census.
    """
    history = _history(study, "migration")
    if (
        history is None
        or len(history.counts) < 2
        or history.counts[-1] in study.years("population")
    ):
        return None
    made, span = history.accounts, {"year": slice(history.counts[0], history.counts[-1] - 1)}
    added = made.migrants + made.closure
    people = made.population.sum(["sex", "age"])
    yearly = (added.sel(span) / people.sel(span)).mean("year") * people.sel(
        year=study.launch
    ).item()
    return spread_migrants(yearly, grid)


def _reconciled_migrants(study: Study, history: History, grid: AgeGrid) -> xr.DataArray:
    start, end = last_interval(study, history.counts)
    after = history.accounts.migrants.sel(year=slice(start, end - 1)).mean("year")
    # Half of those who end a year at an age moved before their birthday.
    younger = np.roll(after.values, -1, axis=-1) / 2
    moved = after.values / 2 + younger
    moved[..., 0], moved[..., -1] = moved[..., 0] + younger[..., -1], after.values[..., -1] / 2
    return spread_migrants(after.copy(data=moved).rename("migrants"), grid).transpose("sex", "age")


def _spans(
    study: Study, history: History, measured: list[int], setting: str
) -> dict[int, list[int]]:
    """The years behind each table, by the year that it stands for: three where all are measured."""
    known = [year for year in measured if year in history.accounts.births["year"]]
    usable = [year for year in known if year <= study.launch] or [history.counts[0]]
    counts = {*history.counts, study.launch}
    centres = {min(usable, key=lambda year: abs(year - count)) for count in counts}
    spans = {
        year: around if set(around := [year - 1, year, year + 1]) <= set(known) else [year]
        for year in thinned(sorted(centres))
    }
    if not (chosen := getattr(study.settings, setting)):
        return spans
    if wrong := sorted(set(chosen) - set(known)):
        raise InputError(
            f"`{setting}` cannot hold {listing(wrong)}. Choose among {listing(reversed(known))}."
        )
    earlier = {year: span for year, span in list(spans.items())[:-1] if year < min(chosen)}
    return earlier | {min(round(float(np.mean(chosen))), study.launch): sorted(chosen)}


def _means(table: xr.DataArray, spans: dict[int, list[int]]) -> xr.DataArray:
    return along_years([table.sel(year=span).mean("year") for span in spans.values()], list(spans))


def reconciled_deaths(
    study: Study, years: Sequence[int]
) -> tuple[xr.DataArray, xr.DataArray] | None:
    """Normal deaths and the people at risk in these years, if they are not as registered."""
    history = _covering(study, "mortality", years)
    if history is None:
        return None
    made = history.accounts
    return made.normal_deaths.sel(year=list(years)), made.population.sel(year=list(years))


def reconciled_fertility(study: Study, years: Sequence[int]) -> xr.DataArray | None:
    """Fertility rates in these years, if they are not as registered."""
    history = _covering(study, "fertility", years)
    return None if history is None else history.accounts.fx.sel(year=list(years))


def _covering(study: Study, topic: str, years: Sequence[int]) -> History | None:
    history = amended(study, topic) if max(years) <= study.launch else None
    return history if history and min(years) >= history.counts[0] else None
