"""Reports that several tests read."""

import json
import time

import pytest
import yaml
from commands import demolib
from support import SHARED

STUDIES = SHARED / "studies"
HOSTILE_NAMES = ("<script>", "=1+1", '</script><img src=x> "&amp;')


def folder_of(name, language, root):
    out = root / f"{name}-{language}"
    try:
        (root / f"{out.name}.started").touch(exist_ok=False)
    except FileExistsError:
        while not (root / f"{out.name}.ended").exists():
            time.sleep(0.2)
    else:
        try:
            made = {"hostile": hostile, "one_census": one_census}.get(name)
            study = made(root / f"{out.name}-study") if made else name
            study = study if made or name == "sonora" else STUDIES / f"{name}.yml"
            some = ["--chapters", "outlook"] * (name in ("mexico-2020", "yucatan-localities"))
            if made or name == "sonora" or study.exists():
                demolib("report", study, "--out", out, "-p", f"language={language}", *some)
        finally:
            (root / f"{out.name}.ended").touch()
    if not (out.exists() or STUDIES.exists()):
        pytest.skip("The shared studies are not beside the checkout")
    return out


def _study(folder, files, **fields):
    folder.mkdir()
    for kind, lines in files.items():
        (folder / f"{kind}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
    fields |= {"format": 1, "name": "Land", "area": "L", "launch": 2020, "horizon": 2040}
    fields["census_dates"] = {year: f"{year}-07-01" for year in (2000, 2010, 2020)}
    fields["tables"] = {kind: f"{kind}.csv" for kind in files}
    (folder / "study.yml").write_text(yaml.safe_dump(fields), encoding="utf-8")
    return folder


def one_census(folder):
    rows = [
        f"L,2020,{sex},{age},{5 if age < 85 else ''},{100_000 - 1000 * age}"
        for sex in ("male", "female")
        for age in range(0, 90, 5)
    ]
    return _study(folder, {"census": ["area,year,sex,age,width,population", *rows]})


def hostile(folder):
    """Three squares with totals alone, of 1,000, 2,000 and 3,000 people in 2000."""
    counts = [
        f"{c},{y},{n * (1000 + 10 * (y - 2000))}"
        for n, c in enumerate("abc", 1)
        for y in (2000, 2010, 2020)
    ]
    names = [
        f'{c},"{name.replace(chr(34), 2 * chr(34))}",L'
        for c, name in zip("abc", HOSTILE_NAMES, strict=True)
    ]
    files = {
        "census": ["area,year,population", *counts],
        "areas": ["area,name,parent", "L,=2+2,", *names],
    }
    files["official"] = ["area,year,population", "L,2030,8000"]
    _study(folder, files, map="map.json")
    squares = [
        {
            "type": "Feature",
            "properties": {"area": code},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]],
            },
        }
        for x, code in enumerate("abc")
    ]
    (folder / "map.json").write_text(json.dumps({"type": "FeatureCollection", "features": squares}))
    return folder
