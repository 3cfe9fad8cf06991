"""Solves for the optimum, within limits on the network's size, and caches each solution."""

from functools import lru_cache

import numpy as np

from mmwtui.capacity.column_generation import Bound, Columns, generate_columns
from mmwtui.capacity.commodities import Commodities, roots_of
from mmwtui.capacity.master_problem import MasterProblem, TimeSharing
from mmwtui.capacity.objectives import Headroom, Objective, Utility
from mmwtui.capacity.pricing_problem import PricingProblem, exact_scheduler
from mmwtui.capacity.solution import LARGEST_CLOSED_GAP, Problem, Solution
from mmwtui.capacity.solve_monitor import SolveMonitor, current_monitor
from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Ints
from mmwtui.errors import InputError
from mmwtui.network.topology import Network
from mmwtui.rates.sinr import SinrModel, bits_with_wires
from mmwtui.rates.update import rates_of
from mmwtui.schedulers.base import CompiledScheduler, SchedulerContext

MAX_FLOWS = 1_000
MAX_ARCS = 20_000
SEARCH_TIME = 0.6  # of a time limit; the rest is left for the ceiling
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
    """The optimum of the network as it stands, with the fixed rates times `margin`.

    It is solved once, and then remembered; if cut short, only by the monitor that did that.
    """
    check_solvable(channel.network)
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
    columns = Columns(len(network.links), len(network.flows))
    bound, sharing = (
        Bound(0.0, np.zeros(len(network.links)), 0.0),
        TimeSharing(columns.shares, columns.powers, {}),
    )
    true_rates, value, headroom, has_utility = rates_of(channel), 0.0, None, False
    pricing = PricingProblem(channel, radio, true_rates)
    objective: Objective | None = None
    if reachable.any():
        size = 1 / pricing.route_costs(network.max_capacity_bits / channel.budget.capacity_bits)
        # Fixed rates that do not fit all shrink by one factor.
        size[fixed] = demand[fixed] * (size[fixed] / demand[fixed]).min(initial=1.0)
        master = MasterProblem(network, Commodities(channel, size), pricing.full_power, true_rates)

        def maximise(
            objective: Objective, flows: Ints, free_time: float
        ) -> tuple[Bound, TimeSharing, float]:
            columns.start_with_tdma(master, pricing, flows, free_time)
            bound = generate_columns(columns, master, pricing, objective, monitor)
            sharing = master.basic_solution(columns.powers, objective.useful(columns.rates))
            return bound, sharing, objective.value(sharing.rates(len(demand)))

        with monitor.timed(1.0 if pricing.is_exact else SEARCH_TIME):
            if len(fixed):
                objective = Headroom(fixed, demand[fixed])
                with monitor.timed(0.5 if len(elastic) else 1.0):
                    bound, sharing, value = maximise(objective, fixed, 1.0)
                headroom = value
            if has_utility := len(elastic) > 0 and (headroom is None or headroom > 1):
                alpha = network.scenario.traffic.fairness
                objective = Utility(elastic, network.weights[elastic], alpha, fixed, demand[fixed])
                objective = objective.scaled_for(float(size[elastic].min()))
                bound, sharing, value = maximise(
                    objective, elastic, 1 - 1 / headroom if headroom else 1.0
                )

    # Fixed rates were scaled up as far as they go; cut each flow back to what its source admits.
    found = sharing.rates(len(demand))
    rates = np.minimum(found, np.where(demand > 0, demand, 1.0))
    to_bits = network.max_capacity_bits * rates / found.clip(min=1e-300)
    is_proven = pricing.is_exact and bound.ceiling <= value * (1 + LARGEST_CLOSED_GAP)
    sinr_model = SinrModel.of(network, true_rates)
    return Solution(
        channel=channel,
        radio=radio,
        rates_bits=rates * network.max_capacity_bits,
        shares=sharing.shares,
        powers=sharing.powers,
        capacity_bits=bits_with_wires(sinr_model, network.links, sharing.powers),
        routes=tuple((route, rate * to_bits[route.flow]) for route, rate in sharing.routes.items()),
        prices=bound.prices,
        max_weight=bound.weight if pricing.is_exact else None,
        objective=objective,
        value=value,
        has_utility=has_utility,
        is_lower_bound=objective is not None and not is_proven,
        is_cut_short=columns.is_cut_short,
        headroom=headroom and headroom * margin,
    )
