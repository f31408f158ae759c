"""Settings of the annuities chapter."""

from typing import Literal

from pydantic import Field

from demo_lib.study.settings.base import Group


class AnnuitySettings(Group):
    interest_rate: float = Field(
        0.035, gt=0, lt=0.3, description="Yearly effective interest on annuities, as a fraction."
    )
    annuity_age: int = Field(65, ge=20, le=90, description="Age at which an annuity is bought.")
    annuity_model: Literal["lee_carter", "cbd", "apc", "m7"] | None = Field(
        None,
        description="Mortality model to price with. Unset: `mortality_path`.",
    )
    annuity_table: str | None = Field(
        None,
        description="A regulatory table to price with as well: `emssa-97`, `cnsf-2000-i`, "
        "`cnsf-2000-g`, or a file beside the study's with `age` and `qx`, or `male` and `female`.",
    )
    survivor_share: float = Field(
        0.9, ge=0, le=1, description="Share of a pension that goes on to a widow or widower."
    )
    spouse_age_gap: int = Field(
        3, ge=-20, le=20, description="Years by which a husband is older than his wife."
    )
