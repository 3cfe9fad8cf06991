"""What the guided tour shows and says."""

from typing import Any, NamedTuple


class TourStop(NamedTuple):
    name: str
    scheduler: str
    settings: dict[str, Any]  # of the preset `demo`
    sentence: str


_INTERFERENCE = {"interference": True}
STOPS = (
    TourStop(
        "1-to-1",
        "MWM",
        {},
        "With one beam each, nodes pair off, so most UEs are idle in any frame.",
    ),
    TourStop(
        "SDMA",
        "SFWBF",
        {},
        "An array can receive from several neighbours at once, on a beam each. The number beside "
        "a name counts its transmitters.",
    ),
    TourStop(
        "SDM",
        "MBP",
        {},
        "It can also send to several at once, splitting its power, so beams now fan out as well.",
    ),
    TourStop(
        "SINR",
        "MBP",
        _INTERFERENCE,
        "From here on, beams interfere with each other, as real ones do. MBP ignores that, so its "
        "links lose SINR. Press 7 to see the interferers.",
    ),
    TourStop(
        "AWARE",
        "AWARE",
        _INTERFERENCE,
        "AWARE weighs schedules by their rates under interference, so it turns on fewer beams and "
        "delivers more: near the best that a search found.",
    ),
    TourStop(
        "Prices",
        "AWARE+prices",
        _INTERFERENCE,
        "With a dual price on each link in place of long queues, it keeps the rate and loses most "
        "of the delay. That ends the tour.",
    ),
)
