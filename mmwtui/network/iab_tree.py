"""The tree that 3GPP's IAB deploys: each node has one parent, on its way to a base station."""

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.network.topology import Links, Network

_UNUSABLE = 1e6  # times a pair's air time, for each way in which it misses the lowest MCS
_ABSENT = 1e15  # likewise, if it has no link at frame 0


def tree_pairs(network: Network) -> Ints:
    """Those on the paths of least Σ 1/c from any base station, with no UE in the middle."""
    links, (_, parent) = network.all_links, paths_from_stations(network)
    return np.sort(links.pair[parent[links.rx] == links.tx])


def spare_pairs(network: Network, tree: Ints) -> Bools:
    """[pair]: the other radio links of each UE that the tree reaches by radio."""
    is_radio = np.array([not pair.wired_bps for pair in network.pairs])
    may_change = network.nodes.of_kind("ue")
    may_change &= np.isin(np.arange(len(may_change)), network.pair_ends[:, tree[is_radio[tree]]])
    is_spare = is_radio & may_change[network.pair_ends].any(axis=0)
    is_spare[tree] = False
    return is_spare


def downlinks(network: Network, links: Links) -> Bools:
    """[link]: it ends at a UE, or at the access point with the greater Σ 1/c, or else number."""
    is_ue, (airtime, _) = network.nodes.of_kind("ue"), paths_from_stations(network)
    rank = np.argsort(np.lexsort((airtime, is_ue)))
    return rank[links.tx] < rank[links.rx]


def paths_from_stations(network: Network) -> tuple[Floats, Ints]:
    """[node]: its least Σ 1/c from a base station, and its parent, which is negative if none."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    nodes, links = network.nodes, network.all_links
    budget, onward = network.budget_of(links), ~nodes.of_kind("ue")[links.tx]
    penalty = np.where(budget.capacity_bits > 0, 1.0, _UNUSABLE)
    frames_per_bit = penalty * penalty[links.reverse] / budget.positive_bits
    frames_per_bit *= np.where(network.is_absent, _ABSENT, 1.0)[links.pair]
    ends = links.tx[onward].astype(np.int32), links.rx[onward].astype(np.int32)
    graph = csr_array((frames_per_bit[onward], ends), shape=(len(nodes),) * 2)
    roots = np.flatnonzero(nodes.of_kind("bs"))
    return dijkstra(graph, indices=roots, min_only=True, return_predecessors=True)[:2]
