"""The `demolib` command. Each command imports what it needs, so that the others start quickly."""

import io
import os
import re
import signal
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Annotated, Any

import typer

from demo_lib.errors import DataWarning, InputError, RunError, explained, require_choice
from demo_lib.runs import terminal
from demo_lib.runs.processes import cores, start_quickly
from demo_lib.runs.terminal import say, tell

app = typer.Typer(
    help="Take a population from its census to a projection.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_STUDY = "A bundled study (sonora, mexico, simulated), a study file or its folder."
_PAIR = "NAME=VALUE"
AnyStudy = Annotated[
    str | None, typer.Argument(help=f"{_STUDY} Without one, each chapter runs on its own default.")
]
Chapters = Annotated[
    str,
    typer.Option(
        metavar="NAME,NAME",
        help="Chapters to run; all that the tables support by default.",
        show_default=False,
    ),
]
Parameters = Annotated[
    list[str] | None,
    typer.Option(
        "-p", "--parameter", metavar=_PAIR, help="Override area, launch, horizon or a setting."
    ),
]
Out = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Where to write; under outputs/ by default.")
]
Notebooks = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Run your own copies of the notebooks.")
]
Workers = Annotated[
    int | None,
    typer.Option(min=1, help="How many run at once; one for each core, up to 8, by default."),
]


Language = Annotated[str | None, typer.Option(metavar="en|es", help="The lessons' language.")]


def _column_option(flag: str, help: str) -> Any:
    return typer.Option(flag, metavar="COLUMN=VALUE", help=help)


@app.command()
def run(
    study: AnyStudy = None,
    chapters: Chapters = "",
    parameters: Parameters = None,
    out: Out = None,
    notebooks: Notebooks = None,
    workers: Workers = None,
) -> None:
    """Run the notebooks, and write their tables, figures and report."""
    from demo_lib.runs.run import prepare

    _perform(
        prepare(study, _listed(chapters), _overrides(study, parameters), out, notebooks), workers
    )


@app.command()
def report(
    study: AnyStudy = None, chapters: Chapters = "", parameters: Parameters = None, out: Out = None
) -> None:
    """Write the same results and a report of them, without running the notebooks."""
    from demo_lib.runs.run import prepare

    _perform(
        prepare(study, _listed(chapters), _overrides(study, parameters), out, lessons=False), 1
    )


def _perform(runs: list[Any], workers: int | None) -> None:
    from demo_lib.language import Translator
    from demo_lib.runs.run import perform

    for each in runs:
        tell(
            f"{each.study.name}: running {', '.join(each.plan.chapters)}", names=each.plan.chapters
        )
        for name, remedies in each.plan.skipped.items():
            needs = "; ".join(map(Translator(each.study.settings.language).message, remedies))
            tell(f"  {name} is skipped: it needs {needs}.", names=[name])
    with terminal.bars() as bars:
        doubts = perform(runs, _workers(workers), bars.update)
    for each, own in zip(runs, doubts, strict=True):
        for doubt in own:
            tell(doubt, lead=f"Warning ({each.study.name})")
    for each in runs:
        tell(f"Report: {each.out / 'report.html'}")


@app.command()
def check(
    study: Annotated[str, typer.Argument(help=_STUDY)], parameters: Parameters = None
) -> None:
    """Show what is understood of each table, and which chapters can run."""
    from demo_lib.runs import course
    from demo_lib.runs.account import chapters_account, tables_account
    from demo_lib.runs.run import open_study

    opened = open_study(study, _overrides(study, parameters))
    opened.check()
    say("\n".join(tables_account(opened)))
    plan = course.plan(opened, course.notebooks(), required=False)
    say("\n".join(chapters_account(plan, opened.settings.language)))


