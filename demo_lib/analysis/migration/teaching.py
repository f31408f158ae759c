"""The raw inputs of the lesson on migration, as plain DataFrames."""

import pandas as pd

from demo_lib.ages import AgeGrid, common_grid
from demo_lib.analysis.migration.flows import census_answers
from demo_lib.analysis.migration.residual import TWO_POPULATIONS, interval
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.tidy import by_age, in_fives
from demo_lib.migration import prorate_places
from demo_lib.study import Study

WHOLE_STEPS = Need(
    "two counts by sex and five-year age, a multiple of five years apart, and `deaths`",
    lambda study: TWO_POPULATIONS.met(study) and _has_whole_steps(study),
)


def two_counts(study: Study, sex: str) -> tuple[int, int, pd.DataFrame]:
    """The years of two counts, their people `P1` and `P2`, and their life table's `Lx`."""
    span = interval(study)
    lived = span.table["Lx"].mean(set(span.table.dims) & {"year"})
    tables = {"P1": span.first, "P2": span.second, "Lx": lived}
    last = min(85, *(int(table["age"][-1]) // 5 * 5 for table in tables.values()))
    columns = {name: in_fives(table.sel(sex=sex), last) for name, table in tables.items()}
    return span.start, span.end, by_age(**columns)


def origins_and_destinations(study: Study) -> tuple[int, pd.DataFrame]:
    """A census's year, and its people by earlier residence (rows) and present one (columns).

    Only places that are both are kept, and unknown answers are prorated.
    """
    answers = census_answers(study, "flows")
    people = prorate_places(answers.people.sum("sex"), study.settings.unknown_origins)
    table = people.transpose("origin", "destination").to_pandas()
    codes = table.index.intersection(table.columns)
    names = {code: study.areas.name(code) for code in codes}
    return answers.year, table.loc[codes, codes].rename(index=names, columns=names)


def _has_whole_steps(study: Study) -> bool:
    span = interval(study)
    shared = common_grid(AgeGrid.of(span.first), AgeGrid.of(span.table))
    return span.years % 5 == 0 and span.years <= 30 and set(range(0, 66, 5)) <= set(shared.starts)
