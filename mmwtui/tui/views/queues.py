"""A bar for each node: the bits that wait there, and whether this frame raised or lowered them."""

import numpy as np

from mmwtui.common.text import format_short
from mmwtui.tui.drawing.axis_limits import round_up
from mmwtui.tui.drawing.canvas import Pane, Span, Target
from mmwtui.tui.drawing.text_lines import bar
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import name_width

_TOPS = (1, 1.5, 2, 3, 5, 7, 10)  # of the scale, which follows the peak and not the frame


def draw_queues(pane: Pane, scene: Scene, run: RunSnapshot) -> None:
    held, frame, network = run.queue_bits.sum(axis=1), run.last, scene.network
    change = frame.change_bits if frame else np.zeros(len(held))
    most = round_up(max(run.peak_queue_bits, network.max_capacity_bits), _TOPS)
    nodes = sorted(np.argsort(-held, kind="stable")[: max(0, pane.height - 2)].tolist())
    foot = [(f"the fullest {len(nodes)} of {len(held)}", "dim")] * (len(nodes) < len(held))
    inside = pane.box([("Queues", "text bold"), (": bits that wait", "dim")], foot).padded()
    width = name_width(pane, network, max(4, inside.width // 4))
    for row, node in enumerate(nodes):
        spans: list[Span] = [(pane.fit(network.nodes.names[node], width) + " ", "text")]
        spans += bar(pane, held[node] / most, max(0, inside.width - width - 9), "accent")
        spans += [(f"{format_short(held[node]):>6} ", "text")]
        if abs(change[node]) >= 1:
            spans += [(pane.glyphs.arrow("up" if change[node] > 0 else "down"), "dim")]
        inside.spans(0, row, spans, Target("node", node))
