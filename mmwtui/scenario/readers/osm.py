"""OpenStreetMap's XML: a building is a closed way, or a relation whose ways join into rings."""

from xml.etree.ElementTree import Element

from mmwtui.scenario.readers.table import Corner, MapPolygon, NetworkTables


def read_osm(root: Element) -> NetworkTables:
    """A building has no ring if the extract lacks a part of it, or its ways do not close."""
    nodes = {node.get("id"): node for node in root.iterfind("node")}
    ways = {way.get("id"): way for way in root.iterfind("way")}

    def corners(way: Element) -> list[Corner]:
        """Overpass's `out geom` puts each position where the way refers to it."""
        spots = (nodes.get(each.get("ref", ""), each) for each in way.iterfind("nd"))
        try:
            return [(float(spot.attrib["lon"]), float(spot.attrib["lat"])) for spot in spots]
        except (KeyError, ValueError):
            return []

    polygons, in_relations = [], set()
    for relation in root.iterfind("relation"):
        if (tags := _building_tags(relation)) and tags.get("type") == "multipolygon":
            members = relation.findall("member[@type='way']")
            in_relations |= {each.get("ref") for each in members if each.get("role") != "inner"}
            parts = _joined([corners(ways.get(each.get("ref", ""), each)) for each in members])
            polygons.append(MapPolygon(f"relation {relation.get('id')}", parts, tags))
    for number, way in ways.items():
        if (tags := _building_tags(way)) and number not in in_relations:
            ring = corners(way)
            is_closed = ring[:1] == ring[-1:]
            polygons.append(MapPolygon(f"way {number}", [[ring if is_closed else []]], tags))
    return NetworkTables(polygons=tuple(polygons))


def _building_tags(element: Element) -> dict[str, str]:
    tags = {tag.get("k", ""): tag.get("v", "") for tag in element.iterfind("tag")}
    is_deleted = element.get("action") == "delete" or element.get("visible") == "false"
    return tags if "building" in tags and not is_deleted else {}


def _joined(ways: list[list[Corner]]) -> list[list[list[Corner]]]:
    """The polygons that these ways enclose, whatever their order and direction."""
    import shapely

    is_whole = all(
        len(way) > 1 and all(abs(x) <= 180 and abs(y) <= 90 for x, y in way) for way in ways
    )
    if not (ways and is_whole):
        return []
    rings = shapely.line_merge(shapely.MultiLineString(ways))
    area = shapely.build_area(shapely.node(rings))
    if not shapely.is_closed(rings):
        return []
    return [
        [list(ring.coords) for ring in shapely.get_rings(part)] for part in shapely.get_parts(area)
    ]
