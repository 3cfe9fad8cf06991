"""Throughput, backlog and utility over the whole run, against the optimum of each period."""

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.common.text import format_round
from mmwtui.tui.drawing.axis_limits import round_up
from mmwtui.tui.drawing.canvas import Pane
from mmwtui.tui.drawing.chart import AXIS_WIDTH, Curve, draw_chart
from mmwtui.tui.drawing.strokes import ACROSS
from mmwtui.tui.session.snapshot import Period, RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import SCHEDULER_STYLES

_MIN_FRAMES_PER_RATE = 12  # a single frame's delivery swings between nothing and twice the mean
_CHARTS = (
    ("Throughput", "bit/s", format_round),
    ("Backlog", "bits queued", format_round),
    ("Utility", "of the averages", lambda u: f"{u:.5g}" if 0.1 < abs(u) < 1e5 else f"{u:.0e}"),
)
_SPANS = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)  # by jumps, so the past holds still in between
_PARTS = (0, 0.42, 0.72, 1)  # of the height


def draw_plots(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    runs, dots = scene.snapshot.runs, ACROSS * max(1, pane.width - AXIS_WIDTH - 3)
    edges = np.linspace(0, round_up(max(scene.snapshot.frames, dots // ACROSS), _SPANS), dots + 1)
    series = [_series(each, edges) for each in runs]
    key = [(f"  {r.policy.name}", f"{SCHEDULER_STYLES[k]} bold") for k, r in enumerate(runs)]
    best = (f"  {run.optimum.name}", "accent") if len(runs) == 1 else ("  dots: optima", "dim")
    for chart, (name, unit, show) in enumerate(_CHARTS):
        top, bottom = (round(pane.height * part) for part in _PARTS[chart : chart + 2])
        is_last = chart == len(_CHARTS) - 1
        foot = [(f"frame 0 to {edges[-1]:,.0f}", "dim")] if is_last else []
        curves = [Curve(*own[chart], SCHEDULER_STYLES[k]) for k, own in enumerate(series)]
        title = [(name, "text bold"), (f" {unit}", "dim"), *key]
        title += [best] if curves[0].optimum_values is not None else []
        box = pane.part(0, top, height=bottom - top)
        inside = box.box(title, foot)
        draw_chart(inside, curves, show, is_from_zero=not is_last)
        plot = box.part(1 + AXIS_WIDTH, width=dots // ACROSS)
        _draw_marks(plot, run.periods, edges[-1], is_named=not chart)
        if is_last and all(np.isnan(curve.values).all() for curve in curves):
            note = "Undefined until every flow has delivered."
            inside.write(AXIS_WIDTH, inside.height - 1, note, "dim")


def _draw_marks(pane: Pane, periods: tuple[Period, ...], last_frame: float, is_named: bool) -> None:
    """A line at each change, and its name in the lower border where the next leaves room."""
    free = pane.width
    for period in (period for period in reversed(periods) if period.change):
        if period.first_frame:
            x = min(pane.width - 1, int(period.first_frame / last_frame * pane.width))
            for y in range(1, pane.height - 1):
                pane.put(x, y, pane.glyphs.mark, "warning")
            if is_named:
                text = f"{pane.glyphs.arrow('up')}{period.change} "
                if free == pane.width and x + pane.measure(text) > free:
                    text = f" {period.change}{pane.glyphs.arrow('up')}"
                    x = max(0, x + 1 - pane.measure(text))
                pane.part(width=free).write(x, pane.height - 1, text, "warning")
                free = min(free, x)


def _series(run: RunSnapshot, edges: Floats) -> list[tuple[Floats, Floats | None]]:
    """For each chart, a value per dot and the optimum's. No rate is averaged over a change."""
    frame, delivered, backlog, utility = np.array(run.samples).T
    begun = np.array([period.first_frame for period in run.periods])
    best_bps, best_utility = np.array([_optimum_of(period) for period in run.periods], float).T
    ends = edges[1:]
    period = np.searchsorted(begun, ends) - 1
    starts = np.minimum(edges[:-1], ends - _MIN_FRAMES_PER_RATE)
    starts = starts.clip(min=begun[period] * (period >= 0))
    summed = np.interp(ends, frame, delivered, right=np.nan) - np.interp(starts, frame, delivered)
    unknown = np.where((period < 0) | (ends > frame[-1]), np.nan, 0.0)
    return [
        (summed / (ends - starts), best_bps[period] + unknown),
        (np.interp(ends, frame, backlog, right=np.nan), None),
        (np.interp(ends, frame, utility, right=np.nan), best_utility[period] + unknown),
    ]


def _optimum_of(period: Period) -> tuple[float | None, float | None]:
    """Its sum rate and utility, if they are known."""
    if period.optimum is None:
        return None, None
    return period.optimum.sum_rate_bps, period.optimum.utility
