"""The flows' sources, and the bits that arrive at them."""

from typing import NamedTuple

import numpy as np

from mmwtui.channel.state import ChannelState
from mmwtui.common.arrays import Floats
from mmwtui.compiled.kernel import Indices, indices, kernel
from mmwtui.compiled.rng import Rng, new_rng, poisson
from mmwtui.network.random_streams import seed_sequence
from mmwtui.network.topology import Network

ELASTIC = -1.0


class Traffic(NamedTuple):
    """A source is one node of one flow; flow f has those from first[f] up to first[f + 1]."""

    first: Indices
    flow: Indices  # [source]
    node: Indices  # [source]
    fixed_bits: Floats  # [flow]: per frame, or ELASTIC; zero if the flow can never have a path
    packet_bits: Floats  # [flow]: zero if arrivals equal their mean
    max_bits: float  # Cmax, the most that an elastic flow admits in a frame
    alpha: float
    rng: Rng

    @classmethod
    def of(cls, network: Network) -> "Traffic":
        flows = network.flows
        counts = [len(flow.sources) for flow in flows]
        fixed = [ELASTIC if f.rate_bps is None else f.rate_bps * network.frame_s for f in flows]
        return cls(
            first=indices(np.cumsum([0, *counts])),
            flow=indices(np.repeat(np.arange(len(flows)), counts)),
            node=indices([node for flow in flows for node in flow.sources]),
            fixed_bits=np.where(ChannelState(network).reachable, fixed, 0.0),
            packet_bits=np.array([flow.packet_bits or 0.0 for flow in flows]),
            max_bits=network.max_capacity_bits,
            alpha=float(network.scenario.traffic.fairness),
            rng=new_rng(seed_sequence(network.seed, "traffic")),
        )


@kernel
def draw_arrivals(traffic: Traffic, flow: int, mean_bits: float) -> float:
    """packet · Poisson(mean / packet) bits in this frame; with no packets, the mean."""
    packet = traffic.packet_bits[flow]
    return packet * poisson(traffic.rng, mean_bits / packet) if packet else mean_bits
