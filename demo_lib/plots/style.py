"""The one look of all figures, in Okabe and Ito's colours, which suit colour-blind readers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from demo_lib.plots.lettering import INK
from demo_lib.plots.render import png

BLUE, RED, GREEN, ORANGE, PURPLE, SKY = COLOURS = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
GREY, PALE = "#8A8A8A", "#E4E4E4"
SEX_COLOURS = {"male": BLUE, "female": RED, "total": INK}
SEQUENTIAL, DIVERGING = "viridis", "RdBu_r"
WIDTH = 8.0

_LOOK: dict[Any, Any] = {
    "font.size": 10,
    "text.parse_math": False,
    "text.color": INK,
    "axes.edgecolor": GREY,
    "axes.labelcolor": INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.facecolor": "white",
    "figure.facecolor": "white",
}


class Chart(Figure):
    """A figure that shows itself when it ends a notebook's cell."""

    def _repr_png_(self) -> bytes:
        return png(self)


def canvas(
    panels: int | Sequence[str] = 1,
    *,
    height: float | None = None,
    width: float = WIDTH,
    columns: int = 3,
    share_x: bool = True,
    share_y: bool = True,
    grid: str | None = "y",
) -> tuple[Figure, list[Axes]]:
    """A styled figure and its axes, one for each of `panels` (a count, or their titles).

    Sizes are in inches; `grid` is "x", "y", "both" or None.
    """
    titles = [""] * panels if isinstance(panels, int) else list(panels)
    across = 2 if len(titles) == 4 and columns == 3 else min(len(titles), columns)
    down = -(-len(titles) // across)
    with rc_context(_LOOK):
        figure = Chart(figsize=(width, height or 1.8 + 2.2 * down))
        figure.set_layout_engine("constrained", w_pad=0.08, h_pad=0.06)
        FigureCanvasAgg(figure)
        made = figure.subplots(down, across, sharex=share_x, sharey=share_y, squeeze=False)
    axes = list(made.flat[: len(titles)])
    for spare in made.flat[len(titles) :]:
        spare.remove()
    for title, panel in zip(titles, axes, strict=True):
        panel.tick_params(color=GREY, labelcolor=INK, labelsize=9, which="both")
        if title:
            panel.set_title(title, fontsize=10, color=INK)
        if grid:
            panel.grid(axis=grid, color=PALE, linewidth=0.7)
    for panel in axes[-across:]:
        panel.tick_params(labelbottom=True)
    return figure, axes


def label_axes(axes: Sequence[Axes], x_label: str | None, y_label: str | None) -> None:
    """Name the axes along the bottom and the left of a set of panels."""
    specs: list[Any] = [panel.get_subplotspec() for panel in axes]
    for at, (panel, spec) in enumerate(zip(axes, specs, strict=True)):
        if at >= len(axes) - spec.get_gridspec().ncols:
            panel.set_xlabel(x_label or "")
        if spec.is_first_col():
            panel.set_ylabel(y_label or "")


def colours(labels: Sequence[str]) -> dict[str, Any]:
    """A colour for each series: each sex its own, a ramp for many years, else the palette."""
    if all(label.lower() in SEX_COLOURS for label in labels):
        return {label: SEX_COLOURS[label.lower()] for label in labels}
    palette = [GREEN, PURPLE, ORANGE, INK, SKY, GREY, BLUE, RED]  # the sexes' colours come last
    if len(labels) > len(palette) or (len(labels) > 3 and all(map(str.isdigit, labels))):
        palette = list(colormaps[SEQUENTIAL](np.linspace(0.88, 0, len(labels))))
    return dict(zip(labels, palette, strict=False))


def legend(figure: Figure, entries: Mapping[str, Any]) -> None:
    """One legend under the panels, where it hides no data."""
    named = {label: handle for label, handle in entries.items() if label}
    if not named:
        return
    # Spanish runs about a third longer than English, and the columns are fixed here.
    room = int(figure.get_figwidth() * 14 / (1.3 * max(map(len, named)) + 7))
    rows = -(-len(named) // max(room, 1))
    drawn = figure.legend(
        list(named.values()),
        [" "] * len(named),  # before 3.10, matplotlib drops a label that starts with _
        loc="outside lower center",
        ncols=-(-len(named) // rows),
        frameon=False,
        fontsize=9,
        labelcolor=INK,
    )
    for text, label in zip(drawn.get_texts(), named, strict=True):
        text.set_text(label)


def whole_axis(axis: Axis, most: int = 9) -> None:
    """Tick an axis of years or ages."""
    axis.set_major_locator(MaxNLocator(most, integer=True, steps=(1, 2, 5, 10)))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:zg}"))
