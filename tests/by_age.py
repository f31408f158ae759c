"""Every public function by age, with made-up tables to call it on."""

from datetime import date

import numpy as np
import xarray as xr

from demo_lib import (
    ages,
    census,
    fertility,
    forecast,
    indirect,
    migration,
    mortality,
    projection,
    raking,
)
from demo_lib.ages import SEXES, AgeGrid
from demo_lib.mortality import annuities

SINGLE, ABRIDGED, FIVES = AgeGrid.single(95), AgeGrid.abridged(90), AgeGrid.five_year(90)
MOTHERS = AgeGrid(tuple(range(15, 50, 5)), 50)
AREAS = ["city", "town", "hamlet"]


def tables(seed):
    """Tables by area and age. The hamlet has nobody at the oldest ages, and few deaths."""
    rng = np.random.default_rng(seed)
    x, size = np.arange(96), np.array([[1e5], [3e3], [40]])
    level = rng.uniform(0.6, 1.6, (3, 1))
    mx = level * (0.02 * np.exp(-1.5 * x) + 0.0005 + 3e-5 * np.exp(0.097 * x))
    people = size * np.exp(-0.02 * x - mx.cumsum(axis=1)) * rng.uniform(0.9, 1.1, (3, 96))
    sparse = people * ((x < rng.integers(72, 88)) | (size > 100))
    fx = rng.uniform(0.8, 1.2, (3, 7)) * [0.06, 0.12, 0.11, 0.07, 0.03, 0.01, 0.002]
    single = {"people": people, "deaths": people * mx, "mx1": mx, "few": sparse}
    single |= {"few_deaths": sparse * mx, "moves": level * migration.rogers_castro(x)}
    made = {name: SINGLE.array(values, area=AREAS) for name, values in single.items()}
    for name in ("few", "few_deaths"):
        made[name] = ages.regroup(made[name], ABRIDGED)
    made["fives"] = ages.regroup(made["people"], FIVES)
    made["later"] = made["fives"] * rng.uniform(0.9, 1.1, made["fives"].shape)
    made["mx"] = ages.rates(ages.regroup(made["deaths"], ABRIDGED), made["people"])
    table = mortality.life_table(made["mx"])
    made |= {"qx": table["qx"], "lx": table["lx"], "fx": MOTHERS.array(fx, area=AREAS)}
    made["births"] = made["fx"] * made["fives"].sel(age=slice(15, 45))
    made |= {"parity": 5 * made["fx"].cumsum("age"), "women": made["births"] / made["fx"]}
    made |= {"born": made["parity"] * made["women"], "lx1": mortality.life_table(made["mx1"])["lx"]}
    made["mx_later"] = made["mx"] ** 1.1
    made["surviving"] = 0.95 * made["born"]
    return {name: table.rename(None) for name, table in made.items()}


def _table(t):
    return mortality.life_table(t["mx"])


def _columns(t):
    return annuities.commutation(mortality.life_table(t["mx1"]), 0.03)


def _survival(t):
    return mortality.survival_ratios(_table(t), 5)


def closed(table, first=40):
    return table.sel(age=slice(first, 89))


def by_cause(table):
    return xr.concat([0.3 * table, table**1.2], "cause").assign_coords(cause=["one", "other"])


def _residual(t):
    return migration.residual_migration(t["fives"], t["later"], _table(t), 10)


