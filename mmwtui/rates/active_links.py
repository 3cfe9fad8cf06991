"""A schedule as each node sees it: which of its links are on, and at what power."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel, kernel_method
from mmwtui.network.adjacency import Graph
from mmwtui.network.topology import Network


class ActiveLinks(NamedTuple):
    """Half duplex is the caller's to keep: a node's links here all leave it, or all reach it."""

    graph: Graph
    reach: Graph  # of every linked pair: who can interfere with whom
    power: Floats  # [link]
    on: Indices  # each node's active links, from graph.first[node]
    sent: Ints  # [node]: how many leave it
    heard: Ints
    is_changed: Bools  # [node]: its links have changed since it last precoded
    changed: Indices  # those nodes
    changed_count: Ints  # [1]

    @classmethod
    def of(cls, network: Network) -> "ActiveLinks":
        nodes, links = len(network.nodes), len(network.links)
        sent, heard = np.zeros((2, nodes), dtype=np.int64)
        changes = np.zeros(nodes, dtype=bool), indices(np.zeros(nodes)), np.zeros(1, dtype=np.int64)
        graph, reach = Graph.of(network), Graph.of(network, network.all_links)
        return cls(graph, reach, np.zeros(links), indices(np.zeros(links)), sent, heard, *changes)

    @kernel_method
    def sent_by(self, node: int) -> range:
        """The places in `on` of the links that leave the node: sent[node] from first[node]."""
        first = self.graph.first[node]
        return range(first, first + self.sent[node])

    @kernel_method
    def heard_by(self, node: int) -> range:
        """The places in `on` of the links that reach it: heard[node] from first[node]."""
        first = self.graph.first[node]
        return range(first, first + self.heard[node])

    @kernel_method
    def active_at(self, node: int) -> range:
        """The places in `on` of its links either way."""
        first = self.graph.first[node]
        return range(first, first + self.sent[node] + self.heard[node])


@kernel
def set_power(active_links: ActiveLinks, link: int, share: float) -> None:
    """power[link] ← share, from 0 to 1. A link that goes on or off is listed so at both ends."""
    goes_on = share > 0
    if goes_on != (active_links.power[link] > 0):
        _update_list(active_links, active_links.graph.tx[link], active_links.sent, link, goes_on)
        _update_list(active_links, active_links.graph.rx[link], active_links.heard, link, goes_on)
    active_links.power[link] = share


@kernel
def switch_all_off(active_links: ActiveLinks) -> None:
    """power[link] ← 0, and sent[node] = heard[node] = 0."""
    for node in range(len(active_links.sent)):
        for place in active_links.sent_by(node):
            active_links.power[active_links.on[place]] = 0.0
        active_links.sent[node], active_links.heard[node] = 0, 0


@kernel
def _update_list(
    active_links: ActiveLinks, node: int, counts: Ints, link: int, goes_on: bool
) -> None:
    """counts[node] ← counts[node] ± 1, as the link joins or leaves the node's part of `on`."""
    place = active_links.graph.first[node]
    end = place + counts[node]
    if goes_on:
        active_links.on[end] = link
    else:
        while active_links.on[place] != link:
            place += 1
        active_links.on[place] = active_links.on[end - 1]
    counts[node] += 1 if goes_on else -1
    if not active_links.is_changed[node]:
        active_links.is_changed[node] = True
        active_links.changed[active_links.changed_count[0]] = node
        active_links.changed_count[0] += 1
