"""Bars: categories side by side, a ranking and a histogram."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from demo_lib import ties
from demo_lib.plots import lettering, style
from demo_lib.plots.series import Data, axis_label, first, labels_in, picks, split


def bars(
    data: Data,
    y_label: str = "",
    *,
    x: str | None = None,
    x_label: str | None = None,
    panels: str | None = "auto",
    stacked: bool = False,
    reference: float | None = None,
    y_range: tuple[float | None, float | None] | None = None,
    share_y: bool = True,
) -> Figure:
    """Bars for each category along `x`, grouped or stacked by series.

    Negative values stack downwards. Categories with long names lie on their side.
    """
    found = split(data, x, panels, "label")
    indexes = (values.index for series in found.values() for values in series.values())
    names = list(dict.fromkeys(name for index in indexes for name in index))
    palette = style.colours(labels_in(found))
    room = 84 // min(len(found), 3)
    longest = max(map(len, names))
    sideways = longest > 9 and (longest + 2) * len(names) > room
    tall = 1.6 + len(names) * (0.26 if stacked else 0.14 + 0.12 * len(palette))
    figure, axes = style.canvas(
        list(found),
        height=min(max(tall * -(-len(found) // 3), 3), 12) if sideways else None,
        grid="x" if sideways else "y",
        share_x=share_y or not sideways,
        share_y=share_y or sideways,
    )
    at = np.arange(len(names))
    thickness = 0.8 if stacked else 0.8 / len(palette)
    for panel, series in zip(axes, found.values(), strict=True):
        draw, rule = (panel.barh, panel.axvline) if sideways else (panel.bar, panel.axhline)
        above, below = np.zeros((2, len(names)))
        for label, values in series.items():
            sizes = values.reindex(names).fillna(0).to_numpy()
            shift = 0 if stacked else (list(palette).index(label) + 0.5) * thickness - 0.4
            base = np.where(sizes < 0, below, above) * stacked
            drawn = draw(at + shift, sizes, thickness, base, color=palette[label])
            for bar in drawn if stacked else ():
                bar.sticky_edges.x[:] = bar.sticky_edges.y[:] = []
            above, below = above + sizes.clip(min=0), below + sizes.clip(max=0)
        rule(0, color=style.GREY, linewidth=0.8)
        if reference is not None:
            rule(reference, color=style.INK, linewidth=1, linestyle="--")
    for panel in axes:
        across, along = (panel.yaxis, panel.xaxis) if sideways else (panel.xaxis, panel.yaxis)
        stride = 1 if sideways else -(-(longest + 1) * len(names) // room)
        stride = next((n for n in (1, 2, 3, 5, 10, 20) if n >= stride), stride)
        across.set_ticks(at[::stride], names[::stride])
        lettering.number_axis(along)
        if sideways:
            panel.set_ylim(len(names) - 0.4, -0.6)
            panel.locator_params(axis="x", nbins=6 // min(len(axes), 2))
        if y_range:
            (panel.set_xlim if sideways else panel.set_ylim)(*y_range)
    category = axis_label(first(found).index.name) if x_label is None else x_label
    style.label_axes(axes, *((y_label, x_label) if sideways else (category, y_label)))
    style.legend(figure, {label: Patch(color=colour) for label, colour in palette.items()})
    return figure


def ranked(
    data: Data,
    x_label: str = "",
    *,
    most: int = 20,
    highlight: object = False,
    reference: float | None = None,
    ascending: bool = False,
) -> Figure:
    """One value for each name, largest first. Of more than `most`, both ends are shown.

    Negative values and the names in `highlight` take their own colours. With several series, the
    first sets the order.
    """
    table = pd.DataFrame(split(data, None, None, "label")[""]).dropna(how="all")
    table = ties.ordered(table, table.columns[0], descending=not ascending)
    if len(table) > most:
        gap = pd.DataFrame(np.nan, index=["…"], columns=table.columns)
        table = pd.concat([table.iloc[: most - most // 2], gap, table.tail(most // 2)])
    count = len(table.columns)
    height = max(2.4, 1.4 + len(table) * (0.12 + 0.11 * count))
    figure, (panel,) = style.canvas(height=height, grid="x")
    at, palette = np.arange(len(table)), style.colours(list(table.columns))
    for place, (label, values) in enumerate(table.items()):
        colour = [palette[str(label)]] * len(table)
        if count == 1:
            colour = [
                style.ORANGE if picks(str(name), highlight) else style.RED if value < 0 else own
                for (name, value), own in zip(values.items(), colour, strict=True)
            ]
        shift = (place + 0.5) * 0.76 / count - 0.38
        panel.barh(at + shift, values.fillna(0), 0.76 / count, color=colour)
    panel.set_yticks(at, list(table.index))
    panel.set_ylim(len(table) - 0.4, -0.6)
    panel.tick_params(axis="y", length=0)
    panel.locator_params(axis="x", nbins=6)
    panel.axvline(0, color=style.GREY, linewidth=0.8)
    if reference is not None:
        panel.axvline(reference, color=style.INK, linewidth=1, linestyle="--")
    lettering.number_axis(panel.xaxis)
    panel.set_xlabel(x_label)
    if count > 1:
        style.legend(figure, {label: Patch(color=colour) for label, colour in palette.items()})
    return figure


def histogram(
    data: Data, x_label: str = "", y_label: str = "", *, quantile: float | None = None
) -> Figure:
    """The spread along `path`, in a panel for each other label, with a line at `quantile`."""
    found = split(data, "path", None)[""]
    figure, axes = style.canvas(list(found), share_x=False)
    handles = {}
    for panel, series in zip(axes, found.values(), strict=True):
        values = series.dropna()
        panel.hist(values, bins=30, color=style.GREEN, edgecolor="white", linewidth=0.4)
        if quantile is not None:
            line = panel.axvline(values.quantile(quantile), color=style.INK, linestyle="--")
            handles[f"{100 * quantile:g}%"] = line
        lettering.number_axis(panel.xaxis)
    style.label_axes(axes, x_label, y_label)
    style.legend(figure, handles)
    return figure
