"""The app's only widget. It shows a canvas, and repaints only the rows that changed."""

from collections.abc import Iterator

from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from mmwtui.tui.drawing.canvas import Canvas
from mmwtui.tui.drawing.glyphs import Glyphs
from mmwtui.tui.styling import rich_style
from mmwtui.tui.themes import Theme
from mmwtui.tui.view_state import Scene
from mmwtui.tui.views.screen import draw_screen

_BYTES_PER_STYLE = 42  # to set two true colours, and reset them


class CanvasWidget(Widget):
    ALLOW_SELECT = False

    def __init__(self, scene: Scene, colours: Theme, glyphs: Glyphs) -> None:
        super().__init__()
        self._scene, self._colours = scene, colours
        self.canvas = Canvas(0, 0, glyphs)

    def show(self, scene: Scene) -> int:
        """Returns about how many bytes that sends."""
        self._scene, before = scene, self.canvas
        self.canvas = draw_screen(scene, before.width, before.height, before.glyphs)
        if changed := list(_changed_regions(before, self.canvas)):
            self.refresh(*changed)
        return sum(_bytes_for(self.canvas, region) for region in changed)

    def recolour(self, colours: Theme) -> None:
        self._colours = colours
        self.refresh()

    def render_line(self, y: int) -> Strip:
        if (self.canvas.width, self.canvas.height) != self.size:
            self.canvas = draw_screen(self._scene, *self.size, self.canvas.glyphs)
        runs = self.canvas.runs(y) if y < self.canvas.height else ()
        segments = [Segment(text, rich_style(self._colours, style)) for text, style in runs if text]
        return Strip(segments)


def _changed_regions(before: Canvas, after: Canvas) -> Iterator[Region]:
    """One for each row, since Textual sends a row from its start for every region in it."""
    for y, row in enumerate(after.characters):
        if row != before.characters[y] or after.styles[y] != before.styles[y]:
            cells = zip(row, before.characters[y], after.styles[y], before.styles[y], strict=True)
            last = max(x for x, (a, b, c, d) in enumerate(cells) if a != b or c != d)
            # A region must not end in the middle of a wide character.
            yield Region(0, y, last + 1 + (row[last + 1 : last + 2] == [""]), 1)


def _bytes_for(canvas: Canvas, region: Region) -> int:
    sent, columns = 0, region.width
    for text, _ in canvas.runs(region.y):
        if columns > 0:
            sent += _BYTES_PER_STYLE + len(text[:columns].encode())
        columns -= len(text)
    return sent
