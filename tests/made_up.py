"""A population simulated year by year, so that its true rates are known, and tables of it."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from studies import write_study

from demo_lib import load_study
from demo_lib.ages import SEXES, AgeGrid
from demo_lib.migration import rogers_castro
from demo_lib.mortality import life_expectancy, log_quadratic

AGES, YEARS = np.arange(111), np.arange(1900, 2022)
ABRIDGED = AgeGrid.abridged(85)


@dataclass(frozen=True)
class Truth:
    """By year, sex and single age; `people` are those of mid-year."""

    people: np.ndarray
    mx: np.ndarray
    fx: np.ndarray

    def e0(self, year):
        return life_expectancy(AgeGrid.single(110).array(self.mx[year - 1900], sex=SEXES)).values

    def tfr(self, year):
        return self.fx[year - 1900].sum()

    def total(self, year):
        return self.people[year - 1900].sum()

    def births(self, year):
        return self.fx[year - 1900] * self.people[year - 1900, 1]


def schedule(law, q0_5):
    if law == "siler":
        child, adult = q0_5 / 0.05, (q0_5 / 0.05) ** 0.3
        young = child * (0.04 * (AGES == 0) + 0.008 * np.exp(-0.5 * AGES) * (AGES > 0))
        old = adult * (6e-4 + 4e-5 * np.exp(0.095 * (AGES + 0.5)))
        return np.array([1.15 * young + 1.3 * old, young + 0.9 * old]).clip(max=0.8)
    tables = [log_quadratic(sex, q0_5 * by) for sex, by in zip(SEXES, (1.08, 0.92), strict=True)]
    middles = AgeGrid.of(tables[0]).midpoints()
    rates = np.exp([np.interp(AGES + 0.5, middles, np.log(table.values)) for table in tables])
    rates[:, :5] = [table.values[[0, 1, 1, 1, 1]] for table in tables]
    return rates


@cache
def truth(law="log-quadratic", q0_5=0.05, emigration=0.0, crisis=1.0):
    """Mortality and fertility fall from 1960. `emigration` is a yearly share, from 1990."""
    ends = np.log([schedule(law, level) for level in (2.5 * q0_5, q0_5)])
    along = np.clip((YEARS - 1960) / 60, 0, None)[:, None, None]
    mx = np.exp(ends[0] + (ends[1] - ends[0]) * along)
    mx[YEARS == 2020, :, 40:] *= crisis
    shape = np.where(AGES < 50, np.maximum(AGES - 14.5, 0) ** 2.5 * np.exp(-(AGES - 14.5) / 3.9), 0)
    fx = np.interp(YEARS, [1970, 2020], [5.5, 2.8])[:, None] * shape / shape.sum()
    leaving = emigration * rogers_castro(AGES, c=0.001) / rogers_castro(AGES[:60], c=0.001).mean()
    people = [2e3 * np.exp(-0.02 * AGES - mx[0].cumsum(axis=1))]
    for at, year in enumerate(YEARS[:-1]):
        m, now = (mx[at] + mx[at + 1]) / 2, people[-1]
        hazard = (m[:, :-1] + m[:, 1:]) / 2
        hazard[:, 0] -= 0.35 * m[:, 0]
        later = np.zeros_like(now)
        later[:, 1:] = now[:, :-1] * np.exp(-hazard - leaving[1:] * (year >= 1990))
        born = (fx[at] @ now[1] + fx[at + 1] @ later[1]) / 2
        later[:, 0] = born * np.array([1.05, 1]) / 2.05 / (1 + 0.85 * m[:, 0])
        people.append(later)
    return Truth(np.array(people), mx, fx)


def rows(name, by_year, grid=ABRIDGED):
    """CSV of arrays by sex and single age, or by age alone."""
    frames = []
    for year, values in by_year.items():
        cut = values[..., : grid.end]
        table = np.add.reduceat(cut, grid.starts, axis=-1)
        for sex, own in zip(SEXES, table, strict=True) if table.ndim == 2 else [(None, table)]:
            columns = {
                "year": year,
                "sex": sex,
                "age": grid.starts,
                "width": grid.widths,
                name: own,
            }
            frames.append(pd.DataFrame(columns).replace(np.inf, np.nan).dropna(axis=1, how="all"))
    return pd.concat(frames).astype({"width": "Int64"}).to_csv(index=False)


def census(true, years=(2010, 2020), coverage=None):
    counts = {year: true.people[year - 1900] * (coverage or {}).get(year, 1) for year in years}
    return rows("population", counts)


def deaths(true, adults=1.0, infants=1.0, children=None, years=range(2009, 2022)):
    share = np.select([AGES == 0, AGES < 5], [infants, children or adults], adults)
    return rows("deaths", {y: (true.people * true.mx)[y - 1900] * share for y in years})


def births(true, share=1.0, years=range(1999, 2022)):
    mothers = AgeGrid(tuple(range(15, 50, 5)), 50)
    return rows("births", {year: true.births(year) * share for year in years}, mothers)


def children(true, year=2020):
    """Each cohort's past births, and those of them who are alive."""
    born, alive = np.zeros((2, 111))
    for age in range(15, 50):
        for ago in range(age - 14):
            had = true.fx[year - 1900 - ago, age - ago] * (0.5 if ago == 0 else 1)
            m = true.mx[year - 1900 - ago + np.arange(ago + 1), :, np.arange(ago + 1)].mean(axis=1)
            hazard = 0.6 * m[0] if ago == 0 else m[:-1].sum()
            born[age], alive[age] = born[age] + had, alive[age] + had * np.exp(-hazard)
    women = true.people[year - 1900, 1]
    columns = {"women": women, "born": born * women, "surviving": alive * women}
    table = pd.DataFrame(columns)[15:50].groupby(lambda age: age // 5 * 5).sum()
    return table.rename_axis("age").assign(year=year, width=5).to_csv()


def study(folder, tables, launch=2020, **settings):
    dates = {year: f"{year}-06-30" for year in (2000, 2010, 2015, 2020)}
    file = write_study(folder, tables, area="A", launch=launch, horizon=2040, census_dates=dates)
    return load_study(file, **settings)
