"""What the guided tour shows and says."""

from typing import Any, NamedTuple


class TourStop(NamedTuple):
    title: str
    scheduler: str
    paragraphs: tuple[str, ...]
    name: str = ""  # of its row in the table of results, if it has one
    has_interference: bool = False
    shows_example: bool = False

    @property
    def settings(self) -> dict[str, Any]:
        """Of the preset `demo`."""
        return {"interference": self.has_interference}

    @property
    def radios(self) -> str:
        return "Interference" if self.has_interference else "Ideal radios"


STOPS = (
    TourStop(
        "The cell",
        "MWM",
        (
            "A base station (BS) joins phones (UE) to the internet. Relays (RN) pass data on.",
            "Time runs in frames of 125 microseconds. In each, a scheduler turns some links on: "
            "the arrows.",
            "No node can send and listen at once. That is half duplex.",
        ),
    ),
    TourStop(
        "Back-pressure",
        "MWM",
        (
            "A link (A→B) is one hop. A flow (A>B) is all the data from A for B, by any route.",
            "A link's pressure is how much more of a flow waits at its sender than at its "
            "receiver. The links with the most pressure times rate go on, so data runs downhill.",
        ),
        shows_example=True,
    ),
    TourStop(
        "One link each",
        "MWM",
        (
            "A beam is a narrow signal, aimed at one neighbour. With one each, nodes pair off.",
            "The table keeps the total rate and the mean delay. The optimum, below, is the best "
            "that these antennas allow.",
        ),
        "One link",
    ),
    TourStop(
        "SDMA: hear several",
        "SFWBF",
        (
            "With many antennas, a node can hear several others at once, on a beam each. That is "
            "space-division multiple access (SDMA).",
            "A name such as BS1×14 counts its beams. It is green while it hears several.",
        ),
        "SDMA",
    ),
    TourStop(
        "SDM: send to several",
        "MBP",
        (
            "It can also send to several at once, and split its power among them. That is "
            "space-division multiplexing (SDM), in purple.",
            "Press 8 to see how a frame is chosen, and 1 to come back.",
        ),
        "SDMA and SDM",
    ),
    TourStop(
        "Prices cut the delay",
        "MBP+prices",
        (
            "Back-pressure needs long queues, so data waits.",
            "Give each link a price instead, which rises while it is too busy. Dear links go on "
            "more often, and flows send less over them, so no queue grows.",
        ),
        "With prices",
    ),
    TourStop(
        "Interference",
        "MBP+prices",
        (
            "Real beams leak into each other. From here on that counts, so a new table starts.",
            "The same scheduler, MBP, ignores it. It turns on too many links, and each is slow.",
        ),
        "Ignoring it",
        has_interference=True,
    ),
    TourStop(
        "Planning for it",
        "AWARE+prices",
        (
            "The scheduler AWARE counts the interference. It turns on fewer links, and delivers "
            "more.",
            "That ends the tour. Press y to be the scheduler yourself, or drag a node.",
        ),
        "Counting it",
        has_interference=True,
    ),
)
