"""Clusters of nearby nodes. A random search of a large network works on one at a time."""

import numpy as np

from mmwtui.common.arrays import Ints
from mmwtui.network.topology import Nodes

CLUSTER_NODES = 16  # so a picocell is one cluster
_CITY_NODES = 200


def is_city(nodes: Nodes) -> bool:
    """Whether a search should be brief in each frame, and go on in the next."""
    return len(nodes) > _CITY_NODES


def cluster_count(nodes: Nodes) -> int:
    """How many clusters it would take to cover the nodes."""
    return -(-len(nodes) // CLUSTER_NODES)


def clusters_of(nodes: Nodes) -> Ints:
    """[access point, k]: the nodes nearest to it."""
    centres = np.flatnonzero(~nodes.of_kind("ue"))
    distance_m = nodes.distance_m(centres[:, None], np.arange(len(nodes)))
    return np.argsort(distance_m, kind="stable")[:, :CLUSTER_NODES]
