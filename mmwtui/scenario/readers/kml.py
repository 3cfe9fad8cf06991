"""KML: points are sites, and lines are links."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from mmwtui.common.text import counted
from mmwtui.scenario.readers.headings import LINKS, SITES, read_heading
from mmwtui.scenario.readers.link_table import WIRE
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import MapLine, NetworkTables, table_of
from mmwtui.scenario.values import KINDS, normalise_word

SETTINGS_KEY = "mmwtui"
_Folders = tuple[str, ...]  # the names of those around a placemark, the nearest first


def read_kml(root: Element, path: Path, raw: RawScenario) -> NetworkTables:
    sites, links, lines, others = [], [], [], 0
    for number, (mark, folders) in enumerate(_placemarks(root, ()), start=1):
        name, record = mark.findtext("{*}name", "").strip(), _data(mark)
        place = f"placemark {number}" + f" ({name!r:.40})" * bool(name)
        strings = mark.findall(".//{*}LineString")
        if (point := mark.find(".//{*}Point")) is not None and not strings:
            sites.append((place, _site(point, name, record, folders)))
        elif strings and {"a", "b"} <= {_key(heading, LINKS) for heading in record}:
            links.append((place, record))
        elif strings:
            is_wire = WIRE.search(f"{name} {' '.join(folders)}") and "medium" not in record
            record |= {"medium": "wired"} if is_wire else {}
            lines += [MapLine(place, _points(string), record) for string in strings]
        else:
            others += 1
    if others:
        raw.note(path, f"left out {counted(others, 'placemark')} with no point or line.")
    document = root.find("{*}Document")
    return NetworkTables(
        table_of(path, "its points", sites) if sites else None,
        table_of(path, "its lines", links) if links else None,
        tuple(lines),
        None if document is None else _data(document).get(SETTINGS_KEY),
    )


def _placemarks(parent: Element, folders: _Folders) -> Iterator[tuple[Element, _Folders]]:
    for child in parent:
        tag = child.tag.rpartition("}")[2]
        if tag == "Placemark":
            yield child, folders
        elif tag in ("Folder", "Document"):
            yield from _placemarks(
                child, (child.findtext("{*}name", ""), *folders) if tag == "Folder" else folders
            )


def _data(feature: Element) -> dict[str, Any]:
    plain = feature.iterfind("{*}ExtendedData/{*}Data")
    typed = feature.iterfind("{*}ExtendedData/{*}SchemaData/{*}SimpleData")
    data = {item.get("name", ""): item.findtext("{*}value") for item in plain}
    data |= {item.get("name", ""): item.text for item in typed}
    return {heading: text for heading, text in data.items() if text and text.strip()}


def _key(heading: str, vocabulary: Any) -> str | None:
    return found.key if (found := read_heading(heading, vocabulary)) else None


def _site(point: Element, name: str, record: dict[str, Any], folders: _Folders) -> dict[str, Any]:
    """The point overrides any degrees in the data, since it is what a user moves on the map."""
    lon, lat, altitude, *_ = *point.findtext("{*}coordinates", "").split(","), "", ""
    site = {"name": name} if name else {}
    site |= {"lat": lat, "lon": lon}
    site |= {key: text for key, text in record.items() if _key(key, SITES) not in site}
    keys = {_key(heading, SITES) for heading in site}
    if point.findtext("{*}altitudeMode") == "relativeToGround" and "height_m" not in keys:
        site["height"] = altitude
    words = (word for folder in folders for word in (folder, folder.removesuffix("s")))
    kinds = [word for word in words if normalise_word(word) in KINDS]
    return site | {"kind": kinds[0]} if kinds and "kind" not in keys else site


def _points(string: Element) -> list[tuple[float, float]]:
    """Return the line's corners, or an empty list if any of them is invalid."""
    text = " ".join(string.findtext("{*}coordinates", "").split())
    try:
        corners = [corner.split(",") for corner in text.replace(", ", ",").split()]
        points = [(float(corner[1]), float(corner[0])) for corner in corners]
    except (ValueError, IndexError):
        return []
    return points if all(abs(lat) <= 90 and abs(lon) <= 360 for lat, lon in points) else []
