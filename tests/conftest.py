import os

from demo_lib.runs.processes import start_quickly

start_quickly(for_anyone=True)

import matplotlib
import pytest
from hypothesis import settings
from support import SHARED

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_runtest_setup(item):
    if item.get_closest_marker("real_data") and not (SHARED / "data").is_dir():
        reason = "the CONAPO and INEGI tables are not in ../shared/data"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
