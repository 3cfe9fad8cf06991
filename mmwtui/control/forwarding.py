"""The end of a frame in which each active link carries one flow."""

from typing import NamedTuple

import numpy as np

from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import kernel
from mmwtui.control.base import NetworkState
from mmwtui.network.adjacency import Graph
from mmwtui.network.topology import Network
from mmwtui.traffic.queues import admit, receive


class Forwarding(NamedTuple):
    graph: Graph
    arriving_bits: Floats  # [source]: in this frame
    claimed_bits: Floats  # [node, flow]: what the links ask of a queue; zero between frames

    @classmethod
    def of(cls, network: Network) -> "Forwarding":
        sources = sum(len(flow.sources) for flow in network.flows)
        return cls(Graph.of(network), np.zeros(sources), np.zeros(network.may_hold.shape))


@kernel
def forward(forwarding: Forwarding, state: NetworkState) -> int:
    """sent ← sent · min(1, q / Σ sent from that queue); then q ← q − sent out + sent in + arriving.

    All are in bits, and q is [node, flow]. Bits arrive last, so that none moves twice in a frame.
    """
    queues, frame_state, traffic = state.queues, state.frame_state, state.traffic
    tx, claimed_bits = forwarding.graph.tx, forwarding.claimed_bits
    active = frame_state.active[: frame_state.active_count[0]]
    is_any_short = False
    for link in active:
        node, flow = tx[link], frame_state.flow[link]
        claimed_bits[node, flow] += frame_state.sent_bits[link]
        is_any_short |= claimed_bits[node, flow] > queues.bits[node, flow]
    for link in active[: len(active) * is_any_short]:
        held = queues.bits[tx[link], frame_state.flow[link]]
        claimed = claimed_bits[tx[link], frame_state.flow[link]]
        if claimed > held:
            frame_state.sent_bits[link] *= held / claimed
    for link in active:
        node, flow = tx[link], frame_state.flow[link]
        queues.bits[node, flow] = max(0.0, queues.bits[node, flow] - claimed_bits[node, flow])
        claimed_bits[node, flow] = 0.0
    for link in active:
        receive(
            queues,
            link,
            forwarding.graph.rx[link],
            frame_state.flow[link],
            frame_state.sent_bits[link],
        )
    for source in range(len(traffic.node)):
        admit(queues, traffic.node[source], traffic.flow[source], forwarding.arriving_bits[source])
    return 20 * len(active) + 5 * len(traffic.node)
