"""Burn-in: frames run before frame 0, so that a warm start serves a very weak flow.

AWARE takes thousands of frames to find its schedules, and its prices then drift from the
optimum's. Whenever a strong link's pressure dips, the link takes several Cmax from a very weak
flow's queue. The flow then has too little differential backlog for that link until its own trickle
has made up the loss, which takes hundreds of thousands of frames. So the other flows settle
first, and the very weak ones are filled again afterwards.
"""

import numpy as np

from mmwtui.capacity.solution import Solution
from mmwtui.capacity.solve_monitor import current_monitor
from mmwtui.common.arrays import Bools
from mmwtui.compiled.steps import Loop, Step
from mmwtui.control.base import Control, Part
from mmwtui.control.frame_state import clear_power, switch_on
from mmwtui.schedulers.base import CompiledScheduler
from mmwtui.traffic.arrivals import add_arrivals

_VERY_WEAK = 1e-6, 1e-4  # in Cmax a frame; a weaker flow needs millions of frames for one burst
_SETTLING_FRAMES, _DRAINING_FRAMES = 200_000, 5_000
_CHECKED_FRAMES = (5_000, *[50_000] * 6)  # until one of these drains less than Cmax
_OVERFILL = 1.1
_MAX_LINKS = 200  # beyond which it would take minutes


def burn_in(control: Control, solution: Solution, weighs: list[Part], moves: list[Part]) -> None:
    """It counts no bits and draws no packets, and does nothing unless a flow is very weak.

    `weighs` sets the pressures, and `moves` comes before the arrivals. It is left out under
    random blockage or a TDD pattern, which need the engine's other steps.
    """
    network, queues, scheduler = control.network, control.state.queues, control.scheduler
    is_weak = _very_weak(solution)
    is_needed = control.spec.learns_schedules and is_weak.any()
    is_changing = network.scenario.blockage.is_on or network.scenario.radio.tdd
    if not is_needed or is_changing or len(network.links) > _MAX_LINKS:
        return
    assert isinstance(scheduler, CompiledScheduler)
    predicted = queues.held_bits[:, is_weak]
    counts = queues.admitted_bits, queues.delivered_bits, queues.carried.blocks.bits
    before = [(array, array.copy()) for array in (*counts, *control.state.frame_state)]
    loop = Loop(_steps(control, scheduler, weighs, moves))
    is_past_weak_link = predicted < predicted.max(axis=0) / 10
    with current_monitor().timed(1.0):
        _run(loop, _SETTLING_FRAMES)
    queues.held_bits[:, is_weak] = predicted * np.where(is_past_weak_link, _OVERFILL, 1.0)
    # The excess must leave before frame 0, or it would be counted as delivered.
    _run(loop, _DRAINING_FRAMES)
    with current_monitor().timed(1.0):
        for frames in _CHECKED_FRAMES:
            held_bits = queues.held_bits[:, is_weak].sum(axis=0)
            _run(loop, frames)
            lost_bits = held_bits - queues.held_bits[:, is_weak].sum(axis=0)
            if lost_bits.max() < network.max_capacity_bits:
                break
    for array, values in before:
        array[:] = values


def _very_weak(solution: Solution) -> Bools:
    is_elastic = ~solution.network.has_fixed_rate
    rates = solution.rates_bits / solution.network.max_capacity_bits
    return is_elastic & (rates > _VERY_WEAK[0]) & (rates < _VERY_WEAK[1])


def _steps(
    control: Control, scheduler: CompiledScheduler, weighs: list[Part], moves: list[Part]
) -> list[Step]:
    state = control.state
    pressure, power = state.frame_state.first(control.network.links.on_air)[:2]
    fluid = state.traffic._replace(has_poisson=False)
    parts = [
        *weighs,
        Step(clear_power, power),
        *scheduler.steps(pressure, power),
        *switch_on(state.frame_state, control.network, state.rates, control.gate),
        *moves,
        Step(add_arrivals, fluid, control.admissions, state.queues),
    ]
    return [part for part in parts if isinstance(part, Step)]


def _run(loop: Loop, frames: int) -> None:
    """A scheduler that gives up will do so again in the run, which reports it."""
    monitor = current_monitor()
    while frames > 0 and not monitor.is_over() and (ran := loop.run(frames)):
        frames -= ran
        monitor.report("Preparing the warm start of a very weak flow")
