"""The whole outlook of Mexico, and that of made-up small areas at two sizes."""

import sys
import tempfile
import time
from pathlib import Path

import yaml
from forecast import STATES
from harness import SHARED, Result, best_time, report, run_child, time_ratio
from small_areas import country

from demo_lib import load_study, results
from demo_lib.errors import listening
from demo_lib.report.folder import Folder
from demo_lib.report.page import write_report
from demo_lib.report.spreadsheet import write_spreadsheet

MEXICO = """
import sys
from demo_lib import load_study, results
assert len(results(load_study(sys.argv[1], paths=1000), "outlook").tables["outlook"]) > 2e6
"""


def mexico() -> list[Result]:
    """Against the chapter `forecast`'s paths for the states, as version 0.1.0 made them."""
    studies = [SHARED / "studies" / f"mexico-{name}.yml" for name in ("2020", "conapo-2018")]
    if not studies[0].is_file():
        return []
    released = STATES.replace("horizon=2050", 'horizon=2050, corrections="none"')
    ours, theirs = (
        run_child([sys.executable, "-W", "ignore", "-c", script, study])
        for script, study in zip((MEXICO, released), studies, strict=True)
    )
    name, note = "Mexico's outlook", f"{ours.seconds:.0f} s"
    return [
        Result(
            f"{name}, over the forecast of 32 states", ours.seconds / theirs.seconds, 1, note=note
        ),
        Result(f"{name}: memory", ours.megabytes, 2000, "MB"),
    ]


def hand_over() -> list[Result]:
    """The page and the spreadsheet, against the whole command that writes them."""
    if not (study := SHARED / "studies" / "mexico-2020.yml").is_file():
        return []
    with tempfile.TemporaryDirectory() as out, listening():
        command = [sys.executable, "-m", "demo_lib", "report", study, "--chapters", "outlook"]
        whole, opened = run_child([*command, "--out", out]).seconds, load_study(study)
        opened.check()

        def write() -> None:
            folder = Folder(Path(out), opened)
            write_spreadsheet(folder)
            write_report(folder)

        own = best_time(write, 1, time.perf_counter)
    name = "Mexico's page and spreadsheet, over `report`"
    return [Result(name, own / whole, 1 / 3, note=f"{own:.0f} s")]


def made_up(folder: Path, count: int) -> Path:
    history, _, _ = country(count)
    folder.mkdir()
    tables = {"ages": history.by_age().sel(year=[2010]), "totals": history.totals[:, 3:-1:2]}
    for name, table in tables.items():
        rows = table.to_dataframe("population").reset_index().drop(columns="width", errors="ignore")
        rows.assign(area="a" + rows["area"]).to_csv(folder / f"{name}.csv", index=False)
    nesting = [f"a{area},p{parent}" for area, parent in history.parents.items()]
    nesting += [f"p{parent},A" for parent in history.nesting[1]]
    (folder / "areas.csv").write_text("\n".join(["area,parent", *nesting]), encoding="utf-8")
    fields = {"format": 1, "name": "Made up", "area": "A", "launch": 2010, "horizon": 2020}
    fields["census_dates"] = {year: f"{year}-07-01" for year in history.years}
    fields["tables"] = {"census": ["ages.csv", "totals.csv"], "areas": "areas.csv"}
    (folder / "study.yml").write_text(yaml.safe_dump(fields), encoding="utf-8")
    return folder


def small_areas() -> Result:
    with tempfile.TemporaryDirectory() as folder, listening():
        few, many = (made_up(Path(folder, str(count)), count) for count in (1_000, 10_000))
        growth = time_ratio(
            lambda: results(load_study(many), "outlook"),
            lambda: results(load_study(few), "outlook"),
            2,
        )
    return Result("The outlook of ten times the small areas, from 1,000", growth, 12)


def run() -> list[Result]:
    return [*mexico(), *hand_over(), small_areas()]


if __name__ == "__main__":
    raise SystemExit(report(run()))
