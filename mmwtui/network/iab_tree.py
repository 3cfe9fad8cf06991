"""The tree that 3GPP's IAB deploys: each node has one parent, on its way to a base station."""

import numpy as np

from mmwtui.common.arrays import Ints
from mmwtui.network.topology import Network


def tree_pairs(network: Network) -> Ints:
    """Those on the paths of least Σ 1/c from any base station, with no UE in the middle."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    nodes, links = network.nodes, network.links
    onward = ~nodes.of_kind("ue")[links.tx]
    ends = links.tx[onward].astype(np.int32), links.rx[onward].astype(np.int32)
    frames_per_bit = 1 / network.budget.capacity_bits[onward]
    graph = csr_array((frames_per_bit, ends), shape=(len(nodes),) * 2)
    roots = np.flatnonzero(nodes.of_kind("bs"))
    parent = dijkstra(graph, indices=roots, min_only=True, return_predecessors=True)[1]
    return np.sort(links.pair[parent[links.rx] == links.tx])
