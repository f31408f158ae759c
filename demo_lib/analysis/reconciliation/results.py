"""The results of the chapter on reconciliation."""

import pandas as pd
import xarray as xr

from demo_lib import plots
from demo_lib.analysis.reconciliation import areas, tables
from demo_lib.analysis.shared.ledger import Ledger, Parts
from demo_lib.analysis.shared.needs import Need
from demo_lib.errors import listing, warn
from demo_lib.study import Study

_SUBJECTS = {
    "abnormal_year": "abnormal years",
    "adult_deaths": "adult deaths",
    "births": "its births",
    "census_coverage": "the coverage of its censuses",
    "children": "the children counted",
    "infant_deaths": "infant deaths",
    "old_ages": "deaths at old ages",
}

INNER_AREAS = Need(
    "areas inside the study's own, each with counts and deaths by sex and age",
    lambda study: len(areas.all_histories(study)) > 1,
)


def data_quality(study: Study, out: Ledger) -> pd.DataFrame:
    histories = areas.all_histories(study)
    table = tables.stacked({code: history.checks for code, history in histories.items()})
    out.table("data_quality", table, "Checks of the data", digits=2, rows=20)
    own = histories[study.area]
    for remark in own.remarks:
        out.finding(remark.template, **remark.values)
    if not own.changed and set(own.checks["verdict"]) - {"unknown"} == {"sound"}:
        out.finding(
            "No check that can be made doubts the data of {place}, so nothing is corrected."
        )
    unknown = own.checks.groupby("check")["verdict"].agg(lambda own: (own == "unknown").all())
    for name in unknown.index[unknown]:
        out.finding("The study's tables allow no check of {name}.", name=_SUBJECTS[name])
    for doubt in areas.doubts_about_deaths(study):
        warn(str(doubt))
    return table


def indicators(study: Study, out: Ledger) -> pd.DataFrame:
    table = _indicators(study)
    out.table("reconciled_indicators", table, "Observed and reconciled figures", 1, slice(-7, None))
    own = table[table["area"] == study.area].set_index(["indicator", "sex", "year"]).sort_index()
    last = own.xs(study.launch, level="year")
    out.finding(
        "In the reconciled history of {place}, {year} has {people:,.0f} people, a life expectancy "
        "of {men:.1f} years for men and {women:.1f} for women, and {tfr:.2f} children per woman.",
        year=study.launch,
        people=last["value"]["population", "total"],
        men=last["value"]["e0", "male"],
        women=last["value"]["e0", "female"],
        tfr=last["value"]["tfr", "total"],
    )
    panels = {
        "Life expectancy, men": ("e0", "male"),
        "Life expectancy, women": ("e0", "female"),
        "Infant deaths per 1,000 births": ("imr", "total"),
        "Children per woman": ("tfr", "total"),
    }
    years = own.loc["e0", "male"].index.to_numpy()
    curves = {
        name: xr.DataArray(
            [own.loc[key][column].to_numpy() for key in panels.values()],
            {"measure": list(panels), "year": years},
        )
        for name, column in (("Reconciled", "value"), ("Observed", "observed"))
    }
    dots = True if len(years) == 1 else ["Observed"]
    out.figure(
        "observed_and_reconciled",
        lambda: plots.lines(curves, panels="measure", points=dots, share_y=False),
        "{place}: observed and reconciled",
    )
    return table


def abnormal_years(study: Study, out: Ledger) -> None:
    found = {code: own.excess.reset_index() for code, own in areas.all_histories(study).items()}
    table = tables.stacked(found).query("abnormal").drop(columns="abnormal")
    if len(table):
        out.table("excess_deaths", table, "Deaths of abnormal years", digits=0, rows=8)


def balance(study: Study, out: Ledger) -> pd.DataFrame:
    histories = areas.all_histories(study)
    steps = {code: tables.balance(study, history) for code, history in histories.items()}
    title = "The history by sex and age"
    out.table("reconciled_history", tables.by_age(study, histories), title, digits=0, rows=4)
    own = steps[study.area]
    if len(own):
        title = "The balancing equation, from each mid-year to the next"
        out.table("reconciled_balance", tables.stacked(steps), title, digits=0, rows=5)
        out.finding(
            "From {start} to {end}, births and deaths leave {left:+,.0f} people unexplained: "
            "{moved:+,.0f} are taken as net migration, and {closure:+,.0f} are the error of "
            "closure, {share:.1%} of the last population.",
            start=own["year"].iloc[0],
            end=study.launch,
            left=own["net_migration"].sum() + own["closure"].sum(),
            moved=own["net_migration"].sum(),
            closure=own["closure"].sum(),
            share=abs(own["closure"].sum()) / own["end"].iloc[-1],
        )
    return own


def inner_areas(study: Study, out: Ledger) -> None:
    inside = {code: own for code, own in areas.all_histories(study).items() if code != study.area}
    checks = tables.stacked({code: own.checks for code, own in inside.items()})
    checks = checks[checks["check"].isin(["adult_deaths", "infant_deaths"])]
    latest = checks[checks["year"] == checks.groupby(["area", "check"])["year"].transform("max")]
    doubted = latest[latest["verdict"].isin(["doubtful", "corrected"])]["area"].unique()
    if len(doubted):
        out.finding(
            "The latest adult or infant deaths are doubted in {count} of {all} areas: {names}.",
            count=len(doubted),
            all=len(inside),
            names=listing(map(study.areas.name, doubted), 12),
        )
    e0 = _indicators(study).query(f"indicator == 'e0' and year == {study.launch}")
    means = e0.groupby("area")[["observed", "value"]].mean().loc[list(inside)]
    gain = (means["value"] - means["observed"]).dropna()
    if (gain := gain[gain.abs() > 0.005]).size:
        out.figure(
            "corrections_by_area",
            lambda: plots.ranked(out.named(gain), "Years"),
            "What the corrections change in the life expectancy of {year}",
            year=study.launch,
        )


def _indicators(study: Study) -> pd.DataFrame:
    def compute() -> pd.DataFrame:
        histories = areas.all_histories(study).items()
        return tables.stacked({code: tables.indicators(study, own) for code, own in histories})

    return study.remember("reconciled_indicators", compute)


PARTS: Parts = {
    data_quality: [],
    balance: [],
    indicators: [],
    abnormal_years: [],
    inner_areas: [INNER_AREAS],
}
