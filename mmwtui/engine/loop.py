"""The frame loop: links fade, the control presses, the scheduler decides, bits move, and the
meters count."""

from collections.abc import Callable
from typing import NamedTuple

from mmwtui.compiled.jit import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.control.air import Air, clear_power, switch_on
from mmwtui.control.base import Control
from mmwtui.control.queues import Queues
from mmwtui.engine.histogram import Histogram, count_schedule
from mmwtui.engine.meter import Meter, count_flows, count_queues
from mmwtui.engine.stopwatch import Stopwatch, time_bits, time_packets
from mmwtui.network.blockage import Blockage, count_frame, turn_due_pairs
from mmwtui.schedulers.base import PythonScheduler, gave_up_error

Meters = tuple[Meter, Histogram, Stopwatch]


class Runner(NamedTuple):
    run: Callable[[int], int]  # at least one frame and at most so many; says how many it ran
    begin: Callable[[], int]  # the next frame as far as its pressures, which changes no result


class Steps(NamedTuple):
    before: list[Step]
    scheduling: list[Step]  # none for a scheduler in Python
    after: list[Step]


def frame_steps(
    control: Control, blockage: Blockage, meters: Meters, watchers: list[Step]
) -> Steps:
    world, air, scheduler = control.world, control.world.air, control.scheduler
    scheduled = air.first(control.network.links.on_air)
    before = [control.press(), Step(clear_power, scheduled.power)]
    after = [*switch_on(air, control.network, world.rates, control.gate), control.move()]
    if (stopwatch := meters[-1]).packets.size_bits.any():
        after += [Step(time_packets, stopwatch, world.queues)]
    after += [Step(_count, *meters, world.queues, air), *watchers]
    if control.network.scenario.blockage.is_on:
        fading = control.tables.steps(control.network, blockage.turns)
        before[:0] = [Step(turn_due_pairs, blockage), *fading]
        after += [Step(count_frame, blockage.frame)]
    if isinstance(scheduler, PythonScheduler):
        return Steps(before, [], after)
    return Steps(before, scheduler.steps(scheduled.pressure, scheduled.power), after)


def make_runner(control: Control, steps: Steps) -> Runner:
    (before, scheduling, after), scheduler = steps, control.scheduler
    if isinstance(scheduler, PythonScheduler):
        scheduled = control.world.air.first(control.network.links.on_air)
        begin, finish = Loop(before), Loop(after)

        def run_in_python(frames: int) -> int:
            begin.run()
            scheduled.power[:] = scheduler.decide(scheduled.pressure)
            return finish.run()

        return Runner(run_in_python, begin.run)

    loop = Loop([*before, *scheduling, *after])

    def run_compiled(frames: int) -> int:
        if ran := loop.run(frames):
            return ran
        raise gave_up_error()

    return Runner(run_compiled, Loop(before).run)


@kernel
def _count(meter: Meter, histogram: Histogram, watch: Stopwatch, queues: Queues, air: Air) -> int:
    """frames_on[link] += 1 for each active link, and then the frame goes into every other meter."""
    for link in air.active[: air.active_count[0]]:
        meter.frames_on[link] += 1
    count_schedule(histogram, air.active[: air.active_count[1]])
    time_bits(watch, queues)
    return count_queues(meter, queues) + count_flows(meter, queues) + 100
