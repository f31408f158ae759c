"""The outlook's tables in the shapes that a reader wants them."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from demo_lib.ages import Floats, age_label
from demo_lib.io.labels.places import inegi_parent
from demo_lib.report.folder import Folder

RANGE = {0.1: "low", 0.5: "middle", 0.9: "high"}
PLANNERS_GROUPS = {
    "Before school (0-2)": (0, 3),
    "Preschool (3-5)": (3, 6),
    "Primary (6-11)": (6, 12),
    "Lower secondary (12-14)": (12, 15),
    "Upper secondary (15-17)": (15, 18),
    "Higher education (18-24)": (18, 25),
    "Other working ages (25-64)": (25, 65),
    "Older people (65+)": (65, np.inf),
}
CHILDREN, WORKING, OLD = "Children (0-14)", "Working ages (15-64)", "Older people (65+)"
BROAD_GROUPS = {CHILDREN: (0, 15), WORKING: (15, 65), OLD: (65, np.inf)}


class Answer:
    """The outlook in a run's folder. `areas` are in the order of every array's first axis."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        record = folder.records["outlook"]
        self.place, self.launch, self.horizon = record.place, record.launch, record.horizon
        self.area = record.area
        self.areas = folder.table("outlook_areas").set_index("area")
        self.years = list(range(self.launch, self.horizon + 1))

    @classmethod
    def of(cls, folder: Folder) -> "Answer | None":
        whole = "outlook" in folder.records and folder.has("outlook_counts")
        return cls(folder) if whole else None

    def steps(self, most: int) -> list[int]:
        """The launch, the horizon, and round years between them: `most` at most."""
        for step in (1, 5, 10, 20, 25, 50, 100):
            years = sorted({self.launch, self.horizon, *(y for y in self.years if y % step == 0)})
            if len(years) <= most:
                break
        return years

    def band(self, indicator: str = "population", sex: str = "total") -> pd.DataFrame:
        """The study's area by year: `low`, `middle` and `high`. It is empty if there is none."""
        rows = self._own_indicators
        rows = rows[(rows["indicator"] == indicator) & (rows["sex"] == sex)]
        wide = rows.pivot(index="year", columns="quantile", values="value")
        return wide.reindex(columns=list(RANGE)).rename(columns=RANGE)

    @cached_property
    def totals(self) -> Floats:
        """People on (area, year, low/middle/high)."""
        rows = self.folder.table("outlook_indicators")
        rows = rows[(rows["indicator"] == "population") & rows["quantile"].isin(list(RANGE))]
        return self._array(rows, "value", area=self.areas.index, year=self.years, quantile=RANGE)

    @cached_property
    def change(self) -> pd.Series:
        """Each area's change from launch to horizon, in per cent; NaN if it had nobody."""
        first, last = (pd.Series(self.totals[:, at, 1], self.areas.index) for at in (0, -1))
        return 100 * (last / first.where(first > 0) - 1)

    @cached_property
    def ages(self) -> dict[int, str]:
        """Each age group's first age and its label."""
        groups = self._own_people[["age", "width"]].drop_duplicates().astype(float).to_numpy()
        return {int(age): age_label(age, width) for age, width in groups}

    def by_age(self, sex: str | None = None) -> pd.DataFrame:
        """The study's area by year and first age, for one sex or both."""
        rows = self._own_people
        rows = rows[rows["sex"] == sex] if sex else rows
        return rows.pivot_table("population", "year", "age", aggfunc="sum")

    @cached_property
    def pyramids(self) -> Floats | None:
        """People on (area, launch/horizon, sex, age), if the outlook has ages."""
        if len(self.ages) < 2:
            return None
        rows, ends = self.folder.table("outlook"), [self.launch, self.horizon]
        rows = rows[rows["year"].isin(ends)]
        sexes = ["male", "female"]
        return self._array(
            rows, "population", area=self.areas.index, year=ends, sex=sexes, age=self.ages
        )

    def groups(self, spans: dict[str, tuple[int, float]]) -> pd.DataFrame:
        """The study's area by year in these spans of age. It is empty if the ages do not allow."""
        if not self.folder.has("outlook_groups"):
            return pd.DataFrame()
        people = self.folder.own("outlook_groups").pivot(
            index="year", columns="age", values="population"
        )
        return pd.DataFrame(
            {name: people.loc[:, low : high - 1].sum(axis=1) for name, (low, high) in spans.items()}
        )

    @cached_property
    def events(self) -> pd.DataFrame:
        """Births, deaths and net migrants in the year from each mid-year, past and future."""
        columns = ["births", "deaths", "net_migrants"]
        found = [
            self.folder.own(name)
            .rename(columns={"net_migration": "net_migrants"})
            .set_index("year")
            for name in ("reconciled_balance", "outlook_components")
            if self.folder.has(name) and self.folder.has("outlook_components")
        ]
        return pd.concat(found)[columns] if found else pd.DataFrame(columns=columns)

    def past(self, indicator: str, sex: str = "total") -> pd.DataFrame:
        """The `observed` figure and its reconciled `value` by year, if the run has them."""
        if not self.folder.has("reconciled_indicators"):
            return pd.DataFrame(columns=["observed", "value"])
        rows = self.folder.own("reconciled_indicators").set_index("year")
        return rows.loc[
            (rows["indicator"] == indicator) & (rows["sex"] == sex), ["observed", "value"]
        ]

    @cached_property
    def counts(self) -> pd.DataFrame:
        """Counted people by area and year."""
        rows = self.folder.table("outlook_counts")
        return rows.pivot(index="area", columns="year", values="population").reindex(
            self.areas.index
        )

    def level_name(self, level: int) -> str:
        """What a level's areas are called: by their codes in Mexico, and by depth elsewhere."""
        codes = self.areas.index[self.areas["level"] == level]
        mexican = all(self.areas.loc[codes, "parent"] == codes.map(inegi_parent))
        names = {2: "States", 5: "Municipalities", 9: "Localities"}
        words = self.folder.words
        if mexican:
            return words.label(names[len(codes[0])])
        if self.areas["level"].max() == 1:
            return words.label("Areas")
        return words.say("Areas of level {n}", n=level)

    @cached_property
    def _own_people(self) -> pd.DataFrame:
        return self.folder.own("outlook")

    @cached_property
    def _own_indicators(self) -> pd.DataFrame:
        return self.folder.own("outlook_indicators")

    @staticmethod
    def _array(rows: pd.DataFrame, value: str, **axes: Iterable[object]) -> Floats:
        labels = {name: pd.Index(list(own)) for name, own in axes.items()}
        array = np.zeros([len(own) for own in labels.values()])
        array[tuple(own.get_indexer(pd.Index(rows[name])) for name, own in labels.items())] = rows[
            value
        ]
        return array
