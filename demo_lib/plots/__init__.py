"""Every figure: labelled arrays in, a matplotlib `Figure` out, and no global state.

The general figures are here. Those of one topic are in its own module, such as `plots.maps`,
which is imported when first used.
"""

import importlib
import importlib.util
from types import ModuleType

from demo_lib.plots.comparisons import bars, histogram, ranked
from demo_lib.plots.curves import fan, lines
from demo_lib.plots.lexis_diagram import lexis
from demo_lib.plots.pyramids import pyramid
from demo_lib.plots.relations import heatmap, scatter

__all__ = ["bars", "fan", "heatmap", "histogram", "lexis", "lines", "pyramid", "ranked", "scatter"]


def __getattr__(name: str) -> ModuleType:
    if name.isidentifier() and importlib.util.find_spec(f"{__name__}.{name}"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"There is no figure called {name!r}. Choose from: {', '.join(__all__)}.")
