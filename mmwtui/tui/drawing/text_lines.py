"""Lines of styled text: bars, paragraphs, and a list that scrolls."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mmwtui.tui.drawing.canvas import Pane, Span, Target


class Line(NamedTuple):
    spans: Sequence[Span] = ()
    target: Target | None = None
    is_continued: bool = False  # the rest of the item above


Row = Line | Callable[[], Line]  # in a long list, made only if it is in view


def bar(pane: Pane, part: float, width: int, style: str, tick: float | None = None) -> list[Span]:
    """A meter on a dim track. `part` and the place of the `tick` run from 0 to 1."""
    glyphs = pane.glyphs
    filled = min(width, max(round(part * width), 1 if part > 0 else 0))
    cells = [(glyphs.fill, style)] * filled + [(glyphs.dot, "border")] * (width - filled)
    if tick is not None and width > 0:
        cells[min(width - 1, round(tick * width))] = glyphs.tick, "text bold"
    return cells


def paragraph(pane: Pane, text: str, style: str = "text") -> list[Line]:
    return [Line([(line, style)], None, k > 0) for k, line in enumerate(pane.wrap(text))]


def heading(text: str) -> list[Line]:
    return [Line(), Line([(text, "dim")], is_continued=True)]


def key_value(pane: Pane, name: str, value: str, style: str = "text") -> Line:
    return Line([(pane.fit(name, max(0, pane.width - pane.measure(value))), "dim"), (value, style)])


def _is_an_item(line: Line) -> bool:
    return bool(line.spans) and not line.is_continued


def draw_lines(pane: Pane, lines: Sequence[Row], scroll: int = 0) -> None:
    """A list that does not fit gives its last row to a hint, and scrolls."""
    rows = pane.height if len(lines) <= pane.height else pane.height - 1
    most = max(0, len(lines) - rows)
    pane.canvas.max_scroll, scroll = max(pane.canvas.max_scroll, most), min(scroll, most)
    for y, row in enumerate(lines[scroll : scroll + max(rows, 0)]):
        line = row if isinstance(row, Line) else row()
        pane.spans(0, y, line.spans, line.target)
    if rows < len(lines):
        rest = lines[rows + scroll :]
        items = sum(not isinstance(row, Line) or _is_an_item(row) for row in rest)
        below, hint = bool(rest), f"{items or 'some'} more: j k scroll" if rest else "k scrolls up"
        pane.write(0, rows, f"{pane.glyphs.arrow('down' if below else 'up')} {hint}", "accent")
