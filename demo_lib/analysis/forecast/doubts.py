"""Warnings for forecasts of mortality that a named method makes, and nobody should believe."""

import xarray as xr

from demo_lib.errors import warn
from demo_lib.mortality import life_expectancy
from demo_lib.study import Study

# A change in life expectancy this many times the usual one, and over a year, is abnormal.
_ABNORMAL = 6.0
# A forecast that loses more years of life than this in thirty years deserves a second look.
_WORSENING = 0.5
# The gap between the sexes seldom moves by more years than this, or leaves this range.
_DRIFT, _USUAL_GAP = 3.0, (2.0, 10.0)


def warn_if_abnormal(mx: xr.DataArray) -> None:
    """Name a recent fall in life expectancy that the trend and the jump-off would inherit."""
    e0 = life_expectancy(mx).mean("sex").to_series()
    change = e0.diff().dropna()
    usual = (change - change.median()).abs().median()
    falls = change[(change < -1) & (change < change.median() - _ABNORMAL * usual)]
    if recent := [year for year in falls.index if year >= e0.index[-1] - 4]:
        span = f"{recent[0]}-{min(recent[0] + 1, e0.index[-1])}".removesuffix(f"-{recent[0]}")
        warn(
            f"Life expectancy fell by {-falls[recent[0]]:.1f} years in {recent[0]}, which is "
            "abnormal, and the forecast carries that forward. To leave it out, set "
            f"`mortality_skip_years: {span}`."
        )


def warn_if_worsening(study: Study, mx: xr.DataArray) -> None:
    for age in (0, 65):
        lost = -float(life_expectancy(mx.sel(age=slice(age, None))).diff("year").min())
        if lost > _WORSENING:
            warn(
                f"Mortality in {study.place} rose in the years fitted, and the forecast has it "
                f"rise for ever: life expectancy at age {age} loses up to {lost:.1f} years by "
                f"{study.launch + 30}. Fit other years, or set `mortality_drift: false`."
            )
            return


def warn_if_falling_with_age(mx: xr.DataArray) -> None:
    groups = mx.sel(age=slice(70, 99)).coarsen(age=5, coord_func="min").mean()
    falls = (groups < 0.9 * groups.shift(age=1)).any("sex")
    if falls.any():
        age = int(falls.idxmax())
        warn(
            f"By {mx['year']:.0f} the forecast has lower death rates at {age}-{age + 4} than at "
            "the ages before, a sign of poor data on the old. Set a lower `kannisto_from`, such "
            "as 85, or fit more years."
        )


def warn_if_sexes_part(study: Study, e0: xr.DataArray) -> None:
    first, last = (e0.sel(sex="female") - e0.sel(sex="male")).isel(year=[0, -1]).values
    if abs(last - first) > _DRIFT or not min(_USUAL_GAP[0], first - 1) <= last <= max(
        _USUAL_GAP[1], first + 1
    ):
        warn(
            f"The sexes trend apart in {study.place}: women outlive men by {first:.1f} years at "
            f"first, and by {last:.1f} in {e0['year'][-1]:.0f}. `mortality_path: recommended` "
            "keeps them together."
        )
