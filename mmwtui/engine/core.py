"""One network under one policy, moving through time. It knows no terminal and no clock."""

from collections.abc import Callable
from dataclasses import replace
from typing import NoReturn

import numpy as np

from mmwtui.compiled.steps import Step
from mmwtui.control.base import World
from mmwtui.control.registry import Policy
from mmwtui.engine.accounts import Accounts
from mmwtui.engine.events import Events
from mmwtui.engine.histogram import Histogram
from mmwtui.engine.length import checked_start
from mmwtui.engine.loop import Runner, Steps, frame_steps, make_runner
from mmwtui.engine.meter import FRAMES, Meter
from mmwtui.engine.stopwatch import Stopwatch
from mmwtui.errors import InputError, SolverError
from mmwtui.network.blockage import Blockage
from mmwtui.network.conditions import Conditions
from mmwtui.network.model import Floats, Network


class Engine:
    """Frames count from 0, and `frame` is the next to run.

    `conditions` are what events and the user have set, and what the optimum refers to.
    """

    def __init__(
        self, network: Network, policy: Policy, start: str | None, v_factor: float | None = None
    ) -> None:
        checked_start(start)
        self.network, self.frame = network, 0
        self._events = Events(network)
        self.conditions = self._events.apply_due(Conditions(network), 0)
        self._blockage = Blockage.of(network)
        self.world = World.of(self.present)
        self.queue_bits = self.world.queues.held_bits
        self.meter, self.histogram = Meter.of(network), Histogram.of(len(network.links))
        self.stopwatch = Stopwatch.of(network)
        self.v_factor = v_factor or network.scenario.traffic.v_factor
        self.watchers: list[Step] = []  # they end each frame, if added before the first
        self._runner: Runner | None = None
        self._install(policy)
        self.start = self.control.start(start)
        self.stopwatch.restart(self.world.queues)
        self.restart_run()

    def __reduce__(self) -> NoReturn:
        """Compiled steps point at this engine's arrays, so a copy would move the original."""
        raise TypeError("a run cannot be copied. Start another with the same seed, and replay it.")

    @property
    def present(self) -> Conditions:
        """With the random blockage of the frame that ran last."""
        return replace(self.conditions, obstructed=self._blockage.obstructed)

    @property
    def window_frames(self) -> int:
        return self.meter.clock.item(FRAMES)

    def set_queues(self, bits: Floats) -> None:
        """The accounts start again."""
        self.world.queues.replace_bits(bits)
        self.control.adopt_queues()
        self.stopwatch.restart(self.world.queues)
        self.restart_run()

    def restart_run(self) -> None:
        """Count bits, and averages, from here."""
        self._open_window()
        self.accounts = Accounts(self.frame, float(self.queue_bits.sum()))

    def restart_window(self) -> None:
        """Take averages from here."""
        self.accounts.close_window(self.meter)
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
        understudy.set_conditions(self.conditions)
        understudy.compile()

    def take_over(self, other: "Engine") -> None:
        """Its frame, blocks, fades and queues. The networks must be laid out alike."""
        self.frame = other.frame
        self._events.apply_due(self.conditions, other.frame - 1)
        self.set_conditions(replace(other.conditions, network=self.network))
        if self.policy.control.empties_queues:
            self.restart_run()
        else:
            self.start = other.start
            self.set_queues(other.queue_bits)

    def set_conditions(self, conditions: Conditions) -> None:
        """The one door by which the network changes."""
        if conditions == self.conditions:
            return
        self.conditions, scheduler = conditions, self.control.scheduler
        self.world.rates.follow(present := self.present)
        self.control.tables.follow(present)
        self.control.follow(conditions)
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
        before = self.conditions
        self.set_conditions(self._events.apply_due(before, self.frame))
        return self.conditions is not before

    def steps(self) -> Steps:
        meters = self.meter, self.histogram, self.stopwatch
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
        self.world.frame[0] = self.frame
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
        self.control, self.policy = policy.build(self.world, self.conditions), policy
        self._runner = None
        self.control.tables.follow(self.present)
        self.control.set_v_factor(self.v_factor)
        self.control.adopt_queues()

    def _open_window(self) -> None:
        self.meter.open_window(self.world.queues, self.conditions.reachable)
        self.histogram.clear()
        self.stopwatch.open_window()
        self.changed_in_window = False
