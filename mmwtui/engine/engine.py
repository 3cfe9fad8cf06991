"""One network under one policy, moving through time. It knows no terminal and no clock."""

from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn

import numpy as np

from mmwtui.channel.blockage import Blockage
from mmwtui.channel.events import Events
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.compiled.steps import Step
from mmwtui.control.base import NetworkState
from mmwtui.control.registry import Policy
from mmwtui.engine.bit_balance import BitBalance
from mmwtui.engine.delay_meter import DelayMeter
from mmwtui.engine.frame_loop import Runner, Steps, frame_steps, make_runner
from mmwtui.engine.run_length import checked_start
from mmwtui.engine.schedule_histogram import ScheduleHistogram
from mmwtui.engine.throughput_meter import FRAMES, ThroughputMeter
from mmwtui.errors import InputError, SolverError
from mmwtui.network.topology import Network


class Engine:
    """Frames count from 0, and `frame` is the next to run.

    `channel` are what events and the user have set, and what the optimum refers to.
    """

    def __init__(
        self, network: Network, policy: Policy, start: str | None, v_factor: float | None = None
    ) -> None:
        checked_start(start)
        self.network, self.frame = network, 0
        self._events = Events(network)
        self.channel = self._events.apply_due(ChannelState(network), 0)
        self._blockage = Blockage.of(network)
        self.state = NetworkState.of(self.present)
        self.queue_bits = self.state.queues.held_bits
        self.meter, self.histogram = (
            ThroughputMeter.of(network),
            ScheduleHistogram.of(len(network.links)),
        )
        self.delay_meter = DelayMeter.of(network)
        self.v_factor = v_factor or network.scenario.traffic.v_factor
        self.watchers: list[Step] = []  # they end each frame, if added before the first
        self._runner: Runner | None = None
        self._install(policy)
        self.start = self.control.start(start)
        self.delay_meter.restart(self.state.queues)
        self.restart_run()

    def __reduce__(self) -> NoReturn:
        """Compiled steps point at this engine's arrays, so a copy would move the original."""
        raise TypeError("a run cannot be copied. Start another with the same seed, and replay it.")

    @property
    def present(self) -> ChannelState:
        """With the random blockage of the frame that ran last."""
        return replace(self.channel, obstructed=self._blockage.obstructed)

    @property
    def window_frames(self) -> int:
        return self.meter.clock.item(FRAMES)

    def set_queues(self, bits: Floats) -> None:
        """The accounts start again."""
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

    def rehearse(self, policy: Policy) -> None:
        """Do all that is slow about a switch, on an engine of its own, and change nothing here."""
        understudy = Engine(self.network, policy, "cold")
        understudy.set_channel(self.channel)
        understudy.compile()

    def take_over(self, other: "Engine") -> None:
        """Its frame, blocks, fades and queues. The networks must be laid out alike."""
        self.frame = other.frame
        self._events.apply_due(self.channel, other.frame - 1)
        self.set_channel(replace(other.channel, network=self.network))
        if self.policy.control.empties_queues:
            self.restart_run()
        else:
            self.start = other.start
            self.set_queues(other.queue_bits)

    def set_channel(self, channel: ChannelState) -> None:
        """The one door by which the network changes."""
        if channel == self.channel:
            return
        self.channel, scheduler = channel, self.control.scheduler
        self.state.rates.follow(present := self.present)
        self.control.tables.follow(present)
        self.control.follow(channel)
        if self.control.scheduler is not scheduler:
            self._runner = None
        if self.window_frames:
            self.changed_in_window = True
        else:
            self.restart_window()

    def apply_due_events(self) -> bool:
        """Whether the scenario's events changed the network."""
        if self.frame < self._events.next_frame:
            return False
        before = self.channel
        self.set_channel(self._events.apply_due(before, self.frame))
        return self.channel is not before

    def steps(self) -> Steps:
        meters = self.meter, self.histogram, self.delay_meter
        return frame_steps(self.control, self._blockage, meters, self.watchers)

    def compile(self) -> Runner:
        self._runner = self._runner or make_runner(self.control, self.steps())
        return self._runner

    def look_ahead(self) -> None:
        """Bring the fades and the pressures up to the next frame, for whoever is to decide it."""
        self.compile().begin()

    def advance(self, most_frames: int) -> int:
        """Run one short slice, which ends before the next event. Returns its frames."""
        self.apply_due_events()
        runner, counted = self.compile(), self.window_frames
        self.state.frame[0] = self.frame
        try:
            return runner.run(min(most_frames, self._events.next_frame - self.frame))
        except (InputError, SolverError) as error:
            where = f"{self.policy.name}, frame {self.frame}"
            raise type(error)(f"{where}: {error}") from error.__cause__
        finally:  # by the meter, which stays right when Ctrl-C lands as the slice returns
            self.frame += self.window_frames - counted

    def run(self, frames: int, on_progress: Callable[[int], None] | None = None) -> None:
        end = self.frame + frames
        while self.frame < end:
            ran = self.advance(end - self.frame)
            if on_progress:
                on_progress(ran)

    def _install(self, policy: Policy) -> None:
        self.control, self.policy = policy.build(self.state, self.channel), policy
        self._runner = None
        self.control.tables.follow(self.present)
        self.control.set_v_factor(self.v_factor)
        self.control.adopt_queues()

    def _open_window(self) -> None:
        self.meter.open_window(self.state.queues, self.channel.reachable)
        self.histogram.clear()
        self.delay_meter.open_window()
        self.changed_in_window = False
