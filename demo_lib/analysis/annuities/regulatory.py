"""The regulatory table that a study names."""

from pathlib import Path

import pandas as pd
import xarray as xr

from demo_lib.ages import SEXES, as_array
from demo_lib.ages.frames import AGE_WORDS, SEX_WORDS
from demo_lib.errors import InputError, listing
from demo_lib.io.plain import text_table
from demo_lib.mortality.regulatory import MEXICAN_TABLES, mexican_table, regulatory_table
from demo_lib.study import Study

_HEADINGS = SEX_WORDS | dict.fromkeys(AGE_WORDS, "age") | {"qx": "qx", "q": "qx"}


def study_table(study: Study) -> xr.Dataset:
    """The life table of `annuity_table`, by sex."""
    file = study.annuity_file
    if file and not file.is_file():
        raise InputError(
            "`annuity_table` names no file, and no table of ours. Choose from: "
            f"{listing(MEXICAN_TABLES)}."
        )
    qx = _read(file) if file else as_array(mexican_table(str(study.settings.annuity_table)))
    return regulatory_table(qx)


def _read(file: Path) -> xr.DataArray:
    """Columns for the sexes, or one for both.

    A comma is a decimal mark, since no figure passes 1.
    """
    text = text_table(file, "age", _HEADINGS)
    numbers = text.apply(lambda own: pd.to_numeric(own.str.replace(",", "."), errors="coerce"))
    if numbers.empty or numbers["age"].isna().any():
        raise InputError(f"{file.name} needs a column `age`, with a single age in every row.")
    table = numbers.set_index("age").sort_index()
    if list(table) == ["qx"]:
        table = pd.DataFrame(dict.fromkeys(SEXES, table["qx"]))
    if set(table) != set(SEXES):
        raise InputError(f"{file.name} needs `qx` alone beside `age`, or else `male` and `female`.")
    return as_array(table[list(SEXES)])
