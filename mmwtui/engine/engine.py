"""One network under one policy, moving through time. It uses no terminal and no clock."""

from collections.abc import Callable
from typing import NamedTuple, NoReturn

import numpy as np

from mmwtui.channel.movement import Placed
from mmwtui.channel.state import ChannelState, reachable_over
from mmwtui.channel.timeline import ChannelTimeline
from mmwtui.channel.window import ChangeLog, Window
from mmwtui.common.arrays import Bools, Floats
from mmwtui.common.run_length import checked_start
from mmwtui.compiled.steps import Loop, Step
from mmwtui.control.base import NetworkState
from mmwtui.control.registry import Policy
from mmwtui.engine.activity_meter import ActivityMeter
from mmwtui.engine.bit_balance import BitBalance
from mmwtui.engine.deadline_meter import DeadlineMeter
from mmwtui.engine.delay_meter import DelayMeter
from mmwtui.engine.frame_loop import FrameParts, Meters, PacketMeters, compile_parts, frame_parts
from mmwtui.engine.packet_meter import PacketMeter
from mmwtui.engine.schedule_histogram import ScheduleHistogram
from mmwtui.engine.throughput_meter import FRAMES, ThroughputMeter
from mmwtui.errors import InputError, SolverError
from mmwtui.network.topology import Network
from mmwtui.rates.update import RateUpdate, update_rates
from mmwtui.schedulers.base import Scheduler
from mmwtui.traffic.arrivals import Sources


class _Compiled(NamedTuple):
    run: Callable[[int], int]  # whole frames
    look_ahead: Callable[[int], int]  # the next frame, as far as its pressures
    scheduler: Scheduler  # a control may replace it


