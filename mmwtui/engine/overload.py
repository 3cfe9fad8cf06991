"""Whether the fixed rates are more than the network carries.

Growth alone proves nothing: beside a weak link or an elastic flow, a queue that fits can fill at
an even pace for millions of frames. So growth makes a run unsettled, and only a proof calls it
unbounded.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.capacity.solution import LARGEST_CLOSED_GAP, Problem, Solution
from mmwtui.channel.window import Window
from mmwtui.common.arrays import Bools, Floats
from mmwtui.engine.engine import Engine
from mmwtui.engine.share_of_optimum import solve_if_possible
from mmwtui.network.shortest_paths import ShortestPaths

_OSCILLATION = 4.0  # in Cmax: by which a steady queue rises and falls between its turns
_DEVIATIONS = 3.0  # of the packets that arrive in the window
_EVEN = 0.3, 0.7  # of its growth, at which an evenly growing queue stands on average
_MIN_PACE = 0.5  # of the whole run's


class Load(NamedTuple):
    """What a window shows of the fixed rates."""

    growing: Bools  # [flow]
    most_that_fits: float | None = None  # of the fixed rates, where that is proven to be below 1
    fits: bool = False  # some mix of schedules is known to carry them


def assess_load(engine: Engine, may_solve: bool) -> Load:
    fixed = (engine.state.traffic.fixed_bits > 0) & engine.channel.reachable
    if not (fixed.any() and engine.window_frames):
        return Load(np.zeros_like(fixed))
    growth = engine.meter.admitted_bits - engine.meter.delivered_bits
    growing = _growing_steadily(engine, fixed, growth)
    if engine.changed_in_window:
        return Load(growing)
    optimum, bound = _optimum(engine, may_solve), None
    if optimum and optimum.carries_fixed_rates:
        return Load(growing, fits=not engine.network.scenario.blockage.is_on)
    if optimum and not optimum.is_lower_bound:
        bound = optimum.headroom
    elif growth[fixed].sum() > engine.network.max_capacity_bits:  # else not worth the search
        bound = _bound_from_last_frame(engine, fixed)
    if bound is None or bound * (1 + LARGEST_CLOSED_GAP) >= 1:
        return Load(growing)
    return Load(next(each for each in (growing, fixed & (growth > 0), fixed) if each.any()), bound)


def _growing_steadily(engine: Engine, fixed: Bools, growth: Floats) -> Bools:
    """By more than chance, evenly through the window, and at much the pace of the whole run."""
    meter, window, traffic = engine.meter, engine.window_frames, engine.state.traffic
    noise_bits = traffic.packet_bits[traffic.poisson_bits == 0].sum()  # a packet of each
    noise_bits += _DEVIATIONS * np.sqrt(meter.admitted_bits @ traffic.poisson_bits)
    by_flow = np.array(
        [growth, engine.queue_bits.sum(axis=0), meter.waited(engine.state.queues).sum(axis=0)]
    )
    # Last, all of them together: an excess that many flows share may be too small to see in each.
    grown, queued, waited = np.column_stack([by_flow, by_flow[:, fixed].sum(axis=1)])
    mean_rise = waited / window - (queued - grown)
    is_steady = (
        (grown > _OSCILLATION * traffic.max_bits + noise_bits)
        & (_EVEN[0] * grown < mean_rise)
        & (mean_rise < _EVEN[1] * grown)
        & (grown / window > _MIN_PACE * queued / engine.frame)
    )
    return fixed & (is_steady[:-1] | (is_steady[-1] & (growth > 0)))


def _optimum(engine: Engine, may_solve: bool) -> Solution | None:
    """A control that needs the optimum even from cold has solved it already."""
    if may_solve or engine.policy.wants_optimum(engine.network, "cold"):
        return solve_if_possible(Problem(Window.lasting(engine.moment), engine.policy.radio))
    return None


def _bound_from_last_frame(engine: Engine, fixed: Bools) -> float | None:
    """Take the pressures for prices. No schedule earns more than an exact scheduler's did, so if
    the fixed rates cost more than that on their cheapest paths, no mix of schedules carries them.
    """
    is_exact = engine.policy.scheduler.is_exact and not engine.control.scheduler.caveat
    scenario = engine.network.scenario
    if not is_exact or scenario.blockage.is_on or scenario.radio.tdd:  # one frame is not like all
        return None
    frame_state, is_up = engine.state.frame_state, engine.channel.is_up
    costs = ShortestPaths(engine.network).price(np.where(is_up, frame_state.pressure, np.inf))
    cost = float(costs[fixed] @ engine.state.traffic.fixed_bits[fixed])
    earned = float(frame_state.pressure @ engine.state.rates.bits_alone(frame_state.power))
    return earned / cost if 0 < earned < cost else None
