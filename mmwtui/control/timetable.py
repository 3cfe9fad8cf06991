"""PLAN's control: play the optimum as a repeating timetable, whatever the queues hold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.low_rate_flows import LowRateFlows
from mmwtui.capacity.timetable import Timetable, plan
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats, Ints
from mmwtui.common.notes import Note
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Step
from mmwtui.control.base import Control, Explanation, NetworkState, Part
from mmwtui.control.differential_backlog import DifferentialBacklog, find_pressures
from mmwtui.control.forwarding import Forwarding, forward
from mmwtui.control.frame_state import FrameState
from mmwtui.network.topology import Network
from mmwtui.schedulers.base import CompiledScheduler
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.traffic.arrivals import Admissions
from mmwtui.traffic.queues import receive

_LONG_WAIT_FRAMES = 100


class TimetablePosition(NamedTuple):
    timetable: Timetable
    frame: Ints  # [1]
    first_frame: int  # of a period
    link_power: Floats  # with the wires
    link_flow: Ints
    link_quota_bits: Floats


class TimetableControl(Control):
    def __init__(self, state: NetworkState, channel: ChannelState, spec: SchedulerSpec) -> None:
        traffic = state.traffic
        flow_of_source = np.repeat(np.arange(len(traffic.fixed_bits)), np.diff(traffic.first))
        self.gate, self.admissions = state.rates.is_up, Admissions.of(flow_of_source)
        self.admissions.node[:] = traffic.sources
        super().__init__(state, channel, spec)

    def link_weights(self) -> list[Part]:
        """Only for the frame's record: the timetable ignores pressure."""
        state = self.state
        backlog = DifferentialBacklog.of(self.network, state.rates.is_up)
        return [Step(find_pressures, backlog, state.queues.bits, state.frame_state.pressure)]

    def routing(self) -> list[Part]:
        return [Step(_limit_to_capacity, self.state.frame_state)]

    def forwarding(self) -> list[Part]:
        low_rate, state = self._timetable.low_rate, self.state
        if not len(low_rate.flow):
            return super().forwarding()
        taken_bits, forwarding = np.zeros(len(low_rate.flow)), Forwarding.of(self.network)
        return [Step(_forward_low_rate_first, low_rate, taken_bits, forwarding, state)]

    @classmethod
    def wants_optimum(cls, network: Network, radio: str, asked: str | None) -> bool:
        return True

    def start(self, asked: str | None) -> str:
        return "cold"

    def explanation(self) -> Explanation:
        return _Explanation(self.network, self.state.frame_state.pressure.copy())

    def on_channel_change(self, channel: ChannelState) -> None:
        self.channel = channel
        self.build_scheduler()
        self._resend_stranded_bits(self._timetable)

    def build_scheduler(self) -> None:
        timetable, admissions, frame = plan(self.channel), self.admissions, self.state.frame_state
        self._timetable = timetable
        admissions.elastic_bits[:] = timetable.pace_bits[admissions.flow, admissions.node]
        flow_bits = timetable.pace_bits.sum(axis=1).clip(min=1e-300)
        admissions.fixed_share[:] = admissions.elastic_bits / flow_bits[admissions.flow]
        first = self.frame - self.frame % len(self.network.tdd_pattern)
        position = TimetablePosition(
            timetable, self.state.frame, first, frame.power, frame.flow, frame.sent_bits
        )
        caveat = Note.of("ignores_blockage") if self.network.scenario.blockage.is_on else None
        self.scheduler = CompiledScheduler(
            _play, position, caveat=caveat, note=self._long_wait_note()
        )

    def _long_wait_note(self) -> Note | None:
        waits = self._timetable.wait_frames
        if not (flows := self.network.flow_labels(waits > _LONG_WAIT_FRAMES)):
            return None
        return Note.of("long_wait", flows=flows, frames=_LONG_WAIT_FRAMES)

    def _resend_stranded_bits(self, timetable: Timetable) -> None:
        """Bits that the new timetable would never move go back to their source."""
        bits = self.state.queues.held_bits.copy()
        is_stranded = np.ones(bits.shape, dtype=bool) & timetable.pace_bits.any(axis=1)
        moves = timetable.quota_bits > 0
        is_stranded[self.network.links.tx[timetable.link[moves]], timetable.flow[moves]] = False
        low_rate_tx = np.repeat(self.network.links.tx, np.diff(timetable.low_rate.first))
        is_stranded[low_rate_tx, timetable.low_rate.flow] = False
        stranded_bits = (bits * is_stranded).sum(axis=0)
        bits[is_stranded] = 0.0
        bits[timetable.pace_bits.argmax(axis=1), np.arange(len(stranded_bits))] += stranded_bits
        self.state.queues.replace_bits(bits)


