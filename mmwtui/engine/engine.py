"""One network under one policy, moving through time. It uses no terminal and no clock."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, NoReturn

import numpy as np

from mmwtui.channel.blockage import RandomBlockage
from mmwtui.channel.events import Events
from mmwtui.channel.source import LiveChannel, Source
from mmwtui.channel.state import ChannelState
from mmwtui.channel.window import ChangeLog, Window
from mmwtui.common.arrays import Floats
from mmwtui.common.run_length import checked_start
from mmwtui.compiled.steps import Loop, Step
from mmwtui.control.base import NetworkState
from mmwtui.control.registry import Policy
from mmwtui.engine.bit_balance import BitBalance
from mmwtui.engine.delay_meter import DelayMeter
from mmwtui.engine.frame_loop import FrameParts, Meters, compile_parts, frame_parts
from mmwtui.engine.schedule_histogram import ScheduleHistogram
from mmwtui.engine.throughput_meter import FRAMES, ThroughputMeter
from mmwtui.errors import InputError, SolverError
from mmwtui.network.topology import Network
from mmwtui.rates.update import RateUpdate, update_rates
from mmwtui.schedulers.base import Scheduler


class _Compiled(NamedTuple):
    run: Callable[[int], int]  # whole frames
    look_ahead: Callable[[int], int]  # the next frame, as far as its pressures
    scheduler: Scheduler  # a control may replace it


class Engine:
    """Frames count from 0, and `frame` is the next to run.

    `channel` is what events and the user have set.
    """

    def __init__(
        self, network: Network, policy: Policy, start: str | None, v_factor: float | None = None
    ) -> None:
        checked_start(start)
        self.network, self._live = network, LiveChannel.of(network, sources=2)
        self._events = Events(network, self._live, 0)
        self._sources: list[Source] = [self._events]
        if network.scenario.blockage.is_on:
            self._sources.append(RandomBlockage(network, self._live, 1))
        self._update_sources(0)
        self.channel = self._events.channel
        self.had_path = self.channel.reachable  # [flow]: throughout the window
        update = RateUpdate.of(network, network.scenario.radio.interference)
        self._rates_step = Step(update_rates, update, self._live)
        self._update_rates = Loop([self._rates_step]).run
        self._update_rates()
        self.state = NetworkState.of(network, update.rates)
        self.queue_bits = self.state.queues.held_bits
        self.meter, self.delay_meter = ThroughputMeter.of(network), DelayMeter.of(network)
        self.histogram = ScheduleHistogram.of(len(network.links))
        self.v_factor = v_factor or network.scenario.traffic.v_factor
        self.observers: list[Step] = []  # they end each frame, if added before the first
        self._compiled: _Compiled | None = None
        self._changes = ChangeLog(0, self.channel)  # in the window
        self._install(policy)
        self.start = self.control.start(start)
        self.delay_meter.restart(self.state.queues)
        self.restart_run()

    def __reduce__(self) -> NoReturn:
        """Compiled steps point at this engine's arrays, so a copy would move the original."""
        raise TypeError("a run cannot be copied. Start another with the same seed, and replay it.")

    @property
    def frame(self) -> int:
        return self.state.frame.item()

    @property
    def present(self) -> ChannelState:
        """With every source's changes, random blockage too, as of the frame that ran last."""
        return self._live.read(self.network)

    @property
    def window_frames(self) -> int:
        return self.meter.clock.item(FRAMES)

    @property
    def window(self) -> Window:
        return self._changes.window(self.frame)

    @property
    def changed_in_window(self) -> bool:
        """By an event or the user."""
        return self._changes.has_any

    def set_queues(self, bits: Floats) -> None:
        """The count of bits starts again."""
        self.state.queues.replace_bits(bits)
        self.control.adopt_queues()
        self.delay_meter.restart(self.state.queues)
        self.restart_run()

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
        scratch.set_channel(self.channel)
        scratch.compile()

    def take_over(self, other: "Engine") -> None:
        """Its frame, blocks, fades and queues. The networks must have the same topology."""
        self.state.frame[0] = other.frame
        self.state.queues.total_delivered_bits[:] = other.state.queues.total_delivered_bits
        self._update_sources(other.frame - 1)
        self.set_channel(replace(other.channel, network=self.network))
        if self.policy.control.empties_queues:
            self.restart_run()
        else:
            self.start = other.start
            self.set_queues(other.queue_bits)

    def set_channel(self, channel: ChannelState) -> None:
        """From the next frame on. Any gain may rise or fall, and the interference follows."""
        self._events.set(channel)
        self._follow_sources()

    def apply_due_events(self) -> bool:
        """Whether they changed the channel."""
        if self.frame < self._next_update:
            return False
        before = self.channel
        self._update_sources(self.frame)
        self._follow_sources()
        return self.channel is not before

    def parts(self) -> FrameParts:
        steps = [step for source in self._sources for step in source.steps(self.state.frame)]
        if steps:
            steps.append(self._rates_step)
        meters = Meters(self.meter, self.histogram, self.delay_meter)
        parts = frame_parts(steps, self.control, meters)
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

    def advance(self, most_frames: int) -> int:
        """Run one short slice, which ends before the next event. Returns its frames."""
        if (frame := self.frame) >= self._next_update:
            self.apply_due_events()
        run = self.compile().run
        try:
            return run(min(most_frames, self._next_update - frame))
        except (InputError, SolverError) as error:
            where = f"{self.policy.name}, frame {self.frame}"
            raise type(error)(f"{where}: {error}") from error.__cause__

    def run(self, frames: int, on_progress: Callable[[int], None] | None = None) -> None:
        end = self.frame + frames
        while self.frame < end:
            ran = self.advance(end - self.frame)
            if on_progress:
                on_progress(ran)

    def _update_sources(self, frame: int) -> None:
        for source in self._sources:
            source.update(frame)
        self._next_update = min(source.next_frame for source in self._sources)

    def _follow_sources(self) -> None:
        self._update_rates()
        if self.channel == self._events.channel:
            return
        self.channel = self._events.channel
        self.control.on_channel_change(self.channel)
        if self.window_frames:
            self._changes.add(self.frame, self.channel)
            self.had_path = self.had_path & self.channel.reachable
        else:
            self.restart_window()

    def _install(self, policy: Policy) -> None:
        self.control, self.policy = policy.build(self.state, self.channel), policy
        self.control.set_v_factor(self.v_factor)
        self.control.adopt_queues()

    def _open_window(self) -> None:
        self.meter.open_window(self.state.queues, self.channel.reachable)
        self.histogram.clear()
        self.control.link_counts[:] = 0
        self.delay_meter.open_window()
        self._changes = ChangeLog(self.frame, self.channel)
        self.had_path = self.channel.reachable
