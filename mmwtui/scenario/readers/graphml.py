"""GraphML: nodes are sites, and edges are links."""

import warnings
from pathlib import Path
from typing import Any

from mmwtui.errors import InputError
from mmwtui.scenario.readers.headings import SITES, read_heading
from mmwtui.scenario.readers.kml import SETTINGS_KEY
from mmwtui.scenario.readers.map_projection import is_in_degrees
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import NetworkTables, as_cell, as_text, table_of


def read_graphml(text: str, path: Path, raw: RawScenario) -> NetworkTables:
    """`text` must already have passed `check_xml`."""
    import networkx

    try:
        with warnings.catch_warnings(action="ignore"):  # of ports and untyped keys
            graph = networkx.parse_graphml(text, force_multigraph=True)
    except Exception as error:  # networkx passes on whatever a damaged value raises
        raise InputError(f"{path}: not valid GraphML: {error!s:.100}.") from None
    if not graph:
        raise InputError(f"{path}: the graph has no nodes.")
    nodes = {key: graph.graph["node_default"] | data for key, data in graph.nodes(data=True)}
    if is_in_degrees(str(graph.graph.get("crs", ""))):  # as OSMnx writes
        nodes = {key: _with_degrees(data) for key, data in nodes.items()}
    if any("shape_type" in data for data in nodes.values()) or "<y:Geometry" in text:
        raw.note(path, "its positions are yEd's pixels, which are taken as metres. Check the map.")
    names = _names(nodes)
    sites = [(f"node {key!r:.40}", data | {"name": names[key]}) for key, data in nodes.items()]
    links = [
        (
            f"edge {a!r:.40} to {b!r:.40}",
            graph.graph["edge_default"] | data | {"a": names[a], "b": names[b]},
        )
        for a, b, data in graph.edges(data=True)
    ]
    for _, site in sites:
        if site.get("label") == site["name"]:
            del site["label"]
    settings = graph.graph.get(SETTINGS_KEY)
    edges = table_of(path, "its edges", links) if links else None
    return NetworkTables(
        table_of(path, "its nodes", sites), edges, settings=settings and str(settings)
    )


def _with_degrees(data: dict[str, Any]) -> dict[str, Any]:
    return {{"x": "lon", "y": "lat"}.get(key, key): value for key, value in data.items()}


def _names(nodes: dict[Any, dict[str, Any]]) -> dict[Any, str]:
    """Name the nodes by the first attribute that is unique to each, or else by their ids."""
    headings = {key: read_heading(str(key), SITES) for data in nodes.values() for key in data}
    ranked = sorted((h.rank, key) for key, h in headings.items() if h and h.key == "name")
    for _, attribute in ranked:
        names = {key: as_text(as_cell(data.get(attribute))) for key, data in nodes.items()}
        if len(set(names.values()) - {""}) == len(nodes):
            return names
    return {key: str(key) for key in nodes}
