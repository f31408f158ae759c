"""A history as tables: its checks, its indicators beside the observed ones, and its balance."""

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, AgeGrid, regroup
from demo_lib.analysis.reconciliation.deaths import by_single_age
from demo_lib.analysis.reconciliation.frame import grouped, per
from demo_lib.analysis.reconciliation.history import Accounts, History
from demo_lib.analysis.shared.given import life_table_rules
from demo_lib.errors import listening
from demo_lib.fertility import total_fertility
from demo_lib.indirect.accounts import step_means
from demo_lib.mortality import death_rates, life_expectancy
from demo_lib.mortality.measures import fill_sparse_deaths
from demo_lib.study import Study


def indicators(study: Study, history: History) -> pd.DataFrame:
    """Rows of `year, sex, indicator, observed, value`; `imr` is per 1,000 births.

    Observed rates are each calendar year's registered events over the reconciled people and births.
    """
    made = history.accounts
    tfr = total_fertility(made.fx)
    share = made.registered_births / made.fertile.sum("age")
    given = bool(study.years("fertility")) and "fertility" not in history.changed
    rows = {
        ("total", "tfr"): (tfr * (share / share if given else share), tfr),
        ("total", "births"): (made.registered_births, made.births),
        ("total", "population"): (made.enumerated, made.population.sum(["sex", "age"])),
    }
    both = (made.registered_deaths, made.deaths)
    e0 = [_life_expectancy(study, deaths.fillna(made.deaths), made.population) for deaths in both]
    e0[0] = e0[0].where(made.registered_deaths.notnull().all("age"))
    rows |= {(sex, "e0"): (e0[0].sel(sex=sex), e0[1].sel(sex=sex)) for sex in SEXES}
    imr = [_infant_mortality(deaths, made) for deaths in both]
    died = [deaths.sum(["sex", "age"], skipna=False) for deaths in both]
    rows |= {("total", "imr"): (imr[0], imr[1]), ("total", "deaths"): (died[0], died[1])}
    years = made.births["year"].values
    frames = [
        pd.DataFrame(
            {"year": years, "sex": sex, "indicator": name, "observed": seen, "value": value}
        )
        for (sex, name), (seen, value) in rows.items()
    ]
    table = pd.concat(frames).sort_values(["year", "indicator"], kind="stable")
    return table[table["year"] <= study.launch].reset_index(drop=True)


def _life_expectancy(study: Study, deaths: xr.DataArray, people: xr.DataArray) -> xr.DataArray:
    with listening():  # the checks have said what there is to say of these rates
        at_risk = regroup(people, AgeGrid.of(deaths))
        rates = death_rates(fill_sparse_deaths(deaths, at_risk), at_risk)
        close = study.settings.life_table_close
        return life_expectancy(rates, close=close, **life_table_rules(study))


def _infant_mortality(deaths: xr.DataArray, made: Accounts) -> xr.DataArray:
    infants = by_single_age(deaths.values, AgeGrid.of(deaths), made.population.values)[..., 0]
    return made.births.copy(data=1000 * per(infants.sum(axis=1), made.fertile.values.sum(axis=1)))


def balance(study: Study, history: History) -> pd.DataFrame:
    """Each year from one mid-year to the next: population + births - deaths + ... = `end`."""
    made = history.accounts
    people, deaths, migrants, closure = (
        table.values.sum(axis=(1, 2))
        for table in (made.population, made.deaths, made.migrants, made.closure)
    )
    table = {
        "year": made.migrants["year"].values,
        "population": people[:-1],
        "births": step_means(made.births.values),
        "deaths": step_means(deaths),
        "net_migration": migrants,
        "closure": closure,
        "end": people[1:],
    }
    return pd.DataFrame(table).query(f"year < {study.launch}")


def by_age(study: Study, histories: dict[str, History]) -> pd.DataFrame:
    """Population, deaths, migrants and closure by area, year, sex and five-year age."""
    frames = []
    for code, history in histories.items():
        made = history.accounts
        people, years = made.population.values, made.migrants["year"].values
        grid = AgeGrid.five_year(people.shape[-1] - 1)
        deaths = by_single_age(made.deaths.values, AgeGrid.of(made.deaths), people)
        moves = [
            np.where((years < study.launch)[:, None, None], t.values, np.nan)
            for t in (made.migrants, made.closure)
        ]
        columns = dict(
            zip(
                ("population", "deaths", "net_migration", "closure"),
                (people[:-1], deaths[:-1], *moves),
                strict=True,
            )
        )
        keys = pd.MultiIndex.from_product(
            [[code], years, SEXES, grid.starts], names=["area", "year", "sex", "age"]
        )
        frame = keys.to_frame(index=False).assign(width=np.resize(grid.widths, len(keys)))
        frames.append(
            frame.assign(**{name: grouped(v, grid).ravel() for name, v in columns.items()})
        )
    return pd.concat(frames, ignore_index=True)


def stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([t.assign(area=code) for code, t in tables.items()], ignore_index=True)