@app.command()
def tidy(
    file: Path,
    kind: Annotated[
        str, typer.Option(help="census, population, deaths, births, fertility, flows ...")
    ],
    sheet: Annotated[
        str | None, typer.Option(help="A workbook's sheet, or a file in a zip.")
    ] = None,
    set_: Annotated[
        list[str] | None, _column_option("--set", "A key that the file does not give.")
    ] = None,
    where: Annotated[
        list[str] | None, _column_option("--where", "Keep the rows with this value.")
    ] = None,
    columns: Annotated[
        list[str] | None, _column_option("--columns", "A heading's tidy name, or ignore.")
    ] = None,
    recode: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=CODE:LABEL,...", help="What a column's codes stand for."),
    ] = None,
    records: Annotated[
        bool | None, typer.Option(help="Count the rows: each is a person or an event.")
    ] = None,
    weight: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Each record's weight.")
    ] = None,
    add_over: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Add up the rows that differ only here."),
    ] = None,
    decimal: Annotated[str | None, typer.Option(help="The decimal mark: . or ,")] = None,
    scale: Annotated[float | None, typer.Option(help="A factor for every value.")] = None,
    missing: Annotated[
        str | None, typer.Option(help="For ND cells: zero, or skip their area and year.")
    ] = None,
    matrix_rows: Annotated[str | None, typer.Option(help="origin or destination.")] = None,
    inegi_codes: Annotated[
        bool | None, typer.Option(help="Restore leading zeros and code Mexico's states.")
    ] = None,
    encoding: Annotated[str | None, typer.Option(help="Such as cp1252.")] = None,
    delimiter: Annotated[
        str | None, typer.Option(help="What parts the cells of a text file.")
    ] = None,
) -> None:
    """Print a table, as it was downloaded or saved, as tidy CSV."""
    from demo_lib.io import write_tidy
    from demo_lib.io.reading import read_source

    kept: dict[str, list[str]] = {}
    for name, value in _pairs(where, "--where"):
        kept.setdefault(name, []).append(value)
    reading = read_source(
        file,
        kind,
        sheet=sheet,
        set=dict(_pairs(set_, "--set")),
        where=kept,
        columns=dict(_pairs(columns, "--columns")),
        recode=_codebooks(recode),
        records=records,
        weight=weight,
        add_over=add_over,
        decimal=decimal,
        scale=scale,
        missing=missing,
        matrix_rows=matrix_rows,
        inegi_codes=inegi_codes,
        encoding=encoding,
        delimiter=delimiter,
    )
    for note in reading.notes:
        say(f"Note: {note}", terminal.err)
    for doubt in reading.doubts:
        say(f"Warning: {doubt}", terminal.err)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")
    write_tidy(reading.table, sys.stdout)


@app.command()
def new(folder: Annotated[Path, typer.Argument(metavar="DIR")], language: Language = None) -> None:
    """Start a study: a commented study file, tables to replace, and copies of the notebooks."""
    from demo_lib.runs.starter import new_study

    new_study(folder, _language(language) or "en")
    tell(f"Wrote {folder / 'study.yml'}, with made-up tables that run as they are.")
    tell(f'Put in your figures, then: demolib check "{folder}" and demolib run "{folder}"')


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def lab(
    context: typer.Context,
    folder: Annotated[
        str, typer.Argument(metavar="[DIR]", help="Where your copies of the notebooks are kept.")
    ] = "course",
    language: Language = None,
) -> None:
    """Open the course in JupyterLab. Other options, such as --port=8890, go to JupyterLab."""
    from demo_lib.runs.starter import copy_course

    extra = [folder] * folder.startswith("-") + context.args
    root = Path("course" if folder.startswith("-") else folder).resolve()
    start = copy_course(root, _language(language)).relative_to(root).as_posix()
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    options = [f"--LabApp.default_url=/lab/tree/{start}", *["--allow-root"] * as_root, *extra]
    environment = os.environ | {"JUPYTER_PREFER_ENV_PATH": "1"}
    command = [sys.executable, "-m", "jupyterlab", *options]
    with subprocess.Popen(command, cwd=root, env=environment) as server:
        try:
            raise typer.Exit(min(abs(server.wait()), 1))
        except KeyboardInterrupt:
            server.terminate()


