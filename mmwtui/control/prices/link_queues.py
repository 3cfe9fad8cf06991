"""Per-link queues: which link each queued bit is to take, and forwarding along those links."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import (
    WIDTH,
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
from mmwtui.traffic.carried_bits import Blocks
from mmwtui.traffic.queues import Queues, receive_blocks


class LinkQueues(NamedTuple):
    """A bit is routed on every link of its path at once, and leaves each count as it crosses.

    So at any node, a flow's bits routed out, less those routed in, are its routed backlog there.
    """

    graph: Graph
    routed: RoutedBits
    unrouted_bits: Floats  # [node, flow]: queued with no path yet
    has_unrouted: Bools  # [flow]
    in_flight_bits: Floats  # [flow]: routed and not yet delivered
    moving: Blocks  # between sender and receiver

    @classmethod
    def of(cls, network: Network) -> "LinkQueues":
        nodes, flows = network.may_hold.shape
        routed = RoutedBits.of(len(network.links), flows)
        moving = Blocks.of(len(network.links) * routed.most_blocks)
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
        if routed.is_dense():
            for start in range(0, len(queue), WIDTH):
                queued += minimum(load(routed.bits, link * len(queue) + start), load(queue, start))
        else:
            for slot in routed.slots_of(link):
                held = load(queue, routed.first_flow[slot])
                queued += minimum(load(routed.bits, slot * WIDTH), held)
        queued_bits[link] = total(queued)


@kernel
def forward_routed(link_queues: LinkQueues, queues: Queues, frame: FrameState) -> int:
    """sent[link] = min(queued, capacity) bits, of each flow in proportion to what it has queued.

    Bits are received last, so that none moves twice in a frame.
    """
    routed, active = link_queues.routed, frame.active[: frame.active_count[0]]
    moving, count = link_queues.moving, 0
    for link in active:
        queue = queues.bits[link_queues.graph.tx[link]]
        count = _send(routed, queue, frame, link, moving, count)
        drop_empty_blocks(routed, link)
    receive_blocks(queues, link_queues.graph.rx, moving, count)
    for flow in range(queues.flows):
        link_queues.in_flight_bits[flow] -= queues.delivered_bits[flow]
    return 3 * WIDTH * len(active) + queues.flows


@kernel
def _send(
    routed: RoutedBits, queue: Floats, frame: FrameState, link: int, moving: Blocks, count: int
) -> int:
    """Moves the link's bits from `queue` [flow] to `moving`, which has `count` blocks so far.

    It names the flow with the most, and returns the new count.
    """
    queued, most = splat(0.0), splat(0.0)
    for slot in routed.slots_of(link):
        ready = minimum(load(routed.bits, slot * WIDTH), load(queue, routed.first_flow[slot]))
        queued, most = queued + ready, maximum(most, ready)
    frame.sent_bits[link] = min(total(queued), frame.capacity_bits[link])
    part, most_bits = frame.sent_bits[link] / max(total(queued), 1e-300), largest(most)
    main_flow = len(queue)
    for slot in routed.slots_of(link):
        first_flow = routed.first_flow[slot]
        waiting, held = load(routed.bits, slot * WIDTH), load(queue, first_flow)
        ready = minimum(waiting, held)
        lane, sent = position(ready, most_bits), ready * part
        main_flow = min(main_flow, first_flow + lane if lane < WIDTH else main_flow)
        store(routed.bits, slot * WIDTH, waiting - sent)
        store(queue, first_flow, held - sent)
        store(moving.bits, count * WIDTH, sent)
        moving.link[count], moving.first_flow[count] = link, first_flow
        count += largest(ready) > 0
    frame.flow[link] = main_flow if main_flow < len(queue) else 0
    return count
