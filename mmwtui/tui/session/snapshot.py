"""What the engines tell the screen. Nothing here changes once it is made."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from mmwtui.capacity.share_basis import Basis
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats, FrozenArrays
from mmwtui.control.registry import Policy
from mmwtui.network.topology import Network

if TYPE_CHECKING:  # the screen is painted before the engine is imported
    from mmwtui.control.base import Explanation
    from mmwtui.engine.frame_record import ActiveLink
    from mmwtui.engine.result import Result

_FRAMES_TO_JUDGE = 200


@dataclass(frozen=True, eq=False)
class FrameView(FrozenArrays):
    """The frame that ran last, and the conditions that it ran under."""

    channel: ChannelState
    policy: Policy
    links: "dict[int, ActiveLink]"
    explanation: "Explanation"
    queues_before: Floats
    change_bits: Floats  # [node]
    interferers: dict[int, list[tuple[int, float]]]  # the worst first, with their factors of SINR

    @property
    def network(self) -> Network:
        return self.channel.network

    @property
    def pressure(self) -> Floats:
        return self.explanation.pressure

    def chains_on(self, node: int) -> int:
        return self.fan_out[node] + self.fan_in[node]

    def snr_db(self, link: int) -> float:
        """Of an active link: what its SINR would be with the same power, and no other link on."""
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
        """The active links but the wires, which give no node a role."""
        return {link: each for link, each in self.links.items() if each.power}

    @cached_property
    def fan_out(self) -> Counter[int]:
        return Counter(int(self.network.links.tx[link]) for link in self.on_air)

    @cached_property
    def fan_in(self) -> Counter[int]:
        return Counter(int(self.network.links.rx[link]) for link in self.on_air)


class Sample(NamedTuple):
    frame: int
    summed_bps: float  # each frame's delivered rate since frame 0; a frame's length may change
    backlog_bits: float
    utility: float  # NaN while undefined


class Era(NamedTuple):
    """From one change to the next."""

    first_frame: int
    change: str
    best_bps: float = math.nan  # the optimum's, once that is solved
    best_utility: float = math.nan


class Wait(NamedTuple):
    seconds: float
    compiled: int
    to_compile: int  # zero while it does something else


class Best(NamedTuple):
    """The optimum under the present conditions."""

    share: float | None
    basis: Basis | None  # None while it is being solved
    rates_bps: Floats | None = None
    utility: float | None = None
    gap: float | None = None  # up to the proven ceiling, where that is not closed

    @property
    def name(self) -> str:
        basis = self.basis or Basis.OPTIMUM
        return "clear " * basis.is_clear + ("best found" if basis.is_lower_bound else "optimum")


@dataclass(frozen=True, eq=False)
class Reading(FrozenArrays):
    """One scheduler's state. Averages run from the last change."""

    policy: Policy
    last: FrameView | None
    queue_bits: Floats
    result: "Result"
    window_frames: int
    carried_bits: Floats  # [link, flow]
    top_schedules: tuple[tuple[int, tuple[int, ...]], ...]  # frames, and links
    samples: tuple[Sample, ...]
    eras: tuple[Era, ...]
    beams: np.ndarray  # [frame, node]: of the latest frames; those sent, less those heard
    fullest_bits: float  # the most that a node has held in this era
    best: Best
    ignores_radios: bool
    earlier_bits: Floats | None = None  # [link, flow]: before the latest fade, if links can fade
    recent_bits: Floats | None = None  # and since

    @property
    def can_be_judged(self) -> bool:
        """Over fewer frames, whether it has settled is down to which link was on last."""
        return self.window_frames >= _FRAMES_TO_JUDGE


@dataclass(frozen=True, eq=False)
class Snapshot:
    channel: ChannelState  # with the random blockage
    frames: int = 0  # run so far
    v_factor: float | None = None
    readings: tuple[Reading, ...] = ()  # none until the engine is ready; two in a comparison
    frames_back: int = 0  # while the user steps back
    frames_per_second: float | None = None
    busy: str | None = None
    solving: str | None = None  # the progress of a long solve
    wait: Wait | None = None  # while something is prepared
    scripted_channel: ChannelState | None = None  # without the random blockage

    @property
    def network(self) -> Network:
        return self.channel.network
