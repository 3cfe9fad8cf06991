"""Cheapest paths in compiled code. Flows that share an end share a tree."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel, kernel_method
from mmwtui.network.topology import Network

NO_LINK = -1


class Groups(NamedTuple):
    """Lists of numbers, flattened."""

    first: Indices
    items: Indices

    @classmethod
    def of(cls, lists: Sequence[Sequence[int]]) -> "Groups":
        first = np.cumsum([0, *map(len, lists)])
        return cls(indices(first), indices([item for items in lists for item in items]))

    @kernel_method
    def places(self, group: int) -> range:
        """The places in `items` from first[group] up to first[group + 1]."""
        return range(self.first[group], self.first[group + 1])


class ShortestPathTree(NamedTuple):
    """The cheapest paths between some roots and every node. Each `grow` overwrites the last."""

    neighbours: Groups  # [node], by radio or by wire
    outward: Indices  # for each of those, the link to it
    inward: Indices
    relays: Ints  # [node]: whether a path may pass through it
    cost: Floats  # [node]: infinite where there is no path
    link: Ints  # [node]: its own link on its path; NO_LINK at a root
    parent: Ints  # [node]: the other end of that link
    waiting: Indices  # a ring of the nodes whose cost has fallen
    is_waiting: Ints

    @classmethod
    def of(cls, network: Network) -> "ShortestPathTree":
        nodes = len(network.nodes)
        relays = network.scenario.traffic.ue_relaying | ~network.nodes.of_kind("ue")
        link, parent, is_waiting = np.zeros((3, nodes), dtype=np.int64)
        ring = np.zeros(1 << nodes.bit_length(), dtype=np.int32)
        links = network.links
        order = np.argsort(links.tx, kind="stable")
        first = np.searchsorted(links.tx[order], np.arange(nodes + 1))
        ways = (
            Groups(indices(first), indices(links.rx[order])),
            indices(order),
            indices(links.reverse[order]),
        )
        return cls(*ways, relays.astype(np.int64), np.zeros(nodes), link, parent, ring, is_waiting)


@kernel
def grow(
    tree: ShortestPathTree,
    link_cost: Floats,
    roots: Groups,
    group: int,
    is_from_roots: bool,
    most: float,
) -> None:
    """cost(m) = min over neighbours n of cost(n) + link_cost(n→m); or m→n, toward the roots.

    It is the Bellman-Ford algorithm with a queue. Paths have few hops, so a node is visited about
    once. A node that costs more than `most` leads no farther.
    """
    way, mask = tree.outward if is_from_roots else tree.inward, len(tree.waiting) - 1
    for node in range(len(tree.cost)):
        tree.cost[node] = math.inf
    head, tail = 0, 0
    for place in roots.places(group):
        root = roots.items[place]
        tree.cost[root], tree.link[root], tree.waiting[tail] = 0.0, NO_LINK, root
        tail += 1
    while head < tail:
        near = tree.waiting[head & mask]
        head += 1
        tree.is_waiting[near] = 0
        for place in tree.neighbours.places(near):
            far, link = tree.neighbours.items[place], way[place]
            cost = tree.cost[near] + link_cost[link]
            if cost < tree.cost[far]:
                tree.cost[far], tree.link[far], tree.parent[far] = cost, link, near
                if (tree.relays[far] > tree.is_waiting[far]) & (cost <= most):
                    tree.waiting[tail & mask], tree.is_waiting[far] = far, 1
                    tail += 1


@kernel
def cheapest_of(tree: ShortestPathTree, nodes: Groups, group: int) -> int:
    """The node of this group with the least cost; the first, if none has a path."""
    best = nodes.items[nodes.first[group]]
    for place in nodes.places(group):
        best = nodes.items[place] if tree.cost[nodes.items[place]] < tree.cost[best] else best
    return best
