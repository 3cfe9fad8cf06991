"""The TDD pattern, with the letter of the frame shown in brackets."""

from mmwtui.tui.drawing.canvas import Span
from mmwtui.tui.drawing.glyphs import Glyphs

LETTER_STYLES = {"D": "downlink", "S": "downlink", "U": "uplink", "F": "text"}
LETTER_WORDS = {"D": "downlink", "S": "short downlink", "U": "uplink", "F": "flexible"}


def pattern_spans(pattern: str, frame: int | None, most: int, glyphs: Glyphs) -> list[Span]:
    """A pattern of over `most` letters is shown a part at a time, with the place in it."""
    place = (frame or 0) % len(pattern)
    first = place - place % most
    letters, now = pattern[first : first + most], None if frame is None else place - first
    gaps = [" "] * (len(letters) + 1)  # the brackets take two of them, so no letter moves
    if now is not None:
        gaps[now : now + 2] = "[", "]"
    spans = [("TDD", "text bold")]
    for k, letter in enumerate(letters):
        style = LETTER_STYLES[letter] + " reverse bold" * (k == now)
        spans += [(gaps[k], "text bold"), (letter, style)]
    spans += [(gaps[-1], "text bold")]
    if len(pattern) > most:
        padding, total = "  " * (most - len(letters)), str(len(pattern))
        spans += [(f"{padding}{glyphs.ellipsis}{place + 1:{len(total)}}/{total} ", "dim")]
    return spans
