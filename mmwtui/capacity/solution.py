"""The optimum of one network under one radio model, as arrays."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mmwtui.capacity.commodities import Commodities, Route, link_loads, roots_of
from mmwtui.capacity.generation import Bound, Mix, generate
from mmwtui.capacity.goals import Goal, Headroom, Utility
from mmwtui.capacity.master import Master, Usage
from mmwtui.capacity.pricing import Pricer, exact_pricer
from mmwtui.errors import InputError
from mmwtui.network.conditions import Conditions
from mmwtui.network.model import Bools, Floats, FrozenArrays, Ints, Network
from mmwtui.rates.model import Rates
from mmwtui.rates.radios import Radios
from mmwtui.schedulers.base import CompiledScheduler

MOST_FLOWS = 1_000
MOST_ARCS = 20_000
LARGEST_CLOSED_GAP = 1e-3
_MOST_FLOWS_FOR_A_QUICK_SOLVE = 200


@dataclass(frozen=True, eq=False)
class Solution(FrozenArrays):
    conditions: Conditions
    radio: str
    rates_bits: Floats  # [flow], per frame
    shares: Floats  # [schedule]
    powers: Floats  # [schedule, link]
    capacity_bits: Floats  # [schedule, link]: the true rates
    routes: tuple[tuple[Route, float], ...]  # each with its bits per frame
    prices: Floats  # [link]; if `has_utility`, a flow's cheapest route costs w / (rate / Cmax)^α
    has_utility: bool  # whether any elastic flow is served
    gap: float | None  # the true optimum is at most this fraction higher; None if unproven
    headroom: float | None  # the most by which the fixed rates could be multiplied

    @property
    def network(self) -> Network:
        return self.conditions.network

    @property
    def reachable(self) -> Bools:
        return self.conditions.reachable

    @property
    def is_lower_bound(self) -> bool:
        return self.gap is None or self.gap > LARGEST_CLOSED_GAP

    @property
    def carries_fixed_rates(self) -> bool:
        return self.headroom is None or self.headroom >= 1

    @property
    def load_bits(self) -> Floats:
        """[link]: the bits that it carries in a mean frame."""
        return link_loads(self.routes, len(self.network.links))


def is_solvable(network: Network) -> bool:
    commodities = len(roots_of(network, np.arange(len(network.flows))))
    return len(network.flows) <= MOST_FLOWS and commodities * len(network.links) <= MOST_ARCS


def is_quick_to_solve(network: Network, radio: str) -> bool:
    """Whether that takes seconds, and the radio model's exact scheduler reaches the network."""
    is_small = is_solvable(network) and len(network.flows) <= _MOST_FLOWS_FOR_A_QUICK_SOLVE
    return is_small and isinstance(exact_pricer(network, radio), CompiledScheduler)


def solve(conditions: Conditions, radio: str, margin: float = 1.0) -> Solution:
    """The optimum of the network as it stands, with the fixed rates times `margin`.

    It is solved once, and then remembered.
    """
    if not is_solvable(network := conditions.network):
        raise InputError(
            f"{network.scenario.name}: the optimum is solved for up to {MOST_FLOWS:,} flows and "
            f"{MOST_ARCS:,} directed links times groups of flows with a common end. "
            "Use a smaller network, or LOCAL from a cold start."
        )
    return _solve(conditions, radio, margin)


@lru_cache(maxsize=32)
def _solve(conditions: Conditions, radio: str, margin: float) -> Solution:
    network, reachable = conditions.network, conditions.reachable
    to_cmax = margin * network.frame_s / network.max_capacity_bits
    demand = np.array([flow.rate_bps or 0.0 for flow in network.flows]) * to_cmax
    fixed, elastic = (np.flatnonzero(reachable & kind) for kind in (demand > 0, demand == 0))
    mix = Mix(len(network.links), len(network.flows))
    bound, usage = Bound(0.0, np.zeros(len(network.links))), Usage(mix.shares, mix.powers, {})
    true_rates, level, headroom, has_utility = Rates.of(conditions), 0.0, None, False
    pricer = Pricer(conditions, radio, true_rates)
    if reachable.any():
        size = 1 / pricer.route_costs(network.max_capacity_bits / network.links.full_power_bits)
        size[fixed] = np.minimum(size, demand)[fixed]
        master = Master(network, Commodities(conditions, size), pricer.full_power, true_rates)

        def maximise(goal: Goal, flows: Ints, free_time: float) -> tuple[Bound, Usage, float]:
            mix.serve_in_turn(master, pricer, flows, free_time)
            bound = generate(mix, master, pricer, goal)
            usage = master.realise(mix.powers, goal.useful(mix.rates))
            return bound, usage, goal.level(usage.rates(len(demand)))

        if len(fixed):
            bound, usage, level = maximise(Headroom(fixed, demand[fixed]), fixed, 1.0)
            headroom = level
        if has_utility := len(elastic) > 0 and (headroom is None or headroom > 1):
            alpha = network.scenario.traffic.fairness
            goal = Utility(elastic, network.weights[elastic], alpha, fixed, demand[fixed])
            bound, usage, level = maximise(goal, elastic, 1 - 1 / headroom if headroom else 1.0)

    # Fixed rates were scaled up as far as they go; cut each flow back to what its source admits.
    found = usage.rates(len(demand))
    rates = np.minimum(found, np.where(demand > 0, demand, 1.0))
    to_bits = network.max_capacity_bits * rates / found.clip(min=1e-300)
    gap = max(0.0, bound.ceiling / max(level, 1e-300) - 1)
    return Solution(
        conditions=conditions,
        radio=radio,
        rates_bits=rates * network.max_capacity_bits,
        shares=usage.shares,
        powers=usage.powers,
        capacity_bits=Radios.of(network, true_rates).bits_of(usage.powers),
        routes=tuple((route, rate * to_bits[route.flow]) for route, rate in usage.routes.items()),
        prices=bound.prices,
        has_utility=has_utility,
        gap=min(gap, 1e100) if pricer.is_exact else None,
        headroom=headroom and headroom * margin,
    )
