"""What the guided tour shows and says."""

from typing import Any, NamedTuple


class Stop(NamedTuple):
    name: str
    scheduler: str
    settings: dict[str, Any]  # of the preset `demo`
    sentence: str


_LEAKY = {"interference": True}
STOPS = (
    Stop(
        "1-to-1",
        "MWM",
        {},
        "With one beam each, nodes pair off, so most phones sit idle in any frame.",
    ),
    Stop(
        "SDMA",
        "SFWBF",
        {},
        "An array can hear several neighbours at once, on a beam each: watch the arrows gather on "
        "the names that count their senders.",
    ),
    Stop(
        "SDM",
        "MBP",
        {},
        "It can also send to several at once, splitting its power, so beams now fan out as well.",
    ),
    Stop(
        "Leaks",
        "MBP",
        _LEAKY,
        "From here on beams leak into each other, as real ones do. MBP ignores that, and drowns "
        "its own links. Press 7 to see how.",
    ),
    Stop(
        "AWARE",
        "AWARE",
        _LEAKY,
        "AWARE weighs schedules at their true rates, so with the same leaks it turns on fewer "
        "beams and delivers more: near the best that a search found.",
    ),
    Stop(
        "Prices",
        "AWARE+prices",
        _LEAKY,
        "Steered by a price on each link in place of long queues, it keeps the rate and loses most "
        "of the delay. That ends the tour.",
    ),
)
