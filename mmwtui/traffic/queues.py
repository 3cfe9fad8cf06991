"""The bits in the network. Every control moves them by these kernels, which also count them."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Bools, Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import WIDTH, Lanes, lane_zeros, load, store
from mmwtui.network.topology import Network


class Queues(NamedTuple):
    """The flows' axis is padded with zeros to whole lanes."""

    bits: Floats  # [node, flow]
    is_used: Bools  # [node, flow // WIDTH]: where it is False, the node holds none of those flows
    is_destination: Floats  # [node, flow]: 1.0 or 0.0
    admitted_bits: Floats  # [flow]: in this frame; the meters take and clear these two
    delivered_bits: Floats
    total_delivered_bits: Floats  # [flow]: in all the frames that the meters have counted
    carried_bits: Floats  # [link, flow]: since the meters last cleared it
    flows: int

    @classmethod
    def of(cls, network: Network) -> "Queues":
        nodes, flows = network.may_hold.shape
        is_destination = lane_zeros(nodes, flows)
        for index, flow in enumerate(network.flows):
            is_destination[list(flow.destinations), index] = 1.0
        admitted, delivered, total = lane_zeros(3, flows)
        carried = lane_zeros(len(network.links), flows)
        bits = lane_zeros(nodes, flows)
        is_used = np.zeros((nodes, bits.shape[1] // WIDTH), dtype=bool)
        return cls(bits, is_used, is_destination, admitted, delivered, total, carried, flows)

    @property
    def held_bits(self) -> Floats:
        """[node, flow], without the padding."""
        return self.bits[:, : self.flows]

    def replace_bits(self, bits: Floats) -> None:
        """Bits at their destination have left."""
        self.held_bits[:] = np.where(self.is_destination[:, : self.flows], 0.0, bits)
        self.is_used[:] = True


@kernel
def enqueue(queues: Queues, node: int, flow: int, bits: float) -> None:
    """q[node, flow] += bits."""
    queues.bits[node, flow] += bits
    queues.is_used[node, flow // WIDTH] = True


@kernel
def receive(queues: Queues, link: int, node: int, flow: int, bits: float) -> None:
    """q[node, flow] += bits, which `link` took from its sender. At their destination they leave."""
    queues.carried_bits[link, flow] += bits
    if queues.is_destination[node, flow]:
        queues.delivered_bits[flow] += bits
    else:
        enqueue(queues, node, flow, bits)


@kernel
def receive_block(queues: Queues, link: int, node: int, first_flow: int, bits: Lanes) -> None:
    """As `receive`, for the WIDTH flows from `first_flow` on."""
    carried, queue, delivered = queues.carried_bits[link], queues.bits[node], queues.delivered_bits
    leaving = bits * load(queues.is_destination[node], first_flow)
    store(carried, first_flow, load(carried, first_flow) + bits)
    store(delivered, first_flow, load(delivered, first_flow) + leaving)
    store(queue, first_flow, load(queue, first_flow) + (bits - leaving))
    queues.is_used[node, first_flow // WIDTH] = True
