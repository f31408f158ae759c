"""The table and the chart that set a batch's runs side by side."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from demo_lib.analysis.shared.records import INDICATOR_COLUMNS, read_records
from demo_lib.display import heading
from demo_lib.io.writing import write_csv
from demo_lib.language import Translator
from demo_lib.report.folder import Folder
from demo_lib.report.runs import summary, write_both
from demo_lib.runs import manifest
from demo_lib.runs.batch import Batch
from demo_lib.runs.folders import publish
from demo_lib.runs.jobs import Job, Outcome

_FIRST_CHOICES = ("population", "e0", "tfr")


def write_comparison(batch: Batch, failed: Mapping[str, Outcome]) -> int:
    """`runs.csv` says how each run ended. `comparison.csv` and its chart leave out failed ones.

    Returns the number of runs with warnings.
    """
    runs = pd.DataFrame([_row(batch, job) for job in batch.jobs])
    runs["status"] = ["failed" if job.name in failed else "done" for job in batch.jobs]
    said = Translator(batch.study.settings.language, "report").message
    runs["error"] = [said(failed.get(job.name, Outcome()).error) for job in batch.jobs]
    runs["warnings"] = [" ".join(map(said, _warnings(batch, job, failed))) for job in batch.jobs]
    rows = [
        _row(batch, job) | row
        for job in batch.jobs
        if job.name not in failed
        for row in _indicators(batch, job)
    ]
    settings = [name for name in batch.varied if name != "area"]
    table = pd.DataFrame(rows, columns=["run", "name", *settings, *INDICATOR_COLUMNS])
    table = table.drop_duplicates(["run", *INDICATOR_COLUMNS[:-1]])
    with tempfile.TemporaryDirectory(prefix="demolib-") as temporary:
        stage = Path(temporary)
        write_csv(runs, stage / "runs.csv", for_excel=True)
        write_csv(table, stage / "comparison.csv", for_excel=True)
        if len(table):
            (stage / "comparison.png").write_bytes(_chart(batch, table))
        _write_for_people(batch, stage, runs, table)
        publish(
            stage, batch.out, manifest.describe(batch.study, batch.inputs, runs=list(runs["run"]))
        )
    return int((runs["warnings"] != "").sum())


def _write_for_people(batch: Batch, stage: Path, runs: pd.DataFrame, table: pd.DataFrame) -> None:
    words = Translator(batch.study.settings.language, "report")
    folders = {run: Folder(batch.out / run) for run in table["run"].unique()}
    ranges = {
        run: f.table("outlook_totals").iloc[-1]
        for run, f in folders.items()
        if f.has("outlook_totals")
    }
    lines = [words.say("{name}: the runs compared", name=batch.study.name)]
    lines += [words.label("Low and high are the ends of the 80% range at the horizon.")] * bool(
        ranges
    )
    lines += [
        words.label("Simulated data: these results describe no real population.")
    ] * batch.study.simulated
    labelled = runs.assign(label=[_label(batch, job) for job in batch.jobs]).set_index("run")
    write_both(stage, labelled, summary(table, ranges, words), words, *lines)


def _warnings(batch: Batch, job: Job, failed: Mapping[str, Outcome]) -> list[str]:
    return [] if job.name in failed else manifest.read_manifest(batch.out / job.name)["warnings"]


def _area(batch: Batch, job: Job) -> str:
    return str(job.overrides.get("area", batch.study.area))


def _row(batch: Batch, job: Job) -> dict[str, object]:
    area = _area(batch, job)
    varied = {name: job.overrides[name] for name in batch.varied}
    return {"run": job.name, "name": batch.study.areas.name(area), "area": area} | varied


def _indicators(batch: Batch, job: Job) -> list[dict[str, object]]:
    """The outlook comes first, so that its figures win over those of other projections."""
    records = sorted(
        read_records(batch.out / job.name).values(), key=lambda r: r.chapter != "outlook"
    )
    return [
        row for record in records for row in record.indicators if row["area"] == _area(batch, job)
    ]


def _chart(batch: Batch, table: pd.DataFrame) -> bytes:
    """Growth if the runs project a population; otherwise the first indicator that they share."""
    from demo_lib import plots
    from demo_lib.plots import render

    words = Translator(batch.study.settings.language, "report", set(table["name"]))
    reach = table.groupby("indicator", sort=False)["run"].nunique()
    shared = list(reach.index[reach == reach.max()])
    indicator = next((name for name in _FIRST_CHOICES if name in shared), shared[0])
    rows = table[table["indicator"] == indicator]
    rows = rows[rows["sex"] == "total"] if (rows["sex"] == "total").any() else rows
    by_run = rows.sort_values("year", kind="stable").groupby(["sex", "run"])
    first, last = by_run["year"].first(), by_run["year"].last()
    values = by_run["value"].last()
    years = str(last.iloc[0]) if last.nunique() == 1 else words.label("last year of each run")
    axis = heading(indicator, words.label)
    title = f"{axis}, {years}"
    if indicator == "population" and (last > first).all():
        values = 100 * (values / by_run["value"].first() - 1)
        span = f"{first.iloc[0]}-{years}" if first.nunique() == last.nunique() == 1 else years
        title, axis = f"{words.label('Population growth')}, {span}", words.label("Change (%)")
    labels = {job.name: _label(batch, job) for job in batch.jobs}
    wide = values.unstack("sex").rename(index=labels, columns=words.label)
    figure = plots.ranked(
        wide if wide.shape[1] > 1 else wide.iloc[:, 0].rename(None), axis, most=60
    )
    render.entitle(figure, title, words.label("Simulated data") if batch.study.simulated else "")
    return render.png(figure)


def _label(batch: Batch, job: Job) -> str:
    area = _area(batch, job)
    name = batch.study.areas.name(area)
    place = [area if name == area else f"{name} ({area})"] * ("area" in batch.varied)
    return ", ".join([*place, *(f"{k}={job.overrides[k]}" for k in batch.varied if k != "area")])
