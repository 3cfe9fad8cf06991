"""Lines at any angle: in Braille's two by four dots to a cell, or in 7-bit characters."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from mmwtui.tui.drawing.canvas import Pane, Target

Cell = tuple[int, int]
Point = tuple[float, float]  # in dots, which are as wide as they are tall
Stroke = dict[Cell, str]  # in order along the line
ACROSS, DOWN = 2, 4  # dots in a cell
DOTTED, THIN, THICK = range(3)
_BLANK = 0x2800
_BITS = ((1, 2, 4, 64), (8, 16, 32, 128))  # [x][y] within a cell
_LEVEL = {DOTTED: "`..", THIN: "'-_", THICK: "==="}  # high, middle and low in the cell
_UPRIGHT = {DOTTED: ":", THIN: "|", THICK: "|"}


def middle_of(cell: Cell) -> Point:
    return (cell[0] + 0.5) * ACROSS, (cell[1] + 0.5) * DOWN


def cell_of(point: Point) -> Cell:
    return math.floor(point[0] / ACROSS), math.floor(point[1] / DOWN)


def stroke(points: Sequence[Point], weight: int, is_ascii: bool) -> Stroke:
    """A line through these points in turn."""
    return _in_characters(points, weight) if is_ascii else in_braille(_dots(points, weight))


def in_braille(dots: Iterator[tuple[int, int]]) -> Stroke:
    masks: dict[Cell, int] = {}
    for x, y in dots:
        cell = x >> 1, y >> 2
        masks[cell] = masks.get(cell, _BLANK) | _BITS[x & 1][y & 3]
    return {cell: chr(mask) for cell, mask in masks.items()}


def braille_dots(character: str) -> list[tuple[int, int]]:
    return [(x, y) for x in range(ACROSS) for y in range(DOWN) if ord(character) & _BITS[x][y]]


def draw_stroke(pane: Pane, cells: Stroke, style: str, target: Target | None = None) -> None:
    """Dots that are already there stay, in the new colour, so a crossing breaks neither line."""
    for (x, y), character in cells.items():
        if "⠀" <= (under := pane.character(x, y)) <= "⣿" and "⠀" <= character <= "⣿":
            character = chr(ord(character) | ord(under))
        pane.put(x, y, character, style, target)


def _dots(points: Sequence[Point], weight: int) -> Iterator[tuple[int, int]]:
    passed = 0
    for (x, y), (far_x, far_y) in pairwise(points):
        dx, dy = far_x - x, far_y - y
        steps, is_level = max(1, math.ceil(max(abs(dx), abs(dy)))), abs(dx) >= abs(dy)
        side_x, side_y = (0.0, 0.5) if is_level else (0.5, 0.0)
        for step in range(passed > 0, steps + 1):
            at_x, at_y = x + dx * step / steps, y + dy * step / steps
            passed += 1
            if weight == THICK:
                yield math.floor(at_x - side_x), math.floor(at_y - side_y)
                yield math.floor(at_x + side_x), math.floor(at_y + side_y)
            elif weight == THIN or passed % 2:
                yield math.floor(at_x - 1e-6), math.floor(at_y - 1e-6)


def _in_characters(points: Sequence[Point], weight: int) -> Stroke:
    cells: Stroke = {}
    for (x, y), (far_x, far_y) in pairwise(points):
        columns, rows = (far_x - x) / ACROSS, (far_y - y) / DOWN
        slope = abs(rows) / max(abs(columns), 1e-9)
        slash = ":" if weight == DOTTED else "\\" if columns * rows > 0 else "/"
        is_level = slope < 0.55
        start, span = (x / ACROSS, columns) if is_level else (y / DOWN, rows)
        step = 1 if span >= 0 else -1
        for place in range(math.floor(start), math.floor(start + span) + step, step):
            part = min(1.0, max(0.0, (place + 0.5 - start) / span)) if span else 0.0
            at = x + (far_x - x) * part, y + (far_y - y) * part
            level = _LEVEL[weight][int(at[1] / DOWN % 1 * 3) % 3]
            cells[cell_of(at)] = level if is_level else slash if slope < 2.5 else _UPRIGHT[weight]
    return cells
