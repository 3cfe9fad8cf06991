"""The frame loop. A frame is `find_pressures`, then the scheduler, then `finish_frame`.

The three are compiled apart and called by pointer, so a new scheduler compiles only itself.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from mmwtui.compiled.jit import entry_point, kernel
from mmwtui.engine.histogram import Histogram, count_schedule
from mmwtui.engine.meter import Meter, count_backlog, count_delivery, count_frame
from mmwtui.engine.traffic import Traffic, decide_arrivals
from mmwtui.engine.transport import Air, Queues, drain, find_pressures, switch_on
from mmwtui.network.model import Bools
from mmwtui.schedulers.base import GAVE_UP, PythonScheduler, Scheduler, gave_up_error

_SLICE_EFFORT = 10_000_000  # about 10 ms, after which Python gets to see Ctrl-C


class World(NamedTuple):
    queues: Queues
    air: Air
    traffic: Traffic
    meter: Meter
    histogram: Histogram
    is_destination: Bools  # [node, flow]


Runner = Callable[[int], int]


def make_runner(world: World, scheduler: Scheduler, is_planned: bool) -> Runner:
    """A function that runs at least one frame and at most so many, and says how many it ran."""
    begin, finish = (
        entry_point(find_pressures, world.queues),
        entry_point(finish_frame, world, True),
    )
    pressure, power = world.queues.pressure, world.air.power

    if isinstance(scheduler, PythonScheduler):

        def run_in_python(frames: int) -> int:
            begin.call(world.queues)
            power[:] = scheduler.decide(pressure)
            finish.call(world, is_planned)
            return 1

        return run_in_python

    state = scheduler.state
    decide = entry_point(scheduler.kernel, state, pressure, power)
    loop = entry_point(run_frames, begin, decide, finish, world, state, True, 1)
    steps = begin.dispatcher, decide.dispatcher, finish.dispatcher

    def run_compiled(frames: int) -> int:
        if ran := loop.call(*steps, world, state, is_planned, min(frames, _SLICE_EFFORT)):
            return int(ran)
        raise gave_up_error()

    return run_compiled


@kernel
def run_frames(
    begin: Any, decide: Any, finish: Any, world: World, state: Any, is_planned: bool, frames: int
) -> int:
    power, effort = world.air.power, 0
    own_effort = len(power) * (8 + world.queues.bits.shape[1] // 8 + len(world.air.leakage) // 50)
    for frame in range(frames):
        if effort > _SLICE_EFFORT:
            return frame
        begin(world.queues)
        for link in range(len(power)):
            power[link] = 0.0
        spent = decide(state, world.queues.pressure, power)
        if spent == GAVE_UP:
            return frame
        finish(world, is_planned)
        effort += spent + own_effort
    return frames


@kernel
def finish_frame(world: World, is_planned: bool) -> None:
    """Every step reads the queues as they stood when the frame began, so bits arrive last."""
    queues, air, traffic, meter = world.queues, world.air, world.traffic, world.meter
    count_backlog(meter)
    decide_arrivals(traffic, queues.bits, is_planned)
    switch_on(queues, air, is_planned)
    active = air.active[: air.active_count[0]]
    drain(queues, air, active, is_planned)
    for link in active:
        node, flow, bits = queues.graph.rx[link], air.flow[link], air.sent_bits[link]
        meter.carried_bits[link, flow] += bits
        if world.is_destination[node, flow]:
            count_delivery(meter, flow, bits)
        else:
            queues.bits[node, flow] += bits
    for source in range(len(traffic.node)):
        queues.bits[traffic.node[source], traffic.flow[source]] += traffic.arriving_bits[source]
        meter.admitted_bits[traffic.flow[source]] += traffic.arriving_bits[source]
    count_schedule(world.histogram, active)
    count_frame(meter)
