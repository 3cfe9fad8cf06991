"""Solves for the optimum, within limits on the network's size, and caches each solution."""

from functools import lru_cache

import numpy as np

from mmwtui.capacity.commodities import roots_of
from mmwtui.capacity.optimiser import Optimiser
from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.solve_monitor import SolveMonitor, current_monitor
from mmwtui.capacity.state_groups import exact_scheduler
from mmwtui.channel.state import ChannelState
from mmwtui.channel.window import Window
from mmwtui.errors import InputError
from mmwtui.network.topology import Network
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext

MAX_FLOWS = 1_000
MAX_ARCS = 20_000
_MAX_QUICK_FLOWS = 500
_MAX_QUICK_ARCS = 1_500  # where no quick exact scheduler reaches


def is_solvable(network: Network) -> bool:
    return len(network.flows) <= MAX_FLOWS and _arcs(network) <= MAX_ARCS


def check_solvable(network: Network) -> None:
    if not is_solvable(network):
        raise InputError(
            f"{network.scenario.name}: the optimum is solved for up to {MAX_FLOWS:,} flows and "
            f"{MAX_ARCS:,} directed links times groups of flows with a common end. "
            "Use a smaller network, or LOCAL from a cold start."
        )


def has_quick_exact_scheduler(network: Network, radio: str) -> bool:
    exact = exact_scheduler(SchedulerContext.without_interference(network, radio))
    return isinstance(exact, CompiledScheduler) and not exact.note


def is_quick_to_solve(network: Network, radio: str) -> bool:
    """Whether solving the optimum takes only seconds."""
    if not is_solvable(network) or len(network.flows) > _MAX_QUICK_FLOWS:
        return False
    return _arcs(network) <= _MAX_QUICK_ARCS or has_quick_exact_scheduler(network, radio)


def _arcs(network: Network) -> int:
    return len(roots_of(network, np.arange(len(network.flows)))) * len(network.links)


def solve(channel: ChannelState, radio: str, margin: float = 1.0) -> Solution:
    """The optimum of the moment: of this channel as if it lasted."""
    return solve_problem(Problem(Window.lasting(channel), radio, margin))


def solve_problem(problem: Problem) -> Solution:
    """It is solved once, and then remembered; if cut short, only by the monitor that did that."""
    check_solvable(problem.window.network)
    monitor = current_monitor()
    if known := monitor.solved.get(problem):
        return known
    if not (remembered := _memory_of(problem)):
        solution = _optimise(problem, monitor)
        if solution.is_cut_short:
            return monitor.solved.setdefault(problem, solution)
        remembered.append(solution)
    return remembered[0]


@lru_cache(maxsize=32)
def _memory_of(problem: Problem) -> list[Solution]:
    return []


def _optimise(problem: Problem, monitor: SolveMonitor) -> Solution:
    optimiser = Optimiser(problem)
    optimiser.run(monitor)
    return optimiser.solution()
