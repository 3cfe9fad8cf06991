"""KML and KMZ: each placemark is a feature, and its folders may say what kind of site it is."""

import posixpath
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from mmwtui.scenario.readers.headings import SITES, key_of
from mmwtui.scenario.readers.link_table import WIRE
from mmwtui.scenario.readers.map_features import Feature, tables_of
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import Corner, NetworkTables
from mmwtui.scenario.values import KINDS, normalise_word

SETTINGS_KEY = "mmwtui"
_Folders = tuple[str, ...]  # the names of those around a placemark, the nearest first


def read_kmz(
    members: dict[str, bytes], parse: Callable[[bytes], Element], path: Path, raw: RawScenario
) -> NetworkTables:
    """The main document, and those in the archive that it links to, as GDAL writes its layers."""
    names = [min(members, key=lambda name: name != "doc.kml")]
    roots = []
    for name in names:  # which grows
        roots.append(parse(members[name]))
        for href in roots[-1].iterfind(".//{*}NetworkLink//{*}href"):
            target = unquote((href.text or "").strip())
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), target))
            if target in members:
                href.clear()
                names += [target] * (target not in names)
    others = [name for name in members if name not in names]
    raw.leave_out(path, "document", f"that {names[0]} does not link to", others)
    return read_kml(roots, path, raw)


def read_kml(roots: list[Element], path: Path, raw: RawScenario) -> NetworkTables:
    features, demand = [], []
    marks = (found for root in roots for found in _placemarks(root, ()))
    for number, (mark, folders) in enumerate(marks, start=1):
        name = mark.findtext("{*}name", "").strip()
        place = f"placemark {number}" + f" ({name!r:.40})" * bool(name)
        if any(folder.lower() == "demand" for folder in folders):
            demand.append(name or place)
        else:
            features.append(_feature(mark, place, name, folders))
    raw.leave_out(path, "placemark", "in the folder Demand", demand)
    hrefs = (href.text for root in roots for href in root.iterfind(".//{*}NetworkLink//{*}href"))
    raw.leave_out(path, "network link", "to another file", [text.strip() for text in hrefs if text])
    document = roots[0].find("{*}Document")
    settings = None if document is None else _data(document).get(SETTINGS_KEY)
    return tables_of(features, path, raw)._replace(settings=settings)


def _placemarks(parent: Element, folders: _Folders) -> Iterator[tuple[Element, _Folders]]:
    for child in parent:
        tag, name = child.tag.rpartition("}")[2], child.findtext("{*}name", "").strip()
        if tag == "Placemark":
            yield child, folders
        elif tag in ("Folder", "Document"):
            yield from _placemarks(child, (name, *folders) if tag == "Folder" else folders)


def _feature(mark: Element, place: str, name: str, folders: _Folders) -> Feature:
    points, strings, polygons = (
        mark.findall(f".//{{*}}{tag}") for tag in ("Point", "LineString", "Polygon")
    )
    spots = [[*point.findtext("{*}coordinates", "").split(","), "", ""] for point in points]
    record = _data(mark)
    if points and name:
        record = {"name": name} | {k: v for k, v in record.items() if key_of(k, SITES) != "name"}
    keys = {key_of(heading, SITES) for heading in record}
    raised = (each for each in (*points, *polygons) if _is_above_ground(each))
    if (shape := next(raised, None)) is not None and "height_m" not in keys:
        record["height"] = [*_corner_texts(shape)[0], "", ""][2]
    words = (word for folder in folders for word in (folder, folder.removesuffix("s")))
    kind = next((word for word in words if normalise_word(word) in KINDS), None)
    if points and kind and "kind" not in keys:
        record["kind"] = kind
    if strings and WIRE.search(f"{name} {' '.join(folders)}"):
        record.setdefault("medium", "wired")
    rings = (
        [*each.iterfind("{*}outerBoundaryIs"), *each.iterfind("{*}innerBoundaryIs/{*}LinearRing")]
        for each in polygons
    )
    outlines = [list(map(_corners, each)) for each in rings]
    return Feature(
        place, record, [(s[0], s[1]) for s in spots], [*map(_corners, strings)], outlines
    )


def _is_above_ground(shape: Element) -> bool:
    return shape.findtext("{*}altitudeMode", "").strip() == "relativeToGround"


def _data(feature: Element) -> dict[str, Any]:
    plain = feature.iterfind("{*}ExtendedData/{*}Data")
    typed = feature.iterfind("{*}ExtendedData/{*}SchemaData/{*}SimpleData")
    data = {item.get("name", ""): item.findtext("{*}value") for item in plain}
    data |= {item.get("name", ""): item.text for item in typed}
    return {heading: text for heading, text in data.items() if text and text.strip()}


def _corner_texts(shape: Element) -> list[list[str]]:
    text = " ".join(shape.findtext(".//{*}coordinates", "").split())
    return [corner.split(",") for corner in text.replace(", ", ",").split()] or [[]]


def _corners(shape: Element) -> list[Corner]:
    try:
        corners = [(float(corner[0]), float(corner[1])) for corner in _corner_texts(shape)]
    except (ValueError, IndexError):
        return []
    return corners if all(abs(lat) <= 90 and abs(lon) <= 360 for lon, lat in corners) else []
