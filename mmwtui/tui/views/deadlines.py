"""Which flows are on time: for each, how much of its deadline its slower bits use up."""

import numpy as np

from mmwtui.common.headline import is_on_time
from mmwtui.common.text import counted
from mmwtui.tui.drawing.canvas import Pane, Span, Target
from mmwtui.tui.drawing.text_lines import bar
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import lateness_span

_DEADLINE_AT = 0.75  # of a bar's length
_VERDICT_WIDTH = 10


def draw_deadlines(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    network, flows = scene.network, run.result.flows
    every = np.flatnonzero(network.deadline_frames).tolist()
    latest_first = sorted(every, key=lambda flow: -(flows[flow].late_share or 0.0))
    shown = sorted(latest_first[: max(0, pane.height - 2)])
    scope = f" worst {len(shown)} of {len(every)}" if len(shown) < len(every) else ""
    foot = [(f"99% delay; {pane.glyphs.tick} is the deadline", "dim")]
    inside = pane.box([("Deadlines", "text bold"), (scope, "dim")], foot).padded()
    labels = {flow: network.flow_label(flow) for flow in shown}
    width = min(max(map(pane.measure, labels.values()), default=0), max(8, inside.width // 3))
    for row, index in enumerate(shown):
        flow, (verdict, style) = flows[index], lateness_span(flows[index])
        part = _DEADLINE_AT * (flow.delay_p99_s or 0.0) / (flow.deadline_s or 1.0)
        cells = max(0, inside.width - width - 1 - _VERDICT_WIDTH)
        if pane.measure(label := labels[index]) > width:
            label = label.removesuffix(f" {flow.arrivals}")
        spans = [(pane.fit(label, width) + " ", "text")]
        spans += bar(pane, min(part, 1.0), cells, style.split()[0], _DEADLINE_AT)
        inside.spans(
            0, row, [*spans, (f"{verdict:>{_VERDICT_WIDTH}}", style)], Target("flow", index)
        )


def on_time_spans(run: RunSnapshot) -> list[Span]:
    """Such as '7 of 8 flows on time'. Empty until a packet has been judged."""
    shares = [flow.late_share for flow in run.result.flows if flow.late_share is not None]
    on_time = sum(map(is_on_time, shares))
    style = "receiver bold" if on_time == len(shares) else "warning bold"
    return [(f"{on_time} of {counted(len(shares), 'flow')} on time", style)] * bool(shares)
