"""Labels beside points, each moved to where it covers no other."""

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


def label_point(axes: Axes, text: str, x: float, y: float, **style: Any) -> None:
    """`place_point_labels` gives it its place. Earlier labels have the first choice."""
    if text and np.isfinite([x, y]).all():
        usual: Any = {"size": SMALL, "color": GREY, "ha": "center", "va": "center", "zorder": 6}
        fixed: Any = {"gid": _MOVABLE, "in_layout": False, "annotation_clip": False}
        axes.annotate(text, (x, y), (0, 0), textcoords="offset points", **fixed, **usual | style)


def place_point_labels(axes: Axes) -> None:
    """A label avoids the markers too if it can, and is hidden if other labels leave no room."""
    pixels = axes.figure.dpi / 72
    labels = [t for t in axes.texts if isinstance(t, Annotation) and t.get_gid() == _MOVABLE]
    marked = (line for line in axes.lines if line.get_marker() != "None")
    points = [line.get_transform().transform(np.asarray(line.get_xydata())) for line in marked]
    markers = np.vstack([np.empty((0, 2)), *points])
    room, taken = axes.bbox.padded(3 * pixels), list[Bbox]()
    for text in labels:
        box, free = text.get_window_extent(), []
        for distance, direction in product(_DISTANCES, _DIRECTIONS):
            offset = direction * (box.size / 2 + distance * pixels)
            moved = box.translated(*offset)
            if all(room.contains(*c) for c in moved.corners()) and not moved.count_overlaps(taken):
                covered = moved.padded(_MARKER_RADIUS * pixels).count_contains(markers)
                free.append((covered > 0, offset, moved))
                if not covered:
                    break
        text.set_visible(bool(free))
        if free:
            _, offset, moved = min(free, key=lambda each: each[0])
            text.xyann = tuple(offset / pixels)
            taken.append(moved.padded(0.3 * pixels))
