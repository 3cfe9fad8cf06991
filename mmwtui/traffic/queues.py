"""The bits in the network. Every control moves them by these kernels, which also count them."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.compiled.simd import WIDTH, lane_zeros, load, store
from mmwtui.network.topology import Network


class Queues(NamedTuple):
    """The flows' axis is padded with zeros to whole lanes."""

    bits: Floats  # [node, flow]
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
        return cls(bits, is_destination, admitted, delivered, total, carried, flows)

    @property
    def held_bits(self) -> Floats:
        """[node, flow], without the padding."""
        return self.bits[:, : self.flows]

    def replace_bits(self, bits: Floats) -> None:
        """Bits at their destination have left."""
        self.held_bits[:] = np.where(self.is_destination[:, : self.flows], 0.0, bits)


@kernel
def receive(queues: Queues, link: int, node: int, flow: int, bits: float) -> None:
    """q[node, flow] += bits, which `link` took from its sender. At their destination they leave."""
    queues.carried_bits[link, flow] += bits
    if queues.is_destination[node, flow]:
        queues.delivered_bits[flow] += bits
    else:
        queues.bits[node, flow] += bits


@kernel
def receive_all(queues: Queues, link: int, node: int, bits: Floats) -> None:
    """q[node, :] += bits [flow], as in `receive`, for every flow at once."""
    carried, queue, delivered = queues.carried_bits[link], queues.bits[node], queues.delivered_bits
    for start in range(0, len(bits), WIDTH):
        arriving = load(bits, start)
        leaving = arriving * load(queues.is_destination[node], start)
        store(carried, start, load(carried, start) + arriving)
        store(delivered, start, load(delivered, start) + leaving)
        store(queue, start, load(queue, start) + (arriving - leaving))
