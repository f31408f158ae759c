"""Checks of an area's register of deaths. Each multiplies `Deaths.factor` by what it corrects."""

from itertools import pairwise

import numpy as np
import pandas as pd

from demo_lib import indirect
from demo_lib.ages import SEXES, AgeGrid, Floats
from demo_lib.analysis.reconciliation.deaths import Deaths, model_rates, surveyed_child_mortality
from demo_lib.analysis.reconciliation.frame import BY, Frame, grouped, per
from demo_lib.analysis.reconciliation.verdicts import Verdicts
from demo_lib.errors import listing
from demo_lib.indirect.accounts import step_means
from demo_lib.mortality import model_tables
from demo_lib.study import Study

# Adult completeness is sound from this share. Below the second, no estimate can be trusted.
ADULTS_SOUND, _BEYOND_REPAIR = 0.9, 0.4
# Migration misleads the estimate for each sex differently, so one sex alone must fall below this.
_ONE_SEX_SOUND = 0.8
# An estimate between these comes of older people moving away, and says nothing of the register.
_MISLED = (1.2, 1.6)
# One count shows only a gross omission, and only if its points lie this near their line.
_ONE_COUNT_DOUBT, _STRAIGHT = 0.7, 0.1
_OLD_SOUND, _INFANTS_BEYOND_REPAIR = 0.75, 0.2
# Sound registers of the 1950s reach 0.7, so the evidence against one must be stronger if a
# statistical office has already reconciled it with a `population`.
_INFANTS_SOUND = {"census": 0.75, "population": 0.65}
# With fewer deaths than these, at 50 and over or at 1-4, chance would decide a verdict.
_FEWEST_ADULTS, _FEWEST_CHILDREN = 500, 25
# An estimate must lie below its bound by this many standard errors.
_CHANCE = 1.5
# Where adults' deaths are missed, children's are raised until the model's k is no more than this.
_HIGHEST_K = 1.0
_LEVELS = np.geomspace(model_tables.LOWEST, model_tables.HIGHEST, 120)


def check_deaths(study: Study, frame: Frame, deaths: Deaths, found: Verdicts) -> None:
    if deaths.register is None:
        return
    people = grouped(frame.exposure(), deaths.grid)
    given = deaths.given_rates(frame.exposure(), frame.years) * people
    deaths.factor[:] = _adults(study, frame, deaths, given, found)[..., None]
    points = sorted({*frame.checkpoints, min(deaths.measured[-1], study.launch)})
    young, old = {}, {}
    for year in points:
        near = np.isin(frame.years, deaths.measured) & (abs(frame.years - year) <= 2)
        near &= frame.years <= study.launch
        window = given[near].sum(axis=0), (given * deaths.factor)[near].sum(axis=0)
        at_risk = people[near].sum(axis=0)
        young[year] = _infants(study, year, deaths.grid, *window, at_risk, found)
        old[year] = _old_ages(year, deaths.grid, window[1], at_risk, bool(frame.raw), found)
    deaths.factor[:] *= (_over_years(young, frame) * _over_years(old, frame))[:, None]


def _over_years(factors: dict[int, Floats], frame: Frame) -> Floats:
    """Factors that change evenly between the years of the checks."""
    table = np.array(list(factors.values()))
    return np.column_stack([np.interp(frame.years, list(factors), own) for own in table.T])


