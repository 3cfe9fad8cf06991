"""Which flows have a path at all. It needs no SciPy, so that a map can be drawn at once."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

import numpy as np

from mmwtui.common.arrays import Bools
from mmwtui.common.text import counted, name_list
from mmwtui.network.topology import Flow, Network, Nodes
from mmwtui.scenario.schema import Scenario


def flows_with_a_path(
    scenario: Scenario, nodes: Nodes, flows: Sequence[Flow], pairs: Iterable[tuple[int, int]]
) -> Bools:
    neighbours = defaultdict(set)
    for a, b in pairs:
        neighbours[int(a)].add(int(b))
        neighbours[int(b)].add(int(a))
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


def network_note(network: Network, reachable: Bools) -> str | None:
    """Sentences on a doubtful layout, the nodes with no link and the flows with no path."""
    lone = sorted(set(range(len(network.nodes))) - set(network.links.tx.tolist()))
    parts = []
    if 0 < np.hypot(np.ptp(network.nodes.x_m), np.ptp(network.nodes.y_m)) < 3:
        parts.append("All nodes stand within 3 m. x and y are metres; head degrees lon and lat.")
    if lone:
        link = "link of the tree" if network.scenario.traffic.routes == "tree" else "link"
        parts.append(f"No {link} reaches {name_list(network.nodes.names[n] for n in lone)}.")
    if not reachable.all():
        labels = name_list(network.flow_label(int(f)) for f in np.flatnonzero(~reachable))
        if not network.scenario.node:
            parts.append(
                f"The outage is {np.sum(~reachable)} of {counted(len(reachable), 'flow')}."
            )
        parts.append(f"Unreachable, and left out of the means: {labels}.")
        if network.scenario.traffic.routes == "tree":
            parts.append('Under routes = "tree", a node is joined to one base station at most.')
    return " ".join(parts) or None
