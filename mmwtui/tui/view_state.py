"""What the user has chosen to look at, and the scene that the views draw from."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from mmwtui.network.topology import Network
from mmwtui.network.trajectories import roaming_of
from mmwtui.tui.drawing.canvas import Target
from mmwtui.tui.drawing.label_placement import Viewport
from mmwtui.tui.session.snapshot import RunSnapshot, Snapshot

VIEWS = {  # by key
    "1": "map",
    "2": "flows",
    "3": "plots",
    "4": "schedules",
    "5": "compare",
    "7": "beams",
    "8": "why",
}
SPEEDS = (1, 2, 4, 8, 30, 100, 1_000, 10_000, 40_000, math.inf)  # frames a second
DEFAULT_SPEED = 2
_SECONDS_TO_CROSS = 15


def initial_speed(network: Network) -> float:
    """The speed at which a fade lasts a few seconds, or about one packet arrives a second.

    If nodes move, it is that at which the fastest would cross the map in some tens of seconds.
    Flows that start and stop have all done so in about that time.
    """
    blockage, frames = network.scenario.blockage, 0.0
    if all(flow.packet_bits and flow.rate_bps for flow in network.flows):
        per_s = sum((flow.rate_bps or 0) / (flow.packet_bits or 1) for flow in network.flows)
        frames = 2 / per_s / network.frame_s
    if periods_s := [flow.period_s for flow in network.flows if flow.period_s]:
        frames = min(periods_s) / network.frame_s
    if network.starts_and_stops:
        frames = network.starts_and_stops[-1] / _SECONDS_TO_CROSS
    if blockage.is_on:
        frames = blockage.mean_s / 2 / network.frame_s
    if network.scenario.moves:
        (low, high), fastest_mps = roaming_of(network)
        frames = min(
            abs(high - low) / _SECONDS_TO_CROSS / max(fastest_mps, 1e-9) / network.frame_s, 1e9
        )
    return max(speed for speed in SPEEDS if speed <= max(frames, DEFAULT_SPEED))


@dataclass(frozen=True)
class ViewState:
    view: str = "map"
    is_running: bool = True
    speed: float = DEFAULT_SPEED
    selection: Target | None = None
    viewport: Viewport = field(default_factory=Viewport)
    shows_idle: bool = False
    shows_load: bool = False
    shows_help: bool = False
    tour_stop: int | None = None
    tour_results: Mapping[int, RunSnapshot] = field(default_factory=dict)  # by stop
    round: int | None = None  # of the decision; None for its end
    scroll: int = 0
    notice: str | None = None
    error: str | None = None


class Scene(NamedTuple):
    snapshot: Snapshot
    state: ViewState

    @property
    def network(self) -> Network:
        return self.snapshot.network

    @property
    def run(self) -> RunSnapshot | None:
        return self.snapshot.runs[0] if self.snapshot.runs else None

    def selected(self, kind: str) -> int | None:
        selection = self.state.selection
        return int(selection.which) if selection and selection.kind == kind else None
