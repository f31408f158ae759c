"""Population analysis and projection. The methods are in the subpackages, named by topic."""

import importlib
import sys
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from demo_lib.aliases import Redirect
from demo_lib.errors import DataWarning, InputError

if TYPE_CHECKING:
    from demo_lib.analysis.chapters import results
    from demo_lib.io import read_table
    from demo_lib.study import load_study

__all__ = ["DataWarning", "InputError", "load_study", "read_table", "results"]

_HOMES = {
    "load_study": "demo_lib.study",
    "read_table": "demo_lib.io",
    "results": "demo_lib.analysis.chapters",
}

sys.meta_path.append(Redirect())


def __getattr__(name: str) -> Any:
    """Import on first use, so that a method can be had without the readers behind a study."""
    if name == "__version__":
        return version("demography-workbook")
    if name in _HOMES:
        return getattr(importlib.import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'demo_lib' has no attribute {name!r}")
