"""The self-check of an exercise."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from demo_lib.errors import listing


def judge(answer: Any, expected: Any, rel: float, within: float) -> tuple[bool, str]:
    """Whether an answer is right, and a remark that helps without giving the answer away.

    `expected` is a number, an array, a word, or a function that tests the answer. A Series or a
    DataFrame is compared by its labels, and its empty cells are not marked.
    >>> judge(2.0, 0.02, rel=0.01, within=0)
    (False, 'The answer is 100 times too large: check the units.')
    """
    if callable(expected):
        return bool(expected(answer)), ""
    if isinstance(expected, bool | np.bool_):
        return isinstance(answer, bool | np.bool_) and bool(answer == expected), ""
    if np.asarray(expected).dtype.kind in "OUS":
        return _words(answer) == _words(expected), ""
    if isinstance(expected, pd.Series | pd.DataFrame) and _is_labelled_like(answer, expected):
        return _judge_table(answer, expected, rel, within)
    if isinstance(answer, xr.DataArray) and set(answer.dims) == set(getattr(expected, "dims", "?")):
        answer = answer.transpose(*expected.dims)
    try:
        given = np.asarray(answer, dtype=float).squeeze()
    except (TypeError, ValueError):
        return False, "The answer should be made of numbers."
    wanted = np.asarray(expected, dtype=float).squeeze()
    if given.shape != wanted.shape:
        shape = "one number" if wanted.ndim == 0 else f"{wanted.size} numbers"
        return False, f"The answer should be {shape}."
    if np.allclose(given, wanted, rtol=rel, atol=within or 1e-12):
        return True, ""
    return False, _remark(given, wanted, max(rel, 0.01))


def _is_labelled_like(answer: Any, expected: pd.Series | pd.DataFrame) -> bool:
    """Bare numbers, or a Series on other labels, are compared in their order."""
    if not isinstance(answer, pd.Series | pd.DataFrame) or answer.index.has_duplicates:
        return False
    same_rows = expected.index.isin(answer.index).all()
    return isinstance(expected, pd.DataFrame) or same_rows or len(answer) != len(expected)


def _judge_table(answer: Any, expected: Any, rel: float, within: float) -> tuple[bool, str]:
    """The first wrong column and row: later ones are usually wrong because of it."""
    if isinstance(expected, pd.Series):
        answer = answer.squeeze(axis=1) if answer.ndim == 2 else answer
        if answer.ndim == 2:
            return False, "The answer should be one column."
        return _judge_column(answer, expected.dropna(), rel, within)
    columns = answer.columns if answer.ndim == 2 else ()
    if absent := [name for name in expected if name not in columns]:
        return False, f"The answer lacks the columns `{listing(absent)}`."
    for name in expected:
        right, remark = _judge_table(answer[name], expected[name], rel, within)
        if not right:
            return False, f"Look at the column `{name}`. {remark}"
    return True, ""


def _judge_column(
    given: pd.Series, wanted: pd.Series, rel: float, within: float
) -> tuple[bool, str]:
    if len(absent := wanted.index.difference(given.index)):
        return False, f"The answer lacks the rows `{listing(absent)}`."
    mine = pd.to_numeric(given.reindex(wanted.index), errors="coerce").to_numpy(float)
    theirs = wanted.to_numpy(float)
    wrong = ~np.isclose(mine, theirs, rtol=rel, atol=within or 1e-12)
    if not wrong.any():
        return True, ""
    at, near = int(wrong.argmax()), max(rel, 0.01)
    why = _remark(mine, theirs, near) or _remark(mine[at], theirs[at], near)
    where = f"The first wrong row is `{wanted.index[at]}` ({wrong.sum()} of {len(wrong)} differ)."
    return False, f"{where} {why}".strip()


def _remark(given: np.ndarray, wanted: np.ndarray, rel: float) -> str:
    for factor in (100, 1000, 100_000):
        for scale, way in ((factor, "large"), (1 / factor, "small")):
            if np.allclose(given, wanted * scale, rtol=rel, atol=0):
                return f"The answer is {factor:,} times too {way}: check the units."
    if np.allclose(given, -wanted, rtol=rel, atol=0):
        return "The sign is reversed."
    if wanted.ndim or np.isnan(given):
        return ""
    return f"The answer is too {'high' if given > wanted else 'low'}."


def _words(value: Any) -> list[str]:
    return [str(item).strip().casefold() for item in pd.Series(np.ravel(value))]
