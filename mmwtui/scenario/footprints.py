"""Buildings' footprints as polygons, and what can be wrong with one.

It loads shapely, so it is imported only where there are buildings.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from mmwtui.scenario.entries import Building

Ring = Sequence[Sequence[float]]
_PLACE = re.compile(r"(.*)\[(\S+) (\S+)\]")


def footprints(buildings: Sequence[Building]) -> np.ndarray:
    return polygons([(building.outline, *building.holes) for building in buildings])


def polygons(shapes: Sequence[Sequence[Ring]]) -> np.ndarray:
    """Each shape is an outline and then its holes, all with at least three corners."""
    rings = [ring for shape in shapes for ring in shape]
    corners = np.array([corner for ring in rings for corner in ring], dtype=float)
    ring_of = np.repeat(np.arange(len(rings)), list(map(len, rings)))
    shape_of = np.repeat(np.arange(len(shapes)), list(map(len, shapes)))
    return shapely.polygons(shapely.linearrings(corners, indices=ring_of), indices=shape_of)


def invalid_footprints(buildings: Sequence[Building]) -> Iterator[tuple[int, str]]:
    """The number of each building that is no simple shape, and what is wrong with it."""
    shapes = footprints(buildings)
    for number in np.flatnonzero(~shapely.is_valid(shapes)).tolist():
        found = _PLACE.fullmatch(shapely.is_valid_reason(shapes[number]))
        near = f" near x = {float(found[2]):g}, y = {float(found[3]):g}" if found else ""
        outline = shapely.Polygon(buildings[number].outline)
        if not outline.convex_hull.area:
            yield number, "its corners lie on one line, so it has no area. Give it a thickness."
        elif outline.is_valid:
            yield number, f"a hole crosses a wall or lies outside the outline{near}. Move it."
        else:
            yield number, f"its outline crosses itself{near}. List the corners in order around it."


def simple_parts(shapes: Sequence[Sequence[Ring]]) -> list[list[Sequence[Ring]]]:
    """For each shape, the valid ones that cover it: itself, several, or none if it has no area."""
    with_area = [
        list(filter(_has_corners, shape)) if _has_corners(shape[0]) else [] for shape in shapes
    ]
    parts: list[list[Sequence[Ring]]] = [[shape] if shape else [] for shape in with_area]
    numbers = np.flatnonzero(list(map(bool, parts)))
    found = list(polygons([with_area[number] for number in numbers])) if len(numbers) else []
    for number, shape in zip(numbers, found, strict=True):
        if not shape.is_valid:
            pieces = shapely.get_parts(shapely.get_parts(shapely.make_valid(shape)))
            areas = (piece for piece in pieces if piece.area)
            parts[number] = [[list(r.coords) for r in shapely.get_rings(each)] for each in areas]
    return parts


def _has_corners(ring: Ring) -> bool:
    return len(set(map(tuple, ring))) > 2
