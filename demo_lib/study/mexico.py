"""Whether a study with codes like INEGI's shows in any other way that it is of Mexico."""

import re

from demo_lib.io.labels.places import NATION, STATES, state_code
from demo_lib.io.labels.words import fold
from demo_lib.study.shelf import Shelf

_PUBLISHERS = r"\b(inegi|conapo)\b"


def is_mexican(name: str, shelf: Shelf) -> bool:
    """By a name that fits its code, by having just the 32 states, or by its files' publisher."""
    areas = shelf.areas
    states = {code for code in areas.codes if len(code) == 2} - {NATION}
    words = re.findall(r"\w+", name)
    named = {
        state_code(" ".join(words[start:end]))
        for start in range(len(words))
        for end in range(start + 1, min(start + 4, len(words)) + 1)
        if len(" ".join(words[start:end])) > 4
    }
    files = [source.file for sources in shelf.sources.values() for source in sources]
    notes = [note for reading in shelf.readings("census") for note in reading.notes]
    return (
        states == set(STATES)
        or bool((named - {state_code("México")}) & states)
        or bool(re.match(r"mexico\b|.*, mexico$", fold(name)))
        or any(state_code(areas.name(code)) == code != areas.name(code) for code in states)
        or bool(re.search(_PUBLISHERS, fold(" ".join([*files, *notes]))))
    )
