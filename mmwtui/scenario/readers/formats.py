"""Choosing the reader for a file by its content, and by its name where that is ambiguous."""

import re
from collections.abc import Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from mmwtui.errors import InputError, suggest
from mmwtui.scenario.readers.bounded_reading import (
    ZIP_MARK,
    member_names,
    parse_json,
    parse_xml,
    read_bytes,
    unzip,
    without_gz,
)
from mmwtui.scenario.readers.csv_file import csv_grids
from mmwtui.scenario.readers.decoding import decode
from mmwtui.scenario.readers.find_table import Grid, best_header, table_under
from mmwtui.scenario.readers.geojson import is_geojson, read_geojson
from mmwtui.scenario.readers.graphml import read_graphml
from mmwtui.scenario.readers.headings import LINKS, SITES, TRACKS
from mmwtui.scenario.readers.hop_table import split_hops
from mmwtui.scenario.readers.kml import read_kml, read_kmz
from mmwtui.scenario.readers.link_table import table_of_links
from mmwtui.scenario.readers.ns2 import is_ns2, read_ns2
from mmwtui.scenario.readers.osm import read_osm
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import NetworkTables
from mmwtui.scenario.readers.terragraph import is_topology, read_topology
from mmwtui.scenario.readers.tracks import TrackFile, read_gpx, read_sumo, read_track_table
from mmwtui.scenario.readers.workbook import workbook_grids

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
KNOWN = (
    "mmwtui reads TOML, CSV, .xlsx, KML, KMZ, GeoJSON, OSM XML, GraphML, Terragraph topologies and "
    "Q-D traces."
)
_OGR2OGR = "ogr2ogr -t_srs EPSG:4326 map.geojson FILE"
_TO_CONVERT = {
    ".shp": ("a shapefile", _OGR2OGR),
    ".gpkg": ("a GeoPackage", _OGR2OGR),
    ".pbf": ("OpenStreetMap's binary format", "osmium cat FILE -o map.osm"),
}
_FIRST_CHARACTER = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*+(?:```\w*+\s*+)?(.)")
_LINKS_SHEET = re.compile(r"^(links?|hops?)$", re.IGNORECASE)
_DECLARATION = re.compile(r"""\A\s*<\?xml[^>]*?(?:encoding=["']([\w.-]+)["'][^>]*)?\?>""")


def is_network_file(path: Path, head: bytes) -> bool:
    """Whether the file holds a network in another format. Any other file is read as TOML."""
    check_convertible(path, path.name)
    is_markup = first_character(head) == "<" or _is_json(path, head)
    return _is_table(path) or head.startswith(ZIP_MARK) or is_markup


def _is_table(path: Path) -> bool:
    return without_gz(path).suffix.lower() in TABLE_SUFFIXES


def _is_json(path: Path, head: bytes) -> bool:
    """A .json file also counts if it starts with a comment or a list, unless it holds TOML."""
    is_named_so = without_gz(path).suffix.lower().endswith("json") and not re.search(
        rb"(?m)^[\w.]+ *=", head
    )
    return first_character(head) == "{" or (is_named_so and b"{" in head)


def first_character(head: bytes) -> str:
    """Return the first character after any byte-order mark, white space or Markdown fence."""
    found = _FIRST_CHARACTER.match(head[:4096].replace(b"\0", b""))
    return found[1].decode("latin-1") if found else ""


def read_network_file(path: Path, raw: RawScenario, is_for_links: bool = False) -> NetworkTables:
    check_convertible(path, path.name)
    content = read_bytes(path)
    if content.startswith(ZIP_MARK):
        if members := unzip(content, path, (".kml",)):
            return read_kmz(members, lambda member: _parse_xml(member, path, raw)[0], path, raw)
    elif not _is_table(path) and first_character(content) == "<":
        return _read_xml(content, path, raw)
    elif not _is_table(path) and _is_json(path, content):
        if is_topology(data := parse_json(text_of(content, path, raw), str(path))):
            return read_topology(data, path, raw)
        if is_geojson(data):
            return read_geojson(data, path, raw)
        raise InputError(f"{path}: unknown format: JSON, but with no sites or features. {KNOWN}")
    grids = grids_of(content, path, raw)
    own = list(raw.options.columns.values())
    if is_for_links:
        return NetworkTables(links=table_of_links(grids, own))
    if grids[0].name:  # only a workbook's sheets have names
        return _read_workbook(grids, own, raw)
    return split_hops(table_under(best_header(grids, SITES, own)), raw)


def read_track_file(path: Path, raw: RawScenario) -> TrackFile:
    content = read_bytes(path)
    if first_character(content) == "<":
        root, text = _parse_xml(content, path, raw)
        if (tag := root.tag.rpartition("}")[2]) not in ("fcd-export", "gpx"):
            raise InputError(
                f"{path}: unknown format: XML of the kind {tag!r:.40}. Tracks come from SUMO's "
                "--fcd-output, ns-2, GPX or a table."
            )
        return read_gpx(root, path) if tag == "gpx" else read_sumo(root, text, path)
    if is_ns2(content):
        return read_ns2(text_of(content, path, raw), path)
    return read_track_table(table_under(best_header(grids_of(content, path, raw), TRACKS)), raw)


def check_convertible(path: Path, name: str) -> None:
    """Refuse a map that another program must convert first. `name` is its own, or a member's."""
    for suffix, (kind, command) in _TO_CONVERT.items():
        if name.lower().endswith(suffix):
            raise InputError(f"{path}: {kind} is not read. Convert it with `{command}`.")


def text_of(content: bytes, path: Path, raw: RawScenario, declared: str | None = None) -> str:
    text, guess = decode(content, path, raw.options.encoding or declared)
    if guess:
        raw.note(path, guess)
    return text


def grids_of(content: bytes, path: Path, raw: RawScenario) -> list[Grid]:
    if not content.startswith(ZIP_MARK):
        return csv_grids(text_of(content, path, raw), path)
    parts = unzip(content, path, (".xml", ".rels"))
    if not any(name.startswith("xl/") for name in parts):
        for name in member_names(content):
            check_convertible(path, name)
        raise InputError(f"{path}: unknown format: an archive with no workbook or KML. {KNOWN}")
    return workbook_grids(parts, path)


def _parse_xml(content: bytes, path: Path, raw: RawScenario) -> tuple[Element, str]:
    declaration = _DECLARATION.match(content[:200].decode("latin-1"))
    declared = declaration[1] if declaration else None
    is_unicode = not declared or declared.lower().startswith("utf")  # editors leave it as it was
    text = _DECLARATION.sub("", text_of(content, path, raw, None if is_unicode else declared), 1)
    return parse_xml(text, path), text


def _read_xml(content: bytes, path: Path, raw: RawScenario) -> NetworkTables:
    root, text = _parse_xml(content, path, raw)
    match root.tag.rpartition("}")[2]:
        case "kml" | "Document":
            return read_kml([root], path, raw)
        case "graphml":
            return read_graphml(text, path, raw)
        case "osm":
            return read_osm(root)
        case "gpx" | "fcd-export":
            raise InputError(f"{path}: it holds tracks, not sites. Name it in mobility.file.")
        case tag:
            raise InputError(f"{path}: unknown format: XML of the kind {tag!r:.40}. {KNOWN}")


def _read_workbook(grids: Sequence[Grid], own: Sequence[str], raw: RawScenario) -> NetworkTables:
    path, wanted = grids[0].path, raw.use_option("sheet")
    filled = [grid for grid in grids if next(grid.rows(), None)] or grids
    chosen = [grid for grid in grids if wanted and grid.name.casefold() == wanted.casefold()]
    if wanted and not chosen:
        advice = suggest(wanted, [grid.name for grid in grids])
        raise InputError(f"setting sites.sheet: {path} has no sheet {wanted!r}. {advice}")
    headers = [best_header([grid], SITES, own) for grid in chosen or filled]
    placed = [h for h in headers if {"x", "y"} <= h.keys or {"lat", "lon"} <= h.keys]
    sites = placed[0] if placed else max(headers, key=lambda header: len(header.keys))
    others = [] if raw.options.links else [grid for grid in filled if grid is not sites.grid]
    link_sheets = [grid for grid in others if _LINKS_SHEET.search(grid.name)]
    link_sheets += [grid for grid in others if {"a", "b"} <= best_header([grid], LINKS, own).keys]
    if len(filled) > 1 and (link_sheets or not wanted):
        linked = f", and links from {link_sheets[0].name!r}" if link_sheets else ", and no links"
        raw.note(
            path,
            f"read sites from the sheet {sites.grid.name!r}{linked * (not raw.options.links)}. "
            "Set sites.sheet or sites.links for others.",
        )
    if link_sheets:
        return NetworkTables(table_under(sites), table_of_links(link_sheets[:1], own))
    return split_hops(table_under(sites), raw)
