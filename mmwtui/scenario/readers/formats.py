"""Which reader a file gets: by what it holds, and by its name where that leaves a doubt."""

import re
from collections.abc import Sequence
from pathlib import Path

from mmwtui.common.text import name_list
from mmwtui.errors import InputError, suggest
from mmwtui.scenario.readers.containers import (
    ZIP_MARK,
    parse_json,
    parse_xml,
    read_bytes,
    unzipped,
)
from mmwtui.scenario.readers.csv_file import csv_grids
from mmwtui.scenario.readers.decoding import decoded
from mmwtui.scenario.readers.draft import Draft
from mmwtui.scenario.readers.graphml import read_graphml
from mmwtui.scenario.readers.grids import Grid, best_header, table_under
from mmwtui.scenario.readers.headings import LINKS, SITES
from mmwtui.scenario.readers.kml import read_kml
from mmwtui.scenario.readers.link_table import table_of_links
from mmwtui.scenario.readers.table import Plan
from mmwtui.scenario.readers.terragraph import is_topology, read_topology
from mmwtui.scenario.readers.workbook import workbook_grids

TABLE_SUFFIXES = (".csv", ".tsv", ".txt")
KNOWN = "mmwtui reads TOML, CSV, .xlsx, KML, KMZ, GraphML, Terragraph topologies and Q-D traces."
_FIRST_SIGN = re.compile(rb"[\xef\xbb\xbf\xff\xfe\s]*+(?:```\w*+\s*+)?(.)")
_LINKS_SHEET = re.compile(r"^(links?|hops?)$", re.IGNORECASE)
_DECLARATION = re.compile(r"""\A\s*<\?xml[^>]*?(?:encoding=["']([\w.-]+)["'][^>]*)?\?>""")


def is_network_file(path: Path, head: bytes) -> bool:
    """Rather than TOML, which any other name may hold."""
    is_table = path.suffix.lower() in TABLE_SUFFIXES
    is_markup = first_sign(head) == "<" or _is_json(path, head)
    return is_table or head.startswith(ZIP_MARK) or is_markup


def _is_json(path: Path, head: bytes) -> bool:
    """With a comment or a list on top, it is still no TOML."""
    is_named_so = path.suffix.lower() == ".json" and not re.search(rb"(?m)^[\w.]+ *=", head)
    return first_sign(head) == "{" or (is_named_so and b"{" in head)


def first_sign(head: bytes) -> str:
    """Past any byte-order mark or Markdown fence, in any Unicode encoding."""
    found = _FIRST_SIGN.match(head[:4096].replace(b"\0", b""))
    return found[1].decode("latin-1") if found else ""


def read_plan(path: Path, draft: Draft, is_for_links: bool = False) -> Plan:
    content = read_bytes(path)
    if content.startswith(ZIP_MARK):
        if maps := unzipped(content, path, (".kml",)):
            main, *others = sorted(maps, key=lambda name: name != "doc.kml")
            if others:
                draft.note(path, f"read {main}, and left out {name_list(others)}.")
            return _xml_plan(maps[main], path, draft)
    elif path.suffix.lower() not in TABLE_SUFFIXES and first_sign(content) == "<":
        return _xml_plan(content, path, draft)
    elif path.suffix.lower() not in TABLE_SUFFIXES and _is_json(path, content):
        if is_topology(data := parse_json(text_of(content, path, draft), str(path))):
            return read_topology(data, path, draft)
        raise InputError(f"{path}: unknown format: JSON, but with no sites and nodes. {KNOWN}")
    grids = grids_of(content, path, draft)
    own = list(draft.sites.columns.values())
    if is_for_links:
        return Plan(links=table_of_links(grids, own))
    if grids[0].name:  # only a workbook's sheets have names
        return _sheets_plan(grids, own, draft)
    return Plan(table_under(best_header(grids, SITES, own)))


def text_of(content: bytes, path: Path, draft: Draft, declared: str | None = None) -> str:
    text, guess = decoded(content, path, draft.sites.encoding or declared)
    if guess:
        draft.note(path, guess)
    return text


def grids_of(content: bytes, path: Path, draft: Draft) -> list[Grid]:
    if not content.startswith(ZIP_MARK):
        return csv_grids(text_of(content, path, draft), path)
    parts = unzipped(content, path, (".xml", ".rels"))
    if not any(name.startswith("xl/") for name in parts):
        raise InputError(f"{path}: unknown format: an archive with no workbook or KML. {KNOWN}")
    return workbook_grids(parts, path)


def _xml_plan(content: bytes, path: Path, draft: Draft) -> Plan:
    declaration = _DECLARATION.match(content[:200].decode("latin-1"))
    declared = declaration[1] if declaration else None
    is_unicode = not declared or declared.lower().startswith("utf")  # editors leave it as it was
    text = _DECLARATION.sub("", text_of(content, path, draft, None if is_unicode else declared), 1)
    root = parse_xml(text, path)
    match root.tag.rpartition("}")[2]:
        case "kml" | "Document":
            return read_kml(root, path, draft)
        case "graphml":
            return read_graphml(text, path)
        case tag:
            raise InputError(f"{path}: unknown format: XML of the kind {tag!r:.40}. {KNOWN}")


def _sheets_plan(grids: Sequence[Grid], own: Sequence[str], draft: Draft) -> Plan:
    path, wanted = grids[0].path, draft.use("sheet")
    filled = [grid for grid in grids if next(grid.rows(), None)] or grids
    chosen = [grid for grid in grids if wanted and grid.name.casefold() == wanted.casefold()]
    if wanted and not chosen:
        advice = suggest(wanted, [grid.name for grid in grids])
        raise InputError(f"setting sites.sheet: {path} has no sheet {wanted!r}. {advice}")
    headers = [best_header([grid], SITES, own) for grid in chosen or filled]
    placed = [h for h in headers if {"x", "y"} <= h.keys or {"lat", "lon"} <= h.keys]
    sites = placed[0] if placed else max(headers, key=lambda header: len(header.keys))
    others = [] if draft.sites.links else [grid for grid in filled if grid is not sites.grid]
    linking = [grid for grid in others if _LINKS_SHEET.search(grid.name)]
    linking += [grid for grid in others if {"a", "b"} <= best_header([grid], LINKS, own).keys]
    if len(filled) > 1 and (linking or not wanted):
        linked = f", and links from {linking[0].name!r}" if linking else ", and no links"
        draft.note(
            path,
            f"read sites from the sheet {sites.grid.name!r}{linked * (not draft.sites.links)}. "
            "Set sites.sheet or sites.links for others.",
        )
    return Plan(table_under(sites), table_of_links(linking[:1], own) if linking else None)
