"""Score the outlook on other countries: `python tools/score_outlook.py countries|latest|panels`.

Every forecast comes from `results` on a study that holds nothing after its launch, but for a
panel's control. It reads the folder that `fit_world.py` does, and takes a few minutes.
"""

import sys
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd
import yaml
from fit_world import FOLDER, fit_world, read_world

from demo_lib import load_study, results
from demo_lib.analysis.outlook.checks import trials
from demo_lib.analysis.small_areas import backtest
from demo_lib.errors import listening
from demo_lib.study import Study
from demo_lib.world import fitted

FOLDS = 4
# The root of each panel, its launch, and the count on which it is scored.
PANELS = [
    ("brazil", "BR", 2010, 2022),
    ("us_counties", "US", 2000, 2010),
    ("us_counties", "US", 2010, 2020),
    ("new_zealand", "NZ", 2006, 2015),
    ("sweden_counties", "SE", 2005, 2015),
]


@cache
def table(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv.gz", dtype={"age": "Int64", "width": "Int64"})


@contextmanager
def study_of(tables: dict[str, list[pd.DataFrame]], **fields: Any) -> Iterator[Study]:
    with tempfile.TemporaryDirectory() as folder, listening():
        files: dict[str, list[str]] = {kind: [] for kind in tables}
        for kind, frames in tables.items():
            for at, frame in enumerate(frames):
                files[kind].append(f"{kind}{at}.csv")
                frame.to_csv(Path(folder, files[kind][-1]), index=False)
        text = yaml.safe_dump({"format": 1, "name": "Trial", "tables": files, **fields})
        Path(folder, "study.yml").write_text(text, encoding="utf-8")
        yield load_study(folder)


def country_forecast(
    source: str, area: str, launch: int, horizon: int, **settings: Any
) -> pd.DataFrame:
    """Quantiles of e0 and TFR in columns, by indicator, sex and year."""
    own = {k: table(f"{source}/{k}").query(f"area == {area!r}") for k in ("mortality", "fertility")}
    tables = {kind: [rows.query(f"year_end <= {launch}")] for kind, rows in own.items()}
    tables["population"] = [table(f"{source}/population").query("area == @area & year <= @launch")]
    with study_of(tables, area=area, launch=launch, horizon=horizon, settings=settings) as study:
        rows = results(study, "outlook").tables["outlook_indicators"]
    return rows.pivot(index=["indicator", "sex", "year"], columns="quantile", values="value")


def country_trials(areas: Sequence[str], launches: Sequence[int], **settings: Any) -> pd.DataFrame:
    """The four periods after each launch, against the mean forecast for their two middle years."""
    rows = []
    for area in areas:
        truth = pd.concat(
            table(f"wpp2019/{name}").query(f"area == {area!r}").rename(columns={name: "value"})
            .assign(indicator=name)
            for name in ("e0", "tfr")
        ).fillna({"sex": "total"})  # fmt: skip
        people = (
            table("wpp2019/population").query(f"area == {area!r}").groupby("year")["population"]
        )
        for launch in launches:
            made = country_forecast("wpp2019", area, launch, launch + 20, **settings)
            for row in truth[truth["year_start"].between(launch, launch + 15)].itertuples():
                middle = made.loc[row.indicator, row.sex].loc[row.year_start + 2 :][:2].mean()
                rows.append((row.indicator, row.value, *middle[[0.1, 0.5, 0.9]]))
            for year in range(launch + 5, launch + 21, 5):
                band = made.loc["population", "total", year][[0.1, 0.5, 0.9]]
                rows.append(("population", 100, *(100 * band / people.sum()[year])))
    return pd.DataFrame(rows, columns=["indicator", "observed", "low", "middle", "high"])


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """The mean absolute error, in per cent for the population, and the bands' coverage."""
    scores = {
        "error": (rows["middle"] - rows["observed"]).abs(),
        "covered": 100 * rows["observed"].between(rows["low"], rows["high"]),
    }
    return pd.DataFrame(scores).groupby(rows["indicator"]).mean()


def folds(periods: int | None = None, hierarchy: bool = False) -> Iterator[np.ndarray]:
    """Each quarter of the countries, while the constants are those fitted to the others."""
    world = read_world()
    for fold in range(FOLDS):
        scored = np.arange(len(world.areas)) % FOLDS == fold
        own = fitted.shipped() | fit_world(world.only(~scored, periods), hierarchy)
        with patch.object(fitted, "shipped", return_value=own):
            yield world.areas[scored]


def countries(path: str = "recommended", until: str = "") -> pd.DataFrame:
    """`countries un` scores that path; `countries recommended 1995` fits to no later year."""
    periods, paths = (int(until) - 1950) // 5 if until else None, ("mortality", "fertility")
    settings = {f"{topic}_path": path for topic in paths}
    found = [country_trials(a, (1995, 2000), **settings) for a in folds(periods, path == "un")]
    return summary(pd.concat(found, ignore_index=True))


def latest() -> pd.DataFrame:
    """Launched in 2010 from the revision of 2012, beside the UN's own, against that of 2024."""
    un = table("wpp2012/un_forecast").fillna({"sex": "total"}).query("year_start < 2020")
    un = un.pivot(
        index=["area", "indicator", "sex", "year_start"], columns="quantile", values="value"
    )
    rows = []
    for areas in folds(12):
        for area in areas:
            made = country_forecast("wpp2012", area, 2010, 2020)
            for (name, sex, start), theirs in un.loc[area].iterrows():
                later = table(f"wpp2024/{name}").query(
                    f"area == {area!r} & {start + 2} <= year <= {start + 3}"
                )
                value = (later[later["sex"] == sex] if name == "e0" else later)[name].mean()
                ours = made.loc[name, sex].loc[start + 2 : start + 3].mean()
                for who, band in (("outlook", ours), ("UN", theirs)):
                    rows.append((f"{name}, {who}", value, *band.reindex([0.1, 0.5, 0.9])))
    return summary(pd.DataFrame(rows, columns=["indicator", "observed", "low", "middle", "high"]))


@contextmanager
def panel_study(name: str, root: str, launch: int, year: int, control: bool) -> Iterator[Study]:
    """With `control`, the parents' counts of the launch and of `year` are given."""
    counts = [table(f"{name}/{file.name[:-7]}") for file in sorted(FOLDER.glob(f"{name}/census*"))]
    counts, areas = [rows[rows["year"] <= year] for rows in counts], table(f"{name}/areas")
    tables = {"census": counts, "areas": [areas]}
    if control:
        ends = counts[0][counts[0]["year"].isin([launch, year])]
        ends = ends.assign(area=ends["area"].map(areas.set_index("area")["parent"]))
        tables["control"] = [ends.groupby(["area", "year"], as_index=False)["population"].sum()]
    dates = {int(y): f"{y}-07-02" for rows in counts for y in rows["year"].unique()}
    fields = {"area": root, "launch": launch, "horizon": year, "census_dates": dates}
    with study_of(tables, settings={"small_area_by_age": False}, **fields) as study:
        yield study


def panel_errors(name: str, root: str, launch: int, year: int) -> pd.Series:
    """Median absolute percentage errors of totals, every method scaled to the later parents."""
    with panel_study(name, root, launch, year, control=True) as study:
        test = backtest(study, ["recommended", "linear"])
    errors = abs(100 * (test.totals / test.observed - 1)).median("area").to_series()
    errors["ratio"] = errors["recommended"] / errors["linear"]
    return errors


def panel_outlook(name: str, root: str, launch: int, year: int) -> pd.Series:
    """Without a control: the outlook's median error in the smallest areas, and its coverage."""
    with panel_study(name, root, launch, year, control=False) as study:
        trial = trials(study)[-1]
    return pd.Series({"outlook": trial.errors["outlook"].abs().median(), "covered": trial.covered})


def panels() -> pd.DataFrame:
    rows = {
        f"{p[0]} {p[2]}-{p[3]}": pd.concat([panel_errors(*p), panel_outlook(*p)]) for p in PANELS
    }
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    chosen = {"countries": countries, "latest": latest, "panels": panels}
    if len(sys.argv) < 2 or sys.argv[1] not in chosen:
        raise SystemExit(__doc__)
    print(chosen[sys.argv[1]](*sys.argv[2:]).round(3).to_string())
