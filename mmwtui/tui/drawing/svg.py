"""A canvas as an SVG that fetches no font, and keeps its columns in any viewer.

Viewers take Braille and blocks from whatever font has them, at another width. So dots and blocks
are drawn as shapes, and every word is placed by itself.
"""

from collections.abc import Iterator
from html import escape
from itertools import groupby

from rich.terminal_theme import MONOKAI

from mmwtui.tui.drawing.canvas import Canvas
from mmwtui.tui.drawing.strokes import braille_dots
from mmwtui.tui.styling import rich_style
from mmwtui.tui.themes import Theme

_WIDTH, _HEIGHT = 12, 24  # of a cell
_FONT = 'font-family="DejaVu Sans Mono, Menlo, Consolas, monospace" font-size="19.93"'
_BLOCKS = {"█": (0, 1, 1), "▀": (0, 0.5, 1), "▄": (0.5, 0.5, 1), "▒": (0, 1, 0.5)}


def svg_of(canvas: Canvas, theme: Theme) -> str:
    width, height = canvas.width * _WIDTH, canvas.height * _HEIGHT
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" {_FONT}>',
        f'<rect width="{width}" height="{height}" fill="{_colours(theme, "text")[1]}"/>',
    ]
    for y, (characters, styles) in enumerate(zip(canvas.characters, canvas.styles, strict=True)):
        for style, group in groupby(range(canvas.width), styles.__getitem__):
            cells = [(x, characters[x]) for x in group]
            ink, paper = _colours(theme, style)
            if "reverse" in style:
                ink, paper = paper, ink
                parts.append(f'<g fill="{paper}">{_rectangle(cells[0][0], y, len(cells), 1)}</g>')
            if shapes := "".join(_shapes(cells, y)):
                look = ' font-weight="bold"' * ("bold" in style)
                look += ' opacity="0.65"' * bool(rich_style(theme, style).dim)
                parts.append(f'<g fill="{ink}"{look}>{shapes}</g>')
    return "\n".join([*parts, "</svg>\n"])


def _colours(theme: Theme, style: str) -> tuple[str, str]:
    rich = rich_style(theme, style)
    assert rich.color and rich.bgcolor
    return rich.color.get_truecolor(MONOKAI).hex, rich.bgcolor.get_truecolor(MONOKAI, False).hex


def _shapes(cells: list[tuple[int, str]], y: int) -> Iterator[str]:
    for is_word, group in groupby(cells, lambda cell: cell[1].isascii() and cell[1] > " "):
        own = list(group)
        for x, text in [(own[0][0], "".join(text for _, text in own))] if is_word else own:
            if len(text) == 1 and "⠀" <= text <= "⣿":
                for across, down in braille_dots(text):
                    at = (x + (across + 0.5) / 2) * _WIDTH, (y + (down + 0.5) / 4) * _HEIGHT
                    yield f'<circle cx="{at[0]:g}" cy="{at[1]:g}" r="1.7"/>'
            elif text in _BLOCKS:
                top, rows, opacity = _BLOCKS[text]
                yield f'<g opacity="{opacity}">{_rectangle(x, y + top, 1, rows)}</g>'
            elif text.strip():
                yield f'<text x="{x * _WIDTH}" y="{y * _HEIGHT + 19}">{escape(text, False)}</text>'


def _rectangle(x: float, y: float, columns: float, rows: float) -> str:
    size = f'width="{columns * _WIDTH:g}" height="{rows * _HEIGHT:g}"'
    return f'<rect x="{x * _WIDTH:g}" y="{y * _HEIGHT:g}" {size}/>'
