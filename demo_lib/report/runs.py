"""A batch's runs side by side, as a page and as a spreadsheet."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from demo_lib import display
from demo_lib.language import Translator
from demo_lib.report.markup import Picture, asset, write_page
from demo_lib.report.sheets import PEOPLE, TEXT, workbook, write_sheet
from demo_lib.report.spreadsheet import add_copy

_SHOWN = {
    ("population", "total"): ("Population", 0),
    ("tfr", "total"): ("Children per woman", 2),
    ("e0", "male"): ("Life expectancy, men", 1),
    ("e0", "female"): ("Life expectancy, women", 1),
}


def summary(
    indicators: pd.DataFrame, ranges: Mapping[str, pd.Series], words: Translator
) -> dict[str, tuple[pd.Series, int]]:
    """Columns by run, with their decimals: the main indicators in their last years."""
    columns: dict[str, tuple[pd.Series, int]] = {}
    found = dict(iter(indicators.groupby(["indicator", "sex"], sort=False)))
    usual = {key: own for key, own in _SHOWN.items() if key in found}
    others = {
        key: (f"{display.heading(key[0], words.label)}, {words.label(str(key[1]))}", 2)
        for key in list(found)[:6]
    }
    for key, (name, digits) in (usual or others).items():
        wide = found[key].pivot(index="run", columns="year", values="value")
        kept = [0, -1] if name == "Population" else [-1]
        ends = {year for _, row in wide.iterrows() for year in row.dropna().index[kept]}
        columns |= {f"{words.label(name)}, {year}": (wide[year], digits) for year in sorted(ends)}
        if name == "Population":
            first, last = wide.bfill(axis=1).iloc[:, 0], wide.ffill(axis=1).iloc[:, -1]
            for end, title in (("low", "Low"), ("high", "High")) if ranges else ():
                columns[words.label(title)] = (
                    pd.Series({r: own[end] for r, own in ranges.items()}),
                    0,
                )
            columns[words.label("Change (%)")] = 100 * (last / first.where(first > 0) - 1), 1
    return columns


def write_both(
    stage: Path,
    runs: pd.DataFrame,
    columns: dict[str, tuple[pd.Series, int]],
    words: Translator,
    *lines: str,
) -> None:
    """`comparison.html` and `.xlsx`, beside the batch's CSV files. `lines` start with the title.

    `runs` gives each run's `label`, `error` and `warnings`, by the name of its folder.
    """
    values = {name: (own.reindex(runs.index), digits) for name, (own, digits) in columns.items()}
    remarks = (runs["error"] + " " + runs["warnings"]).str.strip()
    with workbook(stage / "comparison.xlsx") as book:
        figures = {n: (own, PEOPLE + "." * bool(d) + "0" * d) for n, (own, d) in values.items()}
        names = {words.label("Run"): (runs["label"], TEXT)}
        write_sheet(
            book,
            words.label("Summary"),
            lines,
            {**names, **figures, words.label("Warnings"): (remarks, TEXT)},
        )
        for name in ("comparison", "runs"):
            add_copy(book, stage / f"{name}.csv", ["run", "error", "warnings"], words)
    chart = stage / "comparison.png"
    write_page(
        stage / "comparison.html",
        "comparison",
        words,
        [asset("tables.js")],
        title=lines[0],
        lines=lines[1:],
        runs=runs.to_dict("index"),
        columns={n: own.map(lambda v, d=d: display.number(v, d)) for n, (own, d) in values.items()},
        picture=chart.is_file() and Picture.of_png(chart, lines[0]),
    )
