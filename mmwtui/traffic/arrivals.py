"""The one step in which new bits enter the network, under every control."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.rng import Rng, new_rng, poisson
from mmwtui.network.random_streams import seed_sequence
from mmwtui.network.topology import Network
from mmwtui.traffic.queues import Queues

ELASTIC = -1.0


class Traffic(NamedTuple):
    """Flow f's source nodes are those in `sources` from first[f] up to first[f + 1]."""

    first: Indices
    sources: Indices
    fixed_bits: Floats  # [flow]: per frame, or ELASTIC; zero if it is off or never has a path
    packet_bits: Floats  # [flow]: zero if arrivals equal their mean
    has_packets: bool
    max_bits: float  # Cmax, the most that an elastic flow admits in a frame
    alpha: float
    rng: Rng

    @classmethod
    def of(cls, network: Network) -> "Traffic":
        flows = network.flows
        fixed = [ELASTIC if f.rate_bps is None else f.rate_bps * network.frame_s for f in flows]
        may_have_a_path = ChannelState.of(network).reachable | network.can_gain_links
        return cls(
            first=indices(np.cumsum([0, *(len(flow.sources) for flow in flows)])),
            sources=indices([node for flow in flows for node in flow.sources]),
            fixed_bits=np.where(may_have_a_path, fixed, 0.0),
            packet_bits=np.array([flow.packet_bits or 0.0 for flow in flows]),
            has_packets=any(flow.packet_bits for flow in flows),
            max_bits=network.max_capacity_bits,
            alpha=float(network.scenario.traffic.fairness),
            rng=new_rng(seed_sequence(network.seed, "traffic")),
        )


class Admissions(NamedTuple):
    """What a control decides about this frame's arrivals. An entry is one flow at one node."""

    flow: Indices
    node: Indices
    elastic_bits: Floats  # the mean that it admits, if the flow is elastic
    fixed_share: Floats  # otherwise, the part of the flow's fixed rate that enters at this node
    arrived_bits: Floats  # what `add_arrivals` then drew

    @classmethod
    def of(cls, flows: Sequence[int] | np.ndarray) -> "Admissions":
        elastic, arrived = np.zeros((2, len(flows)))
        return cls(indices(flows), indices(arrived), elastic, np.ones(len(flows)), arrived)


@kernel
def add_arrivals(traffic: Traffic, admissions: Admissions, queues: Queues) -> int:
    """q[node, flow] += packet · Poisson(mean / packet) bits, or the mean if it has no packets."""
    flows, arrived_bits = admissions.flow, admissions.arrived_bits
    for entry in range(len(flows)):
        fixed, elastic = traffic.fixed_bits[flows[entry]], admissions.elastic_bits[entry]
        arrived_bits[entry] = elastic if fixed == ELASTIC else fixed * admissions.fixed_share[entry]
    for entry in range(len(flows) * traffic.has_packets):  # apart, so that the others stay fast
        packet = traffic.packet_bits[flows[entry]]
        if packet > 0:
            arrived_bits[entry] = packet * poisson(traffic.rng, arrived_bits[entry] / packet)
    for entry in range(len(flows)):
        flow, bits = flows[entry], arrived_bits[entry]
        queues.bits[admissions.node[entry], flow] += bits
        queues.admitted_bits[flow] += bits
    return 5 * len(flows)
