"""A grid of styled cells, and panes that write into a part of it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from rich.cells import get_character_cell_size

from mmwtui.common.text import printable
from mmwtui.tui.drawing.glyphs import Glyphs

Span = tuple[str, str]  # text and style
CELL_ASPECT = 2.0  # a cell is twice as tall as wide
_INVISIBLE_JOINERS = "\u200c\u200d\ufe0e\ufe0f"  # terminals disagree on how wide they make a glyph


class Target(NamedTuple):
    """What a click on a cell means, and what can be selected."""

    kind: str  # node, link, flow or key
    which: int | str


def cells_of(text: str, ascii_only: bool) -> list[str]:
    """One entry per column; the second half of a wide character is empty."""
    if text.isascii() and text.isprintable():
        return list(text)
    cells: list[str] = []
    for character in printable(text, ascii_only):
        width = get_character_cell_size(character)
        if width:
            cells += [character, ""][:width]
        elif cells and character not in _INVISIBLE_JOINERS:
            cells[-1 if cells[-1] else -2] += character
    return cells


class Canvas:
    def __init__(self, width: int, height: int, glyphs: Glyphs) -> None:
        self.width, self.height, self.glyphs = width, height, glyphs
        self.characters = [[" "] * width for _ in range(height)]
        self.styles = [["text"] * width for _ in range(height)]
        self.targets: dict[tuple[int, int], Target] = {}
        self.max_scroll = 0
        self.map: tuple[Pane, complex] | None = None  # and the point at its top left, in metres
        self.metres_per_column = 0.0

    def point_at(self, cell: tuple[int, int]) -> complex | None:
        """Where on the map that cell is, if it is on it."""
        if not self.map:
            return None
        pane, corner = self.map
        x, y = cell[0] - pane.left, cell[1] - pane.top
        if not (0 <= x < pane.width and 0 <= y < pane.height):
            return None
        return corner + self.metres_per_column * complex(x + 0.5, -CELL_ASPECT * (y + 0.5))

    def pane(self) -> "Pane":
        return Pane(self, 0, 0, self.width, self.height)

    def text(self) -> str:
        return "\n".join("".join(row).rstrip() for row in self.characters)

    def runs(self, y: int) -> Iterator[Span]:
        """The row in as few spans as look the same, since each costs bytes on a slow link."""
        text, current = "", "text"
        for character, style in zip(self.characters[y], self.styles[y], strict=True):
            if style != current and (character != " " or _shows_on_blank(style + current)):
                yield text, current
                text, current = "", style
            text += character
        yield text, current


def _shows_on_blank(styles: str) -> bool:
    return "reverse" in styles or "underline" in styles


@dataclass(frozen=True)
class Pane:
    """A rectangle of a canvas. Whatever falls outside it is clipped."""

    canvas: Canvas
    left: int
    top: int
    width: int
    height: int

    @property
    def glyphs(self) -> Glyphs:
        return self.canvas.glyphs

    def part(self, x: int = 0, y: int = 0, width: int = 10**6, height: int = 10**6) -> "Pane":
        x, y = max(0, x), max(0, y)
        width, height = max(0, min(width, self.width - x)), max(0, min(height, self.height - y))
        return replace(self, left=self.left + x, top=self.top + y, width=width, height=height)

    def character(self, x: int, y: int) -> str:
        is_inside = 0 <= x < self.width and 0 <= y < self.height
        return self.canvas.characters[self.top + y][self.left + x] if is_inside else ""

    def put(self, x: int, y: int, cell: str, style: str, target: Target | None = None) -> None:
        if 0 <= x < self.width and 0 <= y < self.height:
            x, y = x + self.left, y + self.top
            row = self.canvas.characters[y]
            # Never leave half of a wide character.
            if cell and not row[x]:
                row[x - 1] = " "
            if x + 1 < len(row) and not row[x + 1]:
                row[x + 1] = " "
            row[x], self.canvas.styles[y][x] = cell, style
            if target:
                self.canvas.targets[x, y] = target

    def write(
        self, x: int, y: int, text: str, style: str = "text", target: Target | None = None
    ) -> int:
        """Return the column after it. Text that runs over the edge ends in an ellipsis."""
        cells = cells_of(text, self.glyphs.is_ascii)
        shown = cells if x + len(cells) <= self.width else self._cut(cells, self.width - x)
        for offset, cell in enumerate(shown):
            self.put(x + offset, y, cell or ("" if x + offset > 0 else " "), style, target)
        return x + len(cells)

    def spans(self, x: int, y: int, spans: Iterable[Span], target: Target | None = None) -> int:
        for text, style in spans:
            x = self.write(x, y, text, style, target)
        return x

    def measure(self, text: str) -> int:
        return len(cells_of(text, self.glyphs.is_ascii))

    def fit(self, text: str, width: int) -> str:
        """`text` cut or padded to so many columns."""
        cells = cells_of(text, self.glyphs.is_ascii)
        shown = self._cut(cells, width) if len(cells) > width else cells
        return "".join(shown) + " " * (width - len(cells))

    def wrap(self, text: str) -> list[str]:
        lines, width = [""], max(self.width, 2)
        for word in text.split():
            if lines[-1] and self.measure(f"{lines[-1]} {word}") > width:
                lines.append("")
            cells = cells_of(f"{lines.pop()} {word}".lstrip(), self.glyphs.is_ascii)
            while len(cells) > width:
                end = width if cells[width] else width - 1
                lines.append("".join(cells[:end]))
                cells = cells[end:]
            lines.append("".join(cells))
        return lines

    def box(
        self, title: Sequence[Span] = (), foot: Sequence[Span] = (), style: str = "border"
    ) -> "Pane":
        """Draw a frame, and return its cleared inside."""
        for y in range(self.height):
            row = 0 if y == 0 else 2 if y == self.height - 1 else 1
            left, middle, right = tuple(self.glyphs.box[row])
            self._fill_row(y, [left, *[middle] * (self.width - 2), right][: self.width], style)
        for y, spans in ((0, title), (self.height - 1, foot)):
            if spans:
                edge = self.part(1, y, self.width - 2, 1)
                edge.spans(0, 0, [(" ", "text"), *spans, (" ", "text")])
        return self.part(1, 1, self.width - 2, self.height - 2)

    def padded(self) -> "Pane":
        return self.part(1, 0, self.width - 2)

    def _fill_row(self, y: int, cells: list[str], style: str) -> None:
        for x in (0, self.width - 1):
            self.put(x, y, " ", style)
        columns = slice(self.left, self.left + len(cells))
        self.canvas.characters[self.top + y][columns] = cells
        self.canvas.styles[self.top + y][columns] = [style] * len(cells)

    def _cut(self, cells: list[str], width: int) -> list[str]:
        if width <= 0:
            return []
        kept = cells[: width - 1]
        if kept and not cells[width - 1]:
            kept[-1] = " "
        return [*kept, self.glyphs.ellipsis]
