"""Links as wires with few bends, led around labels and around each other."""

from collections.abc import Hashable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from mmwtui.tui.drawing.glyphs import DOWN, LEFT, RIGHT, UP
from mmwtui.tui.drawing.placement import Cell, Label, Placement

_DIRECTIONS = {(0, -1): UP, (1, 0): RIGHT, (0, 1): DOWN, (-1, 0): LEFT}
_OPPOSITE = {UP: DOWN, DOWN: UP, LEFT: RIGHT, RIGHT: LEFT}
# What a wire would rather avoid, in columns of extra length.
_BEND, _OVER_A_LABEL, _BESIDE_A_LABEL, _OFF_THE_MAP, _CRAMPED_HEAD = 3, 40, 3, 6, 3
_SHARED, _CROSSED, _TANGLED = 0.4, 5, 14
_MOST_COURSES = 40


class Course(NamedTuple):
    cost: float
    pieces: tuple[tuple[Cell, int], ...]  # each cell, and the sides that the wire leaves it by
    heading: int  # in its last cell

    @property
    def tip(self) -> Cell:
        return self.pieces[-1][0]


class Wire(NamedTuple):
    tx: int
    rx: int
    kind: Hashable  # wires of one kind with a common end may share a trunk


class Loom:
    """Lays wires one after another."""

    def __init__(self, placement: Placement) -> None:
        self._placement = placement
        self.laid: dict[Cell, tuple[Wire, int]] = {}
        self._heads: dict[Cell, int] = {}  # the receiver that each points to

    def lay(self, wire: Wire) -> Course | None:
        best, lowest = None, float("inf")
        for course in _courses(self._placement, wire.tx, wire.rx):
            if course.cost >= lowest:
                break
            cost = course.cost + sum(
                self._clash(wire, cell, sides) for cell, sides in course.pieces if cell in self.laid
            )
            cost += _TANGLED * (course.tip in self.laid and course.tip not in self._heads)
            if cost < lowest:
                best, lowest = course, cost
        if best is None:
            return None
        self._heads[best.tip] = wire.rx
        for cell, sides in best.pieces:
            other, others_sides = self.laid.get(cell, (wire, 0))
            self.laid[cell] = wire, sides | (others_sides if _are_kin(wire, other) else 0)
        return best

    def _clash(self, wire: Wire, cell: Cell, sides: int) -> float:
        other, others_sides = self.laid[cell]
        if self._heads.get(cell, wire.rx) != wire.rx:
            return 2 * _TANGLED
        if _are_kin(wire, other):
            return _SHARED if sides & others_sides else _TANGLED
        return _CROSSED if {sides, others_sides} == {UP + DOWN, LEFT + RIGHT} else _TANGLED


def _are_kin(wire: Wire, other: Wire) -> bool:
    return wire.kind == other.kind and (wire.tx == other.tx or wire.rx == other.rx)


def straight_line(placement: Placement, a: int, b: int) -> dict[Cell, int]:
    """The cells between two nodes, and the third of each, from the top, that the line is in."""
    (x, y), (far_x, far_y) = (
        placement.labels[node].centre if placement.labels[node].text else placement.points[node]
        for node in (a, b)
    )
    if (
        max(x, far_x) < 0
        or max(y, far_y) < 0
        or min(x, far_x) > placement.width
        or min(y, far_y) > placement.height
    ):
        return {}
    steps = max(abs(far_x - x), abs(far_y - y), 1)
    thirds = {}
    for step in range(steps):
        row, third = divmod(round(3 * (y + (far_y - y) * step / steps)) + 1, 3)
        cell = round(x + (far_x - x) * step / steps), row
        if placement.contains(cell) and cell not in placement.taken:
            thirds[cell] = third
    return thirds


@lru_cache(maxsize=1024)
def _courses(placement: Placement, tx: int, rx: int) -> list[Course]:
    start, end = placement.labels[tx], placement.labels[rx]
    courses = {_follow(placement, start, end, corners) for corners in _shapes(start, end)}
    return sorted(course for course in courses if course)[:_MOST_COURSES]


def _shapes(start: Label, end: Label) -> Iterator[list[Cell]]:
    """The corners of every L, Z and U between two labels."""

    def ports(label: Label) -> set[int]:
        inset = int(label.width > 2)
        return {label.x + inset, label.centre[0], label.x + label.width - 1 - inset}

    def between(a: int, b: int, beyond: int) -> set[int]:
        inside = {round(a + (b - a) * k / 6) for k in range(1, 6)}
        return inside | {min(a, b) - beyond, max(a, b) + beyond}

    (x, y), (far_x, far_y) = start.centre, end.centre
    for column in between(x, far_x, 5) | ports(start) | ports(end):
        yield [(x, y), (column, y), (column, far_y), (far_x, far_y)]
    for row in between(y, far_y, 2):
        for near, far in ((a, b) for a in ports(start) for b in ports(end)):
            yield [(near, y), (near, row), (far, row), (far, far_y)]


def _follow(placement: Placement, start: Label, end: Label, corners: list[Cell]) -> Course | None:
    cells = [corners[0]]
    for (x, y), (next_x, next_y) in pairwise(corners):
        dx, dy = (next_x > x) - (next_x < x), (next_y > y) - (next_y < y)
        cells += [(x + dx * k, y + dy * k) for k in range(1, abs(next_x - x) + abs(next_y - y) + 1)]
    last = next(index for index, cell in enumerate(cells) if end.covers(cell))
    first = max((index for index in range(last) if start.covers(cells[index])), default=last)
    cells = cells[first : last + 1]
    if len(cells) < 3 or len(set(cells)) < len(cells):
        return None
    moves = [_DIRECTIONS[b[0] - a[0], b[1] - a[1]] for a, b in pairwise(cells)]
    cost: float = _CRAMPED_HEAD * (moves[-1] != moves[-2])
    pieces = []
    for cell, (entered, left) in zip(cells[1:], pairwise(moves), strict=False):
        cost += (2 if left in (UP, DOWN) else 1) + _BEND * (entered != left)
        cost += _OVER_A_LABEL * (cell in placement.taken) + _OFF_THE_MAP * (
            not placement.contains(cell)
        )
        beside = {(cell[0] - 1, cell[1]), (cell[0] + 1, cell[1])} & placement.taken
        cost += _BESIDE_A_LABEL * any(not (start.covers(c) or end.covers(c)) for c in beside)
        pieces.append((cell, _OPPOSITE[entered] | left))
    return Course(cost, tuple(pieces), moves[-1])
