"""The words and numbers on a figure: their ink, their ticks and their line breaks."""

import textwrap

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

INK = "#222222"


def tick_text(value: float, _position: object = None) -> str:
    """A tick in full, with thousands marked: never an offset or a power of ten."""
    shown = np.format_float_positional(round(value, 12) + 0.0, 10, fractional=False, trim="-")
    return (f"{value:,.0f}" if abs(value) >= 1000 and "." not in shown else shown).replace("-", "−")


def number_axis(axis: Axis, *, log: bool = False) -> None:
    """Tick an axis of quantities. Call it after drawing, as a log scale looks at the range."""
    if log:
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
        low, high = sorted(axis.get_view_interval())
        if high < 5 * low:
            axis.set_major_locator(MaxNLocator(6))
        elif high < 300 * low:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_minor_formatter(NullFormatter())
    axis.set_major_formatter(FuncFormatter(tick_text))


def wrapped(label: str, width: int, lines: int = 3) -> str:
    """A long label broken over a few lines."""
    return "\n".join(textwrap.wrap(label, width, max_lines=lines, placeholder="…"))
