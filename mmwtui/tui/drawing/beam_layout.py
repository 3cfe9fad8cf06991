"""Routes beams between labels, so that each can be followed from its start to its arrowhead.

A beam is straight, and may start and end anywhere along its labels. It curves only where every
straight line would run through another name, or along another beam.
"""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from mmwtui.tui.drawing.label_placement import Label, Placement
from mmwtui.tui.drawing.strokes import Cell, Point, Stroke, middle_of, stroke

_BOWS = (0, 4, -4, 8, -8, 14, -14)  # dots from the straight line, at the middle
_TRIES, _TRIES_BOWED = 16, 6
_MAX_CAREFUL_BEAMS = 40
_MAX_CELLS_TRIED = 8000  # after which no beam is rerouted, so that no key waits
# The costs of a path.
_PER_DOT_ASIDE, _TO_BOW, _PER_DOT_BOWED = 0.3, 11.0, 0.5
_HEAD_ASKEW, _AT_A_CORNER = 4.0, 2.5
_THROUGH_A_NAME, _PAST_A_NAME, _OFF_THE_MAP = 40.0, 1.2, 10.0
_HEAD_BY_A_NAME, _ON_A_HEAD, _NO_TAIL = 4.0, 40.0, 8.0
_SHARED_CELL, _RUNNING_TOGETHER, _CELLS_OF_A_CROSSING = 2.0, 15.0, 2


class BeamPath(NamedTuple):
    cells: Stroke  # without the head
    head: Cell
    heading: int  # in eighths of a turn, clockwise from east
    last: str  # the character for the head's cell, if no arrowhead is drawn


class _Candidate(NamedTuple):
    cost: float
    tail: Point
    head: Cell
    bow: int


class BeamRequest(NamedTuple):
    tx: int
    rx: int
    weight: int
    is_ascii: bool


@lru_cache(maxsize=4)
def route_beams(
    placement: Placement, labels: tuple[Label, ...], beams: tuple[BeamRequest, ...], is_rough: bool
) -> dict[BeamRequest, BeamPath]:
    """Route short beams first, since they have the fewest options. Then reroute any that cross."""
    router = _BeamRouter(placement, labels)
    is_careful = len(beams) <= _MAX_CAREFUL_BEAMS and not is_rough
    order = sorted(beams, key=lambda b: math.dist(labels[b.tx].middle, labels[b.rx].middle))
    routed = {beam: path for beam in order if (path := router.route(*beam, is_careful))}
    for beam, path in routed.items() if is_careful else ():
        if router.is_shared(path) and router.cells_tried < _MAX_CELLS_TRIED:
            router.remove(beam.tx, beam.rx, path)
            routed[beam] = router.route(*beam, is_careful) or path
    return routed


class _BeamRouter:
    """Routes the beams of one picture in turn, each by its cheapest candidate path."""

    def __init__(self, placement: Placement, labels: tuple[Label, ...]) -> None:
        self._placement, self._labels = placement, labels
        self._names = {cell: k for k, label in enumerate(labels) for cell in label.cells}
        self._beside: dict[Cell, set[int]] = {}
        for node, label in enumerate(labels):
            for cell in label.ring * label.is_name:
                self._beside.setdefault(cell, set()).add(node)
        self._routed: dict[Cell, list[tuple[int, int]]] = {}  # each beam there, by its ends
        self._heads: set[Cell] = set()
        self.cells_tried = 0

    def route(
        self, tx: int, rx: int, weight: int, is_ascii: bool, is_careful: bool
    ) -> BeamPath | None:
        """None if the two labels leave no room for a head."""
        start, end = clip_far_end(self._placement, self._labels[tx], self._labels[rx])
        best, least = None, math.inf
        for bow in _BOWS if is_careful else _BOWS[:1]:
            bowing = _TO_BOW + _PER_DOT_BOWED * abs(bow) if bow else 0.0
            if bowing >= least or 3 * abs(bow) > math.dist(start.middle, end.middle):
                break
            candidates = [c for c in _candidates(start, end, bow) if self._is_free(c.head)]
            for candidate in candidates[: (_TRIES_BOWED if bow else _TRIES) if is_careful else 2]:
                if bowing + candidate.cost >= least:
                    break
                path = _path(start, end, candidate, weight, is_ascii)
                self.cells_tried += len(path.cells) + 10
                if (cost := bowing + candidate.cost + self._cost(path, {tx, rx})) < least:
                    best, least = path, cost
        if best is None:  # every cell that faces the transmitter has a head already
            free = (cell for cell in end.ring if self._is_free(cell))
            if head := min(free, key=lambda c: math.dist(middle_of(c), start.middle), default=None):
                best = _path(start, end, _Candidate(0.0, start.middle, head, 0), weight, is_ascii)
        if best:
            self._heads.add(best.head)
            for cell in (*best.cells, best.head):
                self._routed.setdefault(cell, []).append((tx, rx))
        return best

    def remove(self, tx: int, rx: int, path: BeamPath) -> None:
        self._heads.discard(path.head)
        for cell in (*path.cells, path.head):
            self._routed[cell].remove((tx, rx))
            if not self._routed[cell]:
                del self._routed[cell]

    def is_shared(self, path: BeamPath) -> bool:
        return any(len(self._routed[cell]) > 1 for cell in (*path.cells, path.head))

    def _is_free(self, head: Cell) -> bool:
        return head not in self._names and head not in self._heads

    def _cost(self, path: BeamPath, own: set[int]) -> float:
        cells, head = path.cells.keys(), path.head
        cost = _THROUGH_A_NAME * len(cells & self._names.keys()) + _NO_TAIL * (not cells)
        cost += _ON_A_HEAD * (len(cells & self._heads) + 2 * (head in self._routed))
        cost += _PAST_A_NAME * sum(not self._beside[c] <= own for c in cells & self._beside.keys())
        cost += _HEAD_BY_A_NAME * (not self._beside.get(head, own) <= own)
        if all(self._labels[node].text for node in own):
            cost += _OFF_THE_MAP * sum(not self._placement.contains(c) for c in (head, *cells))
        shared = Counter(beam for c in cells & self._routed.keys() for beam in self._routed[c])
        together = sum(max(0, count - _CELLS_OF_A_CROSSING) for count in shared.values())
        cost += _SHARED_CELL * sum(n * (1 if own.isdisjoint(o) else 2) for o, n in shared.items())
        return cost + _RUNNING_TOGETHER * together


