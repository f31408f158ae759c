"""What the page needs to show any inner area: its figures, and its outline on the map."""

from typing import Any

import numpy as np

from demo_lib.ages import Floats
from demo_lib.analysis.shared.territory import study_shapes
from demo_lib.errors import listening
from demo_lib.report.answer import Answer

# These keep the page under 10 MB.
MOST_AREAS, MOST_POINTS = 8_000, 700_000
_MAP_SIZE = 1600


def explorer(answer: Answer) -> dict[str, Any]:
    """The largest areas of the highest levels.

    Each is a list, in the order that the script reads.
    """
    areas, years, label = answer.areas, answer.steps(11), answer.folder.words.label
    kept = np.sort(np.lexsort((-answer.totals[:, 0, 1], areas["level"]))[:MOST_AREAS])
    areas = areas.iloc[kept]
    totals = answer.totals[kept][:, [answer.years.index(year) for year in years]]
    counts = answer.counts.iloc[kept, -4:]
    pyramids = np.zeros((len(kept), 0)) if answer.pyramids is None else answer.pyramids[kept]
    columns = [
        areas.index.tolist(),
        areas["name"].fillna("").tolist(),
        areas.index.get_indexer(areas["parent"]).tolist(),
        areas["level"].tolist(),
        _whole(totals),
        [None if np.isnan(c) else round(c, 1) for c in answer.change.iloc[kept]],
        _whole(counts.fillna(-1).to_numpy()),
        _whole(pyramids),
        [notes(answer, row) for row in areas.to_dict("records")],
    ]
    said = sorted({note for own in columns[-1] for note in own})
    columns[-1] = [[said.index(note) for note in own] for own in columns[-1]]
    return {
        "areas": list(zip(*columns, strict=True)),
        "years": years,
        "counted": counts.columns.tolist(),
        "ages": list(answer.ages.values()),
        "levels": {n: answer.level_name(n) for n in sorted(set(columns[3]) - {0})},
        "notes": said,
        "breaks": [-20, -5, 5, 20, 50] if len(answer.years) > 16 else [-10, -2, 2, 10, 25],
        "words": {
            key: label(key)
            for key in ("Men", "Women", "Counted", "Projection", "People by sex and age")
        },
    }


def notes(answer: Answer, area: dict[Any, Any]) -> list[str]:
    """What changes how one area's figures should be read."""
    words, said = answer.folder.words, []
    if area["carried"] and area["method"] != "components":
        said.append(
            words.say("Carried forward from its last count, in {year}.", year=area["last_count"])
        )
    if not area["own_ages"] and len(answer.ages) > 1:
        said.append(
            words.label("Its ages were not counted: they are those of the area that holds it.")
        )
    return said


def outlines(answer: Answer) -> dict[str, Any] | None:
    """The study's map on a grid of whole numbers, as an SVG path for each inner area."""
    with listening():
        shapes = study_shapes(answer.folder.study) if answer.folder.study else None
    inner = set(answer.areas.index[1:])
    if not (shapes := {code: rings for code, rings in (shapes or {}).items() if code in inner}):
        return None
    points = np.concatenate([ring for rings in shapes.values() for ring in rings])
    low, high = points.min(axis=0), points.max(axis=0)
    in_degrees = max(abs(low[1]), abs(high[1])) <= 90 and max(abs(low[0]), abs(high[0])) <= 360
    stretch = np.array([np.cos(np.radians((low[1] + high[1]) / 2)) if in_degrees else 1, -1])
    scale = stretch * _MAP_SIZE / max(np.abs((high - low) * stretch).max(), 1e-12)
    step = -(-len(points) // MOST_POINTS)
    paths = {
        code: "".join(_path((ring - [low[0], high[1]]) * scale, step) for ring in rings)
        for code, rings in shapes.items()
    }
    return {"size": _whole(np.abs((high - low) * scale) + 1), "paths": paths}


def _path(ring: Floats, step: int) -> str:
    corners = np.rint(ring[:: min(step, max(len(ring) // 12, 1))]).astype(int)
    moves = np.diff(corners, axis=0)
    steps = moves[moves.any(axis=1)].ravel().tolist() or [1, 0, 0, 1]
    return f"M{corners[0, 0]} {corners[0, 1]}l{' '.join(map(str, steps))}z".replace(" -", "-")


def _whole(values: Floats) -> Any:
    return np.rint(values).astype(int).tolist()
