"""One quantity against another, and one over two dimensions."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axis import Axis
from matplotlib.colors import CenteredNorm, LogNorm, Normalize
from matplotlib.figure import Figure

from demo_lib import ties
from demo_lib.ages import Floats
from demo_lib.errors import InputError
from demo_lib.plots import lettering, style
from demo_lib.plots.series import Data, axis_label, label_of, labels_in, split


def scatter(
    x: Data,
    y: Data,
    x_label: str = "",
    y_label: str = "",
    *,
    along: str | None = None,
    panels: str | None = "auto",
    line: tuple[float, float] | None = None,
    fit: bool = False,
    diagonal: bool = False,
    reference: float | None = None,
    log: bool | str = False,
    annotate: int = 0,
) -> Figure:
    """`y` against `x`, matched by label. One `x` may serve several series of `y`.

    `line` is (intercept, slope), `fit` adds each series' least-squares line and `diagonal` marks
    y = x. `log` is True, "x" or "y". `annotate` names that many of the most outlying points.
    """
    ys = split(y, along, panels, "label")
    xs = split(x, along, "sex" if panels == "auto" and len(ys) > 1 else panels, "label")
    logs = np.array([log in (True, "x"), log in (True, "y")])
    figure, axes = style.canvas(list(ys), height=4.6 if len(ys) < 4 else None, grid="both")
    palette = style.colours(labels_in(ys))
    handles: dict[str, Any] = {}
    for panel, (title, series) in zip(axes, ys.items(), strict=True):
        for label, values in series.items():
            across = _partner(xs.get(title, xs.get("", {})), label)
            pairs = pd.concat([across, values], axis=1, join="inner", keys=["x", "y"]).dropna()
            pairs = pairs[((pairs > 0) | ~logs).all(axis=1)]
            size, alpha = (26, 0.9) if len(pairs) < 100 else (9, 0.5)
            handles[label] = panel.scatter(
                pairs["x"], pairs["y"], size, color=palette[label], alpha=alpha, linewidths=0
            )
            scaled = pairs.apply(lambda c: np.log(c) if logs[int(c.name == "y")] else c)
            if fit and pairs["x"].nunique() > 1:
                ends = np.array([scaled["x"].min(), scaled["x"].max()])
                fitted = np.polyval(np.polyfit(scaled["x"], scaled["y"], 1), ends)
                drawn = [np.exp(v) if on else v for v, on in zip((ends, fitted), logs, strict=True)]
                panel.plot(*drawn, color=palette[label], linewidth=1.2)
            centre = scaled["x"] if diagonal else scaled["y"].median()
            for at in ties.order((scaled["y"] - centre).abs(), descending=True)[:annotate]:
                name, spot = str(pairs.index[at]), tuple(pairs.iloc[at])
                panel.annotate(name, spot, (4, 3), textcoords="offset points", fontsize=8)
    for panel in axes:
        if reference is not None:
            panel.axhline(reference, color=style.GREY, linewidth=1)
        lettering.number_axis(panel.xaxis, log=logs[0])
        lettering.number_axis(panel.yaxis, log=logs[1])
        if not logs[0]:
            panel.locator_params(axis="x", nbins=7 if len(axes) == 1 else 4)
    for panel in axes:
        panel.set(xlim=panel.get_xlim(), ylim=panel.get_ylim())
        span = (np.geomspace if logs[0] else np.linspace)(*panel.get_xlim(), 50)
        if diagonal:
            (handles["Equal"],) = panel.plot(span, span, "--", color=style.GREY, linewidth=1)
        if line:
            (handles["Fitted line"],) = panel.plot(span, line[0] + line[1] * span, color=style.INK)
    style.label_axes(axes, x_label, y_label)
    style.legend(figure, handles)
    return figure


def heatmap(
    data: xr.DataArray | pd.DataFrame,
    label: str = "",
    *,
    x: str | None = None,
    y: str | None = None,
    x_label: str | None = None,
    y_label: str | None = None,
    centre: float | None = None,
    log: bool = False,
) -> Figure:
    """Values as colours over two dimensions (age up, year across); a third gives panels.

    `centre` is the neutral value of a two-colour scale. Missing values are left grey.
    """
    array = xr.DataArray(data) if isinstance(data, pd.DataFrame) else data
    dims = [str(dim) for dim in array.dims if dim != "sex" or array.ndim == 2]
    if len(dims) < 2 or array.ndim > 3:
        raise InputError(f"A heat map needs two or three dimensions, not {array.dims}.")
    y = y or ("age" if "age" in dims and x != "age" else [d for d in dims if d != x][-2:][0])
    x = x or ("year" if "year" in dims and y != "year" else [d for d in dims if d != y][-1])
    rest = [dim for dim in array.dims if dim not in (x, y)]
    titles = [label_of(value) for value in array[rest[0]].values.tolist()] if rest else [""]
    values = array.transpose(*rest, y, x).values.astype(float)
    values = values.reshape(len(titles), *values.shape[-2:])
    cells = np.ma.masked_where(~np.isfinite(values) | (log & (values <= 0)), values)
    norm = LogNorm() if log else Normalize() if centre is None else CenteredNorm(centre)
    norm.autoscale(cells.compressed() if cells.count() else np.ones(1))
    named_rows = 0 if _is_scale(array, y) else min(array.sizes[y], 40)
    figure, axes = style.canvas(titles, height=max(4.4, 2.2 + 0.17 * named_rows), grid=None)
    colours = style.SEQUENTIAL if centre is None else style.DIVERGING
    for panel, layer in zip(axes, cells, strict=True):
        mesh = panel.pcolormesh(_edges(array, x), _edges(array, y), layer, norm=norm, cmap=colours)
        panel.set_facecolor(style.PALE)
        _ticks(panel.xaxis, array, x, 9 // min(len(axes), 2))
        _ticks(panel.yaxis, array, y, 10)
        if named_rows:
            panel.set_ylim(array.sizes[y], 0)
        if not _is_scale(array, x) and sum(len(str(v)) + 2 for v in array[x].values) > 60:
            panel.tick_params(axis="x", labelrotation=90)
    bar = figure.colorbar(mesh, ax=axes, label=label, shrink=0.9, aspect=25)
    bar.outline.set_visible(False)
    bar.ax.tick_params(labelsize=9, color=style.GREY)
    lettering.number_axis(bar.ax.yaxis, log=log)
    style.label_axes(axes, x_label or axis_label(x), y_label or axis_label(y))
    return figure


def _partner(xs: dict[str, pd.Series], label: str) -> pd.Series:
    """The x series for a y series: the one whose label is part of its own, or the only one."""
    matches = [key for key in xs if f", {key}, " in f", {label}, "] or list(xs)
    if label not in xs and len(matches) != 1:
        raise InputError(f"No single x goes with the series {label!r}. Label x and y alike.")
    return xs[label if label in xs else matches[0]]


def _is_scale(array: xr.DataArray, dim: str) -> bool:
    values = array[dim].values
    return values.dtype.kind in "iuf" and len(values) > 1 and bool(np.all(np.diff(values) > 0))


def _edges(array: xr.DataArray, dim: str) -> Floats:
    if not _is_scale(array, dim):
        return np.arange(array.sizes[dim] + 1.0)
    values = array[dim].values.astype(float)
    gaps = np.diff(values)
    if dim == "age":
        return np.append(values, values[-1] + gaps[-1])
    return np.append(values - np.append(gaps[0], gaps) / 2, values[-1] + gaps[-1] / 2)


def _ticks(axis: Axis, array: xr.DataArray, dim: str, most: int) -> None:
    if not _is_scale(array, dim):
        stride = -(-array.sizes[dim] // 40)
        names = [label_of(value) for value in array[dim].values.tolist()]
        axis.set_ticks(np.arange(len(names))[::stride] + 0.5, names[::stride])
    elif np.all(array[dim].values % 1 == 0):
        style.whole_axis(axis, most)
