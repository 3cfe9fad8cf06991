"""Where sites stand: from degrees to metres, or invented where a file has no positions."""

import math
from itertools import pairwise
from pathlib import Path
from typing import Any

from mmwtui.scenario.provenance import Survey
from mmwtui.scenario.readers.cells import number_in
from mmwtui.scenario.readers.draft import Draft, Entry
from mmwtui.scenario.readers.map_projection import Degrees, Metres, flattened
from mmwtui.scenario.values import plain_name

INVENTED_HOP_M = 100
_AGREE_WITHIN_M, _AGREE_WITHIN_PART = 2.0, 0.01


def lay_flat(sites: list[Entry], source: Path, draft: Draft) -> None:
    """Replace degrees by metres east and north of the first site.

    Sites that also have x and y keep those, unless the two disagree.
    """
    if not any("lat" in site.values or "lon" in site.values for site in sites):
        return
    spots = [_take_degrees(site, draft) for site in sites]
    flat = [flattened(spot, spots[0]) for spot in spots]
    given = [_given_metres(site.values) for site in sites]
    if all(given) and len(set(spots)) < len(set(given)):
        draft.note(source, "the degrees put separate sites on one spot, so x and y are used.")
        return
    clash = _first_clash([g or (0, 0) for g in given], flat) if all(given) else None
    if clash and not draft.faults:
        (one, other), given_m, true_m = clash
        names = " and ".join(repr(sites[k].values.get("name")) for k in (one, other))
        draft.note(
            source,
            f"x and y put {names} {given_m:,.1f} m apart, and the degrees {true_m:,.1f} m, so the "
            "degrees are used. To use x and y, remove the degrees or set sites.columns.lat=none.",
        )
    elif any(given) and not all(given):
        draft.note(source, "not every site has x and y, so the degrees are used for all.")
    for site, spot, (x, y) in zip(sites, spots, flat, strict=True):
        if clash or not all(given):
            site.values.update(x=round(x, 3) + 0.0, y=round(y, 3) + 0.0)
        name = str(plain_name(site.values.get("name")))
        draft.surveys[name] = Survey(*spot, site.values["x"], site.values["y"])


def invent_positions(sites: list[Entry], links: list[Entry], source: Path, draft: Draft) -> None:
    import networkx

    graph = networkx.Graph()
    graph.add_nodes_from(site.values["name"] for site in sites)
    ends = ((link.values["a"], link.values["b"]) for link in links)
    graph.add_edges_from([(a, b) for a, b in ends if a in graph and b in graph and a != b])
    is_small = len(graph) <= 200 and networkx.is_connected(graph)
    spots = (
        networkx.kamada_kawai_layout(graph) if is_small else networkx.spring_layout(graph, seed=1)
    )
    hops = [math.dist(spots[a], spots[b]) for a, b in graph.edges]
    scale = INVENTED_HOP_M * len(hops) / sum(hops) if sum(hops) else INVENTED_HOP_M
    for site in sites:
        x, y = (round(float(scale * part), 1) + 0.0 for part in spots[site.values["name"]])
        site.values.update(x=x, y=y)
    draft.note(
        source,
        f"it has no positions, so they are invented, with links of {INVENTED_HOP_M} m on average. "
        "So is any loss that it does not list. Give each site x and y, or each link path_loss_db.",
    )


def _take_degrees(site: Entry, draft: Draft) -> Degrees:
    spot = []
    for key in ("lat", "lon"):
        value = site.values.pop(key, None)
        try:
            if value is None:
                raise ValueError("it is missing. Give every node lat and lon, or none.")
            cell = value if type(value) in (int, float) else str(value)
            spot.append(number_in(cell, key, "", {"."}))
        except ValueError as error:
            draft.faults.append(f"{site.where}, {key}: {error}")
            spot.append(0.0)
    return spot[0], spot[1]


def _given_metres(values: dict[str, Any]) -> Metres | None:
    x, y = values.get("x"), values.get("y")
    if isinstance(x, int | float) and isinstance(y, int | float) and max(abs(x), abs(y)) < 1e300:
        return x, y
    return None


def _first_clash(
    given: list[Metres], true: list[Metres]
) -> tuple[tuple[int, int], float, float] | None:
    """Two sites, and their two distances, which differ by more than a map grid explains."""
    for one, other in (*pairwise(range(len(given))), *((0, k) for k in range(2, len(given)))):
        given_m, true_m = math.dist(given[one], given[other]), math.dist(true[one], true[other])
        if abs(given_m - true_m) > _AGREE_WITHIN_M + _AGREE_WITHIN_PART * true_m:
            return (one, other), given_m, true_m
    return None
