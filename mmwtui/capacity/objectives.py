"""What column generation maximises: the utility, or how far some rates can be scaled up.

An objective has a `value`, which grows in proportion to the rates, and a `ceiling`: an upper bound
from any dual prices of the links, by Lagrangian duality. It takes the cost of each flow's cheapest
route and the largest schedule weight, so it is proven whenever that schedule is exact.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.utility import equal_rate, equivalent_rate, utility
from mmwtui.common.arrays import Floats, Ints

_MOST_PRICE_DECADES = 100


def totals(flows: Ints, amounts: Floats, count: int) -> Floats:
    return np.bincount(flows, amounts, count).astype(np.float64)


class QuadraticModel(NamedTuple):
    """Maximise Σ (gain·y − curvature·y²/2) with y ≤ most, while flow `flows[k]` gets a rate of
    at least `unit[k]` times y[variable[k]], or times 1 where its variable is -1."""

    gain: Floats
    curvature: Floats
    most: Floats
    flows: Ints
    unit: Floats
    variable: Ints
    price_unit: float


@dataclass(frozen=True)
class Headroom:
    """The largest factor, up to `most`, by which some flows' `wanted` rates could be multiplied,
    while the `fixed` flows get their `demand`. With weights as the wanted rates, it is max-min."""

    scaled: Ints
    wanted: Floats
    fixed: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    demand: Floats = field(default_factory=lambda: np.zeros(0))
    most: float = math.inf

    @property
    def flows(self) -> Ints:
        return np.concatenate([self.scaled, self.fixed])

    def value(self, rates: Floats) -> float:
        return min(self.most, float((rates[self.scaled] / self.wanted).min()))

    def useful(self, rates: Floats) -> Floats:
        """The rates less whatever does not raise the value."""
        needed = np.append(self.value(rates) * self.wanted, self.demand)
        return totals(self.flows, needed, len(rates))

    def demand_at(self, cost: Floats, weight: float) -> Floats:
        """[flow]: the rates that spend the max-weight schedule's weight at these route costs."""
        factor = max(self.ceiling(cost, weight), 0.0)
        return totals(self.flows, np.append(factor * self.wanted, self.demand), len(cost))

    def ceiling(self, cost: Floats, weight: float) -> float:
        paid, left = cost[self.scaled] @ self.wanted, weight - cost[self.fixed] @ self.demand
        return min(self.most, float(left / paid) if paid > 1e-200 else math.inf)

    def model(self, rates: Floats) -> QuadraticModel:
        value, one = self.value(rates), np.ones(1)
        variable = np.repeat([0, -1], [len(self.scaled), len(self.fixed)])
        unit, most = np.append(value * self.wanted, self.demand), one * self.most / value
        return QuadraticModel(one, 0 * one, most, self.flows, unit, variable, value)


@dataclass(frozen=True)
class Utility:
    """The elastic flows' utility, with the fixed rates carried. No source admits above `most`.

    The utility and its prices are those of the rates over `scale`.
    """

    elastic: Ints
    weights: Floats
    alpha: float
    fixed: Ints
    demand: Floats
    most: Floats  # Cmax, for the part of the time that it is on
    scale: float = 1.0

    def scaled_for(self, weakest: float) -> "Utility":
        """With a scale at which the price of this rate, 1 / rate^α, does not overflow."""
        if -self.alpha * math.log10(weakest) <= _MOST_PRICE_DECADES:
            return self
        return replace(self, scale=weakest * 10 ** (_MOST_PRICE_DECADES / self.alpha))

    @property
    def flows(self) -> Ints:
        return np.concatenate([self.elastic, self.fixed])

    def value(self, rates: Floats) -> float:
        scaled = rates[self.elastic].clip(max=self.most) / self.scale
        return self.scale * equivalent_rate(scaled, self.weights, self.alpha)

    def useful(self, rates: Floats) -> Floats:
        elastic = rates[self.elastic].clip(max=self.most)
        if self.alpha < 1:  # a starved flow is left with the solver's tolerance
            elastic *= elastic > 1e-7 * elastic.max()
        return totals(self.flows, np.append(elastic, self.demand), len(rates))

    def demand_at(self, cost: Floats, weight: float) -> Floats:
        """[flow]: the rates that are best for the flows at these route costs."""
        elastic = self.scale * self._wanted_at(cost[self.elastic])
        return totals(self.flows, np.append(elastic, self.demand), len(cost))

    def _wanted_at(self, price: Floats) -> Floats:
        if self.alpha == 0:
            return (price < self.weights) * self.most
        price_at_most = self.weights * max(self.scale**self.alpha, 1e-290) / self.most**self.alpha
        return (self.weights / np.maximum(price, price_at_most)) ** (1 / self.alpha)

    def ceiling(self, cost: Floats, weight: float) -> float:
        price, weights = cost[self.elastic], self.weights
        wanted = self._wanted_at(price)
        paid = float(price @ wanted + cost[self.fixed] @ self.demand / self.scale)
        # Prices are those of 2U, whose derivative is w / r^α.
        most = utility(wanted, weights, self.alpha) + (weight / self.scale - paid) / 2
        return self.scale * equal_rate(most, weights, self.alpha)

    def model(self, rates: Floats) -> QuadraticModel:
        """Newton's quadratic model about these rates, with y the rate over its present value."""
        unit = rates[self.elastic].clip(max=self.most)
        if self.alpha < 1:  # such a utility may starve a flow, which then has no rate to scale by
            unit = unit.clip(min=1e-6 * unit.max() if self.alpha else unit.max())
        marginal = self.weights * self.scale * (unit / self.scale) ** (1 - self.alpha)
        price_unit = float(marginal.mean())
        return QuadraticModel(
            gain=(1 + self.alpha) * marginal / price_unit,
            curvature=self.alpha * marginal / price_unit,
            most=self.most / unit,
            flows=self.flows,
            unit=np.concatenate([unit, self.demand]),
            variable=np.concatenate([np.arange(len(unit)), np.full(len(self.fixed), -1)]),
            price_unit=price_unit,
        )


Objective = Headroom | Utility
