"""A study's small areas after a census, estimated from its `symptoms`."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.analysis.shared.boundaries import split_parents
from demo_lib.analysis.shared.needs import Need
from demo_lib.analysis.shared.territory import counted, territory
from demo_lib.analysis.shared.tidy import with_part
from demo_lib.analysis.small_areas import (
    TWO_CENSUSES,
    Comparison,
    census_history,
    census_time,
    census_years,
    compare,
    given_parents,
    rebuilt_counts,
    small_area_projection,
)
from demo_lib.errors import InputError
from demo_lib.smallarea import ESTIMATORS, estimate_areas
from demo_lib.study import Study


def _has_symptoms(study: Study) -> bool:
    if not study.has("symptoms") or not TWO_CENSUSES.met(study):
        return False
    areas = set(territory(study).municipalities)
    rows = pd.concat(study.tables("symptoms"))
    rows = rows[rows["area"].isin(areas) & (rows["value"] > 0)]
    later = rows[rows["year"].between(study.launch + 1, study.horizon)]
    return not later.merge(rows[rows["year"] == study.launch], on=["area", "indicator"]).empty


def _runs(method: str, remedy: str) -> Need:
    return Need(remedy, lambda s: _has_symptoms(s) and method in estimates(s).population["method"])


def truth_years(study: Study) -> list[int]:
    """The estimated years after the launch for which `population` has every area."""
    areas, years = set(territory(study).municipalities), estimates(study).population["year"].values
    return [int(year) for year in years[1:] if areas <= set(study.areas_in("population", year))]


def closing_census(study: Study) -> int | None:
    """The next census, if the symptoms reach it and it counts the launch's areas and no others."""
    later = [year for year in census_years(study) if year > study.launch]
    if not later or later[0] not in study_symptoms(study)["year"]:
        return None
    areas = territory(study).municipalities
    same = counted(study, [*areas, *territory(study).left_out], later[0])
    return later[0] if same == areas else None


SYMPTOMS = Need("a `symptoms` table of the areas, at the launch and after it", _has_symptoms)
NEEDS = (TWO_CENSUSES, SYMPTOMS)
REGRESSION = _runs("ratio_correlation", "`symptoms` at the last two censuses, for several areas")
DWELLINGS = _runs("housing_unit", "dwellings among the `symptoms`, at the launch")
NEIGHBOURS = _runs("lagged_neighbours", "a `map` and three censuses of seven areas or more")
TRUTH = Need(
    "a `population` table of the areas after the launch",
    lambda study: _has_symptoms(study) and bool(truth_years(study)),
)
NEXT_CENSUS = Need(
    "a later `census` of the same areas, with `symptoms` in its year",
    lambda study: _has_symptoms(study) and closing_census(study) is not None,
)


def preflight(study: Study) -> None:
    """Refuse a new area without a parent, and a control that cannot be used."""
    if not study_symptoms(study).sel(year=slice(study.launch + 1, None)).notnull().any():
        raise InputError(
            "The `control` ends before the first `symptoms` after the launch. Extend or remove it."
        )


def study_symptoms(study: Study) -> xr.DataArray:
    """Symptoms on (area, year, indicator) and the launch's boundaries; NaN where there is no row.

    An area carved out after the launch is added back to its parent. Years in which that cannot be
    done, and census years before an area's boundary changed, are NaN.
    """
    return study.remember("study_symptoms", lambda: _study_symptoms(study))


def _study_symptoms(study: Study) -> xr.DataArray:
    keys = ["area", "year", "indicator"]
    frames = [frame.groupby(keys)["value"].sum() for frame in study.tables("symptoms")]
    values = pd.concat(frames)
    table = values[~values.index.duplicated()].to_xarray()
    table = table.assign_coords({key: table[key].values.tolist() for key in keys})
    table = table.sel(year=slice(None, int(given_parents(study)["year"][-1])))
    own = _on_launch_boundaries(study, table)
    return own.where(~rebuilt_counts(study).reindex(year=own["year"], fill_value=False))


def _offspring(study: Study) -> dict[str, list[str]]:
    """The areas carved out of the study's own after the launch, and their parents."""
    areas = set(census_history(study).areas)
    return {
        code: parents
        for code, parents in split_parents(study).items()
        if code not in areas and not areas.isdisjoint(parents)
    }


