"""A bar for each node's queued bits, with this frame's change."""

import numpy as np

from mmwtui.common.text import format_bits, format_short
from mmwtui.tui.drawing.canvas import Pane, Target
from mmwtui.tui.drawing.glyphs import DOWN, UP
from mmwtui.tui.drawing.lists import bar
from mmwtui.tui.session.snapshot import Reading
from mmwtui.tui.state import Scene
from mmwtui.tui.views.common import name_width, node_role

_ROOM_FOR_NUMBERS = 30


def draw_queues(pane: Pane, scene: Scene, reading: Reading, columns: int) -> None:
    held, frame, names = reading.queue_bits.sum(axis=1), reading.last, scene.network.nodes.names
    room = max(0, pane.height - 2) * columns
    nodes = sorted(np.argsort(-held, kind="stable")[:room].tolist())
    scope = (
        f" fullest {len(nodes)} of {len(held)}"
        if len(nodes) < len(held)
        else f" up to {format_bits(held.max())}"
    )
    inside = pane.box([("Queues", "text bold"), (scope, "dim")]).padded()
    width, rows = (inside.width + 2) // columns - 2, -(-len(nodes) // columns)
    label_width, has_numbers = (
        name_width(pane, scene.network, max(4, width // 4)),
        width >= _ROOM_FOR_NUMBERS,
    )
    bar_width = width - label_width - 3 - (12 if has_numbers else 0)
    for place, node in enumerate(nodes):
        role, change = node_role(frame, node), frame.change_bits[node] if frame else 0.0
        arrow = pane.glyphs.head(UP if change > 0 else DOWN) if change else " "
        spans = [(pane.fit(names[node], label_width) + " ", "text")]
        spans += bar(pane, held[node] / (held.max() or 1), bar_width, role)
        if has_numbers:
            spans += [(f"{format_short(held[node]):>6}", "text")]
            arrow += f"{format_short(abs(change)) if change else '':>6}"
        column = inside.part(place // rows * (width + 2), 0, width)
        column.spans(0, place % rows, [*spans, (f" {arrow}", role)], Target("node", node))
