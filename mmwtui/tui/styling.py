"""Turns a theme into Rich styles and a Textual theme, and restricts the output to ASCII."""

from functools import lru_cache
from typing import Any

from rich.cells import cell_len
from rich.color import Color
from rich.segment import Segment
from rich.style import Style
from textual.color import Color as TextualColor
from textual.filter import LineFilter
from textual.theme import BUILTIN_THEMES
from textual.theme import Theme as TextualTheme

from mmwtui.tui.themes import Theme

_ANSI_NAMES = "black red green yellow blue magenta cyan white".split()  # noqa: SIM905


@lru_cache(maxsize=512)
def rich_style(theme: Theme, style: str) -> Style:
    """`style` is a role and then any attributes, as in 'sender reverse bold'."""
    role, *attributes = style.split()
    if role == "dim" and theme.colours[role] == theme.colours["text"]:
        attributes.append("dim")
    colours = Style(color=theme.colours[role], bgcolor=theme.colours["background"])
    return colours + Style.parse(" ".join(attributes))


def textual_theme(theme: Theme) -> TextualTheme:
    """The theme for the dialogs, which Textual draws."""
    css = {role: _css(colour) for role, colour in theme.colours.items()}
    is_ansi = css["background"].startswith("ansi")
    return TextualTheme(
        name=f"mmwtui-{theme.name}",
        primary=css["downlink"],
        accent=css["accent"],
        error=css["warning"],
        foreground=css["text"],
        background=css["background"],
        surface=css["background"],
        panel=css["background"],
        dark=is_ansi or TextualColor.parse(css["background"]).brightness < 0.5,
        ansi=is_ansi,
        variables=dict(BUILTIN_THEMES["ansi-dark"].variables) if is_ansi else {},
    )


def _css(colour: Color) -> str:
    if colour.number is not None and colour.number < 16:
        return f"ansi_{'bright_' * (colour.number > 7)}{_ANSI_NAMES[colour.number % 8]}"
    return "ansi_default" if colour.is_default else colour.get_truecolor().hex


class AsciiOnly(LineFilter):
    """Catches what Textual draws by itself: borders, scrollbars, icons and typed text."""

    def apply(self, segments: list[Segment], background: Any) -> list[Segment]:
        return [
            part if part.text.isascii() else Segment("".join(map(_plain, part.text)), part.style)
            for part in segments
        ]


def _plain(character: str) -> str:
    if character.isascii():
        return character
    if "\u2500" <= character <= "\u25ff":  # lines, blocks and shapes
        return "-" if character in "─━▔▁" else "|" if character in "│┃▊▎" else "+"
    return ("." if character == "…" else "?") * cell_len(character)