class Engine:
    """Frames count from 0, and `frame` is the next to run.

    `channel` is without random blockage. Moving nodes renew it only when a link comes or goes.
    """

    had_path: Bools  # [flow]: whenever it was on during the window
    activity_meter: ActivityMeter

    def __init__(
        self, network: Network, policy: Policy, start: str | None, v_factor: float | None = None
    ) -> None:
        checked_start(start)
        self.network, self._timeline = network, ChannelTimeline(network)
        self.channel, self._recorded = self._timeline.moment, self._timeline.recorded
        update = RateUpdate.of(network, network.scenario.radio.interference)
        self._rates_step = Step(update_rates, update, self._timeline.live)
        self._update_rates = Loop([self._rates_step]).run
        self._update_rates()
        self.state = NetworkState.of(network, update.rates)
        self.sources, self._flags = Sources(network, self.state.traffic), update.flags
        self.packet_meter = PacketMeter.of(network, self.sources.timed)
        self.deadline_meter = DeadlineMeter.of(network)
        self._links_seen, self._moves = self._links_now(), network.scenario.moves
        self._switch_flows()
        self.queue_bits = self.state.queues.held_bits
        self.meter, self.delay_meter = ThroughputMeter.of(network), DelayMeter.of(network)
        self.histogram = ScheduleHistogram.of(len(network.links))
        self.v_factor = v_factor or network.scenario.traffic.v_factor
        self.observers: list[Step] = []  # they end each frame, if added before the first
        self._compiled: _Compiled | None = None
        self._install(policy)
        self.start = self.control.start(start)
        self._restart_meters()

    def __reduce__(self) -> NoReturn:
        """Compiled steps point at this engine's arrays, so a copy would move the original."""
        raise TypeError("a run cannot be copied. Start another with the same seed, and replay it.")

    @property
    def frame(self) -> int:
        return self.state.frame.item()

    @property
    def is_on(self) -> Bools:
        """[flow]: it is between its start and its stop, and its ends are there."""
        return self.channel.is_on

    @property
    def present(self) -> ChannelState:
        """With every source's changes, random blockage too, as of the frame that ran last."""
        return self._timeline.present

    @property
    def moment(self) -> ChannelState:
        """Likewise, but without random blockage."""
        return self._timeline.moment

    @property
    def scripted(self) -> ChannelState:
        """With only the blocks and fades of events and the user, as `set_channel` takes it."""
        return self._timeline.events.channel

    @property
    def handovers(self) -> int:
        """In the window."""
        handover = self._timeline.handover
        return handover.count - self._handovers_before if handover else 0

    @property
    def window_frames(self) -> int:
        return self.meter.clock.item(FRAMES)

    @property
    def window(self) -> Window:
        return self.window_since(0)

    def window_since(self, frame: int) -> Window:
        return self._changes.window(self.frame, self._timeline.placed, frame)

    @property
    def changed_in_window(self) -> bool:
        """By an event, a flow's start or stop, a handover, movement or the user."""
        return self._changes.has_any or self._moves

    def set_queues(self, bits: Floats) -> None:
        """The count of bits starts again."""
        self.state.queues.replace_bits(bits)
        self.control.adopt_queues()
        self._restart_meters()

    def restart_run(self) -> None:
        """Count bits, and averages, from here."""
        self._open_window()
        self.bit_balance = BitBalance(self.frame, float(self.queue_bits.sum()))

    def restart_window(self) -> None:
        """Take averages from here."""
        self.bit_balance.close_window(self.meter)
        self._open_window()

    def set_v_factor(self, v_factor: float) -> None:
        self.v_factor = v_factor
        self.control.set_v_factor(v_factor)

    def switch(self, policy: Policy) -> None:
        """Keep the queues, unless the new control has no route for them."""
        self._install(policy)
        if policy.control.empties_queues:
            self.start = "cold"
            self.set_queues(np.zeros_like(self.queue_bits))

    def prepare_switch(self, policy: Policy) -> None:
        """Do all that is slow about a switch, on an engine of its own, and change nothing here."""
        scratch = Engine(self.network, policy, "cold")
        scratch._adopt_changes(self)
        scratch.compile()

    def take_over(self, other: "Engine") -> None:
        """Its frame, blocks, fades, moves and queues. This network may have more pairs."""
        self.state.frame[0] = other.frame
        self.state.queues.total_delivered_bits[:] = other.state.queues.total_delivered_bits
        self._timeline.update(max(other.frame - 1, 0))
        self._adopt_changes(other)
        self.sources.switch(np.zeros_like(self.is_on), self.frame)  # so that they go on from here
        self._switch_flows()
        if self.policy.control.empties_queues:
            self.restart_run()
        else:
            self.start = other.start
            self.set_queues(other.queue_bits)

    def set_channel(self, channel: ChannelState) -> None:
        """From the next frame on. Any gain may rise or fall, and the interference follows."""
        self._timeline.events.set(channel)
        self._follow_sources(is_scripted=True)

    def move(self, placed: Placed) -> None:
        """From the next frame on, these nodes stand there. The averages start again."""
        assert self._timeline.moving, "the network must be movable"
        self._timeline.moving.place(tuple((dict(self._timeline.placed) | dict(placed)).items()))
        self._timeline.update(self.frame)
        self._follow_sources(is_scripted=True)
        self.restart_window()

    def apply_due_events(self) -> bool:
        """And whatever else is due. Says whether events changed the channel."""
        if self.frame < self._timeline.next_frame:
            return False
        before = self.scripted
        self._timeline.update(self.frame)
        self._follow_sources(is_scripted := self.scripted is not before)
        return is_scripted

    def parts(self) -> FrameParts:
        steps = self._timeline.steps(self.state.frame)
        if steps:
            steps.append(self._rates_step)
        meters = Meters(self.meter, self.histogram, self.delay_meter)
        packets = PacketMeters(self.packet_meter, self.deadline_meter)
        parts = frame_parts(steps, self.control, self.sources, meters, packets)
        parts.after.extend(self.observers)
        return parts

    def compile(self) -> _Compiled:
        scheduler = self.control.scheduler
        if not self._compiled or self._compiled.scheduler is not scheduler:
            before, scheduling, after = self.parts()
            whole_frame = compile_parts([*before, *scheduling, *after], scheduler)
            self._compiled = _Compiled(whole_frame, compile_parts(before, scheduler), scheduler)
        return self._compiled

    def look_ahead(self) -> None:
        """Bring the fades and the pressures up to the next frame, for whoever is to decide it."""
        self.compile().look_ahead(1)

    def step_with(self, power: Floats) -> None:
        """Run one frame with these shares, [radio link], in place of the scheduler's."""
        self.apply_due_events()
        self.look_ahead()
        self.state.frame_state.power[: len(power)] = power
        compile_parts(self.parts().after, self.control.scheduler)(1)

    def advance(self, most_frames: int) -> int:
        """Run one short slice, which ends before the next event. Returns its frames."""
        if (frame := self.frame) >= self._timeline.next_frame:
            self.apply_due_events()
        run = self.compile().run
        try:
            return run(min(most_frames, self._timeline.next_frame - frame))
        except (InputError, SolverError) as error:
            where = f"{self.policy.name}, frame {self.frame}"
            raise type(error)(f"{where}: {error}") from error.__cause__

    def run(self, frames: int, on_progress: Callable[[int], None] | None = None) -> None:
        end = self.frame + frames
        while self.frame < end:
            ran = self.advance(end - self.frame)
            if on_progress:
                on_progress(ran)

    def _adopt_changes(self, other: "Engine") -> None:
        theirs, channel = (
            other.scripted,
            ChannelState.of(self.network).with_flows_at(other.scripted.flows_at or 0),
        )
        for pair in np.flatnonzero(theirs.is_blocked | (theirs.gain_db != 0)).tolist():
            names = (other.network.nodes.names[node] for node in other.network.pair_ends[:, pair])
            if (own := self.network.pair_named(*names)) is None:  # its end has been moved away
                continue
            channel = channel.with_block(own, bool(theirs.is_blocked[pair]))
            if theirs.gain_db[pair]:
                channel = channel.with_gain(own, theirs.gain_db[pair])
        if other._timeline.placed:
            self.move(other._timeline.placed)
        self.set_channel(channel)

    def _links_now(self) -> bytes:
        moving = self._timeline.moving
        is_here = moving.is_here.tobytes() if moving else b""
        return self.state.rates.is_up.tobytes() + self._flags.tobytes() + is_here

    def _follow_sources(self, is_scripted: bool) -> None:
        """A change of gain alone shows only in the rates, unless it was scripted."""
        self._update_rates()
        if (links := self._links_now()) == self._links_seen and not is_scripted:
            return
        self._links_seen, before, recorded = links, self.channel, self._timeline.recorded
        if (moment := self._timeline.moment) != before:
            self.channel = moment
            if (moment.is_on != before.is_on).any():
                self._switch_flows()
            self.control.on_channel_change(moment)
        is_new, self._recorded = recorded != self._recorded, recorded
        if not self.window_frames:
            self.restart_window()
            return
        if is_new:
            self._changes.add(self.frame, recorded)
        self.had_path = self.had_path & (self.channel.reachable | ~self.is_on)
        self.activity_meter.change(self.frame, self.is_on, self._has_path())

    def _switch_flows(self) -> None:
        self.sources.switch(self.is_on, self.frame)
        self.packet_meter.follow(self.sources.timed)

    def _restart_meters(self) -> None:
        """The queues hold bits that no meter saw arrive."""
        self.delay_meter.restart(self.state.queues)
        self.packet_meter.restart(self.state.queues)
        self.deadline_meter.restart()
        self.restart_run()

    def _has_path(self) -> Bools:
        return reachable_over(self.network, (self.state.rates.is_up > 0).tobytes())

    def _install(self, policy: Policy) -> None:
        self.control, self.policy = policy.build(self.state, self.channel), policy
        self.control.set_v_factor(self.v_factor)
        self.control.adopt_queues()

    def _open_window(self) -> None:
        self.meter.open_window(self.state.queues, self.channel.reachable)
        self.histogram.clear()
        self.control.link_counts[:] = 0
        for meter in (self.delay_meter, self.packet_meter, self.deadline_meter):
            meter.open_window()
        self._changes = ChangeLog(self.frame, self._recorded)
        self.had_path = self.channel.reachable | ~self.is_on
        delivered_bits = self.meter.delivered_bits
        self.activity_meter = ActivityMeter(
            self.frame, self.is_on, self._has_path(), delivered_bits
        )
        handover = self._timeline.handover
        self._handovers_before = handover.count if handover else 0
