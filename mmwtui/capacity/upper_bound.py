"""An upper bound (ceiling) on the optimum, whether it was found exactly or by search.

By duality, any link prices give a ceiling once the largest schedule weight under them is bounded.
Interference only lowers rates, so the bound is that of the same radios without it.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.optimiser import SEARCH_TIME
from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.solve_monitor import SolveMonitor, current_monitor
from mmwtui.capacity.solver import solve_problem
from mmwtui.capacity.state_groups import grouped
from mmwtui.capacity.utility import equivalent_rate, maximises_geomean
from mmwtui.channel.state import NOT_NEIGHBOURS
from mmwtui.channel.window_states import States, states_of
from mmwtui.common.arrays import Floats
from mmwtui.errors import SolverError
from mmwtui.network.build import build_network
from mmwtui.rates.tdd import airtime_of
from mmwtui.scenario.overrides import with_settings

_LARGEST_GAP = 1e100  # so that it stays a number in JSON


class Ceiling(NamedTuple):
    gap: float  # no rates are worth more than this fraction above the solution's
    geomean_bps: float | None


def ceiling_of(solution: Solution) -> Ceiling:
    network, objective, monitor = solution.network, solution.objective, current_monitor()
    if objective is None:
        return Ceiling(0.0, None)
    with monitor.timed(1 - SEARCH_TIME):
        bounds = [_bound(each, monitor) for each in (*_without_interference(solution), solution)]
    most = min(objective.ceiling(cost, weight) for cost, weight in bounds)
    gap = min(max(0.0, most / max(solution.value, 1e-300) - 1), _LARGEST_GAP)
    to_bps, counted = network.max_capacity_bits / network.frame_s, solution.reachable
    time_on = solution.time_on[counted]
    if maximises_geomean(network):
        while_on = solution.value / equivalent_rate(time_on, time_on, 1.0)
        return Ceiling(gap, to_bps * min(1.0, while_on * (1 + gap)))
    wanted = np.array([(flow.rate_bps or to_bps) / to_bps for flow in network.flows])[counted]
    geomeans = (_most_geomean(cost[counted], weight, wanted, time_on) for cost, weight in bounds)
    return Ceiling(gap, to_bps * min(geomeans))


def _without_interference(solution: Solution) -> list[Solution]:
    """The optimum without interference, whose prices give the lowest ceiling."""
    network = solution.network
    if network.scenario.radio.interference:
        quiet = with_settings(network.scenario, {"radio.interference": False})
        window = solution.window.on(build_network(quiet, network.seed, network.is_free))
        with suppress(SolverError):
            return [solve_problem(Problem(window, solution.radio))]
    return []


def _bound(solution: Solution, monitor: SolveMonitor) -> tuple[Floats, float]:
    """Under its prices: each flow's cheapest route, and a bound on the schedules' mean weight."""
    if (weight := solution.max_weight) is None:
        groups = grouped(states_of(solution.window)[0])
        weight = sum(each.shares.sum() * _weight_bound(solution, each, monitor) for each in groups)
    return solution.route_costs, float(weight)


def _weight_bound(solution: Solution, states: States, monitor: SolveMonitor) -> float:
    """For any of these states, since each link is taken at its best in them."""
    from mmwtui.capacity.schedule_weight_bound import weight_bound

    def should_stop() -> bool:
        monitor.report(f"Proving a ceiling for {solution.radio}")
        return monitor.is_over()

    network, channel = solution.network, states.best_channel
    is_open, links = channel.is_up & network.allowed_in(states.letter), network.links
    per_bit = solution.prices_by_phase[states.phase] * is_open / network.max_capacity_bits
    per_nat = per_bit[: links.on_air] * network.budget.rate_model.bits_per_nat
    tx, pair = links.tx[: links.on_air], links.pair[: links.on_air]
    is_always = (states.flags & NOT_NEIGHBOURS == 0).all(axis=0)[pair]
    split_share = 1 / np.bincount(tx, is_always).clip(min=1)[tx]
    on_air = weight_bound(channel.wireless, solution.radio, split_share, per_nat, should_stop)
    return on_air * airtime_of(states.letter) + float(per_bit[links.on_air :] @ links.wired_bits)


def _most_geomean(cost: Floats, budget: float, most: Floats, time_on: Floats) -> float:
    """Of rates up to `most` with Σ time on · cost · rate ≤ budget: all that are below it spend the
    same while they are on."""
    order = np.argsort(cost * most)
    full, time = (cost * most * time_on)[order], time_on[order]
    spend = ((budget - (np.cumsum(full) - full)) / np.cumsum(time[::-1])[::-1]).max()
    rates = np.where(cost * most <= spend, most, spend / cost.clip(min=1e-300))
    return equivalent_rate(rates.clip(min=1e-300), time_on, 1.0) * (1 + 1e-12)