def _on_launch_boundaries(study: Study, table: xr.DataArray) -> xr.DataArray:
    """Each later area added back to its parent; NaN for the parents of one that has several."""
    areas = census_history(study).areas
    own = table.transpose("area", ...).reindex(area=areas).astype(float)
    for code, parents in _offspring(study).items():
        if code in table["area"]:
            part = table.sel(area=code, drop=True)
            added = (part if len(parents) == 1 else part * np.nan).where(part.notnull(), 0)
            own.loc[areas.intersection(parents)] += added
    return own


def estimates(study: Study) -> Comparison:
    """Every method that the study's symptoms allow, scaled to the `control` if there is one.

    A year without a method's symptoms is NaN.
    """
    return study.remember("estimates", lambda: _estimates(study))


def _estimates(study: Study) -> Comparison:
    history, symptoms, parents = census_history(study), study_symptoms(study), given_parents(study)
    scale = any(study.years("control", code) for code in history.nesting[1])
    options = {
        "housing_unit": {"dwellings": study.settings.symptom_dwellings},
        "kalman": {"built_up": study.settings.symptom_built_up},
    }
    return compare(
        ESTIMATORS,
        lambda m: estimate_areas(history, symptoms, m, parents, scale=scale, **options.get(m, {})),
    )


def measured_area(study: Study) -> str:
    """The area that the lesson follows: the largest of those with the most symptoms measured."""
    history = census_history(study)
    known = study_symptoms(study).sel(year=slice(study.launch, None)) > 0
    usable = (known & known.isel(year=0, drop=True)).sum(["year", "indicator"])
    return str(history.areas[np.lexsort((history.size, usable.values))[-1]])


def by_indicator(table: xr.DataArray) -> dict[str, xr.DataArray]:
    """A series for each indicator, in the years that have it, labelled for a figure."""
    return {
        str(name).replace("_", " ").capitalize(): table.sel(indicator=name).dropna("year")
        for name in table["indicator"].values
    }


def coefficients(fit: Any) -> pd.DataFrame:
    """The `coefficient` and `standard_error` of each term of a statsmodels regression."""
    return pd.DataFrame({"coefficient": fit.params, "standard_error": fit.bse}).rename_axis("term")


def against_truth(study: Study) -> tuple[xr.DataArray, xr.DataArray]:
    """The estimates and the recommended `projection`, and the `population` that they aim at.

    Both are on the launch's boundaries, in the years that all of the methods estimate.
    """
    found = estimates(study).population.sel(year=truth_years(study))
    found = found.dropna("method", how="all")
    shared = found.notnull().any("area").all("method")
    found = found.sel(year=shared) if shared.any() else found
    projection = small_area_projection(study).totals.drop_vars("parent").sel(year=found["year"])
    years = found["year"].values.tolist()
    truth = xr.concat([_truth(study, year) for year in years], pd.Index(years, name="year"))
    return with_part(found, projection, method="projection"), truth.T


def _truth(study: Study, year: int) -> xr.DataArray:
    codes = [*census_history(study).areas, *_offspring(study)]
    codes = sorted(set(codes).intersection(study.areas_in("population", year)))
    return _on_launch_boundaries(study, study.counts("population", year, codes, ()))


def closure_inputs(study: Study) -> tuple[xr.DataArray, xr.DataArray, float]:
    """The censal ratio's estimates up to the next census, that census's totals, and its date."""
    if (year := closing_census(study)) is None:
        raise InputError(f"Estimates between censuses need {NEXT_CENSUS.remedy}.")
    after = estimates(study).population.sel(
        {"method": "censal_ratio", "year": slice(year)}, drop=True
    )
    after = after.dropna("year", how="all").dropna("area")
    counts = study.counts("census", year, after["area"].values.tolist(), ())
    return after, counts, census_time(study, year)


def notes(found: Comparison) -> pd.DataFrame:
    """For each method, why it did not run, or each rule that it applied and to how many series."""
    ran = found.population.indexes["method"].difference(found.rules["method"].tolist(), sort=False)
    parts = [
        pd.DataFrame({"method": ran, "note": "ran, and needed no rule", "series": 0}),
        found.rules.rename(columns={"rule": "note"}),
        found.skipped.rename(columns={"reason": "note"}),
    ]
    return pd.concat([part for part in parts if len(part)], ignore_index=True).reindex(
        columns=["method", "note", "series"]
    )
