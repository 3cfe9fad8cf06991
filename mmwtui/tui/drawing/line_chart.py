"""A line chart in box-drawing characters."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from mmwtui.network.model import Floats
from mmwtui.tui.drawing.canvas import Pane
from mmwtui.tui.drawing.glyphs import DOWN, LEFT, RIGHT, UP

AXIS_WIDTH = 10


class Curve(NamedTuple):
    values: Floats  # one per column; NaN leaves a gap
    style: str
    is_heavy: bool
    goal: float | None  # drawn as a dotted line


def draw_chart(
    pane: Pane, curves: Sequence[Curve], show: Callable[[float], str], least_span: float
) -> None:
    """The axis covers at least `least_span` of the highest value, so that noise stays small."""
    known = np.hstack([[*curve.values, curve.goal or np.nan] for curve in curves])
    known = known[np.isfinite(known)]
    if not len(known) or pane.height < 1:
        return
    high = known.max()
    low = min(known.min(), high - least_span * abs(high))
    span, bottom, glyphs = high - low or 1.0, pane.height - 1, pane.glyphs
    plot = pane.part(AXIS_WIDTH)

    def row_of(value: float) -> int:
        return round((high - value) / span * bottom) if high > low else bottom

    for y in {0, bottom, *([bottom // 2] if bottom > 5 else [])}:
        value = high - (high - low) * y / max(bottom, 1)
        pane.write(0, y, show(value).rjust(AXIS_WIDTH - 1), "dim")
    for curve in curves:
        if curve.goal is not None:
            plot.write(0, row_of(curve.goal), (glyphs.dot + " ") * (plot.width // 2), curve.style)
    for curve in curves:
        pieces, before = glyphs.heavy if curve.is_heavy else glyphs.light, None
        for x, value in enumerate(curve.values.tolist()):
            now = row_of(value) if np.isfinite(value) else None
            if now is not None:
                came = now if before is None else before
                for y in range(min(came, now), max(came, now) + 1):
                    sides = LEFT * (y == came) + RIGHT * (y == now)
                    sides += UP * (y > min(came, now)) + DOWN * (y < max(came, now))
                    plot.put(x, y, pieces[sides], curve.style)
            before = now
