"""A network as GraphML and as KML, each of which opens again as the same network."""

import io
import json
from typing import Any
from xml.etree import ElementTree as xml

from mmwtui.common.text import printable
from mmwtui.errors import InputError
from mmwtui.network.json_export import network_data
from mmwtui.network.toml_export import drop_as_data, toml_text
from mmwtui.network.topology import Network
from mmwtui.scenario.provenance import GeoPosition
from mmwtui.scenario.readers.kml import SETTINGS_KEY
from mmwtui.scenario.readers.map_projection import to_degrees

_Record = dict[str, Any]
_FARTHEST_M = 500_000
_COLOURS = {"bs": "ff3c4ce7", "rn": "ff0fc4f1", "ue": "ffdb9834"}  # alpha, blue, green, red


def graphml(network: Network) -> bytes:
    import networkx

    settings, sites, links = _records(network)
    graph = networkx.Graph(**{SETTINGS_KEY: settings})
    spots = _degrees(network) if network.scenario._provenance.geo_positions else [{}] * len(sites)
    graph.add_nodes_from((s["name"], s | spot) for s, spot in zip(sites, spots, strict=True))
    graph.add_edges_from((link["a"], link["b"], link) for link in links)
    content = io.BytesIO()
    networkx.write_graphml(graph, content)
    return content.getvalue()


def kml(network: Network) -> bytes:
    settings, sites, links = _records(network)
    root = xml.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _feature(root, "Document", printable(network.scenario.name))
    for kind, colour in _COLOURS.items():
        icon = xml.SubElement(xml.SubElement(document, "Style", id=kind), "IconStyle")
        xml.SubElement(icon, "color").text = colour
    _add_data(document, {SETTINGS_KEY: settings})
    points, lines = (_feature(document, "Folder", name) for name in ("Sites", "Links"))
    corners = {}
    for site, spot in zip(sites, _degrees(network), strict=True):
        corners[site["name"]] = f"{spot['lon']:.9f},{spot['lat']:.9f},{site['height_m']:g}"
        mark = _feature(points, "Placemark", site.pop("name"))
        xml.SubElement(mark, "styleUrl").text = f"#{site['kind']}"
        _add_shape(mark, site, "Point", corners[mark.findtext("name")])
    for link in links:
        mark = _feature(lines, "Placemark", f"{link['a']} - {link['b']}")
        _add_shape(mark, link, "LineString", f"{corners[link['a']]} {corners[link['b']]}")
    xml.indent(root, " ")
    return xml.tostring(root, encoding="UTF-8", xml_declaration=True)


def _records(network: Network) -> tuple[str, list[_Record], list[_Record]]:
    """The other settings as TOML, the sites and the links."""
    frozen, shown = _xml_safe(drop_as_data(network)), _xml_safe(network_data(network))
    sites, links = (
        [budget | own for budget, own in zip(shown[f"{key}s"], frozen.pop(key), strict=True)]
        for key in ("node", "link")
    )
    for site, budget in zip(sites, shown["nodes"], strict=True):
        site["array"] = budget["array"]
    for link in links:
        link.update({"rays": json.dumps(link["rays"])} if "rays" in link else {})
        if "channel_seed" in link:  # as text, since igraph would round a number of 16 digits
            link["channel_seed"] = str(link["channel_seed"])
        elif link["state"] in ("los", "nlos"):  # or a reader would take it for the whole channel
            del link["gain_db"]
    return toml_text(frozen), sites, links


def _xml_safe(value: Any) -> Any:
    """XML can hold neither control characters nor nulls."""
    if isinstance(value, dict):
        return {key: _xml_safe(item) for key, item in value.items() if item is not None}
    if isinstance(value, list):
        return [_xml_safe(item) for item in value]
    return printable(value) if isinstance(value, str) else value


def _degrees(network: Network) -> list[_Record]:
    """Each node's own, moved as far as the node was. With none, the origin is at 0° N, 0° E."""
    nodes, geo_positions, spots = network.nodes, network.scenario._provenance.geo_positions, []
    for name, x, y in zip(nodes.names, nodes.x_m.tolist(), nodes.y_m.tolist(), strict=True):
        geo = geo_positions.get(name) or next(iter(geo_positions.values()), None)
        geo = geo or GeoPosition(0.0, 0.0, float(nodes.x_m[0]), float(nodes.y_m[0]))
        moved = x - geo.x, y - geo.y
        if max(map(abs, moved)) > _FARTHEST_M:
            raise InputError(f"{name!r} is too far from the rest to be put on a map. Move it.")
        lat, lon = to_degrees(moved, geo[:2]) if any(moved) else geo[:2]
        spots.append({"lat": lat, "lon": lon})
    return spots


def _feature(parent: xml.Element, tag: str, name: str) -> xml.Element:
    feature = xml.SubElement(parent, tag)
    xml.SubElement(feature, "name").text = name
    return feature


def _add_data(feature: xml.Element, record: _Record) -> None:
    data = xml.SubElement(feature, "ExtendedData")
    for key, value in record.items():
        xml.SubElement(xml.SubElement(data, "Data", name=key), "value").text = str(value)


def _add_shape(mark: xml.Element, record: _Record, tag: str, coordinates: str) -> None:
    _add_data(mark, record)
    shape = xml.SubElement(mark, tag)
    xml.SubElement(shape, "altitudeMode").text = "relativeToGround"
    xml.SubElement(shape, "coordinates").text = coordinates
