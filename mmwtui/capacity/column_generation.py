"""Column generation: alternate between the master problem and pricing until the gap closes."""

import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.master_problem import Master
from mmwtui.capacity.objectives import Goal
from mmwtui.capacity.pricing_problem import Pricer
from mmwtui.capacity.solve_monitor import SolveMonitor
from mmwtui.common.arrays import Floats, Ints
from mmwtui.common.text import format_gap

TARGET_GAP = 1e-6
_MOST_ROUNDS = 300
# Work is the coefficients in the master, over all rounds. Past the first limit a search ends, and
# an exact solve settles for a wider gap.
_LONG_WORK, _MOST_WORK = 2e6, 3e7
_LONG_TARGET_GAP = 8e-4
_MOST_STALLED_ROUNDS = 12
_IDLE_ROUNDS = 4  # after which an unused schedule is dropped
_STEPS = (1.0, 0.8, 0.6, 0.4, 0.2, 0.1, 0.03, 0.01, 0.001, 0.0)
# The master's prices swing widely, so pricing also looks part way toward the best prices so far.
_TOWARD_BEST = (0.0, 0.5, 0.8)
_TOWARD_BEST_WHEN_LONG = (0.5, 0.8, 0.95)
_SCHEDULES_PER_PRICING = 4
_DISCOUNT = 0.1


class Bound(NamedTuple):
    ceiling: float
    prices: Floats
    weight: float  # of the heaviest schedule


class _Reach(NamedTuple):
    """Where pricing looks, around the master's prices."""

    toward_best: tuple[float, ...]
    discount: float


class Mix:
    """The schedules found so far, their time shares, and rates that those can carry."""

    def __init__(self, links: int, flows: int) -> None:
        self.powers = np.zeros((0, links))
        self.shares = np.zeros(0)
        self.idle_rounds = np.zeros(0)
        self.rates = np.zeros(flows)
        self.is_cut_short = False

    def add(self, powers: list[Floats], shares: Floats | None = None) -> None:
        """Add schedules; one that is known already only gains the share."""
        known = {power.tobytes(): index for index, power in enumerate(self.powers)}
        new = {p.tobytes(): p for p in powers if p.any() and p.tobytes() not in known}
        known |= {key: len(known) + index for index, key in enumerate(new)}
        self.powers = np.vstack([self.powers, *new.values()])
        self.shares = np.append(self.shares, np.zeros(len(new)))
        self.idle_rounds = np.append(self.idle_rounds, np.zeros(len(new)))
        if shares is not None:
            self.shares[[known[power.tobytes()] for power in powers]] += shares

    def serve_in_turn(self, master: Master, pricer: Pricer, flows: Ints, time: float) -> None:
        """A feasible start: in this part of the time, the flows take turns, a link at a time."""
        full = master.capacity_alone
        cost = pricer.route_costs(1 / full)
        self.shares *= 1 - time
        self.rates *= 1 - time
        self.rates[flows] = time / len(flows) / cost[flows]
        airtime = np.zeros(len(full))
        for flow in flows:
            route = list(pricer.route(flow))
            airtime[route] += self.rates[flow] / full[route]
        used = np.flatnonzero(airtime)
        self.add(list(master.alone(used)), airtime[used])

    def drop_idle(self, master: Master, prices: Floats) -> None:
        """A tiny share may be all that a strong link needs, so judge it by what it gives links."""
        gives = master.capacity(self.powers) * self.shares[:, None]
        least_rate = self.rates[self.rates > 0].min()
        matters = np.maximum(self.shares, gives @ prices / (prices.max() * least_rate + 1e-300))
        self.idle_rounds = np.where(matters > 1e-5, 0, self.idle_rounds + 1)
        kept = self.idle_rounds <= _IDLE_ROUNDS
        self.powers, self.shares = self.powers[kept], self.shares[kept]
        self.idle_rounds = self.idle_rounds[kept]


