"""PLAN's control: play the optimum as a repeating timetable, whatever the queues hold."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.timetable import Timetable, plan
from mmwtui.compiled.jit import kernel
from mmwtui.compiled.steps import Step
from mmwtui.control.base import Control, Reasons, World
from mmwtui.control.forwarding import Forwarding, forward
from mmwtui.control.slopes import Slopes, find_pressures
from mmwtui.control.traffic import draw_arrivals
from mmwtui.network.conditions import Conditions
from mmwtui.network.model import Floats, Ints, Network
from mmwtui.schedulers.base import CompiledScheduler, Scheduler
from mmwtui.schedulers.registry import SchedulerSpec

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
    def __init__(self, world: World, conditions: Conditions, spec: SchedulerSpec) -> None:
        self._slopes = Slopes.of(conditions)
        self._pace_bits = np.zeros(len(world.traffic.node))  # [source]
        self.gate = self._slopes.is_open
        super().__init__(world, conditions, spec)

    def press(self) -> Step:
        """Only for the frame's record: the timetable ignores pressure."""
        return Step(find_pressures, self._slopes, self.world.queues.bits, self.world.air.pressure)

    def move(self) -> Step:
        return Step(_move, self.world, Forwarding.of(self.network), self._pace_bits)

    @classmethod
    def wants_optimum(cls, network: Network, radio: str, asked: str | None) -> bool:
        return True

    def start(self, asked: str | None) -> str:
        return "cold"

    def reasons(self) -> Reasons:
        return _Reasons(self.network, self.world.air.pressure.copy())

    def follow(self, conditions: Conditions) -> None:
        super().follow(conditions)
        self._slopes.is_open[:] = conditions.is_open
        self.scheduler = self._build_scheduler()
        self._resend_stranded_bits(plan(conditions))

    def _build_scheduler(self) -> Scheduler:
        timetable, traffic, air = plan(self.conditions), self.world.traffic, self.world.air
        ever_sends = traffic.fixed_bits[traffic.flow] != 0
        self._pace_bits[:] = timetable.pace_bits[traffic.flow, traffic.node] * ever_sends
        slot = np.zeros(1, dtype=np.int64)
        player = Player(timetable, slot, air.power, air.flow, air.sent_bits)
        caveat = _BLIND_TO_BLOCKAGE if self.network.scenario.blockage.is_on else None
        return CompiledScheduler(_play, player, caveat=caveat)

    def _resend_stranded_bits(self, timetable: Timetable) -> None:
        """Bits that the new timetable would never move go back to their source."""
        bits = self.world.queues.held_bits.copy()
        is_stranded = np.ones(bits.shape, dtype=bool) & timetable.pace_bits.any(axis=1)
        moves = timetable.quota_bits > 0
        is_stranded[self.network.links.tx[timetable.link[moves]], timetable.flow[moves]] = False
        stranded_bits = (bits * is_stranded).sum(axis=0)
        bits[is_stranded] = 0.0
        bits[timetable.pace_bits.argmax(axis=1), np.arange(len(stranded_bits))] += stranded_bits
        self.world.queues.replace_bits(bits)


@dataclass(frozen=True, eq=False)
class _Reasons(Reasons):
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
def _move(world: World, forwarding: Forwarding, pace_bits: Floats) -> int:
    """Each source admits pace_bits [source], and each active link sends min(capacity, quota)."""
    air, traffic = world.air, world.traffic
    for source in range(len(pace_bits)):
        flow = traffic.flow[source]
        forwarding.arriving_bits[source] = draw_arrivals(traffic, flow, pace_bits[source])
    for link in air.active[: air.active_count[0]]:
        air.sent_bits[link] = min(air.capacity_bits[link], air.sent_bits[link])
    return forward(forwarding, world)
