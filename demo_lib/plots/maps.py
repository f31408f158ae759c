"""Maps of areas, shaded by a value or coloured by group."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.path import Path

from demo_lib.ages import Floats
from demo_lib.plots import lettering, style
from demo_lib.plots.comparisons import ranked

Outlines = Mapping[str, Sequence[Floats]]


def choropleth(
    values: xr.DataArray | pd.Series,
    shapes: Outlines | None,
    label: str = "",
    *,
    names: Callable[[str], str] = str,
    centre: float | None = None,
) -> Figure:
    """Areas shaded by their value or, without `shapes`, a ranked chart under their `names`.

    `centre` is the neutral value of a two-colour scale. Far outliers share the end colours, so
    that they do not wash out the rest. Areas of the map that have no value are left grey.
    """
    series = (values.to_series() if isinstance(values, xr.DataArray) else values).dropna()
    drawn = series[series.index.isin(list(shapes or ()))]
    if not shapes or drawn.empty:
        labels = pd.Series([names(code) for code in series.index], series.index)
        labels = labels.where(~labels.duplicated(keep=False), labels + " (" + labels.index + ")")
        return ranked(series.set_axis(labels.to_numpy()), label, reference=centre or None)
    low, high = _ends(drawn)
    if centre is not None:
        reach = max(centre - low, high - centre)
        low, high = centre - reach, centre + reach
    figure, panel, areas = _base(shapes, list(drawn.index))
    areas.set(array=drawn.to_numpy(), norm=Normalize(low, high))
    areas.set_cmap(style.SEQUENTIAL if centre is None else style.DIVERGING)
    beyond = ("neither", "min", "max", "both")[(drawn.min() < low) + 2 * (drawn.max() > high)]
    bar = figure.colorbar(areas, ax=panel, shrink=0.7, label=label, extend=beyond)
    bar.outline.set_visible(False)
    lettering.number_axis(bar.ax.yaxis)
    return figure


def groups(membership: pd.Series, shapes: Outlines | None, label: str = "") -> Figure:
    """Areas coloured by the group that each is in or, without `shapes`, each group's size."""
    drawn = membership[membership.index.isin(list(shapes or ()))]
    if not shapes or drawn.empty:
        return ranked(membership.value_counts(sort=False), label)
    kinds = list(dict.fromkeys(drawn))
    many = [colormaps["tab20"](index % 20) for index in range(len(kinds))]
    palette = dict(zip(kinds, many if len(kinds) > 6 else style.COLOURS, strict=False))
    figure, _, areas = _base(shapes, list(drawn.index))
    areas.set_facecolor([palette[kind] for kind in drawn])
    style.legend(figure, {kind: Patch(color=colour) for kind, colour in palette.items()})
    return figure


def _ends(values: pd.Series) -> tuple[float, float]:
    """The range of the values that lie within three interquartile ranges of the quartiles."""
    first, third = values.quantile([0.25, 0.75])
    reach = 3 * (third - first) or np.inf
    usual = values[values.between(first - reach, third + reach)]
    return usual.min(), usual.max()


def _base(shapes: Outlines, codes: list[str]) -> tuple[Figure, Axes, PathCollection]:
    """A map framed on `codes`, with their outlines ready to colour and the others behind."""
    points = np.concatenate([ring for code in codes for ring in shapes[code]])
    low, high = points.min(axis=0), points.max(axis=0)
    in_degrees = abs(points[:, 1]).max() < 90 and abs(points[:, 0]).max() <= 360
    stretch = 1 / np.cos(np.radians((low[1] + high[1]) / 2)) if in_degrees else 1.0
    across, up = np.maximum(high - low, 1e-9)
    height = float(np.clip(1 + 6.6 * stretch * up / across, 3.5, 6.0))
    figure, (panel,) = style.canvas(height=height, grid=None)
    edge = 0.5 if len(codes) < 200 else 0.05
    behind = [_outline(shapes[code]) for code in sorted(set(shapes) - set(codes))]
    areas = PathCollection([_outline(shapes[c]) for c in codes], edgecolor=style.GREY, lw=edge)
    panel.add_collection(PathCollection(behind, facecolor="#CFCFCF", lw=0), autolim=False)
    panel.add_collection(areas, autolim=False)
    low, high = low - (high - low) / 50, high + (high - low) / 50
    panel.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=stretch, xticks=[], yticks=[])
    panel.set_axis_off()
    return figure, panel, areas


def _outline(rings: Sequence[Floats]) -> Path:
    return Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
