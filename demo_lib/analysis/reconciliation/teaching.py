"""The raw inputs of the checks as plain DataFrames, for a lesson or for work by hand."""

import pandas as pd

from demo_lib.ages import AgeGrid
from demo_lib.analysis.reconciliation.areas import HISTORY, area_history
from demo_lib.analysis.reconciliation.frame import grouped
from demo_lib.analysis.reconciliation.registers import registration_table
from demo_lib.analysis.shared.needs import Need
from demo_lib.indirect.accounts import step_means
from demo_lib.study import Study

TWO_COUNTS = Need(
    "two counts by sex and five-year age, five or more years apart, and `deaths` between them",
    lambda study: HISTORY.met(study) and _was_checked(study),
)
LATE_BIRTHS = Need(
    "a `births` table with `year_occurred`, for two years in a row up to the launch",
    lambda study: bool(study.years("births", by=("year_occurred",))) and _has_two_rows(study),
)


def _has_two_rows(study: Study) -> bool:
    table = late_births(study)
    years = table.index[-2:].tolist()
    return len(years) == 2 and years[1] - years[0] == 1 and set(years) <= set(table.columns)


def _was_checked(study: Study) -> bool:
    history = area_history(study)
    if history.counts[-1] - history.counts[0] < 5:
        return False
    own = history.checks.query("check == 'adult_deaths'")
    return bool(own["value"].tail(1).notna().all()) and bool(study.years("deaths"))


def two_counts(study: Study) -> tuple[int, int, pd.DataFrame]:
    """The years of the last two counts, and the women by five-year age in each, `P1` and `P2`.

    `D` are their registered deaths from one to the other; years without any are interpolated.
    """
    history = area_history(study)
    *earlier, end = history.counts
    start = min((y for y in earlier if y <= end - 5), key=lambda year: abs(end - 10 - year))
    made, span = history.accounts, {"sex": "female", "year": slice(start, end)}
    own = AgeGrid.of(made.deaths)
    grid = AgeGrid.five_year(own.starts[-1])
    people = grouped(made.population.sel(span).values, grid)
    yearly = made.registered_deaths.fillna(made.deaths).sel(span).values
    deaths = pd.Series(step_means(yearly).sum(axis=0), own.starts)
    columns = {"P1": people[0], "P2": people[-1], "D": deaths.groupby(lambda x: x - x % 5).sum()}
    return start, end, pd.DataFrame(columns).rename_axis("age")


def late_births(study: Study) -> pd.DataFrame:
    """Births by year of occurrence and of registration, as they were known in the launch year."""
    return registration_table(study, "births").loc[: study.launch, : study.launch]