@app.command()
def handout(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    lessons: Annotated[
        str, typer.Option(metavar="NAME,NAME", help="All by default.", show_default=False)
    ] = "",
    study: Annotated[str | None, typer.Option(help=_STUDY)] = None,
    students: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of student, and of area, launch or horizon."),
    ] = None,
    language: Language = None,
    checks: Annotated[
        bool, typer.Option("--checks", help="Keep the self-checks, which hold the answers.")
    ] = False,
) -> None:
    """Write copies of the lessons without their solutions."""
    from demo_lib.runs.handouts import hand_out

    spoken = _language(language) or "en"
    files = hand_out(folder, _listed(lessons), study, students, spoken, checks=checks)
    tell(f"Notebooks written to {folder}: {len(files)}")


@app.command()
def mark(
    folder: Annotated[Path, typer.Argument(metavar="DIR")],
    study: Annotated[
        str | None, typer.Option(help="The study handed out, if it has moved.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="DIR/marks.csv by default.")
    ] = None,
) -> None:
    """Mark a folder of answered lessons. The students' code runs on this machine."""
    from demo_lib.io.writing import write_csv
    from demo_lib.runs.marking import mark_folder

    file = out or folder / "marks.csv"
    if file.exists():
        raise InputError(f"'{file}' exists, and may hold your own marks. Move it, or give `--out`.")
    with terminal.bars() as bars:
        marks = mark_folder(folder, study, lambda *counts: bars.update("notebooks", *counts))
    write_csv(marks, file, for_excel=True)
    say(marks.value_counts(["student", "verdict"]).unstack(fill_value=0).to_string())
    say(f"Marks: {file}")


@app.command()
def fetch(
    name: Annotated[str, typer.Argument(help="conapo-2023")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to keep the files; NAME by default.")
    ] = None,
    url: Annotated[str | None, typer.Option(help="The folder's address, if it has moved.")] = None,
) -> None:
    """Download a publisher's open files, and write a study for them."""
    from demo_lib.runs import fetch as downloads

    with terminal.bars() as bars:
        study = downloads.fetch(
            name, out or Path(name), url, lambda file: terminal.Download(bars, file)
        )
    say(f'The study is ready: demolib run "{study}"')


@app.command()
def batch(
    study: Annotated[str, typer.Argument(help=_STUDY)],
    areas: Annotated[
        str,
        typer.Option(
            metavar="CODE,CODE",
            help="Areas to run, or all for those inside the study's, which is the default without "
            "--vary.",
            show_default=False,
        ),
    ] = "",
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=A,B",
            help="Values of a setting to try; part them with ; if they hold commas.",
        ),
    ] = None,
    chapters: Chapters = "",
    parameters: Parameters = None,
    out: Out = None,
    notebooks: Notebooks = None,
    workers: Workers = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    no_notebooks: Annotated[
        bool,
        typer.Option("--no-notebooks", help="Write each run as `report` does, which is faster."),
    ] = False,
) -> None:
    """Run many areas or settings, and compare them. Runs that are up to date are kept."""
    from demo_lib.language import Translator
    from demo_lib.runs import course
    from demo_lib.runs.batch import Batch, list_jobs, run_batch
    from demo_lib.runs.comparison import write_comparison
    from demo_lib.runs.folders import require_usable
    from demo_lib.runs.manifest import input_hashes
    from demo_lib.runs.run import folder_name, open_study

    if notebooks and no_notebooks:
        raise InputError("`--notebooks` and `--no-notebooks` contradict each other. Give one.")
    overrides = _overrides(study, parameters)
    grid = {
        name: [_value(name, v) for v in _listed(text, ";" if ";" in text else ",")]
        for name, text in _pairs(vary, "--vary")
    }
    opened = open_study(study, overrides)
    files = course.choose(course.notebooks(notebooks), _listed(chapters))
    opened.check()
    jobs, varied = list_jobs(
        opened, _listed(areas), grid, overrides, bool(chapters), not no_notebooks
    )
    folder = out or Path("outputs") / (folder_name(opened) + "-batch" + "-report" * no_notebooks)
    work = Batch(opened, files, jobs, varied, folder, input_hashes(opened))
    require_usable(work.out, ())
    for job in jobs if no_notebooks else ():
        require_usable(work.out / job.name, (), lessons=False)
    ended: list[str] = []
    words = Translator(opened.settings.language)

    def report_job(job: Any, status: str, error: str) -> None:
        ended.append(status)
        say(f"[{len(ended)}/{len(jobs)}] {job.name}: {status}. {words.message(error)}".strip())
        bars.update("batch", len(ended), len(jobs))

    with terminal.bars() as bars:
        bars.update("batch", 0, len(jobs))
        failed = run_batch(work, _workers(workers), scheduler, report_job)
    if doubtful := write_comparison(work, failed):
        tell(f"Warning: {doubtful} of the runs gave warnings. Read them in {work.out / 'runs.csv'}")
    say(", ".join(f"{ended.count(status)} {status}" for status in ("done", "unchanged", "failed")))
    tell(f"Comparison: {work.out / 'comparison.html'}, and comparison.csv beside it")
    if failed:
        raise typer.Exit(2 if all(outcome.bad_input for outcome in failed.values()) else 1)


