"""Settings that every chapter may read, and those of mortality, fertility and the projection."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from demo_lib.study.settings.base import Group


def _years(value: Any) -> Any:
    """Accept 2019, "2017-2019" and "2018,2019" as well as a list."""
    if isinstance(value, int):
        return (value,)
    if not isinstance(value, str):
        return value
    spans = [
        re.fullmatch(r"(\d{4})(?: *- *(\d{4}))?", p.strip())
        for p in value.strip("[]() ").split(",")
    ]
    if not all(spans):
        raise ValueError("give years of four digits, such as 2019, 2017-2019 or 2017,2019")
    return tuple(y for s in spans if s for y in range(int(s[1]), int(s[2] or s[1]) + 1))


Years = Annotated[tuple[int, ...], BeforeValidator(_years), Field(min_length=1)]
RatePath = Literal["recommended", "un", "constant", "trend", "lee_carter", "given"]


class CoreSettings(Group):
    recipe: Literal["standard", "adi-2003", "conapo-2018"] = Field(
        "standard", description="The correct methods, or a publication's own choices."
    )
    language: Literal["en", "es"] = Field(
        "en", description="Language of table headings, figure labels, verdicts and the summary."
    )
    mortality_path: RatePath | None = Field(
        None,
        description="Future mortality. `un` is the UN's hierarchical model, and `given` reads the "
        "tables' rates after the launch. Unset: `recommended` in `projection` and `outlook`.",
    )
    fertility_path: RatePath | None = Field(None, description="Future fertility, in the same way.")
    migration_path: Literal["recommended", "none", "residual", "forecast", "given"] | None = Field(
        None,
        description="Future migration. `residual` repeats what the last two counts imply, and "
        "`recommended` lets it fade.",
    )
    horizon_e0: float | None = Field(
        None,
        ge=30,
        le=100,
        description="In `projection` and `outlook`, the life expectancy (the mean of the sexes) "
        "that the study's area reaches at the horizon. Unset: that of its path.",
    )
    horizon_tfr: float | None = Field(
        None, ge=0.1, le=10, description="Total fertility at the horizon, in the same way."
    )
    net_migrants: float | None = Field(
        None,
        description="In `projection` and `outlook`, the net migrants of the study's area in every "
        "year. Unset: those of its path.",
    )
    paths: int = Field(1000, ge=10, le=100_000, description="Simulated paths in a forecast.")
    seed: int = Field(2003, ge=0, description="Seed of every simulation.")
    sex_ratio_at_birth: float = Field(1.05, gt=0.8, lt=1.3, description="Boys born per girl.")

    mortality_years: Years | None = Field(
        None,
        description="Years whose deaths give the launch's mortality, such as `2017-2019`. "
        "Unset: the three years around the launch.",
    )
    fertility_years: Years | None = Field(
        None, description="Years whose births give the launch's fertility, in the same way."
    )
    infant_rule: Literal["andreev-kingkade", "coale-demeny"] = Field(
        "andreev-kingkade", description="Rule for the time lived by infants who die."
    )
    life_table_method: Literal["greville", "reed-merrell", "linear"] = Field(
        "greville", description="How rates of grouped ages become probabilities."
    )
    life_table_close: Literal["constant", "kannisto"] = Field(
        "constant", description="The open group: a constant rate (l/m) or Kannisto's curve."
    )
    brass_standard: Literal["own", "brass-general", "san-roman"] = Field(
        "own", description="Standard of Brass's logit; `own` is the area's latest life table."
    )

    step: Annotated[Literal[1, 5], BeforeValidator(int)] | None = Field(
        None,
        description="Years in a step of the projection chapter. Unset: 5, or 1 when the horizon "
        "is not a multiple of five years away.",
    )
    e0_ceiling: float = Field(
        88.0,
        gt=40,
        lt=110,
        description="Life expectancy that women approach on the `trend` path.",
    )
    e0_ceiling_gap: float = Field(
        4.0, ge=0, lt=20, description="Years by which men's ceiling lies below women's."
    )
    tfr_floor: float = Field(
        1.5, gt=0, lt=10, description="Total fertility that a falling `trend` path approaches."
    )
    tfr_ceiling: float = Field(
        8.0, gt=0, lt=15, description="Total fertility before the transition, on the `trend` path."
    )
    shape_half_life: float = Field(
        10.0,
        gt=0,
        description="Years in which the yearly change of Brass's beta and Gompertz's A and B "
        "halves on the `trend` path, which bounds them.",
    )
    scenario_tfr_gap: float = Field(
        0.5,
        ge=0,
        lt=3,
        description="Children per woman between the middle scenario and the low and high ones, "
        "reached after fifteen years.",
    )
