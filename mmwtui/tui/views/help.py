"""The help page: the legend, the keys, and the idea in a paragraph."""

from itertools import zip_longest

from mmwtui.tui.drawing.canvas import Pane, Span
from mmwtui.tui.drawing.glyphs import DOWN, LEFT, RIGHT, UP, Glyphs
from mmwtui.tui.drawing.lists import Line, draw_lines, paragraph
from mmwtui.tui.keys import KEYS
from mmwtui.tui.state import Scene

_HALF_DUPLEX = "No node can send and listen at once. "
_COLUMN = 38


def draw_help(pane: Pane, scene: Scene) -> None:
    inside = pane.box([("Help", "accent bold")], [("? or x closes", "dim")], "accent").padded()
    hints = [key.hint.rpartition(": ") for key in KEYS if key.hint]
    keys = [[(f"{names.strip():7}", "accent bold"), (words, "text")] for names, _, words in hints]
    lines = [*_in_columns(inside, _legend(pane.glyphs)), Line(), *_in_columns(inside, keys)]
    idea = _HALF_DUPLEX + (scene.reading.policy.control.idea if scene.reading else "")
    draw_lines(inside, [*lines, Line(), *paragraph(inside, idea)], scene.state.scroll)


def _legend(glyphs: Glyphs) -> list[list[Span]]:
    head, across = glyphs.head(RIGHT), LEFT + RIGHT
    marks = glyphs.dot, glyphs.cross, glyphs.faded
    entries = (
        (" BS1 ", "sender reverse bold", "sends"),
        ("BS1".join(glyphs.sdm), "sender reverse bold", "sends to several at once: SDM"),
        (" RN1 ", "receiver bold", "listens"),
        ("RN1".join(glyphs.sdma), "receiver bold", "hears several at once: SDMA"),
        (glyphs.heavy[across] * 4 + head, "downlink", "downlink data"),
        (glyphs.light[across] * 4 + head, "uplink", "uplink data"),
        (" ".join(marks), "dim", "a link idle, blocked or faded"),
        (f" {glyphs.head(UP)} {glyphs.head(DOWN)} ", "text", "a queue grew, or shrank"),
    )
    return [[(sign, style), (f"  {words}", "text")] for sign, style, words in entries]


def _in_columns(pane: Pane, entries: list[list[Span]]) -> list[Line]:
    rows = -(-len(entries) // max(1, min(2, pane.width // _COLUMN)))
    lines = []
    nothing: list[Span] = []
    for left, right in zip_longest(entries[:rows], entries[rows:], fillvalue=nothing):
        gap = " " * (_COLUMN - sum(len(text) for text, _ in left)) * bool(right)
        lines.append(Line([*left, (gap, "text"), *right]))
    return lines
