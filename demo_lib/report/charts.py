"""The report's charts: small enough for a phone, and drawn as lines so that they print sharply."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from demo_lib.plots import lettering, style
from demo_lib.report.answer import Answer

_SIZE: dict[str, Any] = {"width": 4.4, "height": 3.1}


def population(answer: Answer) -> str:
    figure, (panel,) = style.canvas(**_SIZE)
    label, counts = answer.folder.words.label, answer.counts.loc[answer.area].dropna()
    handles = _fan(panel, answer.band(), style.BLUE, label("Projection"), label("80% range"))
    if answer.folder.has("outlook_scores"):
        later = answer.folder.table("outlook_scores").query("level == 0")
        counts = pd.concat([counts, later.set_index("year")["counted"]])
    (handles[label("Counted")],) = panel.plot(
        counts, "o", color=style.INK, ms=4 if len(counts) < 12 else 2
    )
    panel.set_ylim(bottom=0)
    return _finished(figure, handles)


def rates(answer: Answer, indicator: str, sexes: Mapping[str, str]) -> str:
    """The past as dots and the future as a fan, for each sex with its label."""
    figure, (panel,) = style.canvas(**_SIZE)
    label = answer.folder.words.label
    handles: dict[str, Any] = {}
    for sex, name in sexes.items():
        colour = style.BLUE if sex == "total" else style.SEX_COLOURS[sex]
        handles |= _fan(panel, answer.band(indicator, sex), colour, label(name), "")
        panel.plot(
            answer.past(indicator, sex)["value"].dropna().tail(40), "o", color=colour, ms=2.5
        )
    return _finished(figure, handles if len(sexes) > 1 else {})


def events(answer: Answer) -> str:
    figure, (panel,) = style.canvas(**_SIZE)
    series = {"Births": style.GREEN, "Deaths": style.INK, "Net migration": style.ORANGE}
    handles, table = {}, answer.events.loc[answer.launch - 40 :]
    for (name, colour), column in zip(series.items(), table, strict=True):
        panel.plot(table[column].loc[: answer.launch - 1], "o", color=colour, ms=2.5)
        (line,) = panel.plot(table[column].loc[answer.launch :], color=colour)
        handles[answer.folder.words.label(name)] = line
    panel.axhline(0, color=style.GREY, lw=0.8)
    return _finished(figure, handles)


def pyramid(answer: Answer) -> str:
    """The horizon as bars, and the launch as an outline."""
    assert answer.pyramids is not None
    figure, (panel,) = style.canvas(width=4.4, height=4.2, grid="x")
    label, rows = answer.folder.words.label, np.arange(len(answer.ages))
    handles: dict[str, Any] = {}
    first, last = answer.pyramids[0] * [[-1], [1]]
    for at, (sex, name) in enumerate({"male": "Men", "female": "Women"}.items()):
        bars = panel.barh(rows, last[at], 0.9, color=style.SEX_COLOURS[sex], alpha=0.8)
        handles[f"{label(name)}, {answer.horizon}"] = bars
    for side in first:
        edges = np.append(rows, len(rows)).repeat(2)[1:-1] - 0.5
        (handles[str(answer.launch)],) = panel.plot(side.repeat(2), edges, color=style.INK, lw=1.1)
    panel.set_yticks(rows, list(answer.ages.values()))
    panel.set_ylim(-0.5, len(rows) - 0.5)
    panel.locator_params("x", nbins=4, symmetric=True)
    panel.xaxis.set_major_formatter(lambda value, _: lettering.tick_text(abs(value)))
    return _svg(figure, handles)


def _fan(panel: Axes, band: pd.DataFrame, colour: str, name: str, shade: str) -> dict[str, Any]:
    area = panel.fill_between(band.index, band["low"], band["high"], color=colour, alpha=0.2, lw=0)
    return {name: panel.plot(band["middle"], color=colour, lw=2)[0], shade: area}


def _finished(figure: Figure, handles: Mapping[str, Any]) -> str:
    style.whole_axis(figure.axes[0].xaxis, 6)
    lettering.number_axis(figure.axes[0].yaxis)
    return _svg(figure, handles)


def _svg(figure: Figure, handles: Mapping[str, Any]) -> str:
    if named := {name: handle for name, handle in handles.items() if name}:
        look: dict[str, Any] = {"fontsize": 9.5, "columnspacing": 1, "handlelength": 1.3}
        figure.legend(
            named.values(), named, loc="outside lower center", ncols=3, frameon=False, **look
        )
    figure.axes[0].tick_params(labelsize=10)
    text = io.StringIO()
    with rc_context({"svg.hashsalt": "report"}):
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(["Date", "Creator", "Type", "Format"])
        )
    return text.getvalue()
