"""What KML and GeoJSON have in common: points are sites, lines are links, and polygons are kept."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from mmwtui.scenario.readers.headings import LINKS, SITES, key_of
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import Corner, MapLine, MapPolygon, NetworkTables, table_of


class Feature(NamedTuple):
    place: str
    record: dict[str, Any]
    points: list[tuple[Any, Any]]  # x and y, or longitude and latitude, as they were written
    lines: list[list[Corner]]  # a line or a ring is empty if it has a corner that is not valid
    polygons: list[list[list[Corner]]]


def tables_of(
    features: Iterable[Feature], path: Path, raw: RawScenario, in_degrees: bool = True
) -> NetworkTables:
    sites, links, lines, polygons, empty = [], [], [], [], []
    for feature in features:
        place, record = feature.place, feature.record
        if feature.lines and {"a", "b"} <= {key_of(heading, LINKS) for heading in record}:
            links.append((place, record))
            continue
        empty += [place] * (not (feature.points or feature.lines or feature.polygons))
        sites += [(place, site) for site in _sites(feature, in_degrees)]
        lines += [MapLine(place, line, record) for line in feature.lines]
        polygons += [MapPolygon(place, feature.polygons, record)] * bool(feature.polygons)
    raw.leave_out(path, "feature", "with no point, line or polygon", empty)
    return NetworkTables(
        table_of(path, "its points", sites) if sites else None,
        table_of(path, "its lines", links) if links else None,
        tuple(lines),
        tuple(polygons),
        in_degrees,
    )


def _sites(feature: Feature, in_degrees: bool) -> Iterable[dict[str, Any]]:
    """The point overrides any position in the data, since it is what a user moves on the map."""
    keys = ("lon", "lat") if in_degrees else ("x", "y")
    record = {k: value for k, value in feature.record.items() if key_of(k, SITES) not in keys}
    names = [key for key in record if key_of(key, SITES) == "name" and record[key] is not None]
    for number, point in enumerate(feature.points, start=1):
        numbered = {key: f"{record[key]} {number}" for key in names if len(feature.points) > 1}
        yield dict(zip(keys, point, strict=True)) | record | numbered
