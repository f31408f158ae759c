"""What one reading has to tell: faults, doubts, choices made and rows set aside."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from demo_lib.errors import InputError

MOST_ROWS_NAMED = 12


class OtherContent(InputError):
    """A sheet that holds no table of the kind asked for."""


@dataclass
class Log:
    """`source` names the file and sheet. Rows are counted from 1, as a spreadsheet shows them."""

    source: str
    faults: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    set_aside: Counter[str] = field(default_factory=Counter)
    names: dict[str, str] = field(default_factory=dict)
    gaps: str | None = None
    totals_met: int = 0
    totals_missed: int = 0
    has_rows: bool = True  # records that have been counted have none

    def fault(self, problem: str) -> None:
        self.faults.append(f"{self.source}: {problem}")

    def row_faults(self, rows: NDArray[np.intp], problem: Callable[[int], str]) -> None:
        """A fault for each of `rows`; `problem` takes a position in them."""
        for at, row in enumerate(rows[:MOST_ROWS_NAMED]):
            where = f"{self.source}, row {row + 1}" if self.has_rows else self.source
            self.faults.append(f"{where}: {problem(at)}")
        if len(rows) > MOST_ROWS_NAMED and self.has_rows:
            self.fault(f"{len(rows) - MOST_ROWS_NAMED:,} more rows have the same fault.")

    def warn(self, doubt: str) -> None:
        self.warnings.append(f"{self.source}: {doubt}")

    def loss(self, problem: str) -> None:
        """Figures that are wanting. A table is still given, with a warning, and a study stops."""
        self.gaps = f"{self.gaps} {problem}" if self.gaps else f"{self.source}: {problem}"

    def note(self, choice: str) -> None:
        if choice not in self.notes:
            self.notes.append(choice)

    def aside(self, reason: str, count: int | np.integer) -> None:
        if count:
            self.set_aside[reason] += int(count)

    def stop_if_faulty(self) -> None:
        if self.faults:
            raise InputError(*dict.fromkeys(self.faults))

    def refuse(self, problem: str) -> InputError:
        """The error for a fault that leaves nothing more to check."""
        return InputError(*dict.fromkeys(self.faults), f"{self.source}: {problem}")

    def other_content(self, problem: str) -> OtherContent:
        return OtherContent(f"{self.source}: {problem}")
