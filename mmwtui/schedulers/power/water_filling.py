"""Water-filling, the inner step of Algorithms 1, 3 and 4. See `reference/water_filling.py`.

It maximises Σ Q ln(1 + p·snr) over a transmitter's shares, with Σ p = 1. The answer is
p = max(0, Q/λ − 1/snr), where λ is the dual price of power and 1/λ is the water level. A link gets
power when its marginal utility at zero power, u = Q·snr, is above λ. Over the links that do,
λ = ΣQ / (1 + Σ 1/snr), and the weight is Σ Q ln u − ΣQ ln λ, which takes only one logarithm.
"""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel, kernel_method
from mmwtui.compiled.simd import WIDTH, Lanes, if_greater, lane_zeros, load, log, splat, store
from mmwtui.network.adjacency import Graph
from mmwtui.schedulers.base import SchedulerContext

# Past this Σ 1/snr, the short formula for the weight cancels too many digits.
WEAK_SUM = 1e3
LOG_OF_ZERO = -1e3  # below that of any float
Sums = tuple[Lanes, Lanes, Lanes]  # of `active_link_sums`, for eight receiver subsets at once


class WaterFilling(NamedTuple):
    graph: Graph
    snr: Floats
    inverse_snr: Floats
    pressure: Floats
    marginal: Floats  # u
    log_term: Floats  # Q ln u
    order: Indices  # each node's links, by falling u
    scratch: Floats

    @classmethod
    def of(cls, context: SchedulerContext) -> "WaterFilling":
        graph, snr = Graph.of(context.network), context.rates.snr
        pressure, marginal, log_term, scratch = (lane_zeros(len(snr)) for _ in range(4))
        inverse_snr, order = context.rates.inverse_snr, indices(np.arange(len(snr)))
        return cls(graph, snr, inverse_snr, pressure, marginal, log_term, order, scratch)

    @kernel_method
    def prepare(self, pressure: Floats) -> None:
        """Computes u and Q ln u for each link, and sorts each node's links by falling u."""
        for link in range(len(pressure)):
            self.pressure[link] = pressure[link]
        for start in range(0, len(self.snr), WIDTH):
            pressures = load(self.pressure, start)
            marginals = pressures * load(self.snr, start)
            store(self.marginal, start, marginals)
            store(self.log_term, start, pressures * log(marginals))
        for node in range(len(self.graph.first) - 1):
            # Last frame's order is nearly right, so an insertion sort is the quickest.
            insertion_sort(self.order, self.graph.links_from(node), self.marginal, 1)

    @kernel_method
    def weight_of(self, node: int, is_rx: Floats) -> float:
        return self.weight_and_price(node, is_rx)[0]

    @kernel_method
    def weight_and_price(self, node: int, is_rx: Floats) -> tuple[float, float, float]:
        """Σ Q ln u − ΣQ ln λ, and λ, and ln λ. With no receiver, the first two are zero."""
        pressure_sum, inverse_sum, log_sum, end = self.active_link_sums(node, is_rx)
        if pressure_sum == 0:
            return 0.0, 0.0, LOG_OF_ZERO
        price = pressure_sum / inverse_sum
        log_price = math.log(price)
        if inverse_sum < WEAK_SUM:
            return log_sum - pressure_sum * log_price, price, log_price
        _write_shares(self, node, is_rx, 1 / price, end, self.scratch)
        weight = 0.0
        for rank in range(self.graph.first[node], end):
            link = self.order[rank]
            weight += self.pressure[link] * math.log1p(self.scratch[link] * self.snr[link])
        return weight, price, log_price

    @kernel_method
    def surplus(self, link: int, price: float, log_price: float) -> float:
        """max over p ≥ 0 of Q ln(1 + p·snr) − λ·p = Q (ln(u / λ) − 1) + λ/snr, if u > λ."""
        gain = self.log_term[link] - self.pressure[link] * (log_price + 1.0)
        gain += price * self.inverse_snr[link]
        return gain * (self.marginal[link] > price)

    @kernel_method
    def may_get_power(self, link: int, price: float) -> bool:
        """u > λ, but for rounding. If not, its receiver's role is nothing to its sender."""
        return self.marginal[link] > price * (1 - 1e-9)

    @kernel_method
    def allocate_power(self, node: int, is_rx: Floats, power: Floats) -> None:
        pressure_sum, inverse_sum, _, end = self.active_link_sums(node, is_rx)
        if pressure_sum > 0:
            _write_shares(self, node, is_rx, inverse_sum / pressure_sum, end, power)

    @kernel_method
    def active_link_sums(self, node: int, is_rx: Floats) -> tuple[float, float, float, int]:
        """ΣQ, 1 + Σ 1/snr and Σ Q ln u over the links with u > λ, and where in `order` they end."""
        pressure_sum, inverse_sum, log_sum = 0.0, 1.0, 0.0
        rank, end = self.graph.first[node], self.graph.first[node + 1]
        while rank < end:
            link = self.order[rank]
            if self.marginal[link] * inverse_sum <= pressure_sum:
                break
            receives = is_rx[self.graph.rx[link]]
            pressure_sum += receives * self.pressure[link]
            inverse_sum += receives * self.inverse_snr[link]
            log_sum += receives * self.log_term[link]
            rank += 1
        return pressure_sum, inverse_sum, log_sum, int(rank)

    @kernel_method
    def add_to_sums(self, link: int, receives: Lanes, sums: Sums) -> Sums:
        """One step of `active_link_sums` in each lane. Links must come by falling u."""
        pressure_sum, inverse_sum, log_sum = sums
        joins = if_greater(self.marginal[link] * inverse_sum, pressure_sum, receives, 0.0)
        return (
            pressure_sum + joins * self.pressure[link],
            inverse_sum + joins * self.inverse_snr[link],
            log_sum + joins * self.log_term[link],
        )


@kernel
def empty_sums() -> Sums:
    return splat(0.0), splat(1.0), splat(0.0)


@kernel
def weights_of(sums: Sums) -> Lanes:
    """Σ Q ln u − ΣQ ln λ, in each lane. This formula loses digits on very weak links."""
    pressure_sum, inverse_sum, log_sum = sums
    return log_sum - pressure_sum * log(pressure_sum / inverse_sum)


@kernel
def insertion_sort(links: Indices, places: range, key: Floats, gap: int) -> None:
    """Sorts the links at these places by falling key [link], comparing those `gap` apart."""
    for rank in range(places.start + gap, places.stop):
        link, place = links[rank], rank
        while place >= places.start + gap and key[links[place - gap]] < key[link]:
            links[place] = links[place - gap]
            place -= gap
        links[place] = link


@kernel
def _write_shares(
    filling: WaterFilling, node: int, is_rx: Floats, water_level: float, end: int, power: Floats
) -> None:
    """Writes p = Q·μ − 1/snr at the water level μ, for the receivers up to place `end`.

    The weakest link's share is lost in rounding, so it takes what the others leave.
    """
    start = filling.graph.first[node]
    weakest, largest_inverse = filling.order[start], 0.0
    for rank in range(start, end):
        link = filling.order[rank]
        inverse_snr = is_rx[filling.graph.rx[link]] * filling.inverse_snr[link]
        if inverse_snr > largest_inverse:
            weakest, largest_inverse = link, inverse_snr
    left = 1.0
    for rank in range(start, end):
        link = filling.order[rank]
        is_served = is_rx[filling.graph.rx[link]] * (link != weakest)
        share = filling.pressure[link] * water_level - filling.inverse_snr[link]
        power[link] = is_served * min(left, max(0.0, share))
        left -= power[link]
    power[weakest] = left
