"""The split that makes exact scheduling fast.

Leaves are nodes with no link among themselves: every UE, and any access point that can join
them. The rest are hubs. Once the hubs' roles are fixed, the leaves hardly depend on each other,
so the exact methods go through the hubs' role sets, a block at a time. Role set `mask` has bit h
set when hub h sends.
"""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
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
    sends: Floats  # [hub, mask]: 1.0 if it sends
    listens: Floats  # the opposite
    reached: Indices  # [link]: the slot of its receiver, if that is a hub


def find_hubs(network: Network) -> tuple[Ints, Bools]:
    """And whether each node is a leaf."""
    links, degree = network.links, network.degrees
    is_leaf = network.nodes.of_kind("ue") & (degree > 0)
    for node in np.argsort(degree, kind="stable"):
        if degree[node] and not is_leaf[links.rx[links.tx == node]].any():
            is_leaf[node] = True
    return np.flatnonzero(~is_leaf & (degree > 0)), is_leaf


def split_network(network: Network, most_hubs: int) -> Hubs:
    links, (hubs, is_leaf) = network.links, find_hubs(network)
    if len(hubs) > most_hubs:
        raise OutOfReach(
            f"its exact search would span the roles of {len(hubs)} access points, "
            f"and it reaches {most_hubs}"
        )
    sends = subset_members(len(hubs))
    listens = lane_zeros(*sends.shape)
    listens[:] = 1.0 - sends
    slot = np.zeros(len(is_leaf), dtype=np.int32)
    slot[hubs] = np.arange(len(hubs))
    is_backhaul = ~is_leaf[links.tx] & ~is_leaf[links.rx]
    return Hubs(
        nodes=indices(hubs),
        leaves=indices(np.flatnonzero(is_leaf)),
        slot=slot,
        backhaul=indices(np.flatnonzero(is_backhaul)),
        is_backhaul=is_backhaul,
        sends=sends,
        listens=listens,
        reached=slot[links.rx],
    )


@kernel
def set_hub_roles(hubs: Hubs, mask: int, listens: Floats) -> None:
    """listens[hub's node] ← 0.0 where `mask` has that hub's bit, and else 1.0."""
    for hub in range(len(hubs.nodes)):
        listens[hubs.nodes[hub]] = hubs.listens[hub, mask]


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


@kernel
def rule_out(hubs: Hubs, mask: int, bound: Floats) -> None:
    """bound[mask] ← 0, and so for its repeats."""
    masks = 1 << len(hubs.nodes)
    for repeat in range(mask & (masks - 1), len(bound), masks):
        bound[repeat] = 0.0
