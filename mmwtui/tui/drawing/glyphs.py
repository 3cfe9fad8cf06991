"""The characters that pictures are made of. Neither set has Braille, which many fonts lack."""

from typing import NamedTuple

UP, RIGHT, DOWN, LEFT = 1, 2, 4, 8


class Glyphs(NamedTuple):
    is_ascii: bool
    light: str  # a line piece for each sum of the directions above
    heavy: str
    frame: str
    heads: str  # up, right, down, left
    fill: str  # a bar's cell, by rising fullness
    sdm: str  # either side of a name
    sdma: str
    markers: str  # base station, relay and UE, where no name fits
    dot: str
    dots: str  # high, middle and low in the cell
    cross: str
    faded: str
    detour: str
    tick: str
    ellipsis: str
    running: str

    def head(self, direction: int) -> str:
        return self.heads[direction.bit_length() - 1]


_ROUNDED = " │─╰││╭├─╯─┴╮┤┬┼"
UNICODE = Glyphs(
    is_ascii=False,
    light=_ROUNDED,
    heavy=" ┃━┗┃┃┏┣━┛━┻┓┫┳╋",
    frame=_ROUNDED,
    heads="▲►▼◄",
    fill="■",
    sdm="«»",
    sdma="»«",
    markers="■◆•",
    dot="·",
    dots="˙·.",
    cross="×",
    faded="░",
    detour="●",
    tick="│",
    ellipsis="…",
    running="►",
)
ASCII = Glyphs(
    is_ascii=True,
    light=" :-'::.+-'-+.+++",
    heavy=" |=+||++=+=+++++",
    frame=" |-+||++-+-+++++",
    heads="^>v<",
    fill="#",
    sdm="[]",
    sdma="()",
    markers="BRo",
    dot=".",
    dots="`..",
    cross="X",
    faded="~",
    detour="*",
    tick="|",
    ellipsis="~",
    running=">",
)
