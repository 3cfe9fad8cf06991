"""Cheapest paths of flows over directed links, with UE relaying allowed or not."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mmwtui.common.arrays import Floats
from mmwtui.network.topology import Network

_MIN_COST = 1e-300  # a sparse graph takes a cost of zero for no edge at all


class ShortestPaths:
    """Call `price` with a cost per link; the other methods then answer for those costs."""

    def __init__(self, network: Network) -> None:
        nodes, flows, tx, rx = network.nodes, network.flows, network.links.tx, network.links.rx
        ue_relaying = network.scenario.traffic.ue_relaying
        self._flows = flows
        self._node_count = count = len(nodes)
        # A UE that may not relay sends from a second vertex, which no link leads to.
        sender = np.arange(count) + count * (nodes.of_kind("ue") & (not ue_relaying))
        self._link_at = {
            ends: link
            for link, ends in enumerate(zip(sender[tx].tolist(), rx.tolist(), strict=True))
        }
        numbers = np.arange(1.0, len(tx) + 1)
        vertices = sender[tx].astype(np.int32), rx.astype(np.int32)
        self._graph = csr_array((numbers, vertices), shape=(2 * count, 2 * count))
        self._link_of_entry = self._graph.data.astype(int) - 1
        sources = sorted({source for flow in flows for source in flow.sources})
        row_of = {source: row for row, source in enumerate(sources)}
        self._origins = sender[sources]
        self._rows = [np.array([row_of[source] for source in flow.sources]) for flow in flows]
        self._ends = [
            (np.repeat(rows, len(flow.destinations)), np.tile(flow.destinations, len(rows)))
            for rows, flow in zip(self._rows, flows, strict=True)
        ]
        self._all_ends = tuple(np.hstack(self._ends))
        self._first_end = np.cumsum([0, *(len(rows) for rows, _ in self._ends[:-1])])

    def price(self, cost: Floats) -> Floats:
        """The cost of each flow's cheapest path; infinite where it has none."""
        self._graph.data[:] = np.maximum(cost, _MIN_COST)[self._link_of_entry]
        self._distance, self._previous = dijkstra(
            self._graph, indices=self._origins, return_predecessors=True
        )
        return np.minimum.reduceat(self._distance[self._all_ends], self._first_end)

    def path(self, flow: int) -> tuple[int, ...]:
        """The links of the flow's cheapest path, from source to destination."""
        rows, destinations = self._ends[flow]
        best = self._distance[rows, destinations].argmin()
        previous, vertex = self._previous[rows[best]], int(destinations[best])
        links = []
        while previous[vertex] >= 0:
            links.append(self._link_at[int(previous[vertex]), vertex])
            vertex = int(previous[vertex])
            # Where links are free, the path may run through another end of the same flow.
            if vertex in self._flows[flow].destinations:
                links.clear()
            if vertex in self._flows[flow].sources:
                break
        return tuple(reversed(links))

    def distances(self, flow: int) -> Floats:
        """The cost from the flow's nearest source to every node."""
        distance = self._distance[self._rows[flow], : self._node_count].min(axis=0)
        distance[list(self._flows[flow].sources)] = 0.0
        return distance
