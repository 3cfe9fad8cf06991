"""Column generation: alternate between the master problem and pricing until the gap closes."""

import math
from collections import deque
from itertools import compress
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.master_problem import MasterProblem, capacities
from mmwtui.capacity.objectives import Objective
from mmwtui.capacity.pricing_problem import PricingProblem
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.capacity.state_groups import Column
from mmwtui.common.arrays import Floats, Ints
from mmwtui.common.text import format_gap

TARGET_GAP = 1e-6
_MAX_ROUNDS = 300
# Work is the coefficients in the master, over all rounds. Past the first limit a search ends, and
# an exact solve settles for a wider gap.
_LONG_WORK, _MAX_WORK = 2e6, 3e7
_LONG_TARGET_GAP = 8e-4
_MANY_STATES_GAP = 3e-4
_MAX_STALLED_ROUNDS = 12
_IDLE_ROUNDS = 4  # after which an unused schedule is dropped
_STEPS = (1.0, 0.8, 0.6, 0.4, 0.2, 0.1, 0.03, 0.01, 0.001, 0.0)
# The master's prices swing widely, so pricing also smooths them toward the best prices so far.
_SMOOTHING = (0.0, 0.5, 0.8)
_LONG_SMOOTHING = (0.5, 0.8, 0.95)
_SCHEDULES_PER_PRICING = 4
_DISCOUNT, _ROUGH_DISCOUNT = 0.1, 0.5
_GUESS_DECAY = 0.7  # in a round


class Bound(NamedTuple):
    ceiling: float
    prices: Floats
    weight: float  # of the max-weight schedule


class WarmStart(NamedTuple):
    """From the optimum of a network that differs by little."""

    rates: Floats
    prices: Floats
    target_gap: float


class Columns:
    """The columns found so far, their time shares, and rates that those can carry."""

    def __init__(self, flows: int) -> None:
        self.known: list[Column] = []
        self.shares = np.zeros(0)
        self.idle_rounds = np.zeros(0)
        self.rates = np.zeros(flows)
        self.is_cut_short = False

    def add(self, columns: list[Column], shares: Floats | None = None) -> None:
        """Add columns; one that is known already only gains the share."""
        places = {_key(column): place for place, column in enumerate(self.known)}
        new = {_key(c): c for c in columns if c.power.any() and _key(c) not in places}
        places |= {key: len(places) + place for place, key in enumerate(new)}
        self.known += new.values()
        self.shares = np.append(self.shares, np.zeros(len(new)))
        self.idle_rounds = np.append(self.idle_rounds, np.zeros(len(new)))
        if shares is not None:
            self.shares[[places[_key(column)] for column in columns]] += shares

    def start_with_tdma(self, pricing: PricingProblem, flows: Ints, time: float) -> None:
        """A feasible start: in this part of the time, the flows take turns, a link at a time."""
        full = np.where(pricing.is_usable, pricing.capacity_alone, 1.0)
        cost = pricing.route_costs(1 / full)
        self.shares *= 1 - time
        self.rates *= 1 - time
        self.rates[flows] = time / len(flows) / cost[flows]
        airtime = np.zeros(len(full))
        for flow in flows:
            route = list(pricing.route(flow))
            airtime[route] += self.rates[flow] / full[route]
        for group in pricing.groups:
            used = np.flatnonzero(airtime * group.capacity_alone)
            self.add([group.alone(link) for link in used.tolist()], airtime[used])

    def drop_idle(self, prices: Floats) -> None:
        """A tiny share may be all that a strong link needs, so judge it by what it gives links."""
        supplied = capacities(self.known) * self.shares[:, None]
        least_rate = self.rates[self.rates > 0].min()
        importance = np.maximum(
            self.shares, supplied @ prices / (prices.max() * least_rate + 1e-300)
        )
        self.idle_rounds = np.where(importance > 1e-5, 0, self.idle_rounds + 1)
        kept = self.idle_rounds <= _IDLE_ROUNDS
        self.known = list(compress(self.known, kept))
        self.shares, self.idle_rounds = self.shares[kept], self.idle_rounds[kept]

    def max_weight(self, pricing: PricingProblem, prices: Floats) -> float:
        """By the known columns alone."""
        weights = capacities(self.known) @ prices
        owners = [column.group for column in self.known]
        of_groups = (weights[[owner is group for owner in owners]] for group in pricing.groups)
        return sum(each.max(initial=0.0) for each in of_groups)


def _key(column: Column) -> tuple[int, bytes]:
    return id(column.group), column.power.tobytes()