STANDARD = mortality.brass_standard("brass-general")
SHAPE = MOTHERS.array([0.05, 0.1, 0.1, 0.08, 0.04, 0.01, 0.002])
CALLS = {
    mortality.arriaga: lambda f, t: f(t["mx"], t["mx_later"]),
    mortality.kitagawa: lambda f, t: f(t["mx"], t["mx_later"], t["people"], t["deaths"])["rates"],
    mortality.expectancy_interval: lambda f, t: f(t["deaths"], t["people"])["lower"],
    mortality.lifespan_disparity: lambda f, t: f(_table(t))["gini"],
    mortality.force_of_mortality: lambda f, t: f(t["lx"]),
    mortality.split_counts: lambda f, t: f(t["fives"]),
    projection.intrinsic_rate: lambda f, t: f(t["fx"], _table(t)),
    annuities.pure_endowment: lambda f, t: f(_columns(t), 40, 20),
    annuities.reserves: lambda f, t: f(_columns(t), 40, 20),
    ages.align_ages: lambda f, t: f(t["people"], t["fives"])[0],
    ages.between: lambda f, t: f(t["people"], 15, 65),
    ages.rates: lambda f, t: f(t["deaths"], t["fives"]),
    ages.regroup: lambda f, t: f(t["people"], MOTHERS),
    **dict.fromkeys(
        [census.bachi, census.broad_groups, census.dependency_ratio, census.digit_shares]
        + [census.mean_age, census.median_age, census.myers, census.smooth_gray, census.whipple],
        lambda f, t: f(t["people"]),
    ),
    census.graduate: lambda f, t: f(t["few"], "sprague"),
    census.move_to_mid_year: lambda f, t: f(t["fives"], 0.02, date(2020, 3, 15)),
    census.prorate: lambda f, t: f(t["fives"], ages.between(t["fives"], 0, 5)),
    census.smooth_arriaga: lambda f, t: f(t["fives"]),
    census.smooth_un: lambda f, t: f(t["fives"]),
    mortality.brass_logit: lambda f, t: f(t["lx"]),
    mortality.brass_survivors: lambda f, t: f(-0.2, 1.1, t["lx"]),
    mortality.death_rates: lambda f, t: mortality.life_expectancy(f(t["few_deaths"], t["few"])),
    mortality.fit_brass: lambda f, t: f(t["lx"], STANDARD).slope,
    mortality.kannisto: lambda f, t: f(t["mx"]),
    mortality.life_expectancy: lambda f, t: f(t["mx"], close="kannisto"),
    mortality.life_table: lambda f, t: f(t["mx"])["ex"],
    mortality.life_table_from_probabilities: lambda f, t: f(t["qx"], 0.3)["mx"],
    mortality.life_table_from_survivors: lambda f, t: f(
        t["lx"], 1 / mortality.life_expectancy(t["mx"]) + 0.3
    )["ex"],
    mortality.single_age_rates: lambda f, t: f(_table(t)),
    mortality.smooth_rates: lambda f, t: f(t["deaths"], t["fives"]),
    mortality.standardised_mortality_ratio: lambda f, t: f(t["deaths"], t["people"], t["mx"] * 2),
    mortality.standardised_rate: lambda f, t: f(t["mx"], t["people"]),
    mortality.survival_ratios: lambda f, t: f(_table(t), 5),
    annuities.annuity: lambda f, t: f(_columns(t), 90, 10),
    annuities.annuity_deviation: lambda f, t: f(mortality.life_table(t["mx1"]), 0.03, 65),
    annuities.commutation: lambda f, t: _columns(t)["Nx"],
    annuities.insurance: lambda f, t: f(_columns(t), 40, 20, endowment=True),
    annuities.net_premium: lambda f, t: f(_columns(t), 40),
    **dict.fromkeys(
        [fertility.bilogit, fertility.concentration, fertility.gross_reproduction]
        + [fertility.mean_age_at_childbearing, fertility.peak_type, fertility.total_fertility],
        lambda f, t: f(t["fx"]),
    ),
    fertility.fertility_rates: lambda f, t: f(t["births"], t["people"]),
    fertility.fit_gompertz: lambda f, t: f(t["fx"], SHAPE).level,
    fertility.general_fertility_rate: lambda f, t: f(t["births"], t["people"]),
    fertility.gompertz_rates: lambda f, t: f(0.1, 1.2, t["fx"], fertility.total_fertility(t["fx"])),
    fertility.net_reproduction: lambda f, t: f(t["fx"], _table(t)),
    fertility.spread_fertility: lambda f, t: f(t["fx"], SINGLE),
    indirect.brass_growth_balance: lambda f, t: f(t["fives"], t["deaths"]).completeness,
    **dict.fromkeys(
        [indirect.growth_balance, indirect.extinct_generations, indirect.hybrid_completeness],
        lambda f, t: f(t["fives"], t["later"], 10 * t["deaths"], 10, ages="fitted").completeness,
    ),
    indirect.pf_ratio: lambda f, t: f(t["parity"], t["fx"]).fx,
    indirect.child_mortality: lambda f, t: f(t["women"], t["born"], t["surviving"]).q0_5,
    indirect.reverse_survival: lambda f, t: f(t["people"], t["fives"], t["lx1"], t["fx"]).tfr,
    migration.fit_rogers_castro: lambda f, t: f(t["moves"])["mu2"],
    migration.gross_migraproduction: lambda f, t: f(t["moves"]),
    migration.migrants_by_age: lambda f, t: f(_residual(t), t["fives"], _table(t), 10),
    migration.residual_migration: lambda f, t: _residual(t)["average"],
    migration.spread_migrants: lambda f, t: f(t["fives"], SINGLE),
}


