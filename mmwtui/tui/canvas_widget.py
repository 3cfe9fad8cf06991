"""The app's only widget. It shows a canvas, and repaints only the cells that changed."""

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

_MIN_GAP_TO_SKIP = 12  # unchanged cells; resending fewer costs less than moving the cursor


class CanvasWidget(Widget):
    ALLOW_SELECT = False

    def __init__(self, scene: Scene, colours: Theme, glyphs: Glyphs) -> None:
        super().__init__()
        self._scene, self._colours = scene, colours
        self.canvas = Canvas(0, 0, glyphs)

    def show(self, scene: Scene) -> None:
        self._scene, before = scene, self.canvas
        self.canvas = draw_screen(scene, before.width, before.height, before.glyphs)
        if changed := list(_changed_regions(before, self.canvas)):
            self.refresh(*changed)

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
    for y, row in enumerate(after.characters):
        if row == before.characters[y] and after.styles[y] == before.styles[y]:
            continue
        cells = zip(row, before.characters[y], after.styles[y], before.styles[y], strict=True)
        changed = [x for x, (a, b, c, d) in enumerate(cells) if a != b or c != d]
        start = changed[0]
        for x, following in zip(changed, [*changed[1:], 10**6], strict=True):
            if following - x > _MIN_GAP_TO_SKIP:
                # A region must not end or begin in the middle of a wide character.
                left, right = start - (not row[start]), x + 1 + (row[x + 1 : x + 2] == [""])
                yield Region(left, y, right - left, 1)
                start = following
