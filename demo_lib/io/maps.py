"""Boundaries of areas from a GeoJSON file, and which areas adjoin."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from demo_lib.ages import Floats
from demo_lib.errors import InputError, listing

# For each area, its closed rings of (x, y) points: outlines run anticlockwise, holes clockwise.
Shapes: TypeAlias = dict[str, list[Floats]]
_USUAL = ["area", "cvegeo", "cve_geo", "inegi", "geoid", "nuts_id", "cd_mun", "cd_uf", "ubigeo"]
_USUAL += ["code", "codigo", "código", "clave", "cve", "cod", "id", "feature id", "iso_a3"]


def read_map(path: str | Path, areas: Collection[str] = ()) -> Shapes:
    """Read the polygons of a GeoJSON file whose features have the areas' codes.

    The codes are in the property that has most of `areas`, or else in a usual one or the `id`.
    Features of one area are joined, and those without a geometry are skipped. A code that lost
    its leading zeros (1001) is matched to the one of `areas` that has them ("01001").
    """
    path = Path(path)
    known = set(areas)
    padded = {code.lstrip("0"): code for code in known if code.isdigit()}
    shapes: Shapes = defaultdict(list)
    features = _features(path)
    codes = _codes(features, {*known, *padded}, path.name)
    for number, (feature, code) in enumerate(zip(features, codes, strict=True), start=1):
        where = f"{path.name}, feature {number}"
        try:
            rings = list(_rings(feature.get("geometry")))
        except (AttributeError, IndexError, KeyError, TypeError, ValueError):
            raise InputError(
                f"{where} (area '{code}') is not a valid polygon. Export the map again as "
                "GeoJSON polygons."
            ) from None
        if rings:
            shapes[code if code in known else padded.get(code, code)] += rings
    if not shapes:
        raise InputError(f"{path.name} holds no polygons. Give a map of boundaries, not points.")
    return dict(shapes)


def neighbours(shapes: Mapping[str, list[Floats]]) -> dict[str, list[str]]:
    """For each area, those whose outline touches its own; none for an island."""
    import shapely

    outlines = [
        shapely.multilinestrings([shapely.linestrings(ring) for ring in rings if len(ring) > 1])
        for rings in shapes.values()
    ]
    codes, pairs = list(shapes), shapely.STRtree(outlines).query(outlines, "dwithin", 1e-6)
    found: dict[str, list[str]] = {code: [] for code in shapes}
    for code, other in sorted((codes[one], codes[two]) for one, two in pairs.T if one != two):
        found[code].append(other)
    return found


def _features(path: Path) -> list[dict[str, Any]]:
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(
            f"The map {path} cannot be read: {error.strerror}. Correct `map`."
        ) from None
    try:
        try:
            document = json.loads(raw)
        except UnicodeDecodeError:
            document = json.loads(raw.decode("cp1252"))
    except ValueError as error:
        raise InputError(
            f"{path.name} is not GeoJSON ({error}). Convert the map with QGIS or mapshaper."
        ) from None
    match document:
        case {"type": "Feature"}:
            return [document]
        case {"features": list(features)} if all(isinstance(item, dict) for item in features):
            return features
    raise InputError(
        f"{path.name} is not a GeoJSON FeatureCollection. Convert the map with QGIS or mapshaper."
    )


def _codes(features: list[dict[str, Any]], known: set[str], file: str) -> list[str]:
    each = [_possible_codes(feature) for feature in features]
    names = list(dict.fromkeys(name for own in each for name in own))
    usual = sorted((name for name in names if name in _USUAL), key=_USUAL.index)
    matches = {name: len({own.get(name) for own in each} & known) for name in (*usual, *names)}
    # Any column of small numbers has some states' codes, so an unusual one must have most.
    usable = [name for name in matches if name in usual or 2 * matches[name] > len(features)]
    best = max(usable, key=matches.__getitem__, default="")
    for number, own in enumerate(each, 1):
        if best not in own:
            raise InputError(
                f"{file}, feature {number} has no code in an `area` property (it has "
                f"{listing(own) or 'none'}). Give each feature the code that the tables use."
            )
    return [own[best] for own in each]


def _possible_codes(feature: Mapping[str, Any]) -> dict[str, str]:
    """A feature's properties as text. Mapping programs also call the surface `area`."""
    properties = feature.get("properties")
    given = {
        "feature id": feature.get("id"),
        **(properties if isinstance(properties, dict) else {}),
    }
    texts = {
        name.strip().lower(): str(value).strip().removesuffix(".0")
        for name, value in given.items()
        if isinstance(value, str | int | float)
    }
    own = {
        name: text
        for name, text in texts.items()
        if text and not re.fullmatch(r"[\d,]*\.\d+(e.*)?", text)
    }
    if "cvegeo" in own and not isinstance(given.get("area", given.get("AREA")), str):
        own.pop("area", None)
    if "cve_ent" in own:
        widths = {"cve_ent": 2, "cve_mun": 3, "cve_loc": 4}
        own["inegi"] = "".join(
            own[name].zfill(width) for name, width in widths.items() if name in own
        )
    return own


def _rings(geometry: Mapping[str, Any] | None) -> Iterator[Floats]:
    if not geometry:
        return
    for part in geometry.get("geometries", ()):
        yield from _rings(part)
    polygons: dict[str, Any] = {
        "Polygon": [geometry.get("coordinates")],
        "MultiPolygon": geometry.get("coordinates"),
    }
    for polygon in polygons.get(geometry["type"], ()):
        for position, points in enumerate(polygon):
            ring = np.array(points, dtype=float)[:, :2]
            if not np.isfinite(ring).all():
                raise ValueError("A point is missing.")
            ring = ring if (ring[0] == ring[-1]).all() else np.vstack([ring, ring[:1]])
            x, y = (ring - ring[0]).T
            anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
            yield ring if anticlockwise == (position == 0) else ring[::-1]