def by_sex(table, ratio=1.1):
    return xr.concat([ratio * table, table], "sex").assign_coords(sex=list(SEXES))


def by_year(table, years=range(2000, 2012)):
    years = xr.DataArray(years, {"year": years})
    wobble = np.sin(years * (1 + table["age"])) / 50
    return (table * (0.99 ** (years - 2000) + wobble)).transpose("year", ...)


def _projected(f, t, give):
    survival = mortality.survival_ratios(mortality.life_table(by_sex(t["mx"])), 5)
    rates = survival.expand_dims(year=[2020, 2025]), fertility.spread_fertility(t["fx"], FIVES)
    return f(*map(give, (by_sex(t["fives"]), *rates))).population


def _children(f, t, give):
    births = by_year(by_sex(t["people"])).isel(age=0, drop=True)
    return f(births, give(by_year(by_sex(t["deaths"]))), 2010)


# Functions whose tables have sexes or years as well. `give` puts a table in the kind on trial.
WIDER_CALLS = {
    census.sex_ratio: lambda f, t, give: f(give(by_sex(t["fives"]) + 5)),
    census.un_age_sex: lambda f, t, give: f(give(by_sex(t["fives"]) + 5)),
    census.un_scores: lambda f, t, give: f(give(by_sex(t["fives"]) + 5))["male_score"],
    census.surviving_children: _children,
    annuities.cohort_rates: lambda f, t, give: f(give(by_year(t["mx1"])), 90, 2001),
    forecast.complete_death_rates: lambda f, t, give: f(
        give(by_year(t["deaths"]).round()), give(by_year(t["people"]) + 1)
    ),
    mortality.multiple_decrement: lambda f, t, give: f(give(t["mx"]), give(0 * t["mx"] + 0.3))[
        "dx"
    ],
    mortality.cause_deleted_table: lambda f, t, give: f(give(t["mx"]), give(0 * t["mx"] + 0.3))[
        "ex"
    ],
    mortality.arriaga_by_cause: lambda f, t, give: f(
        give(by_cause(t["mx"])), give(by_cause(t["mx"] ** 1.1))
    ),
    mortality.fit_heligman_pollard: lambda f, t, give: f(give(closed(t["mx1"], 0))).misfit,
    mortality.fit_law: lambda f, t, give: (
        f(give(closed(t["deaths"])), give(closed(t["people"]))).fitted
    ),
    mortality.whittaker_henderson: lambda f, t, give: (
        f(give(closed(t["deaths"])), give(closed(t["people"])), 100).rates
    ),
    mortality.graduation_tests: lambda f, t, give: f(
        *(give(closed(own)) for own in (t["deaths"], t["people"], t["mx1"] ** 1.01))
    )["p_value"],
    mortality.topals: lambda f, t, give: (
        f(
            give(t["deaths"]), give(t["people"]), SINGLE.array(5e-5 * np.exp(0.09 * np.arange(96)))
        ).lower
    ),
    forecast.fit_mortality_model: lambda f, t, give: f(
        give(by_year(closed(t["deaths"]))), give(by_year(closed(t["people"]))), "cbd"
    )["kt"],
    projection.leslie_matrix: lambda f, t, give: f(give(_survival(t)), give(t["fx"])),
    forecast.lee_carter: lambda f, t, give: f(give(by_year(t["mx"])), adjust="e0").kt,
    projection.project: _projected,
}
# Models of one population at a time, which refuse companions.
_YEARS = [2015]
MODEL_CALLS = {
    forecast.forecast_mortality: lambda f, t, give: f(give(by_year(t["mx"]))).central(_YEARS),
    forecast.forecast_coherent_mortality: lambda f, t, give: f(
        give(by_year(t["mx"])), forecast.forecast_mortality(by_year(t["mx"]) ** 1.1)
    ).central(_YEARS),
    forecast.li_lee: lambda f, t, give: (
        f(give(by_year(t["mx"])), forecast.lee_carter(by_year(t["mx"]) ** 1.1)).kt
    ),
    forecast.forecast_fertility: lambda f, t, give: f(
        give(by_year(t["fx"])), order=(0, 1, 0), pattern_order=(0, 1, 0)
    ).central(_YEARS),
    forecast.forecast_fertility_directly: lambda f, t, give: f(give(by_year(t["fx"]))).central(
        _YEARS
    ),
    forecast.forecast_net_migration: lambda f, t, give: f(give(by_year(t["fives"]))).central(
        _YEARS
    ),
    forecast.forecast_migration: lambda f, t, give: f(
        {flow: give(by_year(t["fives"])) for flow in ("immigrants", "emigrants")}
    ).central(_YEARS),
    forecast.project_paths: lambda f, t, give: f(
        give(by_sex(t["people"])),
        [2011, 2012],
        forecast.Forecast.fixed(by_sex(t["mx1"])),
        forecast.Forecast.fixed(t["fx"]),
        paths=2,
    )["pyramid"],
    forecast.backtest: lambda f, t, give: f(
        give(by_year(t["mx"])),
        {2005: forecast.forecast_mortality(by_year(t["mx"])[:6])},
        mortality.life_expectancy,
        paths=10,
    )["observed"].to_numpy(),
    raking.rake: lambda f, t, give: f(give(by_sex(t["people"])), give(t["later"])),
    raking.round_to_totals: lambda f, t, give: f(give(by_sex(t["people"]))),
}
MODULES = (
    ages,
    census,
    indirect,
    mortality,
    annuities,
    fertility,
    migration,
    forecast,
    projection,
    raking,
)
# The other public names of those modules: classes, and functions that take no table by age.
NOT_BY_AGE = {
    *(
        "SEXES",
        "AgeGrid",
        "verdict",
        "log_quadratic",
        "brass_standard",
        "coale_demeny",
        "infant_rates",
    ),
    *("exchanges", "exponential_trend", "fit_multi_exponential", "multi_exponential"),
    *("natural_and_social_growth", "prorate_places", "rogers_castro", "spline_trend"),
    *("transition_rates", "Arima", "Forecast", "LeeCarter", "backtest_scores", "chances"),
    *("fit_arima", "residual_checks", "search_arima", "widening_needed", "Projection"),
    *("group_causes", "heligman_pollard", "forecast_mortality_model"),
    # These take a function or a matrix, and are tried on pandas in their own tests.
    *("stepwise_replacement", "horiuchi", "stable_population", "momentum"),
    *("cohort_step", "complete_registrations", "excess_deaths"),
}
