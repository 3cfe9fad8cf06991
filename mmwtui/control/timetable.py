"""PLAN's control: play the optimum as a repeating timetable, whatever the queues hold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.timetable import Timetable, plan
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Step
from mmwtui.control.base import Control, Explanation, NetworkState
from mmwtui.control.differential_backlog import Slopes, find_pressures
from mmwtui.control.forwarding import Forwarding, forward
from mmwtui.network.topology import Network
from mmwtui.schedulers.base import CompiledScheduler, Scheduler
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.traffic.arrivals import draw_arrivals

_BLIND_TO_BLOCKAGE = (
    "Its timetable ignores random blockage, so bits pile up behind faded links. Try MBP+prices."
)


class Player(NamedTuple):
    timetable: Timetable
    slot: Ints  # [1]
    link_power: Floats  # with the wires
    link_flow: Ints
    link_quota_bits: Floats


class Timetabled(Control):
    def __init__(self, state: NetworkState, channel: ChannelState, spec: SchedulerSpec) -> None:
        self._slopes = Slopes.of(channel)
        self._pace_bits = np.zeros(len(state.traffic.node))  # [source]
        self.gate = self._slopes.is_up
        super().__init__(state, channel, spec)

    def press(self) -> Step:
        """Only for the frame's record: the timetable ignores pressure."""
        return Step(
            find_pressures, self._slopes, self.state.queues.bits, self.state.frame_state.pressure
        )

    def move(self) -> Step:
        return Step(_move, self.state, Forwarding.of(self.network), self._pace_bits)

    @classmethod
    def wants_optimum(cls, network: Network, radio: str, asked: str | None) -> bool:
        return True

    def start(self, asked: str | None) -> str:
        return "cold"

    def explanation(self) -> Explanation:
        return _Explanation(self.network, self.state.frame_state.pressure.copy())

    def follow(self, channel: ChannelState) -> None:
        super().follow(channel)
        self._slopes.is_up[:] = channel.is_up
        self.scheduler = self._build_scheduler()
        self._resend_stranded_bits(plan(channel))

    def _build_scheduler(self) -> Scheduler:
        timetable, traffic, frame_state = (
            plan(self.channel),
            self.state.traffic,
            self.state.frame_state,
        )
        ever_sends = traffic.fixed_bits[traffic.flow] != 0
        self._pace_bits[:] = timetable.pace_bits[traffic.flow, traffic.node] * ever_sends
        slot = np.zeros(1, dtype=np.int64)
        player = Player(timetable, slot, frame_state.power, frame_state.flow, frame_state.sent_bits)
        caveat = _BLIND_TO_BLOCKAGE if self.network.scenario.blockage.is_on else None
        return CompiledScheduler(_play, player, caveat=caveat)

    def _resend_stranded_bits(self, timetable: Timetable) -> None:
        """Bits that the new timetable would never move go back to their source."""
        bits = self.state.queues.held_bits.copy()
        is_stranded = np.ones(bits.shape, dtype=bool) & timetable.pace_bits.any(axis=1)
        moves = timetable.quota_bits > 0
        is_stranded[self.network.links.tx[timetable.link[moves]], timetable.flow[moves]] = False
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
def _play(player: Player, pressure: Floats, power: Floats) -> int:
    """power[link] ← its share in this slot, which also gives its flow and its quota of bits."""
    timetable, slot = player.timetable, player.slot[0]
    for wire in range(len(power), len(player.link_power)):
        player.link_power[wire] = 0.0
    for entry in range(timetable.first[slot], timetable.first[slot + 1]):
        link = timetable.link[entry]
        player.link_power[link] = timetable.power[entry]
        player.link_flow[link] = timetable.flow[entry]
        player.link_quota_bits[link] = timetable.quota_bits[entry]
    player.slot[0] = slot + 1 if slot + 2 < len(timetable.first) else 0
    return len(pressure)


@kernel
def _move(state: NetworkState, forwarding: Forwarding, pace_bits: Floats) -> int:
    """Each source admits pace_bits [source], and each active link sends min(capacity, quota)."""
    frame_state, traffic = state.frame_state, state.traffic
    for source in range(len(pace_bits)):
        flow = traffic.flow[source]
        forwarding.arriving_bits[source] = draw_arrivals(traffic, flow, pace_bits[source])
    for link in frame_state.active[: frame_state.active_count[0]]:
        frame_state.sent_bits[link] = min(
            frame_state.capacity_bits[link], frame_state.sent_bits[link]
        )
    return forward(forwarding, state)
