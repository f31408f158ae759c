"""Forecasts of the three components of change, each from one population's history by year."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from demo_lib.ages.inputs import BY_AGE, COLUMNS, FERTILITY, PER_PERSON, columns_of, reads
from demo_lib.errors import InputError, require_choice
from demo_lib.fertility import total_fertility
from demo_lib.forecast.decomposition import lee_carter, li_lee
from demo_lib.forecast.indices import (
    Forecast,
    OrderChoice,
    bounded_logit,
    from_logit,
    index_models,
    index_of,
)

RANDOM_WALK = (0, 1, 0)
FLOWS = ("immigrants", "emigrants")


@reads(mx=PER_PERSON)
def forecast_mortality(
    mx: xr.DataArray,
    *,
    order: OrderChoice = RANDOM_WALK,
    drift: bool = True,
    jump_off: str = "observed",
    curve_from: int | None = None,
    **options: Any,
) -> Forecast:
    """Lee-Carter death rates, none above 1. `options` are those of `lee_carter`.

    Rates from age `curve_from` are a fitted curve's, whose changes of slope can pass for a steep
    trend. They may change no faster than the mean of the twenty years of age before them.
    """
    fit = lee_carter(mx, **options)
    if curve_from is not None:
        limit = abs(fit.bx.sel(age=slice(curve_from - 20, curve_from - 1)).mean("age"))
        fit = replace(fit, bx=fit.bx.where(fit.bx["age"] < curve_from, fit.bx.clip(-limit, limit)))

    def rates(indices: xr.Dataset) -> xr.DataArray:
        return _at_most_one(fit.rates(index_of("mortality", indices, fit), jump_off))

    return Forecast(index_models("mortality", fit.kt, order, drift), rates, {"mortality": fit})


@reads(mx=PER_PERSON)
def forecast_coherent_mortality(mx: xr.DataArray, whole: Forecast) -> Forecast:
    """Li-Lee death rates of an area inside the `whole`, which `forecast_mortality` made.

    The area sets off from its own last rates and follows the whole's index. Its departure from
    that is a stationary AR(1), so the ratio of two areas' rates settles instead of growing.
    """
    common = whole.fits["mortality"]
    own = li_lee(mx, common)

    def rates(indices: xr.Dataset) -> xr.DataArray:
        shared = common.rates(index_of("mortality", indices, common))
        return _at_most_one(shared * own.rates(index_of("departure", indices, own), "observed"))

    models = {**whole.models, **index_models("departure", own.kt, (1, 0, 0), False)}
    return Forecast(models, rates, {"mortality": common, "departure": own})


@reads(fx=FERTILITY)
def forecast_fertility(
    fx: xr.DataArray,
    *,
    bounds: tuple[float | None, float | None] = (None, None),
    order: OrderChoice = (1, 1, 0),
    pattern_order: OrderChoice = (1, 1, 0),
    drift: bool = False,
) -> Forecast:
    """Fertility rates as a total within `bounds`, times shares by age that add up to 1.

    The logit of total fertility follows `order`; the shares follow Lee-Carter from the last
    year's, without drift (Partida and García Guerrero 2018). Rates are per woman per year, in
    closed groups. The bounds default to 1, or three fifths of the lowest total if that is less,
    and to 3, or five fourths of the highest if that is more.
    """
    if "year" not in fx.dims:
        raise InputError("A forecast needs a past. Give the rates by `year`.")
    fx = fx.sortby("year")
    tfr = total_fertility(fx)
    if not (tfr > 0).all():
        raise InputError(f"There are no births in {tfr.idxmin('year'):.0f}. Leave that year out.")
    limits = _filled(bounds, min(1.0, 0.6 * float(tfr.min())), max(3.0, 1.25 * float(tfr.max())))
    fit = lee_carter(fx / tfr, level_years=1)
    models = index_models(
        "total fertility", bounded_logit(tfr, limits, "total fertility"), order, drift
    )
    models |= index_models("age pattern", fit.kt, pattern_order, False)

    def rates(indices: xr.Dataset) -> xr.DataArray:
        logs = indices["age pattern"] * fit.bx + fit.ax
        shares = logs.copy(data=np.exp((logs - logs.max("age")).values))
        level = from_logit(indices["total fertility"], limits)
        return (shares * (level / (shares * shares["width"]).sum("age"))).rename("fx")

    return Forecast(models, rates, {"age pattern": fit})


@reads(fx=FERTILITY)
def forecast_fertility_directly(
    fx: xr.DataArray, *, order: OrderChoice = RANDOM_WALK, drift: bool = False
) -> Forecast:
    """Lee-Carter on the rates themselves, by sums and from the last year (Hernández 2016).

    Nothing bounds the total, apart from one birth per woman per year at each age.
    """
    fit = lee_carter(fx, method="sums", level_years=1)
    models = index_models("fertility", fit.kt, order, drift)
    return Forecast(
        models, lambda k: _at_most_one(fit.rates(k["fertility"])).rename("fx"), {"fertility": fit}
    )


@reads(flows=COLUMNS)
def forecast_migration(flows: xr.Dataset, *, order: OrderChoice = RANDOM_WALK) -> Forecast:
    """Lee-Carter on yearly `immigrants` and on `emigrants`, without drift, along `flow`.

    Each index is adjusted to the year's total, and the counts set off from the last observed.
    """
    fits = {
        name: lee_carter(flow, method="sums", adjust=lambda counts: counts.sum("age"))
        for name, flow in zip(FLOWS, columns_of(flows, *FLOWS), strict=True)
    }
    models = {name: index_models(name, fit.kt, order, False)[name] for name, fit in fits.items()}

    def counts(indices: xr.Dataset) -> xr.DataArray:
        both = [fit.rates(indices[name], "observed") for name, fit in fits.items()]
        return xr.concat(both, "flow").assign_coords(flow=list(FLOWS))

    return Forecast(models, counts, fits)


@reads(net=BY_AGE)
def forecast_net_migration(
    net: xr.DataArray,
    *,
    bounds: tuple[float | None, float | None] = (None, None),
    order: OrderChoice = RANDOM_WALK,
    jump_off: str = "observed",
    name: str = "net migration",
) -> Forecast:
    """Yearly net migrants by age, ax + bx kt, with their total kept within `bounds`.

    The logit of the total is forecast and turned back into kt (Hernández 2016, equation 3). The
    bounds default to the range of the observed totals, extended by half of it on each side.
    """
    require_choice("jump_off", jump_off, ("fitted", "observed"))
    fit = lee_carter(net, method="sums", log=False)
    mean = float(fit.ax.sum())
    total = fit.kt + mean
    margin = max(float(np.ptp(total.values)) / 2, 1.0)
    limits = _filled(bounds, float(total.min()) - margin, float(total.max()) + margin)
    models = index_models(name, bounded_logit(total, limits, name), order, False)
    return Forecast(
        models, lambda z: fit.rates(from_logit(z[name], limits) - mean, jump_off), {name: fit}
    )


def _filled(
    bounds: tuple[float | None, float | None], lower: float, upper: float
) -> tuple[float, float]:
    return lower if bounds[0] is None else bounds[0], upper if bounds[1] is None else bounds[1]


def _at_most_one(rates: xr.DataArray) -> xr.DataArray:
    np.minimum(rates.values, 1.0, out=rates.values)
    return rates.rename("mx")
