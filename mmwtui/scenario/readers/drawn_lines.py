"""Links from lines that were drawn on a map by hand."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

from mmwtui.common.text import counted, name_list
from mmwtui.scenario.readers.draft import Draft
from mmwtui.scenario.readers.map_projection import flattened
from mmwtui.scenario.readers.table import Line, Table, table_of

NEAR_M = 25


def joined_sites(lines: Sequence[Line], path: Path, draft: Draft) -> Table | None:
    """A line joins the sites nearest to its corners, in turn. Both of its ends need one."""
    from scipy.spatial import KDTree

    names, records, loose = list(draft.surveys), [], []
    spots = [(survey.lat, survey.lon) for survey in draft.surveys.values()]
    tree = KDTree([flattened(spot, spots[0]) for spot in spots]) if spots else None
    for line in lines:
        stops: list[str | None] = []
        if tree and line.points:
            distances, nearest = tree.query([flattened(point, spots[0]) for point in line.points])
            stops = [
                names[k] if m <= NEAR_M else None for m, k in zip(distances, nearest, strict=True)
            ]
        hops = [(a, b) for a, b in pairwise(filter(None, stops)) if a != b]
        if hops and stops[0] and stops[-1]:
            records += [(line.place, line.record | {"a": a, "b": b}) for a, b in hops]
        else:
            loose.append(line.place)
    if records:
        joined = name_list((f"{record['a']}-{record['b']}" for _, record in records), most=4)
        draft.note(
            path,
            f"lines with no named ends join the nearest sites: {joined}. "
            "Set sites.links to list the links yourself.",
        )
    if loose:
        draft.note(
            path,
            f"left out {counted(len(loose), 'line')} whose ends are not within {NEAR_M} m of two "
            f"sites: {name_list(loose, most=3)}.",
        )
    return table_of(path, "its lines", records) if records else None
