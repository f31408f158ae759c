"""Age groups, and tables laid out on them.

A table is an `xarray.DataArray` whose `age` coordinate holds each group's lower bound and whose
`width` coordinate holds its length in years, infinite for the open group. Public functions also
take a Series by age, or a DataFrame with sexes, areas or years as columns, and answer in kind.
Having no widths, such a table ends in an open group.
"""

from demo_lib.ages.frames import SEXES, like
from demo_lib.ages.grid import (
    AgeGrid,
    Floats,
    Table,
    age_label,
    ages_where,
    as_array,
    common_grid,
    on_grid,
)
from demo_lib.ages.groups import align_ages, between, padded, rates, regroup

__all__ = ["SEXES", "AgeGrid", "align_ages", "between", "rates", "regroup"]
