"""The optimum of one network under one radio model, as arrays."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mmwtui.capacity.commodities import Route, roots_of
from mmwtui.capacity.generation import Bound, Mix, generate
from mmwtui.capacity.goals import Goal, Headroom, Utility
from mmwtui.capacity.master import Master, Usage
from mmwtui.capacity.pricing import Pricer, exact_pricer
from mmwtui.errors import InputError
from mmwtui.network.model import Bools, Floats, FrozenArrays, Network
from mmwtui.network.reach import reachable_flows
from mmwtui.schedulers.base import CompiledScheduler

MOST_FLOWS = 1_000
MOST_ARCS = 20_000
_MOST_FLOWS_FOR_A_QUICK_SOLVE = 200


@dataclass(frozen=True, eq=False)
class Solution(FrozenArrays):
    network: Network
    radio: str
    reachable: Bools  # [flow]
    rates_bits: Floats  # [flow], per frame
    shares: Floats  # [schedule]
    powers: Floats  # [schedule, link]
    routes: tuple[tuple[Route, float], ...]  # each with its bits per frame
    prices: Floats  # [link], such that a flow's cheapest route costs w / (rate / Cmax)^α
    gap: float | None  # the true optimum is at most this fraction higher; None if unproven
    headroom: float | None  # the most by which the fixed rates could be multiplied

    @property
    def carries_fixed_rates(self) -> bool:
        return self.headroom is None or self.headroom >= 1

    @property
    def load_bits(self) -> Floats:
        """[link]: the bits that it carries in a mean frame."""
        load = np.zeros(len(self.network.links))
        for route, bits in self.routes:
            load[list(route.links)] += bits
        return load


def is_solvable(network: Network) -> bool:
    commodities = len(roots_of(network, np.arange(len(network.flows))))
    return len(network.flows) <= MOST_FLOWS and commodities * len(network.links) <= MOST_ARCS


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
            f"{MOST_ARCS:,} directed links times groups of flows with a common end. "
            "Use a smaller network, or LOCAL from a cold start."
        )
    return _solve(network, radio, blocked, margin)


@lru_cache(maxsize=32)
def _solve(network: Network, radio: str, blocked: frozenset[int], margin: float) -> Solution:
    reachable = reachable_flows(network, blocked)
    to_cmax = margin * network.frame_s / network.max_capacity_bits
    demand = np.array([flow.rate_bps or 0.0 for flow in network.flows]) * to_cmax
    fixed, elastic = (np.flatnonzero(reachable & kind) for kind in (demand > 0, demand == 0))
    mix = Mix(len(network.links), len(network.flows))
    bound, usage = Bound(0.0, np.zeros(len(network.links))), Usage(np.zeros(0), {})
    pricer, gap, headroom = Pricer(network, radio, blocked), 0.0, None
    if reachable.any():
        master = Master(network, np.flatnonzero(reachable), blocked)
        goal: Goal
        if len(fixed):
            goal = Headroom(fixed, demand[fixed])
            mix.serve_in_turn(master, pricer, fixed, time=1.0)
            bound = generate(mix, master, pricer, goal)
            headroom = goal.level(mix.rates)
        if len(elastic) and (headroom is None or headroom > 1):
            alpha = network.scenario.traffic.fairness
            goal = Utility(elastic, network.weights[elastic], alpha, fixed, demand[fixed])
            mix.serve_in_turn(master, pricer, elastic, time=1 - 1 / headroom if headroom else 1.0)
            bound = generate(mix, master, pricer, goal)
        usage = master.realise(mix.powers, goal.useful(mix.rates))
        gap = max(0.0, bound.ceiling / max(goal.level(usage.rates(len(demand))), 1e-300) - 1)

    # Fixed rates were scaled up as far as they go; cut each flow back to what its source admits.
    found = usage.rates(len(demand))
    rates = np.minimum(found, np.where(demand > 0, demand, 1.0))
    to_bits = network.max_capacity_bits * rates / found.clip(min=1e-300)
    is_loaded = np.zeros(len(network.links), dtype=bool)
    is_loaded[[link for route in usage.routes for link in route.links]] = True
    used = np.argsort(-usage.shares, kind="stable")[: np.count_nonzero(usage.shares)]
    return Solution(
        network=network,
        radio=radio,
        reachable=reachable,
        rates_bits=rates * network.max_capacity_bits,
        shares=usage.shares[used],
        powers=mix.powers[used] * is_loaded,
        routes=tuple((route, rate * to_bits[route.flow]) for route, rate in usage.routes.items()),
        prices=bound.prices,
        gap=gap if pricer.is_exact and gap < 1e100 else None,
        headroom=headroom and headroom * margin,
    )
