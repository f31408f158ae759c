"""The results of the chapter on the outlook."""

import pandas as pd
import xarray as xr

from demo_lib import plots, ties
from demo_lib.analysis.forecast import launch_of
from demo_lib.analysis.outlook import checks, tables
from demo_lib.analysis.outlook.assumed import is_replaced, outlook_paths
from demo_lib.analysis.outlook.backtest import EARLIER_LAUNCH, backtest
from demo_lib.analysis.outlook.bands import indicator_rows, outlook_bands
from demo_lib.analysis.outlook.central import COMPONENTS, INNER_AREAS, central_outlook
from demo_lib.analysis.outlook.cohorts import own_cohorts
from demo_lib.analysis.outlook.counts import level_counts
from demo_lib.analysis.shared.dates import shown_years
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.analysis.shared.territory import shapes_for
from demo_lib.errors import listening
from demo_lib.smallarea import learned_weights
from demo_lib.study import Study

_DIGITS = dict.fromkeys(["outlook_mean", "rival_mean", "outlook_median", "rival_median"], 1)
_DIGITS |= {"worst_error": 1, "covered": 0, "projected": 0, "counted": 0}


def answer(study: Study, out: Ledger) -> pd.DataFrame:
    outlook, bands = central_outlook(study), outlook_bands(study)
    own = bands.population.sel(area=study.area, drop=True)
    counts = level_counts(study)[0].totals.iloc[0].dropna().rename_axis("year")
    out.save("outlook", outlook.population, "The outlook by area, year, sex and age")
    out.save("outlook_indicators", indicator_rows(bands), "Quantiles of the outlook")
    out.save("outlook_areas", outlook.areas, "How each area is projected")
    out.save("outlook_counts", tables.counts(study), "The counts that the outlook rests on")
    if (groups := tables.planners_groups(study)) is not None:
        out.save("outlook_groups", groups, "The outlook at school ages, working ages and old age")
    out.figure(
        "outlook_population",
        lambda: plots.fan(own, "People", observed={"Counted": counts}),
        "Population of {place}",
    )
    table = (
        own.sel(quantile=[0.1, 0.5, 0.9]).to_pandas().set_axis(["low", "outlook", "high"], axis=1)
    )
    out.table("outlook_totals", table, "The outlook, with its 80% band", 0, shown_years(study))
    out.indicators(population=own.sel(quantile=0.5, year=shown_years(study), drop=True))
    low, middle, high = table.iloc[-1]
    out.finding(
        "{place} goes from {first:,.0f} people in {launch} to {middle:,.0f} in {horizon}, with an "
        "80% band from {low:,.0f} to {high:,.0f}.",
        first=table["outlook"].iloc[0],
        launch=study.launch,
        horizon=study.horizon,
        middle=middle,
        low=low,
        high=high,
    )
    if outlook.areas["method"].isin(["control", "sum"]).any():
        out.finding("The study has no rates to project, so the outlook follows its `control`.")
    if year := checks.later_registers(study):
        out.finding(
            "The registers run to {year}, and the outlook uses none after {last}. A later launch "
            "would use them.",
            year=year,
            last=study.launch + 1,
        )
    return table


def assumptions(study: Study, out: Ledger) -> None:
    bands, assumed = outlook_bands(study), own_cohorts(study).assumed
    assert bands.e0 is not None and bands.tfr is not None
    e0, tfr = (table.sel(area=study.area, drop=True) for table in (bands.e0, bands.tfr))
    past = {name: launch_of(study, name).levels for name in ("e0", "tfr")}
    out.figure(
        "outlook_e0",
        lambda: plots.fan(e0, "Years", observed=past["e0"]),
        "Life expectancy at birth, {place}",
    )
    out.figure(
        "outlook_tfr",
        lambda: plots.fan(tfr, "Children per woman", observed=past["tfr"], reference=2.1),
        "Total fertility, {place}",
    )
    out.finding(
        "From {launch} to {horizon}, life expectancy goes from {men[0]:.1f} to {men[1]:.1f} years "
        "for men and from {women[0]:.1f} to {women[1]:.1f} for women, and children per woman from "
        "{tfr[0]:.2f} to {tfr[1]:.2f}.",
        launch=study.launch,
        horizon=study.horizon,
        men=assumed.e0.values[[0, -1], 0],
        women=assumed.e0.values[[0, -1], 1],
        tfr=assumed.tfr.values[[0, -1]],
    )
    later = shown_years(study)[1:]
    out.indicators(e0=assumed.e0.sel(year=later), tfr=assumed.tfr.sel(year=later))
    if is_replaced(study):
        _say_replaced(study, out)


def contributions(study: Study, out: Ledger) -> pd.DataFrame:
    table, title = tables.contributions(study), "What each assumption adds by {year}"
    out.save(
        "outlook_components",
        tables.components(study),
        "Births, deaths and migrants in the twelve months from each mid-year",
    )
    out.table("outlook_contributions", table, title, digits=0, year=study.horizon)
    ages, mortality, fertility, migration = table["added"].iloc[1:]
    out.finding(
        "With the launch's rates and no migration, the population would change by {ages:+,.0f}. "
        "The change in mortality adds {mortality:+,.0f}, that in fertility {fertility:+,.0f}, and "
        "migration {migration:+,.0f}.",
        ages=ages,
        mortality=mortality,
        fertility=fertility,
        migration=migration,
    )
    return table


