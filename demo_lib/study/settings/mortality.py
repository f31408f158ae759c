"""Settings of the chapters on causes of death and on mortality models."""

from pydantic import Field, field_validator

from demo_lib.errors import InputError
from demo_lib.mortality.causes import ranges
from demo_lib.study.settings.base import Group


class MortalitySettings(Group):
    cause_groups: dict[str, str] | None = Field(
        None,
        description="Groups of ICD-10 codes, such as `{Homicide: X85-Y09}`; the first that holds a "
        "code takes it. Unset: thirteen usual groups.",
    )
    decomposition_from: int | None = Field(
        None,
        description="Year from which the change in life expectancy is decomposed. Unset: the "
        "nearest to five years before the latest.",
    )
    model_first_age: int = Field(55, ge=0, le=65, description="First age of the mortality models.")
    model_last_age: int = Field(89, ge=69, le=109, description="Their last age.")
    graduation_penalty: float | None = Field(
        None,
        gt=0,
        lt=1e13,
        description="Whittaker-Henderson's penalty. Unset: chosen by likelihood.",
    )

    @field_validator("cause_groups")
    @classmethod
    def _hold_codes(cls, groups: dict[str, str] | None) -> dict[str, str] | None:
        try:
            for text in (groups or {}).values():
                ranges(text)
        except InputError as error:
            raise ValueError(str(error)) from None
        return groups
