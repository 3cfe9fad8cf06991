"""The frame loop: links fade, the control presses, the scheduler decides, bits move, and the
meters count."""

from collections.abc import Callable
from typing import NamedTuple

from mmwtui.channel.blockage import Blockage, count_frame, turn_due_pairs
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.control.base import Control
from mmwtui.control.frame_state import FrameState, clear_power, switch_on
from mmwtui.engine.delay_meter import DelayMeter, time_bits, time_packets
from mmwtui.engine.schedule_histogram import ScheduleHistogram, count_schedule
from mmwtui.engine.throughput_meter import ThroughputMeter, count_flows, count_queues
from mmwtui.schedulers.base import PythonScheduler, gave_up_error
from mmwtui.traffic.queues import Queues

Meters = tuple[ThroughputMeter, ScheduleHistogram, DelayMeter]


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
    state, frame_state, scheduler = control.state, control.state.frame_state, control.scheduler
    scheduled = frame_state.first(control.network.links.on_air)
    before = [control.press(), Step(clear_power, scheduled.power)]
    after = [*switch_on(frame_state, control.network, state.rates, control.gate), control.move()]
    if (delay_meter := meters[-1]).packets.size_bits.any():
        after += [Step(time_packets, delay_meter, state.queues)]
    after += [Step(_count, *meters, state.queues, frame_state), *watchers]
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
        scheduled = control.state.frame_state.first(control.network.links.on_air)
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
def _count(
    meter: ThroughputMeter,
    histogram: ScheduleHistogram,
    delay_meter: DelayMeter,
    queues: Queues,
    frame_state: FrameState,
) -> int:
    """frames_on[link] += 1 for each active link, and then the frame goes into every other meter."""
    for link in frame_state.active[: frame_state.active_count[0]]:
        meter.frames_on[link] += 1
    count_schedule(histogram, frame_state.active[: frame_state.active_count[1]])
    time_bits(delay_meter, queues)
    return count_queues(meter, queues) + count_flows(meter, queues) + 100
