"""A polar plot on a half disc, with an array's broadside up; its back mirrors its front."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.network.beam_patterns import ANGLES_DEG
from mmwtui.tui.drawing.canvas import Pane
from mmwtui.tui.drawing.strokes import (
    ACROSS,
    DOTTED,
    DOWN,
    THIN,
    Cell,
    Point,
    Stroke,
    cell_of,
    draw_stroke,
    stroke,
)

_MIN_PART = 0.08  # of the radius; nearer the centre, lines would only blot
_TICKS = (-90, 1.0, "-90"), (90, 1.0, "+90"), (-90, 0.5, "-3 dB"), (90, 0.5, "-3 dB")


class Pattern(NamedTuple):
    gains: Floats  # at ANGLES_DEG
    name: str
    style: str


class _Disc(NamedTuple):
    x: float
    y: float
    radius: float

    def at(self, degrees: float, part: float) -> Point:
        angle, length = math.radians(degrees), self.radius * part
        return self.x + length * math.sin(angle), self.y - length * math.cos(angle)


def draw_polar(pane: Pane, patterns: Sequence[Pattern]) -> None:
    radius = min((pane.width - 8) * ACROSS / 2, (pane.height - 2) * DOWN)
    if radius < DOWN:
        return
    row = (pane.height * DOWN + radius) // 2 // DOWN
    disc = _Disc(pane.width * ACROSS / 2, row * DOWN + 1.5, radius)
    peak, drawn = max(pattern.gains.max() for pattern in patterns), set[Cell]()
    _draw_grid(pane, disc)
    for pattern in reversed(patterns):
        cells = _outline(disc, pattern.gains / peak, pane.glyphs.is_ascii)
        for x, y in cells.keys() - drawn:  # the grid must not show through in this colour
            pane.put(x, y, " ", "text")
        draw_stroke(pane, cells, pattern.style)
        drawn |= cells.keys()
    _draw_names(pane, disc, patterns, peak)


def _draw_grid(pane: Pane, disc: _Disc) -> None:
    rings = [[disc.at(degrees, part) for degrees in range(-90, 91, 6)] for part in (0.5, 1.0)]
    for line in (*rings, [disc.at(-90, 1), disc.at(90, 1)]):
        draw_stroke(pane, stroke(line, DOTTED, pane.glyphs.is_ascii), "border")
    for degrees, part, text in _TICKS[: 4 if disc.radius > 30 else 2]:
        x, y = cell_of(disc.at(degrees, part))
        pane.write(x - len(text) // 2, y + 1, text, "dim")


def _outline(disc: _Disc, parts: Floats, is_ascii: bool) -> Stroke:
    cells: Stroke = {}
    for lobe in np.split(np.arange(len(parts)), np.flatnonzero(parts < _MIN_PART)):
        if len(lobe) > 2:
            cells |= stroke([disc.at(ANGLES_DEG[k], parts[k]) for k in lobe], THIN, is_ascii)
    return cells


def _draw_names(pane: Pane, disc: _Disc, patterns: Sequence[Pattern], peak: float) -> None:
    """Write each name just past its pattern's peak, on the nearest free row."""
    taken: set[Cell] = set()
    for gains, name, style in patterns:
        degrees, width = ANGLES_DEG[gains.argmax()], pane.measure(name)
        x, y = cell_of(disc.at(degrees, gains.max() / peak + 3 / disc.radius))
        x -= round(width * (1 - math.sin(math.radians(degrees))) / 2)
        x = min(max(0, x), pane.width - width)
        columns, rows = range(x - 1, x + width + 1), (max(0, y + dy) for dy in (0, -1, 1, -2, 2, 3))
        y = next((row for row in rows if taken.isdisjoint((c, row) for c in columns)), y)
        taken.update((column, y) for column in columns[1:-1])
        pane.write(x, y, name, f"{style} bold")
