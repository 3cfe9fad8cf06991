"""Labels beside points, each moved to where it covers no other."""

import math
from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from mmwtui.study.figures.style import GREY, SMALL

_MOVABLE = "point label"
_DIRECTIONS = (1, 1), (-1, 1), (1, -1), (-1, -1), (0, 1), (1, 0), (-1, 0), (0, -1)
_DISTANCES = 1.5, 3.5, 7, 11  # points
_MARKER_RADIUS = 1.4
_ON_MARKER, _ON_LINE = 12, 3  # how many points further a label goes to avoid each


def label_point(axes: Axes, text: str, x: float, y: float, **style: Any) -> None:
    """`place_point_labels` gives it its place. Earlier labels have the first choice."""
    if text and np.isfinite([x, y]).all():
        usual: Any = {"size": SMALL, "color": GREY, "ha": "center", "va": "center", "zorder": 6}
        fixed: Any = {"gid": _MOVABLE, "in_layout": False, "annotation_clip": False}
        axes.annotate(text, (x, y), (0, 0), textcoords="offset points", **fixed, **usual | style)


def place_point_labels(axes: Axes) -> None:
    """A label avoids markers and lines if it can, and is hidden if other labels leave no room."""
    labels = [t for t in axes.texts if isinstance(t, Annotation) and t.get_gid() == _MOVABLE]
    if not labels:
        return
    pixels, (markers, lines) = axes.figure.dpi / 72, _drawn_points(axes)
    room, taken = axes.bbox.padded(3 * pixels, 0), list[Bbox]()
    for text in labels:
        box, best, least = text.get_window_extent(), None, math.inf
        for distance, direction in product(_DISTANCES, _DIRECTIONS):
            if distance >= least:
                break
            offset = np.multiply(direction, np.divide(box.size, 2) + distance * pixels)
            moved = box.translated(*offset)
            if all(room.contains(*c) for c in moved.corners()) and not moved.count_overlaps(taken):
                on_marker = moved.padded(_MARKER_RADIUS * pixels).count_contains(markers) > 0
                cost = (
                    distance + _ON_MARKER * on_marker + _ON_LINE * bool(moved.count_contains(lines))
                )
                if cost < least:
                    best, least = offset, cost
        text.set_visible(best is not None)
        if best is not None:
            text.xyann = tuple(best / pixels)
            taken.append(box.translated(*best).padded(1.5 * pixels, 0.3 * pixels))


def _drawn_points(axes: Axes) -> tuple[np.ndarray, np.ndarray]:
    """The markers, and points along the lines, in pixels."""
    markers, along = [np.empty((0, 2))], [np.empty((0, 2))]
    for line in axes.lines:
        points = line.get_transform().transform(np.asarray(line.get_xydata()))
        if line.get_marker() != "None":
            markers.append(points)
        if line.get_linestyle() != "None":
            along.extend(np.linspace(points[:-1], points[1:], 40))
    return np.vstack(markers), np.vstack(along)
