"""Patches of nearby nodes, in which a random search of a large network works one at a time."""

import numpy as np

from mmwtui.common.arrays import Ints
from mmwtui.network.topology import Nodes

PATCH_NODES = 16  # so a picocell is one patch


def patch_count(nodes: Nodes) -> int:
    """How many it would take to cover them."""
    return -(-len(nodes) // PATCH_NODES)


def patches_of(nodes: Nodes) -> Ints:
    """[access point, k]: the nodes nearest to it."""
    centres = np.flatnonzero(~nodes.of_kind("ue"))
    distance_m = nodes.distance_m(centres[:, None], np.arange(len(nodes)))
    return np.argsort(distance_m, kind="stable")[:, :PATCH_NODES]
