"""Forecasts that learn from the world's countries, and the schedules that go with them.

`tools/fit_world.py` fits the constants in `constants.json`.
"""

from demo_lib.world.hierarchical import e0_gain, tfr_decline
from demo_lib.world.pooled import pooled_e0, pooled_tfr
from demo_lib.world.schedules import fertility_at, mortality_at

__all__ = ["e0_gain", "fertility_at", "mortality_at", "pooled_e0", "pooled_tfr", "tfr_decline"]
