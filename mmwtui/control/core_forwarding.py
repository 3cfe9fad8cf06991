"""After a handover to another base station's tree, the bits in the old tree follow the UE."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from mmwtui.channel.state import DETACHED, ChannelState
from mmwtui.common.arrays import Floats


def forwarded_through_core(channel: ChannelState, bits: Floats) -> Floats | None:
    """The queues [node, flow], with those bits at the new base station. None if there are none."""
    network, nodes = channel.network, len(bits)
    links = network.links
    is_in_tree = (channel.flags & DETACHED == 0)[links.pair]
    ends = links.tx[is_in_tree].astype(np.int32), links.rx[is_in_tree].astype(np.int32)
    tree = connected_components(csr_array((np.ones(len(ends[0])), ends), shape=(nodes, nodes)))[1]
    moved = bits.copy()
    for number, flow in enumerate(network.flows):
        has_a_way = np.isin(tree, tree[list(flow.destinations)])
        if sources := [source for source in flow.sources if has_a_way[source]]:
            moved[sources[0], number] += bits[~has_a_way, number].sum()
            moved[~has_a_way, number] = 0.0
    return None if np.array_equal(moved, bits) else moved
