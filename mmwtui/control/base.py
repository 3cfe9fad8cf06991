"""What a control is: link weights, routing, admission and forwarding, each a part of its own."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from mmwtui.capacity.solution import Solution
from mmwtui.capacity.solver import solve
from mmwtui.channel.state import DETACHED, ChannelState
from mmwtui.common.arrays import Floats, FrozenArrays, Ints
from mmwtui.common.text import format_bits, format_short
from mmwtui.compiled.steps import Step
from mmwtui.control.core_forwarding import forwarded_through_core
from mmwtui.control.forwarding import Forwarding, forward
from mmwtui.control.frame_state import FrameState
from mmwtui.network.hop_counts import hop_counts
from mmwtui.network.topology import Network
from mmwtui.rates.link_rates import Rates
from mmwtui.schedulers.base import LINK_COUNTS, Scheduler, SchedulerContext
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.traffic.arrivals import Admissions, Traffic
from mmwtui.traffic.queues import Queues

Part = Step | Callable[[], object]  # of a frame: compiled, or in Python


class NetworkState(NamedTuple):
    """What a control works on. It outlives the control, so that another can take over."""

    queues: Queues
    frame_state: FrameState
    traffic: Traffic
    rates: Rates
    frame: Ints  # [1]: the index of the frame that is running, or else of the next

    @classmethod
    def of(cls, network: Network, rates: Rates) -> "NetworkState":
        frame_state, frame = FrameState.of(len(network.links)), np.zeros(1, dtype=np.int64)
        return cls(Queues.of(network), frame_state, Traffic.of(network), rates, frame)


@dataclass(frozen=True, eq=False)
class Explanation(FrozenArrays, ABC):
    """A control's reasons in one frame, in clauses that follow 'On:', 'Off:' or 'idle:'."""

    network: Network
    pressure: Floats
    why_backward: ClassVar[str] = "its route now runs through there"  # of bits to their source

    @abstractmethod
    def why_on(self, link: int, flow: int, part_of_weight: float) -> str: ...

    @abstractmethod
    def why_off(self, link: int) -> str | None:
        """None if it was the scheduler's choice."""

    def why_idle(self, links: list[int]) -> str | None:
        """Of a node with these links, both ways. None if it was the scheduler's choice."""
        return None if self.pressure[links].any() else "none of its links has pressure"

    def short_pressure(self, link: int) -> str:
        return format_short(self.pressure[link])

    def facts(self, link: int) -> list[tuple[str, str]]:
        """The link's pressure, after whatever it is made of."""
        return [("Pressure", format_bits(self.pressure[link]))]


class Control(ABC):
    """A frame runs `link_weights`, the scheduler, `before_arrivals`, the arrivals, and then
    `after_arrivals`. A subclass may replace any one part."""

    gate: Floats  # [link]: one that has power goes on only where this is positive
    admissions: Admissions
    scheduler: Scheduler  # from `build_scheduler`

    def __init__(self, state: NetworkState, channel: ChannelState, spec: SchedulerSpec) -> None:
        self.state, self.channel, self.spec, self.network = state, channel, spec, channel.network
        on_air = self.network.links.on_air
        self.queue_bits, self.pressure = state.queues.held_bits, state.frame_state.pressure[:on_air]
        self.frame_index, self.link_counts = state.frame, np.zeros(len(LINK_COUNTS), dtype=np.int64)
        self.delivered_bits = state.queues.total_delivered_bits[: len(self.network.flows)]
        self.context = SchedulerContext(self.network.wireless, spec.radio, state.rates, self)
        self._planned_for = self.context.nonidealities
        state.frame_state.power[on_air:] = 1.0  # wires need no scheduling

    @property
    def frame(self) -> int:
        return int(self.state.frame[0])

    @cached_property
    def hops(self) -> Ints:
        """[node, flow]. It is kept true in place, so compiled code may hold on to it."""
        return hop_counts(self.network, self.channel.is_up)

    @classmethod
    def wants_optimum(cls, network: Network, radio: str, asked: str | None) -> bool:
        """Whether it solves the optimum before frame 0, when that start is asked for.

        Fixed rates alone set no prices, so they start cold.
        """
        return asked == "warm" and not network.has_fixed_rate.all()

    @abstractmethod
    def link_weights(self) -> list[Part]:
        """Sets each link's pressure. It changes nothing else that lasts, so it may be repeated."""

    @abstractmethod
    def routing(self) -> list[Part]:
        """Decides which bits take which link."""

    def admission(self) -> list[Part]:
        """Fills in `admissions`, unless they stay the same from frame to frame."""
        return []

    def forwarding(self) -> list[Part]:
        """Moves the bits: by default, each active link's `sent_bits` of its one `flow`."""
        state = self.state
        return [Step(forward, Forwarding.of(self.network), state.frame_state, state.queues)]

    def before_arrivals(self) -> list[Part]:
        return [*self.routing(), *self.admission(), *self.forwarding()]

    def after_arrivals(self) -> list[Part]:
        return []

    @abstractmethod
    def start(self, asked: str | None) -> str:
        """Prepare frame 0, 'cold' or 'warm' as asked where that can be, and say which it is."""

    @abstractmethod
    def explanation(self) -> Explanation:
        """For the frame that ran last."""

    def on_channel_change(self, channel: ChannelState) -> None:
        """After a scripted change, or when a link has come or gone. This may replace `scheduler`.

        Random blockage and the drift of a moving link's gain show only in the rates.
        """
        before, self.channel, now = self.channel, channel, self.context.nonidealities
        if "hops" in vars(self) and (before.is_up != channel.is_up).any():
            self.hops[:] = hop_counts(self.network, channel.is_up)
        if self.network.has_handover and ((before.flags ^ channel.flags) & DETACHED).any():
            self.on_handover()
        if now != self._planned_for:  # a link has grown strong enough to meet the rate cap
            self._planned_for = now
            self.build_scheduler()

    def on_handover(self) -> None:
        if (bits := forwarded_through_core(self.channel, self.queue_bits)) is not None:
            self.state.queues.replace_bits(bits)
            self.adopt_queues()

    def adopt_queues(self) -> None:
        """The queues hold bits that this control did not put there."""
        return

    def set_v_factor(self, v_factor: float) -> None:
        return

    def build_scheduler(self) -> None:
        """Once the control is whole, since a scheduler may hold on to its arrays."""
        self.scheduler = self.spec.build(self.context)

    def _optimum_to_start_from(self, asked: str | None) -> Solution | None:
        if not self.wants_optimum(self.network, self.spec.radio, asked):
            return None
        solution = solve(self.channel, self.spec.radio)
        return solution if solution.has_utility else None
