"""Solving for the optimum: which networks that reaches, and each question only once."""

from functools import lru_cache

import numpy as np

from mmwtui.capacity.column_generation import Bound, Mix, generate
from mmwtui.capacity.commodities import Commodities, roots_of
from mmwtui.capacity.master_problem import Master, Usage
from mmwtui.capacity.objectives import Goal, Headroom, Utility
from mmwtui.capacity.pricing_problem import Pricer, exact_pricer
from mmwtui.capacity.solution import LARGEST_CLOSED_GAP, Problem, Solution
from mmwtui.capacity.solve_monitor import SolveMonitor, current_monitor
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Ints
from mmwtui.errors import InputError
from mmwtui.network.topology import Network
from mmwtui.rates.sinr import SinrModel, bits_with_wires
from mmwtui.rates.update import rates_of
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext

MOST_FLOWS = 1_000
MOST_ARCS = 20_000
SEARCH_TIME = 0.6  # of a time limit; the rest is left for the ceiling
_MOST_QUICK_FLOWS = 500
_MOST_QUICK_ARCS = 1_500  # where no quick exact scheduler reaches


def is_solvable(network: Network) -> bool:
    return len(network.flows) <= MOST_FLOWS and _arcs(network) <= MOST_ARCS


def has_quick_exact_scheduler(network: Network, radio: str) -> bool:
    exact = exact_pricer(SchedulerContext.without_interference(network, radio))
    return isinstance(exact, CompiledScheduler) and not exact.note


def is_quick_to_solve(network: Network, radio: str) -> bool:
    """Whether that takes seconds."""
    if not is_solvable(network) or len(network.flows) > _MOST_QUICK_FLOWS:
        return False
    return _arcs(network) <= _MOST_QUICK_ARCS or has_quick_exact_scheduler(network, radio)


def _arcs(network: Network) -> int:
    return len(roots_of(network, np.arange(len(network.flows)))) * len(network.links)


def solve(channel: ChannelState, radio: str, margin: float = 1.0) -> Solution:
    """The optimum of the network as it stands, with the fixed rates times `margin`.

    It is solved once, and then remembered; if cut short, only by the watch that did that.
    """
    if not is_solvable(network := channel.network):
        raise InputError(
            f"{network.scenario.name}: the optimum is solved for up to {MOST_FLOWS:,} flows and "
            f"{MOST_ARCS:,} directed links times groups of flows with a common end. "
            "Use a smaller network, or LOCAL from a cold start."
        )
    problem, monitor = Problem(channel, radio, margin), current_monitor()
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
    channel, radio, margin = problem
    network, reachable = channel.network, channel.reachable
    to_cmax = margin * network.frame_s / network.max_capacity_bits
    demand = np.array([flow.rate_bps or 0.0 for flow in network.flows]) * to_cmax
    fixed, elastic = (np.flatnonzero(reachable & kind) for kind in (demand > 0, demand == 0))
    mix = Mix(len(network.links), len(network.flows))
    bound, usage = Bound(0.0, np.zeros(len(network.links)), 0.0), Usage(mix.shares, mix.powers, {})
    true_rates, level, headroom, has_utility = rates_of(channel), 0.0, None, False
    pricer = Pricer(channel, radio, true_rates)
    goal: Goal | None = None
    if reachable.any():
        size = 1 / pricer.route_costs(network.max_capacity_bits / channel.budget.capacity_bits)
        size[fixed] = np.minimum(size, demand)[fixed]
        master = Master(network, Commodities(channel, size), pricer.full_power, true_rates)

        def maximise(goal: Goal, flows: Ints, free_time: float) -> tuple[Bound, Usage, float]:
            mix.serve_in_turn(master, pricer, flows, free_time)
            bound = generate(mix, master, pricer, goal, monitor)
            usage = master.realise(mix.powers, goal.useful(mix.rates))
            return bound, usage, goal.level(usage.rates(len(demand)))

        with monitor.timed(1.0 if pricer.is_exact else SEARCH_TIME):
            if len(fixed):
                goal = Headroom(fixed, demand[fixed])
                with monitor.timed(0.5 if len(elastic) else 1.0):
                    bound, usage, level = maximise(goal, fixed, 1.0)
                headroom = level
            if has_utility := len(elastic) > 0 and (headroom is None or headroom > 1):
                alpha = network.scenario.traffic.fairness
                goal = Utility(elastic, network.weights[elastic], alpha, fixed, demand[fixed])
                bound, usage, level = maximise(goal, elastic, 1 - 1 / headroom if headroom else 1.0)

    # Fixed rates were scaled up as far as they go; cut each flow back to what its source admits.
    found = usage.rates(len(demand))
    rates = np.minimum(found, np.where(demand > 0, demand, 1.0))
    to_bits = network.max_capacity_bits * rates / found.clip(min=1e-300)
    is_proven = pricer.is_exact and bound.ceiling <= level * (1 + LARGEST_CLOSED_GAP)
    return Solution(
        channel=channel,
        radio=radio,
        rates_bits=rates * network.max_capacity_bits,
        shares=usage.shares,
        powers=usage.powers,
        capacity_bits=bits_with_wires(
            SinrModel.of(network, true_rates), network.links, usage.powers
        ),
        routes=tuple((route, rate * to_bits[route.flow]) for route, rate in usage.routes.items()),
        prices=bound.prices,
        heaviest=bound.weight if pricer.is_exact else None,
        goal=goal,
        level=level,
        has_utility=has_utility,
        is_lower_bound=goal is not None and not is_proven,
        is_cut_short=mix.is_cut_short,
        headroom=headroom and headroom * margin,
    )
