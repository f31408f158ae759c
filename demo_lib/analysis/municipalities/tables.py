"""Summaries of a study's municipal projection."""

import pandas as pd

from demo_lib import ties
from demo_lib.analysis.municipalities.projected import (
    earlier_census,
    municipal_projection,
    projected_territory,
)
from demo_lib.analysis.shared.needs import Need
from demo_lib.study import Study

NEW_AREAS = Need(
    "a municipality created between the two censuses, with its parents in `splits`",
    lambda study: not earlier_census(study).changes.empty,
)


def states(study: Study) -> pd.DataFrame:
    """For each state, its number of municipalities and their people at the launch and horizon."""
    totals = _totals(study)
    rows = {
        state: (len(codes), *totals.loc[codes, [study.launch, study.horizon]].sum())
        for state, codes in projected_territory(study).states.items()
    }
    columns = ["municipalities", "at_launch", "at_horizon"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("area")


def boundary_changes(study: Study) -> pd.DataFrame:
    """Each new municipality, where its past came from, and its people then and at the launch."""
    past = earlier_census(study)
    changes = past.changes.set_index("area")
    then = past.population.to_series().groupby("area").sum(min_count=1)
    parents = ["; ".join(map(study.areas.name, past.parents[code])) for code in changes.index]
    return changes.assign(
        parents=parents, rebuilt_past=then, at_launch=_totals(study)[study.launch]
    )


def first_year_growth(study: Study) -> pd.DataFrame:
    """Each municipality's growth in the first year and the factor that capped it, fastest first."""
    totals = _totals(study)
    start = totals[study.launch].where(totals[study.launch] > 0)
    table = pd.DataFrame(
        {
            "growth_percent": 100 * (totals[study.launch + 1] / start - 1),
            "cap_factor": municipal_projection(study).cap_factor.to_series(),
        }
    )
    return ties.ordered(
        ties.ordered(table.round(9), "cap_factor"), "growth_percent", descending=True
    )


def growth(study: Study) -> pd.DataFrame:
    """People at the launch and the horizon and the geometric growth between, fastest first."""
    totals = _totals(study)
    start, end = totals[study.launch], totals[study.horizon]
    yearly = (end / start.where(start > 0)) ** (1 / (study.horizon - study.launch)) - 1
    table = {"at_launch": start, "at_horizon": end, "yearly_growth_percent": 100 * yearly}
    return ties.ordered(pd.DataFrame(table), "yearly_growth_percent", descending=True)


def _totals(study: Study) -> pd.DataFrame:
    """People by area (rows) and year (columns)."""

    def compute() -> pd.DataFrame:
        totals = municipal_projection(study).population.sum(["sex", "age"], skipna=False)
        return totals.to_series().unstack("year")

    return study.remember("municipal_totals", compute)
