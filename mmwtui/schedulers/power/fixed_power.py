"""The rules under which a link's power, and so its capacity, is fixed."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel, kernel_method
from mmwtui.network.adjacency import Graph
from mmwtui.schedulers.base import SchedulerContext
from mmwtui.schedulers.radio_models import fixed_shares


@kernel
def weigh_links(nats: Floats, pressure: Floats, weight: Floats) -> None:
    """weight = nats · pressure, each [link]."""
    for link in range(len(weight)):
        weight[link] = nats[link] * pressure[link]


class EveryListener(NamedTuple):
    """Split-power and over-power: a sender serves every listening neighbour under pressure."""

    graph: Graph
    share: Floats
    nats: Floats
    weight: Floats

    @classmethod
    def of(cls, context: SchedulerContext) -> "EveryListener":
        share = fixed_shares(context.network, context.radio)
        return cls(Graph.of(context.network), share, context.fixed_power_nats, np.zeros_like(share))

    @kernel_method
    def prepare(self, pressure: Floats) -> None:
        """w[link] = Q · nats at the link's fixed share, for Q = pressure [link]."""
        weigh_links(self.nats, pressure, self.weight)

    @kernel_method
    def value_of(self, node: int, listens: Floats) -> float:
        """Σ w over the node's links to those that listen, in Q · nats. listens is [node]."""
        value = 0.0
        for link in self.graph.links_from(node):
            value += listens[self.graph.rx[link]] * self.weight[link]
        return value

    @kernel_method
    def priced(self, node: int, listens: Floats) -> tuple[float, float, float]:
        """`value_of`, and λ = 0, since no link takes power from another."""
        return self.value_of(node, listens), 0.0, 0.0

    @kernel_method
    def surplus(self, link: int, level: float, log_level: float) -> float:
        """w, exactly."""
        return self.weight[link]

    @kernel_method
    def spend(self, node: int, listens: Floats, power: Floats) -> None:
        """power[link] ← its fixed share, for each of the node's links to a listener with w > 0."""
        for link in self.graph.links_from(node):
            power[link] = listens[self.graph.rx[link]] * (self.weight[link] > 0) * self.share[link]


class BestListener(NamedTuple):
    """SDMA: a sender gives all its power to one listening neighbour."""

    graph: Graph
    nats: Floats
    weight: Floats

    @classmethod
    def of(cls, context: SchedulerContext) -> "BestListener":
        nats = context.rates.full_power_nats
        return cls(Graph.of(context.network), nats, np.zeros_like(nats))

    @kernel_method
    def prepare(self, pressure: Floats) -> None:
        """w[link] = Q · nats at full power, for Q = pressure [link]."""
        weigh_links(self.nats, pressure, self.weight)

    @kernel_method
    def value_of(self, node: int, listens: Floats) -> float:
        """max w over the node's links to those that listen, in Q · nats. listens is [node]."""
        value = 0.0
        for link in self.graph.links_from(node):
            value = max(value, listens[self.graph.rx[link]] * self.weight[link])
        return value

    @kernel_method
    def priced(self, node: int, listens: Floats) -> tuple[float, float, float]:
        """`value_of`, and λ the same: what a new listener must beat. No logarithm is needed."""
        value = self.value_of(node, listens)
        return value, value, 0.0

    @kernel_method
    def surplus(self, link: int, level: float, log_level: float) -> float:
        """max(0, w − λ)."""
        return max(self.weight[link] - level, 0.0)

    @kernel_method
    def spend(self, node: int, listens: Floats, power: Floats) -> None:
        """power[link] ← 1, for the argmax in `value_of`, if its w > 0."""
        best, value = -1, 0.0
        for link in self.graph.links_from(node):
            weight = listens[self.graph.rx[link]] * self.weight[link]
            if weight > value:
                best, value = link, weight
        if best >= 0:
            power[best] = 1.0
