import subprocess
import sys
import warnings

import pytest
import reports
import yaml
from support import ROOT

HOSTILE = "=1+1 <img src=x onerror=alert(1)> $a$ *b* [c](d) \\(e\\) Ñ"


@pytest.fixture(autouse=True)
def own_warning_hook():
    with warnings.catch_warnings():
        yield


@pytest.fixture(scope="session")
def hostile():
    return HOSTILE


@pytest.fixture(scope="session")
def town(tmp_path_factory):
    """1,000 people in 2000 and 2,000 in 2010, with crude birth and death rates of 8% and 1%."""
    folder = tmp_path_factory.mktemp("pequeña ciudad")
    groups = [(0, 15, 0.15), (15, 50, 0.3), (65, "", 0.05)]
    sizes = {2000: 1000, 2010: 2000, 2020: 3000}
    rows = [
        f"02,{year},{sex},{age},{width},{size * share:.0f}"
        for year, size in sizes.items()
        for sex in ("male", "female")
        for age, width, share in groups
    ]
    files = {
        "population": ["area,year,sex,age,width,population", *rows],
        "births": ["area,year,births", "02,2000,80", "02,2010,160"],
        "deaths": ["area,year,deaths", "02,2000,10", "02,2010,20"],
        "areas": ["area,name", f'02,"{HOSTILE}"'],
    }
    for kind, lines in files.items():
        (folder / f"{kind}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    study = {"format": 1, "name": "Town", "area": "02", "launch": 2010, "horizon": 2030}
    study["tables"] = {kind: f"{kind}.csv" for kind in files}
    (folder / "study.yml").write_text(yaml.safe_dump(study), encoding="utf-8")
    return folder


@pytest.fixture(scope="session")
def town_run(town, tmp_path_factory):
    """The foundations chapter on the town, in Spanish, run by plain papermill."""
    from demo_lib.report.page import write_report
    from demo_lib.report.spreadsheet import write_spreadsheet

    out = tmp_path_factory.mktemp("run")
    (out / "notebooks").mkdir()
    files = [folder / "notebooks" / "00_foundations.ipynb" for folder in (ROOT, out)]
    given = {"study": town, "area": "02", "language": "es", "out": out}
    options = [str(part) for pair in given.items() for part in ("-p", *pair)]
    subprocess.run([sys.executable, "-m", "papermill", *files, *options], check=True)
    write_spreadsheet(out)
    write_report(out, skipped={"mortality": ["a `deaths` table by sex and age"]})
    return out


@pytest.fixture(scope="session")
def reported(tmp_path_factory):
    """The folder of `demolib report` on a study, made once for all workers."""
    root = tmp_path_factory.getbasetemp()
    root = root.parent if root.name.startswith("popen-") else root
    return lambda name, language="en": reports.folder_of(name, language, root)
