"""Lines of styled text: bars, paragraphs, and a list that scrolls."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from mmwtui.tui.drawing.canvas import Pane, Span, Target


class Line(NamedTuple):
    spans: Sequence[Span] = ()
    target: Target | None = None


Row = Line | Callable[[], Line]  # in a long list, made only if it is in view


def bar(pane: Pane, part: float, width: int, style: str, tick: float | None = None) -> list[Span]:
    """A meter on a dim track. `part` and the place of the `tick` run from 0 to 1."""
    glyphs = pane.glyphs
    filled = min(width, max(round(part * width), 1 if part > 0 else 0))
    cells = [(glyphs.fill, style)] * filled + [(glyphs.dot, "border")] * (width - filled)
    if tick is not None and width > 0:
        cells[min(width - 1, round(tick * width))] = glyphs.tick, "text bold"
    return cells


def fine_bar(pane: Pane, part: float, width: int) -> str:
    """A bar that is exact to a fraction of a cell, and is empty only for zero."""
    fills = pane.glyphs.fills
    steps = max(round(min(part, 1.0) * width * len(fills)), part > 0) if width > 0 else 0
    whole, rest = divmod(steps, len(fills))
    return (fills[-1] * whole + fills[rest - 1] * bool(rest)).ljust(width)


def paragraph(pane: Pane, text: str, style: str = "text") -> list[Line]:
    return [Line([(line, style)]) for line in pane.wrap(text)]


def heading(text: str) -> list[Line]:
    return [Line(), Line([(text, "dim")])]


def key_value(pane: Pane, name: str, value: str, style: str = "text") -> Line:
    return Line([(pane.fit(name, max(0, pane.width - pane.measure(value))), "dim"), (value, style)])


def draw_lines(pane: Pane, lines: Sequence[Row], scroll: int = 0) -> None:
    """A list that does not fit gives its last row to a hint, and scrolls."""
    rows = pane.height if len(lines) <= pane.height else pane.height - 1
    pane.canvas.max_scroll = max(0, len(lines) - rows)
    scroll = min(scroll, pane.canvas.max_scroll)
    for y, row in enumerate(lines[scroll : scroll + max(rows, 0)]):
        line = row if isinstance(row, Line) else row()
        pane.spans(0, y, line.spans, line.target)
    if rows < len(lines):
        below = len(lines) - rows - scroll
        hint = f"{below} more: j k scroll" if below else "k scrolls up"
        pane.write(0, rows, f"{pane.glyphs.arrow('down' if below else 'up')} {hint}", "accent")
