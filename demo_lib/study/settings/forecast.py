"""Settings of forecasts fitted to time series. One left unset takes the recipe's value."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from demo_lib.study.settings.base import Group
from demo_lib.study.settings.core import Years


def _parts(value: Any) -> Any:
    """Accept "1,1,0" and "(1, 1, 0)" as well as a list."""
    return value.strip("[]() ").split(",") if isinstance(value, str) else value


def _order(value: Any) -> Any:
    if value == "search":
        return value
    parts = _parts(value)
    texts = [str(part).strip() for part in parts] if isinstance(parts, list | tuple) else []
    if len(texts) != 3 or not all(text in tuple("012345") for text in texts) or texts[1] > "2":
        raise ValueError("give `search`, or p,d,q such as 1,1,0, with p and q to 5 and d to 2")
    return tuple(map(int, texts))


def _pair(value: Any) -> Any:
    try:
        lower, upper = map(float, _parts(value))
    except (TypeError, ValueError):
        raise ValueError("give a lower and an upper bound, such as 1.5,6") from None
    if lower >= upper:
        raise ValueError(f"the lower bound, {lower:g}, must be below the upper, {upper:g}")
    return lower, upper


ArimaOrder = Annotated[tuple[int, int, int] | Literal["search"], BeforeValidator(_order)]
Bounds = Annotated[tuple[float, float], BeforeValidator(_pair)]
Positive = Annotated[float, Field(ge=0)]


class ForecastSettings(Group):
    mortality_fit_from: int | None = Field(
        None,
        description="First year to which Lee-Carter mortality is fitted. Unset: thirty years "
        "before the last.",
    )
    mortality_skip_years: Years | None = Field(
        None, description="Years left out of that fit, such as `2020-2021`."
    )
    lee_carter_method: Literal["svd", "sums"] | None = Field(
        None, description="How the mortality index is estimated. Unset: `svd`."
    )
    lee_carter_sexes: Literal["stacked", "apart"] | None = Field(
        None, description="One mortality index for both sexes, or one each. Unset: `stacked`."
    )
    lee_carter_level_years: int | None = Field(
        None, ge=1, description="Last years averaged for a(x). Unset: all."
    )
    lee_carter_adjust: Literal["none", "deaths", "e0"] | None = Field(
        None, description="What each year's index is made to reproduce. Unset: `e0`."
    )
    lee_carter_jump_off: Literal["observed", "fitted"] | None = Field(
        None, description="Rates from which the forecast sets off. Unset: `observed`."
    )
    mortality_order: ArimaOrder | None = Field(
        None, description="ARIMA order of the mortality index, or `search`. Unset: `0,1,0`."
    )
    mortality_drift: bool | None = Field(
        None, description="Whether that index has a drift. Unset: it has."
    )
    coherent_mortality: bool | None = Field(
        None,
        description="Whether areas inside the study's area follow its index (Li-Lee), or are "
        "fitted alone. Unset: they follow.",
    )
    kannisto_from: int = Field(
        95, ge=70, le=110, description="Age from which a forecast's death rates are Kannisto's."
    )

    fertility_fit_from: int | None = Field(
        None, description="First year to which fertility is fitted. Unset: the earliest."
    )
    fertility_skip_years: Years | None = Field(None, description="Years left out of that fit.")
    fertility_model: Literal["bounded", "direct"] = Field(
        "bounded",
        description="A bounded total times an age pattern, or Lee-Carter on the rates themselves.",
    )
    tfr_bounds: Annotated[tuple[Positive, Positive], BeforeValidator(_pair)] | None = Field(
        None,
        description="Bounds of total fertility in the `bounded` model, such as `1.5,6`. Unset: 1 "
        "and 3, moved out to three fifths of the lowest total and five fourths of the highest.",
    )
    fertility_order: ArimaOrder | None = Field(
        None,
        description="ARIMA order of fertility's level, or `search`. Unset: `1,1,0`, or `0,1,0` in "
        "the `direct` model.",
    )
    fertility_pattern_order: ArimaOrder | None = Field(
        None, description="ARIMA order of fertility's age pattern, or `search`. Unset: `1,1,0`."
    )
    fertility_drift: bool = Field(False, description="Whether fertility's level has a drift.")

    international_fit_from: int | None = Field(
        None, description="First year to which migration is fitted. Unset: the earliest."
    )
    international_model: Literal["lee_carter", "net"] | None = Field(
        None,
        description="Lee-Carter on immigrants and on emigrants, or the bounded model of net "
        "migrants. Unset: `net` for simulated paths and `lee_carter` for the central flows, whose "
        "balance is the same.",
    )
    international_order: ArimaOrder = Field(
        (0, 1, 0), description="ARIMA order of the migration indices, or `search`."
    )
    net_migration_bounds: Bounds | None = Field(
        None,
        description="Bounds of the study area's yearly net international migrants in the `net` "
        "model. Unset: the range observed, extended by half of it on each side.",
    )

    widen_bands: bool = Field(
        False,
        description="Write the forecast with the bands of mortality and fertility widened until "
        "they would have held 80% of the study's own past.",
    )
    block_size: int = Field(
        100, ge=1, description="Paths projected at once. It changes memory, never the result."
    )
