"""The names of areas and how they nest."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

import pandas as pd

from demo_lib.errors import InputError
from demo_lib.io.labels.places import STATES, inegi_parent

RESERVED = frozenset({"abroad", "usa", "other_country", "unknown"})


def is_unspecified(code: str) -> bool:
    """Whether this is one of INEGI's codes for people whose municipality is not known."""
    return len(code) == 5 and code.isdigit() and code[:2] in STATES and code[2:] >= "996"


class Areas:
    """Every area of a study. A `parent` in the `areas` table wins over nesting by INEGI code."""

    def __init__(
        self,
        codes: Iterable[str],
        catalogues: Iterable[pd.DataFrame] = (),
        names: Mapping[str, str] | None = None,
    ) -> None:
        self._names = dict(names or {})
        self._parents: dict[str, str] = {}
        known = set(codes)
        for catalogue in catalogues:
            known |= set(catalogue["area"])
            self._names |= _column(catalogue, "name")
            self._parents |= _column(catalogue, "parent")
        known = (known | set(self._parents.values())) - RESERVED
        self.codes = frozenset(up for code in known for up in self.lineage(code))
        self._children: dict[str | None, list[str]] = defaultdict(list)
        for code in sorted(self.codes):
            self._children[self.parent(code)].append(code)

    def name(self, code: str) -> str:
        """The area's name, or its code if it has none."""
        return self._names.get(code, code)

    def parent(self, code: str) -> str | None:
        """The area that holds this one, if any."""
        parent = self._parents.get(code) or inegi_parent(code)
        return None if parent == code else parent

    def children(self, code: str) -> list[str]:
        """The areas one level inside this one, in order of code."""
        return list(self._children.get(code, ()))

    def lineage(self, code: str) -> list[str]:
        """An area and those that hold it, from the smallest."""
        chain = [code]
        while (parent := self.parent(chain[-1])) is not None:
            if parent in chain:
                raise InputError(
                    f"In the `areas` table, '{parent}' lies inside itself "
                    f"({' > '.join([*chain, parent])}). Correct its `parent`."
                )
            chain.append(parent)
        return chain


def _column(catalogue: pd.DataFrame, column: str) -> dict[str, str]:
    if column not in catalogue:
        return {}
    pairs = zip(catalogue["area"], catalogue[column].fillna(""), strict=True)
    return {code: text for code, text in pairs if text}
