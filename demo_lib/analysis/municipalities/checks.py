"""Projected municipal totals beside a later census or, failing that, an official projection."""

from dataclasses import dataclass

import pandas as pd
import xarray as xr

from demo_lib.analysis.municipalities.projected import municipal_projection, projected_territory
from demo_lib.analysis.shared.boundaries import split_parents
from demo_lib.analysis.shared.dates import JULY_1
from demo_lib.analysis.shared.later import beside, later_years, on_date_of
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.territory import counted, parts_of
from demo_lib.errors import warn
from demo_lib.projection.municipal_boundaries import families
from demo_lib.study import Study

LATER_FIGURES = Need(
    "a `census` after the launch, or an `official` projection, of the municipalities",
    lambda study: _reference(study) is not None,
)


@dataclass(frozen=True)
class Check:
    """`totals` has, by area, the `projected` and `reference` totals and their `percent_error`.

    Areas whose boundaries differ between the two are merged under the lowest of their codes.
    """

    source: str
    year: int
    totals: pd.DataFrame

    def by_size(self) -> pd.DataFrame:
        """The mean absolute and the mean percentage error in each class of population."""
        bounds = [0, 2500, 15_000, 100_000, float("inf")]
        labels = ["< 2,500", "2,500-14,999", "15,000-99,999", "100,000+"]
        size = pd.cut(self.totals["reference"], bounds, right=False, labels=labels).rename("size")
        errors = self.totals["percent_error"].groupby(size, observed=True)
        table = errors.agg(
            municipalities="size", mean_absolute=lambda own: own.abs().mean(), mean="mean"
        )
        return table.set_axis(table.index.astype(str))


def municipal_check(study: Study) -> Check:
    """Compare with the last census up to the horizon, at its date, or with `official`."""
    kind, year, present = _reference(study) or ("census", study.horizon, [])
    totals = municipal_projection(study).population.sum(["sex", "age"])
    projected = on_date_of(study, kind, year, totals, JULY_1)
    rows = study.rows(kind, year, present)
    if "method" in rows and rows["method"].nunique() > 1:
        warn(f"`official` has several methods; the check uses '{rows['method'].iloc[0]}'.")
        rows = rows[rows["method"] == rows["method"].iloc[0]]
    reference = xr.DataArray(rows.groupby("area")["population"].sum().astype(float))
    codes = projected["area"].values.tolist()
    counts = [codes, present] if kind == "census" else [present, codes]
    merged = {code: code for code in (*codes, *present)}
    merged |= {
        code: group[0] for group in families(split_parents(study), *counts) for code in group
    }
    frame = beside(projected, reference, merged).to_dataframe().dropna()
    frame = frame.rename(columns={"observed": "reference", "error": "percent_error"})
    return Check("the census" if kind == "census" else "the official projection", year, frame)


def _reference(study: Study) -> tuple[str, int, list[str]] | None:
    """The kind of table, its year, and the municipalities that it has."""
    codes = [code for state in projected_territory(study).states for code in parts_of(study, state)]
    for kind in ("census", "official"):
        for year in reversed(later_years(study, kind)):
            reported = set(study.areas_in(kind, year))
            present = (
                counted(study, codes, year) if kind == "census" else sorted(reported & set(codes))
            )
            if set(present) & set(projected_territory(study).municipalities):
                return kind, year, present
    return None
