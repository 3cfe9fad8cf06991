"""Where each node's label goes on the map: true proportions, and no two overlap."""

import math
from functools import lru_cache
from typing import NamedTuple

from mmwtui.network.model import Network
from mmwtui.tui.drawing.canvas import Canvas
from mmwtui.tui.drawing.glyphs import Glyphs

CELL_ASPECT = 2.0  # a cell is twice as tall as wide
_KINDS = ("bs", "rn", "ue")
_LONGEST_NAME = 10
_MOST_COVERED = 0.2  # of the map; past it, names give way to markers, the UEs' first
_NUDGES = sorted(
    ((dx, dy) for dx in range(-5, 6) for dy in range(-2, 3)),
    key=lambda nudge: math.hypot(nudge[0], CELL_ASPECT * nudge[1]),
)
Cell = tuple[int, int]


class Viewport(NamedTuple):
    zoom: float = 1.0
    east: float = 0.0  # of the network's middle, as a part of its size
    north: float = 0.0

    def centred_on(self, network: Network, node: int) -> "Viewport":
        axes = network.nodes.x_m, network.nodes.y_m
        size_m = max(axis.max() - axis.min() for axis in axes) or 1.0
        return Viewport(self.zoom, *((a[node] - (a.max() + a.min()) / 2) / size_m for a in axes))


class Label(NamedTuple):
    x: int
    y: int
    width: int  # a name has a cell for its mark at either end
    text: str  # empty if out of sight, or crowded out

    @property
    def centre(self) -> Cell:
        return self.x + self.width // 2, self.y

    def covers(self, cell: Cell) -> bool:
        return cell[1] == self.y and self.x <= cell[0] < self.x + self.width


class Placement:
    def __init__(
        self, network: Network, width: int, height: int, view: Viewport, glyphs: Glyphs
    ) -> None:
        self.width, self.height = width, height
        self.taken: set[Cell] = set()
        nodes, pane = network.nodes, Canvas(0, 0, glyphs).pane()
        names = [pane.fit(name, min(pane.measure(name), _LONGEST_NAME)) for name in nodes.names]
        widths = [pane.measure(name) + 2 for name in names]
        self.points = self._project(network, view, margin=max(widths))
        in_sight = [node for node, point in enumerate(self.points) if self.contains(point)]
        # Just outside the map, so that a line toward a far node stays short.
        self.labels = [
            Label(min(max(x, -2), width + 1), min(max(y, -2), height + 1), 1, "")
            for x, y in self.points
        ]
        covered = 0
        for kind, marker in zip(_KINDS, glyphs.markers, strict=True):
            members = [node for node in in_sight if nodes.kinds[node] == kind]
            covered += sum(widths[node] for node in members)
            has_names = covered <= _MOST_COVERED * width * height
            for node in members:
                if not (has_names and self._place(node, names[node], widths[node])):
                    self._place(node, marker, 1)

    def contains(self, cell: Cell) -> bool:
        return 0 <= cell[0] < self.width and 0 <= cell[1] < self.height

    def _project(self, network: Network, view: Viewport, margin: int) -> list[Cell]:
        x_m, y_m = network.nodes.x_m, network.nodes.y_m
        wide_m, tall_m = x_m.max() - x_m.min(), y_m.max() - y_m.min()
        columns, rows = max(1, self.width - margin - 1), max(1, self.height - 1)
        fitting = max(wide_m / columns, tall_m / rows / CELL_ASPECT, 0.01)
        self.metres_per_column = scale = float(fitting * 1.001 / view.zoom)
        middle_x = x_m.min() + wide_m / 2 + view.east * max(wide_m, tall_m)
        middle_y = y_m.min() + tall_m / 2 + view.north * max(wide_m, tall_m)
        across = (self.width - 1) / 2 + (x_m - middle_x) / scale
        down = (self.height - 1) / 2 - (y_m - middle_y) / scale / CELL_ASPECT
        return [(round(x), round(y)) for x, y in zip(across.tolist(), down.tolist(), strict=True)]

    def _place(self, node: int, text: str, width: int) -> bool:
        """At the nearest free spot. A name first looks for one with room for a line all round."""
        x, y = self.points[node]
        for rows, nudges in (
            (((-1, 0, 1), _NUDGES[:25]), ((0,), _NUDGES)) if width > 1 else (((0,), _NUDGES[:7]),)
        ):
            for dx, dy in nudges:
                left, row, gap = x + dx - width // 2, y + dy, int(width > 1)
                near = ((c, row + r) for c in range(left - gap, left + width + gap) for r in rows)
                is_inside = self.contains((left, row)) and self.contains((left + width - 1, row))
                if is_inside and self.taken.isdisjoint(near):
                    self.labels[node] = Label(left, row, width, text)
                    self.taken.update((column, row) for column in range(left, left + width))
                    return True
        return False


place = lru_cache(maxsize=4)(Placement)
