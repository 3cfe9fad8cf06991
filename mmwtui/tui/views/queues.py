"""Two bars for each node: the bits that it holds, and this frame's change.

Under back-pressure a frame moves a thousandth of a queue, which one bar could never show. Neither
scale follows the frame: the first goes by powers of ten, and the second is the network's own.
"""

import math

import numpy as np

from mmwtui.common.text import format_round, format_short
from mmwtui.tui.drawing.axis_limits import round_down
from mmwtui.tui.drawing.canvas import Pane, Span, Target
from mmwtui.tui.drawing.text_lines import fine_bar
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import name_width

_ROOM_FOR_NUMBERS = 34
_DECADES = 3


def draw_queues(pane: Pane, scene: Scene, run: RunSnapshot, columns: int) -> None:
    held, frame, network = run.queue_bits.sum(axis=1), run.last, scene.network
    change = frame.change_bits if frame else np.zeros(len(held))
    most_change = round_down(5 * network.max_capacity_bits)
    most_held = 10.0 ** math.ceil(math.log10(max(run.peak_queue_bits, most_change)))
    room = max(0, pane.height - 2) * columns
    nodes = sorted(np.argsort(-held, kind="stable")[:room].tolist())
    scope = " held, and change"
    if len(nodes) < len(held):
        scope = f" fullest {len(nodes)} of {len(held)}"
    scales = f"full bars: {format_round(most_held)}bit, {format_round(most_change)}bit"
    inside = pane.box([("Queues", "text bold"), (scope, "dim")], [(scales, "dim")]).padded()
    width, rows = (inside.width + 1) // columns - 1, -(-len(nodes) // columns)
    label_width = name_width(pane, network, max(4, width // 4))
    has_numbers = width >= _ROOM_FOR_NUMBERS
    cells = max(0, width - label_width - 2 - 14 * has_numbers)
    for place, node in enumerate(nodes):
        level = 1 + math.log10(held[node] / most_held) / _DECADES if held[node] > 0 else 0.0
        spans: list[Span] = [(pane.fit(network.nodes.names[node], label_width) + " ", "text")]
        spans += [(fine_bar(pane, max(level, 0.01 * (held[node] > 0)), cells * 2 // 5), "text")]
        spans += [(f"{format_short(held[node]):>6} " * has_numbers, "text")]
        moved, style = abs(change[node]), "receiver" if change[node] > 0 else "sender"
        if moved >= 1:
            arrow = pane.glyphs.arrow("up" if change[node] > 0 else "down")
            meter = fine_bar(pane, math.sqrt(moved / most_change), cells - cells * 2 // 5)
            spans += [(arrow + meter + f"{format_short(moved):>7}" * has_numbers, style)]
        column = inside.part(place // rows * (width + 1), 0, width)
        column.spans(0, place % rows, spans, Target("node", node))
