"""Each flow's cheapest path at the present link costs."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.capacity.commodities import roots_of
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, kernel, kernel_method
from mmwtui.control.prices.dual_prices import DualPrices
from mmwtui.control.prices.shortest_path_tree import (
    NO_LINK,
    Groups,
    ShortestPathTree,
    cheapest_of,
    grow,
)
from mmwtui.network.topology import Network

_FEW_COMMODITIES = 4


class Routes(NamedTuple):
    tree: ShortestPathTree
    sources: Groups  # per flow, as is the next
    destinations: Groups
    commodities: Groups  # flows with a common end, and so one tree
    shares_sources: Bools  # [commodity]: or else destinations
    links: Indices  # [flow, hop]
    hops: Ints  # [flow], as are the rest; zero if it has no path
    source: Ints  # where the path starts
    cost: Floats  # infinite if it has no path
    bottleneck_per_bit: Floats  # the largest 1 / c on the path

    @classmethod
    def of(cls, network: Network) -> "Routes":
        flows, count = network.flows, len(network.flows)
        commodities = roots_of(network, np.arange(count))
        return cls(
            tree=ShortestPathTree.of(network),
            sources=Groups.of([flow.sources for flow in flows]),
            destinations=Groups.of([flow.destinations for flow in flows]),
            commodities=Groups.of(list(commodities.values())),
            shares_sources=np.array([is_source for is_source, _ in commodities]),
            links=np.zeros((count, len(network.nodes)), dtype=np.int32),
            hops=np.zeros(count, dtype=np.int64),
            source=np.zeros(count, dtype=np.int64),
            cost=np.zeros(count),
            bottleneck_per_bit=np.zeros(count),
        )

    @kernel_method
    def path_of(self, flow: int) -> Indices:
        return self.links[flow][: self.hops[flow]]


@kernel
def find_routes(routes: Routes, prices: DualPrices) -> int:
    """Grows a shortest-path tree for each commodity, and reads its flows' paths from that.

    No flow's new path costs more than its last one does now. So where there are many commodities,
    each tree stops at that cost, and covers only the part of a city where its flows are.
    """
    commodities, count = routes.commodities, len(routes.shares_sources)
    for commodity in range(count):
        is_outward = routes.shares_sources[commodity]
        near = routes.sources if is_outward else routes.destinations
        far = routes.destinations if is_outward else routes.sources
        flows = commodities.items[commodities.first[commodity] : commodities.first[commodity + 1]]
        most = _dearest_path(routes, prices, flows) if count > _FEW_COMMODITIES else math.inf
        grow(routes.tree, prices.cost, near, flows[0], is_outward, most)
        for flow in flows:
            end = cheapest_of(routes.tree, far, flow)
            root = trace_path(routes, prices, flow, end)
            routes.source[flow] = root if is_outward else end
            if routes.hops[flow] == 0:
                routes.source[flow] = routes.sources.items[routes.sources.first[flow]]
    return 4 * count * len(prices.cost) + 10 * len(routes.hops)


@kernel
def _dearest_path(routes: Routes, prices: DualPrices, flows: Indices) -> float:
    """The largest Σ cost over these flows' last paths, with room for rounding."""
    most = 0.0
    for flow in flows:
        cost = 0.0 if routes.hops[flow] else math.inf
        for link in routes.path_of(flow):
            cost += prices.cost[link]
        most = max(most, cost)
    return most * (1 + 1e-9)


@kernel
def trace_path(routes: Routes, prices: DualPrices, flow: int, node: int) -> int:
    """Makes the tree's path between this node and a root the flow's route. Returns that root."""
    tree, hops, per_bit = routes.tree, 0, 0.0
    routes.cost[flow] = tree.cost[node]
    while tree.cost[node] < math.inf and tree.link[node] != NO_LINK:
        routes.links[flow, hops] = tree.link[node]
        per_bit = max(per_bit, prices.per_bit[tree.link[node]])
        node, hops = tree.parent[node], hops + 1
    routes.hops[flow], routes.bottleneck_per_bit[flow] = hops, per_bit
    return node