def generate(mix: Mix, master: Master, pricer: Pricer, goal: Goal, monitor: SolveMonitor) -> Bound:
    """Improve the mix until the gap closes, nothing improves, or work or time runs out."""
    best = Bound(math.inf, np.zeros(mix.powers.shape[1]), math.inf)
    work, stalled = 0, 0
    recent: deque[Floats] = deque(maxlen=_IDLE_ROUNDS)  # whose schedules have not been dropped
    for _ in range(_MOST_ROUNDS):
        before = goal.level(mix.rates), best.ceiling
        proposal = master.solve(mix.powers, goal.model(mix.rates))
        work += proposal.size
        recent.appendleft(proposal.prices)
        # The master maximises only a quadratic model, so search the line to its answer. It is
        # trusted only to its tolerance, so a step that loses no more than that is taken.
        levels = [goal.level(mix.rates + step * (proposal.rates - mix.rates)) for step in _STEPS]
        step, level = next(
            x for x in zip(_STEPS, levels, strict=True) if x[1] >= max(levels) * (1 - 1e-8)
        )
        mix.rates += step * (proposal.rates - mix.rates)
        mix.shares += step * (proposal.shares - mix.shares)
        if level > before[0] * (1 + 1e-8):  # dropping while nothing moves would go round in circles
            mix.drop_idle(master, proposal.prices)
        is_long = work > _LONG_WORK
        reach = _Reach(_TOWARD_BEST, _DISCOUNT)
        if is_long:  # near the end, only schedules that are nearly the heaviest help
            reach = _Reach(_TOWARD_BEST_WHEN_LONG, min(_DISCOUNT, _gap(best, level)))
        best = _price(mix, master, pricer, goal, proposal.prices, best, reach)
        moved = level > before[0] * (1 + pricer.least_gain)
        moved |= pricer.is_exact and best.ceiling < before[1] * (1 - pricer.least_gain)
        stalled = 0 if moved else stalled + 1
        if not pricer.is_exact and best.ceiling < level:  # the search missed the heaviest schedule
            best = Bound(math.inf, proposal.prices, math.inf)
        is_closed = _gap(best, level) <= (_LONG_TARGET_GAP if is_long else TARGET_GAP)
        is_spent = work > (_MOST_WORK if pricer.is_exact else _LONG_WORK)
        if is_closed or is_spent or stalled > _MOST_STALLED_ROUNDS:
            break
        if math.isfinite(gap := _gap(best, level)):
            monitor.report(
                f"Solving {pricer.radio}: gap {'about ' * (not pricer.is_exact)}{format_gap(gap)}"
            )
        if monitor.is_over():
            mix.is_cut_short = True
            break
    if pricer.is_exact:
        return best
    return best._replace(prices=_truest(recent, mix, master, pricer, goal))


def _truest(
    recent: Iterable[Floats], mix: Mix, master: Master, pricer: Pricer, goal: Goal
) -> Floats:
    """The prices with the lowest ceiling by every schedule now known.

    A search's own lowest ceiling is where it did worst, and the master's last prices may be wild.
    """
    capacity = master.capacity(mix.powers)
    return min(recent, key=lambda p: goal.ceiling(pricer.route_costs(p), (capacity @ p).max()))


def _gap(best: Bound, level: float) -> float:
    return best.ceiling / max(level, 1e-300) - 1


def _price(
    mix: Mix, master: Master, pricer: Pricer, goal: Goal, latest: Floats, best: Bound, reach: _Reach
) -> Bound:
    powers = []
    for toward_best in reach.toward_best if math.isfinite(best.ceiling) else (0.0,):
        prices = toward_best * best.prices + (1 - toward_best) * latest
        powers.append(pricer.heaviest_schedule(prices))
        weight = float(prices @ master.capacity(powers[-1]))
        ceiling = goal.ceiling(pricer.route_costs(prices), weight)
        if ceiling < best.ceiling or math.isinf(best.ceiling):
            best = Bound(ceiling, prices, weight)
        # Discounting the links just served brings out the schedules that complement it.
        for _ in range(_SCHEDULES_PER_PRICING - 1):
            prices = prices * (1 - reach.discount * (powers[-1] > 0))
            powers.append(pricer.heaviest_schedule(prices))
    mix.add(powers)
    return best
