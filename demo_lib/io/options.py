"""The options that settle what a file leaves open."""

import json
import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

_Texts = Annotated[list[str], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]


class ReadOptions(BaseModel):
    """Each is a field of a study's table, a flag of `tidy` and an argument of `read_table`."""

    model_config = ConfigDict(extra="forbid", frozen=True, coerce_numbers_to_str=True)

    sheet: str | None = Field(None, description="The sheet of a workbook, or the file in a zip.")
    set: dict[str, str] = Field({}, description="Keys that the file does not give, such as `year`.")
    where: dict[str, _Texts] = Field({}, description="Keep the rows with these values.")
    columns: dict[str, str] = Field({}, description="The tidy name of a heading, or `ignore`.")
    recode: dict[str, dict[str, str]] = Field(
        {}, description="For a column, the label that each code stands for, or `ignore`."
    )
    records: bool | None = Field(
        None, description="Whether each row is one person or event. Unset: by the headings."
    )
    weight: str | None = Field(None, description="The column of each record's weight.")
    add_over: _Texts = Field([], description="Columns whose rows are to be added up.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark.")
    scale: float | None = Field(
        None, gt=0, allow_inf_nan=False, description="A factor for every value, such as 1000."
    )
    missing: Literal["zero", "skip"] | None = Field(
        None, description="Count `ND` cells as zero, or leave out their area and year."
    )
    matrix_rows: Literal["origin", "destination"] | None = Field(
        None, description="What the rows of a migration matrix are."
    )
    inegi_codes: bool | None = Field(
        None,
        description="Whether to restore leading zeros and turn state names into codes. Unset: "
        "yes, except in a study whose `area` is not an INEGI code.",
    )
    encoding: str | None = Field(None, description="The encoding of a text file.")
    delimiter: str | None = Field(None, pattern="^.$", description="What parts its cells.")


def how(option: str, value: Any, column: str | None = None) -> str:
    """An option as it is typed, for a remedy.

    >>> how("set", 2020, "year")
    '`--set year=2020` (in a study, `set: {year: 2020}`)'
    """
    flag = f"{column}={value}" if column else str(value)
    flag = flag if re.fullmatch(r"[\w=.,+/-]+", flag) else f'"{flag}"'
    text = f'"{value}"' if option in ("sheet", "decimal", "where") else _in_yaml(value)
    field = f"{{{_in_yaml(column)}: {text}}}" if column else text
    return f"`--{option.replace('_', '-')} {flag}` (in a study, `{option}: {field}`)"


def how_to_recode(column: str, labels: Mapping[str, str]) -> str:
    """
    >>> how_to_recode("sex", {"1": "male"})
    '`--recode "sex=1:male"` (in a study, `recode: {sex: {"1": "male"}}`)'
    """
    flag = ",".join(f"{code}:{label}" for code, label in labels.items())
    field = f"{{{_in_yaml(column)}: {json.dumps(labels, ensure_ascii=False)}}}"
    return f'`--recode "{column}={flag}"` (in a study, `recode: {field}`)'


def _in_yaml(value: Any) -> str:
    return str(value) if re.fullmatch(r"\w[\w .+()/-]*", str(value)) else f'"{value}"'
