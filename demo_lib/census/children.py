"""Children under five, rebuilt on the Lexis diagram from registered births and deaths."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from demo_lib.ages import AgeGrid, Floats, ages_where, regroup
from demo_lib.ages.frames import to_array
from demo_lib.ages.inputs import COUNTS, LABELLED, reads, takes
from demo_lib.errors import InputError, listing, warn
from demo_lib.mortality.infancy import coale_demeny

UNDER_FIVE = AgeGrid((0, 1, 2, 3, 4), 5)
# The share of a year's deaths at ages 1, 2, 3 and 4 that falls to the older of its two cohorts:
# the German factors of San Román (2003).
_OLDER_COHORT = np.array([0.41, 0.43, 0.45, 0.47])


@takes(births=LABELLED)
def surviving_children(
    births: xr.DataArray,
    deaths: xr.DataArray | Mapping[int, xr.DataArray],
    year: int,
    region: str = "west",
) -> xr.DataArray:
    """The mid-year population of `year` at ages 0 to 4, in the absence of migration.

    `births` is by `year` and `sex`, and `deaths` by those and `age`; both cover `year` and the
    five years before. Deaths are at single ages or at 0 and 1-4; pass a mapping from year to
    table if years differ in this. Infant deaths are divided between cohorts by the Coale-Demeny
    factor of `region`, and deaths at 1-4 are spread to have that region's mean age. Mid-year is
    the mean of the year's first and last day.
    """
    years = range(year - 5, year + 1)
    if not isinstance(deaths, Mapping):
        table = to_array(deaths)
        deaths = {when: table.sel(year=when, drop=True) for when in _years_of(table)}
    if lacking := [y for y in years if y not in deaths or y not in _years_of(births)]:
        raise InputError(
            f"Ages 0-4 in {year} need the births and deaths of {years[0]} to {year}. "
            f"Add those of {listing(lacking)}."
        )
    if "sex" not in births.coords:
        raise InputError("The separation factors differ by sex. Give `births` a `sex` coordinate.")
    template = births.sel(year=year, drop=True)
    alive = np.zeros((*template.shape, 5))
    for when in years:
        born = births.sel(year=when, drop=True)
        younger, older = triangles(born, deaths[when], region)
        opening = alive
        alive = np.concatenate([born.values[..., None], (alive - older)[..., :-1]], -1) - younger
    coords = dict(template.coords) | UNDER_FIVE.coords
    children = xr.DataArray((opening + alive) / 2, coords, (*template.dims, "age"), "population")
    if (children < 0).any():
        warn(
            f"More deaths than births were registered for ages {ages_where(children < 0)} in "
            f"{year}. Their survivors are set to zero."
        )
    return children.clip(min=0)


def _years_of(table: xr.DataArray) -> list[int]:
    return table["year"].values.tolist() if "year" in table.dims else []


@reads(deaths=COUNTS)
def triangles(born: xr.DataArray, deaths: xr.DataArray, region: str) -> tuple[Floats, Floats]:
    """A year's deaths at ages 0 to 4 of those who reached the age in that year, and before it."""
    if set(deaths.dims) != {*born.dims, "age"}:
        raise InputError("Give births and deaths for the same sexes and areas, and deaths by age.")
    if any(not born.get_index(dim).isin(deaths.get_index(dim)).all() for dim in born.dims):
        raise InputError("Some sex or area of `births` has no `deaths`. Give both for the same.")
    unlike = {d: born[d] for d in born.dims if not born.get_index(d).equals(deaths.get_index(d))}
    deaths = (deaths.sel(unlike) if unlike else deaths).transpose(*born.dims, "age")
    singly = AgeGrid.of(deaths).holds(UNDER_FIVE)
    young = regroup(deaths, UNDER_FIVE if singly else AgeGrid((0, 1), 5)).values
    infants, later = young[..., :1], young[..., 1:]
    q0 = np.nan_to_num(infants / np.where(born.values > 0, born.values, np.nan)[..., None])
    sex = born["sex"].variable.set_dims(dict(born.sizes)).values[..., None]
    a0, a1 = coale_demeny(np.minimum(q0, 1), sex, region)
    later = later if singly else later * _shares_with_mean(a1)
    single = np.concatenate([infants, later], axis=-1)
    older = np.concatenate([single[..., :1] * a0, later * _OLDER_COHORT], axis=-1)
    return single - older, older


def _shares_with_mean(years_lived: Floats) -> Floats:
    """Shares of deaths at ages 1 to 4, on a straight line, that die `years_lived` after age 1."""
    lived = np.arange(4) + _OLDER_COHORT
    centred = lived - lived.mean()
    return 0.25 + (years_lived - lived.mean()) * centred / (centred @ centred)
