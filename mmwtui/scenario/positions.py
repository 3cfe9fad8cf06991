"""Site positions: converted from degrees to metres, or generated if a file has none."""

import math
from itertools import pairwise
from pathlib import Path
from statistics import median

from mmwtui.scenario.provenance import GeoPosition
from mmwtui.scenario.readers.cell_numbers import parse_number
from mmwtui.scenario.readers.map_projection import Degrees, Metres, to_metres
from mmwtui.scenario.readers.raw_scenario import Entry, RawScenario

MEAN_LINK_M = 100
_TOLERANCE_M, _RELATIVE_TOLERANCE = 2.0, 0.01


def convert_degrees(sites: list[Entry], source: Path, raw: RawScenario) -> None:
    """Replace degrees by metres east and north of the first site.

    Sites that also have x and y keep those, unless the two disagree.
    """
    if not any("lat" in site.values or "lon" in site.values for site in sites):
        return
    positions = [_pop_degrees(site, raw) for site in sites]
    projected = [to_metres(position, positions[0]) for position in positions]
    given = [site.position for site in sites]
    if all(given) and len(set(positions)) < len(set(given)):
        raw.note(source, "the degrees put separate sites on one spot, so x and y are used.")
        return
    mismatch = _first_mismatch([g or (0, 0) for g in given], projected) if all(given) else None
    if mismatch and not raw.errors:
        (one, other), given_m, true_m = mismatch
        names = " and ".join(repr(sites[k].values.get("name")) for k in (one, other))
        raw.note(
            source,
            f"x and y put {names} {given_m:,.1f} m apart, and the degrees {true_m:,.1f} m, so the "
            "degrees are used. To use x and y, remove the degrees or set sites.columns.lat=none.",
        )
    elif any(given) and not all(given):
        raw.note(source, "not every site has x and y, so the degrees are used for all.")
    raw.are_sites_projected = bool(mismatch or not all(given))
    east, north = _old_origin(given, projected) if raw.data.get("building") else (0.0, 0.0)
    for site, position, (x, y) in zip(sites, positions, projected, strict=True):
        if raw.are_sites_projected:
            site.values.update(x=round(x + east, 3) + 0.0, y=round(y + north, 3) + 0.0)
        raw.geo_positions[site.name] = GeoPosition(*position, site.values["x"], site.values["y"])


def _old_origin(given: list[Metres | None], projected: list[Metres]) -> Metres:
    """The shift that leaves most sites where x and y had them, among the listed buildings."""
    shifts = [(g[0] - p[0], g[1] - p[1]) for g, p in zip(given, projected, strict=True) if g]
    east, north = map(median, zip(*shifts or [(0.0, 0.0)], strict=True))
    return east, north


def auto_layout(sites: list[Entry], links: list[Entry], source: Path, raw: RawScenario) -> None:
    import networkx

    graph = networkx.Graph()
    graph.add_nodes_from(site.values["name"] for site in sites)
    ends = ((link.values["a"], link.values["b"]) for link in links)
    graph.add_edges_from([(a, b) for a, b in ends if a in graph and b in graph and a != b])
    is_small = len(graph) <= 200 and networkx.is_connected(graph)
    positions = (
        networkx.kamada_kawai_layout(graph) if is_small else networkx.spring_layout(graph, seed=1)
    )
    hops = [math.dist(positions[a], positions[b]) for a, b in graph.edges]
    scale = MEAN_LINK_M * len(hops) / sum(hops) if sum(hops) else MEAN_LINK_M
    for site in sites:
        x, y = (round(float(scale * part), 1) + 0.0 for part in positions[site.values["name"]])
        site.values.update(x=x, y=y)
    raw.note(
        source,
        f"it has no positions, so they are invented, with links of {MEAN_LINK_M} m on average. "
        "So is any loss that it does not list. Give each site x and y, or each link path_loss_db.",
    )


def _pop_degrees(site: Entry, raw: RawScenario) -> Degrees:
    position = []
    for key in ("lat", "lon"):
        value = site.values.pop(key, None)
        try:
            if value is None:
                raise ValueError("it is missing. Give every node lat and lon, or none.")
            cell = value if type(value) in (int, float) else str(value)
            position.append(parse_number(cell, key, "", {"."}))
        except ValueError as error:
            raw.errors.append(f"{site.where}, {key}: {error}")
            position.append(0.0)
    return position[0], position[1]


def _first_mismatch(
    given: list[Metres], true: list[Metres]
) -> tuple[tuple[int, int], float, float] | None:
    """Find two sites whose distance in x and y disagrees with that in degrees, and give both."""
    for one, other in (*pairwise(range(len(given))), *((0, k) for k in range(2, len(given)))):
        given_m, true_m = math.dist(given[one], given[other]), math.dist(true[one], true[other])
        if abs(given_m - true_m) > _TOLERANCE_M + _RELATIVE_TOLERANCE * true_m:
            return (one, other), given_m, true_m
    return None
