"""Settings of the reconciliation."""

from typing import Literal

from pydantic import Field

from demo_lib.study.settings.base import Group


class ReconciliationSettings(Group):
    corrections: Literal["auto", "none"] = Field(
        "auto",
        description="`auto` corrects what the checks doubt, and projections start from that. "
        "`none` believes the tables, as a publication's recipe does.",
    )
    death_completeness: float | None = Field(
        None, ge=0.1, le=1, description="Share of deaths that is registered. Unset: estimated."
    )
    infant_death_completeness: float | None = Field(
        None, ge=0.05, le=1, description="The same for deaths under age 1."
    )
    birth_completeness: float | None = Field(
        None, ge=0.1, le=1, description="Share of births that is ever registered. Unset: estimated."
    )
