"""Whether a file is records, and by which of its columns they are to be counted."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa

from demo_lib.errors import InputError, suggestion
from demo_lib.io.containers.formats import Sheets
from demo_lib.io.containers.grid import Grid
from demo_lib.io.containers.streams import DAMAGE, Stream, open_streams, undamaged
from demo_lib.io.kinds import KINDS
from demo_lib.io.labels.headings import describe
from demo_lib.io.labels.numbers import looks_numeric
from demo_lib.io.labels.words import PLACES, fold, key_named
from demo_lib.io.layout.header import Layout
from demo_lib.io.options import ReadOptions
from demo_lib.io.publishers.official import publisher_of
from demo_lib.io.records.counting import Counting, count

_WEIGHTS = (
    r"(person )?weights?|wg?t|perwt|factor( de)?( exp\w*)?|fac( tri| exp)?|fex\w*( c)?|"
    r"pondera(dor)?|peso( muestral)?"
)
_IDENTIFIERS = r"(\w+ )?id( \w+)?|folio|serial|record|registro|(mes|month|dia|day)( .*)?|"
_COUNTS = r"casos|cases|freq|conteo|efectivos|x|obs value.*"
# A text file smaller than this is read whole first, which allows it titles, notes and ragged rows.
_SMALL = 100_000
# A register has dozens of columns; a table made from it has a few, and a count.
_MANY = 12


def counted_sheets(file: Path, kind: str, options: ReadOptions) -> Sheets:
    """The records in a file or its archives, each counted when loaded; none if it holds tables."""
    try:
        if not _may_be_records(kind, options) or not file.is_file():
            return {}
        streams = open_streams(partial(file.open, "rb"), options)
        if file.stat().st_size < _SMALL and all(stream.is_text for stream in streams.values()):
            return {}
        plans = {name: _counting(stream, kind, options) for name, stream in streams.items()}
    except (*DAMAGE, InputError):
        return {}  # reading it as a table names the fault

    if options.sheet and not any(
        plan and fold(options.sheet) in fold(name) for name, plan in plans.items()
    ):
        return {}

    def load(name: str, plan: Counting) -> Grid:
        with undamaged():
            return count(streams[name], plan, options.decimal)

    return {name: partial(load, name, plan) for name, plan in plans.items() if plan}


def counted_grid(grid: Grid, layout: Layout, kind: str, options: ReadOptions) -> Grid | None:
    """The same for a sheet that has been loaded whole."""
    if (
        grid.counted
        or not _may_be_records(kind, options)
        or (len(layout.header) > 1 and not options.records)
    ):
        return None
    rows = layout.body[grid.filled[layout.body] > 1]

    def batches(chosen: Sequence[int]) -> Iterator[list[pa.Array]]:
        for own in np.split(rows, [1000])[: 1 + (len(rows) > 1000)]:
            yield [grid.cells(at, own) for at in chosen]

    stream = Stream(layout.header[-1], batches)
    return (
        count(stream, plan, options.decimal) if (plan := _counting(stream, kind, options)) else None
    )


def _may_be_records(kind: str, options: ReadOptions) -> bool:
    countable = KINDS[kind].values in (("population",), ("deaths",), ("births",), ("migrants",))
    if (options.records or options.weight) and not countable:
        raise InputError(f"`{kind}` is not counted from records. Remove `records` and `weight`.")
    return countable and options.records is not False


def _counting(stream: Stream, kind: str, options: ReadOptions) -> Counting | None:
    layout, told = Layout([], [stream.names], np.arange(0)), bool(options.records or options.weight)
    roles = {
        at: role for name, role in options.columns.items() for at in layout.columns_named(name)
    }
    names = [
        "" if roles.get(at) == "ignore" else fold(name) for at, name in enumerate(stream.names)
    ]
    keys = {at: roles.get(at) or key_named(name, kind) for at, name in enumerate(names)}
    publisher = publisher_of(names)
    publisher = publisher if publisher and publisher.record_columns else None
    weight = _weight(
        layout,
        names,
        options,
        kind == "births" or (publisher is not None and kind not in ("census", "population")),
    )
    spare = [at for at, name in enumerate(names) if name and not keys[at] and at != weight]
    if not told and (
        set(roles.values()) & {*KINDS[kind].values, "male", "female"}
        or any(
            _holds_figures(names[at], kind, many=bool(publisher) and len(names) >= _MANY)
            for at in spare
        )
    ):
        return None
    fields = publisher.fields_in(names, kind) if publisher else {}
    decoded = {*fields, *(PLACES if "area" in fields else ())}
    wanted = {*KINDS[kind].keys, *PLACES, *["age"] * (kind == "infant_deaths")}
    columns = {
        at for at, key in keys.items() if key in wanted and (key not in decoded or at in roles)
    }
    columns |= {at for own in fields.values() for at in own.columns(names) if at is not None}
    columns |= {
        at
        for name in (*options.where, *options.recode, *options.add_over)
        for at in layout.columns_named(name)
    }
    columns |= set(roles) - {weight}
    if publisher:  # the headings by which it is known, for it to be known again
        known = [
            form
            for form in publisher.known_by
            if not any(re.fullmatch(form, names[at]) for at in columns)
        ]
        columns |= {
            next(at for at, name in enumerate(names) if re.fullmatch(form, name)) for form in known
        }
    plan = Counting(sorted(columns), weight, KINDS[kind].values[0])
    if not columns or told:
        return plan if columns else None
    if publisher and len(names) >= _MANY:
        return plan
    usual = "|".join([_IDENTIFIERS, publisher.record_columns if publisher else ""])
    strange = [at for at in spare if at not in columns and not re.fullmatch(usual, names[at])]
    sample = next(stream.batches([*plan.columns, *strange]), [])
    cells = [stream.texts(own[:1000]).to_pylist() for own in sample]
    if not cells or any(looks_numeric(text) for own in cells[len(columns) :] for text in own):
        return None
    repeats = len(set(zip(*cells[: len(columns)], strict=True))) < len(cells[0])
    personal = {"age", "sex"} & {*keys.values(), *fields}
    return plan if personal and (publisher or repeats or weight is not None or spare) else None


def _holds_figures(name: str, kind: str, *, many: bool) -> bool:
    said = describe(name, kind)
    if many:
        return said is not None and said.get("measure") in KINDS[kind].values
    return said is not None or bool(re.fullmatch(_COUNTS, name))


def _weight(
    layout: Layout, names: list[str], options: ReadOptions, by_name_only: bool
) -> int | None:
    """In a register and among births, a weight may be a baby's, and is taken `by_name_only`."""
    if options.weight:
        if not (found := layout.columns_named(options.weight)):
            raise InputError(
                f"there is no column '{options.weight}'. "
                f"{suggestion(options.weight, layout.header[0])}"
            )
        return found[0]
    return (
        None
        if by_name_only
        else next((at for at, name in enumerate(names) if re.fullmatch(_WEIGHTS, name)), None)
    )
