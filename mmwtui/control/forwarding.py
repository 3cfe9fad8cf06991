"""Moving the bits in a frame in which each active link carries one flow."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.control.frame_state import FrameState
from mmwtui.network.adjacency import Graph
from mmwtui.network.topology import Network
from mmwtui.traffic.queues import Queues, receive


class Forwarding(NamedTuple):
    graph: Graph
    claimed_bits: Floats  # [node, flow]: what the links ask of a queue; zero between frames

    @classmethod
    def of(cls, network: Network) -> "Forwarding":
        return cls(Graph.of(network), np.zeros(network.may_hold.shape))


@kernel
def forward(forwarding: Forwarding, frame: FrameState, queues: Queues) -> int:
    """sent ← sent · min(1, q / Σ sent from that queue); then q ← q − sent out + sent in.

    So links that share a short queue divide it by their capacities: the ξ of the paper's
    Algorithm 1. All are in bits, and q is [node, flow]. Bits are received last, so that none moves
    twice in a frame.
    """
    tx, claimed_bits = forwarding.graph.tx, forwarding.claimed_bits
    active = frame.active[: frame.active_count[0]]
    is_any_short = False
    for link in active:
        node, flow = tx[link], frame.flow[link]
        claimed_bits[node, flow] += frame.sent_bits[link]
        is_any_short |= claimed_bits[node, flow] > queues.bits[node, flow]
    for link in active[: len(active) * is_any_short]:
        held = queues.bits[tx[link], frame.flow[link]]
        claimed = claimed_bits[tx[link], frame.flow[link]]
        if claimed > held:
            frame.sent_bits[link] *= held / claimed
    for link in active:
        node, flow = tx[link], frame.flow[link]
        queues.bits[node, flow] = max(0.0, queues.bits[node, flow] - claimed_bits[node, flow])
        claimed_bits[node, flow] = 0.0
    for link in active:
        receive(queues, link, forwarding.graph.rx[link], frame.flow[link], frame.sent_bits[link])
    return 20 * len(active)
