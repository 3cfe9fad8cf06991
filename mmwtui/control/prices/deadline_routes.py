"""The quickest route of each flow with a deadline, and how long its packet takes from each node."""

import math
from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats, Ints
from mmwtui.compiled.kernel import Indices, kernel
from mmwtui.control.prices.routes import Routes
from mmwtui.control.prices.shortest_path_tree import NO_LINK, cheapest_of, grow
from mmwtui.network.topology import Network
from mmwtui.rates.link_rates import Rates
from mmwtui.traffic.transmission_time import hop_frames, open_shares

_SPARE = 0.5  # of the slack on the quickest route, which the cheapest may use up
_TIE_BREAK = 1e-9  # in frames, for a packet that fills a frame: of equal routes, the stronger


class QuickestRoutes(NamedTuple):
    """They are renewed only when they are needed, and the rates have changed."""

    deadline: Floats  # [flow], in frames; the next two are too, in bits
    packet_bits: Floats
    rate_bits: Floats
    open_share: Floats  # [link], as are the next three
    most_nats: Floats  # at the most power that the scheduler can give it; only for radio links
    capacity_bits: Floats  # at that power; zero if it is down
    cost: Floats  # scratch
    revision: Ints  # [flow]: of the rates; the last entry is that of `capacity_bits`
    frames_to_go: Floats  # [flow, node]
    next_link: Indices  # [flow, node]
    source: Ints  # [flow]

    @classmethod
    def of(cls, network: Network, most_nats: Floats) -> "QuickestRoutes":
        flows, links, nodes = network.flows, len(network.links), len(network.nodes)
        return cls(
            deadline=network.deadline_frames.astype(float),
            packet_bits=np.array([flow.packet_bits or 0.0 for flow in flows]),
            rate_bits=np.array([(flow.rate_bps or 0.0) * network.frame_s for flow in flows]),
            open_share=open_shares(network),
            most_nats=most_nats,
            capacity_bits=np.zeros(links),
            cost=np.zeros(links),
            revision=np.full(len(flows) + 1, -1),
            frames_to_go=np.zeros((len(flows), nodes)),
            next_link=np.zeros((len(flows), nodes), dtype=np.int32),
            source=np.zeros(len(flows), dtype=np.int64),
        )


@kernel
def least_frames(quickest: QuickestRoutes, routes: Routes, rates: Rates, flow: int) -> float:
    """What the flow's mean packet takes alone, over the route with the least Σ `hop_frames`."""
    if quickest.revision[flow] != rates.revision[0]:
        _renew(quickest, routes, rates, flow)
    return quickest.frames_to_go[flow, quickest.source[flow]] * (1 - 2 * _TIE_BREAK)


@kernel
def choose_route(quickest: QuickestRoutes, routes: Routes, rx: Indices, flow: int) -> None:
    """The flow keeps its cheapest path if that leaves enough slack, or else takes the quickest."""
    node, frames = quickest.source[flow], 0.0
    for link in routes.path_of(flow):
        frames += _hop_frames(quickest, flow, link)
    least = quickest.frames_to_go[flow, node]
    if frames > least + _SPARE * (quickest.deadline[flow] - least):
        routes.source[flow], routes.hops[flow] = node, 0
        while quickest.next_link[flow, node] != NO_LINK:
            routes.links[flow, routes.hops[flow]] = quickest.next_link[flow, node]
            routes.hops[flow] += 1
            node = rx[quickest.next_link[flow, node]]


@kernel
def _renew(quickest: QuickestRoutes, routes: Routes, rates: Rates, flow: int) -> None:
    capacity, last = quickest.capacity_bits, len(quickest.revision) - 1
    for link in range(len(capacity) * (quickest.revision[last] != rates.revision[0])):
        capacity[link] = rates.capacity_bits[link] * rates.is_up[link]
        if link < len(quickest.most_nats) and capacity[link] > 0:
            capacity[link] *= quickest.most_nats[link] / rates.full_power_nats[link]
    quickest.revision[flow] = quickest.revision[last] = rates.revision[0]
    for link in range(len(capacity)):
        quickest.cost[link] = math.inf
        if capacity[link] > 0:
            part = min(1.0, quickest.packet_bits[flow] / capacity[link])
            quickest.cost[link] = _hop_frames(quickest, flow, link) + _TIE_BREAK * part
    grow(routes.tree, quickest.cost, routes.destinations, flow, False, math.inf)
    quickest.source[flow] = cheapest_of(routes.tree, routes.sources, flow)
    for node in range(len(routes.tree.cost)):
        quickest.frames_to_go[flow, node] = routes.tree.cost[node]
        quickest.next_link[flow, node] = routes.tree.link[node]


@kernel
def _hop_frames(quickest: QuickestRoutes, flow: int, link: int) -> float:
    packet_bits, rate_bits = quickest.packet_bits[flow], quickest.rate_bits[flow]
    capacity_bits, share = quickest.capacity_bits[link], quickest.open_share[link]
    return hop_frames(packet_bits, rate_bits, quickest.deadline[flow], capacity_bits, share)
