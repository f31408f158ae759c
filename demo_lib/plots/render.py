"""A figure made ready to show: titled, translated, and saved as a small PNG."""

import io
import warnings
from collections.abc import Callable

import numpy as np
from matplotlib import rc_context
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.category import StrCategoryFormatter
from matplotlib.collections import QuadMesh
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FixedLocator, LogFormatter
from PIL import Image

from demo_lib.plots import lettering

DPI = 120


def translate(figure: Figure, into: Callable[[str], str]) -> None:
    """Pass every label of a figure through `into`, and break the long ones."""
    ticks: set[Text] = set()
    named: list[tuple[Axis, list[str]]] = []
    for axis in _axes_of(figure):
        ticks |= {label for tick in axis.majorTicks for label in (tick.label1, tick.label2)}
        fixed = isinstance(axis.get_major_locator(), FixedLocator)
        if fixed or isinstance(axis.get_major_formatter(), StrCategoryFormatter):
            places = list(axis.get_majorticklocs())
            named.append((axis, axis.get_major_formatter().format_ticks(places)))
    for words in _texts(figure):
        if words not in ticks and words.get_text():
            words.set_text(into(words.get_text()))
    for axis, labels in named:
        changed = [_shortened(into(label)) if label else "" for label in labels]
        if changed != labels:
            low, high = axis.get_view_interval()
            axis.set_ticks(axis.get_majorticklocs(), changed)
            axis.set_view_interval(low, high, ignore=True)
    for panel in figure.axes:
        box = panel.get_position()
        across = max(int(box.width * figure.get_figwidth() * 14), 24)
        up = max(int(box.height * figure.get_figheight() * 12), 24)
        for words, room in ((panel.title, across), (panel.xaxis.label, across)):
            words.set_text(_fitted(words.get_text(), room))
        panel.yaxis.label.set_text(_fitted(panel.yaxis.label.get_text(), up))


def entitle(figure: Figure, title: str, label: str = "") -> None:
    """Put a title over a figure, with a `label` such as "Simulated data" on a line of its own."""
    room = int(figure.get_figwidth() * 10)
    lines = [lettering.wrapped(title, room), lettering.wrapped(f"[{label}]", room) if label else ""]
    heading = "\n".join(filter(None, lines))
    figure.suptitle(heading, x=0.012, ha="left", fontsize=11, weight="bold", color=lettering.INK)


def png(figure: Figure) -> bytes:
    """The figure in 256 colours. No text is read as a formula, so names stay as they are."""
    for axis in _axes_of(figure):
        if isinstance(axis.get_major_formatter(), LogFormatter):
            lettering.number_axis(axis, log=True)
    for words in _texts(figure):
        words.set_parse_math(False)
    figure.set_dpi(DPI)
    canvas = FigureCanvasAgg(figure)
    with rc_context({"text.parse_math": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        canvas.draw()
    image = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
    # The fast method would break a colour scale into bands.
    fine = bool(figure.findobj(QuadMesh))
    small = image.quantize(256, Image.Quantize.MAXCOVERAGE if fine else Image.Quantize.FASTOCTREE)
    # Quantising averages the paper with the faintest edges, which would leave it grey.
    palette = np.reshape(small.getpalette() or [], (-1, 3))
    palette[palette.sum(axis=1).argmax()] = 255
    small.putpalette(palette.ravel().tolist())
    file = io.BytesIO()
    small.save(file, "PNG")
    return file.getvalue()


def _axes_of(figure: Figure) -> list[Axis]:
    return [axis for panel in figure.axes for axis in (panel.xaxis, panel.yaxis)]


def _texts(figure: Figure) -> list[Text]:
    return list({id(words): words for words in figure.findobj(Text)}.values())


def _fitted(label: str, room: int) -> str:
    return label if "\n" in label or len(label) <= room else lettering.wrapped(label, room)


def _shortened(label: str) -> str:
    return label if "\n" in label or len(label) <= 48 else label[:47] + "…"
