"""Links from lines that were drawn on a map by hand."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path

from mmwtui.common.text import name_list
from mmwtui.scenario.readers.map_projection import Metres, to_metres
from mmwtui.scenario.readers.raw_scenario import Entry, RawScenario
from mmwtui.scenario.readers.table import Corner, NetworkTables, Table, table_of
from mmwtui.scenario.units import to_key_unit

NEAR_M = 25


def links_from_lines(
    tables: NetworkTables, sites: Sequence[Entry], path: Path, raw: RawScenario
) -> Table | None:
    """Link the sites nearest to each line's corners, in order. Both ends must be near a site."""
    from scipy.spatial import KDTree

    spots: dict[str, Corner] = {name: (geo.lon, geo.lat) for name, geo in raw.geo_positions.items()}
    if not tables.in_degrees:
        spots = {site.name: spot for site in sites if (spot := site.position)}
    names, records, skipped = list(spots), [], []

    def in_metres(corners: Iterable[Corner]) -> list[Metres]:
        if tables.in_degrees:
            return [to_metres(corner[::-1], spots[names[0]][::-1]) for corner in corners]
        scale = to_key_unit("x", 1.0, raw.options.xy_unit or "")
        return [(scale * x, scale * y) for x, y in corners]

    places = in_metres(spots.values()) if tables.in_degrees else list(spots.values())
    tree = KDTree(places) if places else None
    for line in tables.lines:
        stops: list[str | None] = []
        if tree and line.corners:
            distances, nearest = tree.query(in_metres(line.corners))
            stops = [
                names[k] if m <= NEAR_M else None for m, k in zip(distances, nearest, strict=True)
            ]
        hops = [(a, b) for a, b in pairwise(filter(None, stops)) if a != b]
        if hops and stops[0] and stops[-1]:
            records += [(line.place, line.record | {"a": a, "b": b}) for a, b in hops]
        else:
            skipped.append(line.place)
    if records:
        joined = name_list((f"{record['a']}-{record['b']}" for _, record in records), most=4)
        raw.note(
            path,
            f"lines with no named ends join the nearest sites: {joined}. "
            "Set sites.links to list the links yourself.",
        )
    raw.leave_out(path, "line", f"whose ends are not within {NEAR_M} m of two sites", skipped)
    return table_of(path, "its lines", records) if records else None
