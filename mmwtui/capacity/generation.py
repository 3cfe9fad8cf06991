"""Column generation: alternate between the master problem and pricing until the gap closes."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.columns import Columns, Usage
from mmwtui.capacity.goals import Goal
from mmwtui.capacity.master import solve_master, sparse_usage
from mmwtui.capacity.pricing import Pricer
from mmwtui.network.model import Floats, Ints

TARGET_GAP = 1e-6
_MOST_ROUNDS = 400
_MOST_WORK = 2e6  # links in the master, times its schedules, over all rounds
_IDLE_ROUNDS = 4  # after which an unused column is dropped
_STEPS = (1.0, 0.8, 0.6, 0.4, 0.2, 0.1, 0.03, 0.01, 0.001, 0.0)
# The master's prices swing widely, so pricing also looks part way toward the best prices so far.
_TOWARD_BEST = (0.0, 0.5, 0.8)
_SCHEDULES_PER_PRICING = 4
_DISCOUNT = 0.1


class Outcome(NamedTuple):
    ceiling: float
    prices: Floats


def start_in_turn(columns: Columns, pricer: Pricer, flows: Ints, shares: Floats) -> Usage:
    """A first feasible usage: each flow has an equal part of the time, one link after another."""
    full = columns.capacity(shares)
    offer = pricer.cheapest_routes(1 / full, flows)
    links = sorted({link for route in offer.routes for link in route.links})
    alone = [shares * (np.arange(len(full)) == link) for link in links]
    columns.add(alone, offer.routes)
    position = {route: index for index, route in enumerate(columns.routes)}
    route_rates = np.zeros(len(columns.routes))
    route_rates[[position[route] for route in offer.routes]] = 1 / offer.cost[flows] / len(flows)
    airtime = columns.crossing @ route_rates / full
    is_alone = (columns.powers == shares).any(axis=1) & ((columns.powers > 0).sum(axis=1) == 1)
    return Usage(is_alone * airtime[columns.powers.argmax(axis=1)], route_rates)


def generate(columns: Columns, pricer: Pricer, goal: Goal) -> Outcome:
    """Improve `columns.usage` until the gap closes, nothing improves, or the work runs out."""
    best = Outcome(math.inf, np.zeros(len(columns.network.links)))
    last_used: dict[object, int] = {}
    work, stalled = 0.0, 0
    for round_number in range(_MOST_ROUNDS):
        before = goal.level(columns.rates(columns.usage)), best.ceiling
        proposal, prices = solve_master(columns, goal.model(columns.rates(columns.usage)))
        level = _step_toward(columns, goal, proposal)
        work += len(np.unique(columns.crossing.indices)) * len(columns.powers)
        _drop_idle(columns, goal, last_used, round_number)
        best = _price(columns, pricer, goal, prices, best)
        moved = level > before[0] * (1 + 1e-9) or best.ceiling < before[1] * (1 - 1e-9)
        stalled = 0 if moved else stalled + 1
        if not pricer.is_exact and best.ceiling < level:
            best = Outcome(math.inf, prices)  # local search had missed the heaviest schedule
        if best.ceiling <= level * (1 + TARGET_GAP) or stalled > 20 or work > _MOST_WORK:
            break
    _thin_out(columns, goal)
    return best


def _step_toward(columns: Columns, goal: Goal, proposal: Usage) -> float:
    """The master maximises only a quadratic model, so search the line to its answer."""
    now, proposed = columns.rates(columns.usage), columns.rates(proposal)
    levels = [goal.level((1 - step) * now + step * proposed) for step in _STEPS]
    columns.usage = columns.usage.mixed(proposal, _STEPS[int(np.argmax(levels))])
    return max(levels)


def _price(columns: Columns, pricer: Pricer, goal: Goal, master: Floats, best: Outcome) -> Outcome:
    powers, routes = [], []
    for toward_best in _TOWARD_BEST if math.isfinite(best.ceiling) else (0.0,):
        prices = toward_best * best.prices + (1 - toward_best) * master
        offer, power = pricer.cheapest_routes(prices, goal.flows), pricer.heaviest_schedule(prices)
        ceiling = goal.ceiling(offer.cost, float(prices @ columns.capacity(power)))
        if ceiling < best.ceiling or math.isinf(best.ceiling):
            best = Outcome(ceiling, prices)
        routes += offer.routes
        powers.append(power)
        # Discounting the links just served brings out the schedules that complement it.
        for _ in range(_SCHEDULES_PER_PRICING - 1):
            prices = prices * (1 - _DISCOUNT * (powers[-1] > 0))
            powers.append(pricer.heaviest_schedule(prices))
    columns.add(powers, routes)
    return best


def _drop_idle(columns: Columns, goal: Goal, last_used: dict[object, int], now: int) -> None:
    shares, route_rates = columns.usage
    load = (columns.crossing @ route_rates).clip(min=1e-300)
    # A tiny share may be all that a strong link needs, so judge it by what it gives each link.
    gives = (columns.capacity(columns.powers) * shares[:, None] / load * (load > 1e-300)).max(axis=1)
    carries = route_rates / columns.rates(columns.usage)[columns.flow_of].clip(min=1e-300)
    keys = [power.tobytes() for power in columns.powers], columns.routes
    kept = []
    for part, matters in zip(keys, (np.minimum(gives, 1e3 * shares) > 1e-6, carries > 1e-6), strict=True):
        for key, is_used in zip(part, matters, strict=True):
            if is_used or key not in last_used:
                last_used[key] = now
        kept.append(np.flatnonzero([now - last_used[key] <= _IDLE_ROUNDS for key in part]))
    columns.keep(*kept)
    columns.usage = columns.made_feasible(columns.usage)


def _thin_out(columns: Columns, goal: Goal) -> None:
    sparse, level = sparse_usage(columns), goal.level(columns.rates(columns.usage))
    if sparse and goal.level(columns.rates(sparse)) >= level * (1 - TARGET_GAP):
        columns.usage = sparse
    columns.keep(np.flatnonzero(columns.usage.shares), np.flatnonzero(columns.usage.route_rates))
