"""Which flows have a path at all. It needs no SciPy, so that a map can be drawn at once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from mmwtui.common.arrays import Bools
from mmwtui.network.topology import Flow, Network, Nodes
from mmwtui.scenario.schema import Scenario


def has_path_over(network: Network, is_usable: Bools) -> Bools:
    """[flow]: whether these of the network's links give it a path."""
    ends = zip(network.links.tx[is_usable], network.links.rx[is_usable], strict=True)
    return flows_with_a_path(network.scenario, network.nodes, network.flows, ends)


def flows_with_a_path(
    scenario: Scenario, nodes: Nodes, flows: Sequence[Flow], links: Iterable[tuple[int, int]]
) -> Bools:
    """`links` are directed, as a transmitter and a receiver."""
    neighbours = defaultdict(set)
    for a, b in links:
        neighbours[int(a)].add(int(b))
    relays = scenario.traffic.ue_relaying | ~nodes.of_kind("ue")

    @cache
    def reached_from(sources: tuple[int, ...]) -> set[int]:
        reached, senders = set(sources), list(sources)
        while senders:
            new = neighbours[senders.pop()] - reached
            reached |= new
            senders += [node for node in new if relays[node]]
        return reached

    return np.array([not reached_from(f.sources).isdisjoint(f.destinations) for f in flows])
