"""A run against the optimum of its own radio model, for the bits that really arrived."""

from typing import NamedTuple

import numpy as np

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.capacity.size_limits import is_solvable_over
from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.solver import solve_problem
from mmwtui.capacity.utility import share_of_best
from mmwtui.common.arrays import Bools, Floats

_LARGEST_CORRECTION = 0.5  # of the elastic flows' rates; the dual prices hold only near the optimum


class Comparison(NamedTuple):
    share: float | None
    basis: Basis  # what it is a share of, or why there is none
    rates_bps: Floats | None = None  # [flow]: the optimum's
    elastic_share: float | None = None  # of those flows alone, if there are fixed rates too


def solve_if_possible(problem: Problem) -> Solution | None:
    return solve_problem(problem) if is_solvable_over(problem.window) else None


def compare(
    solution: Solution | None, delivered_bps: Floats, admitted_bps: Floats, few_packets: bool
) -> Comparison:
    """It compares the equal rates that would give each utility: geometric means, by default.

    A fixed-rate flow of packets scores the part of its arrivals that it delivered.
    """
    if solution is None:
        return Comparison(None, Basis.TOO_LARGE)
    network, counted = solution.network, solution.reachable
    best_bps = solution.rates_bits / network.frame_s
    if not solution.carries_fixed_rates:
        return Comparison(None, Basis.OVERLOADED, best_bps)
    if not counted.any():
        return Comparison(None, Basis.NO_PATH if solution.is_on.any() else Basis.NONE_ON, best_bps)
    is_fixed = network.has_fixed_rate
    is_drawn = counted & is_fixed & [bool(flow.packet_bits) for flow in network.flows]
    scale = _elastic_scale(solution, counted & ~is_fixed, is_drawn, best_bps - admitted_bps)
    is_near = abs(scale - 1) <= _LARGEST_CORRECTION
    if is_near and scale != 1:
        most_bps = network.max_capacity_bits / network.frame_s
        best_bps = np.where(is_fixed, best_bps, np.minimum(scale * best_bps, most_bps))
    of_flows = np.where(is_drawn, admitted_bps, best_bps)
    if few_packets or not is_near:
        return Comparison(None, Basis.FEW_PACKETS, of_flows)
    served = delivered_bps / np.maximum(admitted_bps, delivered_bps).clip(min=1e-300)
    scored_bps = np.where(is_drawn, served * best_bps, delivered_bps)

    def share_over(flows: Bools) -> float | None:
        scored, best = scored_bps * network.frame_s, best_bps * network.frame_s
        return share_of_best(network, scored, best, flows, solution.time_on)

    is_elastic = counted & ~is_fixed
    elastic_share = share_over(is_elastic) if is_elastic.any() and is_fixed.any() else None
    kind = "long-run " if solution.window.is_long_run else "estimated " * solution.is_estimate
    basis = Basis(kind + ("lower bound" if solution.is_lower_bound else "optimum"))
    return Comparison(share_over(counted), basis, of_flows, elastic_share)


def _elastic_scale(
    solution: Solution, is_elastic: Bools, is_drawn: Bools, missing_bps: Floats
) -> float:
    """Bits that did not arrive leave air time to the elastic flows, and extra bits take it.

    At the optimum's prices, those flows can spend what the missing bits would have cost.
    """
    if not (solution.has_utility and is_drawn.any()):
        return 1.0
    network = solution.network
    cost = np.where(solution.reachable, solution.route_costs, 0.0) * solution.time_on
    spent = cost[is_elastic] @ solution.rates_bits[is_elastic] / network.frame_s
    return float(1 + cost[is_drawn] @ missing_bps[is_drawn] / spent) if spent > 0 else 1.0
