"""Laying beams between labels, so that each can be followed from its sender to its own arrowhead.

A beam is straight, and may start and end anywhere along its labels. It bows only where every
straight line would run through another name, or along another beam.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from mmwtui.tui.drawing.placement import Label, Placement
from mmwtui.tui.drawing.strokes import Cell, Point, Stroke, middle_of, stroke

_BOWS = (0, 4, -4, 8, -8, 14, -14)  # dots from the straight line, at the middle
_TRIES, _TRIES_BOWED = 16, 6
_MOST_LAID_WITH_CARE = 40
_MOST_CELLS_TRIED = 8000  # after which no beam chooses again, so that no key waits
# Costs.
_PER_DOT_ASIDE, _TO_BOW, _PER_DOT_BOWED = 0.3, 11.0, 0.5
_HEAD_ASKEW, _AT_A_CORNER = 4.0, 2.5
_THROUGH_A_NAME, _PAST_A_NAME, _OFF_THE_MAP = 40.0, 1.2, 10.0
_HEAD_BY_A_NAME, _ON_A_HEAD, _NO_TAIL = 4.0, 40.0, 8.0
_SHARED_CELL, _RUNNING_TOGETHER, _CELLS_OF_A_CROSSING = 2.0, 15.0, 2


class Course(NamedTuple):
    cells: Stroke  # without the head
    head: Cell
    heading: int  # in eighths of a turn, clockwise from east
    last: str  # for the head's cell, if it is to have none


class _Way(NamedTuple):
    cost: float
    tail: Point
    head: Cell
    bow: int


class Wanted(NamedTuple):
    tx: int
    rx: int
    weight: int
    is_ascii: bool


@lru_cache(maxsize=4)
def courses_of(
    placement: Placement, labels: tuple[Label, ...], beams: tuple[Wanted, ...], is_fleeting: bool
) -> dict[Wanted, Course]:
    """Short beams have the fewest ways, so choose first. Those that meet then choose again."""
    loom, is_careful = (
        _Loom(placement, labels),
        len(beams) <= _MOST_LAID_WITH_CARE and not is_fleeting,
    )
    order = sorted(
        beams, key=lambda beam: math.dist(labels[beam.tx].middle, labels[beam.rx].middle)
    )
    laid = {beam: course for beam in order if (course := loom.lay(*beam, is_careful))}
    for beam, course in laid.items() if is_careful else ():
        if loom.is_shared(course) and loom.cells_tried < _MOST_CELLS_TRIED:
            loom.lift(beam.tx, beam.rx, course)
            laid[beam] = loom.lay(*beam, is_careful) or course
    return laid


class _Loom:
    """The beams of one picture."""

    def __init__(self, placement: Placement, labels: tuple[Label, ...]) -> None:
        self._placement, self._labels = placement, labels
        self._names = {cell: k for k, label in enumerate(labels) for cell in label.cells}
        self._beside: dict[Cell, set[int]] = {}
        for node, label in enumerate(labels):
            for cell in label.ring * label.is_name:
                self._beside.setdefault(cell, set()).add(node)
        self._laid: dict[Cell, list[tuple[int, int]]] = {}  # each beam there, by its ends
        self._heads: set[Cell] = set()
        self.cells_tried = 0

    def lay(self, tx: int, rx: int, weight: int, is_ascii: bool, is_careful: bool) -> Course | None:
        """None if the two labels leave no room for a head."""
        start, end = in_reach(self._placement, self._labels[tx], self._labels[rx])
        best, least = None, math.inf
        for bow in _BOWS if is_careful else _BOWS[:1]:
            bowing = _TO_BOW + _PER_DOT_BOWED * abs(bow) if bow else 0.0
            if bowing >= least or 3 * abs(bow) > math.dist(start.middle, end.middle):
                break
            ways = [way for way in _ways(start, end, bow) if self._is_free(way.head)]
            for way in ways[: (_TRIES_BOWED if bow else _TRIES) if is_careful else 2]:
                if bowing + way.cost >= least:
                    break
                course = _course(start, end, way, weight, is_ascii)
                self.cells_tried += len(course.cells) + 10
                if (cost := bowing + way.cost + self._cost(course, {tx, rx})) < least:
                    best, least = course, cost
        if best is None:  # every cell that faces the sender has a head already
            free = (cell for cell in end.ring if self._is_free(cell))
            if head := min(free, key=lambda c: math.dist(middle_of(c), start.middle), default=None):
                best = _course(start, end, _Way(0.0, start.middle, head, 0), weight, is_ascii)
        if best:
            self._heads.add(best.head)
            for cell in (*best.cells, best.head):
                self._laid.setdefault(cell, []).append((tx, rx))
        return best

    def lift(self, tx: int, rx: int, course: Course) -> None:
        self._heads.discard(course.head)
        for cell in (*course.cells, course.head):
            self._laid[cell].remove((tx, rx))
            if not self._laid[cell]:
                del self._laid[cell]

    def is_shared(self, course: Course) -> bool:
        return any(len(self._laid[cell]) > 1 for cell in (*course.cells, course.head))

    def _is_free(self, head: Cell) -> bool:
        return head not in self._names and head not in self._heads

    def _cost(self, course: Course, own: set[int]) -> float:
        cells, head = course.cells.keys(), course.head
        cost = _THROUGH_A_NAME * len(cells & self._names.keys()) + _NO_TAIL * (not cells)
        cost += _ON_A_HEAD * (len(cells & self._heads) + 2 * (head in self._laid))
        cost += _PAST_A_NAME * sum(not self._beside[c] <= own for c in cells & self._beside.keys())
        cost += _HEAD_BY_A_NAME * (not self._beside.get(head, own) <= own)
        if all(self._labels[node].text for node in own):
            cost += _OFF_THE_MAP * sum(not self._placement.contains(c) for c in (head, *cells))
        shared = Counter(other for cell in cells & self._laid.keys() for other in self._laid[cell])
        together = sum(max(0, count - _CELLS_OF_A_CROSSING) for count in shared.values())
        cost += _SHARED_CELL * sum(n * (1 if own.isdisjoint(o) else 2) for o, n in shared.items())
        return cost + _RUNNING_TOGETHER * together


def in_reach(placement: Placement, start: Label, end: Label) -> tuple[Label, Label]:
    """With an end that is far off the map drawn in along the line, which keeps that short."""
    most = placement.width + placement.height + 2
    is_start_seen = placement.contains((start.x, start.y))
    near, far = (start, end) if is_start_seen else (end, start)
    part = min(1.0, most / max(1, abs(far.x - near.x), abs(far.y - near.y)))
    x, y = (round(a + part * (b - a)) for a, b in ((near.x, far.x), (near.y, far.y)))
    return (near, far._replace(x=x, y=y)) if is_start_seen else (far._replace(x=x, y=y), near)


def between(start: Label, end: Label, weight: int, is_ascii: bool) -> Stroke:
    """From middle to middle, whatever lies in the way."""
    cells = stroke([start.middle, end.middle], weight, is_ascii)
    return {
        cell: mark for cell, mark in cells.items() if not (start.covers(cell) or end.covers(cell))
    }


@lru_cache(maxsize=1024)
def _ways(start: Label, end: Label, bow: int) -> list[_Way]:
    """The cheapest first."""
    ways = []
    for tail in dict.fromkeys(
        [start.middle, middle_of(start.cells[0]), middle_of(start.cells[-1])]
    ):
        aside = _PER_DOT_ASIDE * math.dist(tail, start.middle)
        ports = _ports(_knee(tail, end.middle, bow), end)
        ways += [_Way(aside + cost, tail, head, bow) for cost, head in ports]
    return sorted(ways)


def _ports(origin: Point, end: Label) -> Iterator[tuple[float, Cell]]:
    """The cells on the near side of the label, dearer as a beam through them misses its middle."""
    (origin_x, origin_y), (far_x, far_y) = origin, end.middle
    for cell in end.ring:
        x, y = middle_of(cell)
        length = math.hypot(x - origin_x, y - origin_y) or 1.0
        dx, dy = (x - origin_x) / length, (y - origin_y) / length
        east, south = _toward(cell, end)
        if (is_square := east * dx + south * dy) > 0.1:
            aside = abs((far_x - x) * dy - (far_y - y) * dx)
            askew = _HEAD_ASKEW * (1 - is_square / math.hypot(east, south))
            yield _PER_DOT_ASIDE * aside + askew + _AT_A_CORNER * bool(east and south), cell


def _toward(cell: Cell, label: Label) -> Cell:
    """The step from a cell of its ring onto it."""
    return (cell[0] < label.x) - (cell[0] >= label.x + label.width), label.y - cell[1]


def _knee(start: Point, end: Point, bow: int) -> Point:
    """The control point of the curve, which its end points away from."""
    if not bow:
        return start
    dx, dy, length = end[0] - start[0], end[1] - start[1], math.dist(start, end) or 1.0
    return start[0] + dx / 2 - 2 * bow * dy / length, start[1] + dy / 2 + 2 * bow * dx / length


@lru_cache(maxsize=2048)
def _course(start: Label, end: Label, way: _Way, weight: int, is_ascii: bool) -> Course:
    (x, y), (far_x, far_y) = way.tail, middle_of(way.head)
    knee_x, knee_y = _knee(way.tail, end.middle, way.bow)
    parts = [k / 6 for k in range(7)] if way.bow else [0.0, 1.0]
    points = [
        (
            (1 - t) ** 2 * x + 2 * t * (1 - t) * knee_x + t * t * far_x,
            (1 - t) ** 2 * y + 2 * t * (1 - t) * knee_y + t * t * far_y,
        )
        for t in parts
    ]
    drawn = stroke(points, weight, is_ascii)
    cells = {c: mark for c, mark in drawn.items() if c != way.head and not start.covers(c)}
    east, south = _toward(way.head, end)
    heading = round(math.atan2(south, east) / (math.pi / 4)) % 8
    return Course(cells, way.head, heading, drawn.get(way.head, " "))
