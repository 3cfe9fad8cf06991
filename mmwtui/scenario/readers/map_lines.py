"""Links from lines that were drawn on a map by hand."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from mmwtui.common.text import counted, name_list
from mmwtui.scenario.readers.map_projection import to_metres
from mmwtui.scenario.readers.raw_scenario import RawScenario
from mmwtui.scenario.readers.table import MapLine, Table, table_of

NEAR_M = 25


def links_from_lines(lines: Sequence[MapLine], path: Path, raw: RawScenario) -> Table | None:
    """Link the sites nearest to each line's corners, in order. Both ends must be near a site."""
    from scipy.spatial import KDTree

    names, records, skipped = list(raw.geo_positions), [], []
    sites = [(geo.lat, geo.lon) for geo in raw.geo_positions.values()]
    tree = KDTree([to_metres(site, sites[0]) for site in sites]) if sites else None
    for line in lines:
        stops: list[str | None] = []
        if tree and line.points:
            distances, nearest = tree.query([to_metres(point, sites[0]) for point in line.points])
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
    if skipped:
        raw.note(
            path,
            f"left out {counted(len(skipped), 'line')} whose ends are not within {NEAR_M} m of two "
            f"sites: {name_list(skipped, most=3)}.",
        )
    return table_of(path, "its lines", records) if records else None
