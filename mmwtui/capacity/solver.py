"""Solves for the optimum, within limits on the network's size, and caches each solution."""

from functools import lru_cache

import numpy as np

from mmwtui.capacity.column_generation import Bound, Columns, generate_columns
from mmwtui.capacity.commodities import Commodities, roots_of
from mmwtui.capacity.master_problem import MasterProblem, TimeSharing
from mmwtui.capacity.objectives import Headroom, Objective, Utility
from mmwtui.capacity.pricing_problem import PricingProblem
from mmwtui.capacity.solution import LARGEST_CLOSED_GAP, Problem, Solution
from mmwtui.capacity.solve_monitor import SolveMonitor, current_monitor
from mmwtui.capacity.state_groups import exact_scheduler
from mmwtui.channel.state import ChannelState
from mmwtui.channel.window import Window
from mmwtui.common.arrays import Ints
from mmwtui.errors import InputError
from mmwtui.network.topology import Network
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
    window, radio, margin = problem
    network, pricing = window.network, PricingProblem(window, radio)
    channel = pricing.best_channel
    airtime = pricing.route_costs(network.max_capacity_bits / channel.budget.positive_bits)
    reachable = np.isfinite(airtime)
    to_cmax = margin * network.frame_s / network.max_capacity_bits
    demand = np.array([flow.rate_bps or 0.0 for flow in network.flows]) * to_cmax
    fixed, elastic = (np.flatnonzero(reachable & kind) for kind in (demand > 0, demand == 0))
    columns = Columns(len(network.flows))
    bound, sharing = Bound(0.0, np.zeros(len(network.links)), 0.0), TimeSharing(np.zeros(0), [], {})
    value, headroom, has_utility = 0.0, None, False
    objective: Objective | None = None
    if reachable.any():
        size = 1 / airtime
        # Fixed rates that do not fit all shrink by one factor.
        size[fixed] = demand[fixed] * (size[fixed] / demand[fixed]).min(initial=1.0)
        master = MasterProblem(pricing, Commodities(network, pricing.is_usable, size))

        def maximise(
            objective: Objective, flows: Ints, free_time: float
        ) -> tuple[Bound, TimeSharing, float]:
            columns.start_with_tdma(pricing, flows, free_time)
            bound = generate_columns(columns, master, pricing, objective, monitor)
            sharing = master.basic_solution(columns.known, objective.useful(columns.rates))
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
    used, shape = sharing.columns, (len(sharing.columns), len(network.links))
    return Solution(
        window=window,
        radio=radio,
        channel=channel,
        is_usable=pricing.is_usable,
        reachable=reachable,
        states=sum(len(group.states) for group in pricing.groups),
        is_estimate=pricing.is_sampled,
        rates_bits=rates * network.max_capacity_bits,
        shares=sharing.shares * [column.group.time for column in used],
        letters="".join(column.group.states.letter for column in used),
        powers=np.reshape([column.power for column in used], shape),
        capacity_bits=np.reshape([column.bits for column in used], shape),
        has_schedules=pricing.has_one_state_each,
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
