"""What every group of settings has in common."""

from typing import Any, get_args

from pydantic import BaseModel, ConfigDict, ValidationInfo, field_validator


class Group(BaseModel):
    """Settings are flat, frozen and refuse unknown names; each field describes itself."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _in_any_case(cls, value: Any, about: ValidationInfo) -> Any:
        """A choice may be written in capitals, as in `language: EN`."""
        if not isinstance(value, str):
            return value
        choice = value.strip().lower()
        return (
            choice
            if choice in _choices(cls.model_fields[str(about.field_name)].annotation)
            else value
        )


def _choices(annotation: Any) -> list[Any]:
    parts = get_args(annotation)
    return [choice for part in parts for choice in _choices(part)] if parts else [annotation]
