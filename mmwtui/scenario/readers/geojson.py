"""GeoJSON: features whose positions are longitude and then latitude, unless it says otherwise."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.limits import MAX_COORDINATE_M, MAX_NESTING
from mmwtui.scenario.readers.bounded_reading import TOO_DEEP
from mmwtui.scenario.readers.headings import SITES, key_of
from mmwtui.scenario.readers.map_features import Feature, tables_of
from mmwtui.scenario.readers.map_projection import from_web_mercator, is_in_degrees
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import Corner, NetworkTables

_SHAPES = "point", "linestring", "polygon"
_TYPES = {"featurecollection", "feature", "geometrycollection", *_SHAPES}
_WEB_MERCATOR = re.compile(r"\b(3857|900913|102100)\b")


def is_geojson(data: Any) -> bool:
    return isinstance(data, dict) and (_type_of(data) in _TYPES or "features" in data)


def read_geojson(data: dict[str, Any], path: Path, raw: RawScenario) -> NetworkTables:
    is_collection = _type_of(data) == "featurecollection" or "features" in data
    items = data.get("features") if is_collection else [data]
    if not isinstance(items, list):
        raise InputError(f"{path}: 'features' should be a list.")
    features = [_feature(item, f"feature {k}", path) for k, item in enumerate(items, start=1)]
    crs = data.get("crs")  # which the standard has since dropped
    crs = crs.get("properties") if isinstance(crs, dict) else crs
    crs = str((crs.get("name") or crs.get("code") if isinstance(crs, dict) else crs) or "")
    if _WEB_MERCATOR.search(crs):
        return tables_of(map(_in_degrees, features), path, raw)
    in_degrees = is_in_degrees(crs) if crs else median(_magnitudes(features) or [0]) <= 360
    if not (crs or in_degrees):
        raw.note(path, "its positions are too large for degrees, so they are taken as metres.")
    return tables_of(features, path, raw, in_degrees)


def _type_of(item: dict[str, Any]) -> str:
    return str(item.get("type")).strip().lower().removeprefix("multi")


def _feature(item: Any, place: str, path: Path) -> Feature:
    item = item if isinstance(item, dict) else {}
    record = dict(item["properties"]) if isinstance(item.get("properties"), dict) else {}
    record |= record.pop("tags") if isinstance(record.get("tags"), dict) else {}  # from OSM
    if "id" in item and not any(key_of(heading, SITES) == "name" for heading in record):
        record["id"] = item["id"]
    feature = Feature(place, record, [], [], [])
    for kind, shape in _shapes(item.get("geometry", item), path, 0):
        if kind == "point" and shape:
            feature.points.append((shape[0], shape[1] if len(shape) > 1 else None))
        elif kind == "linestring":
            feature.lines.append(_corners(shape))
        elif kind == "polygon":
            feature.polygons.append(list(map(_corners, shape)))
    return feature


def _shapes(geometry: Any, path: Path, depth: int) -> Iterator[tuple[str, list[Any]]]:
    """Each single shape in it, with its kind."""
    if depth > MAX_NESTING:
        raise InputError(f"{path}: {TOO_DEEP}.")
    if isinstance(geometry, dict):
        for part in _as_list(geometry.get("geometries")):
            yield from _shapes(part, path, depth + 1)
        coordinates = _as_list(geometry.get("coordinates"))
        is_multiple = "multi" in str(geometry.get("type")).lower()
        for shape in coordinates if is_multiple else [coordinates]:
            yield _type_of(geometry), _as_list(shape)


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _corners(positions: Any) -> list[Corner]:
    try:
        corners = [(float(x), float(y)) for x, y, *_ in map(_as_list, positions)]
    except (TypeError, ValueError, OverflowError):
        return []
    return corners if all(math.hypot(*corner) < MAX_COORDINATE_M for corner in corners) else []


def _magnitudes(features: list[Feature]) -> list[float]:
    paths = [_corners([list(point)]) for feature in features for point in feature.points]
    paths += [line for feature in features for line in feature.lines]
    paths += [ring for feature in features for rings in feature.polygons for ring in rings]
    return [max(map(abs, corners[0])) for corners in paths if corners]


def _in_degrees(feature: Feature) -> Feature:
    def converted(corners: list[Corner]) -> list[Corner]:
        return list(map(from_web_mercator, corners))

    return feature._replace(
        points=[[*converted(_corners([list(point)])), point][0] for point in feature.points],
        lines=list(map(converted, feature.lines)),
        polygons=[list(map(converted, rings)) for rings in feature.polygons],
    )
