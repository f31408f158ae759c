"""An area's births and fertility as given, and their check against the children counted."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from demo_lib import indirect
from demo_lib.ages import AgeGrid, Floats, regroup
from demo_lib.analysis.evaluation import correct_census
from demo_lib.analysis.reconciliation.frame import Frame, filled, per
from demo_lib.analysis.reconciliation.registers import Register, register
from demo_lib.analysis.reconciliation.verdicts import Verdicts
from demo_lib.analysis.shared.dates import in_years
from demo_lib.analysis.shared.given import given_fertility, rate_years
from demo_lib.census import graduate
from demo_lib.errors import InputError
from demo_lib.fertility import fertility_rates, spread_fertility
from demo_lib.indirect.parities import MOTHERS
from demo_lib.study import Study

# Births and the children counted agree if they are within this share of each other.
_AGREE = 0.04
# A census is taken to miss children from the first share on, and never more than the second.
_OMISSION = (0.015, 0.1)
# Falling fertility alone can raise the P/F ratio this far.
_PARITY_SOUND = 1.15
# With fewer children than this, chance and a few families' moves would decide a verdict.
_FEWEST_CHILDREN = 5000


@dataclass(frozen=True)
class Births:
    """`shape` holds rates by year and mother's age; a register's totals, where known, rescale them.

    scale: by year, the births that fertility rests on over those of the completed register.
    """

    shape: xr.DataArray
    register: Register
    measured: list[int]
    scale: Floats
    is_given: bool = False

    def of(self, people: Floats, frame: Frame) -> tuple[Floats, Floats]:
        """Each year's births in the completed register, and its rates before `scale`."""
        weights = spread_fertility(self.shape, frame.ages).values
        totals = self.register.completed.reindex(frame.years).to_numpy(float)
        at_risk = self.register.at_risk(people, frame.years)[:, 1]
        level = per(totals, (weights * at_risk).sum(axis=1))
        level = np.ones(len(level)) if np.isnan(level).all() else filled(level, frame.years)
        born = level * (weights * people[:, 1]).sum(axis=1)
        return born, self.shape.values * (1.0 if self.is_given else level[:, None])


def usual_pattern() -> xr.DataArray:
    """Brass's polynomial (x - 15)(48 - x)², whose mean age is 28.2, for one child per woman."""
    ages = np.arange(15, 50) + 0.5
    rates = ((ages - 15) * np.maximum(48 - ages, 0) ** 2).reshape(-1, 5).sum(axis=1)
    return MOTHERS.array(rates / rates.sum() / 5)


def given_births(study: Study, frame: Frame, survivors: Floats, found: Verdicts) -> Births:
    """`survivors` are by year, sex and exact single age."""
    counted = register(study, "births", ("age",), frame.years[0], found.correcting)
    years = [int(year) for year in counted.completed.index if year >= frame.years[0]]
    given, scale = rate_years(study, "fertility"), np.ones(len(frame.years))
    aged = [] if counted.detail is None else counted.detail["year"].values.tolist()
    if given and study.years("fertility")[-1] >= min(max(aged, default=0), study.launch):
        shape = in_years(given_fertility(study, given), frame.years)
        is_given = study.years("fertility")[-1] >= min(max(years, default=0), study.launch)
        if not is_given:
            found.assume(
                "fertility",
                "Births after {year} are shared among mothers' ages as in that year's `fertility`.",
                year=given[-1],
            )
        return Births(shape, counted, given if is_given else years, scale, is_given)
    if counted.detail is not None and aged[0] <= study.launch:
        at_risk = frame.labelled(counted.at_risk(frame.exposure(), frame.years))
        shape = fertility_rates(counted.detail, at_risk.sel(sex="female", year=aged, drop=True))
        return Births(in_years(shape, frame.years), counted, years, scale)
    if years and years[0] <= study.launch:
        found.assume(
            "fertility",
            "Births are not given by the mother's age, so they follow Brass's usual pattern, with "
            "a mean age of 28.",
        )
        return Births(usual_pattern().expand_dims(year=frame.years), counted, years, scale)
    tfr = _from_children(frame, survivors)
    found.assume(
        "fertility",
        "Without births, fertility is what reverse survival gives for the children counted in "
        "{year}, if none were missed or moved, on Brass's usual pattern by age.",
        year=frame.checkpoints[-1],
    )
    shape = (in_years(tfr, frame.years) * usual_pattern()).transpose("year", "age")
    years = sorted({max(int(year), int(frame.years[1])) for year in tfr["year"]})
    return Births(shape, counted, years, scale, True)


