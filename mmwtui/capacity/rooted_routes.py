"""Every flow's cheapest route, from one shortest-path tree for each group with a common end."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mmwtui.capacity.commodities import roots_of
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.network.topology import Network


class _Tree:
    """Toward a root of destinations, every link is read backwards."""

    def __init__(
        self, network: Network, is_usable: Bools, is_source: bool, root: Ints, flows: list[int]
    ) -> None:
        links, nodes = network.links, len(network.nodes)
        tail, head = (links.tx, links.rx) if is_source else (links.rx, links.tx)
        is_root = np.isin(np.arange(nodes), root)
        relays = network.scenario.traffic.ue_relaying | ~network.nodes.of_kind("ue") | is_root
        usable = np.flatnonzero(is_usable & relays[tail] & ~is_root[head])
        self.links = usable[np.lexsort((head[usable], tail[usable]))]
        self.tail, self.head = tail[self.links], head[self.links]
        self._keys = self.tail * nodes + self.head
        first = np.searchsorted(self.tail, np.arange(nodes + 1))
        entries = np.ones(len(usable)), self.head.astype(np.int32), first.astype(np.int32)
        self._graph, self._root = csr_array(entries, shape=(nodes, nodes)), root
        self.flows = np.array(flows)
        ends = [
            getattr(network.flows[f], "destinations" if is_source else "sources") for f in flows
        ]
        self._far_ends = np.array([np.resize(each, max(map(len, ends))) for each in ends])

    def grow(self, prices: Floats) -> Floats:
        """The cost of each of its flows."""
        self._graph.data[:] = prices[self.links].clip(min=1e-300)
        self.cost, self._previous, _ = dijkstra(
            self._graph, indices=self._root, return_predecessors=True, min_only=True
        )
        return self.cost[self._far_ends].min(axis=1)

    def add_load(self, rates: Floats, load: Floats) -> None:
        """All flows walk to the root together, a hop at a time."""
        node = self._far_ends[np.arange(len(rates)), self.cost[self._far_ends].argmin(axis=1)]
        while (goes_on := self._previous[node] >= 0).any():
            node, rates = node[goes_on], rates[goes_on]
            previous = self._previous[node].astype(np.int64)
            entries = np.searchsorted(self._keys, previous * len(self.cost) + node)
            np.add.at(load, self.links[entries], rates)
            node = previous


class RootedRoutes:
    """Call `price` with a price per link; the other methods then answer for those prices."""

    def __init__(self, network: Network, is_usable: Bools, flows: Ints) -> None:
        self._links, self._flows = len(network.links), len(network.flows)
        self._trees = [
            _Tree(network, is_usable, is_source, np.array(root), members)
            for (is_source, root), members in roots_of(network, flows).items()
        ]

    def price(self, prices: Floats) -> Floats:
        """[flow]: the cost of its cheapest route, or infinity."""
        cost = np.full(self._flows, np.inf)
        for tree in self._trees:
            cost[tree.flows] = tree.grow(prices)
        return cost

    def load(self, rates: Floats) -> Floats:
        """[link]: if each flow sent its rate along that route."""
        load = np.zeros(self._links)
        for tree in self._trees:
            tree.add_load(rates[tree.flows], load)
        return load

    def lowest_prices(self) -> Floats:
        """[link]: the lowest under which no route is any cheaper."""
        prices = np.zeros(self._links)
        for tree in self._trees:
            cost = np.where(np.isfinite(tree.cost), tree.cost, 0.0)
            rise = (cost[tree.head] - cost[tree.tail]) * np.isfinite(tree.cost[tree.tail])
            prices[tree.links] = np.maximum(prices[tree.links], rise)
        return prices
