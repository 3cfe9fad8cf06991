"""The immutable snapshots that the worker posts to the screen."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Bools, Floats, FrozenArrays, SparseFloats
from mmwtui.common.headline import MIN_FRAMES_TO_JUDGE
from mmwtui.control.registry import Policy
from mmwtui.network.topology import Network
from mmwtui.tui.session.link_traffic import LinkTraffic

if TYPE_CHECKING:  # the screen is painted before the engine is imported
    from mmwtui.capacity.solution import Problem
    from mmwtui.control.base import Explanation
    from mmwtui.engine.frame_record import ActiveLink
    from mmwtui.engine.result import Result
    from mmwtui.schedulers.rivals import Choice
    from mmwtui.schedulers.rounds import Picks, Round


@dataclass(frozen=True, eq=False)
class FrameSnapshot(FrozenArrays):
    """The frame that ran last, and the conditions that it ran under."""

    index: int  # from 0
    channel: ChannelState
    policy: Policy
    links: "dict[int, ActiveLink]"
    explanation: "Explanation"
    queues_before: Floats
    change_bits: Floats  # [node]
    interferers: dict[int, list[tuple[int, float]]]  # the worst first, with their factors of SINR
    power: Floats  # [radio link]: as the scheduler gave it, even to a link that stayed off
    picks: "Picks | None"  # of pick-and-compare
    is_by_hand: bool  # the user chose its senders

    @property
    def network(self) -> Network:
        return self.channel.network

    @property
    def letter(self) -> str:
        """Its letter of the TDD pattern, which is F without one."""
        return self.network.tdd_letter(self.index)

    def chains_on(self, node: int) -> int:
        return self.fan_out[node] + self.fan_in[node]

    def snr_db(self, link: int) -> float:
        """The SINR that an active link would have at the same power, with no interference."""
        return self.channel.budget.snr_db[link] + 10 * math.log10(self.links[link].power)

    def is_backward(self, link: int) -> bool:
        """Whether an active link takes bits to the very node that they started from."""
        sources = self.network.flows[self.links[link].flow].sources
        ends = self.network.links.tx[link], self.network.links.rx[link]
        return ends[1] in sources and ends[0] not in sources and self.links[link].sent_bits > 0

    def fastest_first(self) -> "list[tuple[int, ActiveLink]]":
        return sorted(self.links.items(), key=lambda item: -item[1].capacity_bits)

    @cached_property
    def on_air(self) -> "dict[int, ActiveLink]":
        """The active radio links. Wires are left out, since they give no node a role."""
        return {link: each for link, each in self.links.items() if each.power}

    @cached_property
    def fan_out(self) -> Counter[int]:
        return Counter(int(self.network.links.tx[link]) for link in self.on_air)

    @cached_property
    def fan_in(self) -> Counter[int]:
        return Counter(int(self.network.links.rx[link]) for link in self.on_air)


class Decision(NamedTuple):
    frame: FrameSnapshot
    pressure: Floats  # [radio link], as is the next
    bits_alone: Floats
    chosen: "Choice"
    rivals: "tuple[Choice, ...]"  # the heaviest of the others
    is_exact: bool  # or else they are the heaviest found
    rounds: "tuple[Round, ...]"


class Score(NamedTuple):
    frames: int = 0
    total: float = 0.0  # of each frame's weight over the best
    last_share: float | None = None
    last_best_sends: Bools | None = None


class Turn(NamedTuple):
    """The next frame, while the user is the scheduler."""

    pressure: Floats  # [radio link], as is the next
    bits_alone: Floats
    explanation: "Explanation"
    sends: Bools  # [node]: as the user has chosen
    own: "Choice"
    best: "Choice"
    is_exact: bool
    score: Score


class Sample(NamedTuple):
    frame: int
    summed_bps: float  # each frame's delivered rate since frame 0; a frame's length may change
    backlog_bits: float
    utility: float  # NaN while undefined


class Period(NamedTuple):
    """The frames from one change of the conditions to the next."""

    first_frame: int
    change: str
    problem: "Problem"
    optimum: "OptimumSummary | None" = None  # once it is solved


class SetupProgress(NamedTuple):
    seconds: float
    compiled: int
    to_compile: int  # zero while it does something else


class OptimumSummary(NamedTuple):
    """The optimum under the present conditions."""

    share: float | None
    basis: Basis | None  # None while it is being solved
    rates_bps: Floats | None = None  # for the bits that arrived in the window
    sum_rate_bps: float | None = None  # in the long run, as is the utility
    utility: float | None = None
    gap: float | None = None  # up to the proven ceiling, where that is not closed
    elastic_share: float | None = None

    @property
    def name(self) -> str:
        basis = self.basis or Basis.OPTIMUM
        return basis.words if basis.is_optimum or basis.is_lower_bound else "optimum"


@dataclass(frozen=True, eq=False)
class RunSnapshot(FrozenArrays):
    """One scheduler's state. Averages run from the last change."""

    policy: Policy
    last: FrameSnapshot | None
    queue_bits: Floats
    result: "Result"
    window_frames: int
    carried_bits: SparseFloats  # [link, flow]
    top_schedules: tuple[tuple[int, tuple[int, ...]], ...]  # frames, and links
    samples: tuple[Sample, ...]
    periods: tuple[Period, ...]
    beams: np.ndarray  # [frame, node], of the latest frames; negative when receiving
    peak_queue_bits: float  # the most that a node has held in this period
    optimum: OptimumSummary
    ignores_radios: bool
    link_traffic: LinkTraffic | None  # only if links can fade
    recent_bps: SparseFloats | None = None  # [link, flow]: only if nodes move

    @property
    def has_enough_frames(self) -> bool:
        """Whether it can be called settled or not. Over fewer frames, that is down to chance."""
        return self.window_frames >= MIN_FRAMES_TO_JUDGE


@dataclass(frozen=True, eq=False)
class Snapshot:
    channel: ChannelState  # with the random blockage
    frames: int = 0  # run so far
    v_factor: float | None = None
    runs: tuple[RunSnapshot, ...] = ()  # none until the engine is ready; two in a comparison
    frames_back: int = 0  # while the user steps back
    frames_per_second: float | None = None
    status: str | None = None
    solving: str | None = None  # the progress of a long solve
    setup: SetupProgress | None = None  # while something is prepared
    scripted_channel: ChannelState | None = None  # without the random blockage
    decision: Decision | None = None  # while its view is open
    turn: Turn | None = None
    edited_from: Network | None = None  # if the user has moved, added or removed nodes

    @property
    def network(self) -> Network:
        return self.channel.network
