"""The characters that pictures are made of, but for the lines of `strokes`."""

from typing import NamedTuple

UP, RIGHT, DOWN, LEFT = 1, 2, 4, 8


class Glyphs(NamedTuple):
    is_ascii: bool
    frame: str  # a line piece for each sum of the directions above
    heads: str  # for each eighth of a turn, clockwise from east
    fill: str  # a bar's cell
    fills: str  # the same, by rising fullness
    sdm: str  # between a name and its count of beams
    sdma: str
    markers: str  # base station, relay and UE, where no name fits
    dot: str
    cross: str
    faded: str
    wire: str
    back: str
    tick: str
    mark: str  # of an event
    ellipsis: str
    running: str

    def head(self, direction: int) -> str:
        return self.heads[(2 * direction.bit_length() + 4) % 8]


UNICODE = Glyphs(
    is_ascii=False,
    frame=" │─╰││╭├─╯─┴╮┤┬┼",
    heads="►◢▼◣◄◤▲◥",
    fill="■",
    fills="⠄⠆⠇⠧⠷⠿",
    sdm="»",
    sdma="«",
    markers="■◆•",
    dot="·",
    cross="×",
    faded="░",
    wire="+",
    back="↩",
    tick="│",
    mark="┊",
    ellipsis="…",
    running="►",
)
ASCII = Glyphs(
    is_ascii=True,
    frame=" |-+||++-+-+++++",
    heads=">vvv<^^^",
    fill="#",
    fills=":+#",
    sdm=">",
    sdma="<",
    markers="BRo",
    dot=".",
    cross="X",
    faded="~",
    wire="+",
    back="!",
    tick="|",
    mark=":",
    ellipsis="~",
    running=">",
)
