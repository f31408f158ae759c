"""Death rates from a published life table that prints none."""

import numpy as np
import pandas as pd

from demo_lib.errors import InputError, listening
from demo_lib.io.log import Log
from demo_lib.mortality import life_table_from_probabilities


def rates_of(table: pd.DataFrame, letter: str, ex: pd.DataFrame | None, log: Log) -> pd.DataFrame:
    """The table with its `rate`, which holds q(x) or l(x), turned into death rates.

    The open group's rate is 1 / e(x), or without `ex` that of Kannisto's curve.
    """
    keys = [key for key in table if key not in ("age", "width", "rate")]
    table = table.sort_values([*keys, "age"], ignore_index=True)
    if ex is None:
        log.warn("it has neither m(x) nor e(x), so its open group follows Kannisto's curve.")
    left = table.merge(ex, "left", [*keys, "age"])["rate_y"] if ex is not None else None
    rates = np.zeros(len(table))
    for _, rows in table.groupby(keys):
        given = pd.Series(rows["rate"].to_numpy(float), pd.Index(rows["age"].astype(int)))
        if letter == "l":
            given = (1 - given.shift(-1, fill_value=0) / given).fillna(1)
        elif given.max() > 1:
            given = given / 1000
        sex = rows["sex"].iloc[0] if "sex" in rows else "total"
        last = 1.0 if left is None else 1 / left[rows.index[-1]]
        try:
            with listening():
                close = "kannisto" if left is None else "constant"
                rates[rows.index] = life_table_from_probabilities(given, last, sex, close=close)[
                    "mx"
                ]
        except InputError as error:
            raise log.refuse(f"it is not a whole life table. {error}") from None
    log.note(f"death rates worked out from {letter}(x)")
    oldest = table["age"] == table.groupby(keys)["age"].transform("max")
    return table.assign(rate=rates, width=table["width"].mask(oldest))
