"""Solves for the optimum, by the method that suits its size, and caches each solution."""

from functools import lru_cache

from mmwtui.capacity.optimiser import Optimiser
from mmwtui.capacity.size_limits import (
    check_lists_schedules,
    check_solvable,
    is_solvable_over,
    lists_schedules,
)
from mmwtui.capacity.solution import Problem, Solution
from mmwtui.capacity.solve_monitor import SolveMonitor, current_monitor
from mmwtui.capacity.subgradient_optimiser import SubgradientOptimiser
from mmwtui.channel.state import ChannelState
from mmwtui.channel.window import Window


def solve(channel: ChannelState, radio: str, margin: float = 1.0) -> Solution:
    """The optimum of the moment: of this channel as if it lasted."""
    return solve_problem(Problem(Window.lasting(channel), radio, margin))


def solve_problem(problem: Problem) -> Solution:
    """It is solved once, and then remembered; if cut short, only by the monitor that did that."""
    check_solvable(problem.window.network)
    if not is_solvable_over(problem.window):
        check_lists_schedules(problem.window.network, "the optimum of a changing channel")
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
    is_small = lists_schedules(problem.window.network)
    optimiser = (Optimiser if is_small else SubgradientOptimiser)(problem)
    optimiser.run(monitor)
    return optimiser.solution()
