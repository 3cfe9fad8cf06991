"""The one step in which new bits enter the network, under every control."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Bools, Floats, Ints
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.rng import Rng, new_rng, poisson
from mmwtui.compiled.steps import Step
from mmwtui.network.random_streams import seed_sequence
from mmwtui.network.topology import Network
from mmwtui.traffic.queues import Queues, enqueue
from mmwtui.traffic.timed_sources import TimedSources, release_packets

ELASTIC = -1.0


class Traffic(NamedTuple):
    """Flow f's source nodes are those in `sources` from first[f] up to first[f + 1]."""

    first: Indices
    sources: Indices
    fixed_bits: Floats  # [flow]: per frame, or ELASTIC; zero if it is off or never has a path
    due_bits: Floats  # [flow]: the same, but for a timed source what it sends in this frame
    packet_bits: Floats  # [flow]: their mean size, or zero if it has none
    poisson_bits: Floats  # [flow]: the same, but zero unless they come at random
    has_poisson: bool
    has_deadline: Bools  # [flow]
    max_bits: float  # Cmax, the most that an elastic flow admits in a frame
    alpha: float
    rng: Rng

    @classmethod
    def of(cls, network: Network) -> "Traffic":
        """Every flow is off, until `Sources.switch`."""
        flows = network.flows
        packet_bits = np.array([flow.packet_bits or 0.0 for flow in flows])
        poisson_bits = packet_bits * [flow.arrivals == "poisson" for flow in flows]
        return cls(
            first=indices(np.cumsum([0, *(len(flow.sources) for flow in flows)])),
            sources=indices([node for flow in flows for node in flow.sources]),
            fixed_bits=np.zeros(len(flows)),
            due_bits=np.zeros(len(flows)),
            packet_bits=packet_bits,
            poisson_bits=poisson_bits,
            has_poisson=bool(poisson_bits.any()),
            has_deadline=network.deadline_frames > 0,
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


class Sources:
    """Every flow's source, of whatever kind. One that can never have a path sends nothing."""

    def __init__(self, network: Network, traffic: Traffic) -> None:
        self._traffic, self.timed = traffic, TimedSources.of(network)
        self.may_send = ChannelState.of(network).reachable | network.can_gain_links
        rates_bps = [flow.rate_bps or 0.0 for flow in network.flows]
        self.fixed_bits = np.array(rates_bps) * network.frame_s

    def switch(self, is_on: Bools, frame: int) -> None:
        """From this frame on, only these flows send."""
        bits, sends = np.where(self.fixed_bits > 0, self.fixed_bits, ELASTIC), is_on & self.may_send
        self._traffic.fixed_bits[:] = self._traffic.due_bits[:] = np.where(sends, bits, 0.0)
        self.timed.switch(sends, frame)

    def steps(self, admissions: Admissions, queues: Queues, frame: Ints) -> list[Step]:
        arrivals = Step(add_arrivals, self._traffic, admissions, queues)
        if len(self.timed.flows):
            return [Step(release_packets, self.timed, frame, self._traffic.due_bits), arrivals]
        return [arrivals]


@kernel
def add_arrivals(traffic: Traffic, admissions: Admissions, queues: Queues) -> int:
    """q[node, flow] += packet · Poisson(mean / packet) bits, or else the bits that are due."""
    flows, arrived_bits = admissions.flow, admissions.arrived_bits
    for entry in range(len(flows)):
        fixed, elastic = traffic.due_bits[flows[entry]], admissions.elastic_bits[entry]
        arrived_bits[entry] = elastic if fixed == ELASTIC else fixed * admissions.fixed_share[entry]
    for entry in range(len(flows) * traffic.has_poisson):  # apart, so that the others stay fast
        packet = traffic.poisson_bits[flows[entry]]
        if packet > 0:
            arrived_bits[entry] = packet * poisson(traffic.rng, arrived_bits[entry] / packet)
    for entry in range(len(flows)):
        flow, bits = flows[entry], arrived_bits[entry]
        enqueue(queues, admissions.node[entry], flow, bits)
        queues.admitted_bits[flow] += bits
    return 5 * len(flows)
