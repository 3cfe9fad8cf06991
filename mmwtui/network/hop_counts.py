"""How many hops each node is from each flow's destination."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mmwtui.common.arrays import Bools, Ints
from mmwtui.network.topology import Network


def hop_counts(network: Network, is_up: Bools) -> Ints:
    """[node, flow]: the fewest, over links that are up and nodes that may hold the flow.

    Where there is no path it is the number of nodes, so that differences stay finite.
    """
    links, nodes = network.links, len(network.nodes)
    hops = np.empty(network.may_hold.shape, dtype=np.int64)
    for index, flow in enumerate(network.flows):
        usable = is_up & network.may_hold[links.rx, index]
        backward = links.rx[usable].astype(np.int32), links.tx[usable].astype(np.int32)
        graph = csr_array((np.ones(usable.sum()), backward), shape=(nodes, nodes))
        distance = dijkstra(graph, indices=list(flow.destinations), min_only=True)
        hops[:, index] = np.minimum(distance, nodes)
    return hops
