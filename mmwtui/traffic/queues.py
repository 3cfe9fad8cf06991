"""The bits in the network. Every control moves them by these kernels, which also count them."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, kernel
from mmwtui.compiled.simd import WIDTH, lane_zeros, load, store
from mmwtui.network.topology import Network
from mmwtui.traffic.carried_bits import Blocks, CarriedBits

BLOCKS_PER_WORD = 32  # of `Queues.used`
_FEW_QUEUES = 4_096  # with no more, it is quicker to visit them all than to flag those in use


class Queues(NamedTuple):
    """The flows' axis is padded with zeros to whole lanes."""

    bits: Floats  # [node, flow]
    used: Ints  # in a large network, a flag for each WIDTH entries of `bits`: 0 if all are empty
    is_destination: Floats  # [node, flow]: 1.0 or 0.0
    has_destination: Bools  # [node, flow // WIDTH]: far smaller, so it stays in the cache
    admitted_bits: Floats  # [flow]: in this frame; the meters take and clear these two
    delivered_bits: Floats
    total_delivered_bits: Floats  # [flow]: in all the frames that the meters have counted
    carried: CarriedBits  # since the meters last cleared it
    flows: int

    @classmethod
    def of(cls, network: Network) -> "Queues":
        nodes, flows = network.may_hold.shape
        is_destination = lane_zeros(nodes, flows)
        for index, flow in enumerate(network.flows):
            is_destination[list(flow.destinations), index] = 1.0
        admitted, delivered, total = lane_zeros(3, flows)
        carried = CarriedBits.of(len(network.links), flows)
        bits = lane_zeros(nodes, flows)
        has_destination = is_destination.reshape(nodes, -1, WIDTH).max(axis=2) > 0
        words = -(-has_destination.size // BLOCKS_PER_WORD) if bits.size > _FEW_QUEUES else 0
        used = np.zeros(words, np.int64)
        return cls(
            bits,
            used,
            is_destination,
            has_destination,
            admitted,
            delivered,
            total,
            carried,
            flows,
        )

    @property
    def held_bits(self) -> Floats:
        """[node, flow], without the padding."""
        return self.bits[:, : self.flows]

    def replace_bits(self, bits: Floats) -> None:
        """Bits at their destination have left."""
        self.held_bits[:] = np.where(self.is_destination[:, : self.flows], 0.0, bits)
        if len(self.used):
            blocks = np.flatnonzero(self.bits.reshape(-1, WIDTH).any(axis=1))
            np.bitwise_or.at(self.used, blocks // BLOCKS_PER_WORD, 1 << blocks % BLOCKS_PER_WORD)


@kernel
def enqueue(queues: Queues, node: int, flow: int, bits: float) -> None:
    """q[node, flow] += bits."""
    queues.bits[node, flow] += bits
    _mark_used(queues, node, flow)


@kernel
def receive(queues: Queues, link: int, node: int, flow: int, bits: float) -> None:
    """q[node, flow] += bits, which `link` took from its sender. At their destination they leave."""
    queues.carried.blocks.bits[queues.carried.place_of(link, flow)] += bits
    if queues.is_destination[node, flow]:
        queues.delivered_bits[flow] += bits
    else:
        enqueue(queues, node, flow, bits)


@kernel
def receive_blocks(queues: Queues, rx: Indices, moving: Blocks, count: int) -> None:
    """As `receive`, for the first `count` blocks. `rx` is [link].

    Each loop is short and seldom branches, so that the processor overlaps its cache misses.
    """
    carried = queues.carried.blocks.bits
    for block in range(count):
        place = queues.carried.place_of(moving.link[block], moving.first_flow[block])
        store(carried, place, load(carried, place) + load(moving.bits, block * WIDTH))
    for block in range(count):
        node, first_flow = rx[moving.link[block]], moving.first_flow[block]
        bits, delivered = load(moving.bits, block * WIDTH), queues.delivered_bits
        if queues.has_destination[node, first_flow // WIDTH]:
            leaving = bits * load(queues.is_destination[node], first_flow)
            store(delivered, first_flow, load(delivered, first_flow) + leaving)
            bits -= leaving
        store(queues.bits[node], first_flow, load(queues.bits[node], first_flow) + bits)
        _mark_used(queues, node, first_flow)


@kernel
def _mark_used(queues: Queues, node: int, flow: int) -> None:
    if len(queues.used):
        block = (node * queues.bits.shape[1] + flow) // WIDTH
        queues.used[block // BLOCKS_PER_WORD] |= 1 << block % BLOCKS_PER_WORD