def _listed(text: str, separator: str = ",") -> list[str]:
    return [part.strip() for part in text.split(separator) if part.strip()]


def _pairs(texts: list[str] | None, flag: str) -> list[tuple[str, str]]:
    parts = [text.partition("=") for text in texts or ()]
    if odd := [name + sign + value for name, sign, value in parts if not (name and value)]:
        raise InputError(
            *(f"`{flag} {text}` lacks a name or a value. Write {_PAIR}." for text in odd)
        )
    return [(name.strip(), value.strip()) for name, _, value in parts]


def _codebooks(texts: list[str] | None) -> dict[str, dict[str, str]]:
    """`sex=1:male,2:female`, or the same with its two marks exchanged."""
    books: dict[str, dict[str, str]] = {}
    for text in texts or ():
        if not (
            found := re.fullmatch(r"(.+?)=(.*:.+)", text) or re.fullmatch(r"(.+?):(.*=.+)", text)
        ):
            raise InputError(
                f"`--recode {text}` is not understood. Write COLUMN=CODE:LABEL,CODE:LABEL."
            )
        sign = ":" if text[len(found[1])] == "=" else "="
        pairs = re.findall(rf"(?:^|,)([^{sign}]*){sign}([^,]*)", found[2])
        books.setdefault(found[1].strip(), {}).update((c.strip(), own.strip()) for c, own in pairs)
    return books


def _value(name: str, text: str) -> str | None:
    """Values stay text, for the study to convert; `null` unsets a setting."""
    return None if text == "null" and name != "area" else text


def _overrides(study: str | None, parameters: list[str] | None) -> dict[str, Any]:
    """The values of `-p`. From here on the command speaks the study's language."""
    from demo_lib.study.file import language_of

    overrides = {name: _value(name, text) for name, text in _pairs(parameters, "-p")}
    terminal.speak(language_of(study, overrides))
    return overrides


def _language(asked: str | None) -> str | None:
    if asked:
        require_choice("`--language`", asked, ("en", "es"))
        terminal.speak(asked)
    return asked


def _workers(chosen: int | None) -> int:
    return chosen or min(cores(), 8)


def main() -> None:
    """Exit with 0 on success, 2 for bad input and 1 otherwise."""
    start_quickly()
    terminal.tolerate_any_text()
    warnings.simplefilter("ignore", DataWarning)  # the commands print them in their own way
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="demolib")
    except InputError as error:
        for fault in error.faults:
            tell(fault, terminal.err, lead="Error")
        sys.exit(2)
    except (RunError, OSError) as error:
        tell(explained(error), terminal.err, lead="Error")
        sys.exit(1)
    except SystemExit as stop:
        if stop.code != 130:
            raise
        say("Interrupted. Earlier outputs are as they were.", terminal.err)
        sys.exit(1)
