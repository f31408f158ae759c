"""What `demolib check` says of a study: each table as it was understood, and the chapters."""

from collections.abc import Iterator

import pandas as pd

from demo_lib.ages import age_label
from demo_lib.display import spans
from demo_lib.errors import listing
from demo_lib.io.kinds import KINDS
from demo_lib.io.reading import Reading
from demo_lib.language import Translator
from demo_lib.runs.course import Plan
from demo_lib.study import Study


def tables_account(study: Study) -> Iterator[str]:
    words = Translator(study.settings.language, "report")
    yield words.say(
        "{name}: area {area}, launch {launch}, horizon {horizon}",
        **{name: getattr(study, name) for name in ("name", "area", "launch", "horizon")},
    )
    if doubt := study.doubt_about_dates():
        yield f"  {words.label('warning'):<12} {words.message(doubt)}"
    for kind, files in study.files.items():
        for file, reading in zip(files, study.readings(kind), strict=True):
            yield f"\n{kind}: {file.name}, " + words.say("{n:,} rows", n=len(reading.table))
            for name, said in _understood(study, kind, reading):
                yield f"  {words.label(name):<12} {words.message(said)}"


def chapters_account(plan: Plan, language: str = "en") -> Iterator[str]:
    words = Translator(language, "report")
    yield "\n" + words.label("Chapters")
    for name in plan.chapters:
        yield f"  {name:<16} {words.label('can run')}"
    for name, remedies in plan.skipped.items():
        needs = "; ".join(map(words.message, remedies))
        yield f"  {name:<16} " + words.say("skipped: needs {needs}", needs=needs)


def _understood(study: Study, kind: str, reading: Reading) -> Iterator[tuple[str, str]]:
    table = reading.table
    for key, name in {"area": "areas", "origin": "origins", "destination": "destinations"}.items():
        if key in table:
            yield name, f"{table[key].nunique():,}: {listing(sorted(table[key].unique()), 6)}"
        elif key in KINDS[kind].keys:
            yield name, "none given, so the study's own"
    if "year" in table:
        yield "years", spans(sorted(table["year"].unique()))
    if "year_start" in table:
        periods = table[["year_start", "year_end"]].drop_duplicates().sort_values("year_start")
        yield "periods", _ends([f"{start}-{end}" for start, end in periods.to_numpy()])
    if "year_occurred" in table:
        yield "occurred", spans(sorted(table["year_occurred"].dropna().unique()))
    if "sex" in table:
        yield "sexes", listing(table["sex"].unique())
    if "age" in table:
        groups = table[["age", "width"]].dropna(subset="age").drop_duplicates().sort_values("age")
        ages = [age_label(*group) for group in groups.to_numpy(float, na_value=float("nan"))]
        yield "ages", _ends(ages) + ", unknown" * bool(table["age"].isna().any())
    if not KINDS[kind].is_catalogue and kind not in ("fertility", "mortality", "symptoms"):
        yield from (("total", _total(study, table, v)) for v in KINDS[kind].values if v in table)
    yield from (
        ("set aside", f"{count:,} ({reason})") for reason, count in reading.set_aside.items()
    )
    yield from (("note", note) for note in reading.notes)
    yield from (("warning", warning) for warning in reading.warnings)


def _total(study: Study, table: pd.DataFrame, value: str) -> str:
    """Each year's total, leaving out the areas that lie inside another of the table."""
    if "area" in table:
        areas = set(table["area"].unique())

        outside = {"abroad", "unknown"} if "00" in areas else set()
        outermost = [a for a in areas - outside if areas.isdisjoint(study.areas.lineage(a)[1:])]
        table = table[table["area"].isin(outermost)]
    keys = ["method"] * ("method" in table) + ["year" if "year" in table else "year_start"]
    totals = table.groupby(keys, as_index=False)[value].sum().to_numpy(object)
    return f"{value}: " + _ends(
        [
            f"{row[-1]:,.0f} in {' '.join(str(k).removesuffix('.0') for k in row[:-1])}"
            for row in totals
        ],
        "; ",
    )


def _ends(items: list[str], separator: str = ", ") -> str:
    return separator.join(items if len(items) < 8 else [*items[:3], "...", *items[-2:]])
