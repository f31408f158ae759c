"""Curves over age or time, and fans of uncertainty."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from demo_lib.errors import InputError
from demo_lib.plots import lettering, style
from demo_lib.plots.series import Data, Panels, axis_label, first, label_of, labels_in, picks, split

_MOST_IN_LEGEND = 12
_MARKERS = "osD^v"


def lines(
    data: Data,
    y_label: str = "",
    *,
    x: str | None = None,
    x_label: str | None = None,
    panels: str | None = "auto",
    points: Any = False,
    dashed: Any = False,
    highlight: Any = False,
    log: bool = False,
    midpoints: bool = False,
    reference: float | None = None,
    mark: float | None = None,
    y_range: tuple[float | None, float | None] | None = None,
    share_y: bool = True,
) -> Figure:
    """Curves along `x` (age, else year), one for each key of a dict and each other label.

    `points` and `dashed` name the series drawn that way; `highlight` greys all but those named.
    `midpoints` puts an age group at its middle, as rates should be. `reference` is a horizontal
    line and `mark` a vertical one. A log scale leaves out zeros.
    """
    found = split(data, x, panels, "middle" if midpoints else "start")
    figure, axes = style.canvas(list(found), share_y=share_y)
    labels = labels_in(found)
    shown = [label for label in labels if not highlight or picks(label, highlight)]
    palette = style.colours(shown)
    dotted = [label for label in labels if picks(label, points)]
    handles = {}
    for panel, series in zip(axes, found.values(), strict=True):
        for label, values in series.items():
            look: dict[str, Any] = {"color": palette.get(label, "#C8C8C8"), "linewidth": 1.8}
            if label not in shown:
                look |= {"linewidth": 0.8, "zorder": 1.5}
            elif label in dotted or values.count() == 1:
                marker = _MARKERS[dotted.index(label) % len(_MARKERS) if label in dotted else 0]
                size = 5.5 if len(values) < 30 else 3
                look |= {"linestyle": "", "marker": marker, "markersize": size, "zorder": 3}
            elif picks(label, dashed):
                look |= {"linestyle": "--", "zorder": 2.5}
            (handles[label],) = _plot(panel, values.where(values > 0) if log else values, **look)
    _finish(axes, found, x_label, y_label, log, reference, mark, y_range)
    stride = -(-len(shown) // _MOST_IN_LEGEND) if all(map(str.isdigit, shown)) else 1
    if len(shown) <= 3 * _MOST_IN_LEGEND * stride:
        style.legend(figure, {label: handles[label] for label in shown[:: -stride or 1][::-1]})
    return figure


def fan(
    forecast: xr.DataArray | pd.DataFrame,
    y_label: str = "",
    *,
    observed: Data | None = None,
    others: Data | None = None,
    x: str = "year",
    x_label: str | None = None,
    log: bool = False,
    reference: float | None = None,
    mark: float | None = None,
    y_range: tuple[float | None, float | None] | None = None,
    share_y: bool = True,
) -> Figure:
    """A median inside its intervals, from a `quantile` dimension or from simulated `path`s.

    A DataFrame has a column for each quantile. One more dimension makes panels. `observed` is
    drawn as points and `others` as dashed lines; each may be a dict of labelled series.
    """
    if isinstance(forecast, pd.DataFrame):
        forecast = xr.DataArray(forecast, dims=(x, "quantile"))
    if "path" in forecast.dims:
        forecast = forecast.quantile([0.025, 0.1, 0.5, 0.9, 0.975], "path")
    by = [str(dim) for dim in forecast.dims if dim not in (x, "quantile")]
    if "quantile" not in forecast.dims or len(by) > 1:
        raise InputError(f"A fan needs {x}, path or quantile, and at most one more dimension.")
    forecast, dim = forecast.sortby("quantile"), by[0] if by else None
    levels = forecast["quantile"].values
    found = split(forecast, x, dim)
    figure, axes = style.canvas(list(found), share_y=share_y)
    handles: dict[str, Any] = {}
    for panel, (title, series) in zip(axes, found.items(), strict=True):
        curves = list(series.values())
        if len(levels) % 2:
            name = "Median" if levels[len(levels) // 2] == 0.5 else "Central"
            (handles[name],) = _plot(panel, curves[len(levels) // 2], color=style.BLUE, linewidth=2)
        for at in range(len(levels) // 2):
            name = f"{label_of(round(100 * (levels[-1 - at] - levels[at]), 1))}% interval"
            low, high, shade = curves[at], curves[-1 - at], 0.16 + 0.1 * at
            handles[name] = panel.fill_between(
                low.index, low, high, color=style.BLUE, alpha=shade, linewidth=0
            )
        for at, (label, values) in enumerate(_overlay(others, x, dim, title, "Other").items()):
            colour = style.COLOURS[1:][at % 5]
            (handles[label],) = _plot(panel, values, color=colour, linestyle="--")
        for at, (label, values) in enumerate(_overlay(observed, x, dim, title, "Observed").items()):
            face = "white" if at % 2 else style.INK
            look = {"marker": _MARKERS[at // 2 % 5], "markersize": 3.5, "markerfacecolor": face}
            (handles[label],) = _plot(panel, values, color=style.INK, linestyle="", **look)
    _finish(axes, found, x_label, y_label, log, reference, mark, y_range)
    style.legend(figure, handles)
    return figure


def _overlay(
    data: Data | None, x: str, dim: str | None, panel: str, name: str
) -> dict[str, pd.Series]:
    if data is None or (isinstance(data, dict) and not data):
        return {}
    parts = data.items() if isinstance(data, dict) else [(name, data)]
    kept = {label: part for label, part in parts if getattr(part, "size", 1)}
    found = split(kept, x, dim) if kept else {}
    return found.get(panel, found.get("", {}))


def _plot(panel: Axes, values: pd.Series, **look: Any) -> Any:
    """Draw a series, joining across the gaps that aligning it with others left."""
    known = values.dropna()
    if pd.api.types.is_numeric_dtype(known.index):
        return panel.plot(known.index, known.to_numpy(), **look)
    return panel.plot([label_of(label) for label in values.index], values.to_numpy(), **look)


def _finish(
    axes: list[Axes],
    found: Panels,
    x_label: str | None,
    y_label: str,
    log: bool,
    reference: float | None,
    mark: float | None,
    y_range: tuple[float | None, float | None] | None,
) -> None:
    index = first(found).index
    numeric = pd.api.types.is_numeric_dtype(index)
    whole = numeric and (index.name in ("age", "year") or np.all(index.to_numpy() % 1 == 0))
    for panel in axes:
        if reference is not None:
            panel.axhline(reference, color=style.GREY, linewidth=1, zorder=1.8)
        if mark is not None:
            panel.axvline(mark, color=style.GREY, linewidth=1, linestyle=":")
    for panel in axes:
        if whole:
            style.whole_axis(panel.xaxis, 10 if len(axes) == 1 else 6)
        lettering.number_axis(panel.yaxis, log=log and panel.dataLim.y1 > 0)
        if y_range:
            panel.set_ylim(*y_range)
    style.label_axes(axes, axis_label(index.name) if x_label is None else x_label, y_label)