@dataclass(frozen=True, eq=False)
class _Explanation(Explanation):
    def why_on(self, link: int, flow: int, part_of_weight: float) -> str:
        return "the timetable has it in this frame"

    def why_off(self, link: int) -> str:
        return "the timetable leaves it out of this frame"

    def why_idle(self, links: list[int]) -> str:
        return "the timetable leaves it out of this frame"


@kernel
def _play(position: TimetablePosition, pressure: Floats, power: Floats) -> int:
    """power[link] ← its share in this slot, which also gives its flow and its quota of bits."""
    timetable = position.timetable
    slot = (position.frame[0] - position.first_frame) % (len(timetable.first) - 1)
    for wire in range(len(power), len(position.link_power)):
        position.link_power[wire] = 0.0
    for entry in range(timetable.first[slot], timetable.first[slot + 1]):
        link = timetable.link[entry]
        position.link_power[link] = timetable.power[entry]
        position.link_flow[link] = timetable.flow[entry]
        position.link_quota_bits[link] = timetable.quota_bits[entry]
    return len(pressure)


@kernel
def _limit_to_capacity(frame: FrameState) -> int:
    """Each active link is to send min(its capacity, its quota) bits."""
    for link in frame.active[: frame.active_count[0]]:
        frame.sent_bits[link] = min(frame.capacity_bits[link], frame.sent_bits[link])
    return 1 + frame.active_count[0]


@kernel
def _forward_low_rate_first(
    low_rate: LowRateFlows, taken_bits: Floats, forwarding: Forwarding, state: NetworkState
) -> int:
    """An active link sends its low-rate flows' bits, up to their share of its capacity, and then up
    to `sent_bits` of its own flow. `taken_bits` is scratch, for each entry of `low_rate.flow`.

    Afterwards `sent_bits` counts them all, and `flow` is the one that sent the most.
    """
    frame, queues, graph = state.frame_state, state.queues, forwarding.graph
    active = frame.active[: frame.active_count[0]]
    for link in active:
        most_bits = left_bits = low_rate.most_share[link] * frame.capacity_bits[link]
        for entry in range(low_rate.first[link], low_rate.first[link + 1]):
            taken_bits[entry] = min(left_bits, queues.bits[graph.tx[link], low_rate.flow[entry]])
            queues.bits[graph.tx[link], low_rate.flow[entry]] -= taken_bits[entry]
            left_bits -= taken_bits[entry]
        room_bits = frame.capacity_bits[link] - (most_bits - left_bits)
        frame.sent_bits[link] = min(frame.sent_bits[link], room_bits)
    effort = forward(forwarding, frame, queues)
    for link in active:
        most_bits = frame.sent_bits[link]
        for entry in range(low_rate.first[link], low_rate.first[link + 1]):
            bits = taken_bits[entry]
            receive(queues, link, graph.rx[link], low_rate.flow[entry], bits)
            frame.sent_bits[link] += bits
            if bits > most_bits:
                most_bits, frame.flow[link] = bits, low_rate.flow[entry]
            effort += 5
    return effort
