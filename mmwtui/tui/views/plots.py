"""Throughput, backlog and utility over the whole run."""

import numpy as np

from mmwtui.common.text import format_short
from mmwtui.network.model import Floats
from mmwtui.tui.drawing.canvas import Pane
from mmwtui.tui.drawing.line_chart import AXIS_WIDTH, Curve, draw_chart
from mmwtui.tui.session.snapshot import Reading
from mmwtui.tui.state import Scene
from mmwtui.tui.views.common import RIVAL_STYLES

_LEAST_FRAMES_PER_RATE = 12  # a single frame's delivery swings between nothing and twice the mean
_CHARTS = (
    ("Throughput", "bit/s delivered; dots: the {best}", format_short),
    ("Backlog", "bits queued", format_short),
    (
        "Utility",
        "of the averages; dots: the {best}",
        lambda u: f"{u:.5g}" if 0.01 < abs(u) < 1e5 else f"{u:.2e}",
    ),
)


def draw_plots(pane: Pane, scene: Scene, reading: Reading) -> None:
    readings, frames = scene.snapshot.readings, scene.snapshot.frames
    columns = max(1, pane.width - AXIS_WIDTH - 3)
    edges = np.linspace(0, max(frames, columns), columns + 1)
    series = [_series(each, edges, scene.network.frame_s) for each in readings]
    key = [
        (f"  {r.policy.name}", f"{style} bold")
        for r, style in zip(readings, RIVAL_STYLES, strict=False)
    ]
    for chart, (name, unit, show) in enumerate(_CHARTS):
        top, bottom = (-(-pane.height * k // len(_CHARTS)) for k in (chart, chart + 1))
        is_last = chart == len(_CHARTS) - 1
        foot = [(f"frame 0 to {edges[-1]:,.0f}", "dim")] if is_last else []
        inside = pane.part(0, top, height=bottom - top).box(
            [(name, "text bold"), (" " + unit.format(best=reading.best.name), "dim"), *key], foot
        )
        curves = [
            Curve(own[chart][0], RIVAL_STYLES[index], index == 0, own[chart][1])
            for index, own in enumerate(series)
        ]
        draw_chart(inside, curves, show, least_span=1e-3 if is_last else 0.05)
        if is_last and all(np.isnan(curve.values).all() for curve in curves):
            inside.write(
                AXIS_WIDTH, inside.height - 1, "Undefined until every flow has delivered.", "dim"
            )


def _series(reading: Reading, edges: Floats, frame_s: float) -> list[tuple[Floats, float | None]]:
    """For each chart, a value per column and the optimum's."""
    frame, delivered, backlog, utility = np.array(reading.samples).T
    ends = edges[1:]
    starts = np.minimum(edges[:-1], (ends - _LEAST_FRAMES_PER_RATE).clip(min=0))
    bits = np.interp(ends, frame, delivered, right=np.nan) - np.interp(starts, frame, delivered)
    rate_bps = bits / (ends - starts) / frame_s
    best = reading.best
    return [
        (rate_bps, None if best.rates_bps is None else best.rates_bps.sum()),
        (np.interp(ends, frame, backlog, right=np.nan), None),
        (np.interp(ends, frame, utility, right=np.nan), best.utility),
    ]