def inner_areas(study: Study, out: Ledger) -> pd.DataFrame:
    outlook, bands = central_outlook(study), outlook_bands(study).population
    areas, last = outlook.areas[outlook.areas["level"] > 0], bands.isel(year=-1).to_pandas()
    table = areas[["name", "level"]].assign(
        at_launch=outlook.totals.isel(year=0).to_series(),
        low=last[0.1],
        at_horizon=last[0.5],
        high=last[0.9],
    )
    change = 100 * (table["at_horizon"] / table["at_launch"].where(table["at_launch"] > 0) - 1)
    span = {"launch": study.launch, "horizon": study.horizon}
    title = "The areas in {launch}, and in {horizon} with their 80% bands"
    out.table("outlook_by_area", table, title, digits=0, rows=12, **span)
    first = change[table["level"] == 1].dropna()
    if first.empty:
        return table
    with listening():  # a map of the smallest areas need not have these
        shapes = shapes_for(study, first.index)
    out.figure(
        "outlook_change",
        lambda: plots.maps.choropleth(
            first, shapes, "Change (%)", names=study.areas.name, centre=0
        ),
        "Projected change, {launch} to {year}",
        launch=study.launch,
        year=study.horizon,
    )
    out.finding(
        "From {launch} to {horizon} the change in population runs from {low:+.0f}% in {slowest} to "
        "{high:+.0f}% in {fastest}.",
        low=first.min(),
        slowest=study.areas.name(ties.lowest(first)),
        high=first.max(),
        fastest=study.areas.name(ties.highest(first)),
        **span,
    )
    weights = {
        (areas.at[p.history.areas[0], "level"], p.history.launch): learned_weights(p.counted)
        for p in outlook.panels
    }
    if weights:
        learned = pd.concat(weights, names=["level", "year"])
        out.save("outlook_weights", learned, "Weights of the small areas' trends")
    return table


def later_counts(study: Study, out: Ledger) -> None:
    if not (found := checks.trials(study)):
        return
    scores = checks.score_table(found)
    out.table("outlook_scores", scores, "Absolute errors against later counts (%)", _DIGITS)
    ages = {(t.year, t.level): t.by_age for t in found if t.by_age is not None}
    if ages:
        by_age = pd.concat(ages, names=["year", "level"]).rename("mean_error")
        out.save("outlook_errors_by_age", by_age, "Mean absolute error by age (%)")
    for trial in found:
        errors = trial.errors["outlook"]
        template = "In the count of {year} the outlook is off by {error:+.1f}% for {place}."
        if trial.level:
            template = (
                "In the count of {year} the outlook is off by {error:.1f}% on average for "
                "{count:,} areas, and its 80% bands hold {covered:.0%} of them."
            )
        error = errors.abs().mean() if trial.level else errors.iloc[0]
        values = {
            "year": trial.year,
            "error": error,
            "count": len(errors),
            "covered": trial.covered,
        }
        _with_worst_age(out, template, trial.by_age, values)
        for row in scores[
            (scores["level"] == trial.level) & (scores["rival"] != "outlook")
        ].itertuples():
            out.finding(
                "On the same areas its error was {ours:.1f}%, against {theirs:.1f}% for “{name}”.",
                ours=row.outlook_mean,
                theirs=row.rival_mean,
                name=str(row.rival)[0].upper() + str(row.rival)[1:],
            )


def earlier_counts(study: Study, out: Ledger) -> None:
    launch, found = backtest(study)
    scores = checks.score_table(found).assign(launch=launch)
    title = "Absolute errors of the same method, launched in {year} (%)"
    out.table("outlook_backtest", scores, title, _DIGITS, year=launch)


def official(study: Study, out: Ledger) -> None:
    year, pairs = checks.official_gaps(study)
    level, rows = central_outlook(study).areas["level"], {}
    for name, pair in pairs.items():
        totals = pair[["projected", "official"]].sum(set(pair.dims) - {"area"}).to_pandas()
        totals["difference"] = 100 * (totals["projected"] / totals["official"] - 1)
        rows[name] = totals.replace(float("inf"), float("nan"))
        top = totals[level[totals.index] == level[totals.index].min()]
        ages = (
            checks.worst_age(pair.sel(area=top.index), "official") if "age" in pair.dims else None
        )
        gap = 100 * (top["projected"].sum() / top["official"].sum() - 1)
        template = "In {year} the outlook lies {gap:+.1f}% from “{name}”."
        _with_worst_age(out, template, ages, {"year": year, "gap": gap, "name": "O" + name[1:]})
    if rows:
        table = pd.concat(rows, names=["source"]).reset_index("source").assign(year=year)
        title = "The outlook beside official projections; differences in %"
        digits = {"projected": 0, "official": 0, "difference": 1}
        out.table("outlook_official", table, title, digits, rows=6)


def _with_worst_age(out: Ledger, template: str, errors: pd.Series | None, values: dict) -> None:
    if errors is not None and len(errors) > 1:
        template += " The worst age group is {ages}, at {worst:.1f}%."
        values = values | {"ages": ties.highest(errors), "worst": errors.max()}
    out.finding(template, **values)


def _say_replaced(study: Study, out: Ledger) -> None:
    unset = dict.fromkeys(["horizon_e0", "horizon_tfr", "net_migrants"])
    unset |= {f"{topic}_path": "recommended" for topic in outlook_paths(study)}
    with listening():
        usual: xr.DataArray = own_cohorts(study.replace(**unset)).projection.population
    out.finding(
        "The settings replace some assumptions. On the recommended ones, the total in {horizon} "
        "would be {total:,.0f}.",
        horizon=study.horizon,
        total=usual[-1].sum(),
    )


PARTS: Parts = {
    answer: [],
    assumptions: [COMPONENTS],
    contributions: [COMPONENTS],
    inner_areas: [INNER_AREAS],
    later_counts: [checks.LATER_COUNTS],
    earlier_counts: [EARLIER_LAUNCH],
    official: [checks.OFFICIAL],
}