def _from_children(frame: Frame, survivors: Floats) -> xr.DataArray:
    """Total fertility two and seven years before each count."""
    if frame.ages.starts[-1] < 65:
        raise InputError(
            "Fertility from a count needs its ages to 65. Add `births` or `fertility`."
        )
    found: dict[int, float] = {}
    for year in frame.checkpoints:
        people, alive = frame.counts[year], survivors[frame.at(year)].mean(axis=0)
        tables = (frame.ages.array(own) for own in (people.sum(axis=0), people[1], alive))
        tfr = indirect.reverse_survival(*tables, usual_pattern()).tfr.values
        found |= {year - 7: tfr[5:10].mean(), year - 2: tfr[:5].mean()}
    return xr.DataArray([found[year] for year in sorted(found)], {"year": sorted(found)})


def check_births(
    study: Study, frame: Frame, births: Births, survivors: Floats, found: Verdicts
) -> None:
    """Set `births.scale`, and raise the children of `frame.counts` where a census missed some.

    Ages 5-9 are counted well, so they judge the register; the register so judged, ages 0-4.
    """
    counted, stated = births.register, study.settings.birth_completeness
    expected = {
        year: _expected_children(frame, counted, survivors, year) for year in frame.checkpoints
    }
    ratios = {year: _counted_over(own, frame.counts[year]) for year, own in expected.items()}
    omitted = {
        year: float(np.clip(older / young, 1, 1 + _OMISSION[1]))
        for year, (young, older) in ratios.items()
        if np.isfinite(older)
    }
    scales = {}
    for year, (young, older) in ratios.items():
        usual = float(np.mean(list(omitted.values()))) if omitted else np.nan
        raised = _check_children(study, frame, year, omitted.get(year, usual), found)
        if (
            year in frame.raw
            and found.correcting
            and np.isfinite(young)
            and study.settings.census_children == "auto"
        ):
            # A census misses infants most, so the births share its children among their ages.
            children = frame.counts[year][:, :5]
            children[:] = (
                children.sum(axis=1, keepdims=True) * expected[year][:5] / expected[year][:5].sum()
            )
        implied = np.nan if births.is_given else (young * raised + older) / 2
        if np.isnan(implied) and not births.is_given:
            implied = _parity_factor(study, frame, births, year)
        scales[year - 5] = _check_register(
            year, counted, 1 / stated if stated else implied, found, bool(stated)
        )
    if study.launch not in ratios:
        _check_register(study.launch, counted, np.nan, found, False)
    known = {year: scale for year, scale in scales.items() if np.isfinite(scale)} or {0: 1.0}
    births.scale[:] = np.interp(frame.years, list(known), list(known.values()))


def _expected_children(frame: Frame, counted: Register, survivors: Floats, year: int) -> Floats:
    """At ages 0 to 9, by the register. Children are taken to migrate as women aged 25-39 did."""
    born = counted.completed.reindex(range(year, year - 11, -1)).to_numpy(float)
    alive = survivors[frame.at(max(year - 5, frame.years[0]))].mean(axis=0)
    lived = np.append(0.15 + 0.85 * alive[1], (alive[1:10] + alive[2:11]) / 2)
    moved = np.exp(_mothers_migration(frame, survivors, year) * (np.arange(10) + 0.5))
    return (born[:-1] + born[1:]) / 2 * lived * moved


