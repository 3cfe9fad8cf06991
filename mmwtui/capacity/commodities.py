"""Flows merged into commodities, which keeps the master problem small.

Flows that share their sources form one commodity rooted there. So do flows that share their
destinations, with every link read backwards. The picocell has two. Flows of very different sizes
stay apart, or the small ones would be lost in the solver's tolerance. An arc is a link that a
commodity may use, and a terminal is a node at the far end of one of its flows. Every node but the
roots has a conservation row per commodity. Each phase of the window has commodities of its own.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.network.topology import Network

ROOT = -1
_DECADES_PER_COMMODITY = 2
_Root = tuple[bool, tuple[int, ...]]  # whether it is the flows' sources, and its nodes


class Route(NamedTuple):
    flow: int
    links: tuple[int, ...]


def link_loads(routes: Iterable[tuple[Route, float]], links: int) -> Floats:
    load = np.zeros(links)
    for route, rate in routes:
        load[list(route.links)] += rate
    return load


def roots_of(network: Network, flows: Ints) -> dict[_Root, list[int]]:
    """Each flow joins the larger of its two possible commodities."""
    choices = [
        ((True, network.flows[f].sources), (False, network.flows[f].destinations)) for f in flows
    ]
    size = Counter(root for pair in choices for root in pair)
    members = defaultdict(list)
    for flow, pair in zip(flows.tolist(), choices, strict=True):
        members[max(pair, key=size.__getitem__)].append(flow)
    return members


class Commodities:
    def __init__(self, network: Network, is_usable: Bools, is_on: Bools, size: Floats) -> None:
        """`size` is a rough rate for each flow, and zero for one that is left out.

        `is_usable` is [phase × link], and `is_on` is [phase, flow].
        """
        links, nodes, flows = network.links, len(network.nodes), np.flatnonzero(size)
        relays = network.scenario.traffic.ue_relaying | ~network.nodes.of_kind("ue")
        band = np.log10(size.max() / size[flows]) // _DECADES_PER_COMMODITY
        groups = [
            (phase * len(links), *group)
            for phase, is_in_phase in enumerate(is_on[:, flows])
            for each in np.unique(band)
            for group in roots_of(network, flows[is_in_phase & (band == each)]).items()
        ]
        arcs, terminals = [], []
        commodity_of_row: list[int] = []
        for commodity, (first, (is_source, root), members) in enumerate(groups):
            is_root = np.isin(np.arange(nodes), root)
            row = np.where(is_root, ROOT, len(commodity_of_row) + np.cumsum(~is_root) - 1)
            commodity_of_row += [commodity] * (nodes - len(root))
            tail, head = (links.tx, links.rx) if is_source else (links.rx, links.tx)
            usable = (
                is_usable[first : first + len(links)] & (relays | is_root)[tail] & ~is_root[head]
            )
            link = np.flatnonzero(usable)
            arcs.append(
                [first + link, row[tail[link]], row[head[link]], np.full(len(link), is_source)]
            )
            for flow in members:
                far_end = (
                    network.flows[flow].destinations if is_source else network.flows[flow].sources
                )
                terminals += [(flow, row[node]) for node in far_end]
        self.link, self.tail, self.head, self._is_forward = np.hstack(arcs)
        self.terminal_flow, self.terminal_row = np.array(terminals).T
        self.commodity = np.array(commodity_of_row)
        self.count, self.flow_count, self._link_count = len(groups), len(size), len(is_usable)

    def link_prices(self, potential: Floats) -> Floats:
        """The lowest link prices under which no route undercuts these node potentials."""
        at_row = np.append(potential, 0.0)  # ROOT indexes the zero
        prices = np.zeros(self._link_count)
        np.maximum.at(prices, self.link, at_row[self.head] - at_row[self.tail])
        return prices

    def routes(self, arc_rates: Floats, terminal_rates: Floats) -> dict[Route, float]:
        """Split the arcs' rates into routes, walking from each terminal back to its root."""
        left = arc_rates.copy()
        entering: dict[int, list[int]] = defaultdict(list)
        for arc in np.flatnonzero(left > 0).tolist():
            entering[self.head[arc]].append(arc)
        found: dict[Route, float] = defaultdict(float)
        for terminal in np.argsort(terminal_rates):  # the weakest first, before rounding adds up
            wanted = terminal_rates[terminal]
            while wanted > 1e-9 * terminal_rates[terminal] > 0:
                path = self._walk_back(self.terminal_row[terminal], entering, left)
                if not path:
                    break
                rate = min(wanted, left[path].min())
                left[path] -= rate
                wanted -= rate
                links = self.link[path[::-1] if self._is_forward[path[0]] else path]
                found[Route(int(self.terminal_flow[terminal]), tuple(links.tolist()))] += rate
        return found

    def _walk_back(self, row: int, entering: dict[int, list[int]], left: Floats) -> list[int]:
        """Depth first, the fullest arcs first; empty if nothing is left to reach the root by."""
        stack: list[tuple[int, list[int]]] = [(row, [])]
        seen = set()
        while stack:
            row, path = stack.pop()
            if row == ROOT:
                return path
            if row not in seen:
                seen.add(row)
                arcs = sorted((arc for arc in entering[row] if left[arc] > 0), key=left.__getitem__)
                stack += [(self.tail[arc], [*path, arc]) for arc in arcs]
        return []
