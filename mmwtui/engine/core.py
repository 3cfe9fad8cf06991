"""One network under one scheduler, moving through time. It knows no terminal and no clock."""

from collections import deque
from collections.abc import Callable

import numpy as np

from mmwtui.capacity.timetable import plan
from mmwtui.engine.histogram import Histogram
from mmwtui.engine.loop import Runner, World, make_runner
from mmwtui.engine.meter import FRAMES, Meter
from mmwtui.engine.start import choose_start
from mmwtui.engine.traffic import Traffic
from mmwtui.engine.transport import Air, Queues
from mmwtui.errors import InputError, SolverError
from mmwtui.network.interference import leakage_matrix
from mmwtui.network.model import Floats, Network
from mmwtui.network.reach import reachable_flows
from mmwtui.schedulers.base import Scheduler, Setting
from mmwtui.schedulers.registry import SchedulerSpec
from mmwtui.schedulers.timetable import player


class Engine:
    """Frames count from 0, and `frame` is the next to run."""

    def __init__(
        self,
        network: Network,
        spec: SchedulerSpec,
        start: str | None,
        v_factor: float | None = None,
    ) -> None:
        self.network, self.spec, self.frame = network, spec, 0
        self.reachable = self._ever_reachable = reachable_flows(network)
        self.blocked: frozenset[int] = frozenset()
        self.changed_in_window = False
        self._events = deque(_timed_changes(network))
        self._runner: Runner | None = None
        is_destination = np.zeros(network.may_hold.shape, dtype=bool)
        for index, flow in enumerate(network.flows):
            is_destination[list(flow.destinations), index] = True
        has_interference = network.scenario.radio.interference
        self.world = World(
            queues=Queues.of(network),
            air=Air.of(network, leakage_matrix(network) if has_interference else np.zeros((0, 0))),
            traffic=Traffic.of(network, self.reachable),
            meter=Meter.of(network),
            histogram=Histogram.of(len(network.links)),
            is_destination=is_destination,
        )
        self.queue_bits = self.world.queues.bits[:, : len(network.flows)]
        self.scheduler = self._build(spec)
        self.set_v_factor(v_factor or network.scenario.traffic.v_factor)
        self.apply_due_events()
        self.start, queue_bits = choose_start(network, spec, start, self.blocked, self.v_factor)
        self.set_queues(queue_bits)

    @property
    def window_frames(self) -> int:
        return int(self.world.meter.clock[FRAMES])

    def set_queues(self, bits: Floats) -> None:
        """Bits at their destination have left. The accounts start again."""
        self.queue_bits[:] = np.where(self.world.is_destination, 0.0, bits)
        self.restart_run()

    def restart_run(self) -> None:
        """Count bits, and averages, from here."""
        self.restart_window()
        self.run_start, self.initial_bits = self.frame, float(self.queue_bits.sum())
        self.earlier_admitted_bits = self.earlier_delivered_bits = 0.0

    def restart_window(self) -> None:
        """Take averages from here."""
        meter = self.world.meter
        if self.window_frames:
            self.earlier_admitted_bits += float(meter.admitted_bits.sum())
            self.earlier_delivered_bits += float(meter.delivered_bits.sum())
        meter.open_window(self.queue_bits, self.reachable)
        self.world.histogram.clear()
        self.changed_in_window = False

    def set_v_factor(self, v_factor: float) -> None:
        self.v_factor = v_factor
        knee_bits = v_factor * self.network.max_capacity_bits / 2
        self.world.traffic.knee_bits[:] = self.network.weights * knee_bits

    def switch(self, spec: SchedulerSpec) -> None:
        """Keep the queues, unless the new scheduler is PLAN, which has no route for them."""
        self.scheduler, self.spec, self._runner = self._build(spec), spec, None
        if spec.is_planned:
            self.start = "cold"
            self.set_queues(np.zeros_like(self.queue_bits))

    def set_blocked(self, blocked: frozenset[int]) -> None:
        if blocked == self.blocked:
            return
        self.blocked, self.reachable = blocked, reachable_flows(self.network, blocked)
        self.world.queues.is_open[:] = self.network.open_links(blocked)
        if len(self.world.air.leakage):
            self.world.air.leakage[:] = leakage_matrix(self.network, blocked)
        if self.spec.is_planned:
            self.scheduler, self._runner = self._build(self.spec), None
            self._resend_stranded_bits()
        if self.window_frames:
            self.changed_in_window = True
        else:
            self.restart_window()

    def apply_due_events(self) -> bool:
        """Whether the scenario's events changed the network."""
        before, blocked = self.blocked, set(self.blocked)
        while self._events and self._events[0][0] <= self.frame:
            _, pair, blocks = self._events.popleft()
            (blocked.add if blocks else blocked.discard)(pair)
        self.set_blocked(frozenset(blocked))
        return self.blocked != before

    def compile(self) -> Runner:
        self._runner = self._runner or make_runner(self.world, self.scheduler, self.spec.is_planned)
        return self._runner

    def advance(self, most_frames: int) -> int:
        """Run one short slice, which ends before the next event. Returns its frames."""
        self.apply_due_events()
        if self._events:
            most_frames = min(most_frames, self._events[0][0] - self.frame)
        runner, counted = self.compile(), self.window_frames
        try:
            return runner(most_frames)
        except (InputError, SolverError) as error:
            raise type(error)(f"{self.spec.name}, frame {self.frame}: {error}") from error.__cause__
        finally:  # by the meter, which stays right when Ctrl-C lands as the slice returns
            self.frame += self.window_frames - counted

    def run(self, frames: int, on_progress: Callable[[int], None] | None = None) -> None:
        end = self.frame + frames
        while self.frame < end:
            ran = self.advance(end - self.frame)
            if on_progress:
                on_progress(ran)

    def _resend_stranded_bits(self) -> None:
        """Bits that the new timetable would never move go back to their source."""
        timetable = plan(self.network, self.blocked)
        is_stranded = np.ones_like(self.world.is_destination) & timetable.pace_bits.any(axis=1)
        is_stranded[self.network.links.tx[timetable.link], timetable.flow] = False
        stranded_bits = (self.queue_bits * is_stranded).sum(axis=0)
        self.queue_bits[is_stranded] = 0.0
        self.queue_bits[timetable.pace_bits.argmax(axis=1), np.arange(len(stranded_bits))] += (
            stranded_bits
        )

    def _build(self, spec: SchedulerSpec) -> Scheduler:
        air, traffic = self.world.air, self.world.traffic
        if not spec.is_planned:
            return spec.build(Setting(self.network, spec.radio, air.leakage))
        timetable = plan(self.network, self.blocked)
        pace_bits = timetable.pace_bits[traffic.flow, traffic.node]
        traffic.pace_bits[:] = pace_bits * self._ever_reachable[traffic.flow]
        return player(timetable, air.flow, air.quota_bits)


def _timed_changes(network: Network) -> list[tuple[int, int, bool]]:
    """(frame, pair, whether it is blocked), in time order and else in the file's."""
    changes = []
    for number, event in enumerate(network.scenario.event, start=1):
        for ends, blocks in ((event.block, True), (event.unblock, False)):
            try:
                changes += [(event.frame, network.find_pair(*ends), blocks)] if ends else []
            except InputError as error:
                where = f"{network.scenario.name}, [[event]] {number}, with seed {network.seed}"
                raise InputError(f"{where}: {error}") from None
    return sorted(changes, key=lambda change: change[0])