def _counted_over(expected: Floats, count: Floats) -> Floats:
    """For ages 0-4 and 5-9."""
    children, due = (own.reshape(2, 5).sum(axis=1) for own in (count.sum(axis=0)[:10], expected))
    return children / np.where((due > 0) & (children >= _FEWEST_CHILDREN), due, np.nan)


def _mothers_migration(frame: Frame, survivors: Floats, year: int) -> float:
    """Their yearly net rate in the interval that ends in `year`, or else in the first."""
    points = frame.checkpoints
    if len(points) < 2:
        return 0.0
    at = max(points.index(year), 1)
    start, end = points[at - 1 : at + 1]
    ages, alive = np.arange(25, 40), survivors[frame.at((start + end) // 2), 1]
    if ages[-1] + end - start >= frame.ages.starts[-1]:
        return 0.0
    expected = frame.counts[start][1, ages] @ per(alive[ages + end - start], alive[ages])
    counted = frame.counts[end][1, ages + end - start].sum()
    return float(np.log(counted / expected) / (end - start)) if expected * counted > 0 else 0.0


def _check_children(study: Study, frame: Frame, year: int, raised: float, found: Verdicts) -> float:
    """The factor that the count's children aged 0-4 were raised by."""
    source = study.settings.census_children
    if year not in frame.raw:
        found.enter("children", year, 1 / raised, raised > 1 + _AGREE)
        return 1.0
    mend = "population" * (source == "auto")
    if found.enter("children", year, 1 / raised, raised > 1 + _OMISSION[0], mend):
        frame.counts[year][:, :5] *= raised
        found.remark(
            "population",
            "The children under five in the {year} census are raised by {more:.1%}, to agree with "
            "the births and with the children aged 5-9.",
            year=year,
            more=raised - 1,
            role="own",
        )
        return raised
    if np.isfinite(raised) and source == "auto" and found.correcting:
        found.changed.add("population")
        return 1.0
    before = frame.counts[year][:, :5].sum()
    rebuilt = graduate(correct_census(study, year).population)
    frame.counts[year][:, :5] = regroup(rebuilt, AgeGrid(tuple(range(5)), 5)).values
    return float(per(frame.counts[year][:, :5].sum(), before))


def _parity_factor(study: Study, frame: Frame, births: Births, year: int) -> float:
    """The P/F ratio, or 1 if falling fertility could explain it."""
    if year not in study.years("children") or not AgeGrid.of(births.shape).holds(MOTHERS):
        return np.nan
    women, born = (
        regroup(study.counts("children", year, by=("age",), value=name), MOTHERS)
        for name in ("women", "born")
    )
    rates = births.shape[0].copy(data=births.of(frame.exposure(), frame)[1][frame.at(year)])
    fx = regroup((rates * rates["width"]).rename(None), MOTHERS) / 5
    factor = float(indirect.pf_ratio(born / women, fx.drop_vars("year")).factor)
    return factor if not factor <= _PARITY_SOUND else 1.0


def _check_register(
    year: int, counted: Register, implied: float, found: Verdicts, stated: bool
) -> float:
    """The scale of fertility. `implied` is the births that other sources imply per birth given."""
    late = (counted.registered / counted.completed).get(year) if year in counted.dated else np.nan
    off = implied != 1 if stated else abs(implied - 1) > _AGREE
    share = np.nan if np.isnan([late, implied]).all() else np.nanprod([late, 1 / implied])
    mend = "fertility" * bool(not off or stated or 0.5 < implied < 2.5)
    done = found.enter("births", year, float(share), off or late < 0.99, mend)
    if late < 0.99:
        found.remark(
            "fertility",
            "Births are completed for late registration: {share:.0%} of those of {year} are in.",
            share=late,
            year=year,
        )
    if off:
        found.remark(
            "fertility",
            "Up to {year} the completed register holds {share:.0%} of the births that are to be "
            "expected. Fertility follows the latter, and the difference is in the error of closure."
            if done
            else "Up to {year} the register holds {share:.0%} of the births to be expected.",
            year=year,
            share=1 / implied,
            role="own",
        )
    return implied if done and off else np.nan if np.isnan(implied) else 1.0
