"""A row for each node and a column for each frame: who sent, who listened, and to how many.

It shows as many nodes as fit, from the first, so base stations and relays come before phones.
"""

import numpy as np

from mmwtui.tui.drawing.canvas import Pane, Span, Target
from mmwtui.tui.drawing.glyphs import Glyphs
from mmwtui.tui.drawing.text_lines import Line
from mmwtui.tui.session.snapshot import RunSnapshot
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import ROLE_STYLES, name_width, role_of, scheduler_title
from mmwtui.tui.views.tdd_pattern import LETTER_STYLES

_STYLES = ROLE_STYLES | {"sends": "sender", "listens": "receiver", "idle": "border"}
_ACROSS = 2  # cells for a frame
_SHARES = " sends hears"


def draw_timeline(pane: Pane, scene: Scene) -> None:
    """Two schedulers get half the width each."""
    runs = scene.snapshot.runs
    for side, each in enumerate(runs):
        left, right = (pane.width * k // len(runs) for k in (side, side + 1))
        _draw_one(pane.part(left, width=right - left), scene, each, has_key=not side)


def _draw_one(pane: Pane, scene: Scene, run: RunSnapshot, has_key: bool) -> None:
    title = [*scheduler_title(run), ("  beams in each frame" * (pane.width > 50), "text")]
    inside = pane.box(title, _key(pane) * has_key).padded()
    names, now = scene.network.nodes.names, scene.snapshot.frames
    width, has_shares = name_width(pane, scene.network, 10) + 1, inside.width >= 60
    room = inside.width - width - len(_SHARES) * has_shares
    columns = max(1, min(room // _ACROSS, len(run.beams) if len(run.beams) < now else room))
    # It moves on by jumps, since sliding would send every cell again in each frame.
    jump = max(1, columns // 3)
    first = max(0, -((columns - now) // jump) * jump)
    beams = run.beams[len(run.beams) - (now - first) :]
    spacing = max(10, len(f"{now:,}") + 2)
    for frame in range(first, first + columns - spacing // _ACROSS + 1):
        if (frame + 1) % (10 * -(-spacing // (10 * _ACROSS))) == 0:
            label = f"{pane.glyphs.tick}{frame + 1:,}"
            inside.write(width + (frame - first) * _ACROSS, 0, label, "dim")
    inside.write(0, 0, "Frame"[: width - 1] if width > 5 else "", "dim")
    inside.write(inside.width - len(_SHARES), 0, _SHARES * has_shares, "dim")

    def row(node: int) -> Line:
        spans = [(pane.fit(names[node], width), "text")]
        spans += [_cell(count, pane.glyphs) for count in beams[:, node].tolist()]
        spans += [(" " * (room - len(beams) * _ACROSS), "text")]
        if has_shares and len(beams):
            sends, hears = np.mean(beams[:, node] > 0), np.mean(beams[:, node] < 0)
            spans += [(f"{sends:6.0%}", "sender"), (f"{hears:6.0%}", "receiver")]
        return Line(spans, Target("node", node))

    if pattern := scene.network.scenario.radio.tdd:
        inside.write(0, 1, "TDD"[: width - 1], "dim")
        for frame in range(max(first, run.periods[-1].first_frame), now):  # it may have changed
            letter = scene.network.tdd_letter(frame)
            inside.write(width + (frame - first) * _ACROSS, 1, letter, LETTER_STYLES[letter])
    rows = inside.part(0, 1 + bool(pattern))
    for node in range(min(len(names), rows.height)):
        line = row(node)
        rows.spans(0, node, line.spans, line.target)


def _cell(beams: int, glyphs: Glyphs) -> Span:
    role, count = role_of(beams)
    sign = "T" if beams > 0 else "R" if beams else glyphs.dot
    return sign + (" " if count < 2 else str(count) if count < 10 else "+"), _STYLES[role]


def _key(pane: Pane) -> list[Span]:
    words = {1: "transmits", 3: "to 3: SDM", -1: "receives", -3: "from 3: SDMA", 0: "idle"}
    key: list[Span] = []
    for beams, text in words.items():
        if pane.width > 70 or abs(beams) > 1:
            key += [_cell(beams, pane.glyphs), (f" {text}  ", "dim")]
    return key
