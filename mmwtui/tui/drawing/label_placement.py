"""Where each node's label goes on the map: true proportions, and no two overlap."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.network.topology import Network
from mmwtui.network.trajectories import roaming_of
from mmwtui.network.walks import Box
from mmwtui.tui.drawing.canvas import CELL_ASPECT, Canvas
from mmwtui.tui.drawing.glyphs import Glyphs
from mmwtui.tui.drawing.label_spacing import space_labels
from mmwtui.tui.drawing.strokes import ACROSS, DOWN, Cell, Point

_KINDS = ("bs", "rn", "ue")
_LONGEST_NAME = 10
_MAX_COVERED = 0.15  # of the map; past it, names give way to markers, the UEs' first
_MORE_IF_ZOOMED = 2.2
_NUDGES = sorted(
    ((dx, dy) for dx in range(-5, 6) for dy in range(-2, 3)),
    key=lambda nudge: math.hypot(nudge[0], CELL_ASPECT * nudge[1]),
)
_ROOM_FOR_A_COUNT = 2
_MIN_CELLS_PER_NODE = 10  # with fewer, the map is drawn as crowded
_CELLS_FOR_A_NAME = 45  # for each node; with fewer, only base stations are named
_MAX_SPACED_NODES = 30  # nodes


class Viewport(NamedTuple):
    zoom: float = 1.0
    east: float = 0.0  # of the network's middle, as a part of its size
    north: float = 0.0
    box: Box | None = None  # in place of the network's own, while the user moves nodes

    def centred_on(self, network: Network, point: complex) -> "Viewport":
        box = self.box or roaming_of(network)[0]
        size = box.high - box.low
        offset = (point - box.centre) / (max(size.real, size.imag) or 1.0)
        return self._replace(east=offset.real, north=offset.imag)


class Moved(NamedTuple):
    """Each node's present place, in a form that can key a cache."""

    points: tuple[complex, ...]
    is_here: tuple[bool, ...]

    @classmethod
    def of(cls, channel: ChannelState) -> "Moved | None":
        if not channel.network.is_movable:
            return None
        return cls(tuple(channel.points.tolist()), tuple(channel.is_here.tolist()))


class Label(NamedTuple):
    x: int
    y: int
    width: int
    text: str  # empty if out of sight, or crowded out
    is_name: bool = False  # or else a marker

    @property
    def middle(self) -> Point:
        return (self.x + self.width / 2) * ACROSS, (self.y + 0.5) * DOWN

    @property
    def cells(self) -> list[Cell]:
        return [(x, self.y) for x in range(self.x, self.x + self.width)]

    @property
    def ring(self) -> list[Cell]:
        """The cells that touch it."""
        left, right = self.x - 1, self.x + self.width
        rows = [(x, y) for y in (self.y - 1, self.y + 1) for x in range(left, right + 1)]
        return [(left, self.y), (right, self.y), *rows]

    def covers(self, cell: Cell) -> bool:
        return cell[1] == self.y and self.x <= cell[0] < self.x + self.width


class Placement:
    def __init__(
        self,
        network: Network,
        width: int,
        height: int,
        view: Viewport,
        glyphs: Glyphs,
        moved: Moved | None = None,
    ) -> None:
        self.width, self.height = width, height
        self.taken: set[Cell] = set()
        nodes, pane = network.nodes, Canvas(0, 0, glyphs).pane()
        names = [pane.fit(name, min(pane.measure(name), _LONGEST_NAME)) for name in nodes.names]
        widths = [pane.measure(name) + _ROOM_FOR_A_COUNT for name in names]
        self.points = self._project(network, moved, view, margin=max(widths))
        is_here = moved.is_here if moved else [True] * len(nodes)
        self.in_sight = [
            here and self.contains(p) for p, here in zip(self.points, is_here, strict=True)
        ]
        in_sight, self._spots = [k for k, is_in in enumerate(self.in_sight) if is_in], self.points
        is_close = view.zoom > 1  # whoever zooms in wants to read the names
        room, is_few = _MAX_COVERED * width * height, len(in_sight) <= _MAX_SPACED_NODES
        may_spread = is_few and not (
            nodes.buildings or moved or view.box
        )  # or else true places matter
        if may_spread and len(in_sight) > 1 and sum(widths[k] for k in in_sight) <= room:
            exact = [(x / ACROSS, y / DOWN) for x, y in self.exact]
            self._spots = space_labels(
                network, self.points, exact, widths, in_sight, (width, height)
            )
        self.labels = [Label(*point, 1, "") for point in self.points]
        cells_per_node = math.inf if is_few else width * height / len(in_sight)
        self.is_crowded = cells_per_node < _MIN_CELLS_PER_NODE
        covered = 0
        for kind, marker in zip(_KINDS, glyphs.markers, strict=True):
            members = [node for node in in_sight if nodes.kinds[node] == kind]
            if self.is_crowded and kind == "ue":
                break
            covered += sum(widths[node] for node in members)
            is_sparse = kind == "bs" or is_close or cells_per_node >= _CELLS_FOR_A_NAME
            has_names = is_sparse and covered <= room * (_MORE_IF_ZOOMED if is_close else 1)
            for node in members:
                if not (has_names and self._place(node, names[node], widths[node])):
                    self._place(node, marker, 1)

    def contains(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def _project(
        self, network: Network, moved: Moved | None, view: Viewport, margin: int
    ) -> list[Cell]:
        x_m, y_m = network.nodes.x_m, network.nodes.y_m
        if moved:
            x_m, y_m = np.real(moved.points), np.imag(moved.points)
        low, high = view.box or roaming_of(network)[0]
        wide_m, tall_m = (high - low).real, (high - low).imag
        columns, rows = max(1, self.width - margin - 1), max(1, self.height - 1)
        fitting = max(wide_m / columns, tall_m / rows / CELL_ASPECT, 0.01)
        self.metres_per_column = scale = float(fitting * 1.001 / view.zoom)
        middle_x = low.real + wide_m / 2 + view.east * max(wide_m, tall_m)
        middle_y = low.imag + tall_m / 2 + view.north * max(wide_m, tall_m)
        self.top_left_m = (
            middle_x - scale * self.width / 2,
            middle_y + scale * CELL_ASPECT * self.height / 2,
        )
        across = (self.width - 1) / 2 + (x_m - middle_x) / scale
        down = (self.height - 1) / 2 - (y_m - middle_y) / scale / CELL_ASPECT
        points = list(zip(across.tolist(), down.tolist(), strict=True))
        self.exact = [((x + 0.5) * ACROSS, (y + 0.5) * DOWN) for x, y in points]
        return [(round(x), round(y)) for x, y in points]

    def _place(self, node: int, text: str, width: int) -> bool:
        """Put it at the nearest free spot. A name prefers one with a free cell all round."""
        x, y = self._spots[node]
        searches = [((-1, 0, 1), _NUDGES[:25]), ((0,), _NUDGES)]
        for rows, nudges in searches if width > 1 else [((0,), _NUDGES[:7])]:
            for dx, dy in nudges:
                left, row, gap = x + dx - (width - 1) // 2 + (width > 1), y + dy, int(width > 1)
                near = ((c, row + r) for c in range(left - gap, left + width + gap) for r in rows)
                is_inside = self.contains((left, row)) and self.contains((left + width - 1, row))
                if is_inside and self.taken.isdisjoint(near):
                    shown = max(1, width - _ROOM_FOR_A_COUNT)
                    self.labels[node] = Label(left, row, shown, text, is_name=width > 1)
                    self.taken.update((column, row) for column in range(left, left + width))
                    return True
        return False


place = lru_cache(maxsize=4)(Placement)