def clip_far_end(placement: Placement, start: Label, end: Label) -> tuple[Label, Label]:
    """Move an end that is far off the map inward along the line, so that less is drawn."""
    most = placement.width + placement.height + 2
    is_start_seen = placement.contains((start.x, start.y))
    near, far = (start, end) if is_start_seen else (end, start)
    part = min(1.0, most / max(1, abs(far.x - near.x), abs(far.y - near.y)))
    x, y = (round(a + part * (b - a)) for a, b in ((near.x, far.x), (near.y, far.y)))
    return (near, far._replace(x=x, y=y)) if is_start_seen else (far._replace(x=x, y=y), near)


def straight_line(start: Label, end: Label, weight: int, is_ascii: bool) -> Stroke:
    """A line from the middle of one label to the other's, whatever lies in the way."""
    cells = stroke([start.middle, end.middle], weight, is_ascii)
    return {c: mark for c, mark in cells.items() if not (start.covers(c) or end.covers(c))}


@lru_cache(maxsize=1024)
def _candidates(start: Label, end: Label, bow: int) -> list[_Candidate]:
    """The possible pairs of tail and head, the cheapest first."""
    candidates = []
    tails = start.middle, middle_of(start.cells[0]), middle_of(start.cells[-1])
    for tail in dict.fromkeys(tails):
        aside = _PER_DOT_ASIDE * math.dist(tail, start.middle)
        ports = _head_cells(_control_point(tail, end.middle, bow), end)
        candidates += [_Candidate(aside + cost, tail, head, bow) for cost, head in ports]
    return sorted(candidates)


def _head_cells(origin: Point, end: Label) -> Iterator[tuple[float, Cell]]:
    """The cells on the label's near side. One costs more if a beam there misses the middle."""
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


def _control_point(start: Point, end: Point, bow: int) -> Point:
    """The control point of the curve, which its end points away from."""
    if not bow:
        return start
    dx, dy, length = end[0] - start[0], end[1] - start[1], math.dist(start, end) or 1.0
    return start[0] + dx / 2 - 2 * bow * dy / length, start[1] + dy / 2 + 2 * bow * dx / length


@lru_cache(maxsize=2048)
def _path(start: Label, end: Label, candidate: _Candidate, weight: int, is_ascii: bool) -> BeamPath:
    (x, y), (far_x, far_y) = candidate.tail, middle_of(candidate.head)
    control_x, control_y = _control_point(candidate.tail, end.middle, candidate.bow)
    parts = [k / 6 for k in range(7)] if candidate.bow else [0.0, 1.0]
    points = [
        (
            (1 - t) ** 2 * x + 2 * t * (1 - t) * control_x + t * t * far_x,
            (1 - t) ** 2 * y + 2 * t * (1 - t) * control_y + t * t * far_y,
        )
        for t in parts
    ]
    drawn = stroke(points, weight, is_ascii)
    cells = {c: mark for c, mark in drawn.items() if c != candidate.head and not start.covers(c)}
    east, south = _toward(candidate.head, end)
    heading = round(math.atan2(south, east) / (math.pi / 4)) % 8
    return BeamPath(cells, candidate.head, heading, drawn.get(candidate.head, " "))
