"""The optimum of one network under one radio model, as arrays."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mmwtui.capacity.columns import Columns, Route
from mmwtui.capacity.generation import generate, start_in_turn
from mmwtui.capacity.goals import Goal, Headroom, Utility
from mmwtui.capacity.pricing import Pricer, exact_pricer
from mmwtui.errors import InputError
from mmwtui.network.model import Bools, Floats, FrozenArrays, Network
from mmwtui.network.routing import reachable_flows
from mmwtui.schedulers.base import CompiledScheduler
from mmwtui.schedulers.radio import fixed_shares

MOST_FLOWS = 1_000
MOST_LINKS = 10_000
_MOST_FLOWS_FOR_A_QUICK_SOLVE = 200


@dataclass(frozen=True, eq=False)
class Solution(FrozenArrays):
    network: Network
    radio: str
    reachable: Bools  # [flow]
    rates_bits: Floats  # [flow], per frame
    shares: Floats  # [schedule]
    powers: Floats  # [schedule, link]
    routes: tuple[Route, ...]
    route_bits: Floats  # per frame
    prices: Floats  # [link], such that a flow's cheapest route costs w / (rate / Cmax)^α
    gap: float | None  # the true optimum is at most this fraction higher; None if unproven
    headroom: float | None  # the most by which the fixed rates could be multiplied

    @property
    def carries_fixed_rates(self) -> bool:
        return self.headroom is None or self.headroom >= 1


def is_solvable(network: Network) -> bool:
    return len(network.flows) <= MOST_FLOWS and len(network.links) <= MOST_LINKS


def is_quickly_exact(network: Network, radio: str) -> bool:
    """Whether the true optimum can be had in seconds."""
    is_small = is_solvable(network) and len(network.flows) <= _MOST_FLOWS_FOR_A_QUICK_SOLVE
    return is_small and isinstance(exact_pricer(network, radio), CompiledScheduler)


def solve(
    network: Network, radio: str, blocked: frozenset[int] = frozenset(), margin: float = 1.0
) -> Solution:
    """The optimum without the `blocked` pairs, and with the fixed rates times `margin`.

    It is solved once, and then remembered.
    """
    if not is_solvable(network):
        raise InputError(
            f"{network.scenario.name}: the optimum is solved for up to {MOST_FLOWS:,} flows and "
            f"{MOST_LINKS // 2:,} linked pairs. Use a smaller network, or LOCAL from a cold start."
        )
    return _solve(network, radio, blocked, margin)


@lru_cache(maxsize=32)
def _solve(network: Network, radio: str, blocked: frozenset[int], margin: float) -> Solution:
    reachable = reachable_flows(network, blocked)
    to_cmax = margin * network.frame_s / network.max_capacity_bits
    demand = np.array([flow.rate_bps or 0.0 for flow in network.flows]) * to_cmax
    fixed, elastic = (np.flatnonzero(reachable & kind) for kind in (demand > 0, demand == 0))
    columns, pricer = Columns(network), Pricer(network, radio, blocked)
    shares = fixed_shares(network, radio)
    prices, gap, headroom = np.zeros(len(network.links)), 0.0, None

    def maximise(goal: Goal) -> tuple[float, Floats, float]:
        outcome = generate(columns, pricer, goal)
        level = goal.level(columns.rates(columns.usage))
        return level, outcome.prices, max(0.0, outcome.ceiling / level - 1)

    if len(fixed):
        columns.usage = start_in_turn(columns, pricer, fixed, shares)
        headroom, prices, gap = maximise(Headroom(fixed, demand[fixed]))
    if len(elastic) and (headroom is None or headroom > 1):
        in_turn = start_in_turn(columns, pricer, elastic, shares)
        columns.usage = in_turn.mixed(columns.usage, 1 / headroom if headroom else 0.0)
        alpha = network.scenario.traffic.fairness
        _, prices, gap = maximise(Utility(elastic, network.weights[elastic], alpha, fixed, demand[fixed]))

    # The master only bounds rates from below; cut each flow back to what its source admits.
    most = np.where(demand > 0, demand * min(1.0, headroom or 1.0), 1.0)
    rates = columns.rates(columns.usage).astype(float)
    route_rates = columns.usage.route_rates * (most / np.maximum(rates, most))[columns.flow_of]
    rates = np.where(reachable & (demand > 0), most, np.minimum(rates, most))
    return Solution(
        network=network,
        radio=radio,
        reachable=reachable,
        rates_bits=rates * network.max_capacity_bits,
        shares=columns.usage.shares,
        powers=columns.powers * (columns.crossing @ route_rates > 0),
        routes=tuple(columns.routes),
        route_bits=route_rates * network.max_capacity_bits,
        prices=prices,
        gap=gap if pricer.is_exact and np.isfinite(gap) else None,
        headroom=headroom and headroom * margin,
    )
