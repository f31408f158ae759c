"""Results computed once, kept with the doubts that computing them raised."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from demo_lib.errors import is_audible, listening, warn

T = TypeVar("T")


class Memory:
    """A listener hears a result's warnings whenever it is asked for, and the user only once.

    So a chapter's warnings do not depend on which chapters were computed before it.
    """

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[Any, list[str]]] = {}
        self._told: set[str] = set()

    def recall(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key in self._kept:
            for doubt in self._kept[key][1]:
                warn(doubt, aloud=doubt not in self._told)
        else:
            with listening(keep=False) as heard:
                self._kept[key] = compute(), heard
        result, doubts = self._kept[key]
        if doubts and is_audible():
            self._told.update(doubts)
        return result
