"""Which link each queued bit is to take, and the moving of bits along those links."""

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
from mmwtui.control.prices.shortest_path_tree import NO_LINK, Tree
from mmwtui.network.adjacency import Graph
from mmwtui.network.topology import Network
from mmwtui.traffic.queues import Queues, receive_all


class Bookings(NamedTuple):
    """A bit is booked on every link of a path at once, and each booking ends as it is used.

    So at any node, a flow's bookings out, less its bookings in, are its queue less its strays.
    """

    graph: Graph
    booked_bits: Floats  # [link, flow]
    stray_bits: Floats  # [node, flow]: queued with no path yet
    has_strays: Bools  # [flow]
    under_way_bits: Floats  # [flow]: booked and not yet delivered
    moving_bits: Floats  # [link, flow]: between sender and receiver

    @classmethod
    def of(cls, network: Network) -> "Bookings":
        nodes, flows = network.may_hold.shape
        booked, moving = lane_zeros(2, len(network.links), flows)
        strays, has_strays = np.zeros((nodes, flows)), np.zeros(flows, dtype=bool)
        return cls(Graph.of(network), booked, strays, has_strays, np.zeros(flows), moving)


@kernel
def cancel(bookings: Bookings, bits: Floats, flow: int) -> None:
    """booked [link, flow] ← 0 and strays ← bits [node, flow]: all must find a path again."""
    for link in range(len(bookings.booked_bits)):
        bookings.booked_bits[link, flow] = 0.0
    for node in range(len(bits)):
        bookings.stray_bits[node, flow] = bits[node, flow]
    bookings.under_way_bits[flow], bookings.has_strays[flow] = 0.0, True


@kernel
def count_held(bookings: Bookings, bits: Floats, held_bits: Floats) -> None:
    """held[link] = Σ over flows of min(booked on the link, queued at its sender), in bits.

    `bits` is [node, flow].
    """
    for link in range(len(held_bits)):
        held, tx = splat(0.0), bookings.graph.tx[link]
        for start in range(0, bits.shape[1], WIDTH):
            held += minimum(load(bookings.booked_bits[link], start), load(bits[tx], start))
        held_bits[link] = total(held)


@kernel
def carry(bookings: Bookings, queues: Queues, frame_state: FrameState) -> None:
    """sent[link] = min(held, capacity) bits, of each flow in proportion to what it holds.

    Bits arrive last, so that none moves twice in a frame.
    """
    graph, active = bookings.graph, frame_state.active[: frame_state.active_count[0]]
    for link in active:
        queue, booked = queues.bits[graph.tx[link]], bookings.booked_bits[link]
        moving, held, most = bookings.moving_bits[link], splat(0.0), splat(0.0)
        for start in range(0, len(queue), WIDTH):
            ready = minimum(load(booked, start), load(queue, start))
            store(moving, start, ready)
            held, most = held + ready, maximum(most, ready)
        frame_state.flow[link] = _place_of(moving, most)
        frame_state.sent_bits[link] = min(total(held), frame_state.capacity_bits[link])
        part = frame_state.sent_bits[link] / max(total(held), 1e-300)
        for start in range(0, len(queue), WIDTH):
            sent = load(moving, start) * part
            store(moving, start, sent)
            store(booked, start, load(booked, start) - sent)
            store(queue, start, load(queue, start) - sent)
    for link in active:
        receive_all(queues, link, graph.rx[link], bookings.moving_bits[link])
    for flow in range(queues.flows):
        bookings.under_way_bits[flow] -= queues.delivered_bits[flow]


@kernel
def book(bookings: Bookings, tree: Tree, flow: int, end: int, bits: float) -> None:
    """booked[link, flow] += bits, along the tree's path between node `end` and a root."""
    bookings.under_way_bits[flow] += bits
    while tree.link[end] != NO_LINK:
        bookings.booked_bits[tree.link[end], flow] += bits
        end = tree.parent[end]


@kernel
def _place_of(values: Floats, most: Lanes) -> int:
    """The first k with values[k] = the largest of `most`. `values` is [flow]."""
    place = 0
    for start in range(len(values) - WIDTH, -1, -WIDTH):
        lane = position(load(values, start), largest(most))
        place = start + lane if lane < WIDTH else place
    return place
