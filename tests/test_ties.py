import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from demo_lib import ties


@given(st.lists(st.integers(-5, 5), min_size=1), st.randoms())
def test_noise_in_the_last_bits_changes_no_order(values, random):
    noisy = [value * (1 + random.uniform(-1e-14, 1e-14)) for value in values]
    assert ties.order(noisy).tolist() == np.argsort(values, kind="stable").tolist()
    assert ties.highest(pd.Series(noisy)) == values.index(max(values))
    assert ties.ranks(noisy).tolist() == [sum(other < own for other in values) for own in values]


def test_missing_values_come_last_in_both_directions():
    values = pd.Series({"a": np.nan, "b": 1.0, "c": 2.0})
    assert list(ties.ordered(values).index) == ["b", "c", "a"]
    assert list(ties.ordered(values, descending=True).index) == ["c", "b", "a"]
