"""The constants that were fitted to the UN's estimates for the world's countries."""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from demo_lib.ages import Floats

Constants: TypeAlias = Mapping[str, Any]

FILE = Path(__file__).with_name("constants.json")
# Every model moves in steps of this many years, as the UN's estimates do.
STEP = 5


@cache
def shipped() -> dict[str, Constants]:
    return json.loads(FILE.read_text(encoding="utf-8"))


def constants(model: str) -> Constants:
    return shipped()[model]


def broken_line(x: Any, own: Constants, name: str) -> Floats:
    """The constants `name` at `x`: linear between their knots, `<name>_at`, and level beyond."""
    return np.interp(x, own[f"{name}_at"], own[name])
