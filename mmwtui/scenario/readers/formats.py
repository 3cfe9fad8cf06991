"""Choosing the reader for a file by its content, and by its name where that is ambiguous."""

import re
from collections.abc import Sequence
from pathlib import Path

from mmwtui.common.text import name_list
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.readers.bounded_reading import (
    ZIP_MARK,
    parse_json,
    parse_xml,
    read_bytes,
    unzip,
)
from mmwtui.scenario.readers.csv_file import csv_grids
from mmwtui.scenario.readers.decoding import decode
from mmwtui.scenario.readers.find_table import Grid, best_header, table_under
from mmwtui.scenario.readers.graphml import read_graphml
from mmwtui.scenario.readers.headings import LINKS, SITES
from mmwtui.scenario.readers.kml import read_kml
from mmwtui.scenario.readers.link_table import table_of_links
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import NetworkTables
from mmwtui.scenario.readers.terragraph import is_topology, read_topology
from mmwtui.scenario.readers.workbook import workbook_grids

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
KNOWN = "mmwtui reads TOML, CSV, .xlsx, KML, KMZ, GraphML, Terragraph topologies and Q-D traces."
_FIRST_CHARACTER = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*+(?:```\w*+\s*+)?(.)")
_LINKS_SHEET = re.compile(r"^(links?|hops?)$", re.IGNORECASE)
_DECLARATION = re.compile(r"""\A\s*<\?xml[^>]*?(?:encoding=["']([\w.-]+)["'][^>]*)?\?>""")


def is_network_file(path: Path, head: bytes) -> bool:
    """Whether the file holds a network in another format. Any other file is read as TOML."""
    is_table = path.suffix.lower() in TABLE_SUFFIXES
    is_markup = first_character(head) == "<" or _is_json(path, head)
    return is_table or head.startswith(ZIP_MARK) or is_markup


def _is_json(path: Path, head: bytes) -> bool:
    """A .json file also counts if it starts with a comment or a list, unless it holds TOML."""
    is_named_so = path.suffix.lower() == ".json" and not re.search(rb"(?m)^[\w.]+ *=", head)
    return first_character(head) == "{" or (is_named_so and b"{" in head)


def first_character(head: bytes) -> str:
    """Return the first character after any byte-order mark, white space or Markdown fence."""
    found = _FIRST_CHARACTER.match(head[:4096].replace(b"\0", b""))
    return found[1].decode("latin-1") if found else ""


def read_network_file(path: Path, raw: RawScenario, is_for_links: bool = False) -> NetworkTables:
    content = read_bytes(path)
    if content.startswith(ZIP_MARK):
        if maps := unzip(content, path, (".kml",)):
            main, *others = sorted(maps, key=lambda name: name != "doc.kml")
            if others:
                raw.note(path, f"read {main}, and left out {name_list(others)}.")
            return _read_xml(maps[main], path, raw)
    elif path.suffix.lower() not in TABLE_SUFFIXES and first_character(content) == "<":
        return _read_xml(content, path, raw)
    elif path.suffix.lower() not in TABLE_SUFFIXES and _is_json(path, content):
        if is_topology(data := parse_json(text_of(content, path, raw), str(path))):
            return read_topology(data, path, raw)
        raise InputError(f"{path}: unknown format: JSON, but with no sites and nodes. {KNOWN}")
    grids = grids_of(content, path, raw)
    own = list(raw.options.columns.values())
    if is_for_links:
        return NetworkTables(links=table_of_links(grids, own))
    if grids[0].name:  # only a workbook's sheets have names
        return _read_workbook(grids, own, raw)
    return NetworkTables(table_under(best_header(grids, SITES, own)))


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
        raise InputError(f"{path}: unknown format: an archive with no workbook or KML. {KNOWN}")
    return workbook_grids(parts, path)


def _read_xml(content: bytes, path: Path, raw: RawScenario) -> NetworkTables:
    declaration = _DECLARATION.match(content[:200].decode("latin-1"))
    declared = declaration[1] if declaration else None
    is_unicode = not declared or declared.lower().startswith("utf")  # editors leave it as it was
    text = _DECLARATION.sub("", text_of(content, path, raw, None if is_unicode else declared), 1)
    root = parse_xml(text, path)
    match root.tag.rpartition("}")[2]:
        case "kml" | "Document":
            return read_kml(root, path, raw)
        case "graphml":
            return read_graphml(text, path)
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
    return NetworkTables(
        table_under(sites), table_of_links(link_sheets[:1], own) if link_sheets else None
    )
