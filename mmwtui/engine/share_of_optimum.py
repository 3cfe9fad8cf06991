"""A run against the optimum of its own radio model."""

from mmwtui.capacity.optimum_basis import Basis
from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.solver import is_solvable, solve
from mmwtui.capacity.utility import equivalent_rate
from mmwtui.common.arrays import Floats


def solve_if_possible(problem: Problem) -> Solution | None:
    return solve(*problem) if is_solvable(problem.channel.network) else None


def share_of(solution: Solution | None, rates_bps: Floats) -> tuple[float | None, Basis]:
    """The share, and what it is a share of or why there is none.

    It compares the equal rates that would give each utility: geometric means, by default.
    Under random blockage it is of the clear network's, and says so.
    """
    if solution is None:
        return None, Basis.TOO_LARGE
    network, counted = solution.network, solution.reachable
    if not solution.carries_fixed_rates:
        return None, Basis.OVERLOADED
    if not counted.any():
        return None, Basis.NO_PATH
    reached, best = (
        equivalent_rate(rates[counted], network.weights[counted], network.scenario.traffic.fairness)
        for rates in (rates_bps * network.frame_s, solution.rates_bits)
    )
    basis = Basis.LOWER_BOUND if solution.is_lower_bound else Basis.OPTIMUM
    if network.scenario.blockage.is_on:
        basis = Basis.CLEAR_LOWER_BOUND if solution.is_lower_bound else Basis.CLEAR_OPTIMUM
    return reached / best if best else None, basis
