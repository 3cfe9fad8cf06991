"""Per-link queues: which link each queued bit is to take, and forwarding along those links."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import (
    WIDTH,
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
from mmwtui.control.prices.routed_bits import RoutedBits, add_routed, drop_empty_blocks, routed_on
from mmwtui.network.adjacency import Graph
from mmwtui.network.topology import Network
from mmwtui.traffic.queues import Queues, receive_block


class LinkQueues(NamedTuple):
    """A bit is routed on every link of its path at once, and leaves each count as it crosses.

    So at any node, a flow's bits routed out, less those routed in, are its routed backlog there.
    """

    graph: Graph
    routed: RoutedBits
    unrouted_bits: Floats  # [node, flow]: queued with no path yet
    has_unrouted: Bools  # [flow]
    in_flight_bits: Floats  # [flow]: routed and not yet delivered
    moving_bits: Floats  # between sender and receiver: the active links' blocks, one after another

    @classmethod
    def of(cls, network: Network) -> "LinkQueues":
        nodes, flows = network.may_hold.shape
        routed = RoutedBits.of(len(network.links), flows)
        moving = lane_zeros(routed.bits.size)
        unrouted, has_unrouted = np.zeros((nodes, flows)), np.zeros(flows, dtype=bool)
        return cls(Graph.of(network), routed, unrouted, has_unrouted, np.zeros(flows), moving)


@kernel
def unroute(link_queues: LinkQueues, bits: Floats, flow: int) -> None:
    """All the flow's queued `bits` [node, flow] become unrouted, and must find a path again."""
    routed = link_queues.routed
    for link in range(len(routed.blocks)):
        add_routed(routed, link, flow, -routed_on(routed, link, flow))
    for node in range(len(bits)):
        link_queues.unrouted_bits[node, flow] = bits[node, flow]
    link_queues.in_flight_bits[flow], link_queues.has_unrouted[flow] = 0.0, True


@kernel
def count_queued(link_queues: LinkQueues, bits: Floats, queued_bits: Floats) -> None:
    """queued[link] = Σ over flows of min(routed on the link, held at its sender), in bits.

    `bits` is [node, flow].
    """
    routed = link_queues.routed
    for link in range(len(queued_bits)):
        queued, queue = splat(0.0), bits[link_queues.graph.tx[link]]
        for slot in range(routed.blocks[link]):
            held = load(queue, routed.first_flow[slot, link])
            queued += minimum(load(routed.bits[slot], link * WIDTH), held)
        queued_bits[link] = total(queued)


@kernel
def forward_routed(link_queues: LinkQueues, queues: Queues, frame: FrameState) -> int:
    """sent[link] = min(queued, capacity) bits, of each flow in proportion to what it has queued.

    Bits are received last, so that none moves twice in a frame.
    """
    routed, active = link_queues.routed, frame.active[: frame.active_count[0]]
    moving = link_queues.moving_bits
    for link in active:
        _send(routed, queues.bits[link_queues.graph.tx[link]], frame, link, moving)
        moving = moving[routed.blocks[link] * WIDTH :]
    moving = link_queues.moving_bits
    for link in active:
        for slot in range(routed.blocks[link]):
            arriving, moving = load(moving, 0), moving[WIDTH:]
            rx, first_flow = link_queues.graph.rx[link], routed.first_flow[slot, link]
            receive_block(queues, link, rx, first_flow, arriving)
        drop_empty_blocks(routed, link)
    for flow in range(queues.flows):
        link_queues.in_flight_bits[flow] -= queues.delivered_bits[flow]
    return 3 * WIDTH * len(active) + queues.flows


@kernel
def _send(routed: RoutedBits, queue: Floats, frame: FrameState, link: int, moving: Floats) -> None:
    """Moves the link's bits from `queue` [flow] to `moving`, and names the flow with the most."""
    place, queued, most = link * WIDTH, splat(0.0), splat(0.0)
    for slot in range(routed.blocks[link]):
        ready = minimum(load(routed.bits[slot], place), load(queue, routed.first_flow[slot, link]))
        store(moving, slot * WIDTH, ready)
        queued, most = queued + ready, maximum(most, ready)
    frame.sent_bits[link] = min(total(queued), frame.capacity_bits[link])
    part, main_flow = frame.sent_bits[link] / max(total(queued), 1e-300), 0
    most_bits = largest(most)
    for slot in range(routed.blocks[link] - 1, -1, -1):
        ready, first_flow = load(moving, slot * WIDTH), routed.first_flow[slot, link]
        lane, sent = position(ready, most_bits), ready * part
        main_flow = first_flow + lane if lane < WIDTH else main_flow
        store(moving, slot * WIDTH, sent)
        store(routed.bits[slot], place, load(routed.bits[slot], place) - sent)
        store(queue, first_flow, load(queue, first_flow) - sent)
    frame.flow[link] = main_flow
