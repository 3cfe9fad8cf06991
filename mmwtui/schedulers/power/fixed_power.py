"""Allocators with fixed link powers, for Algorithms 1 and 4 under SDMA, split and over power."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel, kernel_method
from mmwtui.network.adjacency import Graph
from mmwtui.schedulers.base import SchedulerContext


@kernel
def weigh_links(nats: Floats, pressure: Floats, weight: Floats) -> None:
    for link in range(len(weight)):
        weight[link] = nats[link] * pressure[link]


class FixedPower(NamedTuple):
    """Split-power and over-power: a transmitter serves every receiving neighbour with Q > 0."""

    graph: Graph
    share: Floats
    nats: Floats
    weight: Floats  # [link]: Q · nats

    @classmethod
    def of(cls, context: SchedulerContext) -> "FixedPower":
        share = context.limits.max_share
        return cls(Graph.of(context.network), share, context.fixed_power_nats, np.zeros_like(share))

    @kernel_method
    def prepare(self, pressure: Floats) -> None:
        weigh_links(self.nats, pressure, self.weight)

    @kernel_method
    def weight_of(self, node: int, is_rx: Floats) -> float:
        value = 0.0
        for link in self.graph.links_from(node):
            value += is_rx[self.graph.rx[link]] * self.weight[link]
        return value

    @kernel_method
    def weight_and_price(self, node: int, is_rx: Floats) -> tuple[float, float, float]:
        """The price is zero, since no link takes power from another."""
        return self.weight_of(node, is_rx), 0.0, 0.0

    @kernel_method
    def surplus(self, link: int, price: float, log_price: float) -> float:
        return self.weight[link]

    @kernel_method
    def may_get_power(self, link: int, price: float) -> bool:
        return True

    @kernel_method
    def allocate_power(self, node: int, is_rx: Floats, power: Floats) -> None:
        for link in self.graph.links_from(node):
            power[link] = is_rx[self.graph.rx[link]] * (self.weight[link] > 0) * self.share[link]


class BestReceiver(NamedTuple):
    """SDMA: a transmitter gives all its power to the receiver with the largest link weight."""

    graph: Graph
    nats: Floats
    weight: Floats  # [link]: Q · nats

    @classmethod
    def of(cls, context: SchedulerContext) -> "BestReceiver":
        nats = context.rates.full_power_nats
        return cls(Graph.of(context.network), nats, np.zeros_like(nats))

    @kernel_method
    def prepare(self, pressure: Floats) -> None:
        weigh_links(self.nats, pressure, self.weight)

    @kernel_method
    def weight_of(self, node: int, is_rx: Floats) -> float:
        value = 0.0
        for link in self.graph.links_from(node):
            value = max(value, is_rx[self.graph.rx[link]] * self.weight[link])
        return value

    @kernel_method
    def weight_and_price(self, node: int, is_rx: Floats) -> tuple[float, float, float]:
        """The price is the weight that a new receiver must beat. Its logarithm is not needed."""
        value = self.weight_of(node, is_rx)
        return value, value, 0.0

    @kernel_method
    def surplus(self, link: int, price: float, log_price: float) -> float:
        return max(self.weight[link] - price, 0.0)

    @kernel_method
    def may_get_power(self, link: int, price: float) -> bool:
        return self.weight[link] >= price

    @kernel_method
    def allocate_power(self, node: int, is_rx: Floats, power: Floats) -> None:
        best, value = -1, 0.0
        for link in self.graph.links_from(node):
            weight = is_rx[self.graph.rx[link]] * self.weight[link]
            if weight > value:
                best, value = link, weight
        if best >= 0:
            power[best] = 1.0
