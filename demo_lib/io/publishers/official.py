"""Layouts whose meaning is in their publishers' documentation rather than in the file."""

from collections.abc import Sequence

from demo_lib.io.publishers import americas, europe, mexico, world
from demo_lib.io.publishers.declared import Draft, Publisher

PUBLISHERS = (*world.PUBLISHERS, *mexico.PUBLISHERS, *europe.PUBLISHERS, *americas.PUBLISHERS)


def publisher_of(names: Sequence[str], titles: Sequence[str] = ()) -> Publisher | None:
    """The first whose layout has these folded headings and these titles."""
    return next((own for own in PUBLISHERS if own.fits(names, titles)), None)


def recognise(draft: Draft) -> None:
    """Put a sheet's headings and codes into our vocabulary, and find its publisher's habits."""
    if publisher := publisher_of(draft.names, draft.layout.titles):
        publisher.apply(draft)
    if draft.titles.at_new_year and not draft.habits.scale:
        draft.has(new_year=True)
