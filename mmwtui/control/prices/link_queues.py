"""Per-link queues: which link each queued bit is to take, and forwarding along those links."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import (
    WIDTH,
    Lanes,
    lane_zeros,
    largest,
    load,
    maximum,
    minimum,
    position,
    splat,
    store,
    total,
)
from mmwtui.control.frame_state import FrameState
from mmwtui.network.adjacency import Graph
from mmwtui.network.topology import Network
from mmwtui.traffic.queues import Queues, receive_all


class LinkQueues(NamedTuple):
    """A bit is routed on every link of its path at once, and leaves each count as it crosses.

    So at any node, a flow's bits routed out, less those routed in, are its routed backlog there.
    """

    graph: Graph
    routed_bits: Floats  # [link, flow]
    unrouted_bits: Floats  # [node, flow]: queued with no path yet
    has_unrouted: Bools  # [flow]
    in_flight_bits: Floats  # [flow]: routed and not yet delivered
    moving_bits: Floats  # [link, flow]: between sender and receiver

    @classmethod
    def of(cls, network: Network) -> "LinkQueues":
        nodes, flows = network.may_hold.shape
        routed, moving = lane_zeros(2, len(network.links), flows)
        unrouted, has_unrouted = np.zeros((nodes, flows)), np.zeros(flows, dtype=bool)
        return cls(Graph.of(network), routed, unrouted, has_unrouted, np.zeros(flows), moving)


@kernel
def unroute(link_queues: LinkQueues, bits: Floats, flow: int) -> None:
    """All the flow's queued `bits` [node, flow] become unrouted, and must find a path again."""
    for link in range(len(link_queues.routed_bits)):
        link_queues.routed_bits[link, flow] = 0.0
    for node in range(len(bits)):
        link_queues.unrouted_bits[node, flow] = bits[node, flow]
    link_queues.in_flight_bits[flow], link_queues.has_unrouted[flow] = 0.0, True


@kernel
def count_queued(link_queues: LinkQueues, bits: Floats, queued_bits: Floats) -> None:
    """queued[link] = Σ over flows of min(routed on the link, held at its sender), in bits.

    `bits` is [node, flow].
    """
    for link in range(len(queued_bits)):
        queued, tx = splat(0.0), link_queues.graph.tx[link]
        for start in range(0, bits.shape[1], WIDTH):
            queued += minimum(load(link_queues.routed_bits[link], start), load(bits[tx], start))
        queued_bits[link] = total(queued)


@kernel
def forward_routed(link_queues: LinkQueues, queues: Queues, frame: FrameState) -> int:
    """sent[link] = min(queued, capacity) bits, of each flow in proportion to what it has queued.

    Bits are received last, so that none moves twice in a frame.
    """
    graph, active = link_queues.graph, frame.active[: frame.active_count[0]]
    for link in active:
        queue, routed = queues.bits[graph.tx[link]], link_queues.routed_bits[link]
        moving, queued, most = link_queues.moving_bits[link], splat(0.0), splat(0.0)
        for start in range(0, len(queue), WIDTH):
            ready = minimum(load(routed, start), load(queue, start))
            store(moving, start, ready)
            queued, most = queued + ready, maximum(most, ready)
        frame.flow[link] = _place_of(moving, most)
        frame.sent_bits[link] = min(total(queued), frame.capacity_bits[link])
        part = frame.sent_bits[link] / max(total(queued), 1e-300)
        for start in range(0, len(queue), WIDTH):
            sent = load(moving, start) * part
            store(moving, start, sent)
            store(routed, start, load(routed, start) - sent)
            store(queue, start, load(queue, start) - sent)
    for link in active:
        receive_all(queues, link, graph.rx[link], link_queues.moving_bits[link])
    for flow in range(queues.flows):
        link_queues.in_flight_bits[flow] -= queues.delivered_bits[flow]
    return len(active) * queues.flows


@kernel
def _place_of(values: Floats, most: Lanes) -> int:
    """The first k with values[k] = the largest of `most`. `values` is [flow]."""
    place = 0
    for start in range(len(values) - WIDTH, -1, -WIDTH):
        lane = position(load(values, start), largest(most))
        place = start + lane if lane < WIDTH else place
    return place
