"""What a control is. A frame is its `press`, the scheduler, `switch_on`, and then its `move`."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from mmwtui.capacity.solution import Solution
from mmwtui.capacity.solver import solve
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats, FrozenArrays, Ints
from mmwtui.common.text import format_bits, format_short
from mmwtui.compiled.steps import Step
from mmwtui.control.frame_state import FrameState
from mmwtui.network.topology import Network
from mmwtui.rates.fading import Tables
from mmwtui.rates.link_rates import Rates
from mmwtui.schedulers.base import Scheduler, SchedulerContext
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.traffic.arrivals import Traffic
from mmwtui.traffic.queues import Queues


class NetworkState(NamedTuple):
    """What a control works on, and what outlives it when another takes over."""

    queues: Queues
    frame_state: FrameState
    traffic: Traffic
    rates: Rates
    frame: Ints  # [1]: the first of the slice that runs; a scheduler in Python has slices of one

    @classmethod
    def of(cls, present: ChannelState) -> "NetworkState":
        network = present.network
        frame_state = FrameState.of(len(network.links))
        frame = np.zeros(1, dtype=np.int64)
        return cls(Queues.of(network), frame_state, Traffic.of(network), Rates.of(present), frame)


@dataclass(frozen=True, eq=False)
class Explanation(FrozenArrays, ABC):
    """A control's account of one frame, in clauses that follow 'On:', 'Off:' or 'idle:'."""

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
    gate: Floats  # [link]: one that has power goes on only where this is positive

    def __init__(self, state: NetworkState, channel: ChannelState, spec: SchedulerSpec) -> None:
        self.state, self.channel, self.spec = state, channel, spec
        self.network, self.tables = channel.network, Tables(state.rates)
        self.queue_bits, self.pressure = (
            state.queues.held_bits,
            state.frame_state.pressure[: len(state.rates.snr)],
        )
        self.scheduler = self._build_scheduler()
        state.frame_state.power[self.network.links.on_air :] = 1.0  # wires are always to be had

    @property
    def frame(self) -> int:
        return int(self.state.frame[0])

    @property
    def context(self) -> SchedulerContext:
        return SchedulerContext(self.network.wireless, self.spec.radio, self.tables, run_state=self)

    @classmethod
    def wants_optimum(cls, network: Network, radio: str, asked: str | None) -> bool:
        """Whether it solves the optimum before frame 0, when that start is asked for."""
        return asked == "warm" and _has_elastic_flows(network)

    @abstractmethod
    def press(self) -> Step:
        """Sets each link's pressure. It changes nothing else that lasts, so it may be repeated."""

    @abstractmethod
    def move(self) -> Step:
        """Moves bits over the active links, sets their flow and sent bits, and admits new ones."""

    @abstractmethod
    def start(self, asked: str | None) -> str:
        """Prepare frame 0, 'cold' or 'warm' as asked where that can be, and say which it is."""

    @abstractmethod
    def explanation(self) -> Explanation:
        """For the frame that ran last."""

    def follow(self, channel: ChannelState) -> None:
        """The network has changed. This may replace `scheduler`.

        Random blockage is no such change: it shows only in the world's rates.
        """
        self.channel = channel

    def adopt_queues(self) -> None:
        """The queues hold bits that this control did not put there."""
        return

    def set_v_factor(self, v_factor: float) -> None:
        return

    def _build_scheduler(self) -> Scheduler:
        return self.spec.build(self.context)

    def _optimum_to_start_from(self, asked: str | None) -> Solution | None:
        if not self.wants_optimum(self.network, self.spec.radio, asked):
            return None
        solution = solve(self.channel, self.spec.radio)
        return solution if solution.has_utility else None


def _has_elastic_flows(network: Network) -> bool:
    """Fixed rates alone set no prices, so they start cold."""
    return not all(flow.rate_bps for flow in network.flows)
