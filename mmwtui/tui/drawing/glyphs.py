"""The characters that pictures are made of, in Unicode and ASCII. Lines are in `strokes`."""

from typing import NamedTuple

WIRE = "+"


class Glyphs(NamedTuple):
    is_ascii: bool
    box: tuple[str, ...]  # the top, middle and bottom rows: a left edge, a filling and a right edge
    ruler: str  # likewise, for the scale bar
    heads: str  # for each eighth of a turn, clockwise from east
    fill: str  # a bar's cell
    link: str  # from a sender's name to its receiver's; a flow has ">" instead
    times: str  # between a name and its count of beams, and in a product
    water: str  # the ground, the water and its surface
    markers: str  # base station, relay and UE, where no name fits
    dot: str
    cross: str
    faded: str
    building: str  # an empty cell and a full one; or with the upper and lower halves between them
    back: str
    tick: str
    mark: str  # of an event
    ellipsis: str

    def arrow(self, direction: str) -> str:
        return self.heads[2 * ("right", "down", "left", "up").index(direction)]


UNICODE = Glyphs(
    is_ascii=False,
    box=("╭─╮", "│ │", "╰─╯"),
    ruler="├─┤",
    heads="►◢▼◣◄◤▲◥",
    fill="■",
    link="→",
    times="×",
    water="█▒▒",
    markers="■◆•",
    dot="·",
    cross="X",
    faded="░",
    building=" ▀▄█",
    back="↩",
    tick="│",
    mark="┊",
    ellipsis="…",
)
ASCII = Glyphs(
    is_ascii=True,
    box=("+-+", "| |", "+-+"),
    ruler="+-+",
    heads=">vvv<^^^",
    fill="#",
    link="->",
    times="*",
    water="#:~",
    markers="BRo",
    dot=".",
    cross="X",
    faded="~",
    building=" #",
    back="!",
    tick="|",
    mark=":",
    ellipsis="~",
)
