"""What the checks find: a verdict for each, and a sentence for each correction or assumption."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from demo_lib.study import Study

COLUMNS = ["year", "sex", "check", "value", "verdict"]
CHECKS = ("adult_deaths", "infant_deaths", "old_ages", "births", "children", "abnormal_year")


def corrects(study: Study) -> bool:
    return study.settings.corrections == "auto" and study.settings.recipe == "standard"


def as_given(study: Study) -> Study:
    """The study with its tables believed."""
    if not corrects(study):
        return study
    return study.remember("as_given", lambda: study.replace(corrections="none"))


@dataclass(frozen=True)
class Remark:
    """A sentence about a `topic`: mortality, fertility, population, migration or the history.

    role: `doubt` if it must stand beside the observed life expectancy; `own` if it tells of a
        correction that the area's parts would each make in their own way.
    """

    topic: str
    template: str
    values: dict[str, Any]
    role: str = ""

    def __str__(self) -> str:
        return self.template.format(**self.values)


@dataclass
class Verdicts:
    """One area's checks as rows of `COLUMNS`. `changed` holds the topics that are not as given."""

    correcting: bool
    rows: list[tuple[int, str, str, float, str]] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    changed: set[str] = field(default_factory=set)

    def enter(
        self, check: str, year: int, value: float, doubt: bool, mend: str = "", sex: str = "total"
    ) -> bool:
        """Enter a check, and say whether to correct the topic `mend`. NaN is `unknown`."""
        corrected = bool(doubt and mend and self.correcting and np.isfinite(value))
        verdict = "corrected" if corrected else "doubtful" if doubt else "sound"
        self.rows.append((int(year), sex, check, value, "unknown" if np.isnan(value) else verdict))
        self.changed |= {mend} if corrected else set()
        return corrected

    def unknown(self, check: str, year: int, value: float = np.nan, sex: str = "total") -> None:
        self.rows.append((int(year), sex, check, value, "unknown"))

    def remark(self, topic: str, template: str, /, role: str = "", **values: Any) -> None:
        """Keep a sentence. A later one of the same form replaces it."""
        form = (template, values.get("topic"))
        self.remarks = [r for r in self.remarks if (r.template, r.values.get("topic")) != form]
        self.remarks.append(Remark(topic, template, values, role))

    def assume(self, topic: str, template: str, /, role: str = "", **values: Any) -> None:
        self.remark(topic, template, role, **values)
        self.changed.add(topic)
