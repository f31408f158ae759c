"""What a publisher's layout means, as a declaration, and how one is applied to a sheet."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from demo_lib.io.containers.grid import Grid, Labels, Mask
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.titles import Titles
from demo_lib.io.labels.words import PLACES, fold, key_named
from demo_lib.io.layout.header import DECODED, UNUSED, Layout
from demo_lib.io.layout.recoding import code_of, decoded
from demo_lib.io.log import Log
from demo_lib.io.options import ReadOptions

_KEYS = {key for kind in KINDS.values() for key in kind.keys}


@dataclass(frozen=True)
class Habits:
    """What a publisher does without saying so in the file."""

    scale: float | None = None
    point: bool = False  # decimals follow a point
    whole: bool = False  # counts are whole numbers, so a lone mark parts thousands
    mexican: bool = True
    open_last: bool = False  # the last group is labelled as closed
    remainder: bool = False  # a total includes people of unknown age, who have no column
    new_year: bool = False  # populations are those of 1 January
    withheld: str | None = None  # the sign for a figure kept confidential
    labels: dict[str, str] = field(default_factory=dict)
    add_over: tuple[str, ...] = ()
    coded: bool = False  # a place's code stands in front of its name
    open_oldest: bool = False  # ages are single, and nobody is older than the last
    selection: bool = False  # only some of the areas inside another are listed
    life_column: str | None = None  # the column of a life table that is read in place of its rates


@dataclass(frozen=True)
class Field:
    """A key's column, made by `decode` from the columns whose folded headings match `sources`.

    The first source is needed. Any other that the file lacks is given as an empty text.
    """

    key: str
    sources: tuple[str, ...]
    decode: Callable[..., str] = str

    def columns(self, names: Sequence[str]) -> list[int | None]:
        return [
            next((at for at, name in enumerate(names) if re.fullmatch(s, name)), None)
            for s in self.sources
        ]


@dataclass
class Draft:
    """A sheet while its publisher's declaration is applied. `names` are the folded headings."""

    grid: Grid
    layout: Layout
    titles: Titles
    options: ReadOptions
    log: Log
    habits: Habits = field(default_factory=Habits)

    @property
    def names(self) -> list[str]:
        """The file's own headings. That of a column which the user ignores is empty."""
        ignored = [name for name, role in self.options.columns.items() if role == "ignore"]
        gone = {at for name in ignored for at in self.layout.columns_named(name)}
        header = self.layout.written or self.layout.header
        lowest = (
            next((row[at] for row in header[::-1] if row[at]), "") for at in range(len(header[0]))
        )
        return ["" if at in gone else fold(name) for at, name in enumerate(lowest)]

    def column(self, name: str) -> Labels:
        return self.grid.labels(self.names.index(name), self.layout.body)

    def set_aside(self, rows: Mask, reason: str) -> None:
        self.log.aside(reason, rows.sum())
        self.layout = replace(self.layout, body=self.layout.body[~rows])

    def rename(self, headings: Sequence[str]) -> None:
        self.layout = self.layout.renamed(headings)

    def append(self, heading: str, cells: pa.Array) -> None:
        self.grid = self.grid.with_columns([*self.grid.columns, cells])
        header, written = self.layout.header, self.layout.written or self.layout.header
        self.layout = replace(
            self.layout,
            header=[*([*row, ""] for row in header[:-1]), [*header[-1], heading]],
            written=[[*row, ""] for row in written],
        )

    def ignore(self, columns: Sequence[int], mark: str = UNUSED) -> None:
        header = [
            [mark if at in columns else cell for at, cell in enumerate(row)]
            for row in self.layout.header
        ]
        self.layout = replace(
            self.layout, header=header, written=self.layout.written or self.layout.header
        )

    def has(self, **habits: Any) -> None:
        self.habits = replace(self.habits, **habits)


@dataclass(frozen=True)
class Publisher:
    """A layout, known by headings that match each of `known_by` and by words that are in `titled`.

    headings: patterns of folded headings, and ours for each. If any are given, the rest are unused.
    fields: columns of keys to decode. Of those for one key, the first that the file has is made.
    record_columns: if it may be records, a pattern of their other columns of numbers.
    adjust: whatever else the layout needs.
    """

    name: str
    known_by: tuple[str, ...] = ()
    titled: str = ""
    headings: Mapping[str, str] = field(default_factory=dict)
    fields: tuple[Field, ...] = ()
    habits: Habits = field(default_factory=Habits)
    record_columns: str = ""
    adjust: Callable[[Draft], None] | None = None

    def fits(self, names: Sequence[str], titles: Sequence[str] = ()) -> bool:
        known = all(any(re.fullmatch(form, name) for name in names) for form in self.known_by)
        return known and bool(re.search(self.titled, fold(" ".join(titles))))

    def fields_in(self, names: Sequence[str], kind: str) -> dict[str, Field]:
        """The fields that a table of this kind wants, and that these headings allow."""
        wanted = {*KINDS[kind].keys, *["age"] * (kind == "infant_deaths")}
        usable = [
            f
            for f in self.fields
            if (f.key in wanted or f.key not in _KEYS) and f.columns(names)[0] is not None
        ]
        return {own.key: own for own in reversed(usable)}

    def apply(self, draft: Draft) -> None:
        draft.log.note(f"layout: {self.name}")
        draft.habits, names = self.habits, draft.names
        if self.headings:
            draft.rename([_translated(name, self.headings) for name in names])
        for own in self.fields_in(names, draft.titles.kind).values():
            _add_field(draft, own, names)
        if self.adjust:
            self.adjust(draft)


def codebook(**labels: str) -> Callable[[str], str]:
    """A decoder from each label's codes, parted by blanks. Other text passes as it is."""
    book = {code_of(code): label for label, codes in labels.items() for code in codes.split()}
    return lambda text: book.get(code_of(text), text)


def _translated(name: str, headings: Mapping[str, str]) -> str:
    found = ((re.fullmatch(form, name), ours) for form, ours in headings.items())
    return next((match.expand(ours) for match, ours in found if match), UNUSED)


def _add_field(draft: Draft, own: Field, names: Sequence[str]) -> None:
    found, layout, kind = own.columns(names), draft.layout, draft.titles.kind
    sources = [at for at in found if at is not None]
    chosen = {
        n: layout.columns_named(n) for n, role in draft.options.columns.items() if role == own.key
    }
    if any(not set(columns) <= set(sources) for columns in chosen.values()):
        return  # the user has named another column

    def decode(*cells: str) -> str:
        given = iter(cells)
        return own.decode(*("" if at is None else next(given) for at in found))

    cells, merges = decoded(draft.grid, layout, sources, decode)
    keys = PLACES if own.key == "area" else (own.key,)
    rivals = [at for at, name in enumerate(layout.header[-1]) if key_named(name, kind) in keys]
    draft.ignore(rivals)
    draft.ignore(sources, DECODED)
    draft.append(own.key, cells)
    columns = {name: role for name, role in draft.options.columns.items() if name not in chosen}
    draft.options = draft.options.model_copy(update={"columns": columns})
    if merges and own.key != "area" and not draft.grid.counted and not KINDS[kind].holds_rates:
        draft.append(name := f"{UNUSED} codes of {own.key}", draft.grid.columns[sources[0]])
        draft.has(add_over=(*draft.habits.add_over, name))
