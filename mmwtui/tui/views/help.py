"""The help page: the legend, the keys, and the idea in a paragraph."""

from itertools import zip_longest

from mmwtui.tui.drawing.canvas import Pane, Span
from mmwtui.tui.drawing.glyphs import WIRE, Glyphs
from mmwtui.tui.drawing.strokes import DOTTED, THICK, THIN
from mmwtui.tui.drawing.text_lines import Line, draw_lines, paragraph
from mmwtui.tui.keys import KEYS
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.formatting import ROLE_STYLES
from mmwtui.tui.views.map import sample_beam

_WORDS = (
    "A base station (BS) serves phones (UE), directly or through relays (RN). A frame is one step "
    "of time. In it a node can send to several others (space-division multiplexing, SDM) or hear "
    "several (space-division multiple access, SDMA), but not both: it is half duplex."
)
_PATTERN = " TDD: D allows downlinks, U uplinks and F both; S is a short D."
_COLUMN = 38


def draw_help(pane: Pane, scene: Scene) -> None:
    pane.canvas.max_scroll = 0  # that of the view below
    inside = pane.box(
        [("Help", "accent bold")], [("? or x closes, and q quits", "dim")], "accent"
    ).padded()
    hints = [key.hint.partition(": ") for key in KEYS if key.hint]
    keys = [[(f"{names.strip():8}", "accent bold"), (words, "text")] for names, _, words in hints]
    control = scene.run.policy.control.idea if scene.run else ""
    pattern = _PATTERN if scene.network.scenario.radio.tdd else ""
    idea = paragraph(inside, control + pattern)
    signs = legend(pane.glyphs)
    if scene.network.scenario.building:
        signs.append([(pane.glyphs.building[-1] * 5, "border"), ("  a building", "text")])
    parts = paragraph(inside, _WORDS), _in_columns(inside, signs), _in_columns(inside, keys), idea
    gap = [Line()] * (inside.height >= sum(map(len, parts)) + len(parts) - 1)
    lines = [line for part in parts for line in (*gap, *part)][len(gap) :]
    draw_lines(inside, lines, scene.state.scroll)


def legend(glyphs: Glyphs) -> list[list[Span]]:
    head, up, down = map(glyphs.arrow, ("right", "up", "down"))
    marks = f"{glyphs.cross}{glyphs.faded}{WIRE}{glyphs.back}"
    entries = (
        (f"BS1{glyphs.times}4", ROLE_STYLES["sdm"], "sends to 4 at once: SDM"),
        (f"RN1{glyphs.times}3", ROLE_STYLES["sdma"], "hears 3 at once: SDMA"),
        ("UE1", ROLE_STYLES["sends"], "bold: it sends to one"),
        (f"A{glyphs.link}B", "text", "a link: one hop"),
        ("A>B", "text", "a flow: data from A for B"),
        (*sample_beam(THICK, 4, glyphs, "downlink", head), "a fast beam, of a download"),
        (*sample_beam(THIN, 4, glyphs, "uplink", head), "a slower one, of an upload"),
        (*sample_beam(DOTTED, 4, glyphs, "text", head), "a slow one"),
        (marks, "dim", "blocked, faded, wire, backward"),
        (f"{up} {down}", "text", "a queue grew, or shrank"),
    )
    return [
        [(sign, style), (" " * (8 - len(sign)) + words, "text")] for sign, style, words in entries
    ]


def _in_columns(pane: Pane, entries: list[list[Span]]) -> list[Line]:
    rows = -(-len(entries) // max(1, min(2, pane.width // _COLUMN)))
    lines = []
    nothing: list[Span] = []
    for left, right in zip_longest(entries[:rows], entries[rows:], fillvalue=nothing):
        gap = " " * (_COLUMN - sum(len(text) for text, _ in left)) * bool(right)
        lines.append(Line([*left, (gap, "text"), *right]))
    return lines
