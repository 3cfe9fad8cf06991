"""The frame loop: the channel changes, the control weighs the links, the scheduler shares out the
power, bits move, new bits arrive, and the meters count."""

from collections.abc import Callable, Sequence
from itertools import groupby
from typing import NamedTuple

from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.steps import Loop, Step
from mmwtui.control.base import Control, NetworkState, Part
from mmwtui.control.frame_state import clear_power, switch_on
from mmwtui.engine.deadline_meter import DeadlineMeter, judge_packets
from mmwtui.engine.delay_meter import DelayMeter, time_bits
from mmwtui.engine.packet_meter import PacketMeter
from mmwtui.engine.schedule_histogram import ScheduleHistogram, count_schedule
from mmwtui.engine.throughput_meter import ThroughputMeter, count_flows, count_queues
from mmwtui.rates.tdd import begin_slot, mask_pressures
from mmwtui.schedulers.base import CompiledScheduler, PythonScheduler, Scheduler
from mmwtui.traffic.arrivals import Sources


class Meters(NamedTuple):
    throughput: ThroughputMeter
    schedules: ScheduleHistogram
    delay: DelayMeter


class PacketMeters(NamedTuple):
    """Apart from the others, so that a run without packets compiles nothing for them."""

    counts: PacketMeter
    deadlines: DeadlineMeter


class FrameParts(NamedTuple):
    before: list[Part]  # as far as the pressures; running these twice changes no result
    scheduling: list[Part]
    after: list[Part]


def frame_parts(
    channel_steps: list[Step],
    control: Control,
    sources: Sources,
    meters: Meters,
    packets: PacketMeters,
) -> FrameParts:
    state, scheduler = control.state, control.scheduler
    pressure, power = state.frame_state.first(control.network.links.on_air)[:2]

    def decide_in_python() -> None:
        assert isinstance(scheduler, PythonScheduler)
        power[:] = scheduler.decide(pressure)

    after = [
        *switch_on(state.frame_state, control.network, state.rates, control.gate),
        *control.before_arrivals(),
        *sources.steps(control.admissions, state.queues, state.frame),
        *control.after_arrivals(),
        *packets.counts.steps(meters.delay, state.queues, sources.timed, state.frame),
        *[Step(judge_packets, packets.deadlines, packets.counts)]
        * bool(len(packets.deadlines.flows)),
        Step(_count, meters, state),
    ]
    weights = control.link_weights()
    if control.network.scenario.radio.tdd:
        begin = Step(begin_slot, state.rates.tdd, state.frame, state.frame_state.sinr)
        weights = [begin, *weights, Step(mask_pressures, state.rates.tdd, pressure)]
    before = [*channel_steps, *weights, Step(clear_power, power)]
    if isinstance(scheduler, PythonScheduler):
        return FrameParts(before, [decide_in_python], after)
    return FrameParts(before, [*scheduler.steps(pressure, power)], after)


def compile_parts(parts: Sequence[Part], scheduler: Scheduler) -> Callable[[int], int]:
    """A function that runs them for at least one frame and at most so many, and says how many.

    If any part is in Python, it runs one frame at a time. Only the scheduler can give up.
    """
    if len(steps := _steps_among(parts)) == len(parts):
        return _compile_steps(steps, scheduler)
    calls: list[Callable[..., object]] = []
    for _, run_of_parts in groupby(parts, lambda part: isinstance(part, Step)):
        group = list(run_of_parts)
        steps = _steps_among(group)
        calls += [_compile_steps(steps, scheduler)] if steps else filter(callable, group)

    def run_one_frame(frames: int) -> int:
        for call in calls:
            call()
        return 1

    return run_one_frame


def _steps_among(parts: Sequence[Part]) -> list[Step]:
    return [part for part in parts if isinstance(part, Step)]


def _compile_steps(steps: list[Step], scheduler: Scheduler) -> Callable[[int], int]:
    loop = Loop(steps)

    def run(frames: int = 1) -> int:
        if ran := loop.run(frames):
            return ran
        assert isinstance(scheduler, CompiledScheduler)
        raise scheduler.failure()

    return run


@kernel
def _count(meters: Meters, state: NetworkState) -> int:
    """Ends the frame, by adding it to every meter."""
    frame, queues, meter = state.frame_state, state.queues, meters.throughput
    for link in frame.active[: frame.active_count[0]]:
        meter.frames_on[link] += 1
    count_schedule(meters.schedules, frame.active[: frame.active_count[1]])
    time_bits(meters.delay, queues)
    state.frame[0] += 1
    return count_queues(meter, queues) + count_flows(meter, queues) + 100
