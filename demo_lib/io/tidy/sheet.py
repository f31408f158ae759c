"""A sheet whose structure has been understood."""

from dataclasses import dataclass

from demo_lib.io.containers.grid import Grid
from demo_lib.io.labels.titles import Titles
from demo_lib.io.layout.body import Body
from demo_lib.io.layout.columns import Plan
from demo_lib.io.layout.header import Layout
from demo_lib.io.options import ReadOptions
from demo_lib.io.publishers.declared import Habits


@dataclass(frozen=True)
class Sheet:
    """All that is known of a sheet before its figures are read."""

    grid: Grid
    layout: Layout
    titles: Titles
    habits: Habits
    plan: Plan
    body: Body
    options: ReadOptions

    @property
    def inegi(self) -> bool:
        return self.habits.mexican and self.options.inegi_codes is not False
