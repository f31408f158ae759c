"""Population pyramids in which a bar's area, not its length, is its number of people."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from demo_lib.ages import SEXES, AgeGrid, Floats, as_array
from demo_lib.errors import InputError
from demo_lib.plots import lettering, style
from demo_lib.plots.series import Data, label_of, labelled


def pyramid(
    population: Data,
    *,
    outline: Data | None = None,
    percent: bool = False,
    limit: float | None = None,
    x_label: str | None = None,
) -> Figure:
    """Men to the left and women to the right, per year of age, so that any groups compare.

    A dict, or a third dimension, gives a panel each. `outline` is drawn over them: a dict of
    labelled populations, or one. The open group is paler, and spread up to age 100 (over five
    years at least). `percent` shows shares of both sexes' total; `limit` fixes the axis.
    """
    shown = _populations(population)
    if outline is not None and not isinstance(outline, dict):
        outline = {"For comparison": outline}
    outlines = _populations(outline) if outline else {}
    count = len(shown)
    height = 4.6 if count < 3 else 1.2 + 2.7 * (2 if count == 4 else -(-count // 3))
    figure, axes = style.canvas(list(shown), height=height, grid="x")
    handles: dict[str, Any] = {label_of(sex): Patch(color=style.SEX_COLOURS[sex]) for sex in SEXES}
    reach = top = 0.0
    for panel, people in zip(axes, shown.values(), strict=True):
        edges, lengths = density(people, percent)
        _fill(panel, edges, lengths, AgeGrid.of(people).is_open)
        reach, top = max(reach, np.nanmax(np.abs(lengths))), max(top, edges[-1])
        for at, (label, other) in enumerate(outlines.items()):
            edges, lengths = density(other, percent)
            look: dict[str, Any] = {"color": style.INK, "lw": 1.1, "ls": ("-", "--", ":")[at % 3]}
            for side in lengths * [[-1], [1]]:
                (handles[label],) = panel.plot(side.repeat(2), edges.repeat(2)[1:-1], **look)
            reach, top = max(reach, np.nanmax(np.abs(lengths))), max(top, edges[-1])
    reach = limit or 1.06 * reach or 1.0
    for panel in axes:
        panel.set(xlim=(-reach, reach), ylim=(0, top))
        ticks = MaxNLocator({1: 10, 2: 6}.get(count, 4), symmetric=True, steps=(1, 2, 5, 10))
        panel.xaxis.set_major_locator(ticks)
        panel.xaxis.set_major_formatter(
            FuncFormatter(lambda value, _: lettering.tick_text(abs(value)))
        )
        style.whole_axis(panel.yaxis, 11)
    unit = "% per year of age" if percent else "People per year of age"
    style.label_axes(axes, x_label or unit, "Age")
    style.legend(figure, handles)
    return figure


def density(people: xr.DataArray, percent: bool = False) -> tuple[Floats, Floats]:
    """The groups' bounds as drawn, and people per year of age for (men, women)."""
    edges = np.array(AgeGrid.of(people).bounds, dtype=float)
    if np.isinf(edges[-1]):
        edges[-1] = max(100, edges[-2] + 5)
    counts = people.sel(sex=list(SEXES)).transpose("sex", "age").values
    return edges, counts / np.diff(edges) * (100 / (counts.sum() or 1) if percent else 1)


def _fill(panel: Axes, edges: Floats, lengths: Floats, is_open: bool) -> None:
    closed = len(edges) - 1 - is_open
    for sex, side in zip(SEXES, lengths * [[-1], [1]], strict=True):
        look: dict[str, Any] = {"color": style.SEX_COLOURS[sex], "linewidth": 0}
        ages = edges[: closed + 1].repeat(2)[1:-1]
        panel.fill_betweenx(ages, 0, side[:closed].repeat(2), alpha=0.85, **look)
        if is_open:
            panel.fill_betweenx(edges[-2:], 0, side[-1], alpha=0.4, **look)
    if len(edges) < 30:
        shorter = np.minimum(lengths[:, :-1], lengths[:, 1:])
        panel.hlines(edges[1:-1], -shorter[0], shorter[1], color="white", linewidth=0.6)
    panel.axvline(0, color="white", linewidth=0.8)


def _populations(data: Data) -> dict[str, xr.DataArray]:
    found = {}
    for keys, array in labelled(data):
        others = [dim for dim in array.dims if dim not in ("sex", "age")]
        if array.ndim - len(others) != 2 or len(others) > 1:
            raise InputError(
                f"A pyramid needs sex, age and at most one more dimension, not {array.dims}."
            )
        if not others:
            found[", ".join(keys)] = as_array(array)
        for at, value in enumerate(array[others[0]].values.tolist() if others else ()):
            found[", ".join([*keys, label_of(value)])] = as_array(array.isel({others[0]: at}))
    return found
