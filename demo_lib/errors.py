"""The two ways the library objects: it raises on impossible data and warns on doubtful data."""

import difflib
import errno
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

__all__ = ["DataWarning", "InputError"]

# Python's warning filters belong to the process, and a Dask worker runs several studies at once.
_LISTENERS: ContextVar[tuple[tuple[list[str], bool], ...]] = ContextVar("listeners", default=())


class InputError(ValueError):
    """Input that cannot be used. Each of `faults` names a value and a remedy."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = faults

    def __str__(self) -> str:
        return "\n".join(self.faults)


class RunError(RuntimeError):
    """A notebook or a download that stopped for a reason other than bad input."""


class DataWarning(UserWarning):
    """Doubtful data, or a fallback that the result depends on."""


def warn(message: str, *, aloud: bool = True) -> None:
    """Issue a `DataWarning` at the caller's own line, unless a `listening` block keeps it.

    A notebook shows it and the run's report lists it. If not `aloud`, only listeners hear it.
    """
    for heard, keeps in reversed(_LISTENERS.get()):
        if message not in heard:
            heard.append(message)
        if keeps:
            return
    if aloud:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("demo_lib"):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, DataWarning, stacklevel=level)


@contextmanager
def listening(*, keep: bool = True) -> Iterator[list[str]]:
    """The warnings of a block, each once. With `keep`, they go no further.

    >>> with listening() as heard:
    ...     warn("Ages are heaped.")
    >>> heard
    ['Ages are heaped.']
    """
    heard: list[str] = []
    before = _LISTENERS.set((*_LISTENERS.get(), (heard, keep)))
    try:
        yield heard
    finally:
        _LISTENERS.reset(before)


def is_audible() -> bool:
    """Whether a warning would reach the user now."""
    return not any(keeps for _, keeps in _LISTENERS.get())


def explained(error: Exception) -> str:
    """The words of an error, with a remedy if it comes of a full disk."""
    if getattr(error, "errno", None) not in (errno.ENOSPC, errno.EDQUOT):
        return str(error)
    return (
        "The disk is full. Free some space in the output folder and in the temporary one "
        f"({tempfile.gettempdir()}), and run again. Earlier outputs are as they were."
    )


def listing(items: Iterable[object], most: int = 8) -> str:
    """Join items for a message, cutting a long list short.

    >>> listing(range(5), most=3)
    '0, 1, 2 and 2 more'
    """
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def suggestion(word: object, choices: Iterable[str]) -> str:
    """The remedy for a misspelt name: the nearest choice, or all of them.

    >>> suggestion("mortalty", ["mortality", "fertility"])
    "Did you mean 'mortality'?"
    """
    options = list(choices)
    nearest = difflib.get_close_matches(str(word), options, n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {listing(options, 40)}."


def require_choice(name: str, value: object, choices: Iterable[str]) -> None:
    """Refuse an option that is not among its choices."""
    options = list(choices)
    if value not in options:
        raise InputError(f"{name} cannot be {value!r}. {suggestion(value, options)}")