def generate_columns(
    columns: Columns,
    master: MasterProblem,
    pricing: PricingProblem,
    objective: Objective,
    monitor: SolveMonitor,
    warm: WarmStart | None = None,
) -> Bound:
    """Add columns until the gap closes, nothing improves, or work or time runs out."""

    def add_columns(latest: Floats, best: Bound, smoothing: tuple, discount: float) -> Bound:
        found = []
        for toward_best in smoothing if math.isfinite(best.ceiling) else (0.0,):
            prices = toward_best * best.prices + (1 - toward_best) * latest
            heaviest = [group.max_weight_column(prices) for group in pricing.groups]
            weight = sum(float(prices @ column.capacity) for column in heaviest)
            ceiling = objective.ceiling(pricing.route_costs(prices), weight)
            if ceiling < best.ceiling or math.isinf(best.ceiling):
                best = Bound(ceiling, prices, weight)
            for column in heaviest:
                found.append(column)
                # Discounting the links just served brings out the schedules that complement it.
                lowered = prices
                for _ in range((_SCHEDULES_PER_PRICING - 1) // len(heaviest)):
                    lowered = lowered * (1 - discount * np.resize(found[-1].power > 0, len(prices)))
                    found.append(column.group.max_weight_column(lowered))
        columns.add(found)
        return best

    best = Bound(math.inf, np.zeros(len(pricing.is_usable)), math.inf)
    target_gap = TARGET_GAP if pricing.has_one_state_each else _MANY_STATES_GAP
    work, stalled, guess = 0, 0, 0 * columns.rates
    if warm:
        best = add_columns(warm.prices, best, (0.0,), 0.0)
        guess, target_gap = warm.rates, max(target_gap, warm.target_gap)
    is_rough = target_gap > _LONG_TARGET_GAP
    recent: deque[Floats] = deque(maxlen=_IDLE_ROUNDS)  # whose schedules have not been dropped
    for _ in range(_MAX_ROUNDS):
        before = objective.value(columns.rates), best.ceiling
        # Newton's step at most doubles a rate, so one that was high is not modelled as tiny yet.
        modelled = np.maximum(columns.rates, guess)
        model, guess = objective.model(modelled), _GUESS_DECAY * modelled * bool(warm)
        proposal = master.solve(columns.known, model, is_rough)
        work += proposal.size
        recent.appendleft(proposal.prices)
        # The master maximises only a quadratic model, so search the line to its answer. It is
        # trusted only to its tolerance, so a step that loses no more than that is taken.
        direction = proposal.rates - columns.rates
        values = [objective.value(columns.rates + step * direction) for step in _STEPS]
        first = next(k for k, each in enumerate(values) if each >= max(values) * (1 - 1e-8))
        step, value = _STEPS[first], values[first]
        columns.rates += step * direction
        columns.shares += step * (proposal.shares - columns.shares)
        if value > before[0] * (1 + 1e-8):  # dropping while nothing moves would go round in circles
            columns.drop_idle(proposal.prices)
        is_long = work > _LONG_WORK
        smoothing, discount = _SMOOTHING, _ROUGH_DISCOUNT if is_rough else _DISCOUNT
        if is_long:  # near the end, only schedules that are nearly max-weight help
            smoothing, discount = _LONG_SMOOTHING, min(_DISCOUNT, _gap(best, value))
        best = add_columns(proposal.prices, best, smoothing, discount)
        moved = value > before[0] * (1 + pricing.least_gain)
        moved |= pricing.is_exact and best.ceiling < before[1] * (1 - pricing.least_gain)
        stalled = 0 if moved else stalled + 1
        if not pricing.is_exact and best.ceiling < value:  # the search missed the best schedule
            best = Bound(math.inf, proposal.prices, math.inf)
        is_closed = _gap(best, value) <= max(target_gap, _LONG_TARGET_GAP * is_long)
        is_closed &= not pricing.often_misses
        is_out_of_work = work > (_MAX_WORK if pricing.is_exact else _LONG_WORK)
        if is_closed or is_out_of_work or stalled > _MAX_STALLED_ROUNDS:
            break
        if math.isfinite(gap := _gap(best, value)):
            about = "" if pricing.is_exact else "about "
            monitor.report(f"Solving {pricing.radio}: gap {about}{format_gap(gap)}")
        if monitor.is_over():
            columns.is_cut_short = True
            break
    if pricing.is_exact:
        return best
    # A search's own lowest ceiling is where it did worst, and the master's last prices may be far
    # off. So take the recent prices with the lowest ceiling by every schedule now known.
    ceilings = [
        objective.ceiling(pricing.route_costs(prices), columns.max_weight(pricing, prices))
        for prices in recent
    ]
    return best._replace(prices=recent[ceilings.index(min(ceilings))])


def _gap(best: Bound, value: float) -> float:
    return best.ceiling / max(value, 1e-300) - 1
