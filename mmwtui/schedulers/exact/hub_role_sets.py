"""The split of a network into hubs and leaves, which makes exact scheduling fast.

The leaves are an independent set: no link joins two of them. They are the UEs, and any access point
that can be added. The hubs are the other nodes, so they are a vertex cover: every link has a hub at
one end or both. Once the hubs' roles are fixed, the leaves hardly depend on each other, so the
exact methods enumerate only the hubs' roles. Role set `mask` has bit h set if hub h transmits.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel, kernel_method
from mmwtui.compiled.simd import BLOCK, lane_zeros, largest, load_block, maximum, position
from mmwtui.network.topology import Network
from mmwtui.schedulers.base import OutOfReach
from mmwtui.schedulers.subsets import subset_members


class Hubs(NamedTuple):
    nodes: Indices
    leaves: Indices
    slot: Indices  # a hub's position in `nodes`
    backhaul: Indices  # the links from hub to hub
    is_backhaul: Bools  # [link]
    is_tx: Floats  # [hub, mask]: 1.0 if it transmits
    is_rx: Floats  # the opposite
    reached: Indices  # [link]: the slot of its receiver, if that is a hub

    @kernel_method
    def set_hub_roles(self, mask: int, is_rx: Floats) -> None:
        for hub in range(len(self.nodes)):
            is_rx[self.nodes[hub]] = self.is_rx[hub, mask]

    @kernel_method
    def rule_out(self, mask: int, bound: Floats) -> None:
        """Zeroes this role set's bound, and that of the copies that pad a block."""
        masks = 1 << len(self.nodes)
        for repeat in range(mask & (masks - 1), len(bound), masks):
            bound[repeat] = 0.0


def find_hubs(network: Network) -> tuple[Ints, Bools]:
    """The hubs, and whether each node is a leaf. Nodes without links are neither."""
    links, degree = network.links, network.degrees
    is_leaf = network.nodes.of_kind("ue") & (degree > 0)
    for node in np.argsort(degree, kind="stable"):
        if degree[node] and not is_leaf[links.rx[links.tx == node]].any():
            is_leaf[node] = True
    return np.flatnonzero(~is_leaf & (degree > 0)), is_leaf


def split_network(network: Network, max_hubs: int) -> Hubs:
    links, (hubs, is_leaf) = network.links, find_hubs(network)
    if len(hubs) > max_hubs:
        raise OutOfReach(
            f"its exact search would cover the roles of {len(hubs)} access points, "
            f"and the limit is {max_hubs}"
        )
    is_tx = subset_members(len(hubs))
    is_rx = lane_zeros(*is_tx.shape)
    is_rx[:] = 1.0 - is_tx
    slot = np.zeros(len(is_leaf), dtype=np.int32)
    slot[hubs] = np.arange(len(hubs))
    is_backhaul = ~is_leaf[links.tx] & ~is_leaf[links.rx]
    return Hubs(
        nodes=indices(hubs),
        leaves=indices(np.flatnonzero(is_leaf)),
        slot=slot,
        backhaul=indices(np.flatnonzero(is_backhaul)),
        is_backhaul=is_backhaul,
        is_tx=is_tx,
        is_rx=is_rx,
        reached=slot[links.rx],
    )


@kernel
def best_mask(by_mask: Floats) -> int:
    """The first argmax of by_mask [mask]."""
    top = load_block(by_mask, 0)
    for start in range(BLOCK, len(by_mask), BLOCK):
        top = maximum(top, load_block(by_mask, start))
    best = largest(top)
    for start in range(0, len(by_mask), BLOCK):
        lane = position(load_block(by_mask, start), best)
        if lane < BLOCK:
            return start + lane
    return 0
