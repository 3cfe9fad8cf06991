"""Buildings as upright prisms, and which segments between antennas they obstruct.

A segment's height is linear along it, so it meets a prism only if it crosses a wall below the roof,
or has an end inside. An antenna that is inside a building is not hidden by that building.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.scenario.entries import Building
from mmwtui.scenario.footprints import footprints

_OFF_THE_WALL_M = 0.01
_TOUCHING = 1e-9  # as a part of a wall's length, and in metres
_MOST_PIECES = 128  # of one segment
_SEGMENTS_AT_ONCE = 20_000  # which bounds the memory
_LEVELS = 0.5, 0.75, 0.9, 0.99, 1.0  # quantiles of the buildings' heights


class _WallIndex(NamedTuple):
    numbers: Ints  # of the walls that it holds
    tree: shapely.STRtree
    piece_m: float  # a segment of this length passes near a few dozen of them


class Buildings:
    def __init__(self, listed: Sequence[Building], default_height_m: float) -> None:
        self.footprints = footprints(listed)
        self.height_m = np.array([building.height_m or default_height_m for building in listed])
        self._index = shapely.STRtree(self.footprints)
        rings, building_of = shapely.get_rings(self.footprints, return_index=True)
        corners, ring_of = shapely.get_coordinates(rings, return_index=True)
        first = np.flatnonzero(ring_of[:-1] == ring_of[1:])
        self._walls = np.stack([corners[first], corners[first + 1]], axis=1)  # [wall, end, (x, y)]
        self._owner = building_of[ring_of[first]]
        # Antennas above most roofs need not look at the low buildings' walls.
        self._levels_m = np.unique([0, *np.quantile(self.height_m, _LEVELS, method="lower")])
        self._wall_indexes: dict[int, _WallIndex] = {}

    def __len__(self) -> int:
        return len(self.height_m)

    def cover(self, points: Floats) -> Bools:
        """[point]: whether it lies on a footprint. `points` is [point, (x, y)]."""
        covered = np.zeros(len(points), dtype=bool)
        covered[self._index.query(shapely.points(points), "intersects")[0]] = True
        return covered

    def in_pixels(self, centres: Floats, size_m: tuple[float, float]) -> Bools:
        """[pixel]: whether to draw a building there. A long wall shows, however thin it is."""
        shown, half = self.cover(centres), np.array(size_m) / 2
        length_m = shapely.length(self.footprints) / 2
        is_thin = shapely.area(self.footprints) < length_m * half.min()
        is_wall = is_thin & (length_m > 6 * half.max())
        if is_wall.any():
            boxes = shapely.box(*(centres - half).T, *(centres + half).T)
            shown[shapely.STRtree(boxes).query(self.footprints[is_wall], "intersects")[1]] = True
        return shown

    def nearest_m(self, points: Floats) -> float:
        """From these points, or any line between two of them, to the nearest building."""
        hull = shapely.multipoints(points).convex_hull
        return float(self._index.query_nearest(hull, return_distance=True)[1].min())

    def indoors(self, antennas: Floats) -> tuple[Ints, Ints]:
        """Each antenna that is inside a building and below its roof, and that building.

        `antennas` is [antenna, (x, y, height)].
        """
        antenna, building = self._index.query(shapely.points(antennas[:, :2]), "within")
        is_below = antennas[antenna, 2] < self.height_m[building]
        return antenna[is_below], building[is_below]

    def obstruct(self, antennas: Floats, a: Ints, b: Ints) -> Bools:
        """[pair]: whether a building is in the way between antennas `a` and `b`."""
        antennas = self._off_the_walls(antennas)
        antenna, building = self.indoors(antennas)
        exempt = antenna * len(self) + building
        is_a_lower = antennas[a, 2] <= antennas[b, 2]
        low, high = np.where(is_a_lower, a, b), np.where(is_a_lower, b, a)
        obstructed = np.zeros(len(a), dtype=bool)
        levels = np.searchsorted(self._levels_m, antennas[low, 2], side="right").clip(min=1) - 1
        for level in range(len(self._levels_m) - 1):  # the last is the highest roof
            own = np.flatnonzero(levels == level)
            for first in range(0, len(own), _SEGMENTS_AT_ONCE):
                some, walls = own[first : first + _SEGMENTS_AT_ONCE], self._walls_above(level)
                obstructed[some] = self._follow(walls, antennas, low[some], high[some], exempt)
        return obstructed

    def _walls_above(self, level: int) -> _WallIndex:
        if level not in self._wall_indexes:
            numbers = np.flatnonzero(self.height_m[self._owner] > self._levels_m[level])
            tree = shapely.STRtree(shapely.linestrings(self._walls[numbers]))
            piece_m = 5 * math.sqrt(np.ptp(self._walls, axis=(0, 1)).prod() / len(numbers))
            self._wall_indexes[level] = _WallIndex(numbers, tree, piece_m)
        return self._wall_indexes[level]

    def _follow(
        self, walls: _WallIndex, antennas: Floats, low: Ints, high: Ints, exempt: Ints
    ) -> Bools:
        """Follows each segment piece by piece from its lower end, until it meets a wall.

        Most meet one soon, and the index finds few walls near a short piece.
        """
        start, span = antennas[low], antennas[high] - antennas[low]
        length_m = np.hypot(span[:, 0], span[:, 1])
        pieces = np.ceil(length_m / walls.piece_m).clip(1, _MOST_PIECES)
        obstructed, going = np.zeros(len(low), dtype=bool), np.arange(len(low))
        for piece in range(int(pieces.max())):
            going = going[~obstructed[going] & (piece < pieces[going])]
            parts = (piece + np.arange(2)) / pieces[going, None]
            ends = start[going, None, :2] + parts[..., None] * span[going, None, :2]
            near, found = walls.tree.query(shapely.linestrings(ends))
            segment, wall = going[near], walls.numbers[found]
            hits = np.isfinite(self._meeting(start[segment], span[segment], wall))
            segment, building = segment[hits], self._owner[wall[hits]]
            is_own = [np.isin(end[segment] * len(self) + building, exempt) for end in (low, high)]
            obstructed[segment[~(is_own[0] | is_own[1])]] = True
        return obstructed

    def first_wall(self, start: complex, end: complex) -> tuple[float, complex] | None:
        """On the ground: the part of the way after which it meets a wall, and that wall's side."""
        index, ends = self._walls_above(0), np.array([[z.real, z.imag, 0] for z in (start, end)])
        wall = index.numbers[index.tree.query(shapely.linestrings(ends[:, :2]))]
        parts = self._meeting(ends[:1], ends[1:] - ends[:1], wall)
        if not np.isfinite(parts).any():
            return None
        near, far = self._walls[wall[parts.argmin()]]
        return float(parts.min()), complex(*(far - near))

    def _meeting(self, start: Floats, span: Floats, wall: Ints) -> Floats:
        """Solves start + t · span = corner + s · side. Gives t, or infinity if they do not meet."""
        corner = self._walls[wall, 0]
        side, offset = self._walls[wall, 1] - corner, corner - start[:, :2]
        with np.errstate(divide="ignore", invalid="ignore"):  # a parallel wall is never met
            t, s = (_cross(offset, other) / _cross(span, side) for other in (side, span))
            is_below = start[:, 2] + t * span[:, 2] < self.height_m[self._owner[wall]]
        meets = (abs(t - 0.5) <= 0.5) & (abs(s - 0.5) <= 0.5 + _TOUCHING) & is_below
        return np.where(meets, t, np.inf)

    def _off_the_walls(self, antennas: Floats) -> Floats:
        """An antenna that is mounted on a wall sees outward, so it is moved just outside."""
        points, moved = shapely.points(antennas[:, :2]), antennas.copy()
        on_walls = self._walls_above(0).tree.query(points, "dwithin", _TOUCHING)
        for antenna, wall in on_walls.T.tolist():
            outside = self.footprints[self._owner[wall]].buffer(_OFF_THE_WALL_M).boundary
            moved[antenna, :2] = shapely.shortest_line(points[antenna], outside).coords[1]
        return moved


def _cross(one: Floats, other: Floats) -> Floats:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


@lru_cache(maxsize=2)
def indexed(listed: tuple[Building, ...], default_height_m: float) -> Buildings:
    """Every drop and swept point of a scenario shares one index."""
    return Buildings(listed, default_height_m)
