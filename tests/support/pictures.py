"""A canvas as an image, much as a terminal would draw it with DejaVu Sans Mono."""

from functools import cache
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.terminal_theme import MONOKAI

from mmwtui.tui.styling import rich_style

FONTS = Path(matplotlib.get_data_path(), "fonts", "ttf")
_LEFT_BLOCKS = "▏▎▍▌▋▊▉█"


def picture(canvas, theme, cell_width=10):
    size = cell_width, 2 * cell_width
    image = Image.new("RGB", (canvas.width * size[0], canvas.height * size[1]))
    for y, row in enumerate(canvas.characters):
        for x, character in enumerate(row):
            paper, ink, is_bold = _look(theme, canvas.styles[y][x])
            box = x * size[0], y * size[1]
            image.paste(paper, (*box, box[0] + size[0], box[1] + size[1]))
            image.paste(ink, box, _glyph(character, size, is_bold))
    return image


@cache
def _look(theme, name):
    style = rich_style(theme, name)
    ink = style.color.get_truecolor(MONOKAI)
    paper = style.bgcolor.get_truecolor(MONOKAI, foreground=False)
    if style.dim:
        ink = [(2 * a + b) // 3 for a, b in zip(ink, paper, strict=True)]
    paper, ink = (ink, paper) if style.reverse else (paper, ink)
    return tuple(paper), tuple(ink), bool(style.bold)


@cache
def _glyph(character, size, is_bold):
    """Braille comes from DejaVu Sans, which is where a terminal falls back to."""
    width, height = size
    mask = Image.new("L", size)
    draw, is_braille = ImageDraw.Draw(mask), "⠀" <= character <= "⣿"
    if character and character in _LEFT_BLOCKS:
        draw.rectangle((0, 0, width * (1 + _LEFT_BLOCKS.index(character)) / 8 - 1, height), 255)
    elif character in ("▀", "▄"):
        top = height / 2 * (character == "▄")
        draw.rectangle((0, top, width, top + height / 2 - 1), 255)
    else:
        name = f"DejaVuSans{'Mono' * (not is_braille)}{'-Bold' * is_bold}.ttf"
        font = ImageFont.truetype(FONTS / name, width / 0.595)
        draw.text((width / 2, height * 0.8), character, 255, font, "ms")
    return mask
