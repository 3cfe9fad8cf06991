"""The random-direction walk: a steady speed, reflected by walls and by the edge of an area.

That keeps walkers uniform over the area, where random waypoints would crowd its middle. Points and
directions are complex numbers, in metres.
"""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mmwtui.common.arrays import Complexes, Floats

if TYPE_CHECKING:
    from mmwtui.network.buildings import Buildings

_NARROWEST_M = 1.0  # across which one can walk
_FROM_THE_WALL_M = 0.01
_SHORTEST_LEG_M = 1e-3  # so that time passes even in a corner


class Disk(NamedTuple):
    centre: complex
    radius_m: float

    def heading_for(self, heading: complex) -> complex:
        return heading * (2 * self.radius_m >= _NARROWEST_M)

    def edge_from(self, start: complex, heading: complex) -> tuple[float, complex]:
        """How far ahead the edge is, and its direction there."""
        offset = start - self.centre
        along = (offset * heading.conjugate()).real
        half_chord = math.sqrt(max(along**2 + self.radius_m**2 - abs(offset) ** 2, 0.0))
        metres = max(half_chord - along, _FROM_THE_WALL_M)
        return metres, 1j * (offset + metres * heading)


class Box(NamedTuple):
    low: complex
    high: complex

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2

    @property
    def radius_m(self) -> float:
        return abs(self.high - self.low) / 2

    def heading_for(self, heading: complex) -> complex:
        """If the sites are in a row, the walk is along it."""
        size = self.high - self.low
        is_wide, is_tall = size.real >= _NARROWEST_M, size.imag >= _NARROWEST_M
        kept = complex(heading.real * is_wide, heading.imag * is_tall)
        return kept / abs(kept) if kept else 0j

    def edge_from(self, start: complex, heading: complex) -> tuple[float, complex]:
        edges = []
        for turn in (1, -1j):  # which makes each axis the real one
            if speed := (heading * turn).real:
                edge = (self.high if speed > 0 else self.low) - start
                edges.append((max((edge * turn).real / speed, 0.0), 1j * turn))
        return min(edges, key=lambda edge: edge[0])


class _Leg(NamedTuple):
    begins_s: float
    ends_s: float
    start: complex
    velocity: complex


class Walk:
    """It remembers only its present leg, and begins again if it is asked for an earlier time."""

    def __init__(
        self,
        start: complex,
        velocity: complex,
        area: Disk | Box,
        buildings: "Buildings | None",
    ) -> None:
        self._start, self._velocity, self._area, self._buildings = start, velocity, area, buildings
        self._leg = _Leg(math.inf, math.inf, start, 0j)

    def at(self, times_s: Floats) -> Complexes:
        """The times are in rising order."""
        if times_s[0] < self._leg.begins_s:
            self._legs = self._all_legs()
            self._leg = next(self._legs)
        points, done = np.zeros(len(times_s), complex), 0
        while done < len(times_s):
            while self._leg.ends_s < times_s[done]:
                self._leg = next(self._legs)
            leg = self._leg
            own = slice(done, done := int(np.searchsorted(times_s, leg.ends_s, side="right")))
            points[own] = leg.start + leg.velocity * (times_s[own] - leg.begins_s)
        return points

    def _all_legs(self) -> Iterator[_Leg]:
        time_s, point, speed = 0.0, self._start, abs(self._velocity)
        if not (heading := self._area.heading_for(self._velocity / speed)):
            yield _Leg(0.0, math.inf, point, 0j)
        while True:
            metres, side = self._area.edge_from(point, heading)
            ahead = point + (metres + _FROM_THE_WALL_M) * heading
            if wall := self._buildings and self._buildings.first_wall(point, ahead):
                metres, side = max(wall[0] * abs(ahead - point) - _FROM_THE_WALL_M, 0.0), wall[1]
            lasts_s = max(metres, _SHORTEST_LEG_M) / speed
            yield _Leg(time_s, time_s + lasts_s, point, heading * metres / lasts_s)
            time_s, point = time_s + lasts_s, point + metres * heading
            heading = heading.conjugate() * side / side.conjugate()
            heading /= abs(heading)