def _adults(study: Study, frame: Frame, deaths: Deaths, given: Floats, found: Verdicts) -> Floats:
    """The factor by year and sex. An estimate between two counts stands for their middle."""
    if stated := study.settings.death_completeness:
        done = [
            found.enter("adult_deaths", study.launch, stated, stated < 1, "mortality", s)
            for s in SEXES
        ]
        if done[0]:
            found.remark(
                "mortality", "Deaths are taken as {share:.0%} complete, as stated.", share=stated
            )
        return np.full((len(frame.years), 2), 1 / stated if done[0] else 1.0)
    factors = {}
    for start, end in pairwise(frame.checkpoints):
        shares, factor = adult_completeness(frame, deaths, given, start, end), np.ones(2)
        low = (shares < _ONE_SEX_SOUND) | ((shares < ADULTS_SOUND) & (shares.mean() < ADULTS_SOUND))
        doubts = low | (shares >= _MISLED[1])
        for at, (sex, share) in enumerate(zip(SEXES, shares, strict=True)):
            mend = "mortality" * bool(_BEYOND_REPAIR <= share < ADULTS_SOUND)
            if _MISLED[0] < share < _MISLED[1]:
                found.unknown("adult_deaths", end, share, sex)
            elif found.enter("adult_deaths", end, share, doubts[at], mend, sex):
                factor[at] = 1 / share
        factors[(start + end) // 2] = factor
        if doubts.any():
            found.remark(
                "mortality",
                "From {start} to {end} the register holds {men:.0%} of the deaths of men and "
                "{women:.0%} of those of women that the counts imply, so the life expectancy "
                "that it gives is doubtful.",
                role="doubt",
                start=start,
                end=end,
                men=shares[0],
                women=shares[1],
            )
    if not factors:
        _one_count(frame, deaths, given, found)
    return _over_years(factors or {0: np.ones(2)}, frame)


def _can_judge(deaths: Deaths, start: int, end: int, frame: Frame) -> bool:
    grid, span = deaths.grid, frame.between(start, end)
    adults = np.nansum(np.asarray(deaths.counts)[span, :, np.array(grid.starts) >= 50])
    fives = AgeGrid.five_year(grid.starts[-1])
    return adults >= _FEWEST_ADULTS and grid.starts[-1] >= 65 and grid.holds(fives)


def adult_completeness(frame: Frame, deaths: Deaths, given: Floats, start: int, end: int) -> Floats:
    """By sex, from the hybrid method with fitted migration; NaN if it cannot be told."""
    if not _can_judge(deaths, start, end, frame):
        return np.full(2, np.nan)
    first, second = (frame.ages.array(frame.counts[year], sex=SEXES) for year in (start, end))
    died = deaths.grid.array(step_means(given[frame.between(start, end)]).sum(axis=0), sex=SEXES)
    made = indirect.hybrid_completeness(first, second, died, end - start, fit_migration=True)
    return made.completeness.values


def _one_count(frame: Frame, deaths: Deaths, given: Floats, found: Verdicts) -> None:
    """Brass's method assumes too much to correct by, or to tell a slight omission."""
    year = frame.checkpoints[-1]
    if not _can_judge(deaths, year - 1, year + 1, frame):
        return
    made = indirect.brass_growth_balance(
        frame.ages.array(frame.counts[year], sex=SEXES),
        deaths.grid.array(given[frame.at(year)], sex=SEXES),
    )
    shares, straight = made.completeness.values, made.misfit.values < _STRAIGHT
    doubts = straight & (shares < _ONE_COUNT_DOUBT)
    for sex, share, doubt, fits in zip(SEXES, shares, doubts, straight, strict=True):
        if doubt or (fits and abs(share - 1) <= 1 - ADULTS_SOUND):
            found.enter("adult_deaths", year, share, doubt, sex=sex)
        else:
            found.unknown("adult_deaths", year, share, sex)
    if doubts.any():
        found.remark(
            "mortality",
            "If the population is stable, its ages in {year} imply that only {share:.0%} of adult "
            "deaths are registered, and life expectancy is then far too high. One count is too "
            "little to correct by: add an earlier one, or set `death_completeness`.",
            role="doubt",
            year=year,
            share=shares.mean(),
        )


def _infants(
    study: Study,
    year: int,
    grid: AgeGrid,
    given: Floats,
    raised: Floats,
    people: Floats,
    found: Verdicts,
) -> Floats:
    """The factor by age. `raised` are the deaths as the check of adults left them."""
    factor, stated = np.ones(len(grid.starts)), study.settings.infant_death_completeness
    if not grid.holds(AgeGrid((0, 1), 5)) or not people.any():
        found.unknown("infant_deaths", year)
        return factor
    young = AgeGrid((0, 1, grid.starts.index(5)))
    (infants, children, _), at_risk = (
        grouped(given.sum(axis=0), young),
        grouped(people.sum(0), young),
    )
    rates = per(grouped(raised.sum(axis=0), young), at_risk)[:2]
    model = model_rates(np.column_stack([_LEVELS] * 2), model_tables.GRID).mean(axis=1)[:, :2]
    level = np.interp(rates[1], model[:, 1], _LEVELS) if children >= _FEWEST_CHILDREN else np.nan
    surveys = surveyed_child_mortality(study).loc[year - 7 : year]
    if len(surveys):
        level = np.fmax(level, surveys.iloc[-1])
    elif raised.sum() > 1.02 * given.sum():
        level = np.fmax(level, _level_of_women(grid, per(raised, people)[1]))
    expected = np.array([np.interp(level, _LEVELS, own) for own in model.T])
    share = stated or float(per(infants, at_risk[0]) / expected[0])
    sound = _INFANTS_SOUND["population" if study.years("population", by=BY) else "census"]
    doubt = share < 1 if stated else share * (1 + _CHANCE / np.sqrt(max(children, 1))) < sound
    if found.enter(
        "infant_deaths",
        year,
        share,
        doubt,
        "mortality" * bool(stated or share >= _INFANTS_BEYOND_REPAIR) * bool(infants),
    ):
        factor[0] = infants / at_risk[0] / share / rates[0]
        if not stated and children:
            factor[1 : young.starts[2]] = max(expected[1] / rates[1], 1)
    if doubt:
        found.remark(
            "mortality",
            "Around {year} the register holds {share:.0%} of the deaths of infants that are to be "
            "expected, so the life expectancy that it gives is too high.",
            role="doubt",
            year=year,
            share=share,
        )
    return factor


def _level_of_women(grid: AgeGrid, rates: Floats) -> float:
    """The least under-five mortality that usually goes with women's mortality from 15 to 60."""
    inside = (np.array(grid.starts) >= 15) & (np.array(grid.starts) < 60)
    hazards = 5 * model_tables.model_rates("female", _LEVELS, _HIGHEST_K)[:, 4:13].sum(axis=1)
    return float(np.interp(rates[inside] @ grid.widths[inside], hazards, _LEVELS))


def _old_ages(
    year: int, grid: AgeGrid, deaths: Floats, people: Floats, counted: bool, found: Verdicts
) -> Floats:
    """Deaths from 75 over those of a logistic curve through the rates at 50-69, sexes together.

    People who overstate their age make the old seem to die less. Only a census is mended so.
    """
    starts, factor = np.array(grid.starts), np.ones(len(grid.starts))
    died, lived, ages = deaths.sum(axis=0), people.sum(axis=0), grid.midpoints()
    fitted, old = (starts >= 50) & (starts < 70), starts >= 75
    rates = per(died, lived)
    usable = ((rates[fitted] > 0) & (rates[fitted] < 1)).all() and lived[old].any()
    if fitted.sum() < 3 or starts[-1] < 80 or not usable or died[fitted].sum() < _FEWEST_ADULTS:
        found.unknown("old_ages", year)
        return factor
    line = np.polyfit(ages[fitted], np.log(rates[fitted] / (1 - rates[fitted])), 1)
    expected = lived / (1 + np.exp(-np.polyval(line, ages)))
    share = float(died[old].sum() / expected[old].sum())
    if found.enter("old_ages", year, share, share < _OLD_SOUND, "mortality" * counted):
        factor[old] = np.maximum(per(expected, died), 1)[old]
    if share < _OLD_SOUND:
        found.remark(
            "mortality",
            "Around {year} the deaths at 75 and over are {share:.0%} of those that younger ages "
            "lead to, as when the old overstate their age.",
            year=year,
            share=share,
        )
    return factor


def abnormal_years(study: Study, deaths: Deaths, found: Verdicts) -> pd.DataFrame:
    """`excess_deaths` of the years that are counted one by one."""
    if deaths.register is None:
        return indirect.excess_deaths(pd.Series(index=pd.Index([], dtype=int), dtype=float))
    totals = deaths.register.completed.drop(list(deaths.register.middles))
    # The year after the launch is judged too, but has no say in those before it.
    known, after = (indirect.excess_deaths(totals.loc[:end]) for end in (study.launch, None))
    table = pd.concat([known, after.loc[study.launch + 1 :]])
    odd = table[table["abnormal"]]
    for year, row in table.loc[min(deaths.measured) :].iterrows():
        if row["abnormal"] or year == study.launch:
            value = row["deaths"] / row["expected"]
            found.enter("abnormal_year", int(str(year)), value, row["abnormal"], "mortality")
    if len(odd) and found.correcting:
        found.remark(
            "mortality",
            "Deaths were abnormal in {years}, by {excess:+,.0f} in all. They count in the history, "
            "and neither in the level nor in the trend of the future.",
            years=listing(odd.index),
            excess=odd["excess"].sum(),
        )
    return table
