"""Where each node is at any time: on its track, on its walk, or where it was put."""

import cmath
import math
from functools import lru_cache

import numpy as np

from mmwtui.common.arrays import Bools, Complexes, Floats
from mmwtui.network.placement import cell_centres
from mmwtui.network.random_streams import PairStreams
from mmwtui.network.topology import Network, Nodes
from mmwtui.network.walks import Box, Disk, Walk
from mmwtui.scenario.schema import Scenario
from mmwtui.scenario.sections import Cell

_ROUNDING_S = 1e-9


class Trajectories:
    """A position is x + iy, in metres."""

    def __init__(self, scenario: Scenario, nodes: Nodes, seed: int) -> None:
        self._first, tracks = nodes.points, scenario.tracks()
        self._tracks: dict[int, tuple[Floats, Complexes]] = {}
        self._stays = np.full((2, len(nodes)), [[-math.inf], [math.inf]])
        self._walks: dict[int, Walk] = {}
        self.areas: list[Disk | Box] = [Box(point, point) for point in self._first.tolist()]
        for node, name in enumerate(nodes.names):
            if track := tracks.get(name):
                times_s, x, y = np.array(track.points).T
                self._tracks[node] = times_s, x + 1j * y
                self.areas[node] = _around(x + 1j * y)
                self._stays[0, node] = track.enters_s or 0.0
                self._stays[1, node] = math.inf if track.leaves_s is None else track.leaves_s
        speed, every = scenario.mobility.speed_mps, np.arange(len(nodes))
        turns = PairStreams(seed, "walk", nodes.names, every, every).uniform().tolist()
        for number, ue in enumerate(np.flatnonzero(nodes.of_kind("ue") & (speed > 0)).tolist()):
            if ue not in self._tracks:
                self.areas[ue] = area = self._area_of(scenario, number)
                velocity = cmath.rect(speed, 2 * math.pi * turns[ue])
                self._walks[ue] = Walk(complex(self._first[ue]), velocity, area, nodes.buildings)

    @property
    def moves(self) -> Bools:
        """[node]"""
        return np.isin(np.arange(len(self._first)), [*self._tracks, *self._walks])

    def at(self, times_s: Floats) -> tuple[Complexes, Bools]:
        """[time, node]: its position, and whether it is there. The times are in rising order."""
        points = np.tile(self._first, (len(times_s), 1))
        for node, (known_s, waypoints) in self._tracks.items():
            points[:, node] = np.interp(times_s, known_s, waypoints)
        for node, walk in self._walks.items():
            points[:, node] = walk.at(times_s)
        after_entering, after_leaving = times_s[:, None] - self._stays[:, None]
        return points, (after_entering > -_ROUNDING_S) & (after_leaving < _ROUNDING_S)

    def _area_of(self, scenario: Scenario, ue: int) -> Disk | Box:
        if scenario.node:
            return _around(self._first)
        cell = scenario.cell or Cell()
        return Disk(complex(cell_centres(cell)[ue // cell.ues]), cell.radius_m)


@lru_cache(maxsize=4)
def roaming_of(network: Network) -> tuple[Box, float]:
    """The box that every node stays in, and the highest of their mean speeds."""
    scenario, nodes = network.scenario, network.nodes
    corners, speeds = list(nodes.points), [scenario.mobility.speed_mps]
    for area in Trajectories(scenario, nodes, network.seed).areas if scenario.moves else ():
        half = area.radius_m * (1 + 1j) if isinstance(area, Disk) else area.high - area.centre
        corners += [area.centre - half, area.centre + half]
    for track in scenario.tracks().values():
        seconds, x, y = np.diff(track.points, axis=0).T
        speeds.append(np.hypot(x, y).sum() / max(seconds.sum(), _ROUNDING_S))
    return _around(np.array(corners)), max(speeds)


def _around(points: Complexes) -> Box:
    x, y = points.real, points.imag
    return Box(complex(x.min(), y.min()), complex(x.max(), y.max()))
