"""A chart over time, at the resolution of Braille's dots."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.tui.drawing.axis_limits import round_up
from mmwtui.tui.drawing.canvas import Pane
from mmwtui.tui.drawing.strokes import (
    ACROSS,
    DOTTED,
    DOWN,
    THIN,
    Stroke,
    draw_stroke,
    stroke,
)

AXIS_WIDTH = 8
_TOPS = (1, 1.5, 2, 3, 4, 5, 6, 8, 10)


class Curve(NamedTuple):
    values: Floats  # one for each dot across; NaN leaves a gap
    optimum_values: Floats | None  # the optimum's values
    style: str


def draw_chart(
    pane: Pane, curves: Sequence[Curve], show: Callable[[float], str], is_from_zero: bool
) -> None:
    optimum_values = [curve.optimum_values for curve in curves if curve.optimum_values is not None]
    known = np.hstack([curve.values for curve in curves] + optimum_values)
    known = known[np.isfinite(known)]
    if not len(known) or pane.height < 1:
        return
    low, high = (0.0, round_up(known.max(), _TOPS, 0.999)) if is_from_zero else _value_range(known)
    plot, bottom, is_ascii = pane.part(AXIS_WIDTH), pane.height * DOWN - 1, pane.glyphs.is_ascii
    labels = {0: high, pane.height - 1: low} if pane.height > 1 else {0: high}
    labels |= {pane.height // 2: (high + low) / 2} if pane.height > 4 and pane.height % 2 else {}
    for y, value in labels.items():
        pane.write(0, y, show(value).rjust(AXIS_WIDTH - 1), "dim")

    def heights(values: Floats) -> Floats:
        return (high - values.clip(low, high)) / (high - low) * bottom + 0.5

    for curve in curves:
        if curve.optimum_values is not None:
            cells = _line(heights(curve.optimum_values), DOTTED if curves[1:] else THIN, is_ascii)
            draw_stroke(plot, cells, curve.style if curves[1:] else "accent")
    for curve in curves:
        for (x, y), mark in _line(heights(curve.values), THIN, is_ascii).items():
            if x % 2 or plot.character(x, y) == " ":  # a cell has one colour, so they take turns
                plot.put(x, y, mark, curve.style)


def _value_range(known: Floats) -> tuple[float, float]:
    """The axis spans at least a thousandth of the values, so that noise looks small."""
    high = known.max()
    return min(known.min(), high - 1e-3 * abs(high) - 1e-300), high


def _line(ys: Floats, weight: int, is_ascii: bool) -> Stroke:
    points, cells = [(x + 0.5, y) for x, y in enumerate(ys.tolist())], Stroke()
    points = points[:: ACROSS if is_ascii else 1]
    for is_known, run in groupby(points, lambda point: not math.isnan(point[1])):
        if is_known:
            own = list(run)
            cells |= stroke([own[0], *own], weight, is_ascii)
    return cells
